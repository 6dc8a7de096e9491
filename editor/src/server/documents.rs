//! The files that the editor has open, and its ways of naming files and places.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use line_index::{WideEncoding, WideLineCol};
use lsp_types::{Location, Position, Range, Url};
use maty_syntax::{Disk, Files, Source, Span};

#[derive(Debug)]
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
        let (text, lines) = (self.source.text(), self.source.lines());
        let Some(range) = lines.line(line) else { return text.len() };
        let (start, content) = (usize::from(range.start()), text[range].trim_end_matches('\n'));
        // No character has more units than bytes, and a larger column could overflow.
        let col = character.saturating_sub(self.margin(line)).min(content.len() as u32);
        let in_bytes = lines.to_utf8(WideEncoding::Utf16, WideLineCol { line, col });
        start + content.floor_char_boundary(in_bytes.map_or(usize::MAX, |place| place.col as usize))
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
    let (line, character) = source.line_and_column(offset, WideEncoding::Utf16);
    Position::new(line, character)
}

/// The open files by their URIs. Cloning is cheap.
#[derive(Clone, Debug, Default)]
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

    pub fn at_path(&self, path: &Path) -> Option<&Document> {
        self.0.values().map(Arc::as_ref).find(|open| is_same_file(open.source.path(), path))
    }

    /// Where a span of `file` is for the editor, unless there is no such file, as with the prelude.
    pub fn location(&self, file: &Source, span: Span) -> Option<Location> {
        if let Some(open) = self.at_path(file.path()) {
            return Some(Location::new(open.uri.clone(), open.range(span)));
        }
        let path = file.path().canonicalize().ok().filter(|_| file.path().is_absolute())?;
        let uri = Url::from_file_path(path).ok()?;
        Some(Location::new(uri, Range::new(position(file, span.start), position(file, span.end))))
    }
}

/// An import of an open file gives what the editor has, whether or not that is saved.
impl Files for Documents {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        match self.at_path(path) {
            Some(open) => Ok(Box::new(open.source.text().as_bytes())),
            None if path.is_file() || !path.exists() => Disk.open(path),
            // A device or a pipe could keep the editor waiting.
            None => Err(io::Error::other("it is not a regular file")),
        }
    }

    fn has(&self, path: &Path) -> bool {
        self.at_path(path).is_some() || Disk.has(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}

pub(super) fn is_same_file(left: &Path, right: &Path) -> bool {
    left == right || Disk.identity(left) == Disk.identity(right)
}
