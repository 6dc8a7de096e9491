//! How an endpoint ends: it finishes, leaves, or fails.

use super::{Phase, Place};
use crate::engine::{ActorId, Callback, Deadline, EndpointId, Job, Seat, World};
use crate::raw::Step;
use crate::{Failure, FailureKind};

impl World {
    #[cold]
    pub fn reject(&mut self, id: EndpointId, branch: usize, cause: &str) {
        let slot = &self.endpoints[id];
        let label = slot.spec.labels()[slot.input().1[branch].label];
        let cause = format_args!("the payload of its {label} cannot be read: {cause}");
        self.fail_later(id, &Failure::new(FailureKind::BadMessage, cause));
    }

    /// E-Timeout, unless the wait that had this deadline is over.
    pub(in crate::engine) fn time_out(
        &mut self,
        id: EndpointId,
        due: Deadline,
    ) -> Option<(ActorId, Job)> {
        match self.endpoints.get(id)?.phase {
            Phase::Waiting { deadline, .. } if deadline == Some(due) => {
                self.fail_now(id, &Failure::new(FailureKind::Timeout, "the time ran out"))
            }
            _ => None,
        }
    }

    pub(super) fn fail_now(&mut self, id: EndpointId, cause: &Failure) -> Option<(ActorId, Job)> {
        self.fail(id, cause).map(|(actor, callback)| (actor, Job::Call(callback)))
    }

    pub fn fail_later(&mut self, id: EndpointId, cause: &Failure) {
        if let Some((actor, callback)) = self.fail(id, cause) {
            self.call(actor, callback);
        }
    }

    /// Cancels a registration or an endpoint that waited, and gives its failure callback.
    #[cold]
    fn fail(&mut self, id: EndpointId, cause: &Failure) -> Option<(ActorId, Callback)> {
        let slot = self.endpoints.get_mut(id)?;
        let (actor, recovery) = (slot.actor, slot.recovery.take()?);
        let (session, attempt) = match slot.place {
            Place::Registered(_) => (None, "could not register".into()),
            Place::Seated(key) => {
                let peer = slot.spec.roles()[slot.input().0].role;
                (Some(self.sessions[key].id), format!("gave up on {peer}"))
            }
        };
        let text = format_args!("{} of {} {attempt}: {cause}", slot.role_name(), slot.spec.name());
        let failure = Failure::new(cause.kind(), text).within(session);
        match failure.kind() {
            FailureKind::Cancelled | FailureKind::Timeout => tracing::debug!("{failure}"),
            _ => tracing::warn!("{failure}"),
        }
        self.cancel(id);
        Some((actor, Box::new(|body| recovery(body, failure))))
    }

    /// E-Reset. A halted world may have dropped the last sends, so its endpoints never finish.
    pub fn finish(&mut self, id: EndpointId) {
        let slot = &self.endpoints[id];
        let Step::End = slot.step() else { slot.misuse("finish") };
        if !self.is_halted() {
            self.summary.finished += 1;
            self.remove_endpoint(id, Seat::Finished);
        }
    }

    /// E-Leave.
    pub fn leave(&mut self, id: EndpointId) {
        if !self.is_halted() {
            self.cancel(id);
        }
    }

    /// Cancels an endpoint as an event of its own, if it has started.
    pub(in crate::engine) fn cancel(&mut self, id: EndpointId) {
        let slot = &self.endpoints[id];
        if !matches!(slot.phase, Phase::Starting(_)) {
            let (session, role) = (self.session_of(id).id, slot.role_name());
            self.record().into_iter().for_each(|log| log.cancel(session, role));
        }
        self.cancel_quietly(id);
    }

    pub(in crate::engine) fn cancel_quietly(&mut self, id: EndpointId) {
        self.remove_endpoint(id, Seat::Cancelled);
    }

    fn remove_endpoint(&mut self, id: EndpointId, ending: Seat) {
        let Some(slot) = self.endpoints.remove(id) else { return };
        if let Some(resident) = self.actors.get_mut(slot.actor) {
            resident.endpoints.swap_remove(slot.index);
            if let Some(&moved) = resident.endpoints.get(slot.index) {
                self.endpoints[moved].index = slot.index;
            }
        }
        if let Phase::Waiting { deadline: Some(deadline), .. } = slot.phase {
            self.clock.unset(deadline);
        }
        let (place, role) = (slot.place, slot.role);
        let is_empty = slot.inbox.iter().all(|channel| channel.queue.is_empty());
        if matches!(ending, Seat::Finished) && !is_empty {
            let (role, protocol) = (slot.role_name(), slot.spec.name());
            tracing::warn!("{role} of {protocol} was sent more than its protocol receives");
        }
        match place {
            Place::Seated(session) => self.vacate(session, role, ending),
            Place::Registered(Some(route)) => self.withdraw(route),
            Place::Registered(None) => {}
        }
        if !is_empty || !matches!(slot.phase, Phase::Held) {
            self.trash.push(Box::new(slot));
        }
    }
}
