//! Source text: the one place where a file is read and decoded.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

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

/// The files that are [linked](crate::surface::link) to one, each with the offset of its spans.
#[derive(Clone, Debug, Default)]
struct Imports(Vec<(usize, Source)>);

#[derive(Debug)]
struct Text {
    path: PathBuf,
    text: String,
    line_starts: Vec<usize>,
}

impl Source {
    /// Text from memory. `path` names it in messages, and imports are found beside it.
    pub fn new(path: impl Into<PathBuf>, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let later_lines = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(later_lines).collect();
        Self(Arc::new(Text { path: path.into(), text, line_starts }), None)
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

    /// Decodes UTF-8 or UTF-16. A byte that is no part of valid UTF-8 is read as Windows-1252, so
    /// a comment saved in a legacy code page does no harm.
    pub fn decode(path: impl Into<PathBuf>, bytes: &[u8]) -> Self {
        let encoding = Self::encoding(bytes);
        if encoding != UTF_8 {
            return Self::new(path, &encoding.decode_with_bom_removal(bytes).0);
        }
        let mut text = String::with_capacity(bytes.len());
        for chunk in bytes.utf8_chunks() {
            text.push_str(chunk.valid());
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        Self::new(path, &text)
    }

    /// The encoding of text that starts with `bytes`: by its byte-order mark, or by the zero
    /// byte in an ASCII character of UTF-16.
    pub fn encoding(bytes: &[u8]) -> &'static Encoding {
        match (Encoding::for_bom(bytes), bytes) {
            (Some((encoding, _)), _) => encoding,
            (None, [1..=127, 0, ..]) => UTF_16LE,
            (None, [0, 1..=127, ..]) => UTF_16BE,
            (None, _) => UTF_8,
        }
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
        let mut imports = self.1.iter().flat_map(|imports| imports.0.iter().rev());
        let (start, file) = match imports.find(|import| import.0 <= span.start) {
            _ if span.is_in_prelude() => (PRELUDE_START, &*PRELUDE),
            Some((start, file)) => (*start, file),
            None => (0, self),
        };
        (Self(file.0.clone(), None), (span.start - start..span.end.saturating_sub(start)).into())
    }

    /// Whether any `.maty` file is linked to it.
    pub fn has_imports(&self) -> bool {
        self.1.is_some()
    }

    /// Links `file`, and returns the offset of its spans.
    pub(crate) fn append(&mut self, file: &Self) -> usize {
        let own = self.text().len();
        let Imports(imports) = Arc::make_mut(self.1.get_or_insert_default());
        let start = 1 + imports.last().map_or(own, |(start, last)| start + last.text().len());
        imports.push((start, file.clone()));
        start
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
