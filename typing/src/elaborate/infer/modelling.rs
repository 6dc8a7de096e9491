//! Durables, ghosts and fair choices.

use maty_syntax::core::Observer;
use maty_syntax::surface::{Builtin, CellKind, Expr, ExprKind};
use maty_syntax::{Diagnostic, Span, Type};

use super::{Goal, Inference, Observation, site};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::report::malformed;
use crate::elaborate::store::{Ty, end, known};

impl Inference<'_, '_> {
    /// T-Save and T-Ghost. That a ghost's value has no effect is checked in `emit`.
    pub(super) fn assign(&mut self, expr: &Expr, target: &Expr, value: &Expr) -> Usable<Ty> {
        // Writing a ghost is not reading it.
        let outer = std::mem::take(&mut self.context.reads);
        let ty = self.infer(target);
        self.context.reads = outer;
        let (ty, declarations) = (ty?, self.declarations);
        match self.uses.get(&site(target)).and_then(|&at| declarations.definitions[at].cell()) {
            Some(CellKind::Durable) => self.check(value, Goal::new(ty, Rule::Save, "the value"))?,
            Some(CellKind::Ghost) => {
                let (state, outer) = (self.context.state, std::mem::take(&mut self.context.reads));
                let goal = Goal::new(ty, Rule::Ghost, "the value").ending(end());
                let checked = self.within(state, end(), |this| this.check(value, goal));
                self.updates.insert(site(expr), std::mem::replace(&mut self.context.reads, outer));
                self.annotate(expr, state);
                checked?;
            }
            // A survey has gone on past the unknown name, which is all that is wrong here.
            None if self.is_unknown(target) => _ = self.infer(value)?,
            None => {
                let message =
                    format!("`{target}` is no durable or ghost, so it cannot be assigned to");
                let note = format!(
                    "bind a new variable, which may have the same name: `let {target} = …;`"
                );
                return Err(malformed(declarations.source, target.span, message).note(note));
            }
        }
        Ok(known(Type::unit()))
    }

    fn is_unknown(&self, name: &Expr) -> bool {
        let is_variable =
            matches!(**name, ExprKind::Name(own) if self.context.variables.get(own).is_some());
        !is_variable && !self.uses.contains_key(&site(name))
    }

    pub(super) fn fair(&mut self, expr: &Expr, choice: &Expr, goal: Goal) -> Usable<Ty> {
        if let ExprKind::Call(function, _) = choice.kind()
            && let Some(builtin @ (Builtin::Flip | Builtin::SuspendTimeout(..))) =
                self.called_builtin(choice, function)?
        {
            return self.builtin(choice, builtin, goal);
        }
        let message = "only `flip()` and `suspend_timeout` can be `fair`";
        let note = "every event that stays possible happens in the end, with no `fair`";
        Err(malformed(self.declarations.source, expr.span, message).note(note))
    }

    /// Refuses an observer or a ghost that the program itself would depend on. This comes after `main`.
    pub(super) fn refuse_steering(&self) -> Usable<()> {
        let own = self.declarations.own();
        let values = own.filter(|&number| !self.declarations.definitions[number].is_function());
        let run = values.map(|number| self.sight.of(number)).chain([&self.context.reads]);
        let by_updates = self.updates.values().flat_map(|reads| self.sight.through(reads));
        let by_updates =
            by_updates.filter(|(seen, _)| !matches!(seen.observer, Observer::Ghost(_)));
        let misplaced = run.flat_map(|reads| self.sight.through(reads)).chain(by_updates);
        match misplaced.min_by_key(|&(seen, call)| (seen.span, call)) {
            Some((seen, call)) => Err(self.misplaced(seen, call)),
            None => Ok(()),
        }
    }

    fn misplaced(
        &self,
        Observation { observer, span, .. }: Observation,
        call: Option<Span>,
    ) -> Diagnostic {
        let (message, note) = match observer {
            Observer::Ghost(_) => (
                format!("the ghost `{observer}` must not steer the program"),
                "read it in a property, or in the value of a ghost's `:=`",
            ),
            _ => (
                format!("`{observer}` can be used only by a property"),
                "write it in a property, or in a `def` that only properties call",
            ),
        };
        let error = malformed(self.declarations.source, span, message).note(note);
        let Some((file, call)) = call.map(|call| self.declarations.source.locate(call)) else {
            return error;
        };
        let (name, line) = (&file.text()[call.start..call.end], file.position(call.start).0);
        error.note(format!("the program gets here by using `{name}` on line {line}"))
    }
}
