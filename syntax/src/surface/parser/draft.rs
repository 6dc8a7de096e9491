//! Parsing for editors, which need the place of every token, and need to go on after a mistake.
//!
//! A declaration is first parsed as usual. If that fails, it is parsed again as far as the next
//! one, and this time the parser [tolerates](Parser::tolerate) what is missing.

use logos::Logos;

use super::{Parsed, Parser, Part};
use crate::core::Form;
use crate::surface::lexer::{self, Sort, Token};
use crate::surface::{CellKind, Expr, ExprKind, Located, Program};
use crate::{Diagnostic, Source, Span};

/// Each may have the rest of the text read once more, so the text after this many is left unread.
const MAX_ERRORS: usize = 50;

/// A program that may be half written.
#[derive(Clone, Debug)]
pub struct Draft {
    /// What could be read. In place of an expression that could not, it has the name `_`, which
    /// nothing binds. If there are no errors, it is what [`parse`](super::parse) gives.
    pub program: Program,
    /// Each token and construct that was read, after all those inside it.
    pub parts: Vec<(Part, Span)>,
    /// The first syntax error of each declaration that has any, with the span of the declaration.
    pub errors: Vec<(Diagnostic, Span)>,
}

/// Parses as much of a program as can be.
///
/// ```
/// let source = maty_syntax::Source::new("half.maty", "def f(): Int { 1 +\nmain { f() }");
/// let draft = maty_syntax::surface::draft(&source);
/// assert_eq!((draft.program.decls.len(), draft.errors.len()), (2, 1));
/// ```
pub fn draft(source: &Source) -> Draft {
    if let Err(error) = super::check_length(source) {
        let errors = vec![(error, (0..source.text().len()).into())];
        return Draft { program: Program::default(), parts: Vec::new(), errors };
    }
    let mut parser = Parser::new(source, 0);
    parser.parts = Some(Vec::new());
    let (mut decls, mut parts, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    while parser.token.sort != Sort::End && errors.len() < MAX_ERRORS {
        let first = parser.token;
        match parser.declaration() {
            Ok(decl) => decls.push(decl),
            Err(error) => {
                let (start, mut end) = (first.span.start, next_declaration(source.text(), first));
                parser.restart(start, end, true);
                decls.extend(parser.declaration().ok());
                if parser.token.span.start > start
                    && matches!(parser.last.text, ";" | "}")
                    && is_opening(parser.token)
                {
                    end = parser.token.span.start;
                }
                parts.extend(parser.parts.take().unwrap_or_default());
                errors.push((error, (start..end).into()));
                parser.restart(end, source.text().len(), false);
            }
        }
        parts.extend(parser.parts.replace(Vec::new()).unwrap_or_default());
    }
    Draft { program: Program { decls }, parts, errors }
}

/// Whether a declaration can begin with `token`.
fn is_opening(token: Token<'_>) -> bool {
    const WORDS: [&str; 10] =
        ["aux", "def", "global", "import", "main", "protocol", "session", "switch", "type", "use"];
    WORDS.contains(&token.text)
        || CellKind::ALL.iter().any(|kind| kind.name() == token.text)
        || Form::ALL.iter().any(|form| form.name() == token.text)
}

/// The offset of the next line that begins like a declaration, and no further in than `first`.
fn next_declaration(text: &str, first: Token<'_>) -> usize {
    let indentation = |offset: usize| {
        let before = text[..offset].trim_end_matches([' ', '\t']);
        (before.is_empty() || before.ends_with('\n')).then_some(offset - before.len())
    };
    let (own, mut lexer) = (indentation(first.span.start).unwrap_or(0), Sort::lexer(text));
    lexer.bump(first.span.end);
    loop {
        let token = lexer::next(&mut lexer);
        let begins_line = || indentation(token.span.start).is_some_and(|columns| columns <= own);
        if token.sort == Sort::End || (is_opening(token) && begins_line()) {
            return token.span.start;
        }
    }
}

impl Parser<'_> {
    /// Goes on from `start`, as if the text stopped at `end`.
    fn restart(&mut self, start: usize, end: usize, is_tolerant: bool) {
        self.lexer = Sort::lexer(&self.source.text()[..end]);
        self.lexer.bump(start);
        self.statement = Token { sort: Sort::End, text: "", span: (start..start).into() };
        (self.token, self.following, self.parts) = (self.statement, self.statement, None);
        self.advance();
        self.advance();
        (self.parts, self.is_tolerant) = (Some(Vec::new()), is_tolerant);
    }

    /// Records that the text from `start` to the last token is a `part`.
    pub(super) fn note(&mut self, part: Option<Part>, start: Span) {
        if let (Some(parts), Some(part)) = (&mut self.parts, part) {
            parts.push((part, start.to(self.last.span)));
        }
    }

    /// What was `parsed`, or nothing if that failed and mistakes are being tolerated.
    pub(super) fn tolerate<T>(&self, parsed: Parsed<T>) -> Parsed<Option<T>> {
        if self.is_tolerant { Ok(parsed.ok()) } else { parsed.map(Some) }
    }

    /// Refuses the lack of what is `wanted`, unless mistakes are being tolerated.
    pub(super) fn miss(&self, wanted: &str) -> Parsed<()> {
        if self.is_tolerant { Ok(()) } else { self.expected(wanted) }
    }

    /// An expression, or what stands for one that cannot be read.
    pub(super) fn expr_or_hole(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        let (start, parsed) = (self.token.span.start, parse(self));
        Ok(self.tolerate(parsed)?.unwrap_or_else(|| {
            if self.token.sort == Sort::Invalid && self.token.span.start == start {
                self.advance();
            }
            Located::new(ExprKind::Name("_".into()), (start..self.last.span.end.max(start)).into())
        }))
    }

    /// Whether what a bracket has begun cannot go on here.
    pub(super) fn is_at_stop(&self) -> bool {
        matches!(self.token.text, "" | ";" | ")" | "]" | "}")
    }

    /// Whether the text has ended, and that is tolerated.
    pub(super) fn is_cut_short(&self) -> bool {
        self.is_tolerant && self.token.sort == Sort::End
    }

    /// If nothing has been read since `start`, passes a token, with all that it opens.
    pub(super) fn skip_if_stuck(&mut self, start: Span) {
        let mut open = 0_usize;
        while self.token.sort != Sort::End && (self.token.span == start || open > 0) {
            match self.advance().text {
                "(" | "[" | "{" => open += 1,
                ")" | "]" | "}" => open = open.saturating_sub(1),
                _ => {}
            }
        }
    }
}
