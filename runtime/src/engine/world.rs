//! Everything that one thread's actors share.

use std::any::{Any, TypeId};
use std::cell::{Ref, RefCell, RefMut};
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::Waker;
use std::time::Duration;

use slotmap::{SecondaryMap, SlotMap};
use smallvec::SmallVec;

use super::clock::Clock;
use super::keys::{
    ActorId, Deadline, EndpointId, LinkId, Mode, Route, ScopeId, SessionKey, WorkId, WorldId,
};
use super::life::Life;
use super::lobby::Point;
use super::log::Log;
use super::outgoing::Outgoing;
use super::random::Random;
use super::session::{ChannelKey, Session};
use super::slot::{Resume, Slot};
use super::switches::Switches;
use super::watch::Watch;
use super::woken::Woken;
use crate::error::Failure;
use crate::limits::Limits;
use crate::name::Name;
use crate::peer::Peer;
use crate::summary::Summary;

/// It is given its actor, an `Actor<S>` for the `S` that it knows.
pub(crate) type Callback = Box<dyn FnOnce(&mut dyn Any)>;
pub(crate) type Pending = Pin<Box<dyn Future<Output = Callback>>>;

/// Something that may be ready to run. It is checked when its turn comes.
pub(crate) enum Event {
    Endpoint(EndpointId),
    Timeout(EndpointId, Deadline),
    Work(WorkId),
    Call(ActorId, Callback),
}

/// The user's code for one step.
pub(super) enum Job {
    /// With the branch of its next message.
    Handle(EndpointId, usize),
    Resume(EndpointId, Resume),
    Poll(WorkId, Pending, Waker),
    Call(Callback),
}

/// An actor.
pub(crate) struct Resident {
    /// The `Actor<S>`, which is taken while it runs.
    pub body: Option<Box<dyn Any>>,
    /// The type `S`.
    pub kind: TypeId,
    /// What it does with a failure that has no callback of its own.
    pub(super) fallback: fn(&mut dyn Any, Failure),
    pub life: Rc<Life>,
    /// Its endpoints and registrations. Each knows its place here.
    pub(super) endpoints: SmallVec<[EndpointId; 4]>,
    pub(super) works: BTreeSet<WorkId>,
    /// How many [`Event::Call`]s it has in the queue.
    pub(super) calls: usize,
    pub switches: Switches,
    pub(super) parent: Option<ActorId>,
    /// The actors that end with it.
    pub(super) children: BTreeSet<ActorId>,
    /// The roles for which it counts as a server.
    pub(super) serves: Vec<(Rc<Point>, usize)>,
    /// How many full channels its works and starts wait for, and the events that do.
    pub(super) holds: u32,
    pub(super) deferred: Vec<Event>,
    /// Whether it has had its first step.
    pub(super) is_born: bool,
    /// Whether it ends once its handler returns.
    pub is_stopping: bool,
}

/// A future that an actor waits for.
pub(super) struct Work {
    pub actor: ActorId,
    /// Taken while it is polled.
    pub future: Option<Pending>,
    pub waker: Waker,
    pub urgency: Urgency,
    /// Whether an endpoint waits for it.
    pub is_awaited: bool,
    pub scope: Option<ScopeId>,
    pub deadline: Option<Deadline>,
    /// Whether it has an event in the queue.
    pub is_scheduled: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Urgency {
    /// Async work. Anything may wake it, so a run and a shutdown both wait for it.
    Active,
    /// The next call from a handle. A run waits for it, and a shutdown does not.
    Listening,
    /// A timer or a monitor, which only the world wakes.
    Passive,
    /// The notice of a shutdown, for which nothing waits.
    Farewell,
}

/// What a scope can cancel.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Member {
    Offer(EndpointId),
    Work(WorkId),
}

/// A channel that is full, or has no credit for what it holds.
pub(super) struct Jam {
    pub holders: BTreeSet<Holder>,
    /// When anything that it waits for last moved.
    pub since: Duration,
}

/// Who waits for room.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Holder {
    Endpoint(EndpointId),
    Actor(ActorId),
}

/// The weight of the queued messages that came by one connection, and of those that will go by it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    pub incoming: usize,
    pub outgoing: usize,
}

