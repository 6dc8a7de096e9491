//! What a simulator keeps in a world, to steer it and to learn what each step did.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::panic::Location;
use std::rc::Rc;

use slotmap::SecondaryMap;
use smallvec::SmallVec;

use super::footprint::Footprint;
use super::keys::{ActorId, EndpointId, Player, SessionKey, WorkId};
use super::lobby::Point;
use super::session::ChannelKey;

/// The place in the user's source at which a handler or a callback was given to the runtime.
pub(crate) type Site = &'static Location<'static>;

pub(crate) struct Watch {
    /// Gives a number below its argument.
    pub choose: Rc<dyn Fn(u64) -> u64>,
    pub fuse: Fuse,
    /// Whether a payload is encoded and decoded even within a node.
    pub codes_payloads: bool,
    pub search: Option<Search>,
    pub story: Option<Story>,
}

/// Whether the running handler crashes at one of its sends, or as it finishes its session.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fuse {
    Unlit,
    /// After it has passed so many of those points.
    After(u64),
    /// The scheduler decides at each.
    Open,
    /// It would be open, had no crash been injected before.
    Spent,
    Blown,
}

/// What an exhaustive search needs to know. Its steps are numbered from 1.
#[derive(Default)]
pub(crate) struct Search {
    /// The running step, what it has touched, and the kinds of actor that it has made or changed.
    pub step: usize,
    pub footprint: Footprint,
    pub kinds: Vec<TypeId>,
    /// The matches that it has made possible. Each is a step of its own, as E-Match is.
    pub matches: Vec<Match>,
    /// The step in which each endpoint got its handler, each message was sent and each role ended.
    pub(super) armed: SecondaryMap<EndpointId, usize>,
    pub(super) sent: BTreeMap<ChannelKey, SmallVec<[usize; 2]>>,
    pub(super) ended: BTreeMap<(SessionKey, usize), usize>,
    /// The number of each offer's access point, and of each monitored actor.
    pub(super) offers: SecondaryMap<EndpointId, u64>,
    pub(super) monitors: SecondaryMap<WorkId, u64>,
}

/// An offer for each role of an access point.
pub(crate) struct Match {
    pub(super) point: Rc<Point>,
    pub(super) players: SmallVec<[Player; 2]>,
}

/// What is needed to tell of a run in words.
#[derive(Default)]
pub(crate) struct Story {
    /// What the running step has done.
    pub remarks: Vec<String>,
    pub(super) actors: SecondaryMap<ActorId, Site>,
    pub(super) endpoints: SecondaryMap<EndpointId, Site>,
    pub(super) works: SecondaryMap<WorkId, (&'static str, Site)>,
}
