//! Switching: one session of an actor drives another.

use std::any::TypeId;
use std::fmt;
use std::marker::PhantomData;

use crate::actor::Actor;
use crate::engine::{SwitchName, World};

/// With more requests than this waiting, one step serves the excess, so that they cannot pile up
/// behind handlers that each make one.
const BATCH_FROM: usize = 256;

/// A name under which an actor [freezes](crate::Output::freeze) sessions, to resume them with a
/// value of type `T`. Each actor has its own sessions under each name.
///
/// ```
/// use maty_runtime::example::counter::{Client, Counter, client::SendAddOrRead};
/// use maty_runtime::prelude::*;
///
/// const REPORT: Switch<i64> = Switch::new("report");
///
/// fn stand_by<'s>(actor: &mut Actor<()>, next: SendAddOrRead<'s>) -> Done<'s> {
///     next.freeze(actor, REPORT, |actor, next, amount| stand_by(actor, next.send_add(amount)))
/// }
///
/// fn init(actor: &mut Actor<()>, point: &AccessPoint<Counter>) {
///     actor.register(point, Client, stand_by);
///     // Any handler of this actor can now send in that session.
///     actor.become_(REPORT, 7);
/// }
/// ```
pub struct Switch<T> {
    name: &'static str,
    key: u64,
    value: PhantomData<fn(T)>,
}

impl<T> Switch<T> {
    /// The switch of this name.
    pub const fn new(name: &'static str) -> Self {
        Self { name, key: 0, value: PhantomData }
    }

    /// One of a family of switches, by which to resume one particular session. `new` has key 0.
    #[must_use]
    pub const fn key(self, key: u64) -> Self {
        Self { key, ..self }
    }
}

impl<T> Clone for Switch<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Switch<T> {}

impl<T> fmt::Debug for Switch<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}[{}]", self.name, self.key)
    }
}

impl<T: 'static> Switch<T> {
    #[inline]
    pub(crate) fn name(self) -> SwitchName {
        SwitchName(self.key, self.name, TypeId::of::<T>())
    }
}

impl<S: 'static> Actor<S> {
    /// Asks for the oldest session under `switch` to be resumed with `value`, after the current
    /// handler and once there is one. Requests are served in order, so one that waits holds up
    /// those behind it. An actor with more than [`Limits::queue`](crate::Limits::queue) crashes.
    #[doc(alias = "become")]
    pub fn become_<T: 'static>(&mut self, switch: Switch<T>, value: T) {
        let mut world = self.engine.world();
        let (limit, cause) = (world.limits.queue, world.cause);
        let requests = &mut world.actors[self.id].switches.requests;
        if requests.len() >= limit {
            drop(world);
            self.raise(format_args!("more than {limit} requests to switch are waiting"));
        }
        requests.push_back((switch.name(), Box::new(Some(value)), cause));
        self.schedule_switch(&mut world);
    }

    /// Resumes the oldest session under `switch` with `value`, at once, and returns when it is
    /// done. If there is none whose peer is still there, it returns `false`.
    #[must_use = "there may have been no session to resume"]
    pub fn ibecome<T: 'static>(&mut self, switch: Switch<T>, value: T) -> bool {
        let frozen = self.engine.world().thaw(self.id, &switch.name());
        frozen.map(|(id, thaw)| thaw(self, id, &mut Some(value))).is_some()
    }

    /// How many sessions are frozen under `switch`. One that freezes again goes to the back, so
    /// this many calls of [`ibecome`](Self::ibecome) reach each of them once.
    pub fn frozen<T: 'static>(&self, switch: Switch<T>) -> usize {
        self.engine.view().actors[self.id].switches.count(&switch.name())
    }

    /// [Leaves](crate::State::leave) every session that is frozen under `switch`, and counts them.
    pub fn cancel_frozen<T: 'static>(&mut self, switch: Switch<T>) -> usize {
        self.engine.world().leave_frozen(self.id, &switch.name())
    }

    #[inline]
    pub(crate) fn schedule_switch(&self, world: &mut World) {
        let switches = &mut world.actors[self.id].switches;
        if !switches.is_scheduled && switches.can_serve() {
            switches.is_scheduled = true;
            world.call(self.id, Box::new(|body| Self::of(body).activate()));
        }
    }

    /// E-Activate, unless the session has been taken or has failed since this was scheduled.
    fn activate(&mut self) {
        let engine = std::rc::Rc::clone(&self.engine);
        let mut world = engine.world();
        let kept = BATCH_FROM.min(world.limits.queue / 4);
        let switches = &mut world.actors[self.id].switches;
        switches.is_scheduled = false;
        for _ in 0..switches.requests.len().saturating_sub(kept).max(1) {
            let Some(&(name, ..)) = world.actors[self.id].switches.requests.front() else { break };
            let Some((id, thaw)) = world.thaw(self.id, &name) else { break };
            let request = world.actors[self.id].switches.requests.pop_front();
            let (_, mut value, cause) = request.expect("it was at the front");
            world.cause = cause;
            drop(world);
            thaw(self, id, &mut *value);
            world = engine.world();
        }
        self.schedule_switch(&mut world);
    }
}
