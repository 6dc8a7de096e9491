//! A plain state, with the crashes that may still be injected.

use maty_semantics::{Effect, Redex, Rule, Step};
use maty_syntax::Name;

use crate::space::Space;
use crate::state::{Packed, Shapes};
use crate::{CrashBudget, State, Transition};

#[derive(Clone, PartialEq)]
pub(super) struct Point {
    pub state: State,
    pub crashes: CrashBudget,
}

impl Point {
    /// `packed`, in which each name has the number that it has there.
    pub(super) fn of(shapes: &Shapes, packed: &Packed) -> Self {
        Self { state: shapes.unpack(packed, &mut Name::index), crashes: packed.crashes }
    }

    pub(super) fn steps(&self, space: &Space, redex: &Redex) -> Vec<Step> {
        redex.reduce(space.program, &self.state.config)
    }

    /// The redexes that have a step, and each crash that may be injected.
    pub(super) fn enabled(&self, space: &Space) -> Vec<Redex> {
        let config = &self.state.config;
        let victims = config.actors.iter();
        let victims =
            victims.filter(|(_, own)| self.crashes.after(own.kind, &space.options).is_some());
        let redexes = config.redexes().filter(|redex| !self.steps(space, redex).is_empty());
        redexes.chain(victims.map(|(&a, _)| Redex::Crash(a))).collect()
    }

    /// `step` as a step of the whole run. What mere computing lets go of is left for a later step to collect.
    pub(super) fn take(&self, space: &Space, step: Step) -> Transition {
        match step.effect {
            Effect::Compute => self.state.follow(space.program, step),
            _ => self.state.take(space.program, step),
        }
    }

    pub(super) fn after(&self, space: &Space, step: Transition) -> Self {
        let victim = step.actor.filter(|_| step.rule == Rule::Crash);
        let crashes = match victim.and_then(|a| self.state.config.actor(a)) {
            Some(victim) => self.crashes.after(victim.kind, &space.options).unwrap_or_default(),
            None => self.crashes,
        };
        Self { state: step.target, crashes }
    }

    /// What happens at `redex`, in words that need no names.
    pub(super) fn describe(&self, space: &Space, redex: &Redex) -> String {
        let Some(step) = self.steps(space, redex).into_iter().next() else {
            return "a step that no rule has".into();
        };
        let kind = step.actor.and_then(|a| self.state.config.actor(a)?.kind);
        let label = match &step.effect {
            Effect::Send(.., sent) | Effect::Receive(.., sent) => format!(" of `{}`", sent.label),
            _ => String::new(),
        };
        format!(
            "{}{label}{}",
            step.rule,
            kind.map(|kind| format!(" in a {kind}")).unwrap_or_default()
        )
    }
}
