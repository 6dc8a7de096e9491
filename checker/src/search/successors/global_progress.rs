//! Global progress: from any state, each ongoing session `s` can reach a step labelled `s`, or with
//! failure can stop being ongoing. Steps in other sessions count as `τ`, since those are restricted.
//!
//! It is checked state by state, by finding such a run. A session with a send-suspended endpoint is
//! exempt, since the paper claims nothing of it.

use std::collections::VecDeque;

use maty_lts::Entry;
use maty_semantics::Part;
use maty_syntax::{Name, Role, Threshold};
use maty_typing::SessionTyping;
use rustc_hash::FxHashSet;

use super::batch::{Batch, Note};
use super::worker::Worker;
use crate::memo::{Events, Purpose};
use crate::properties::{Fault, crash_closure, remains};
use crate::state::{Fact, Id, Packed, Tag};
use crate::{Bound, Erratum, Property, State, Steps};

/// The most states in the search that each worker makes by itself.
const QUICK: Threshold = Threshold::new(256, 0);

/// What a search for a witness found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Witness {
    Found,
    /// There is none, but a thread that holds the session never stops.
    Vacuous,
    /// There is none. The erratum explains each state at which its holders stop.
    Missing(Option<Erratum>),
    Cut(Bound),
}

/// Whose steps a search for a witness may take.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    /// The session's, and those of the threads of the actors that hold it.
    Holders,
    Everyone,
}

/// What is asked of a session.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Demand {
    Nothing,
    /// It is no longer ongoing, but a thread has yet to return. If that loops, the theorem's
    /// hypothesis fails.
    Return,
    Step,
}

/// What the environment says of a name.
enum Typing<'a> {
    NoSession,
    /// The session took a step that its type forbids.
    Lost,
    Known(&'a SessionTyping),
}

