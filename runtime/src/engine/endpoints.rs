//! What an endpoint does: send, suspend, freeze and react.

use std::mem;
use std::time::Duration;

use serde::Serialize;

use super::clock::Alarm;
use super::keys::{ActorId, EndpointId, Player};
use super::message::Payload;
use super::session::{ChannelKey, Session};
use super::signs::Sign;
use super::slot::{Handler, Phase, Recovery, Resume, Thaw};
use super::switches::SwitchName;
use super::world::{Event, Job, World};
use crate::error::{Failure, FailureKind};
use crate::raw::spec::Branch;

impl World {
    #[inline]
    pub fn session_of(&self, id: EndpointId) -> &Session {
        &self.sessions[self.endpoints[id].session()]
    }

    #[inline]
    pub(super) fn schedule(&mut self, id: EndpointId) {
        if let Some(slot) = self.endpoints.get_mut(id)
            && !mem::replace(&mut slot.is_scheduled, true)
        {
            self.ready.push_back(Event::Endpoint(id));
        }
    }

    /// E-Send. It gives the channel and the label by which to [post](Self::post) the message, and
    /// the receiver. If that is cancelled, this is also E-CancelMsg.
    #[inline(always)]
    pub fn send(
        &mut self,
        id: EndpointId,
        branch: usize,
        payload: &impl Serialize,
    ) -> Option<(ChannelKey, usize, Player)> {
        if self.watch.is_some() {
            self.watch_send(id, branch, payload);
        }
        let slot = &mut self.endpoints[id];
        let (to, branches) = slot.output();
        let Branch { label, next, .. } = branches[branch];
        slot.state = next;
        let (spec, from, key) = (slot.spec, slot.role, slot.session());
        let session = &self.sessions[key];
        let (name, player) = (session.id, session.seats[to].live());
        if self.is_halted() {
            return None;
        }
        if let Some(log) = self.record() {
            let words = [spec.roles()[from].role, spec.roles()[to].role, spec.labels()[label]];
            log.message("send", name, words, Some(payload));
        }
        Some((ChannelKey { session: key, from, to }, label, player?))
    }

    pub fn sends_in_vain(&mut self, id: EndpointId) -> bool {
        let (to, _) = self.endpoints[id].output();
        self.signal(Sign::Asked(id, to));
        self.session_of(id).seats[to].ending.is_some()
    }

    /// E-Suspend.
    #[inline(always)]
    pub fn suspend(
        &mut self,
        id: EndpointId,
        handler: Handler,
        recovery: Option<Recovery>,
        timeout: Option<Duration>,
    ) {
        let slot = &mut self.endpoints[id];
        let (from, _) = slot.input();
        (slot.phase, slot.handler) = (Phase::Waiting(from), Some(handler));
        slot.recovery = recovery;
        if let Some(timeout) = timeout {
            slot.deadline = Some(self.clock.set_after(timeout, Alarm::Timeout(id)));
        }
        let seats = &self.sessions[slot.session()].seats;
        if seats[slot.role].has_mail(from) || seats[from].ending.is_some() {
            match &mut self.turn {
                Some((own, has_more)) if *own == id => *has_more = true,
                _ => self.schedule(id),
            }
        }
    }

    pub fn pause(&mut self, id: EndpointId, resume: Resume) {
        let slot = &mut self.endpoints[id];
        (slot.phase, slot.resume) = (Phase::Paused, Some(resume));
        self.schedule(id);
    }

    /// Says whether an endpoint whose work is done may go on now, and if so lets it.
    pub fn wake(&mut self, id: EndpointId) -> bool {
        let slot = &mut self.endpoints[id];
        slot.phase = Phase::Running;
        self.cause = Some(id);
        slot.holds == 0
    }

    /// E-Suspend!. Unless it `outlives` the role that it is to send to, it fails with that.
    #[inline(always)]
    pub fn freeze(
        &mut self,
        id: EndpointId,
        (name, thaw): (&SwitchName, Thaw),
        (recovery, timeout): (Option<Recovery>, Option<Duration>),
        outlives: bool,
    ) {
        let slot = &mut self.endpoints[id];
        let (actor, (to, _)) = (slot.actor, slot.output());
        (slot.phase, slot.thaw) = (Phase::Frozen((!outlives).then_some(to)), Some(thaw));
        slot.recovery = recovery;
        if let Some(timeout) = timeout {
            slot.deadline = Some(self.clock.set_after(timeout, Alarm::Timeout(id)));
        }
        if !outlives && self.sessions[slot.session()].seats[to].ending.is_some() {
            self.schedule(id);
        }
        if !self.actors[actor].switches.push(name, id, |&id| self.endpoints.contains_key(id)) {
            self.endpoints[id].switch = Some(Box::new(*name));
        }
    }

