//! The arguments of a call.
//!
//! A built-in may be given a key or a label, which is written nowhere else. Neither reading takes the
//! place of a variable, a case or a literal, so the parser need not know what is in scope.

use super::{Parsed, Parser, ROUND, SQUARE, is_capital};
use crate::surface::builtin::{LABEL, required};
use crate::surface::lexer::Sort;
use crate::surface::{Builtin, Expr, ExprKind, Located};

impl Parser<'_> {
    /// `(argument, …)`, after `function`.
    pub(super) fn arguments(&mut self, function: &ExprKind) -> Parsed<Vec<Expr>> {
        let parameters = match function {
            ExprKind::Name(word) => Builtin::parameters(word.as_str()).unwrap_or_default(),
            _ => &[],
        };
        let mut pending = parameters.iter().copied();
        let mut arguments = self.list(ROUND, |parser| match pending.next() {
            Some(Builtin::SWITCH) if is_capital(parser.token) && parser.following.text == "[" => {
                parser.located(Self::key)
            }
            Some(LABEL) if parser.at_mere_label() => {
                parser.located(|parser| Ok(ExprKind::Label(*parser.label()?)))
            }
            _ => parser.expr(),
        })?;
        // An editor wants the types in a built-in whose last arguments are not written yet.
        while self.is_tolerant && arguments.len() < required(parameters).count() {
            let end = self.last.span.end;
            arguments.push(Located::new(ExprKind::Name("_".into()), (end..end).into()));
        }
        Ok(arguments)
    }

    fn key(&mut self) -> Parsed<ExprKind> {
        Ok(ExprKind::Key(self.capital("the name of a switch")?, self.between(SQUARE, Self::expr)?))
    }

    /// Whether the argument here is a label whose text no expression would keep.
    fn at_mere_label(&self) -> bool {
        let text = self.token.text;
        let is_mere_label = match self.token.sort {
            Sort::Number => !text.parse::<i64>().is_ok_and(|value| value.to_string() == text),
            _ => self.at_reserved() && !matches!(text, "true" | "false" | "raise"),
        };
        is_mere_label && matches!(self.following.text, "," | ")")
    }
}
