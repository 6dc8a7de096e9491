//! The tokens that all the formats share, and a cursor over them.

use logos::{Lexer, Logos};
use maty_syntax::limits::MAX_NESTING;
use maty_syntax::{Diagnostic, Source, Span, Symbol, deep};

/// How much of an unexpected token a message quotes, in characters.
const QUOTED: usize = 40;

/// Whether `/* */` comments nest, as they do in KMC's files only.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Comments {
    #[default]
    Flat,
    Nesting,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(extras = Comments)]
#[logos(skip r"[ \t\n\f\u{a0}]+")]
pub(super) enum Kind {
    #[token("//", line_comment)]
    #[token("--", line_comment)]
    #[token("#", line_comment)]
    #[token("(*)", line_comment)]
    #[token("/*", block_comment)]
    #[token("(*", |lexer| nested(lexer, "(*", "*)"))]
    Comment,
    /// nuscr's `(*# Name, … #*)`.
    #[token("(*#", |lexer| nested(lexer, "(*", "*)"))]
    Pragmas,
    /// Keywords are words too: any of them may be a label.
    #[regex(r"[A-Za-z0-9_]|[^\x00-\x7f]", word, priority = 1)]
    Word,
    #[token("\"", |lexer| until(lexer, "\""))]
    Text,
    #[token("->")]
    #[regex(r"[(){}\[\]<>,;:.!?&@+=*|⊕μ→]")]
    Mark,
    /// An error only once a reader gets there, since it may refuse what comes before by name.
    Invalid,
    End,
}

fn line_comment(lexer: &mut Lexer<Kind>) {
    lexer.bump(lexer.remainder().find('\n').unwrap_or(lexer.remainder().len()));
}

fn until(lexer: &mut Lexer<Kind>, close: &str) -> bool {
    lexer.remainder().find(close).map(|at| lexer.bump(at + close.len())).is_some()
}

fn block_comment(lexer: &mut Lexer<Kind>) -> bool {
    match lexer.extras {
        Comments::Flat => until(lexer, "*/"),
        Comments::Nesting => nested(lexer, "/*", "*/"),
    }
}

/// Passes the `close` that matches the `open` just read. nuscr's `(*)` is neither.
fn nested(lexer: &mut Lexer<Kind>, open: &str, close: &str) -> bool {
    let (rest, mut at, mut depth) = (lexer.remainder().as_bytes(), 0, 1_usize);
    while depth > 0 {
        (at, depth) = match &rest[at..] {
            [] => return false,
            [b'(', b'*', b')', ..] => (at + 3, depth),
            here if here.starts_with(open.as_bytes()) => (at + open.len(), depth + 1),
            here if here.starts_with(close.as_bytes()) => (at + close.len(), depth - 1),
            _ => (at + 1, depth),
        };
    }
    lexer.bump(at);
    true
}

fn word(lexer: &mut Lexer<Kind>) -> bool {
    let rest = lexer.remainder();
    let ends = |c: char| !(c.is_alphanumeric() || c == '_' || c == '\'');
    let begins = !lexer.slice().starts_with(ends);
    if begins {
        lexer.bump(rest.find(ends).unwrap_or(rest.len()));
    }
    begins
}

/// A word and its place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Word {
    pub(super) name: Symbol,
    pub(super) span: Span,
}

impl Word {
    pub(super) fn text(self) -> &'static str {
        self.name.as_str()
    }
}

pub(super) struct Tokens<'a> {
    pub(super) source: &'a Source,
    /// The last one is [`Kind::End`].
    tokens: Vec<(Kind, Span)>,
    pragmas: Vec<&'a str>,
    at: usize,
    depth: usize,
}

impl<'a> Tokens<'a> {
    pub(super) fn of_file(source: &'a Source, comments: Comments) -> Result<Self, Diagnostic> {
        Self::new(source, (0..source.text().len()).into(), comments)
    }

