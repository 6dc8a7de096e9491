//! What an endpoint does: send, suspend and react.

mod ending;

use std::any::Any;
use std::collections::VecDeque;
use std::fmt::Display;
use std::mem;
use std::panic::resume_unwind;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use smallvec::SmallVec;

use super::clock::Alarm;
use super::{
    ActorId, Deadline, EndpointId, Event, Handler, Job, Player, Recovery, Resume, Seat, Session,
    SessionKey, World,
};
use crate::net::{Coded, Route};
use crate::raw::{Branch, Spec, Step};
use crate::{Failure, FailureKind};

/// The most messages by which a sender that pauses gets ahead of a receiver on its node.
const LEAD: usize = 256;

/// An endpoint, or a registration that will become one.
pub(crate) struct Slot {
    pub actor: ActorId,
    /// Its place in the actor's endpoints.
    index: usize,
    pub spec: &'static Spec,
    pub(super) role: usize,
    states: &'static [Step],
    state: usize,
    pub place: Place,
    phase: Phase,
    recovery: Option<Recovery>,
    inbox: SmallVec<[Channel; 1]>,
    /// Whether it has an [`Event::Endpoint`] in the queue.
    scheduled: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Place {
    /// At an access point, by this route if that is on another node.
    Registered(Option<Route>),
    Seated(SessionKey),
}

enum Phase {
    Starting(Resume),
    /// A handler has it, or a frozen or async continuation will.
    Held,
    Paused(Resume),
    Waiting {
        from: usize,
        handler: Handler,
        deadline: Option<Deadline>,
    },
}

struct Channel {
    from: usize,
    queue: VecDeque<Message>,
    /// Why it takes no more messages.
    cut: Option<Box<Failure>>,
}

pub(crate) struct Message {
    pub label: usize,
    pub payload: Payload,
}

pub(crate) enum Payload {
    Moved(Box<dyn Any>),
    /// The commonest payload after `()`, which needs no allocation either.
    Int(i64),
    Coded(Box<Coded>),
}

impl Payload {
    #[inline]
    fn moved(value: impl Any) -> Self {
        match <dyn Any>::downcast_ref(&value) {
            Some(&number) => Self::Int(number),
            None => Self::Moved(Box::new(value)),
        }
    }

    /// Gives the value, and the bytes if it came as such.
    #[inline]
    pub fn read<T: Serialize + DeserializeOwned + 'static>(
        self,
    ) -> Result<(T, Option<Box<Coded>>), String> {
        let value = match self {
            Self::Moved(value) => value.downcast().ok().map(|value| *value),
            Self::Int(number) => <dyn Any>::downcast_mut(&mut Some(number)).and_then(Option::take),
            Self::Coded(coded) => return Ok((coded.decode()?, Some(coded))),
        };
        let value =
            value.ok_or_else(|| format!("it is not of type {}", std::any::type_name::<T>()))?;
        Ok((value, None))
    }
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
        if let Phase::Waiting { from, .. } = self.phase { Some(from) } else { None }
    }

    /// Whether its handler can take a message from `from` now.
    pub fn can_receive(&self, from: usize) -> bool {
        self.awaited() == Some(from) && self.queued(from) > 0
    }

    /// Whether a message from `from` would go straight to its handler.
    pub fn is_starved(&self, from: usize) -> bool {
        self.awaited() == Some(from) && self.queued(from) == 0
    }

    fn queued(&self, from: usize) -> usize {
        self.inbox.iter().find(|channel| channel.from == from).map_or(0, |own| own.queue.len())
    }

    #[inline(always)]
    fn channel(&mut self, from: usize) -> &mut Channel {
        let found = self.inbox.iter().position(|channel| channel.from == from);
        let index = found.unwrap_or_else(|| self.add_channel(from));
        &mut self.inbox[index]
    }

    #[cold]
    fn add_channel(&mut self, from: usize) -> usize {
        self.inbox.push(Channel { from, queue: VecDeque::new(), cut: None });
        self.inbox.len() - 1
    }

    #[inline]
    fn session(&self) -> SessionKey {
        match self.place {
            Place::Seated(session) => session,
            Place::Registered(_) => unreachable!("a registration has no handler"),
        }
    }

    #[inline]
    fn input(&self) -> (usize, &'static [Branch]) {
        let Step::Receive(from, branches) = self.step() else { self.misuse("receive") };
        (from, branches)
    }

    #[inline]
    fn output(&self) -> (usize, &'static [Branch]) {
        let Step::Send(to, branches) = self.step() else { self.misuse("send") };
        (to, branches)
    }

    #[cold]
    fn misuse(&self, action: &str) -> ! {
        let (role, protocol) = (self.role_name(), self.spec.name());
        panic!("{role} of {protocol} cannot {action} in its state {}", self.state)
    }
}

