//! Marking core terms with where they were written, and the assertions that make most use of that.

use maty_syntax::core::{Hint, Site, TermKind, UnaryOp, Value, ValueKind, What};
use maty_syntax::surface::{Block, Expr, ExprKind, Infix};
use maty_syntax::{Span, Symbol, Type, deep};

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

    /// Like [`Self::callback`], and notes where its `register` is.
    pub(super) fn registered<'e>(&mut self, register: &Expr, callback: &'e Expr) -> &'e Expr {
        if !self.marks.contains_key(&site(callback)) {
            self.callback(callback);
            self.add_site(register.span, What::Registration);
        }
        callback
    }

    /// Has the term that is being written marked with the operator of `expr`, if it has one.
    pub(super) fn mark_operator(&mut self, expr: &Expr) {
        let (symbol, around): (_, Span) = match expr.kind() {
            _ if expr.span.is_in_prelude() => return,
            ExprKind::Prefix(op, _) => (op.symbol(), expr.span),
            ExprKind::Infix(Infix::Core(op), left, right) => {
                (op.symbol(), (left.span.end..right.span.start).into())
            }
            _ => return,
        };
        let (file, within) = self.declarations.source.locate(around);
        let text = file.text().get(within.start..within.end).unwrap_or_default();
        let start = around.start + text.find(symbol).unwrap_or(0);
        self.local.operator = Some(self.operation((start..start + symbol.len()).into()));
    }

    /// Has the term that is being written marked as the `test`, which has these `branches`. Every
    /// instance of a definition shares the places.
    pub(super) fn mark_test(
        &mut self,
        test: (Span, What),
        branches: impl IntoIterator<Item = (Span, What)>,
    ) {
        if test.0.is_in_prelude() {
            return;
        }
        let places = Vec::from_iter([test].into_iter().chain(branches));
        let mark = self.tests.entry(places).or_insert_with_key(|places| {
            let add = |&(span, what): &_| self.sites.add(self.declarations.source, span, what);
            Vec::from_iter(places.iter().map(add))[0]
        });
        self.local.operator = Some(*mark);
    }

    /// Likewise for an `if`. The `if` after an `else` is a test of its own.
    pub(super) fn mark_if(&mut self, condition: &Expr, then: &Block, otherwise: Option<&Expr>) {
        let beginning = |block: &Block| match block.statements.first() {
            Some(first) => first.pattern.as_ref().map_or(first.expr.span, |own| own.span),
            None => block.result.as_ref().map_or(block.close.0, |result| result.span),
        };
        let otherwise = otherwise.and_then(|expr| match expr.kind() {
            ExprKind::Block(block) => Some(block),
            _ => None,
        });
        let blocks = [then].into_iter().chain(otherwise).zip(0..);
        let branches = blocks.map(|(block, way)| (beginning(block), What::Block(way)));
        self.mark_test((condition.span, What::Condition), branches);
    }

    /// The definition that `expr` names, at the type `ty`. If the user names a function of the
    /// prelude, its arithmetic is charged to that place.
    pub(super) fn mention(&mut self, expr: &Expr, ty: Type) -> Usable<Value> {
        let number = self.inferred.uses[&site(expr)];
        let is_of_the_prelude = self.declarations.definitions[number].name.span.is_in_prelude();
        let origin = is_of_the_prelude.then(|| self.local.origin.unwrap_or(expr.span));
        let value = self.instance(number, ty, origin)?;
        let (&ValueKind::Def(name), true) = (value.kind(), is_of_the_prelude) else {
            return self.observing_use(number, ty, value);
        };
        if expr.span.is_in_prelude() {
            return Ok(value);
        }
        let mark = self.mark(expr, expr.span, What::Operation);
        self.charges.insert((mark, name));
        Ok(value.at(Some(mark)))
    }

    /// Every instance of a definition shares the places of its operations.
    pub(super) fn operation(&mut self, span: Span) -> Site {
        let add = || self.sites.add(self.declarations.source, span, What::Operation);
        *self.operations.entry(span).or_insert_with(add)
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
            E::Call(_, arguments) if !self.is_builtin(condition) => {
                (arguments.iter().collect(), false)
            }
            _ => return,
        };
        for operand in operands {
            let is_literal = matches!(operand.kind(), E::Bool(_) | E::Int(_) | E::String(_));
            if are_conditions
                && matches!(operand.kind(), E::Infix(..) | E::Prefix(..) | E::Call(..))
                && !self.is_builtin(operand)
            {
                deep(|| self.mark_operands(operand, assertion));
            } else if !is_literal && !super::is_code(operand) {
                self.mark(operand, operand.span, What::Operand(assertion));
            }
        }
    }
}
