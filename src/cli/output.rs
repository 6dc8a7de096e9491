//! Output files, which are replaced whole or not at all.

use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};

use maty_syntax::Diagnostic;
use same_file::Handle;
use tempfile::NamedTempFile;

use super::files::Inputs;
use super::interrupt;

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// A place that has been found writable, so that long work is not wasted on a bad path.
pub struct Target {
    path: PathBuf,
    destination: Destination,
}

enum Destination {
    Stdout,
    /// A device, a pipe or an open descriptor, which a rename would destroy.
    Stream(File),
    /// A file, or the lack of one, after following links.
    File(PathBuf),
}

/// A [`Target`] that is being written. Dropping it before [`finish`](Self::finish) leaves the old
/// file as it was.
pub struct Output {
    path: PathBuf,
    writer: BufWriter<Box<dyn Write>>,
    rename: Option<(NamedTempFile, PathBuf)>,
}

impl Target {
    /// Checks that `path` can be written. `-` is standard output.
    pub fn new(path: &Path) -> Result<Self, Diagnostic> {
        let destination = Destination::find(path).map_err(|error| refusal(path, &error))?;
        Ok(Self { path: path.to_owned(), destination })
    }

    /// Whether it is standard output.
    pub fn is_stdout(&self) -> bool {
        matches!(self.destination, Destination::Stdout)
    }

    /// Refuses `targets` that would overwrite each other, one of `inputs`, or any source that has
    /// been read so far. Under `--json`, standard output is taken.
    pub fn check_distinct<'a>(
        targets: impl IntoIterator<Item = &'a Self>,
        inputs: &[&Path],
        json: bool,
    ) -> Result<(), Diagnostic> {
        let read = Inputs::of_process().paths_read();
        let inputs = Vec::from_iter(read.iter().map(AsRef::as_ref).chain(inputs.iter().copied()));
        let (mut outputs, mut stdout_taken) = (Vec::new(), json);
        for Self { path, destination } in targets {
            let clash = |cause: &str| Err(refusal(path, &io::Error::other(cause)));
            match destination {
                Destination::Stdout if stdout_taken => {
                    return clash("standard output is taken by --json or by another output");
                }
                Destination::Stdout => stdout_taken = true,
                _ if inputs.iter().any(|input| is_same_file(input, path)) => {
                    return clash("it is also an input");
                }
                Destination::File(file) if outputs.contains(&file) => {
                    return clash("it is also another output");
                }
                Destination::File(file) => outputs.push(file),
                Destination::Stream(_) => {}
            }
        }
        Ok(())
    }

    /// Begins to write.
    pub fn open(self) -> Result<Output, Diagnostic> {
        let (writer, rename): (Box<dyn Write>, _) = match self.destination {
            Destination::Stdout => (Box::new(io::stdout()), None),
            Destination::Stream(stream) => (Box::new(stream), None),
            Destination::File(file) => {
                let refuse = |error| refusal(&self.path, &error);
                let draft = draft(&file).map_err(refuse)?;
                let writer = draft.as_file().try_clone().map_err(refuse)?;
                (Box::new(writer), Some((draft, file)))
            }
        };
        Ok(Output { path: self.path, writer: BufWriter::with_capacity(1 << 16, writer), rename })
    }

    /// Replaces its content.
    pub fn write(self, content: impl AsRef<[u8]>) -> Result<(), Diagnostic> {
        let mut output = self.open()?;
        let written = output.write_all(content.as_ref());
        output.finish(written)
    }
}

impl Destination {
    fn find(path: &Path) -> io::Result<Self> {
        let mut file = path.to_owned();
        for _ in 0..MAX_LINKS {
            if matches!(file.to_str(), Some("-" | "/dev/stdout" | "/dev/fd/1" | "/proc/self/fd/1"))
            {
                return Ok(Self::Stdout);
            }
            let is_descriptor = file.starts_with("/dev/fd") || file.starts_with("/proc");
            if is_descriptor || file.metadata().is_ok_and(|found| !found.is_file()) {
                return OpenOptions::new().append(true).open(&file).map(Self::Stream);
            }
            match file.read_link() {
                Ok(link) => file = folder(&file).join(link),
                Err(_) => return Self::file(&file),
            }
        }
        Err(io::Error::other("it has too many levels of symbolic links"))
    }

    fn file(path: &Path) -> io::Result<Self> {
        let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        let name = path.file_name().filter(|_| !ends_as_folder);
        let name = name.ok_or_else(|| io::Error::other("it does not name a file"))?;
        let folder = folder(path);
        if !folder.try_exists()? {
            return Err(io::Error::other(format!("there is no folder {}", folder.display())));
        }
        let file = folder.canonicalize()?.join(name);
        // A rename would replace a read-only file too.
        match OpenOptions::new().write(true).open(&file) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
            _ => draft(&file).map(|_| Self::File(file)),
        }
    }
}

/// Whether `output` is the regular file that `input` is, by whatever names. The input `-` is the
/// file that standard input was redirected from.
fn is_same_file(input: &Path, output: &Path) -> bool {
    // Opening anything else, such as a named pipe, could wait for ever.
    let open = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let input = if input == "-" { Handle::stdin().ok() } else { open(input) };
    input.is_some() && input == open(output)
}

fn folder(file: &Path) -> &Path {
    file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A new file beside `file`, with its permissions or else those of any new file.
fn draft(file: &Path) -> io::Result<NamedTempFile> {
    let create = |path: &Path| File::create_new(path);
    let mut watch = interrupt::watch();
    let draft = tempfile::Builder::new().prefix(".maty-").make_in(folder(file), create)?;
    watch.clean_up(draft.path());
    if let Ok(old) = file.metadata() {
        draft.as_file().set_permissions(old.permissions())?;
    }
    Ok(draft)
}

/// Puts a finished `draft` in place of `file`, which keeps its owner, group and permissions.
fn replace(file: &Path, mut draft: NamedTempFile) -> io::Result<()> {
    if let Ok(old) = file.metadata() {
        if !give_owner(draft.as_file(), &old) {
            // Only root can give a file away, so anyone else must write into the old one. No signal
            // ends the process meanwhile.
            let _watch = interrupt::watch();
            let mut file = OpenOptions::new().write(true).open(file)?;
            draft.rewind()?;
            let length = io::copy(&mut draft, &mut file)?;
            return file.set_len(length);
        }
        // Writing, and a change of owner, clear some bits of the mode.
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.persist(file).map(drop).map_err(|failure| failure.error)
}

/// Gives `draft` the owner and group of `old`, and says whether this user may do so.
#[cfg(unix)]
fn give_owner(draft: &File, old: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    let owner = |file: &Metadata| (file.uid(), file.gid());
    draft.metadata().is_ok_and(|new| owner(&new) == owner(old))
        || fchown(draft, Some(old.uid()), Some(old.gid())).is_ok()
}

#[cfg(not(unix))]
fn give_owner(_: &File, _: &Metadata) -> bool {
    true
}

fn refusal(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::malformed(format!("cannot write {}: {error}", path.display()))
}

impl Output {
    /// Puts the new file in place if all of it was `written`. A closed pipe is no error.
    pub fn finish(mut self, written: io::Result<()>) -> Result<(), Diagnostic> {
        let flushed = written.and_then(|()| self.writer.flush());
        drop(self.writer);
        let renamed = flushed.and_then(|()| match self.rename {
            Some((draft, file)) => replace(&file, draft),
            None => Ok(()),
        });
        match renamed {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(refusal(&self.path, &error)),
            _ => Ok(()),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
