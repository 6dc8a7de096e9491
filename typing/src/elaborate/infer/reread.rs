//! Text that version 0.1.1 read in another way. It is refused with its fix, so that no program that
//! was written for that version changes its meaning in silence.

use maty_syntax::surface::{Builtin, Expr, ExprKind};
use maty_syntax::types::Head;
use maty_syntax::{Span, Symbol};

use super::Inference;
use crate::elaborate::Usable;
use crate::elaborate::decision::list_arms;
use crate::elaborate::report::malformed;
use crate::elaborate::store::Ty;

impl Inference<'_, '_> {
    /// Refuses a call of the variable `name` that was `builtin`, since no variable hid that.
    pub(super) fn refuse_reread_call(
        &self,
        name: Symbol,
        span: Span,
        builtin: &Builtin,
    ) -> Usable<()> {
        let is_on = |(extension, _)| self.declarations.extensions.has(extension);
        let was_builtin = matches!(name.as_str(), "assert" | "flip" | "register" | "suspend")
            || builtin.extension().is_some_and(is_on);
        let is_bracketed = span.end - span.start > name.as_str().len();
        if !was_builtin || is_bracketed {
            return Ok(());
        }
        let message = format!("the variable `{name}` hides the built-in `{name}` here");
        Err(malformed(self.declarations.source, span, message)
            .note("rename the variable, so that it is plain which of the two is called"))
    }

    /// Refuses a `statement` of type `ty` that has no `;` before a `(` or `-`, if it could have been
    /// called or subtracted from.
    pub(super) fn refuse_reread_statement(&mut self, statement: &Expr, ty: Ty) -> Usable<()> {
        let was_whole =
            matches!(statement.kind(), ExprKind::Match(_, arms) if list_arms(arms).is_none());
        let is_operand = matches!(self.store().head(ty), None | Some(Head::Int | Head::Function));
        if was_whole || !is_operand {
            return Ok(());
        }
        let brace = (statement.span.end - 1..statement.span.end).into();
        let message = "the statement ends at this `}`, so what follows does not use its value";
        Err(malformed(self.declarations.source, brace, message)
            .note("to call it or subtract from it, put it in round brackets: `(if a { 1 } else { 2 }) - 1`")
            .note("if a new statement begins here, put `;` after the `}`"))
    }
}
