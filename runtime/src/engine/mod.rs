//! The core that a node and a simulator share. It does no I/O but the log's, and has no executor.
//!
//! A [`World`] holds actors, endpoints, sessions and a queue of [`Event`]s. A driver picks an event
//! and calls [`Engine::step`], which runs at most one handler. Handlers call back into the world,
//! so it is never borrowed while one runs.

mod actors;
mod clock;
mod endpoints;
mod log;
mod random;
mod sessions;
mod work;

use std::any::Any;
use std::cell::{Ref, RefCell, RefMut};
use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Context, Poll, Waker};
use std::{fmt, mem};

use serde::{Deserialize, Serialize};
use slotmap::{SlotMap, new_key_type};
use tracing::level_filters::LevelFilter;

use crate::net::Network;
use crate::raw::{Delivery, Endpoint};
use crate::{Done, Failure, FailureKind, Limits, Summary};
use actors::Resident;
pub(crate) use clock::Sleep;
use clock::{Clock, Deadline};
use endpoints::Slot;
pub(crate) use endpoints::{Message, Payload, Place};
pub(crate) use log::Log;
pub(crate) use random::Random;
pub use sessions::SessionId;
pub(crate) use sessions::{Player, Seat, Session};
use work::{Pending, Work};
pub(crate) use work::{Urgency, Woken};

new_key_type! {
    pub(crate) struct ActorId;
    pub(crate) struct EndpointId;
    pub(crate) struct SessionKey;
    pub(crate) struct WorkId;
}

// Each callback is given its actor, an `Actor<S>` for the `S` that it knows.
pub(crate) type Callback = Box<dyn FnOnce(&mut dyn Any)>;
pub(crate) type Recovery = Box<dyn FnOnce(&mut dyn Any, Failure)>;
pub(crate) type Resume = Box<dyn for<'t> FnOnce(&'t mut dyn Any, Endpoint<'t>) -> Done<'t>>;
pub(crate) type Handler = Box<dyn for<'t> FnOnce(&'t mut dyn Any, Delivery<'t>) -> Done<'t>>;

/// Tells apart the worlds of one process, whose keys mean nothing to each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct WorldId(u64);

/// The name of an actor or a session on every node. A simulator's `node` is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Name {
    pub node: u64,
    pub serial: u64,
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.node {
            0 => write!(out, "{}", self.serial),
            node => write!(out, "{}@{node:012x}", self.serial),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// A node, with the number that sets its names apart from those of others.
    Real(u64),
    Simulated,
}

/// Something that may be ready to run. It is checked when its turn comes.
pub(crate) enum Event {
    Endpoint(EndpointId),
    Timeout(EndpointId, Deadline),
    Work(WorkId),
    Call(ActorId, Callback),
}

/// The user's code for one step.
enum Job {
    Handle(EndpointId, Handler, usize, Payload),
    Resume(EndpointId, Resume),
    Poll(WorkId, Pending, Waker),
    Call(Callback),
}

pub(crate) struct World {
    id: WorldId,
    pub mode: Mode,
    pub limits: Limits,
    pub random: Random,
    pub clock: Rc<Clock>,
    pub log: Option<Log>,
    pub summary: Summary,
    pub ready: VecDeque<Event>,
    pub actors: SlotMap<ActorId, Resident>,
    pub endpoints: SlotMap<EndpointId, Slot>,
    pub sessions: SlotMap<SessionKey, Session>,
    works: SlotMap<WorkId, Work>,
    /// How many works are [active](Urgency::Active).
    pub active: usize,
    pub woken: Arc<Woken<WorkId>>,
    pub network: Network,
    spawned: u64,
    /// Whether a shutdown has begun, so that no session may.
    pub draining: bool,
    /// How many more sends the running handler makes before an injected crash.
    pub fuse: Option<usize>,
    pub first_panic: Option<Failure>,
    /// The user's values, to be dropped where a panic does no harm.
    trash: Vec<Box<dyn Any>>,
}

pub(crate) struct Engine(RefCell<World>);

impl World {
    fn new(mode: Mode, seed: u64) -> Self {
        static WORLDS: AtomicU64 = AtomicU64::new(0);
        Self {
            id: WorldId(WORLDS.fetch_add(1, Ordering::Relaxed)),
            mode,
            limits: Limits::default(),
            random: Random::new(seed),
            clock: Rc::new(Clock::new(mode)),
            log: None,
            summary: Summary::default(),
            ready: VecDeque::new(),
            actors: SlotMap::with_key(),
            endpoints: SlotMap::with_key(),
            sessions: SlotMap::with_key(),
            works: SlotMap::with_key(),
            active: 0,
            woken: Arc::default(),
            network: Network::default(),
            spawned: 0,
            draining: false,
            fuse: None,
            first_panic: None,
            trash: Vec::new(),
        }
    }

    fn name(&self, serial: u64) -> Name {
        Name { node: if let Mode::Real(node) = self.mode { node } else { 0 }, serial }
    }

    /// Whether the bound on events is reached. From then on nothing is sent or logged.
    #[inline]
    pub fn is_halted(&self) -> bool {
        self.summary.events >= self.limits.events
    }

