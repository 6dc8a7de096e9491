//! The files that the editor has open, and its ways of naming files and places.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lsp_types::{Location, Position, Range, Uri};
use maty_syntax::{Source, Span};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub(super) struct Document {
    pub uri: String,
    pub version: i32,
    /// As the editor has it.
    pub text: String,
    pub source: Source,
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: String) -> Self {
        let source = Source::new(path_of(&uri), &text);
        Self { uri: uri.as_str().to_owned(), version, text, source }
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
pub(super) struct Documents(BTreeMap<String, Arc<Document>>);

impl Documents {
    pub fn put(&mut self, document: Document) {
        self.0.insert(document.uri.clone(), Arc::new(document));
    }

    pub fn close(&mut self, uri: &Uri) {
        self.0.remove(uri.as_str());
    }

    pub fn program(&self, uri: &Uri) -> Option<&Document> {
        self.0.get(uri.as_str()).map(Arc::as_ref).filter(|document| document.is_program())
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
            return Some(Location::new(open.uri.parse().ok()?, open.range(span)));
        }
        let uri = uri_of(&file.path().canonicalize().ok().filter(|_| file.path().is_absolute())?)?;
        Some(Location::new(uri, Range::new(position(file, span.start), position(file, span.end))))
    }
}

pub(super) fn is_same_file(left: &Path, right: &Path) -> bool {
    left == right
        || matches!((left.canonicalize(), right.canonicalize()), (Ok(left), Ok(right)) if left == right)
}

/// A buffer that has no file is called by its URI.
fn path_of(uri: &Uri) -> PathBuf {
    if !uri.as_str().starts_with("file:") {
        return uri.as_str().into();
    }
    let path = percent_decode_str(uri.path().as_str()).decode_utf8_lossy();
    // `/c:/folder`
    path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path).into()
}

fn uri_of(path: &Path) -> Option<Uri> {
    let path = path.to_str()?.trim_start_matches(r"\\?\").replace(std::path::MAIN_SEPARATOR, "/");
    format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED_IN_PATHS))
        .parse()
        .ok()
}
