//! A run as its programmer thinks of it: a list of events, each handled by one actor.

use maty_semantics::{Effect, Rule};
use maty_syntax::ActorName;
use maty_syntax::core::{TermKind, Value};
use rustc_hash::FxHashMap;

use crate::{Trace, TraceStep, Transition};

/// What wakes an actor, with all that its thread then does until it is idle.
///
/// E-Init wakes several actors, so it is the cause of several events.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    /// The actor. E-Match, E-CancelMsg and E-CancelAP have none.
    pub actor: Option<ActorName>,
    /// The step that begins it, by its index in the trace. An actor's first thread needs none.
    pub cause: Option<usize>,
    /// The steps of the thread. Those of other threads may come between them.
    pub steps: Vec<usize>,
}

impl Event {
    /// The index of its first step.
    pub fn first(&self) -> usize {
        self.cause.or(self.steps.first().copied()).unwrap_or_default()
    }

    /// The index of its last step.
    pub fn last(&self) -> usize {
        self.steps.last().copied().or(self.cause).unwrap_or_default()
    }
}

impl Trace {
    /// Its events, in the order in which they begin. Every step is in one.
    pub fn events(&self) -> Vec<Event> {
        let (mut events, mut latest) = (Vec::<Event>::new(), FxHashMap::default());
        for (index, step) in self.steps.iter().enumerate() {
            if let Some(a) = step.actor.filter(|_| step.was_busy) {
                let own = *latest.entry(a).or_insert_with(|| {
                    events.push(Event { actor: Some(a), cause: None, steps: Vec::new() });
                    events.len() - 1
                });
                events[own].steps.push(index);
                continue;
            }
            for actor in step.woken() {
                latest.extend(actor.map(|a| (a, events.len())));
                events.push(Event { actor, cause: Some(index), steps: Vec::new() });
            }
        }
        events.sort_by_key(|event| (event.first(), event.steps.first().copied()));
        events
    }
}

impl TraceStep {
    fn woken(&self) -> Vec<Option<ActorName>> {
        match (&self.effect, self.rule) {
            (Effect::Establish(_, _, roles), Rule::Init) => {
                roles.iter().map(|&(_, _, a)| Some(a)).collect()
            }
            _ => vec![self.actor],
        }
    }
}

impl Transition {
    /// The value that it chose, if it is a `flip`, `choose` or `pick`.
    pub fn choice(&self) -> Option<&Value> {
        let a = self.actor.filter(|_| self.rule.is_choice())?;
        let TermKind::Return(value) = self.target.config.actor(a)?.running()?.focus.kind() else {
            return None;
        };
        Some(value)
    }
}
