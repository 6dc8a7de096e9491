//! What a search remembers of a long channel.
//!
//! Suppose that a server answers each `Get` with `Value` and each `Flush` with `Flushed`, and has
//! queued `Value Value Value Value Flushed`.
//!
//! | Summary | The channel | It could also be |
//! | --- | --- | --- |
//! | `Prefix(2)` | `Value`, `Value`, one or more of anything | `Value Value Flushed Flushed Value` |
//! | `Marks` | `Value`, one or more `Value`, one `Flushed` | `Value Value Flushed` |
//!
//! The first forgets that the flush comes last and only once. The second forgets how many values
//! there are, but keeps every message of a kind that does not pile up, in its place.

use maty_syntax::Session;
use rustc_hash::FxHashMap;

use super::backlog::{Backlog, Kinds};
use super::state::{Channel, Item, State};
use crate::MessageType;

pub(super) enum Summary {
    /// This many messages exactly, and then one backlog of any messages.
    Prefix(usize),
    /// One message exactly, and then a backlog for each *mark* and for each run of *bulk*.
    Marks {
        /// A kind of message is a mark until some channel holds more than this many of it.
        most: usize,
        /// The kinds that have been found to be bulk. What a state stands for does not depend on
        /// this, so it may grow during a search.
        bulk: FxHashMap<Channel, Kinds>,
    },
}

impl Summary {
    /// Forgets nothing.
    pub(super) fn exact() -> Self {
        Self::Prefix(usize::MAX)
    }

    pub(super) fn marks(most: usize) -> Self {
        Self::Marks { most, bulk: FxHashMap::default() }
    }

    /// Adds `message`, which is sent at the session type `since`, to the back of `channel`.
    pub(super) fn push(
        &mut self,
        state: &mut State,
        channel: Channel,
        (since, message): (Session, MessageType),
        kind: impl FnOnce() -> Kinds,
    ) {
        let range = state.range(channel);
        let last = range.clone().last().and_then(|at| state.backlog(channel, at));
        let item = match self {
            _ if range.is_empty() => Item::Message(message),
            Self::Prefix(_) if last.is_some() => return,
            Self::Prefix(kept) if range.len() < *kept => Item::Message(message),
            Self::Prefix(_) => Item::Backlog(Backlog { since, kinds: Kinds::ALL, single: false }),
            Self::Marks { most, bulk } => {
                let (kinds, bulk) = (kind(), bulk.entry(channel).or_default());
                let backlogs = range.clone().filter_map(|at| state.backlog(channel, at));
                if backlogs.filter(|backlog| backlog.kinds.meets(kinds)).count() >= *most {
                    *bulk = bulk.with(kinds);
                }
                let single = !bulk.meets(kinds);
                if let Some(run) = last.filter(|last| !single && !last.single) {
                    let longer = Backlog { kinds: run.kinds.with(kinds), ..run };
                    state.queue[range.end - 1].1 = Item::Backlog(longer);
                    return;
                }
                Item::Backlog(Backlog { since, kinds, single })
            }
        };
        state.queue.insert(range.end, (channel, item));
    }
}
