//! How an endpoint ends: it finishes, leaves, or fails.

use std::rc::Rc;

use super::keys::{ActorId, Deadline, EndpointId};
use super::life::Fate;
use super::outgoing::{Outgoing, Withdrawn};
use super::session::Ending;
use super::signs::Sign;
use super::slot::{Phase, Place};
use super::switches::SwitchName;
use super::world::{Callback, Job, Member, World};
use crate::error::{Failure, FailureKind};
use crate::name::SessionId;
use crate::raw::spec::Step;

impl World {
    #[cold]
    pub fn reject(&mut self, id: EndpointId, branch: usize, cause: &str) {
        let slot = &self.endpoints[id];
        let label = slot.spec.labels()[slot.input().1[branch].label];
        let cause = format_args!("the payload of its {label} cannot be read: {cause}");
        self.fail_later(id, &Failure::new(FailureKind::BadMessage, cause));
    }

    /// E-Timeout, unless the wait that had this deadline is over.
    pub(super) fn time_out(&mut self, id: EndpointId, due: Deadline) -> Option<(ActorId, Job)> {
        let slot = self.endpoints.get(id).filter(|slot| slot.deadline == Some(due))?;
        // Its message came in time, and only flow control keeps it from the handler.
        let has_mail = |from| self.session_of(id).seats[slot.role].has_mail(from);
        if slot.holds > 0 && slot.awaited().is_some_and(has_mail) {
            return None;
        }
        self.fail_now(id, &Failure::new(FailureKind::Timeout, "the time ran out"))
    }

    pub(super) fn fail_now(&mut self, id: EndpointId, cause: &Failure) -> Option<(ActorId, Job)> {
        let (actor, callback) = self.fail(id, None, cause, Ending::Cancelled)?;
        Some((actor, Job::Call(callback)))
    }

    pub(super) fn fail_later(&mut self, id: EndpointId, cause: &Failure) {
        if let Some((actor, callback)) = self.fail(id, None, cause, Ending::Cancelled) {
            self.call(actor, callback);
        }
    }

    /// Fails an endpoint for its channel to the role `to`, whatever it waits for.
    pub(super) fn fail_sender(
        &mut self,
        id: EndpointId,
        to: usize,
        cause: &Failure,
        ending: Ending,
    ) {
        if let Some((actor, callback)) = self.fail(id, Some(to), cause, ending) {
            self.call(actor, callback);
        }
    }

    /// Cancels a registration or an endpoint, and gives its failure callback.
    #[cold]
    fn fail(
        &mut self,
        id: EndpointId,
        peer: Option<usize>,
        cause: &Failure,
        ending: Ending,
    ) -> Option<(ActorId, Callback)> {
        let slot = self.endpoints.get_mut(id)?;
        let (actor, recovery) = (slot.actor, slot.recovery.take());
        let (session, attempt) = match (slot.place, peer, slot.step()) {
            (Place::Registered(_), ..) => (None, "could not register".into()),
            (Place::Seated(key), Some(peer), _)
            | (Place::Seated(key), None, Step::Send(peer, _) | Step::Receive(peer, _)) => (
                Some(self.sessions[key].id),
                format!("gave up on {}", slot.spec.roles()[peer].role),
            ),
            (Place::Seated(key), None, Step::End) => (Some(self.sessions[key].id), "failed".into()),
        };
        let text = format_args!("{} of {} {attempt}: {cause}", slot.role_name(), slot.spec.name());
        let failure = Failure::new(cause.kind(), text).within(session, slot.is_accepted);
        match failure.kind() {
            FailureKind::Cancelled | FailureKind::Timeout => tracing::debug!("{failure}"),
            _ => tracing::warn!("{failure}"),
        }
        self.log_cancel(id);
        self.remove_endpoint(id, ending);
        let fallback = self.actors[actor].fallback;
        let recovery = recovery.unwrap_or_else(|| Box::new(fallback));
        Some((actor, Box::new(|body| recovery(body, failure))))
    }

    /// E-Reset. A halted world may have dropped the last sends, so its endpoints never finish.
    pub fn finish(&mut self, id: EndpointId) {
        let slot = &self.endpoints[id];
        let Step::End = slot.step() else { slot.misuse("finish") };
        if self.watch.is_some() {
            self.burn_fuse();
        }
        if !self.is_halted() {
            self.summary.finished += 1;
            self.remove_endpoint(id, Ending::Finished);
        }
    }

