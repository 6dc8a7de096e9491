//! Source text: the one place where a file is read and decoded.

mod encoding;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use encoding_rs::Encoding;

use crate::Diagnostic;
use crate::limits::MAX_FILE_BYTES;
use crate::surface::identity;

/// Every path that this process has read a source from, with `-` for standard input.
static PATHS_READ: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

fn paths_read() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    PATHS_READ.lock().unwrap_or_else(PoisonError::into_inner)
}

thread_local! {
    /// What an editor has open, within [`Source::with_unsaved`].
    static UNSAVED: RefCell<Option<Vec<Source>>> = const { RefCell::new(None) };
}

/// The offset at which the prelude's spans begin, beyond those of any program.
pub(crate) const PRELUDE_START: usize = usize::MAX / 2;

pub(crate) static PRELUDE: LazyLock<Source> =
    LazyLock::new(|| Source::new("prelude.maty", include_str!("surface/prelude.maty")));

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The first byte.
    pub start: usize,
    /// One past the last byte.
    pub end: usize,
}

impl Span {
    /// The span from the start of this one to the end of `last`.
    #[must_use]
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    /// Whether it is a span of the [prelude](crate::surface::prelude).
    pub fn is_in_prelude(self) -> bool {
        self.start >= PRELUDE_START
    }
}

impl From<std::ops::Range<usize>> for Span {
    fn from(range: std::ops::Range<usize>) -> Self {
        Self { start: range.start, end: range.end }
    }
}

/// Decoded text with the path that it came from. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Source(Arc<Text>, Option<Arc<Imports>>);

/// The files that are [linked](crate::surface::link) to one, in the order of their spans.
#[derive(Clone, Debug, Default)]
struct Imports(Vec<Import>);

#[derive(Clone, Debug)]
struct Import {
    /// The offset of its spans.
    start: usize,
    file: Source,
    /// The offsets of the files that it imports, directly or not, and its own.
    sees: BTreeSet<usize>,
}

#[derive(Debug)]
struct Text {
    path: PathBuf,
    text: String,
    line_starts: Vec<usize>,
    /// The file's encoding, if some bytes were not valid in it. The text has U+FFFD for those.
    invalid_in: Option<&'static Encoding>,
}

impl Text {
    fn new(path: PathBuf, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let later_lines = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(later_lines).collect();
        Self { path, text, line_starts, invalid_in: None }
    }
}

impl Source {
    /// Text from memory. `path` names it in messages, and imports are found beside it.
    pub fn new(path: impl Into<PathBuf>, text: &str) -> Self {
        Self(Arc::new(Text::new(path.into(), text)), None)
    }

