//! A recursive-descent parser. This file has the cursor; the grammar is in the files beside it.

mod advice;
mod call;
mod declaration;
mod draft;
mod expression;
mod part;
mod pattern;
mod types;

use logos::{Lexer, Logos};

use super::lexer::{self, Sort, Token};
use super::{Expr, Located, Program};
use crate::limits::{MAX_NESTING, MAX_TOKENS};
use crate::{Diagnostic, Label, Source, Span, Symbol, deep};
use part::Placed;

pub use advice::{foreign_type, foreign_word};
pub use draft::{Draft, draft};
pub use part::Part;

type Parsed<T> = Result<T, Diagnostic>;

/// Parses a program. The first syntax error ends it.
pub fn parse(source: &Source) -> Result<Program, Diagnostic> {
    parse_at(source, 0)
}

/// Parses a program whose spans begin at `offset`.
pub(super) fn parse_at(source: &Source, offset: usize) -> Result<Program, Diagnostic> {
    check_length(source)?;
    let mut parser = Parser::new(source, offset);
    let mut decls = Vec::new();
    while parser.token.sort != Sort::End {
        decls.push(parser.declaration()?);
    }
    Ok(Program { decls })
}

/// Refuses a text with too many tokens, before any memory is spent on them.
fn check_length(source: &Source) -> Parsed<()> {
    if source.text().len() <= MAX_TOKENS {
        return Ok(());
    }
    let mut tokens =
        Sort::lexer(source.text()).spanned().filter(|token| token.0 != Ok(Sort::Blank));
    let Some((_, span)) = tokens.nth(MAX_TOKENS) else { return Ok(()) };
    let message = format!("from here on, the file is over the limit of {MAX_TOKENS} tokens");
    Err(Diagnostic::malformed(message).at(source, span.into()))
}

/// Parses a text that is one expression.
pub fn parse_expression(source: &Source) -> Result<Expr, Diagnostic> {
    let mut parser = Parser::new(source, 0);
    let expr = parser.expr()?;
    if parser.token.sort == Sort::End { Ok(expr) } else { parser.expected("nothing more") }
}

struct Parser<'s> {
    source: &'s Source,
    lexer: Lexer<'s, Sort>,
    token: Token<'s>,
    following: Token<'s>,
    last: Token<'s>,
    /// The first token of the innermost statement, or an `End` outside any block.
    statement: Token<'s>,
    /// What is added to each span.
    offset: usize,
    /// The number of open brackets. Chains such as `a + b + …` and `else if` open none.
    nesting: usize,
    /// What has been read, if this is for a [`Draft`].
    parts: Option<Vec<(Part, Span)>>,
    is_tolerant: bool,
}

impl<'s> Parser<'s> {
    fn new(source: &'s Source, offset: usize) -> Self {
        let [token, following, last, statement] =
            [Token { sort: Sort::End, text: "", span: (offset..offset).into() }; 4];
        let mut parser = Self {
            source,
            lexer: Sort::lexer(source.text()),
            token,
            following,
            last,
            statement,
            offset,
            nesting: 0,
            parts: None,
            is_tolerant: false,
        };
        parser.advance();
        parser.advance();
        parser
    }