    /// E-Leave.
    pub fn leave(&mut self, id: EndpointId) {
        if !self.is_halted() {
            self.remark(|world| format!("leaves {}", world.whereabouts(id)));
            self.cancel(id);
        }
    }

    /// Leaves a session in each role of `actor` that no handler has now, and says if there was one.
    pub fn leave_session(&mut self, actor: ActorId, session: SessionId) -> bool {
        let is_parked = |id: &EndpointId| match self.endpoints[*id].phase {
            Phase::Starting | Phase::Running => false,
            _ => self.session_of(*id).id == session,
        };
        let parked = Vec::from_iter(self.actors[actor].endpoints.iter().copied().filter(is_parked));
        parked.iter().for_each(|&id| self.leave(id));
        !parked.is_empty()
    }

    /// Leaves each session that `actor` has frozen under `name`, and counts them.
    pub fn leave_frozen(&mut self, actor: ActorId, name: &SwitchName) -> usize {
        let mut count = 0;
        while let Some((id, thaw)) = self.thaw(actor, name) {
            self.trash.push(Box::new(thaw));
            self.leave(id);
            count += 1;
        }
        count
    }

    /// Cancels an endpoint as an event of its own, if its session has begun.
    pub(super) fn cancel(&mut self, id: EndpointId) {
        self.log_cancel(id);
        self.cancel_quietly(id);
    }

    /// One that has yet to start is logged as if it had left at once, so that its session is whole.
    fn log_cancel(&mut self, id: EndpointId) {
        let slot = &self.endpoints[id];
        let Place::Seated(key) = slot.place else { return };
        let (session, role) = (self.sessions[key].id, slot.role_name());
        if let Phase::Starting = slot.phase {
            self.log_start(id);
        }
        self.record().into_iter().for_each(|log| log.cancel(session, role));
    }

    /// Likewise logs a session that began at another node before that heard of a withdrawal.
    pub fn log_withdrawn(
        &mut self,
        session: SessionId,
        Withdrawn { actor, spec, role }: &Withdrawn,
    ) {
        if !matches!(actor.fate.get(), Some(Fate::Crashed(_))) {
            let role = spec.roles()[*role].role;
            self.record().into_iter().for_each(|log| log.start(session, spec.name(), role, actor));
            self.record().into_iter().for_each(|log| log.cancel(session, role));
        }
    }

    pub(super) fn cancel_quietly(&mut self, id: EndpointId) {
        self.remove_endpoint(id, Ending::Cancelled);
    }

    fn remove_endpoint(&mut self, id: EndpointId, ending: Ending) {
        self.signal(Sign::Removing(id));
        let Some(slot) = self.endpoints.remove(id) else { return };
        let resident = &mut self.actors[slot.actor];
        // A crash has taken the whole list.
        if resident.endpoints.get(slot.index) == Some(&id) {
            resident.endpoints.swap_remove(slot.index);
            if let Some(&moved) = resident.endpoints.get(slot.index) {
                self.endpoints[moved].index = slot.index;
            }
        }
        match slot.phase {
            Phase::Frozen(_) => resident.switches.forget(slot.switch.as_deref()),
            Phase::Working(work) => self.remove_work(work),
            _ => {}
        }
        let retry = slot.standing.as_ref().and_then(|standing| standing.retry);
        slot.deadline.into_iter().chain(retry).for_each(|deadline| self.clock.unset(deadline));
        self.leave_scope(slot.scope, Member::Offer(id));
        match slot.place {
            Place::Seated(session) => self.vacate(session, slot.role, ending),
            Place::Registered(Some(route)) => {
                let actor = Rc::clone(&self.actors[slot.actor].life);
                let offer = Withdrawn { actor, spec: slot.spec, role: slot.role };
                self.outbox.push_back(Outgoing::Withdraw(route, offer));
            }
            Place::Registered(None) => {}
        }
        if !matches!(slot.phase, Phase::Running) || slot.recovery.is_some() {
            self.trash.push(Box::new((slot.resume, slot.handler, slot.thaw, slot.recovery)));
        }
    }
}
