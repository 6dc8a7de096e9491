//! What one run shows, by the definitions: whether it is a run at all, whether its cycle is fair, and
//! what it makes of a declared property.

use maty_checker::{State, Trace, Transition};
use maty_semantics::{Redex, Rule};
use maty_syntax::core::{Form, Program};
use maty_syntax::surface::{Block, Decl, DeclKind, Property};
use maty_syntax::{ActorName, Symbol};
use rustc_hash::FxHashSet;

use crate::prediction::truth;

/// The redex of each step of `trace`, if the plain rules allow them all.
pub(crate) fn redexes(program: &Program, trace: &Trace) -> Option<Vec<Redex>> {
    let redex = |(at, step): (usize, Transition)| {
        let state = trace.before(at);
        let crash = step.actor.filter(|_| step.rule == Rule::Crash).map(Redex::Crash);
        let own =
            state.config.redexes().filter(|own| own.actor().is_none_or(|a| step.actor == Some(a)));
        crash.into_iter().chain(own).find(|redex| {
            let mut steps = state.reduce(program, redex).into_iter();
            steps.any(|own| (own.rule, &own.target) == (step.rule, &step.target))
        })
    };
    trace.transitions().enumerate().map(redex).collect()
}

/// What a step at `redex` serves, for fairness: each of its tokens, or else the redex itself.
pub(super) fn sources(redex: &Redex) -> Vec<Redex> {
    match redex {
        Redex::Tokens(p, tokens) => {
            tokens.iter().map(|&(role, token)| Redex::Token(*p, role, token)).collect()
        }
        redex => vec![redex.clone()],
    }
}

pub(super) fn is_idle(state: &State) -> bool {
    state.config.actors.values().all(|actor| actor.idle_state().is_some())
}

pub(super) fn is_alive(state: &State, subject: Option<ActorName>) -> bool {
    subject.is_none_or(|a| state.config.actors.contains_key(&a))
}

/// Whether the steps from `start` on, which are `taken` at these redexes, serve each source that is
/// enabled in all their idle states, or in all their states if none is idle.
pub(crate) fn is_fair(program: &Program, trace: &Trace, start: usize, taken: &[Redex]) -> bool {
    let states = Vec::from_iter((start..trace.steps.len()).map(|at| trace.before(at)));
    let rests = states.iter().any(|state| is_idle(state));
    let enabled = |state: &State| {
        let moves = |redex: &Redex| !redex.reduce(program, &state.config).is_empty();
        FxHashSet::from_iter(state.config.redexes().filter(moves).flat_map(|own| sources(&own)))
    };
    let asked = states.iter().map(|state| &**state).filter(|state| is_idle(state) || !rests);
    let always = asked.map(enabled).reduce(|one, other| &one & &other);
    always
        .is_some_and(|always| always.is_subset(&taken[start..].iter().flat_map(sources).collect()))
}

/// A declared property, as its source has it. An answer of `None` is one that cannot be told.
#[derive(Clone, Copy)]
pub(crate) struct Claim<'p> {
    decls: &'p [Decl],
    program: &'p Program,
    pub(super) property: &'p Property,
}

impl<'p> Claim<'p> {
    /// Those of `program`, whose source is `decls`, in order.
    pub fn all(decls: &'p [Decl], program: &'p Program) -> impl Iterator<Item = Self> {
        decls.iter().filter_map(move |decl| match decl.kind() {
            DeclKind::Property(property) => Some(Self { decls, program, property }),
            _ => None,
        })
    }

    pub fn named(decls: &'p [Decl], program: &'p Program, name: Symbol) -> Option<Self> {
        Self::all(decls, program).find(|claim| *claim.property.name == name)
    }

    pub fn form(self) -> Form {
        self.property.form
    }

    /// The truth of one of its blocks in an idle state.
    pub(super) fn truth(
        self,
        block: &Block,
        state: &State,
        subject: Option<ActorName>,
    ) -> Option<bool> {
        truth(self.decls, block, (self.program, state), self.property.subject.as_ref().zip(subject))
    }

    pub fn is_true(self, state: &State, subject: Option<ActorName>) -> Option<bool> {
        self.truth(&self.property.claim, state, subject)
    }

    /// Whether the state after `length` steps is a counterexample to it, or a witness of a
    /// `reachable`. The run `stops` if nothing can move at its end.
    pub fn decides(self, trace: &Trace, length: usize, stops: bool) -> Option<bool> {
        let state = &*trace.before(length);
        let is_judged = self.form() != Form::Finally || stops && length == trace.steps.len();
        Some(
            is_judged
                && is_idle(state)
                && self.is_true(state, None)? == (self.form() == Form::Reachable),
        )
    }

    /// Whether `subject` has its premise after `since` steps, and is never given its claim.
    pub fn is_owed(self, trace: &Trace, since: usize, subject: Option<ActorName>) -> Option<bool> {
        let first = &*trace.before(since);
        let mut is_owed = is_alive(trace.end(), subject)
            && match &self.property.premise {
                None => since == 0,
                Some(premise) => {
                    is_idle(first)
                        && is_alive(first, subject)
                        && self.truth(premise, first, subject)?
                }
            };
        for state in (since..=trace.steps.len()).map(|at| trace.before(at)) {
            is_owed = is_owed && !(is_idle(&state) && self.is_true(&state, subject)?);
        }
        Some(is_owed)
    }

    /// Whom it is about among `states`: each actor of its kind, or else no one in particular.
    pub fn subjects<'s>(
        self,
        states: impl IntoIterator<Item = &'s State>,
    ) -> Vec<Option<ActorName>> {
        let Some((_, kind)) = &self.property.subject else { return vec![None] };
        let actors = states.into_iter().flat_map(|state| &state.config.actors);
        let own = actors.filter(|(_, actor)| actor.kind == Some(**kind)).map(|(&a, _)| Some(a));
        std::collections::BTreeSet::from_iter(own).into_iter().collect()
    }
}
