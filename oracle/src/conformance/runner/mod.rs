//! Running another implementation against the suite, over JSON Lines on a pipe.

mod client;
mod fresh;
mod process;
mod summary;

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use maty_syntax::Diagnostic;

use crate::conformance::suite::{self, Case, Level};
use client::Client;
pub use summary::{CaseResult, Status, Summary};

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
    /// The seeds of fresh generated cases to ask in place of the suite.
    pub fresh: Option<Range<u64>>,
    /// How long an implementation may take to start, and to answer one case.
    pub timeout: Duration,
    /// How long to spend on shrinking disagreements on fresh cases.
    pub shrink_time: Duration,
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
            fresh: None,
            timeout: Duration::from_secs(10),
            shrink_time: Duration::from_secs(60),
            known_failures: BTreeSet::new(),
            interrupt: Arc::default(),
        }
    }
}

impl Options {
    fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    fn selects(&self, case: &Case) -> bool {
        case.id.contains(&self.filter)
    }
}

/// Starts `command`, a program with its arguments, and asks it each case that it supports.
/// `progress` sees each result as it comes. An error means that the command cannot be started.
pub fn run(
    command: &[OsString],
    options: &Options,
    mut progress: impl FnMut(&CaseResult),
) -> Result<Summary, Diagnostic> {
    let mut client = match Client::start(command, options)? {
        Ok(client) => client,
        Err(cause) => return Ok(Summary::without_hello(cause, options.is_interrupted())),
    };
    let (name, mut results) = (client.hello.name.clone(), Vec::new());
    let mut record = |result: CaseResult| {
        let result = result.given(&options.known_failures);
        progress(&result);
        results.push(result);
    };
    match options.fresh.clone() {
        Some(seeds) => fresh::run(&mut client, seeds, options, &mut record),
        None => {
            let cases = suite::cases(&options.levels);
            let asked = cases.iter().filter(|case| options.selects(case));
            asked.map_while(|case| client.ask(case)).for_each(&mut record);
        }
    }
    // A filter may well leave out a whole level, though not one that was never claimed.
    let mut required = options.required_levels.clone();
    required.retain(|&level| options.filter.is_empty() || !client.hello.has_level(level));
    Ok(Summary::new(name, results, &required, options.is_interrupted()))
}
