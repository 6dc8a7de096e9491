//! What one run shows, by the definitions: whether it is a run at all, whether its cycle is fair, and
//! what it makes of a declared property.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use maty_checker::{State, Trace, Transition};
use maty_semantics::{Redex, Rule};
use maty_syntax::core::{self, Form, Observer, Program, Value};
use maty_syntax::surface::{Block, Decl, DeclKind, Pattern, Property};
use maty_syntax::{ActorName, Symbol};
use rustc_hash::FxHashSet;

use super::findings::{is_final, spins};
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

/// Whether `subject` has a state for a block to look at.
pub(super) fn has_a_state(state: &State, subject: Option<ActorName>) -> bool {
    subject.is_none_or(|a| state.config.actor(a).is_some_and(|actor| actor.idle_state().is_some()))
}

/// Whether each actor of `state` is idle, or `may_spin` and does. Blocks are judged in such states.
pub(super) fn is_at_rest(
    program: &Program,
    state: &State,
    may_spin: impl Fn(ActorName) -> bool,
) -> bool {
    let running = || state.config.actors.keys().copied().filter(|&a| !has_a_state(state, Some(a)));
    running().all(may_spin) && running().all(|a| spins(program, &state.config, a))
}

/// The states of `trace` that are at rest, by the number of steps before each.
pub(crate) fn rests(program: &Program, trace: &Trace) -> BTreeMap<usize, Arc<State>> {
    // Only a crash from outside ends a thread that spins.
    let is_last = |&at: &usize| trace.steps.get(at).is_none_or(|step| step.rule == Rule::Crash);
    let mut spinning = BTreeSet::new();
    for state in (0..=trace.steps.len()).filter(is_last).map(|at| trace.before(at)) {
        let config = &state.config;
        spinning.extend(config.actors.keys().copied().filter(|&a| spins(program, config, a)));
    }
    let states = (0..=trace.steps.len()).map(|at| (at, trace.before(at)));
    states.filter(|(_, state)| is_at_rest(program, state, |a| spinning.contains(&a))).collect()
}

/// Whether `state` has an actor of the kind of `observer`, or a session of its protocol.
pub(super) fn exists(observer: Observer, state: &State) -> bool {
    match observer {
        Observer::Ghost(_) => true,
        Observer::States(kind)
        | Observer::Subject(kind)
        | Observer::Change(kind)
        | Observer::Stored(kind, _) => {
            state.config.actors.values().any(|actor| actor.kind == Some(kind))
        }
        Observer::Queued(name, of, _) | Observer::Sessions(name, of) => {
            state.env.sessions.values().any(|typing| typing.protocol.is(name, of))
        }
    }
}

/// Whether `observer` sees an actor, a message or a session in `state`.
fn sees(observer: Observer, state: &State) -> bool {
    let State { config, env, .. } = state;
    match observer {
        Observer::States(kind) => {
            config.actors.values().any(|own| own.kind == Some(kind) && own.idle_state().is_some())
        }
        Observer::Queued(name, of, label) => config.queues.iter().any(|(s, queue)| {
            env.sessions.get(s).is_some_and(|typing| typing.protocol.is(name, of))
                && queue.messages().any(|(.., own)| own.label == label)
        }),
        Observer::Sessions(..) | Observer::Ghost(_) => exists(observer, state),
        Observer::Stored(kind, _) => {
            let mut down = config.down.values().filter_map(|storage| storage.restart.as_ref());
            exists(observer, state)
                || down.any(|(new, _)| new.kind == Some(kind))
                || state.history.left.keys().any(|left| left.0 == kind)
        }
        Observer::Subject(_) | Observer::Change(_) => false,
    }
}

/// Whether the steps from `start` on, which are `taken` at these redexes, serve each source that is
/// enabled in all their states at rest, or in all their states if none is.
pub(crate) fn is_fair(program: &Program, trace: &Trace, start: usize, taken: &[Redex]) -> bool {
    let mut asked = rests(program, trace).split_off(&start);
    if asked.is_empty() {
        asked.extend((start..trace.steps.len()).map(|at| (at, trace.before(at))));
    }
    let enabled = |state: &State| {
        let moves = |redex: &Redex| !redex.reduce(program, &state.config).is_empty();
        FxHashSet::from_iter(state.config.redexes().filter(moves).flat_map(|own| sources(&own)))
    };
    let always = asked.values().map(|state| enabled(state)).reduce(|one, other| &one & &other);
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

    /// The truth of one of its blocks in a state at rest.
    pub(super) fn truth(
        self,
        block: &Block,
        state: &State,
        subject: Option<ActorName>,
    ) -> Option<bool> {
        let own = subject.map(|a| state.config.actor(a)?.idle_state());
        let own = own.map_or(Some(None), |own| own.map(Some))?;
        truth(self.decls, block, (self.program, state), self.pattern().zip(own))
    }

    fn pattern(self) -> Option<&'p Pattern> {
        self.property.subject.as_ref().map(|(pattern, _)| pattern)
    }

    /// For a `step`, whether an actor may go from `old` to the state that it has in `state`.
    pub(super) fn allows(self, old: &Value, a: ActorName, state: &State) -> Option<bool> {
        let pair = Value::pair(old.clone(), state.config.actor(a)?.idle_state()?.clone());
        truth(
            self.decls,
            &self.property.claim,
            (self.program, state),
            self.pattern().zip(Some(&pair)),
        )
    }

    pub fn is_true(self, state: &State, subject: Option<ActorName>) -> Option<bool> {
        self.truth(&self.property.claim, state, subject)
    }

    /// It in the core, which lists the observers of its blocks.
    pub(super) fn elaborated(self) -> Option<&'p core::Property> {
        self.program.properties.iter().find(|own| own.name == *self.property.name)
    }

    /// A bit for each observer of its claim that sees something in `state`.
    pub(super) fn sights(self, state: &State) -> u64 {
        let observers = self.elaborated().into_iter().flat_map(|own| &own.claim.observers);
        observers.fold(0, |bits, &observer| bits << 1 | u64::from(sees(observer, state)))
    }

    /// Whether its claim has no observer to wait for.
    pub(super) fn is_constant(self) -> bool {
        self.elaborated().is_none_or(|own| own.claim.observers.is_empty())
    }

    pub fn along<'t>(self, trace: &'t Trace) -> Along<'p, 't> {
        let (rests, mut seen) = (rests(self.program, trace), 0);
        let sees_more = |(&at, state): (&usize, &Arc<State>)| {
            let before = seen;
            seen |= self.sights(state);
            (seen != before).then_some(at)
        };
        let first_sights = rests.iter().filter_map(sees_more).collect();
        Along { claim: self, trace, rests, first_sights }
    }

    /// Whom it is about among `states`: each actor of its kind, or else no one in particular.
    pub fn subjects<'s>(
        self,
        states: impl IntoIterator<Item = &'s State>,
    ) -> Vec<Option<ActorName>> {
        let Some((_, kind)) = &self.property.subject else { return vec![None] };
        let actors = states.into_iter().flat_map(|state| &state.config.actors);
        let own = actors.filter(|(_, actor)| actor.kind == Some(**kind)).map(|(&a, _)| Some(a));
        BTreeSet::from_iter(own).into_iter().collect()
    }
}

