//! Source text, and places in it.

mod encoding;
mod files;
mod read;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use encoding_rs::Encoding;
use line_index::{LineIndex, TextSize, WideEncoding};

pub use files::{Disk, Files, Recording};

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
pub struct Source {
    content: Arc<Text>,
    imports: Option<Arc<Imports>>,
    /// Where the files that it names are found.
    files: Arc<dyn Files>,
}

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
    lines: LineIndex,
    /// The file's encoding, if some bytes were not valid in it. The text has U+FFFD for those.
    invalid_in: Option<&'static Encoding>,
}

impl Text {
    fn new(path: PathBuf, text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        Self { path, lines: LineIndex::new(&text), text, invalid_in: None }
    }
}

impl Source {
    /// Text from memory. `path` names it in messages, and imports are found beside it: on the
    /// [`Disk`], unless it is [given other files](Self::with_files).
    pub fn new(path: impl Into<PathBuf>, text: &str) -> Self {
        Self::of(Text::new(path.into(), text))
    }

    fn of(content: Text) -> Self {
        Self { content: Arc::new(content), imports: None, files: Arc::new(Disk) }
    }

    /// This text, with its imports, and theirs, found in `files`.
    #[must_use]
    pub fn with_files(self, files: Arc<dyn Files>) -> Self {
        Self { files, ..self }
    }

    /// Where the files that it names are found.
    pub fn files(&self) -> &Arc<dyn Files> {
        &self.files
    }

    /// The path, as it was given.
    pub fn path(&self) -> &Path {
        &self.content.path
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
        (
            Self { imports: None, ..file.clone() },
            (span.start - start..span.end.saturating_sub(start)).into(),
        )
    }

    fn import_at(&self, offset: usize) -> Option<&Import> {
        let Imports(imports) = self.imports.as_deref()?;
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
        self.imports.is_some()
    }

    /// Links `file`, and returns the offset of its spans.
    pub(crate) fn append(&mut self, file: &Self) -> usize {
        let own = self.text().len();
        let Imports(imports) = Arc::make_mut(self.imports.get_or_insert_default());
        let start = 1 + imports.last().map_or(own, |last| last.start + last.file.text().len());
        imports.push(Import { start, file: file.clone(), sees: BTreeSet::from([start]) });
        start
    }

    /// Notes that the `import` at `span` names the file at offset `imported`, which is fully linked.
    pub(crate) fn note_import(&mut self, span: Span, imported: usize) {
        let seen = self.import_at(imported).map(|import| import.sees.clone()).unwrap_or_default();
        let Imports(imports) = Arc::make_mut(self.imports.get_or_insert_default());
        if let Some(importer) = imports.iter_mut().rfind(|import| import.start <= span.start) {
            importer.sees.extend(seen);
        }
    }

    /// The text, with `\n` for every line ending.
    pub fn text(&self) -> &str {
        &self.content.text
    }

    /// The line and column of a byte offset, both from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let (line, column) = self.line_and_column(offset, WideEncoding::Utf32);
        (line as usize + 1, column as usize + 1)
    }

    /// The line and column of a byte offset, both from 0, with the column in units of `encoding`.
    pub fn line_and_column(&self, offset: usize, encoding: WideEncoding) -> (u32, u32) {
        let offset = TextSize::new(self.text().floor_char_boundary(offset) as u32);
        let in_bytes = self.lines().line_col(offset);
        let wide = self.lines().to_wide(encoding, in_bytes);
        (in_bytes.line, wide.map_or(in_bytes.col, |wide| wide.col))
    }

    /// Where its lines begin, and where its wide characters are.
    pub fn lines(&self) -> &LineIndex {
        &self.content.lines
    }
}