    /// Counts an event, and gives the log if there is one to write it in.
    #[inline]
    fn record(&mut self) -> Option<&mut Log> {
        if self.is_halted() {
            return None;
        }
        self.summary.events += 1;
        self.log.as_mut()
    }

    /// The actor that `event` is for, if it is still there.
    pub fn owner(&self, event: &Event) -> Option<ActorId> {
        match *event {
            Event::Endpoint(id) | Event::Timeout(id, _) => Some(self.endpoints.get(id)?.actor),
            Event::Work(id) => Some(self.works.get(id)?.actor),
            Event::Call(actor, _) => self.actors.contains_key(actor).then_some(actor),
        }
    }

    #[inline]
    fn prepare(&mut self, event: Event) -> Option<(ActorId, Job)> {
        match event {
            Event::Endpoint(id) => self.react(id),
            Event::Timeout(id, deadline) => self.time_out(id, deadline),
            Event::Work(id) => self.take_work(id),
            Event::Call(actor, callback) => self.take_call(actor, callback),
        }
    }

    #[cold]
    fn span(&self, actor: ActorId, endpoint: Option<EndpointId>) -> tracing::Span {
        let name = &self.actors[actor].life;
        let Some(id) = endpoint else { return tracing::debug_span!("callback", actor = %name) };
        let (slot, session) = (&self.endpoints[id], self.session_of(id).id);
        let (protocol, role) = (slot.spec.name(), slot.role_name());
        tracing::debug_span!("handler", actor = %name, %session, protocol, role)
    }
}

impl Job {
    #[inline]
    fn endpoint(&self) -> Option<EndpointId> {
        match *self {
            Self::Handle(id, ..) | Self::Resume(id, _) => Some(id),
            Self::Poll(..) | Self::Call(_) => None,
        }
    }
}

impl Engine {
    pub fn new(mode: Mode, seed: u64) -> Self {
        Self(RefCell::new(World::new(mode, seed)))
    }

    #[inline]
    pub fn world(&self) -> RefMut<'_, World> {
        self.0.borrow_mut()
    }

    pub fn view(&self) -> Ref<'_, World> {
        self.0.borrow()
    }

    /// Runs the handler or callback that `event` calls for, if it still does.
    pub fn step(&self, event: Event) {
        let mut world = self.world();
        if let Some((actor, job)) = world.prepare(event) {
            let mut body = world.actors[actor].body.take().expect("steps do not nest");
            let traced = LevelFilter::current() >= LevelFilter::DEBUG;
            let _span = traced.then(|| world.span(actor, job.endpoint()).entered());
            drop(world);
            let outcome = catch_unwind(AssertUnwindSafe(|| self.run(&mut *body, job)));
            world = self.world();
            if let Err(panic) = outcome {
                world.crash(actor, &failure_of(panic));
            }
            world.put_back(actor, body);
        }
        if !world.trash.is_empty() {
            drop(world);
            self.empty_trash();
        }
    }

    #[inline]
    fn run(&self, body: &mut dyn Any, job: Job) {
        match job {
            Job::Handle(id, handler, branch, payload) => {
                let endpoint = Endpoint::new(self, id);
                let _: Done = handler(body, Delivery { endpoint, branch, payload });
            }
            Job::Resume(id, resume) => {
                let _: Done = resume(body, Endpoint::new(self, id));
            }
            Job::Poll(id, mut future, waker) => {
                match future.as_mut().poll(&mut Context::from_waker(&waker)) {
                    Poll::Ready(callback) => {
                        self.world().remove_work(id);
                        callback(body);
                    }
                    Poll::Pending => self.world().works[id].future = Some(future),
                }
            }
            Job::Call(callback) => callback(body),
        }
    }

    pub fn empty_trash(&self) {
        while let Some(value) = { self.world().trash.pop() } {
            // The panic hook has reported it, and its actor is gone.
            _ = catch_unwind(AssertUnwindSafe(|| drop(value)));
        }
    }

    /// Drops the actors, which hold the engine that holds them.
    pub fn clear(&self) {
        let actors = mem::take(&mut self.world().actors);
        drop(actors);
        self.empty_trash();
    }
}

#[cold]
fn failure_of(panic: Box<dyn Any + Send>) -> Failure {
    panic.downcast().map(|raised| *raised).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref().copied()).unwrap_or("a panic with no message");
        Failure::new(FailureKind::Panicked, text)
    })
}

/// Adds `item` to a list whose entries go stale, and clears those out instead of growing.
fn push_tidily<T>(list: &mut VecDeque<T>, item: T, is_live: impl FnMut(&T) -> bool) {
    if list.len() == list.capacity() {
        list.retain(is_live);
        list.reserve(list.len());
    }
    list.push_back(item);
}

/// Reports what nobody may be waiting to hear of. Like a panic, it shows even with no subscriber.
#[cold]
pub(crate) fn complain(mode: Mode, failure: &Failure) {
    use std::io::Write;
    use tracing::subscriber::NoSubscriber;

    tracing::error!("{failure}");
    if mode != Mode::Simulated && tracing::dispatcher::get_default(|now| now.is::<NoSubscriber>()) {
        _ = writeln!(std::io::stderr(), "maty: {failure}");
    }
}
