//! An endpoint, or a registration that will become one.

use std::any::Any;
use std::rc::Rc;

use super::keys::{ActorId, Deadline, EndpointId, Route, ScopeId, SessionKey, WorkId};
use super::lobby::Point;
use super::switches::SwitchName;
use crate::error::Failure;
use crate::raw::spec::{Branch, Spec, Step};

// Each callback is given its actor, an `Actor<S>` for the `S` that it knows.
pub(crate) type Recovery = Box<dyn FnOnce(&mut dyn Any, Failure)>;
pub(crate) type Resume = Box<dyn FnOnce(&mut dyn Any, EndpointId)>;
/// It is given the message's place among the branches.
pub(crate) type Handler = Box<dyn FnOnce(&mut dyn Any, EndpointId, usize)>;
/// It takes its value out of an `Option`, so that the value of an `ibecome` needs no allocation.
pub(crate) type Thaw = Box<dyn FnOnce(&mut dyn Any, EndpointId, &mut dyn Any)>;

pub(crate) struct Slot {
    pub actor: ActorId,
    /// Its place in the actor's endpoints.
    pub(super) index: usize,
    pub spec: &'static Spec,
    pub(super) role: usize,
    pub(super) states: &'static [Step],
    pub(super) state: usize,
    pub place: Place,
    pub(super) phase: Phase,
    /// The code of its phase. It is apart from the phase, so that each moves in registers.
    pub(super) resume: Option<Resume>,
    pub(super) handler: Option<Handler>,
    pub(super) thaw: Option<Thaw>,
    /// The switch under which it is frozen, unless that is its actor's main one.
    pub(super) switch: Option<Box<SwitchName>>,
    /// What runs if it fails in this phase, in place of its actor's default.
    pub(super) recovery: Option<Recovery>,
    pub(super) deadline: Option<Deadline>,
    /// The scope that can withdraw it, until it starts.
    pub(super) scope: Option<ScopeId>,
    /// Set while it is an offer of an `accept` that goes on.
    pub(super) standing: Option<Box<Standing>>,
    /// Whether it came from an `accept`, so that its failure crashes nobody.
    pub(super) is_accepted: bool,
    /// How many full channels its next event waits for.
    pub(super) holds: u32,
    /// Whether it has an event in the queue.
    pub(super) is_scheduled: bool,
}

pub(super) struct Standing {
    pub point: Rc<Point>,
    /// How often in a row the offer has failed, and when it is made again.
    pub failures: u32,
    pub retry: Option<Deadline>,
}

#[derive(Clone, Copy)]
pub(crate) enum Place {
    /// At an access point, by this route if that is on another node.
    Registered(Option<Route>),
    Seated(SessionKey),
}

#[derive(Clone, Copy)]
pub(super) enum Phase {
    Starting,
    /// A handler has it.
    Running,
    Paused,
    /// It waits for a message from this role.
    Waiting(usize),
    Working(WorkId),
    /// It fails at the end of this role.
    Frozen(Option<usize>),
}

impl Slot {
    #[inline]
    pub fn step(&self) -> Step {
        self.states[self.state]
    }

    pub fn role_name(&self) -> &'static str {
        self.spec.roles()[self.role].role
    }

    /// The role that it waits for, if it does.
    #[inline]
    pub fn awaited(&self) -> Option<usize> {
        if let Phase::Waiting(from) = self.phase { Some(from) } else { None }
    }

    /// The role whose end it has to hear of now.
    #[inline]
    pub(super) fn watched(&self) -> Option<usize> {
        if let Phase::Frozen(peer) = self.phase { peer } else { self.awaited() }
    }

    #[inline]
    pub(super) fn session(&self) -> SessionKey {
        match self.place {
            Place::Seated(session) => session,
            Place::Registered(_) => unreachable!("a registration has no handler"),
        }
    }

    #[inline]
    pub(super) fn input(&self) -> (usize, &'static [Branch]) {
        let Step::Receive(from, branches) = self.step() else { self.misuse("receive") };
        (from, branches)
    }

    #[inline]
    pub(super) fn output(&self) -> (usize, &'static [Branch]) {
        let Step::Send(to, branches) = self.step() else { self.misuse("send") };
        (to, branches)
    }

    #[cold]
    pub(super) fn misuse(&self, action: &str) -> ! {
        let (role, protocol) = (self.role_name(), self.spec.name());
        panic!("{role} of {protocol} cannot {action} in its state {}", self.state)
    }
}
