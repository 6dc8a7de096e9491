//! Futures that actors wait for: their async work, timers and monitors.

use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Wake, Waker};

use super::{ActorId, Callback, Event, Job, WorkId, World};

pub(super) type Pending = Pin<Box<dyn Future<Output = Callback>>>;

pub(super) struct Work {
    pub actor: ActorId,
    /// Taken while it is polled.
    pub future: Option<Pending>,
    waker: Waker,
    urgency: Urgency,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Urgency {
    /// Anything may wake it, so the run is not over while it is pending.
    Active,
    /// Only the world wakes it.
    Passive,
}

impl World {
    pub fn add_work(&mut self, actor: ActorId, future: Pending, urgency: Urgency) -> WorkId {
        let id = self.works.insert_with_key(|id| Work {
            actor,
            future: Some(future),
            waker: self.woken.waker(id),
            urgency,
        });
        self.active += usize::from(urgency == Urgency::Active);
        self.actors[actor].works.insert(id);
        self.ready.push_back(Event::Work(id));
        id
    }

    pub(super) fn take_work(&mut self, id: WorkId) -> Option<(ActorId, Job)> {
        let work = self.works.get_mut(id)?;
        Some((work.actor, Job::Poll(id, work.future.take()?, work.waker.clone())))
    }

    pub(super) fn remove_work(&mut self, id: WorkId) {
        let Some(Work { actor, future, urgency, .. }) = self.works.remove(id) else { return };
        self.active -= usize::from(urgency == Urgency::Active);
        if let Some(resident) = self.actors.get_mut(actor) {
            resident.works.remove(&id);
        }
        if let Some(future) = future {
            self.trash.push(Box::new(future));
        }
    }
}

/// The keys of the futures that were woken, from any thread.
pub(crate) struct Woken<K> {
    /// Spares the lock when there are none.
    any: AtomicBool,
    shared: Mutex<(Vec<K>, Option<Waker>)>,
}

struct Keyed<K>(K, Arc<Woken<K>>);

impl<K> Default for Woken<K> {
    fn default() -> Self {
        Self { any: AtomicBool::new(false), shared: Mutex::default() }
    }
}

impl<K: Copy + Send + Sync + 'static> Woken<K> {
    pub fn waker(self: &Arc<Self>, key: K) -> Waker {
        Arc::new(Keyed(key, Arc::clone(self))).into()
    }

    /// Has every later wake passed on to `driver`.
    pub fn tell(&self, driver: &Waker) {
        self.lock().1.get_or_insert_with(|| driver.clone()).clone_from(driver);
    }

    #[inline]
    pub fn drain(&self, each: impl FnMut(K)) {
        if self.any.load(Ordering::Acquire) {
            let mut shared = self.lock();
            self.any.store(false, Ordering::Release);
            shared.0.drain(..).for_each(each);
        }
    }

    fn lock(&self) -> MutexGuard<'_, (Vec<K>, Option<Waker>)> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<K: Copy + Send + Sync + 'static> Wake for Keyed<K> {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        let mut shared = self.1.lock();
        shared.0.push(self.0);
        self.1.any.store(true, Ordering::Release);
        if let Some(driver) = &shared.1 {
            driver.wake_by_ref();
        }
    }
}