    /// Reads and decodes a file of at most [`MAX_FILE_BYTES`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        let path = path.as_ref();
        // Joined to `.`, a file that is called `-` is not taken for standard input.
        paths_read().insert(Path::new(".").join(path));
        UNSAVED.with_borrow(|unsaved| {
            let Some(unsaved) = unsaved else { return Self::read_from(path, File::open(path)) };
            match unsaved.iter().find(|open| identity(open.path()) == identity(path)) {
                Some(open) => Ok(Self::new(path, open.text())),
                None if path.is_file() || !path.exists() => Self::read_from(path, File::open(path)),
                None => Self::read_from(
                    path,
                    Err::<File, _>(io::Error::other("it is not a regular file")),
                ),
            }
        })
    }

    /// Runs `work` for an editor. On this thread, [`read`](Self::read) then gives each of `unsaved` in
    /// place of its file, and refuses devices and pipes, which could keep the editor waiting.
    pub fn with_unsaved<T>(unsaved: impl IntoIterator<Item = Self>, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Vec<Source>>);
        impl Drop for Restore {
            fn drop(&mut self) {
                UNSAVED.set(self.0.take());
            }
        }
        let _outer = Restore(UNSAVED.replace(Some(unsaved.into_iter().collect())));
        work()
    }

    /// Reads standard input, which can be done once. It is called `stdin`, so its imports are
    /// found in the current folder.
    pub fn read_stdin() -> Result<Self, Diagnostic> {
        if !paths_read().insert("-".into()) {
            return Err(Diagnostic::malformed("standard input can be read only once"));
        }
        Self::read_from(Path::new("stdin"), Ok(io::stdin()))
    }

    /// Every file that this process has read a source from, however deeply it was imported, with
    /// `-` for standard input. A command asks so that it writes over none of them.
    pub fn paths_read() -> Vec<PathBuf> {
        paths_read().iter().cloned().collect()
    }

    fn read_from(path: &Path, input: io::Result<impl Read>) -> Result<Self, Diagnostic> {
        let refuse = |cause: String| {
            Diagnostic::malformed(format!("cannot read {}: {cause}", path.display()))
        };
        let mut bytes = Vec::new();
        input
            .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| refuse(error.to_string()))?;
        if bytes.len() > MAX_FILE_BYTES {
            return Err(refuse(format!(
                "it is over the file size limit of {} MiB",
                MAX_FILE_BYTES >> 20
            )));
        }
        Ok(Self::decode(path, &bytes))
    }

    /// The path, as it was given.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// The file that `import "path"` names in this one.
    pub fn beside(&self, path: &str) -> PathBuf {
        self.path().with_file_name("").join(path)
    }

    /// The file that `span` is in, which may be an import or the prelude, and the span there.
    pub fn locate(&self, span: Span) -> (Self, Span) {
        let (start, file) = match self.import_at(span.start) {
            _ if span.is_in_prelude() => (PRELUDE_START, &*PRELUDE),
            Some(import) => (import.start, &import.file),
            None => (0, self),
        };
        (Self(file.0.clone(), None), (span.start - start..span.end.saturating_sub(start)).into())
    }

    fn import_at(&self, offset: usize) -> Option<&Import> {
        let Imports(imports) = self.1.as_deref()?;
        imports[..imports.partition_point(|import| import.start <= offset)].last()
    }

    /// Whether the file of `span` holds `declaration` or imports it, directly or not. Only then can
    /// that declaration hide a name from it, so no file changes the meaning of one that it imports.
    pub fn sees(&self, span: Span, declaration: Span) -> bool {
        if span.is_in_prelude() || declaration.is_in_prelude() {
            return declaration.is_in_prelude();
        }
        let Some(file) = self.import_at(span.start) else { return true };
        self.import_at(declaration.start).is_some_and(|home| file.sees.contains(&home.start))
    }

    /// Whether any `.maty` file is linked to it.
    pub fn has_imports(&self) -> bool {
        self.1.is_some()
    }

    /// Links `file`, and returns the offset of its spans.
    pub(crate) fn append(&mut self, file: &Self) -> usize {
        let own = self.text().len();
        let Imports(imports) = Arc::make_mut(self.1.get_or_insert_default());
        let start = 1 + imports.last().map_or(own, |last| last.start + last.file.text().len());
        imports.push(Import { start, file: file.clone(), sees: BTreeSet::from([start]) });
        start
    }

    /// Notes that the `import` at `span` names the file at offset `imported`, which is fully linked.
    pub(crate) fn note_import(&mut self, span: Span, imported: usize) {
        let seen = self.import_at(imported).map(|import| import.sees.clone()).unwrap_or_default();
        let Imports(imports) = Arc::make_mut(self.1.get_or_insert_default());
        if let Some(importer) = imports.iter_mut().rfind(|import| import.start <= span.start) {
            importer.sees.extend(seen);
        }
    }

    /// The text, with `\n` for every line ending.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The line and column of a byte offset, both from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let offset = self.0.text.floor_char_boundary(offset);
        let line = self.0.line_starts.partition_point(|&start| start <= offset);
        let before = &self.0.text[self.0.line_starts[line - 1]..offset];
        (line, before.chars().count() + 1)
    }
}