impl<'a> Worker<'a, '_> {
    /// Checks each session of `state`. A session that a `computing` actor holds is left to the
    /// later state that the actor is on its way to, since computing makes no witness and spoils none.
    pub(crate) fn check_global_progress(
        &mut self,
        state: &Packed,
        events: &Events,
        computing: &[Id],
        batch: &mut Batch,
    ) {
        let mut witnessed = vec![false; state.ids().len()];
        for event in &events.all {
            let labels = event.reduction.outcomes.iter().flat_map(|outcome| &outcome.labels);
            labels
                .filter_map(|s| events.binding(event).ids.get(s.index()))
                .for_each(|s| witnessed[s.index()] = true);
        }
        let held = computing.iter().flat_map(|&a| state.component(a));
        held.flat_map(|&fact| state.names(fact)).for_each(|name| witnessed[name.index()] = true);
        // One pass finds the exempt sessions, where each search would make its own.
        for actor in state.ids().filter_map(|a| state.head(a)).filter(|_| self.space.switches()) {
            self.suspended(state, actor).for_each(|s| witnessed[s.index()] = true);
        }
        for s in state.ids().filter(|s| !witnessed[s.index()]) {
            match self.search(state, s, Scope::Holders, QUICK.get()) {
                Witness::Found => {}
                Witness::Vacuous => batch.note(Note::Vacuous),
                Witness::Missing(erratum) => batch.note(Note::Suspect(s, erratum)),
                Witness::Cut(_) => batch.note(Note::Suspect(s, None)),
            }
        }
    }

    /// Settles whether `s` has a witness, as far as the bounds allow.
    pub(crate) fn witness(&mut self, state: &Packed, s: Id) -> Witness {
        let most = self.space.options.bounds.max_states;
        match self.search(state, s, Scope::Holders, most) {
            // Only a crash lets anyone else affect the session.
            missing @ Witness::Missing(_) if self.space.can_fail => {
                match self.search(state, s, Scope::Everyone, most) {
                    Witness::Missing(_) | Witness::Vacuous => missing,
                    witness => witness,
                }
            }
            witness => witness,
        }
    }

    /// The sessions of a plain state that have no witness.
    pub(crate) fn stuck_sessions(&mut self, state: &State) -> Vec<Fault> {
        let (packed, names) = self.space.shapes.pack(state);
        let mut faults = Vec::new();
        for (number, name) in packed.ids().zip(names) {
            if let Name::Session(s) = name
                && let Witness::Missing(erratum) = self.witness(&packed, number)
            {
                let message = format!("{s} can never communicate again, yet {}", remains(state, s));
                faults.push(Fault::new(Property::GlobalProgress, erratum, message));
            }
        }
        faults
    }

    fn erratum(&self, state: &Packed, s: Id) -> Option<Erratum> {
        let Typing::Known(typing) = self.typing(state, s) else { return None };
        crash_closure(self.space.program, typing, self.space.options.bounds.compliance)
    }

    fn typing(&self, state: &Packed, s: Id) -> Typing<'a> {
        let Some(queue) = state.head(s).filter(|head| head.tag == Tag::Queue) else {
            return Typing::NoSession;
        };
        self.space.shapes.get(queue.shape).typing.as_ref().map_or(Typing::Lost, Typing::Known)
    }

    /// The sessions in which `fact` is an actor with a send-suspended endpoint.
    fn suspended(&self, state: &Packed, fact: Fact) -> impl Iterator<Item = Id> {
        let part = fact.tag.is_actor().then(|| &self.space.shapes.get(fact.shape).part);
        let actor = if let Some(Part::Actor(_, actor)) = part { Some(actor) } else { None };
        let actor = actor.filter(|actor| !actor.suspended.is_empty());
        (actor.into_iter().flat_map(|actor| actor.suspended_endpoints()))
            .map(move |(_, endpoint)| state.names(fact)[endpoint.session.0 as usize])
    }

    fn demand(&self, state: &Packed, s: Id) -> Demand {
        let is_active = |(_, entry): (Role, Entry)| entry != Entry::Cancelled;
        let demand = match self.typing(state, s) {
            Typing::Known(typing) if typing.env.is_ongoing() => Demand::Step,
            Typing::Known(typing) if typing.env.entries().any(is_active) => Demand::Return,
            Typing::Lost if state.mentions(s).next().is_some() => Demand::Step,
            Typing::Known(_) | Typing::Lost | Typing::NoSession => return Demand::Nothing,
        };
        let suspends = |fact: Fact| self.suspended(state, fact).any(|other| other == s);
        if state.mentions(s).any(suspends) { Demand::Nothing } else { demand }
    }

    /// Adds to `events` those that `scope` allows.
    fn moves(&mut self, state: &Packed, s: Id, scope: Scope, events: &mut Events) {
        let purpose = if self.space.options.steps == Steps::Rule {
            Purpose::Witness
        } else {
            Purpose::Search
        };
        if scope == Scope::Everyone {
            return self.memo.all(state, purpose, events);
        }
        for held in state.mentions(s).chain(state.head(s)) {
            let source = match state.head(state.owner(held)) {
                Some(head) if matches!(head.tag, Tag::Busy | Tag::Halted) => head,
                _ if held.tag == Tag::Idle => continue,
                _ => held,
            };
            self.memo.offer(state, source, purpose, events);
        }
    }

    /// Breadth-first search from `start`, up to renaming of all but `s`.
    fn search(&mut self, start: &Packed, mut s: Id, scope: Scope, most: usize) -> Witness {
        let demand = self.demand(start, s);
        if demand == Demand::Nothing {
            return Witness::Found;
        }
        let (mut state, mut next, mut events) =
            (start.clone(), Packed::default(), Events::default());
        let (mut seen, mut queue) = (FxHashSet::default(), VecDeque::new());
        // What to answer if no witness turns up.
        let (mut failure, mut cut) = (Witness::Vacuous, None);
        loop {
            events.clear();
            self.moves(&state, s, scope, &mut events);
            let outcomes = || {
                events.all.iter().flat_map(|event| {
                    event.reduction.outcomes.iter().map(|outcome| (outcome, events.binding(event)))
                })
            };
            if outcomes().any(|(outcome, at)| {
                outcome.labels.iter().any(|label| at.ids.get(label.index()) == Some(&s))
            }) {
                return Witness::Found;
            }
            // If nothing can happen at all, it is stuck here, and this state says why.
            if events.all.is_empty() && failure != Witness::Missing(None) {
                if demand == Demand::Return {
                    // A stuck thread is for progress to report.
                    return Witness::Found;
                }
                failure = Witness::Missing(self.erratum(&state, s));
            }
            for (outcome, at) in outcomes() {
                next.copy(&state);
                self.apply(outcome, at, &mut next, None);
                if self.demand(&next, s) < demand {
                    return Witness::Found;
                }
                if let Some(bound) = outcome.bound.or_else(|| self.too_many(&next)) {
                    cut = Some(bound);
                    continue;
                }
                let mut key = Vec::new();
                self.keys.write(&next, &[s], &mut key);
                if seen.insert(key.clone()) {
                    queue.push_back(key);
                }
            }
            let Some(key) = queue.pop_front() else { break };
            if let Some(bound) =
                self.space.watch.alarm().or((seen.len() > most).then_some(Bound::States(most)))
            {
                return Witness::Cut(bound);
            }
            s = self.keys.read(&key, &mut state)[0];
        }
        cut.map_or(failure, Witness::Cut)
    }
}
