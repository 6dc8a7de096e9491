//! The bounds that do not depend on the program: time, memory and Ctrl-C.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::{Bound, Options};

/// Asking the system for the memory in use is slow, so it is done once in this many milliseconds.
const MEMORY_PERIOD: u64 = 10;

pub(crate) struct Watch {
    began: Instant,
    max_time: Option<Duration>,
    max_memory: usize,
    interrupt: Arc<AtomicBool>,
    next_reading: AtomicU64,
    met: OnceLock<Bound>,
    off: AtomicBool,
}

impl Watch {
    pub(crate) fn new(options: &Options) -> Self {
        Self {
            began: Instant::now(),
            max_time: options.bounds.max_time,
            max_memory: options.bounds.max_memory,
            interrupt: options.interrupt.clone(),
            next_reading: AtomicU64::new(MEMORY_PERIOD),
            met: OnceLock::new(),
            off: AtomicBool::new(false),
        }
    }

    /// The bound that has been met, which then stays met.
    pub(crate) fn alarm(&self) -> Option<Bound> {
        if self.off.load(Relaxed) {
            return None;
        }
        self.met.get().copied().or_else(|| {
            let bound = self.look()?;
            Some(*self.met.get_or_init(|| bound))
        })
    }

    /// Silences it for good, so that what a stopped search found can still be replayed.
    pub(crate) fn turn_off(&self) {
        self.off.store(true, Relaxed);
    }

    /// Does `work` with no alarm, so that what a stopped search has stored can still be read.
    pub(crate) fn pause<T>(&self, work: impl FnOnce() -> T) -> T {
        let (was_off, result) = (self.off.swap(true, Relaxed), work());
        self.off.store(was_off, Relaxed);
        result
    }

    fn look(&self) -> Option<Bound> {
        let elapsed = self.began.elapsed();
        if self.interrupt.load(Relaxed) {
            return Some(Bound::Interrupt);
        }
        if let Some(most) = self.max_time.filter(|&most| elapsed > most) {
            return Some(Bound::Time(most));
        }
        let now = elapsed.as_millis() as u64;
        if now < self.next_reading.load(Relaxed) {
            return None;
        }
        self.next_reading.store(now + MEMORY_PERIOD, Relaxed);
        let held = memory_stats::memory_stats()?.physical_mem;
        (held >> 20 >= self.max_memory).then_some(Bound::Memory(self.max_memory))
    }
}
