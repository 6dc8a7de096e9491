//! The text that is being written. Each comment is put back as the token after it is reached.

use maty_syntax::Span;
use maty_syntax::limits::MAX_FILE_BYTES;
use unicode_width::UnicodeWidthStr;

use super::comments::Comment;
use super::tree::Tree;

pub(super) const INDENT: usize = 2;

/// Whether an empty line goes with a line break.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Blank {
    Never,
    /// If the source has one there.
    Kept,
    Always,
}

pub(super) struct Page<'t> {
    tree: &'t Tree,
    text: String,
    comments: &'t [Comment],
    /// The end of the last token or comment that was copied.
    copied: usize,
    column: usize,
    indent: usize,
    /// The indentation of the last line that the layout asked for, and not a comment.
    margin: usize,
    /// The indentation of the line that is to begin before any more text.
    next_line: Option<(usize, Blank)>,
    needs_space: bool,
    /// Whether a comment has ended the line.
    is_closed: bool,
}

impl<'t> Page<'t> {
    pub fn new(tree: &'t Tree) -> Self {
        Self {
            tree,
            text: String::new(),
            comments: &tree.comments,
            copied: 0,
            column: 0,
            indent: 0,
            margin: 0,
            next_line: None,
            needs_space: false,
            is_closed: false,
        }
    }

    /// All the text, unless it is more than a file may hold.
    pub fn finish(mut self) -> Option<String> {
        self.line(0, Blank::Kept);
        self.comments_before(usize::MAX);
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        (self.text.len() <= MAX_FILE_BYTES).then_some(self.text)
    }

    pub fn column(&self) -> usize {
        self.column
    }

    /// The indentation of the current line.
    pub fn indent(&self) -> usize {
        self.indent
    }

    pub fn space(&mut self) {
        self.needs_space = true;
    }

    /// Begins a line before the next token.
    pub fn line(&mut self, indent: usize, blank: Blank) {
        self.next_line = Some((indent, blank));
    }

    /// Copies a token.
    pub fn token(&mut self, span: Span) {
        match self.tree.slice(span) {
            separator @ ("," | ";") => self.separator(separator),
            token => {
                self.reach(span.start);
                self.put(token);
            }
        }
        self.copied = span.end;
    }

    /// Writes a separator, ahead of any comment that would leave it alone on a line.
    pub fn separator(&mut self, separator: &str) {
        while self
            .comments
            .first()
            .is_some_and(|next| next.clings_to.is_some_and(|end| end <= self.copied))
        {
            self.comment();
        }
        self.needs_space = false;
        self.put(separator);
    }

    /// Writes a closing bracket, tight against a comment before it if it is to stay on that line.
    pub fn close(&mut self, span: Span, is_spaced: bool) {
        self.comments_before(span.start);
        self.needs_space = is_spaced;
        self.token(span);
    }

    /// Writes all that is due before the token at `offset`.
    pub fn reach(&mut self, offset: usize) {
        self.comments_before(offset);
        self.advance(offset);
    }

    pub fn comments_before(&mut self, offset: usize) {
        while self.comments.first().is_some_and(|next| next.span.start < offset) {
            self.comment();
        }
    }

    fn comment(&mut self) {
        let comment = *self.comments.split_off_first().expect("a comment is due");
        // One inside a line goes with the token after it, to whichever line that is on.
        let leads = comment.is_inline && comment.clings_to.is_none();
        if comment.trails && !self.is_closed && !(leads && self.next_line.is_some()) {
            if !(comment.is_inline && self.text.ends_with([' ', '(', '['])) {
                self.put(" ");
            }
        } else {
            self.is_closed = !self.text.is_empty();
            self.advance(comment.span.start);
            if comment.ends_line {
                self.line(self.indent, Blank::Kept);
            }
        }
        self.put(self.tree.slice(comment.span));
        (self.is_closed, self.needs_space) = (comment.ends_line, true);
    }

    /// Writes the space or line break that is due before the text at `offset`.
    fn advance(&mut self, offset: usize) {
        let (next_line, needs_space) =
            (self.next_line.take(), std::mem::take(&mut self.needs_space));
        if self.text.is_empty() || self.text.len() > MAX_FILE_BYTES {
            return;
        }
        if !std::mem::take(&mut self.is_closed) && next_line.is_none() {
            return self.put(if needs_space { " " } else { "" });
        }
        let (indent, blank) = next_line.unwrap_or((self.margin + INDENT, Blank::Never));
        let before = &self.tree.source.text()[..offset];
        let had_blank = before[before.trim_end().len()..].matches('\n').nth(1).is_some();
        let has_blank = blank == Blank::Always || (blank == Blank::Kept && had_blank);
        self.text.push_str(if has_blank { "\n\n" } else { "\n" });
        self.text.extend(std::iter::repeat_n(' ', indent));
        (self.column, self.indent) = (indent, indent);
        self.margin = next_line.map_or(self.margin, |_| indent);
    }

    /// Writes `text` at once.
    pub fn put(&mut self, text: &str) {
        self.text.push_str(text);
        self.column =
            text.rsplit_once('\n').map_or(self.column + text.width(), |(_, last)| last.width());
    }
}
