//! Wakers that say which future was woken.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Wake, Waker};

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
