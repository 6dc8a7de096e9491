//! `maty-explore`, which is also `maty explore`.

mod files;
mod recorder;
mod runs;
#[cfg(feature = "tools")]
mod trace;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser};
use maty_checker::{
    Clock, Exploration, Options, Refinement, Shard, Shown, State, explore_with, walk,
};
use maty_reports::config::{Config, RefinementKey, ShardKey, StepsKey};
use maty_reports::html::Graph;
use maty_reports::result::ExploreReport;
use maty_reports::text::{self, Detail};
use maty_reports::{Owners, View, junit};
use maty_syntax::Diagnostic;
use maty_typing::Loaded;

use crate::cli::conclusion::Conclusion;
use crate::cli::console;
use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::{RunFlags, bound, over, switch};
use crate::cli::input::{Job, ProgramInput};
use crate::cli::interrupt::on_ctrl_c;
use files::{FileFlags, Files};
use recorder::Recorder;
use runs::ShowFlags;

const EXAMPLES: &str = "\
Examples:
  maty-explore shop/config.json                         Check every property in every state
  maty-explore shop/config.json --set customers=3       The same, at another size
  maty-explore shop/config.json --html report.html      With a report to step through
  maty-explore bank.maty --property conserved           Of its declared properties, only this
  maty-explore bank.maty --deny unreached               Fail on code that no run executes
  maty-explore coin.maty --outcome 2                    Show a run to the second outcome
  maty-explore bank.maty --trace bug.jsonl              Keep the counterexample, to run it again
  maty-explore wrong.maty --unchecked                   See what an ill-typed program does
  maty-explore worker.maty --crashes 1                  Let any one actor crash at any point
  maty-explore big.maty --walks 1000 --seed 7           Sample a space that is too large

Each flag has a key in a config.json, and the flag wins. `maty examples` has configs to start from.
Exit status: 0 holds, 1 violated or ill typed, 2 unusable input, 3 bounded or vacuous.";

/// Explore every state of a program, and check the theorems and its own properties
#[derive(Parser)]
#[command(version, after_help = EXAMPLES, arg_required_else_help = true, args_override_self = true)]
pub struct Explore {
    #[command(flatten)]
    input: ProgramInput,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    run: RunFlags,
    /// Print the result as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    #[command(flatten)]
    show: ShowFlags,
    #[command(flatten)]
    files: FileFlags,
}

#[derive(Args)]
struct SearchFlags {
    /// What counts as one transition [default: event]
    #[arg(long, value_parser = steps_parser(), help_heading = "Search")]
    steps: Option<StepsKey>,
    /// The number of threads, which the result does not depend on [default: one a core]
    #[arg(long, value_name = "N", help_heading = "Search")]
    threads: Option<usize>,
    /// Follow N random runs in place of a search; the verdict is never `holds`
    #[arg(long, value_name = "N", help_heading = "Search")]
    walks: Option<usize>,
    /// Take only the I-th of N equal shares of the walks, for one job of a CI matrix
    #[arg(long, value_name = "I/N", help_heading = "Search")]
    shard: Option<Shard>,
    /// Stop soon after a violation that is no erratum
    #[arg(long, overrides_with = "no_fail_fast", help_heading = "Search")]
    fail_fast: bool,
    /// Tell apart states that differ only by their names
    #[arg(long, overrides_with = "symmetry", help_heading = "Search")]
    no_symmetry: bool,
    /// Try every order of events: no partial-order reduction
    #[arg(long, overrides_with = "por", help_heading = "Search")]
    no_por: bool,
    /// Do without one part of partial-order reduction; may be repeated
    #[arg(long, value_name = "PART", value_parser = refinement_parser(), help_heading = "Search")]
    without: Vec<RefinementKey>,
    /// Reduce and re-type the whole configuration at each step
    #[arg(long, overrides_with = "memo", help_heading = "Search")]
    no_memo: bool,
    /// Compute by the rules alone, and type the thread after each step
    #[arg(long, overrides_with = "evaluator", help_heading = "Search")]
    no_evaluator: bool,
    /// Check each shortcut of the search by the plain rules, which takes far longer
    #[arg(long, overrides_with = "no_audit", help_heading = "Search")]
    audit: bool,
    /// How many new states the audit looks at beyond each that skips events [default: 32]
    #[arg(long, value_name = "N", hide_short_help = true, help_heading = "Search")]
    look_ahead: Option<usize>,
    /// Undo a config's "audit"
    #[arg(long, hide_short_help = true, help_heading = "Search")]
    no_audit: bool,
    /// Undo a config's "evaluator": false
    #[arg(long, hide_short_help = true, help_heading = "Search")]
    evaluator: bool,
    /// Undo a config's "fail_fast"
    #[arg(long, hide_short_help = true, help_heading = "Search")]
    no_fail_fast: bool,
    /// Undo a config's "symmetry": false
    #[arg(long, hide_short_help = true, help_heading = "Search")]
    symmetry: bool,
    /// Undo a config's "por": false
    #[arg(long, hide_short_help = true, help_heading = "Search")]
    por: bool,
    /// Undo a config's "memo": false
    #[arg(long, hide_short_help = true, help_heading = "Search")]
    memo: bool,
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    #[arg(help = bound("The most states", |it| it.max_states))]
    max_states: Option<usize>,
}

fn steps_parser() -> impl TypedValueParser<Value = StepsKey> {
    PossibleValuesParser::new([
        PossibleValue::new("event").help("An event, and then each thread until it is idle"),
        PossibleValue::new("rule").help("One of the paper's rules, in every interleaving"),
    ])
    .map(|word| if word == "rule" { StepsKey::Rule } else { StepsKey::Event })
}

