//! The time that all phases of a command share.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// When a command began. All its phases count [`max_time`](crate::Bounds::max_time) from there.
#[derive(Debug)]
pub struct Clock {
    pub(crate) began: Instant,
    pub(crate) grace: Duration,
    /// When Ctrl-C was first noticed.
    pub(crate) interrupted: OnceLock<Duration>,
}

impl Clock {
    /// A clock that starts now.
    pub fn start() -> Arc<Self> {
        Self::with_grace(Duration::from_millis(750))
    }

    /// The same, with `grace` to replay what is known after the time is up, or after Ctrl-C.
    pub fn with_grace(grace: Duration) -> Arc<Self> {
        Arc::new(Self { began: Instant::now(), grace, interrupted: OnceLock::new() })
    }
}
