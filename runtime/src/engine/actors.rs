//! The lives of actors: spawning, finishing, crashing, and who is told.

use std::any::{Any, TypeId};
use std::collections::BTreeSet;
use std::rc::Rc;

use smallvec::SmallVec;

use super::{
    ActorId, Callback, EndpointId, Event, Job, Mode, WorkId, World, complain, push_tidily,
};
use crate::pid::{Fate, Home, Life, Watcher};
use crate::{Failure, FailureKind, Pid};

pub(crate) struct Resident {
    /// The `Actor<S>`, which is taken while it runs.
    pub body: Option<Box<dyn Any>>,
    /// The type `S`.
    pub kind: TypeId,
    pub life: Rc<Life>,
    /// Its endpoints and registrations. Each knows its place here.
    pub(super) endpoints: SmallVec<[EndpointId; 4]>,
    pub(super) works: BTreeSet<WorkId>,
    /// How many [`Event::Call`]s it has in the queue.
    calls: usize,
}

impl World {
    /// E-Spawn.
    pub fn spawn(
        &mut self,
        (kind_name, kind): (&'static str, TypeId),
        body: impl FnOnce(ActorId) -> Box<dyn Any>,
        init: Callback,
    ) -> Pid {
        let name = self.name(self.spawned);
        self.spawned += 1;
        let id = self.actors.insert_with_key(|id| Resident {
            body: Some(body(id)),
            kind,
            life: Life::new(name, kind_name, Home::Here(self.id, id)),
            endpoints: SmallVec::new(),
            works: BTreeSet::new(),
            calls: 0,
        });
        self.call(id, init);
        self.pid(id)
    }

    pub fn pid(&self, actor: ActorId) -> Pid {
        Pid(Rc::clone(&self.actors[actor].life))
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
        let Some(resident) = self.actors.get_mut(actor) else {
            self.trash.push(Box::new(callback));
            return None;
        };
        resident.calls -= 1;
        Some((actor, Job::Call(callback)))
    }

    /// Ends a step of `actor`, which may have crashed in it.
    #[inline]
    pub(super) fn put_back(&mut self, actor: ActorId, body: Box<dyn Any>) {
        let Some(resident) = self.actors.get_mut(actor) else { return self.trash.push(body) };
        resident.body = Some(body);
        if resident.endpoints.is_empty() {
            self.retire_if_finished(actor);
        }
    }

    pub(super) fn retire_if_finished(&mut self, actor: ActorId) {
        let Resident { body, endpoints, works, calls, life, .. } = &self.actors[actor];
        if body.is_some() && endpoints.is_empty() && works.is_empty() && *calls == 0 {
            self.settle(&Rc::clone(life), Fate::Finished);
            // A simulator keeps it, for a test to look at.
            if self.mode != Mode::Simulated {
                self.trash.extend(self.actors.remove(actor).and_then(|resident| resident.body));
            }
        }
    }

    /// E-Raise and E-RaiseS.
    #[cold]
    pub fn crash(&mut self, actor: ActorId, cause: &Failure) {
        let Some(Resident { body, life, endpoints, works, .. }) = self.actors.remove(actor) else {
            return;
        };
        self.summary.crashes += 1;
        if let Some(log) = self.record() {
            log.crash(&life);
        }
        let failure = Failure::new(cause.kind(), format_args!("{life} crashed: {cause}"));
        if failure.kind() == FailureKind::Panicked {
            self.first_panic.get_or_insert_with(|| failure.clone());
        }
        if life.watchers.borrow().is_empty() {
            complain(self.mode, &failure);
        } else {
            tracing::warn!("{failure}");
        }
        endpoints.into_iter().for_each(|id| self.cancel_quietly(id));
        works.into_iter().for_each(|id| self.remove_work(id));
        self.trash.extend(body);
        self.settle(&life, Fate::Crashed(Rc::new(failure)));
    }

    /// E-Monitor. The work is polled once in any case, so it sees a crash that has been.
    pub fn monitor(&mut self, life: &Life, work: WorkId) {
        let is_foreign = matches!(life.home, Home::Here(world, _) if world != self.id);
        assert!(!is_foreign, "this pid belongs to another node; send it in a message instead");
        self.watch(life, Watcher::Monitor(work));
    }

    pub fn watch(&self, life: &Life, watcher: Watcher) {
        push_tidily(&mut life.watchers.borrow_mut(), watcher, |watcher| match *watcher {
            Watcher::Monitor(work) => self.works.contains_key(work),
            Watcher::Peer(link, number) => self.network.has_lent(link, number),
        });
    }

    /// Records how an actor ended, and tells its watchers.
    pub fn settle(&mut self, life: &Life, fate: Fate) {
        let fate = life.fate.get_or_init(|| fate);
        for watcher in life.watchers.take() {
            match watcher {
                Watcher::Monitor(work) => self.ready.push_back(Event::Work(work)),
                Watcher::Peer(link, number) => self.tell_fate(link, number, fate),
            }
        }
    }
}
