//! What a step has touched, by which a search knows the steps whose order can matter.

use std::cell::Cell;

use smallvec::SmallVec;

use super::keys::{ActorId, EndpointId, ScopeId, SessionKey};
use super::session::ChannelKey;

thread_local! {
    static WAS_TOUCHED: Cell<bool> = const { Cell::new(false) };
}

/// A part of a `Handle`'s call. It belongs to no world, so it tells its thread when it is used or
/// dropped, and a search asks that after each step.
#[derive(Clone, Debug)]
pub(crate) struct Traced;

impl Traced {
    pub fn touch(&self) {
        WAS_TOUCHED.set(true);
    }

    pub fn was_touched() -> bool {
        WAS_TOUCHED.get()
    }

    pub fn forget() {
        WAS_TOUCHED.set(false);
    }
}

impl Drop for Traced {
    fn drop(&mut self) {
        self.touch();
    }
}

/// Something by which one step can affect another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Object {
    /// Its state, and all that it waits for.
    Actor(ActorId),
    /// Whether a registration still stands.
    Offer(EndpointId),
    /// Whether a role of a session has ended.
    Seat(SessionKey, usize),
    Channel(ChannelKey),
    /// The fate and the monitors of the actor with this serial number.
    Life(u64),
    /// The offers and the servers of the access point with this number.
    Point(u64),
    Scope(ScopeId),
    /// A simulated node, with its ends of all connections.
    Node(usize),
    /// The calls and the replies of all handles.
    Calls,
    /// How many crashes and cuts may still be injected.
    Faults,
    /// The states that invariants look at.
    Observed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    /// A look, or a change that commutes with others of its sort, as adding to a set does.
    Read,
    Write,
    /// The step supplies something that can enable another, as a message does its handler.
    Feed,
    /// The step takes away what a later feed would have enabled, as a timeout does a handler. The
    /// two commute, but that third step can be found only by trying the feed first.
    Forestall,
}

#[derive(Clone, Default)]
pub(crate) struct Footprint {
    pub accesses: SmallVec<[(Access, Object); 6]>,
    /// Whether it counts as a write to everything.
    pub is_global: bool,
}

impl Footprint {
    pub fn add(&mut self, access: Access, object: Object) {
        if !self.accesses.contains(&(access, object)) {
            self.accesses.push((access, object));
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        self.is_global |= other.is_global;
        other.accesses.iter().for_each(|&(access, object)| self.add(access, object));
    }

    /// Whether the two steps may fail to commute.
    pub fn conflicts_with(&self, other: &Self) -> bool {
        use Access::{Read, Write};
        let clash = |pair| matches!(pair, (Write, Read | Write) | (Read, Write));
        self.is_global || other.is_global || self.meets(other, clash)
    }

    pub fn forestalls(&self, later: &Self) -> bool {
        self.meets(later, |pair| pair == (Access::Forestall, Access::Feed))
    }

    fn meets(&self, other: &Self, counts: impl Fn((Access, Access)) -> bool) -> bool {
        self.accesses.iter().any(|(first, object)| {
            other.accesses.iter().any(|(second, same)| counts((*first, *second)) && object == same)
        })
    }
}