impl World {
    pub(super) fn add_endpoint(
        &mut self,
        actor: ActorId,
        (spec, role): (&'static Spec, usize),
        start: Resume,
        recovery: Recovery,
    ) -> EndpointId {
        let own = &mut self.actors[actor].endpoints;
        let id = self.endpoints.insert(Slot {
            actor,
            index: own.len(),
            spec,
            role,
            states: spec.roles()[role].states,
            state: 0,
            place: Place::Registered(None),
            phase: Phase::Starting(start),
            recovery: Some(recovery),
            inbox: SmallVec::new(),
            scheduled: false,
        });
        own.push(id);
        id
    }

    #[inline]
    pub fn session_of(&self, id: EndpointId) -> &Session {
        &self.sessions[self.endpoints[id].session()]
    }

    #[inline]
    pub fn schedule(&mut self, id: EndpointId) {
        if let Some(slot) = self.endpoints.get_mut(id)
            && !mem::replace(&mut slot.scheduled, true)
        {
            self.ready.push_back(Event::Endpoint(id));
        }
    }

    /// E-Send, and E-CancelMsg if the peer is cancelled.
    #[inline]
    pub fn send<T: Serialize + 'static>(&mut self, id: EndpointId, branch: usize, payload: T) {
        if self.fuse.is_some() {
            self.burn_fuse();
        }
        let slot = &mut self.endpoints[id];
        let (to, branches) = slot.output();
        let Branch { label, next, .. } = branches[branch];
        slot.state = next;
        let (spec, from, session) = (slot.spec, slot.role, &self.sessions[slot.session()]);
        let (name, player) = (session.id, session.seats[to].player());
        if self.is_halted() {
            return;
        }
        if let Some(log) = self.record() {
            let words = [spec.roles()[from].role, spec.roles()[to].role, spec.labels()[label]];
            log.message("send", name, words, Some(&payload));
        }
        match player {
            Some(Player::Here(peer)) => {
                self.deliver(peer, from, Message { label, payload: Payload::moved(payload) });
            }
            Some(Player::Away(route)) => self.send_away(route, spec, [from, to, label], &payload),
            None => {}
        }
    }

    #[cold]
    fn burn_fuse(&mut self) {
        self.fuse = self.fuse.and_then(|sends| sends.checked_sub(1));
        if self.fuse.is_none() {
            resume_unwind(Box::new(Failure::new(FailureKind::Injected, "injected before a send")));
        }
    }

    #[inline(always)]
    pub fn deliver(&mut self, id: EndpointId, from: usize, message: Message) {
        let (slot, limit) = (&mut self.endpoints[id], self.limits.queue);
        let is_awaited = slot.awaited() == Some(from);
        let channel = slot.channel(from);
        if channel.queue.len() >= limit || channel.cut.is_some() {
            return self.cut(id, from, format_args!("more than {limit} messages were queued"));
        }
        // Most channels never hold a second message.
        if channel.queue.capacity() == 0 {
            channel.queue.reserve_exact(1);
        }
        channel.queue.push_back(message);
        if is_awaited && !mem::replace(&mut slot.scheduled, true) {
            self.ready.push_back(Event::Endpoint(id));
        }
    }

    /// Closes a channel that is full. Its receiver fails once it has handled what is there.
    #[cold]
    pub fn cut(&mut self, id: EndpointId, from: usize, cause: impl Display) {
        let (session, slot) = (self.session_of(id).id, &mut self.endpoints[id]);
        let (role, sender) = (slot.role_name(), slot.spec.roles()[from].role);
        slot.channel(from).cut.get_or_insert_with(|| {
            tracing::warn!(%session, role, "the channel from {sender} is cut: {cause}");
            Box::new(Failure::new(FailureKind::Overflow, cause))
        });
        if slot.awaited() == Some(from) {
            self.schedule(id);
        }
    }

    pub fn sends_in_vain(&self, id: EndpointId) -> bool {
        self.session_of(id).seats[self.endpoints[id].output().0].player().is_none()
    }

    /// E-Suspend.
    #[inline]
    pub fn suspend(
        &mut self,
        id: EndpointId,
        handler: Handler,
        recovery: Recovery,
        timeout: Option<Duration>,
    ) {
        let slot = &mut self.endpoints[id];
        let (from, _) = slot.input();
        let deadline = timeout.map(|timeout| self.clock.deadline(timeout));
        if let Some(deadline) = deadline {
            self.clock.set(deadline, Alarm::Timeout(id));
        }
        slot.phase = Phase::Waiting { from, handler, deadline };
        slot.recovery = Some(recovery);
        let channel = slot.channel(from);
        if !channel.queue.is_empty()
            || channel.cut.is_some()
            || self.sessions[slot.session()].seats[from].player().is_none()
        {
            self.schedule(id);
        }
    }