    /// Takes out the oldest of an actor's sessions under `name` whose peer is not known to be gone.
    #[inline(always)]
    pub fn thaw(&mut self, actor: ActorId, name: &SwitchName) -> Option<(EndpointId, Thaw)> {
        loop {
            let id =
                self.actors[actor].switches.pop(name, |&id| self.endpoints.contains_key(id))?;
            let slot = &mut self.endpoints[id];
            let phase = mem::replace(&mut slot.phase, Phase::Running);
            slot.switch = None;
            let (Phase::Frozen(peer), Some(thaw)) = (phase, slot.thaw.take()) else {
                unreachable!("only a frozen endpoint is under a switch")
            };
            // The end of its peer would have scheduled it.
            let is_scheduled = slot.is_scheduled;
            peer.into_iter().for_each(|peer| self.signal(Sign::Asked(id, peer)));
            if is_scheduled && let Some(cause) = peer.and_then(|peer| self.why_gone(id, peer)) {
                self.trash.push(Box::new(thaw));
                self.fail_later(id, &cause);
                continue;
            }
            let slot = &mut self.endpoints[id];
            slot.recovery = None;
            slot.deadline.take().into_iter().for_each(|deadline| self.clock.unset(deadline));
            self.remark(|world| world.describe_thaw(id));
            return Some((id, thaw));
        }
    }

    /// E-Start, E-React or E-CancelH, or the end of a pause.
    #[inline(always)]
    pub(super) fn react(&mut self, id: EndpointId) -> Option<(ActorId, Job)> {
        let slot = self.endpoints.get_mut(id)?;
        slot.is_scheduled = false;
        let actor = slot.actor;
        match self.next_branch(id) {
            Some(branch) => Some((actor, Job::Handle(id, branch))),
            None => self.react_without_message(id),
        }
    }

    /// The branch of the message that an endpoint's handler can take now, if there is one.
    #[inline(always)]
    pub(super) fn next_branch(&self, id: EndpointId) -> Option<usize> {
        let slot = self.endpoints.get(id).filter(|slot| slot.holds == 0)?;
        let from = slot.awaited()?;
        let label = self.sessions[slot.session()].seats[slot.role].find(from)?.queue.front()?.label;
        slot.input().1.iter().position(|own| own.label == label)
    }

    /// Takes the handler for a [branch](Self::next_branch). The failure callback stays until the
    /// payload has been read.
    #[inline(always)]
    pub(super) fn take_handler(&mut self, id: EndpointId) -> Handler {
        let slot = &mut self.endpoints[id];
        slot.phase = Phase::Running;
        if slot.deadline.is_some() {
            slot.deadline.take().into_iter().for_each(|deadline| self.clock.unset(deadline));
        }
        slot.handler.take().expect("it waits")
    }

    /// Takes the message for which a handler was called.
    #[inline(always)]
    pub fn take_payload(&mut self, id: EndpointId) -> Payload {
        let slot = &self.endpoints[id];
        let key = ChannelKey { session: slot.session(), from: slot.input().0, to: slot.role };
        self.pop(key).expect("its handler was called for one").payload
    }

    #[inline(never)]
    fn react_without_message(&mut self, id: EndpointId) -> Option<(ActorId, Job)> {
        let slot = &self.endpoints[id];
        let (actor, is_held) = (slot.actor, slot.holds > 0);
        match slot.phase {
            Phase::Waiting(from) => {
                return match self.next_label(id, from) {
                    Some(_) if is_held => None,
                    Some(label) => self.refuse_label(id, label),
                    None => self.fail_now(id, &self.why_gone(id, from)?),
                };
            }
            Phase::Frozen(peer) => return self.fail_now(id, &self.why_gone(id, peer?)?),
            Phase::Starting if self.actors[actor].holds > 0 => {
                self.actors[actor].deferred.push(Event::Endpoint(id));
                return None;
            }
            Phase::Starting => self.log_start(id),
            Phase::Paused if !is_held => {}
            Phase::Paused | Phase::Working(_) | Phase::Running => return None,
        }
        let slot = &mut self.endpoints[id];
        (slot.phase, slot.recovery) = (Phase::Running, None);
        Some((actor, Job::Resume(id, slot.resume.take()?)))
    }

    #[cold]
    fn refuse_label(&mut self, id: EndpointId, label: usize) -> Option<(ActorId, Job)> {
        let label = self.endpoints[id].spec.labels().get(label).unwrap_or(&"an unknown label");
        let cause = format_args!("it sent {label}, which the protocol does not allow here");
        self.fail_now(id, &Failure::new(FailureKind::BadMessage, cause))
    }

    pub(super) fn log_start(&mut self, id: EndpointId) {
        if self.record().is_some() {
            let (session, slot) = (self.session_of(id).id, &self.endpoints[id]);
            let (life, log) = (&self.actors[slot.actor].life, self.log.as_mut());
            log.into_iter()
                .for_each(|log| log.start(session, slot.spec.name(), slot.role_name(), life));
        }
    }

    #[cold]
    pub(super) fn why_gone(&self, id: EndpointId, peer: usize) -> Option<Failure> {
        let seat = &self.session_of(id).seats[peer];
        seat.ending.as_ref()?.failure(seat.player)
    }

    /// The rest of E-React, once the payload has been read. The log gets that, if it is given.
    #[inline(always)]
    pub fn receive(&mut self, id: EndpointId, branch: usize, payload: Option<&impl Serialize>) {
        let slot = &mut self.endpoints[id];
        let (from, branches) = slot.input();
        let Branch { label, next, .. } = branches[branch];
        (slot.state, slot.recovery) = (next, None);
        let (spec, to) = (slot.spec, slot.role);
        if self.record().is_some() {
            let words = [spec.roles()[from].role, spec.roles()[to].role, spec.labels()[label]];
            let session = self.session_of(id).id;
            self.log.iter_mut().for_each(|log| log.message("recv", session, words, payload));
        }
    }
}
