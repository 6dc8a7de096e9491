//! What an access point holds.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use smallvec::SmallVec;

use super::keys::{Deadline, Player, WorldId};
use super::life::Lease;
use crate::peer::Peer;
use crate::raw::spec::Spec;

thread_local! {
    static MADE: Cell<u64> = const { Cell::new(0) };
}

pub(crate) enum Point {
    Here(Lobby),
    /// Published by another node.
    Remote {
        address: Rc<str>,
        name: Box<str>,
    },
    /// Received in a message from another node.
    Lent(Lease),
}

pub(crate) struct Lobby {
    pub spec: &'static Spec,
    /// Tells it from the others of its thread, and is the same in each run of a search.
    pub number: u64,
    pub world: OnceCell<WorldId>,
    pub is_published: Cell<bool>,
    pub roles: RefCell<SmallVec<[Queue; 2]>>,
}

/// The offers for one role.
#[derive(Default)]
pub(crate) struct Queue {
    /// Some may have been withdrawn.
    pub offers: VecDeque<Player>,
    pub door: Door,
    /// The living actors that serve this role: by `accept`, or at a published access point.
    pub servers: u32,
    /// Whether one of them has used `accept`.
    pub is_accepted: bool,
    /// With the last of them gone, the time from which nobody waits for another.
    pub deserted: Option<Box<Deadline>>,
}

/// Which peers may register for a role.
#[derive(Clone, Default)]
pub(crate) enum Door {
    /// All, until this node plays the role.
    #[default]
    Unplayed,
    Closed,
    Open(Rc<dyn Fn(&Peer) -> bool>),
}

impl Lobby {
    pub fn new(spec: &'static Spec) -> Self {
        let roles = RefCell::new(spec.roles().iter().map(|_| Queue::default()).collect());
        let number = MADE.replace(MADE.get() + 1);
        Self { spec, number, world: OnceCell::new(), is_published: Cell::new(false), roles }
    }

    pub fn number_from_zero() {
        MADE.set(0);
    }
}

impl Door {
    pub fn admits(&self, peer: &Peer) -> bool {
        match self {
            Self::Unplayed => true,
            Self::Closed => false,
            // The user's test runs outside any actor, so a panic in it must not reach the node.
            Self::Open(test) => {
                std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| test(peer)))
                    .unwrap_or(false)
            }
        }
    }
}