fn refinement_parser() -> impl TypedValueParser<Value = RefinementKey> {
    PossibleValuesParser::new(Refinement::ALL.iter().map(|part| part.name()))
        .try_map(RefinementKey::try_from)
}

impl SearchFlags {
    fn apply(&self, config: &mut Config) {
        over(&mut config.steps, self.steps);
        over(&mut config.threads, self.threads);
        over(&mut config.walks, self.walks);
        over(&mut config.shard, self.shard.map(ShardKey));
        over(&mut config.fail_fast, switch(self.fail_fast, self.no_fail_fast));
        over(&mut config.symmetry, switch(self.symmetry, self.no_symmetry));
        over(&mut config.por, switch(self.por, self.no_por));
        over(&mut config.without, (!self.without.is_empty()).then(|| self.without.clone()));
        over(&mut config.memo, switch(self.memo, self.no_memo));
        over(&mut config.evaluator, switch(self.evaluator, self.no_evaluator));
        over(&mut config.audit, switch(self.audit, self.no_audit));
        over(&mut config.look_ahead, self.look_ahead);
        over(&mut config.bounds.max_states, self.max_states);
    }
}

impl Explore {
    pub fn run(self) -> Ending {
        let mut job = self.input.read()?;
        let clock = Clock::start();
        self.search.apply(&mut job.config);
        self.run.apply(&mut job.config);
        self.show.apply(&mut job.config);
        if job.config.shard.is_some() && job.config.walks.unwrap_or(0) == 0 {
            return Err(Diagnostic::malformed(
                "--shard shares out random runs, so it needs --walks",
            ));
        }
        if job.config.audit == Some(true) && job.config.walks.unwrap_or(0) > 0 {
            return Err(Diagnostic::malformed(
                "--audit checks a search, so it cannot go with --walks",
            ));
        }
        if self.search.look_ahead.is_some() && job.config.audit != Some(true) {
            return Err(Diagnostic::malformed(
                "--look-ahead is for the audit, so it needs --audit",
            ));
        }
        let mut files = self.files.check(&job)?;
        let (loaded, settings) = job.load_to_run()?;
        let start = job.start(self.run.start.as_deref(), &loaded)?;
        let inputs = job.inputs(self.run.start.as_deref());
        let mut conclusion = Conclusion::new(files.targets(), &inputs, self.json)?;
        let mut options = job.config.options();
        let verbose = job.config.output.verbose == Some(true);
        let listed = match self.json {
            _ if files.html.is_some() => Owners::MOST,
            true => 0,
            false if verbose => Owners::MOST,
            false => Owners::FEW,
        };
        (options.clock, options.outcome_runs) = (Some(clock), runs::selection(&job.config, listed));
        let search = || search(&job, &loaded, &start, &options, &mut files, &mut conclusion);
        let (mut found, graph) = job.may_run(&loaded).then(search).unzip();
        let owners = found.as_mut().map(|own| runs::take_owners(&job.config, &loaded.program, own));
        let detail = runs::detail(&job.config);
        let view = View { detail, verbose, settings, owners: owners.unwrap_or_default() };
        // A log is of no use without its beginning, so it is written before any run is shortened.
        #[cfg(feature = "tools")]
        if let Some((target, found)) = files.trace.zip(found.as_ref()) {
            conclusion.note(trace::write(&loaded.program, found, target));
        }
        let shown =
            if self.json || detail != Detail::Events { Shown::Steps } else { Shown::Events };
        // Each output uses some of the budget, so the runs are fitted to what is left before each.
        let fit = |found: &mut Option<Exploration>| {
            found.iter_mut().for_each(|found| found.shorten(&options, shown));
        };
        if let Some(target) = files.html {
            fit(&mut found);
            let (name, graph) = (job.name(), graph.flatten());
            let page = job.page(&name, &loaded, &start, &view).options(&options);
            let page = found.as_ref().map_or(page, |found| page.exploration(found));
            let page = graph.as_ref().map_or(page, |graph| page.graph(graph));
            conclusion.note(target.write(page.render()));
        }
        if let Some(target) = files.junit {
            fit(&mut found);
            conclusion.note(target.write(junit::exploration(
                &job.name(),
                &loaded,
                found.as_ref(),
                &view,
            )));
        }
        fit(&mut found);
        let summary = |style| match &found {
            Some(found) => text::summary(&job.name(), &loaded.program, found, &view, style),
            None => text::refusal(&job.name(), &loaded, style),
        };
        let exit =
            found.as_ref().map_or(Exit::after(&loaded.errors), |found| found.verdict().into());
        let report = || ExploreReport {
            settings: view.settings.clone(),
            ..ExploreReport::new(&loaded, found.as_ref())
        };
        conclusion.give(exit, report, summary)
    }
}

/// Explores from `start`, streaming the graph to its files, and keeping it if a page may draw it.
fn search(
    job: &Job,
    loaded: &Loaded,
    start: &State,
    options: &Options,
    files: &mut Files,
    conclusion: &mut Conclusion,
) -> (Exploration, Option<Graph>) {
    let program = &loaded.program;
    on_ctrl_c(&options.interrupt);
    let (mut found, graph) = if let Some(walks @ 1..) = job.config.walks {
        let _spinner = console::spinner("following random runs");
        (walk(program, start, options, job.config.seed.unwrap_or(0), walks), None)
    } else {
        let mut recorder = Recorder::new(program, files, conclusion);
        let found = explore_with(program, start, options, &mut recorder);
        let graph = recorder.finish(&found.bounds, conclusion);
        (found, graph)
    };
    if job.config.output.whole != Some(true) {
        found.shrink(program, options);
    }
    conclusion.note(runs::check_outcomes(&job.config, &found));
    (found, graph)
}
