//! How the parts of a world refer to each other.

use std::collections::VecDeque;
use std::time::Duration;

use slotmap::new_key_type;

new_key_type! {
    pub(crate) struct ActorId;
    pub(crate) struct EndpointId;
    pub(crate) struct SessionKey;
    pub(crate) struct WorkId;
    /// A connection. The engine only tells one from another.
    pub(crate) struct LinkId;
}

/// Tells apart the worlds of one process, whose keys mean nothing to each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct WorldId(pub u64);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ScopeId(pub u64);

/// Each has the number that sets the names of its node apart from those of others.
#[derive(Clone, Copy)]
pub(crate) enum Mode {
    Real(u64),
    Simulated(u64),
}

impl Mode {
    #[inline]
    pub fn is_simulated(self) -> bool {
        matches!(self, Self::Simulated(_))
    }
}

/// A time, and a number that tells it from others for the same time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Deadline(pub Duration, pub u64);

/// The way to a player on another node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Route {
    pub link: LinkId,
    pub ticket: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Player {
    Here(EndpointId),
    Away(Route),
}

/// Adds `item` to a list whose entries go stale, and clears those out instead of growing.
pub(super) fn push_tidily<T>(list: &mut VecDeque<T>, item: T, is_live: impl FnMut(&T) -> bool) {
    if list.len() == list.capacity() {
        list.retain(is_live);
        list.reserve(list.len());
    }
    list.push_back(item);
}
