//! A transition, as far as it has got, with what may extend it.

use std::collections::VecDeque;

use super::batch::Hop;
use crate::memo::Events;
use crate::space::Space;
use crate::state::{Fact, Id, Packed, Tag};

/// The events of one transition.
#[derive(Default)]
pub(crate) struct Chain {
    /// Where they have led.
    pub state: Packed,
    /// The actors whose threads may run, and the other components that may have an event.
    pub running: VecDeque<Id>,
    pub woken: VecDeque<Id>,
    /// The sessions whose queues have changed.
    pub stirred: Vec<Id>,
    /// The handlers that were ready, in actors with many facts. Each try runs one, so there is no second.
    pub tried: Vec<Fact>,
    pub has_a_crash: bool,
    pub hops: Vec<Hop>,
    /// Room for the events of one source.
    pub found: Events,
}

impl Chain {
    /// Begins again at `source`, where the `pending` sources may have an event that goes first.
    pub(crate) fn begin(&mut self, source: &Packed, pending: &[Fact], space: &Space) {
        self.state.copy(source);
        self.running.clear();
        self.woken.clear();
        self.stirred.clear();
        self.tried.clear();
        self.has_a_crash = false;
        for &fact in pending {
            self.wake(source.owner(fact), space);
            if fact.tag == Tag::Handler {
                self.stirred.push(source.subject(fact));
            }
        }
    }

    /// Notes that the component of `owner` may have an event that goes first.
    #[inline]
    pub(crate) fn wake(&mut self, owner: Id, space: &Space) {
        let queue = match self.state.head(owner).map(|head| head.tag) {
            Some(Tag::Busy) => &mut self.running,
            // A queue's only event is to discard a message for a cancelled endpoint.
            Some(tag) if space.chains_events() && (tag != Tag::Queue || space.can_fail) => {
                &mut self.woken
            }
            _ => return,
        };
        if !queue.contains(&owner) {
            queue.push_back(owner);
        }
    }
}
