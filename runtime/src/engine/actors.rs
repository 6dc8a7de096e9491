//! The lives of actors: spawning, finishing, crashing, and who is told.

use std::any::{Any, TypeId};
use std::collections::BTreeSet;
use std::mem;
use std::rc::Rc;
use std::time::Duration;

use smallvec::SmallVec;

use super::complain::complain;
use super::keys::{ActorId, WorkId, push_tidily};
use super::life::{Fate, Home, Life, Watcher};
use super::outgoing::Outgoing;
use super::signs::Sign;
use super::switches::Switches;
use super::watch::Site;
use super::world::{Callback, Event, Job, Resident, World};
use crate::error::{Failure, FailureKind};

impl World {
    /// E-Spawn. An actor with a `parent` ends with it.
    pub fn spawn(
        &mut self,
        (kind_name, kind): (&'static str, TypeId),
        body: impl FnOnce(ActorId) -> Box<dyn Any>,
        (init, fallback): (Callback, fn(&mut dyn Any, Failure)),
        (parent, site): (Option<ActorId>, Site),
    ) -> Rc<Life> {
        let name = self.name(self.spawned);
        self.spawned += 1;
        let id = self.actors.insert_with_key(|id| Resident {
            body: Some(body(id)),
            kind,
            fallback,
            life: Life::new(name, kind_name, Home::Here(self.id, id)),
            endpoints: SmallVec::new(),
            works: BTreeSet::new(),
            calls: 0,
            switches: Switches::default(),
            parent,
            children: BTreeSet::new(),
            serves: Vec::new(),
            holds: 0,
            deferred: Vec::new(),
            is_born: false,
            is_stopping: false,
        });
        if let Some(parent) = parent {
            self.actors[parent].children.insert(id);
        }
        self.unborn += 1;
        self.signal(Sign::Spawned(id, site));
        self.call(id, init);
        Rc::clone(&self.actors[id].life)
    }

    /// The actor that `life` names, if it is in this world.
    pub fn find(&self, life: &Life) -> Option<ActorId> {
        match life.home {
            Home::Here(world, id) if world == self.id && self.actors.contains_key(id) => Some(id),
            Home::Here(..) | Home::Away(_) | Home::Nowhere => None,
        }
    }

    pub fn call(&mut self, actor: ActorId, callback: Callback) {
        self.actors[actor].calls += 1;
        self.ready.push_back(Event::Call(actor, callback));
    }

    pub(super) fn take_call(
        &mut self,
        actor: ActorId,
        callback: Callback,
    ) -> Option<(ActorId, Job)> {
        let Some(resident) = self.actors.get_mut(actor).filter(|own| own.life.fate.get().is_none())
        else {
            self.trash.push(Box::new(callback));
            return None;
        };
        resident.calls -= 1;
        self.unborn -= usize::from(!mem::replace(&mut resident.is_born, true));
        Some((actor, Job::Call(callback)))
    }

    /// Ends a step of `actor`, which may have crashed in it.
    #[inline]
    pub(super) fn put_back(&mut self, actor: ActorId, body: Box<dyn Any>) {
        let Some(resident) = self.actors.get_mut(actor) else { return self.trash.push(body) };
        resident.body = Some(body);
        if resident.is_stopping {
            self.match_early();
            self.end(actor, Fate::Finished, self.limits.restart);
        } else if resident.endpoints.is_empty() {
            self.retire_if_finished(actor);
        }
    }

    pub(super) fn retire_if_finished(&mut self, actor: ActorId) {
        if self.is_finished(actor) {
            self.end(actor, Fate::Finished, self.limits.restart);
        }
    }

    fn is_finished(&self, actor: ActorId) -> bool {
        self.actors.get(actor).is_some_and(|own| {
            let is_idle = own.endpoints.is_empty() && own.works.is_empty() && own.calls == 0;
            is_idle
                && own.children.is_empty()
                && own.body.is_some()
                && own.life.fate.get().is_none()
        })
    }

    /// E-Raise and E-RaiseS.
    #[cold]
    pub fn crash(&mut self, actor: ActorId, cause: &Failure) {
        let Some(life) = self.actors.get(actor).map(|own| Rc::clone(&own.life)) else { return };
        self.match_early();
        self.remark(|_| format!("crashes: {cause}"));
        self.summary.crashes += 1;
        if let Some(log) = self.record() {
            log.crash(&life);
        }
        let failure = Failure::new(cause.kind(), format_args!("{life} crashed: {cause}"));
        if failure.kind() == FailureKind::Panicked {
            self.first_panic.get_or_insert_with(|| failure.clone());
        }
        let is_monitored = life.watchers.borrow().iter().any(|own| self.is_watching(own));
        if is_monitored {
            tracing::warn!("{failure}");
        } else {
            complain(self.mode, &failure);
            // One crash whose pid nobody holds settles the verdict, so the list stays short.
            if self.unheard.last().is_none_or(|(last, _)| last.strong_count() > 0) {
                self.unheard.push((Rc::downgrade(&life), failure.clone()));
            }
        }
        for id in mem::take(&mut self.actors[actor].endpoints) {
            self.cancel_quietly(id);
        }
        let patience = if is_monitored { self.limits.restart } else { Duration::ZERO };
        self.end(actor, Fate::Crashed(Rc::new(failure)), patience);
    }

    /// Ends an actor, its children, and any parent that waited only for it. The clients of what they
    /// served have this much `patience` for a successor.
    fn end(&mut self, actor: ActorId, fate: Fate, patience: Duration) {
        let mut ending = SmallVec::<[_; 1]>::from_buf([(actor, fate)]);
        while let Some((actor, fate)) = ending.pop() {
            self.signal(Sign::Ending(actor));
            while let Some(&id) = self.actors[actor].endpoints.last() {
                self.cancel(id);
            }
            while let Some(id) = self.actors[actor].works.pop_first() {
                self.remove_work(id);
            }
            let own = &mut self.actors[actor];
            let (life, parent, serves) =
                (Rc::clone(&own.life), own.parent, mem::take(&mut own.serves));
            let has_run_out = matches!(fate, Fate::Finished) && !own.is_stopping;
            self.unborn -= usize::from(!own.is_born);
            for child in mem::take(&mut own.children) {
                let child_life = &self.actors[child].life;
                let cause = format_args!("{child_life} ended with its parent {life}");
                let cause = Rc::new(Failure::new(FailureKind::Cancelled, cause));
                ending.push((child, Fate::Crashed(cause)));
            }
            // A simulator keeps an actor that has finished, for a test to look at.
            if !self.mode.is_simulated() || !matches!(fate, Fate::Finished) {
                self.remove_actor(actor);
            }
            self.settle(&life, fate);
            for (point, role) in serves {
                self.desert(&point, role, has_run_out, patience);
            }
            if let Some(parent) = parent
                && self.actors.get_mut(parent).is_some_and(|own| own.children.remove(&actor))
                && self.is_finished(parent)
            {
                ending.push((parent, Fate::Finished));
            }
        }
    }

    fn remove_actor(&mut self, actor: ActorId) {
        let Some(Resident { body, switches, .. }) = self.actors.remove(actor) else { return };
        self.trash.extend(body);
        self.trash.extend(switches.requests.into_iter().map(|(_, value, _)| value));
    }

    /// E-Monitor. The work is polled once in any case, so it sees a crash that has been.
    pub fn monitor(&mut self, life: &Rc<Life>, work: WorkId) {
        let is_foreign = matches!(life.home, Home::Here(world, _) if world != self.id);
        assert!(!is_foreign, "this pid belongs to another node; send it in a message instead");
        if life.fate.get().is_some() {
            self.unheard.retain(|(crashed, _)| crashed.as_ptr() != Rc::as_ptr(life));
        }
        self.signal(Sign::Monitoring(work, life.name.serial));
        self.watch(life, Watcher::Monitor(work));
    }

    pub fn watch(&self, life: &Life, watcher: Watcher) {
        push_tidily(&mut life.watchers.borrow_mut(), watcher, |own| self.is_watching(own));
    }

    fn is_watching(&self, watcher: &Watcher) -> bool {
        match watcher {
            Watcher::Monitor(work) => self.works.contains_key(*work),
            Watcher::Peer(_, loan) => loan.strong_count() > 0,
        }
    }

    /// Records how an actor ended, and tells its watchers.
    pub fn settle(&mut self, life: &Life, fate: Fate) {
        let fate = life.fate.get_or_init(|| fate);
        for watcher in life.watchers.take() {
            match watcher {
                Watcher::Monitor(work) => self.schedule_work(work),
                Watcher::Peer(link, loan) => {
                    let down = loan.upgrade().map(|loan| Outgoing::Down(link, *loan, fate.clone()));
                    self.outbox.extend(down);
                }
            }
        }
    }
}
