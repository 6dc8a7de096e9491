//! Switching: one session of an actor drives another.

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::marker::PhantomData;

use crate::Actor;
use crate::engine::EndpointId;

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

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Name(u64, &'static str, TypeId);

impl<T: 'static> From<Switch<T>> for Name {
    fn from(switch: Switch<T>) -> Self {
        Self(switch.key, switch.name, TypeId::of::<T>())
    }
}

/// An endpoint and what resumes it, which takes its value out of an `Option`. Apart like this, a
/// plain function needs no allocation, and neither does the value of an `ibecome`.
struct Frozen<S>(EndpointId, Box<Thaw<S>>);

type Thaw<S> = dyn FnOnce(&mut Actor<S>, EndpointId, &mut dyn Any);

/// One actor's frozen sessions, and its requests to resume them.
pub(crate) struct Switches<S> {
    /// The sessions under one name, which is all that most actors use.
    main: (Option<Name>, VecDeque<Frozen<S>>),
    /// Those under other names. No entry is empty.
    others: BTreeMap<Name, VecDeque<Frozen<S>>>,
    requests: VecDeque<(Name, Box<dyn Any>)>,
    scheduled: bool,
}

impl<S> Default for Switches<S> {
    fn default() -> Self {
        let (main, others, requests) = Default::default();
        Self { main, others, requests, scheduled: false }
    }
}

impl<S> Switches<S> {
    #[inline]
    fn freeze(&mut self, name: Name, session: Frozen<S>) {
        if self.main.1.is_empty() && !self.others.contains_key(&name) {
            self.main.0 = Some(name);
        } else if self.main.0 != Some(name) {
            return self.others.entry(name).or_default().push_back(session);
        }
        self.main.1.push_back(session);
    }

    #[inline]
    fn thaw(&mut self, name: Name) -> Option<Frozen<S>> {
        if self.main.0 == Some(name) {
            return self.main.1.pop_front();
        }
        let sessions = self.others.get_mut(&name)?;
        let oldest = sessions.pop_front();
        if sessions.is_empty() {
            self.others.remove(&name);
        }
        oldest
    }

    fn count(&self, name: Name) -> usize {
        if self.main.0 == Some(name) {
            return self.main.1.len();
        }
        self.others.get(&name).map_or(0, VecDeque::len)
    }

    #[inline]
    fn can_serve(&self) -> bool {
        self.requests.front().is_some_and(|&(name, _)| self.count(name) > 0)
    }
}

impl<S: 'static> Actor<S> {
    /// Asks for the oldest session under `switch` to be resumed with `value`, after the current
    /// handler and once there is one. Requests are served in order, so one that waits holds up
    /// those behind it. An actor with more than [`Limits::queue`](crate::Limits::queue) crashes.
    #[doc(alias = "become")]
    pub fn become_<T: 'static>(&mut self, switch: Switch<T>, value: T) {
        let limit = self.engine.world().limits.queue;
        if self.switches.requests.len() >= limit {
            self.raise(format_args!("more than {limit} requests to switch are waiting"));
        }
        self.switches.requests.push_back((switch.into(), Box::new(Some(value))));
        self.schedule_switch();
    }

    /// Resumes the oldest session under `switch` with `value`, at once, and returns when it is
    /// done. If there is none, it returns `false`.
    #[must_use = "there may have been no session to resume"]
    pub fn ibecome<T: 'static>(&mut self, switch: Switch<T>, value: T) -> bool {
        let frozen = self.switches.thaw(switch.into());
        frozen.map(|Frozen(id, resume)| resume(self, id, &mut Some(value))).is_some()
    }

    /// How many sessions are frozen under `switch`. One that freezes again goes to the back, so
    /// this many calls of [`ibecome`](Self::ibecome) reach each of them once.
    pub fn frozen<T: 'static>(&self, switch: Switch<T>) -> usize {
        self.switches.count(switch.into())
    }

    pub(crate) fn keep_frozen<T: 'static>(
        &mut self,
        switch: Switch<T>,
        id: EndpointId,
        resume: impl FnOnce(&mut Self, EndpointId, T) + 'static,
    ) {
        let thaw = |actor: &mut Self, id, value: &mut dyn Any| {
            let value = value.downcast_mut().and_then(Option::take);
            resume(actor, id, value.expect("the type is part of the name"));
        };
        self.switches.freeze(switch.into(), Frozen(id, Box::new(thaw)));
        self.schedule_switch();
    }

    fn schedule_switch(&mut self) {
        if !self.switches.scheduled && self.switches.can_serve() {
            self.switches.scheduled = true;
            self.engine.world().call(self.id, Box::new(|body| Self::within(body).activate()));
        }
    }

    /// E-Activate, unless an `ibecome` has taken the session since it was scheduled.
    fn activate(&mut self) {
        self.switches.scheduled = false;
        if self.switches.can_serve()
            && let Some((name, mut value)) = self.switches.requests.pop_front()
            && let Some(Frozen(id, resume)) = self.switches.thaw(name)
        {
            resume(self, id, &mut *value);
            self.schedule_switch();
        }
    }
}