    pub fn pause(&mut self, id: EndpointId, resume: Resume) {
        let (to, _) = self.endpoints[id].output();
        self.endpoints[id].phase = Phase::Paused(resume);
        match self.session_of(id).seats[to].player() {
            Some(Player::Away(route)) if self.network.hold_back(route.link, id) => {}
            _ => self.schedule(id),
        }
    }

    /// Whether its receiver on this node has much of its mail, and is about to handle the next. To
    /// wait for one that is not, could be to wait for ever.
    fn is_ahead(&self, id: EndpointId) -> bool {
        let slot = &self.endpoints[id];
        let Some(Player::Here(peer)) = self.session_of(id).seats[slot.output().0].player() else {
            return false;
        };
        let peer = &self.endpoints[peer];
        let is_due = peer.awaited() == Some(slot.role) || matches!(peer.phase, Phase::Starting(_));
        is_due && peer.queued(slot.role) > LEAD.min(self.limits.queue / 2)
    }

    /// E-Start, E-React or E-CancelH, or the end of a pause.
    #[inline(always)]
    pub(super) fn react(&mut self, id: EndpointId) -> Option<(ActorId, Job)> {
        if matches!(self.endpoints.get(id)?.phase, Phase::Paused(_)) && self.is_ahead(id) {
            self.ready.push_back(Event::Endpoint(id));
            return None;
        }
        let slot = &mut self.endpoints[id];
        slot.scheduled = false;
        let (actor, mut received) = (slot.actor, None);
        if let Some(from) = slot.awaited() {
            let Some(Message { label, payload }) = slot.channel(from).queue.pop_front() else {
                let cause = self.why_nothing_comes(id, from)?;
                return self.fail_now(id, &cause);
            };
            let Some(branch) = slot.input().1.iter().position(|own| own.label == label) else {
                let label = slot.spec.labels().get(label).unwrap_or(&"an unknown label");
                let cause = format_args!("it sent {label}, which the protocol does not allow here");
                return self.fail_now(id, &Failure::new(FailureKind::BadMessage, cause));
            };
            received = Some((branch, payload));
        }
        let job = match (mem::replace(&mut slot.phase, Phase::Held), received) {
            (Phase::Waiting { handler, deadline, .. }, Some((branch, payload))) => {
                if let Some(deadline) = deadline {
                    self.clock.unset(deadline);
                }
                Job::Handle(id, handler, branch, payload)
            }
            (Phase::Starting(start), _) => {
                self.log_start(id);
                Job::Resume(id, start)
            }
            (Phase::Paused(resume), _) => Job::Resume(id, resume),
            (Phase::Held | Phase::Waiting { .. }, _) => return None,
        };
        Some((actor, job))
    }

    fn log_start(&mut self, id: EndpointId) {
        if self.record().is_some() {
            let (session, slot) = (self.session_of(id).id, &self.endpoints[id]);
            let (life, log) = (&self.actors[slot.actor].life, self.log.as_mut());
            log.into_iter()
                .for_each(|log| log.start(session, slot.spec.name(), slot.role_name(), life));
        }
    }

    #[cold]
    fn why_nothing_comes(&mut self, id: EndpointId, from: usize) -> Option<Failure> {
        let cut = self.endpoints[id].channel(from).cut.as_deref().cloned();
        cut.or_else(|| match &self.session_of(id).seats[from] {
            // As in the paper, this waits for ever. Only a protocol that is not live allows it.
            Seat::Taken(_) | Seat::Finished => None,
            Seat::Cancelled => Some(Failure::new(FailureKind::Cancelled, "it was cancelled")),
            Seat::Lost(cause) => Some(Failure::clone(cause)),
        })
    }

    /// The rest of E-React, once the payload has been read.
    #[inline]
    pub fn receive(
        &mut self,
        id: EndpointId,
        branch: usize,
        payload: &impl Serialize,
        coded: Option<&Coded>,
    ) {
        let slot = &mut self.endpoints[id];
        let (from, branches) = slot.input();
        let Branch { label, next, .. } = branches[branch];
        slot.state = next;
        let (spec, to) = (slot.spec, slot.role);
        if self.record().is_some() {
            let words = [spec.roles()[from].role, spec.roles()[to].role, spec.labels()[label]];
            let session = self.session_of(id).id;
            // `maty verify` demands the JSON of the `send`. Another build's type has other fields,
            // and another process's hash set has another order.
            let payload = Some(payload).filter(|own| coded.is_none_or(|sent| sent.is_exactly(own)));
            self.log.iter_mut().for_each(|log| log.message("recv", session, words, payload));
        }
    }
}
