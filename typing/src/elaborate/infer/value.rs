//! Tuples, functions and handlers.

use maty_syntax::surface::{Block, Clause, Expr, Pattern};
use maty_syntax::types::{Direction, Head};
use maty_syntax::{Diagnostic, Label, Role, Span, Symbol};
use rustc_hash::FxHashSet;

use super::pattern::Bindings;
use super::{Goal, Inference};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::report::{distinct, listed};
use crate::elaborate::store::{Children, Ty, end};

impl Inference<'_, '_> {
    /// A tuple type of `count` items, with those items. As in [`Self::shaped`], it is `ty` if that
    /// is known to be one.
    pub(super) fn tuple_like(&mut self, ty: Ty, count: usize) -> (Ty, Children) {
        let (mut items, mut rest) = (Children::new(), ty);
        while items.len() + 1 < count && self.store().head(rest) == Some(&Head::Pair) {
            let [item, others] = self.parts(rest);
            items.push(item);
            rest = others;
        }
        items.push(rest);
        if items.len() == count {
            return (ty, items);
        }
        let items: Children = (0..count).map(|_| self.store().variable(false)).collect();
        (self.store().tuple(&items), items)
    }

    /// TV-Pair. Returns the type of the tuple, which `goal` only guides.
    pub(super) fn tuple(&mut self, items: &[Expr], goal: Goal) -> Usable<Ty> {
        let (whole, types) = self.tuple_like(goal.ty, items.len());
        let what = if items.len() == 1 { goal.what } else { "this item" };
        for (item, ty) in items.iter().zip(types) {
            self.check(item, Goal::new(ty, goal.rule, what))?;
        }
        Ok(whole)
    }

    /// Checks `items` as the one tuple that `goal` asks for, which was declared as `count` items.
    /// If they are not so many and do not fit, `explain` says so, and not that the tuples differ.
    pub(super) fn arguments(
        &mut self,
        span: Span,
        items: &[Expr],
        count: usize,
        goal: Goal,
        explain: impl FnOnce(&mut Self) -> Vec<String>,
    ) -> Usable<()> {
        let earlier = self.errors.len();
        let tuple = self.tuple(items, goal)?;
        self.expect_type(span, tuple, goal);
        let last = items.last().map_or(span, |item| item.span);
        let places = [span, last].map(|span| self.declarations.source.locate(span).1);
        // A survey goes on past an unknown name, which is no fault of the tuple.
        let is_of_tuple = |error: &Diagnostic| {
            error.rule.is_some()
                && error.place.as_ref().is_some_and(|place| places.contains(&place.1))
        };
        if items.len() != count && self.errors[earlier..].iter().any(is_of_tuple) {
            self.take_errors(earlier, span);
            self.reject(span, goal.rule, explain);
        }
        Ok(())
    }

    /// How many items a tuple of type `ty` is known to have.
    pub(super) fn width(&mut self, mut ty: Ty) -> usize {
        if self.store().head(ty) == Some(&Head::Unit) {
            return 0;
        }
        let mut seen = FxHashSet::default();
        while self.store().head(ty) == Some(&Head::Pair) && seen.insert(ty) {
            ty = self.store().child(ty, 1);
        }
        1 + seen.len()
    }

    /// The premise of TV-Lam or TV-Rec, for a function type `ty` whose parameter is a tuple of
    /// `params`.
    pub(super) fn function_body(
        &mut self,
        ty: Ty,
        rule: Rule,
        own_name: Option<(Symbol, Span)>,
        params: &[&Pattern],
        body: &Block,
    ) -> Usable<()> {
        let [param, result, pre, post, state] = self.parts(ty);
        self.within(state, pre, |this| {
            if let Some((name, span)) = own_name {
                this.context.variables.bind(name, (ty, span));
                this.note_link(span, name, span);
            }
            let mut bindings = Bindings::new();
            for (pattern, ty) in params.iter().zip(this.tuple_like(param, params.len()).1) {
                this.pattern(pattern, ty, rule, &mut bindings)?;
            }
            this.bind(&bindings)?;
            this.block(body, Goal::new(result, rule, "the function's result").ending(post))
        })
    }

    /// TV-Handler, for a handler type `ty`.
    pub(super) fn handler(
        &mut self,
        ty: Ty,
        span: Span,
        from: Role,
        state_pattern: &Pattern,
        clauses: &[Clause],
    ) -> Usable<()> {
        let one_each =
            "a handler has one clause for each label: bind the payload, and `match` on it";
        distinct(self.declarations.source, "label", clauses.iter().map(|clause| &clause.label))
            .map_err(|error| error.note(one_each))?;
        let [session, state] = self.parts(ty);
        let mut labels: Vec<Label> = clauses.iter().map(|clause| *clause.label).collect();
        labels.sort();
        let own = self.shaped(session, Head::Choice(Direction::Receive, from, labels[..].into()));
        self.equate((own, session), span, Rule::Handler, |this| {
            let message = this.wrong_clauses(session, from, &labels);
            this.with_allowed(message, session)
        });
        let mut state_bindings = Bindings::new();
        self.pattern(state_pattern, state, Rule::Handler, &mut state_bindings)?;
        for Clause { label, payload, body } in clauses {
            let branch = self.branch(session, **label).or_else(|| self.branch(own, **label));
            let [ty, next] = branch.expect("a handler's own type has each of its labels");
            self.within(state, next, |this| {
                let mut bindings = Bindings::new();
                this.pattern(payload, ty, Rule::Handler, &mut bindings)?;
                this.bind(&state_bindings)?;
                this.bind(&bindings)?;
                this.check(body, Goal::new(state, Rule::Handler, "the new state").ending(end()))
            })?;
        }
        Ok(())
    }

    /// The payload and continuation of `label` in an input type.
    fn branch(&mut self, session: Ty, label: Label) -> Option<[Ty; 2]> {
        let Head::Choice(Direction::Receive, _, labels) = self.store().head(session)? else {
            return None;
        };
        let branch = labels.binary_search(&label).ok()?;
        Some([0, 1].map(|at| self.store().child(session, 2 * branch + at)))
    }

    fn wrong_clauses(&mut self, session: Ty, from: Role, own: &[Label]) -> String {
        let without = |these: &[Label], those: &[Label]| -> Vec<Label> {
            these.iter().copied().filter(|label| those.binary_search(label).is_err()).collect()
        };
        match self.store().head(session) {
            Some(Head::Choice(Direction::Receive, peer, labels)) if *peer == from => {
                let (missing, extra) = (without(labels, own), without(own, labels));
                let faults = [("no clause", missing), ("an unexpected clause", extra)];
                let faults = faults.iter().filter(|fault| !fault.1.is_empty());
                let faults: Vec<_> = faults
                    .map(|(fault, labels)| format!("{fault} for {}", listed(labels)))
                    .collect();
                format!("the handler has {}", faults.join(", and "))
            }
            _ => format!("cannot receive from {from} here"),
        }
    }
}
