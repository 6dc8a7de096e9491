//! The time that all phases of a command share.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// When a command began. All its phases count [`max_time`](crate::Bounds::max_time) from there.
#[derive(Debug)]
pub struct Clock {
    time: Time,
    /// What is left to replay what is known after the time is up, or after Ctrl-C.
    pub(crate) grace: Duration,
    /// When Ctrl-C was first noticed.
    pub(crate) interrupted: OnceLock<Duration>,
}

#[derive(Debug)]
enum Time {
    Since(Instant),
    /// The length of a tick, and how many there have been.
    Ticks(Duration, AtomicU32),
}

impl Clock {
    /// A clock that starts now.
    pub fn start() -> Arc<Self> {
        Self::new(Time::Since(Instant::now()), Duration::from_millis(750))
    }

    /// A clock for tests, which moves on by `tick` whenever it is read. So on one thread, the time runs out
    /// at the same point of the work on every machine.
    pub fn ticking(tick: Duration, grace: Duration) -> Arc<Self> {
        Self::new(Time::Ticks(tick, AtomicU32::new(0)), grace)
    }

    fn new(time: Time, grace: Duration) -> Arc<Self> {
        Arc::new(Self { time, grace, interrupted: OnceLock::new() })
    }

    /// The time since it started.
    pub fn elapsed(&self) -> Duration {
        match &self.time {
            Time::Since(start) => start.elapsed(),
            Time::Ticks(tick, count) => *tick * count.fetch_add(1, Relaxed),
        }
    }
}