    fn advance(&mut self) -> Token<'s> {
        let mut next = lexer::next(&mut self.lexer);
        next.span = (next.span.start + self.offset..next.span.end + self.offset).into();
        (self.last, self.token, self.following) = (self.token, self.following, next);
        self.note((self.last.sort != Sort::End).then_some(Part::Token), self.last.span);
        self.last
    }

    /// Takes `prefix` off the front of the token, as with the `>` of `>=`.
    fn eat_prefix(&mut self, prefix: &str) -> bool {
        let Some(rest) = self.token.text.strip_prefix(prefix).filter(|rest| !rest.is_empty())
        else {
            return self.eat(prefix);
        };
        let middle = self.token.span.start + prefix.len();
        self.last = Token { span: (self.token.span.start..middle).into(), ..self.token };
        self.note(Some(Part::Token), self.last.span);
        (self.token.text, self.token.span.start) = (rest, middle);
        true
    }

    /// The token after the following one.
    fn third(&self) -> &'s str {
        lexer::next(&mut self.lexer.clone()).text
    }

    fn at(&self, text: &str) -> bool {
        self.token.text == text
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        match text {
            _ if self.eat(text) => Ok(()),
            // To go on as if one were there would take a closing bracket from what is around.
            "(" | "[" | "{" => self.expected(&format!("`{text}`")),
            _ => self.miss(&format!("`{text}`")),
        }
    }

    /// `span`, counted from the start of this file.
    fn local(&self, span: Span) -> Span {
        (span.start - self.offset..span.end - self.offset).into()
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::malformed(message).at(self.source, self.local(span))
    }

    fn refuse<T>(&self, span: Span, message: impl Into<String>) -> Parsed<T> {
        Err(self.error(span, message))
    }

    fn expected<T>(&self, wanted: &str) -> Parsed<T> {
        let Token { sort, text, span } = self.token;
        if !text.starts_with("/*") {
            self.source.check_unexpected(self.local(span))?;
        }
        if let Some((span, (mistake, fix))) = self.advice(wanted) {
            return Err(self.error(span, mistake).note(fix));
        }
        match sort {
            Sort::End => {
                self.refuse(self.last.span, format!("expected {wanted}, but the text ends here"))
            }
            Sort::Invalid if text.starts_with('"') => {
                self.refuse(span, "this string is not closed on its line")
            }
            Sort::Invalid if text.starts_with("/*") => {
                self.refuse((span.start..span.start + 2).into(), "this comment is never closed")
            }
            Sort::Invalid => {
                self.refuse(span, format!("unexpected character `{}`", text.escape_debug()))
            }
            _ => self.refuse(span, format!("expected {wanted}, found `{text:.40}`")),
        }
    }

    /// `kind`, placed from `start` to the last token that was read.
    fn since<K: Placed>(&mut self, start: Span, kind: K) -> Located<K> {
        self.note(kind.part(), start);
        Located::new(kind, start.to(self.last.span))
    }

    /// Parses something with its place, and with room on the stack.
    fn located<K: Placed>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Parsed<K>,
    ) -> Parsed<Located<K>> {
        let start = self.token.span;
        let kind = deep(|| parse(self))?;
        Ok(self.since(start, kind))
    }

    /// Parses something one level deeper.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MAX_NESTING {
            let message = format!("this is past the nesting limit of {MAX_NESTING} levels");
            return self.refuse(self.last.span, message);
        }
        self.nesting += 1;
        let result = deep(|| parse(self));
        self.nesting -= 1;
        result
    }

    /// `open … close`, where a comma may come last.
    fn between<T>(
        &mut self,
        [open, close]: [&str; 2],
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        self.expect(open)?;
        let inside = self.nested(parse)?;
        if self.following.text == close {
            self.eat(",");
        }
        self.expect(close)?;
        Ok(inside)
    }

    /// `open item,* close`.
    fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect(open)?;
        self.nested(|parser| {
            let mut items = Vec::new();
            while !parser.eat(close) {
                items.push(item(parser)?);
                if !parser.eat(",") && !parser.at(close) {
                    parser.miss(&format!("`,` or `{close}`"))?;
                    if close != "}" || parser.is_at_stop() {
                        break;
                    }
                }
            }
            Ok(items)
        })
    }

    /// `{ item,+ }`.
    fn several<T>(
        &mut self,
        what: &str,
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let start = self.token.span;
        let items = self.list(BRACES, item)?;
        if items.is_empty() {
            return self.refuse(start.to(self.last.span), format!("expected at least one {what}"));
        }
        Ok(items)
    }

    /// `< item,+ >`, or nothing.
    fn angled<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        if !self.eat("<") {
            return Ok(items);
        }
        loop {
            items.push(self.nested(&mut item)?);
            let has_comma = self.eat(",");
            if self.eat_prefix(">") {
                return Ok(items);
            } else if !has_comma {
                return self.expected("`,` or `>`");
            }
        }
    }

    /// The name of a field, which may be a keyword.
    fn field(&mut self) -> Parsed<Located<Symbol>> {
        if self.token.sort != Sort::Word || is_capital(self.token) {
            return self.expected("a field");
        }
        self.located(|parser| Ok(parser.advance().text.into()))
    }

    /// `( item,* )`: the item itself if there is one, and otherwise a `tuple`.
    fn tuple<K: Placed>(
        &mut self,
        item: impl FnMut(&mut Self) -> Parsed<Located<K>>,
        tuple: impl FnOnce(Vec<Located<K>>) -> K,
    ) -> Parsed<Located<K>> {
        let start = self.token.span;
        Ok(match <[_; 1]>::try_from(self.list(ROUND, item)?) {
            Ok([mut only]) => {
                only.span = start.to(self.last.span);
                self.note(Some(Part::Bracketed), start);
                only
            }
            Err(items) => self.since(start, tuple(items)),
        })
    }

    /// The name of a role, type, session type, protocol or switch.
    fn capital<N: From<&'s str>>(&mut self, what: &str) -> Parsed<Located<N>> {
        if is_capital(self.token) {
            let token = self.advance();
            Ok(Located::new(token.text.into(), token.span))
        } else if let Some(own) = foreign_type(self.token.text).filter(|_| what == "a type") {
            let error = self.error(self.token.span, format!("unknown type `{}`", self.token.text));
            Err(error.note(format!("Maty writes `{own}`")))
        } else if self.token.sort == Sort::Word {
            self.expected(&format!("{what} (with a capital letter)"))
        } else {
            self.expected(what)
        }
    }

    /// Any word, number or string.
    fn label(&mut self) -> Parsed<Located<Label>> {
        self.located(|parser| match parser.token.sort {
            Sort::Word | Sort::Number => Ok(Label::new(parser.advance().text)),
            Sort::String => Ok(Label::new(&parser.string()?)),
            _ => parser.expected("a label"),
        })
    }

    fn string(&mut self) -> Parsed<String> {
        if self.token.sort != Sort::String {
            return self.expected("a string");
        }
        let Token { text, span, .. } = self.advance();
        self.source.check_decoded(self.local(span))?;
        lexer::unquote(text).or_else(|at| {
            let message = r#"unknown escape; a string may use \n \r \t \0 \\ \" \' and \u{…}"#;
            self.refuse((span.start + at..span.start + at + 1).into(), message)
        })
    }
}

const ROUND: [&str; 2] = ["(", ")"];
const SQUARE: [&str; 2] = ["[", "]"];
const BRACES: [&str; 2] = ["{", "}"];

fn is_capital(token: Token<'_>) -> bool {
    token.sort == Sort::Word && token.text.starts_with(char::is_uppercase)
}

/// The token after the brackets that `lexer` has just opened, if they hold a pattern or types.
fn after_brackets<'s>(mut lexer: Lexer<'s, Sort>) -> &'s str {
    let mut open = 1_usize;
    while open > 0 {
        match lexer::next(&mut lexer).text {
            "(" | "[" | "{" => open += 1,
            ")" | "]" | "}" => open -= 1,
            // Stopping at `for` keeps nested calls of a function of that name linear.
            "" | "for" => return "",
            _ => {}
        }
    }
    lexer::next(&mut lexer).text
}
