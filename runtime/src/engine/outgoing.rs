//! What the engine asks of whatever connects it to other nodes.

use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::keys::{LinkId, Player, Route, SessionKey};
use super::life::{Fate, Life};
use super::lobby::Point;
use super::session::{ChannelKey, Ending};
use crate::error::Failure;
use crate::name::SessionId;
use crate::raw::spec::Spec;

/// These must be carried out in order, and before anything more is taken in.
pub(crate) enum Outgoing {
    /// Offer `player` at an access point of another node.
    Register {
        player: Player,
        point: Rc<Point>,
        fingerprint: u64,
        role: usize,
    },
    Refuse(Route, Failure),
    Withdraw(Route, Withdrawn),
    Start {
        route: Route,
        key: SessionKey,
        id: SessionId,
        roles: usize,
    },
    /// The channel has messages to pull.
    Send(Route, ChannelKey),
    Credit {
        route: Route,
        from: usize,
        to: usize,
        weight: usize,
    },
    Close {
        route: Route,
        role: usize,
        ending: Ending,
    },
    /// Nothing more will go by this route.
    Forget(Route),
    Probe(Route, Probe),
    Answer(Route, Answer),
    /// The actor of a pid that was lent under this number has ended.
    Down(LinkId, u64, Fate),
}

/// An offer that was taken back, and whose session may have begun meanwhile.
#[derive(Clone)]
pub(crate) struct Withdrawn {
    pub actor: Rc<Life>,
    pub spec: &'static Spec,
    pub role: usize,
}

/// Asks why the channel `from`-`to` is jammed. It goes from each role to the one that it waits for.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Probe {
    pub from: usize,
    pub to: usize,
    /// The role to visit next, and how many it has visited in this lap.
    pub at: usize,
    pub visits: usize,
    /// The sum of the moves of those roles, in this lap and in the one before.
    pub moves: u64,
    pub last_lap: Option<u64>,
    /// The least milliseconds for which one of them has not moved.
    pub idle: u64,
    /// Whether one of them is held by a channel that can still be widened.
    pub has_slack: bool,
}

/// What a probe has found.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Answer {
    pub from: usize,
    pub to: usize,
    pub idle: u64,
    /// Whether the roles wait for each other in a circle.
    pub is_cycle: bool,
    pub has_slack: bool,
}
