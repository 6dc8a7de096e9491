//! Futures that actors wait for, and the scopes that cancel them and registrations.

use std::mem;
use std::sync::Arc;

use super::clock::Alarm;
use super::keys::{ActorId, Deadline, EndpointId, ScopeId, WorkId};
use super::signs::Sign;
use super::slot::Phase;
use super::world::{Event, Job, Member, Pending, Urgency, Work, World};

impl World {
    /// Starts a work, for which `endpoint` waits if it is given.
    pub fn add_work(
        &mut self,
        actor: ActorId,
        future: Pending,
        urgency: Urgency,
        endpoint: Option<EndpointId>,
    ) -> WorkId {
        let id = self.works.insert_with_key(|id| Work {
            actor,
            future: Some(future),
            waker: self.woken.waker(id),
            urgency,
            is_awaited: endpoint.is_some(),
            scope: None,
            deadline: None,
            is_scheduled: false,
        });
        if let Some(endpoint) = endpoint {
            self.endpoints[endpoint].phase = Phase::Working(id);
        } else {
            let (scope, deadline) = self.join_scope(Member::Work(id), Alarm::Expire(id));
            (self.works[id].scope, self.works[id].deadline) = (scope, deadline);
        }
        self.urgencies[urgency as usize] += 1;
        self.actors[actor].works.insert(id);
        self.schedule_work(id);
        id
    }

    /// Whether any work has this urgency.
    pub fn has(&self, urgency: Urgency) -> bool {
        self.urgencies[urgency as usize] > 0
    }

    pub(super) fn schedule_work(&mut self, id: WorkId) {
        if self.works.get_mut(id).is_some_and(|work| !mem::replace(&mut work.is_scheduled, true)) {
            self.ready.push_back(Event::Work(id));
        }
    }

    pub(super) fn schedule_woken(&mut self) {
        Arc::clone(&self.woken).drain(|id| self.schedule_work(id));
    }

    pub(super) fn take_work(&mut self, id: WorkId) -> Option<(ActorId, Job)> {
        let work = self.works.get_mut(id)?;
        if work.urgency == Urgency::Farewell && !self.draining {
            work.is_scheduled = false;
            return None;
        }
        let resident = &mut self.actors[work.actor];
        if resident.holds > 0 && !work.is_awaited && work.urgency != Urgency::Farewell {
            resident.deferred.push(Event::Work(id));
            return None;
        }
        work.is_scheduled = false;
        Some((work.actor, Job::Poll(id, work.future.take()?, work.waker.clone())))
    }

    pub(super) fn remove_work(&mut self, id: WorkId) {
        self.signal(Sign::Dropping(id));
        let Some(work) = self.works.remove(id) else { return };
        self.urgencies[work.urgency as usize] -= 1;
        self.leave_scope(work.scope, Member::Work(id));
        work.deadline.into_iter().for_each(|deadline| self.clock.unset(deadline));
        if let Some(resident) = self.actors.get_mut(work.actor) {
            resident.works.remove(&id);
        }
        if let Some(future) = work.future {
            self.trash.push(Box::new(future));
        }
    }

    /// Drops a work, which may be the last thing that its actor waited for.
    pub(super) fn cancel_work(&mut self, id: WorkId) {
        if let Some(actor) = self.works.get(id).map(|work| work.actor) {
            self.remove_work(id);
            self.retire_if_finished(actor);
        }
    }

    pub fn new_scope(&mut self) -> ScopeId {
        self.scopes += 1;
        ScopeId(self.scopes)
    }

    /// Puts `member` in the current scope, and sets `alarm` if that has a timeout.
    #[inline]
    pub(super) fn join_scope(
        &mut self,
        member: Member,
        alarm: Alarm,
    ) -> (Option<ScopeId>, Option<Deadline>) {
        let Some((scope, timeout)) = self.scope else { return (None, None) };
        self.signal(Sign::Scoped(scope));
        self.members.entry(scope).or_default().insert(member);
        (Some(scope), timeout.map(|timeout| self.clock.set_after(timeout, alarm)))
    }

    #[inline]
    pub(super) fn leave_scope(&mut self, scope: Option<ScopeId>, member: Member) {
        let Some(scope) = scope else { return };
        self.signal(Sign::Scoped(scope));
        if let Some(members) = self.members.get_mut(&scope)
            && members.remove(&member)
            && members.is_empty()
        {
            self.members.remove(&scope);
        }
    }

    pub fn cancel_scope(&mut self, scope: ScopeId) {
        self.signal(Sign::Scoped(scope));
        self.match_early();
        for member in self.members.remove(&scope).unwrap_or_default() {
            match member {
                Member::Work(id) => self.cancel_work(id),
                Member::Offer(id) => self.withdraw(id),
            }
        }
    }
}
