//! The files that the editor has open, and its ways of naming files and places.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use lsp_types::{Location, Position, Range, Url};
use maty_syntax::{Source, Span};

pub(super) struct Document {
    pub uri: Url,
    pub version: i32,
    /// As the editor has it.
    pub text: String,
    pub source: Source,
}

impl Document {
    pub fn new(uri: Url, version: i32, text: String) -> Self {
        // A buffer that has no file is called by its URI.
        let path = uri.to_file_path().ok().filter(|_| uri.scheme() == "file");
        let source = Source::new(path.unwrap_or_else(|| uri.as_str().into()), &text);
        Self { uri, version, text, source }
    }

    /// A Scribble file is open only so that programs can import what is not yet saved.
    fn is_program(&self) -> bool {
        !self.source.path().extension().is_some_and(|own| own == "scr" || own == "nuscr")
    }

    /// The editor counts a byte-order mark, which a source leaves out.
    fn margin(&self, line: u32) -> u32 {
        u32::from(line == 0 && self.text.starts_with('\u{feff}'))
    }

    /// The offset of a position. One past the end of its line, or of the text, is at that end.
    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let text = self.source.text();
        let start: usize = text.split_inclusive('\n').take(line as usize).map(str::len).sum();
        let mut units = self.margin(line) as usize;
        let is_reached = |next: char| {
            units += next.len_utf16();
            next == '\n' || units > character as usize
        };
        text[start..].find(is_reached).map_or(text.len(), |length| start + length)
    }

    pub fn position(&self, offset: usize) -> Position {
        let Position { line, character } = position(&self.source, offset);
        Position::new(line, character + self.margin(line))
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }
}

/// A position counts lines from 0, and units of UTF-16 within them.
fn position(source: &Source, offset: usize) -> Position {
    let before = &source.text()[..source.text().floor_char_boundary(offset)];
    let units = before.rsplit('\n').next().unwrap_or_default().encode_utf16().count();
    Position::new(source.position(offset).0 as u32 - 1, units as u32)
}

/// The open files by their URIs. Cloning is cheap.
#[derive(Clone, Default)]
pub(super) struct Documents(BTreeMap<Url, Arc<Document>>);

impl Documents {
    pub fn put(&mut self, document: Document) {
        self.0.insert(document.uri.clone(), Arc::new(document));
    }

    pub fn close(&mut self, uri: &Url) {
        self.0.remove(uri);
    }

    pub fn program(&self, uri: &Url) -> Option<&Document> {
        self.0.get(uri).map(Arc::as_ref).filter(|document| document.is_program())
    }

    pub fn programs(&self) -> impl Iterator<Item = &Document> {
        self.0.values().map(Arc::as_ref).filter(|document| document.is_program())
    }

    /// Runs `work` with each import of an open file giving what the editor has.
    pub fn with_unsaved<T>(&self, work: impl FnOnce() -> T) -> T {
        Source::with_unsaved(self.0.values().map(|document| document.source.clone()), work)
    }

    /// Where a span of `file` is for the editor, unless there is no such file, as with the prelude.
    pub fn location(&self, file: &Source, span: Span) -> Option<Location> {
        if let Some(open) =
            self.0.values().find(|open| is_same_file(open.source.path(), file.path()))
        {
            return Some(Location::new(open.uri.clone(), open.range(span)));
        }
        let path = file.path().canonicalize().ok().filter(|_| file.path().is_absolute())?;
        let uri = Url::from_file_path(path).ok()?;
        Some(Location::new(uri, Range::new(position(file, span.start), position(file, span.end))))
    }
}

pub(super) fn is_same_file(left: &Path, right: &Path) -> bool {
    left == right
        || matches!((left.canonicalize(), right.canonicalize()), (Ok(left), Ok(right)) if left == right)
}
