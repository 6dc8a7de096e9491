//! What a run of the suite is told.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::conformance::suite::{Case, Level};

/// What to ask of an implementation.
#[derive(Clone, Debug)]
pub struct Options {
    /// The levels to ask.
    pub levels: Vec<Level>,
    /// The levels of which some case must be answered, even if the implementation does not claim them.
    pub required_levels: Vec<Level>,
    /// Only cases whose `id` holds this text are asked.
    pub filter: String,
    /// Whether to ask the cases that are marked `big_integers`, or else skip them.
    pub big_integers: bool,
    /// How long an implementation may take to start, and to answer one case.
    pub timeout: Duration,
    /// The cases that are known to fail, and so do not fail the run.
    pub known_failures: BTreeSet<String>,
    /// A flag that ends the run when it is set, as Ctrl-C does.
    pub interrupt: Arc<AtomicBool>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            levels: Level::ALL.to_vec(),
            required_levels: Vec::new(),
            filter: String::new(),
            big_integers: true,
            timeout: Duration::from_secs(10),
            known_failures: BTreeSet::new(),
            interrupt: Arc::default(),
        }
    }
}

impl Options {
    /// Whether the flag `interrupt` is set.
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    /// Whether `case` passes the filter.
    pub fn selects(&self, case: &Case) -> bool {
        case.id.contains(&self.filter)
    }
}
