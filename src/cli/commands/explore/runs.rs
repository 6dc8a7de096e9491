//! Which runs an exploration shows, and in what terms.

use clap::Args;
use maty_checker::{Exploration, Selection};
use maty_reports::Owners;
use maty_reports::config::Config;
use maty_reports::result::find_outcome;
use maty_reports::text::Detail;
use maty_syntax::Diagnostic;
use maty_syntax::core::Program;
use serde_json::Value as Json;

use crate::cli::flags::{over, switch};

/// In a search that is deeper than this, no run is replayed just to tell whose each state is.
const MAX_DEPTH_TO_OWNERS: usize = 10_000;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct ShowFlags {
    /// Show runs rule by rule, in the paper's notation
    #[arg(long, overrides_with = "events")]
    rules: bool,
    /// Keep the events of a counterexample that its fault does not depend on
    #[arg(long, overrides_with = "cut")]
    whole: bool,
    /// Show every event and branch of a run, a run to each `reachable`, and longer lists
    #[arg(long, overrides_with = "brief")]
    verbose: bool,
    /// Show a run to this outcome, given by its number in the list or as JSON
    #[arg(long, value_name = "JSON|N", value_parser = outcome)]
    outcome: Vec<Json>,
    /// Undo a config's "rules"
    #[arg(long, hide_short_help = true)]
    events: bool,
    /// Undo a config's "whole"
    #[arg(long, hide_short_help = true)]
    cut: bool,
    /// Undo a config's "verbose"
    #[arg(long, hide_short_help = true)]
    brief: bool,
}

fn outcome(text: &str) -> Result<Json, &'static str> {
    let json =
        serde_json::from_str(text).ok().filter(|json: &Json| json.is_array() || json.is_u64());
    json.ok_or("expected an outcome such as '[3,null]', or its place in the list")
}

impl ShowFlags {
    pub fn apply(self, config: &mut Config) {
        over(&mut config.output.rules, switch(self.rules, self.events));
        over(&mut config.output.whole, switch(self.whole, self.cut));
        over(&mut config.output.verbose, switch(self.verbose, self.brief));
        over(&mut config.output.outcome, Some(self.outcome).filter(|all| !all.is_empty()));
    }
}

pub fn detail(config: &Config) -> Detail {
    if config.output.rules == Some(true) { Detail::Folded } else { Detail::Events }
}

/// The outcomes that a run is wanted for, and then the first `listed`, whose runs tell whose each
/// state is.
pub fn selection(config: &Config, listed: usize) -> Option<Selection> {
    let wanted = config.output.outcome.clone().unwrap_or_default();
    (listed > 0 || !wanted.is_empty()).then(|| {
        Selection::new(move |found| {
            let listed = if found.depth > MAX_DEPTH_TO_OWNERS { 0 } else { listed };
            let wanted = wanted.iter().filter_map(|outcome| find_outcome(found, outcome));
            wanted.chain(Owners::first(found, listed)).collect()
        })
    })
}

/// Reads the owners from the runs of that [`selection`], and keeps only the runs that are wanted.
pub fn take_owners(config: &Config, program: &Program, found: &mut Exploration) -> Owners {
    let owners = Owners::new(program, &found.outcome_runs);
    let wanted = config.output.outcome.iter().flatten();
    let count = wanted.filter_map(|outcome| find_outcome(found, outcome)).count();
    found.outcome_runs.truncate(count);
    owners
}

/// Refuses an outcome that is wanted, but was not found.
pub fn check_outcomes(config: &Config, found: &Exploration) -> Result<(), Diagnostic> {
    let mut wanted = config.output.outcome.iter().flatten();
    wanted.find(|outcome| find_outcome(found, outcome).is_none()).map_or(Ok(()), |missing| {
        Err(Diagnostic::malformed(format!("the search found no outcome {missing}")))
    })
}