    pub(super) fn new(
        source: &'a Source,
        within: Span,
        comments: Comments,
    ) -> Result<Self, Diagnostic> {
        let text = source.text().get(within.start..within.end).unwrap_or_default();
        let (mut tokens, mut pragmas) = (Vec::<(Kind, Span)>::new(), Vec::new());
        for (kind, range) in Kind::lexer_with_extras(text, comments).spanned() {
            let span = Span::from(within.start + range.start..within.start + range.end);
            let rest = &text[range.start..];
            let refuse = |cause: &str| Err(Diagnostic::malformed(cause).at(source, span));
            let follows_at_sign = || {
                tokens.last().is_some_and(|last| &source.text()[last.1.start..last.1.end] == "@")
            };
            match kind {
                Ok(Kind::Comment) => {}
                Ok(Kind::Pragmas) => {
                    pragmas.extend(text[range].split(|c: char| !c.is_alphanumeric()))
                }
                // An annotation `@"…"` means no more to Maty than a comment.
                Ok(Kind::Text) if follows_at_sign() => _ = tokens.pop(),
                Ok(kind) => {
                    source.check_decoded(span)?;
                    tokens.push((kind, span));
                }
                Err(()) if rest.starts_with('"') => return refuse("this string is never closed"),
                Err(()) if rest.starts_with("/*") || rest.starts_with("(*") => {
                    return refuse("this comment is never closed");
                }
                Err(()) if rest.starts_with(char::is_whitespace) => {}
                Err(()) => {
                    source.check_decoded(span)?;
                    tokens.push((Kind::Invalid, span));
                }
            }
        }
        let end = tokens.last().map_or(within.start, |token| token.1.end);
        tokens.push((Kind::End, (end..end).into()));
        Ok(Self { source, tokens, pragmas, at: 0, depth: 0 })
    }

    fn token(&self, ahead: usize) -> (Kind, Span) {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub(super) fn kind(&self, ahead: usize) -> Kind {
        self.token(ahead).0
    }

    /// The text of a token, which is empty at the end.
    pub(super) fn peek(&self, ahead: usize) -> &'a str {
        let (_, span) = self.token(ahead);
        self.source.text().get(span.start..span.end).unwrap_or_default()
    }

    pub(super) fn span(&self) -> Span {
        self.token(0).1
    }

    /// From the start of `first` to the end of the last token that was taken.
    pub(super) fn since(&self, first: Span) -> Span {
        first.to(self.tokens[self.at.saturating_sub(1)].1)
    }

    pub(super) fn is_done(&self) -> bool {
        self.kind(0) == Kind::End
    }

    pub(super) fn advance(&mut self) {
        self.at = (self.at + 1).min(self.tokens.len() - 1);
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        if found {
            self.advance();
        }
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<(), Diagnostic> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Diagnostic {
        if let Err(error) = self.source.check_unexpected(self.span()) {
            return error;
        }
        let found = match self.kind(0) {
            Kind::Invalid => {
                let first = self.peek(0).chars().next().unwrap_or(' ');
                return self.malformed(format!("unexpected character {first:?}"));
            }
            Kind::End => "the end of the text".to_owned(),
            Kind::Text => "a string".to_owned(),
            _ => format!("`{:.QUOTED$}`", self.peek(0)),
        };
        self.malformed(format!("expected {wanted}, found {found}"))
    }

    /// An error at the cursor.
    pub(super) fn malformed(&self, message: String) -> Diagnostic {
        Diagnostic::malformed(message).at(self.source, self.span())
    }

    pub(super) fn has_pragma(&self, name: &str) -> bool {
        self.pragmas.contains(&name)
    }

    pub(super) fn take(&mut self, kind: Kind, wanted: &str) -> Result<Word, Diagnostic> {
        if self.kind(0) != kind {
            return Err(self.unexpected(wanted));
        }
        let word = Word { name: self.peek(0).into(), span: self.span() };
        self.advance();
        Ok(word)
    }

    pub(super) fn word(&mut self, wanted: &str) -> Result<Word, Diagnostic> {
        self.take(Kind::Word, wanted)
    }

    /// Items with commas between them, up to and including `close`.
    pub(super) fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Vec<T>, Diagnostic> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(self.nested(&mut item)?);
            if !self.eat(",") && self.peek(0) != close {
                return Err(self.unexpected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// Runs `parse` one level deeper.
    pub(super) fn nested<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        if self.depth >= MAX_NESTING {
            let message = format!("this is over the nesting limit of {MAX_NESTING} levels");
            return Err(self.malformed(message));
        }
        self.depth += 1;
        let result = deep(|| parse(self));
        self.depth -= 1;
        result
    }

    /// Where the cursor is, for [`rewind`](Self::rewind).
    pub(super) fn mark(&self) -> usize {
        self.at
    }

    pub(super) fn rewind(&mut self, mark: usize) {
        self.at = mark;
    }
}
