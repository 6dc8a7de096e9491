//! What can happen in a state.

use std::ops::Range;
use std::sync::Arc;

use super::outcome::{Binding, Reduction};
use crate::state::{Fact, Id};

/// One thread's handle on a reduction. Its count is that thread's own, so cloning it is quick.
pub(crate) type Answer = Arc<Arc<Reduction>>;

/// A redex of a state at which something can happen.
pub(crate) struct Event {
    /// The fact that offers it. That is an entry, such as a stored handler; or else an actor, for
    /// its thread and its requests, an access point, for its sessions, or a queue.
    pub source: Fact,
    pub reduction: Answer,
    ids: Range<usize>,
    facts: Range<usize>,
}

impl Event {
    /// Whether a thread that it starts may come to a choice.
    #[inline]
    pub(crate) fn chooses(&self) -> bool {
        self.reduction.measured.as_ref().is_some_and(|measured| measured.chooses)
    }
}

/// Some events of one state. Those of one source are together.
#[derive(Default)]
pub(crate) struct Events {
    pub all: Vec<Event>,
    ids: Vec<Id>,
    facts: Vec<Fact>,
}

impl Events {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.all.clear();
        self.ids.clear();
        self.facts.clear();
    }

    #[inline]
    pub(crate) fn push(&mut self, source: Fact, reduction: Answer, at: Binding) {
        let ids = self.ids.len()..self.ids.len() + at.ids.len();
        let facts = self.facts.len()..self.facts.len() + at.facts.len();
        self.ids.extend_from_slice(at.ids);
        self.facts.extend_from_slice(at.facts);
        self.all.push(Event { source, reduction, ids, facts });
    }

    /// Where the fragment of `event` is in the state.
    #[inline]
    pub(crate) fn binding(&self, event: &Event) -> Binding<'_> {
        Binding { ids: &self.ids[event.ids.clone()], facts: &self.facts[event.facts.clone()] }
    }
}