/// A declared property on one run.
pub(crate) struct Along<'p, 't> {
    claim: Claim<'p>,
    trace: &'t Trace,
    rests: BTreeMap<usize, Arc<State>>,
    /// The lengths at which some observer of the claim first sees something.
    first_sights: Vec<usize>,
}

impl Along<'_, '_> {
    /// Whether the state after `length` steps is a counterexample, or a witness of a `reachable`.
    /// The run `stops` if nothing can move at its end.
    pub fn decides(&self, length: usize, stops: bool) -> Option<bool> {
        if self.claim.form() == Form::Step {
            return self.ends_a_wrong_event(length);
        }
        let (claim, Some(state)) = (self.claim, self.rests.get(&length)) else {
            return Some(false);
        };
        let is_judged = match claim.form() {
            Form::Finally => {
                length == self.trace.steps.len()
                    && (stops || !is_idle(state) && is_final(claim.program, state))
            }
            Form::Reachable => {
                claim.is_constant() || self.first_sights.iter().any(|&at| at <= length)
            }
            _ => true,
        };
        Some(is_judged && claim.is_true(state, None)? == (claim.form() == Form::Reachable))
    }

    /// Whether the last of `length` steps ends an event of which a `step` is false.
    fn ends_a_wrong_event(&self, length: usize) -> Option<bool> {
        let last = length.checked_sub(1).and_then(|at| self.trace.steps[at].actor);
        let idle = |a, at| self.trace.before(at).config.actor(a)?.idle_state().cloned();
        let state = self.trace.before(length);
        let ended = last.filter(|&a| {
            self.claim.subjects([&*state]).contains(&Some(a)) && idle(a, length).is_some()
        });
        match ended.and_then(|a| Some((a, (0..length).rev().find_map(|at| idle(a, at))?))) {
            Some((a, old)) => self.claim.allows(&old, a, &state).map(|allows| !allows),
            None => Some(false),
        }
    }

    /// Whether the claim of an `eventually always` fails to be true from some point on.
    fn is_unsettled(&self) -> Option<bool> {
        let truths =
            self.rests.iter().map(|(&at, state)| Some((at, self.claim.is_true(state, None)?)));
        let truths: Vec<(usize, bool)> = truths.collect::<Option<_>>()?;
        let recurs = |at: usize| self.trace.cycle.is_some_and(|cycle| cycle <= at);
        Some(
            truths.last().is_none_or(|last| !last.1)
                || truths.iter().any(|&(at, truth)| !truth && recurs(at)),
        )
    }

    /// Whether `subject` has the premise after `since` steps, and then has the claim only too early.
    pub fn is_owed(&self, since: usize, subject: Option<ActorName>) -> Option<bool> {
        let Self { claim, trace, rests, first_sights } = self;
        if claim.form() == Form::EventuallyAlways {
            return self.is_unsettled();
        }
        let arises = is_alive(trace.end(), subject)
            && match (&claim.property.premise, rests.get(&since)) {
                (None, _) => since == 0,
                (Some(_), None) => false,
                (Some(premise), Some(first)) => {
                    has_a_state(first, subject) && claim.truth(premise, first, subject)?
                }
            };
        let mut was_true = false;
        for (at, state) in rests.range(since..).filter(|own| arises && has_a_state(own.1, subject))
        {
            let is_true = claim.is_true(state, subject)?;
            let is_met = match is_true {
                true => {
                    first_sights.last() <= Some(at) || trace.cycle.is_some_and(|own| own <= *at)
                }
                false => was_true && !first_sights.contains(at),
            };
            if is_met {
                return Some(false);
            }
            was_true = is_true;
        }
        Some(arises && !was_true)
    }
}