pub(crate) struct World {
    pub(super) id: WorldId,
    pub mode: Mode,
    pub limits: Limits,
    pub random: Random,
    pub clock: Rc<Clock>,
    pub log: Option<Log>,
    pub summary: Summary,
    pub ready: VecDeque<Event>,
    pub actors: SlotMap<ActorId, Resident>,
    pub(super) spawned: u64,
    /// How many actors have yet to run their first step.
    pub unborn: usize,
    pub endpoints: SlotMap<EndpointId, Slot>,
    pub sessions: SlotMap<SessionKey, Session>,

    pub(super) works: SlotMap<WorkId, Work>,
    /// How many works there are of each urgency.
    pub(super) urgencies: [usize; 4],
    pub woken: Arc<Woken<WorkId>>,
    /// The scope of what the running handler begins, and the time that each such thing may take.
    pub scope: Option<(ScopeId, Option<Duration>)>,
    pub(super) scopes: u64,
    pub(super) members: BTreeMap<ScopeId, BTreeSet<Member>>,

    /// The endpoint whose message is being handled, and whether it has suspended with more to do.
    pub(super) turn: Option<(EndpointId, bool)>,
    /// The endpoint on whose behalf the running handler sends, if there is one.
    pub cause: Option<EndpointId>,
    /// The channels that the running handler has filled, each with its sender and the cause.
    pub(super) filled: Vec<(ChannelKey, EndpointId, Option<EndpointId>)>,
    pub(super) jams: BTreeMap<ChannelKey, Jam>,
    /// When the jams are next probed.
    pub(super) patrol: Duration,

    pub outbox: VecDeque<Outgoing>,
    /// The offers from other nodes that are still open.
    pub guests: BTreeMap<Route, Peer>,
    pub loads: SecondaryMap<LinkId, Load>,
    /// A buffer for coding payloads.
    pub scratch: Vec<u8>,
    /// Set whenever a message gets nearer to a receiver on another node.
    pub has_progressed: bool,
    /// The first loss of messages whose sender had finished, and so could not be told.
    pub undelivered: Option<Failure>,

    /// Whether a shutdown has begun, so that no session may.
    pub draining: bool,
    pub watch: Option<Box<Watch>>,
    pub first_panic: Option<Failure>,
    /// The crashes that nothing has monitored so far.
    pub unheard: Vec<(Weak<Life>, Failure)>,
    /// The user's values, to be dropped where a panic does no harm.
    pub(super) trash: Vec<Box<dyn Any>>,
}

pub(crate) struct Engine(RefCell<World>);

impl Engine {
    pub fn new(mode: Mode, seed: u64) -> Self {
        static WORLDS: AtomicU64 = AtomicU64::new(0);
        Self(RefCell::new(World {
            id: WorldId(WORLDS.fetch_add(1, Ordering::Relaxed)),
            mode,
            limits: Limits::default(),
            random: Random::new(seed),
            clock: Rc::new(Clock::new(mode)),
            log: None,
            summary: Summary::default(),
            ready: VecDeque::new(),
            actors: SlotMap::with_key(),
            spawned: 0,
            unborn: 0,
            endpoints: SlotMap::with_key(),
            sessions: SlotMap::with_key(),
            works: SlotMap::with_key(),
            urgencies: [0; 4],
            woken: Arc::default(),
            scope: None,
            scopes: 0,
            members: BTreeMap::new(),
            turn: None,
            cause: None,
            filled: Vec::new(),
            jams: BTreeMap::new(),
            patrol: Duration::ZERO,
            outbox: VecDeque::new(),
            guests: BTreeMap::new(),
            loads: SecondaryMap::new(),
            scratch: Vec::new(),
            has_progressed: false,
            undelivered: None,
            draining: false,
            watch: None,
            first_panic: None,
            unheard: Vec::new(),
            trash: Vec::new(),
        }))
    }

    #[inline]
    pub fn world(&self) -> RefMut<'_, World> {
        self.0.borrow_mut()
    }

    pub fn view(&self) -> Ref<'_, World> {
        self.0.borrow()
    }
}

impl World {
    pub(super) fn name(&self, serial: u64) -> Name {
        let (Mode::Real(node) | Mode::Simulated(node)) = self.mode;
        Name { node, serial }
    }

    /// Whether the bound on events is reached. From then on nothing is sent or logged.
    #[inline]
    pub fn is_halted(&self) -> bool {
        self.summary.events >= self.limits.events
    }

    /// Counts an event, and gives the log if there is one to write it in.
    #[inline]
    pub(super) fn record(&mut self) -> Option<&mut Log> {
        if self.is_halted() {
            return None;
        }
        self.summary.events += 1;
        self.log.as_mut()
    }
}
