//! Marking core terms with where they were written, and the assertions that make most use of that.

use maty_syntax::core::{Hint, Site, TermKind, UnaryOp, What};
use maty_syntax::surface::{Expr, ExprKind, Infix};
use maty_syntax::{Span, Symbol, deep};

use super::Emitter;
use crate::elaborate::Usable;
use crate::elaborate::infer::site;

impl Emitter<'_, '_> {
    pub(super) fn add_site(&mut self, span: Span, what: What) -> Site {
        self.sites.add(self.declarations.source, span, what)
    }

    /// Has the value of `expr` marked as `what`, unless it has a mark already. Every instance of a
    /// definition shares it.
    pub(super) fn mark(&mut self, expr: &Expr, span: Span, what: What) -> Site {
        if let Some(&known) = self.marks.get(&site(expr)) {
            return known;
        }
        let mark = self.add_site(span, what);
        self.marks.insert(site(expr), mark);
        if let (What::Handler, ExprKind::Handler(_, _, clauses)) = (what, expr.kind()) {
            for clause in clauses {
                self.add_site(clause.label.span.to(clause.body.span), What::Clause(*clause.label));
            }
        }
        mark
    }

    /// The mark of the value of `expr`, if it is to have one.
    pub(super) fn mark_of(&mut self, expr: &Expr) -> Option<Site> {
        let what = match expr.kind() {
            _ if expr.span.is_in_prelude() => return None,
            ExprKind::Fun(..) => What::Function(None),
            ExprKind::Rec(name, ..) => What::Function(Some(*name)),
            ExprKind::Handler(..) => What::Handler,
            _ => return self.marks.get(&site(expr)).copied(),
        };
        Some(self.mark(expr, expr.span, what))
    }

    pub(super) fn callback<'e>(&mut self, expr: &'e Expr) -> &'e Expr {
        self.mark(expr, expr.span, What::Callback);
        expr
    }

    /// `assert(V, W)` is `let _ = return W in assert V`. A run that fails it shows the message and
    /// the operands by their marks, so the calculus needs nothing more.
    pub(super) fn assertion(
        &mut self,
        span: Span,
        condition: &Expr,
        message: Option<&Expr>,
    ) -> Usable<TermKind> {
        let assertion = self.mark(condition, span, What::Assertion);
        self.mark_operands(condition, assertion);
        self.run(condition)?;
        if let Some(message) = message {
            self.mark(message, message.span, What::Message(assertion));
            let text = TermKind::Return(self.operand(message)?).into();
            self.local.bindings.open_let(Hint("_".into()), text);
        }
        let place = self.sites.get(assertion).map(ToString::to_string).unwrap_or_default();
        Ok(TermKind::Assert(self.value(condition)?, Hint(Symbol::new(&place))))
    }

    pub(super) fn mark_operands(&mut self, condition: &Expr, assertion: Site) {
        use ExprKind as E;
        let (operands, are_conditions) = match condition.kind() {
            E::Infix(op, left, right) => (vec![left, right], matches!(op, Infix::And | Infix::Or)),
            E::Prefix(UnaryOp::Not, operand) => (vec![operand], true),
            E::Call(_, arguments) => (arguments.iter().collect(), false),
            _ => return,
        };
        for operand in operands {
            let is_literal = matches!(operand.kind(), E::Bool(_) | E::Int(_) | E::String(_));
            if are_conditions
                && matches!(operand.kind(), E::Infix(..) | E::Prefix(..) | E::Call(..))
            {
                deep(|| self.mark_operands(operand, assertion));
            } else if !is_literal && !super::is_code(operand) {
                self.mark(operand, operand.span, What::Operand(assertion));
            }
        }
    }
}
