//! The bounds that do not depend on the program: time, memory and Ctrl-C.
//!
//! A command has one budget. Each [`Phase`] stops at its own share of that, so the phases that come
//! later still have some, and the last of them can say what the first found.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::memory::{MIB, memory_in_use, memory_limit};
use crate::{Bound, Clock, Options};

/// Asking the system for the memory in use is slow, so it is done once in this many milliseconds.
const MEMORY_PERIOD: u64 = 10;
/// What a phase that only shows a finding may add to the memory, however much is in use already.
const SPARE_MEMORY: usize = 2 * MIB;

/// What is being done, in the order in which each must stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Search,
    Scout,
    /// Any further search: for liveness, for places, or to draw the graph.
    Further,
    /// Looking for a fair cycle, and replaying a run from its start.
    Replay,
    /// Replaying only the end of a run.
    Salvage,
    /// Taking the last steps to a fault, and cutting.
    Finish,
}

/// What a phase may use.
struct Share {
    /// Of the time and of the memory, in 32nds.
    time: u32,
    memory: usize,
    /// Of the grace, in thirds.
    grace: u32,
}

/// By [`Phase`].
const SHARES: [Share; 6] = [
    Share { time: 28, memory: 26, grace: 0 },
    Share { time: 30, memory: 27, grace: 0 },
    Share { time: 32, memory: 28, grace: 0 },
    Share { time: 32, memory: 29, grace: 1 },
    Share { time: 32, memory: 30, grace: 2 },
    Share { time: 32, memory: 30, grace: 3 },
];

pub(crate) struct Watch {
    pub clock: Arc<Clock>,
    max_time: Option<Duration>,
    /// In bytes, and as the bound that sets it.
    max_memory: (usize, Bound),
    interrupt: Arc<AtomicBool>,
    next_reading: AtomicU64,
    phase: AtomicUsize,
    /// For each phase, the bound that it has met, and the least memory that it has seen in use.
    met: [OnceLock<Bound>; SHARES.len()],
    least_held: [AtomicUsize; SHARES.len()],
}

impl Watch {
    /// A watch over [`Phase::Search`].
    pub(crate) fn new(options: &Options) -> Self {
        let clock = options.clock.clone().unwrap_or_else(Clock::start);
        Self {
            next_reading: AtomicU64::new(clock.elapsed().as_millis() as u64 + MEMORY_PERIOD),
            clock,
            max_time: options.bounds.max_time,
            max_memory: memory_limit(options.bounds.max_memory),
            interrupt: options.interrupt.clone(),
            phase: AtomicUsize::new(Phase::Search as usize),
            met: Default::default(),
            least_held: SHARES.map(|_| AtomicUsize::new(usize::MAX)),
        }
    }

    pub(crate) fn enter(&self, phase: Phase) {
        self.phase.store(phase as usize, Relaxed);
    }

    /// Does `work` in `phase`, and then goes back to the present one.
    pub(crate) fn during<T>(&self, phase: Phase, work: impl FnOnce() -> T) -> T {
        let (present, result) = (self.phase.swap(phase as usize, Relaxed), work());
        self.phase.store(present, Relaxed);
        result
    }

    /// The bound that the present phase has met, which then stays met.
    pub(crate) fn alarm(&self) -> Option<Bound> {
        self.alarm_before(0)
    }

    /// The same, for work that is about to take so many `bytes` at once.
    pub(crate) fn alarm_before(&self, bytes: usize) -> Option<Bound> {
        let phase = self.phase.load(Relaxed);
        self.met[phase].get().copied().or_else(|| {
            let bound = self.look(phase, bytes)?;
            Some(*self.met[phase].get_or_init(|| bound))
        })
    }

    /// Whether there is no alarm, for a loop that is too tight to ask each time.
    pub(crate) fn goes_on(&self) -> impl Fn() -> bool {
        let (calls, goes_on) = (Cell::new(0_usize), Cell::new(true));
        move || {
            if calls.replace(calls.get() + 1).is_multiple_of(1024) {
                goes_on.set(self.alarm().is_none());
            }
            goes_on.get()
        }
    }

    /// The bound that has stopped `phase`, if any has. This does not look again.
    pub(crate) fn stopped(&self, phase: Phase) -> Option<Bound> {
        self.met[phase as usize].get().copied()
    }

    /// The time that is left and the bound that ends it, if one does. The grace is always left.
    pub(crate) fn time_left(&self) -> Option<(Duration, Bound)> {
        if self.interrupt.load(Relaxed) {
            return Some((self.clock.grace, Bound::Interrupt));
        }
        let most = self.max_time?;
        let left = most.saturating_sub(self.clock.elapsed());
        Some((left.max(self.clock.grace), Bound::Time(most)))
    }

    /// The bytes that are left, and the bound that ends them.
    pub(crate) fn memory_left(&self) -> (usize, Bound) {
        let (most, bound) = self.max_memory;
        (most.saturating_sub(memory_in_use()).max(SPARE_MEMORY), bound)
    }

    fn look(&self, phase: usize, bytes: usize) -> Option<Bound> {
        let (share, elapsed) = (&SHARES[phase], self.clock.elapsed());
        let is_past =
            |end: Duration| elapsed >= end.saturating_add(self.clock.grace / 3 * share.grace);
        if self.interrupt.load(Relaxed) {
            let noticed = *self.clock.interrupted.get_or_init(|| elapsed);
            // Another thread may have noticed it after this one read the clock.
            if is_past(noticed.min(elapsed)) {
                return Some(Bound::Interrupt);
            }
        }
        if let Some(most) = self.max_time.filter(|&most| is_past(most / 32 * share.time)) {
            return Some(Bound::Time(most));
        }
        let now = elapsed.as_millis() as u64;
        if now < self.next_reading.load(Relaxed) && bytes < MIB {
            return None;
        }
        self.next_reading.store(now + MEMORY_PERIOD, Relaxed);
        let ((most, bound), held) = (self.max_memory, memory_in_use());
        let mut most = most / 32 * share.memory;
        if share.grace > 0 {
            let least = self.least_held[phase].fetch_min(held, Relaxed).min(held);
            most = most.max(least + SPARE_MEMORY);
        }
        (held.saturating_add(bytes) >= most).then_some(bound)
    }
}
