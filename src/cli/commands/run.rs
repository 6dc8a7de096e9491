//! `maty run`.

use std::io::{self, ErrorKind};
use std::path::PathBuf;

use clap::{Args, ValueHint};
use maty_checker::{Clock, Defect, Shown, State, Trace, Violation};
use maty_oracle::log;
use maty_reports::View;
use maty_reports::result::RunReport;
use maty_reports::schedule::Follower;
use maty_reports::stepper::Stepper;
use maty_reports::text::{self, Detail};
use maty_syntax::Diagnostic;
use maty_typing::Loaded;

use crate::cli::conclusion::Conclusion;
use crate::cli::console;
use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::RunFlags;
use crate::cli::input::{Job, ProgramInput, read_file};
use crate::cli::interrupt::on_ctrl_c;
use crate::cli::output::Target;

/// Every step of a run is kept and shown, so it is cut sooner than a search is.
const MAX_STEPS: usize = 10_000;

const EXAMPLES: &str = "\
Examples:
  maty run ping_pong.maty                      One run, event by event
  maty run ping_pong.maty --rules              The same, by the rules of the paper
  maty run shop.maty --seed 7 --max-depth 300  Another interleaving, of a program that never ends
  maty run ping_pong.maty --step               Choose each step yourself
  maty run ping_pong.maty --trace run.jsonl    Write the log that `maty verify` reads
  maty run bank.maty --follow bug.jsonl        Repeat a counterexample of `maty-explore --trace`";

/// Show one run, checking each step
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("max_depth", |it| it.help(format!("The most steps [default: {MAX_STEPS}]"))))]
pub struct Run {
    #[command(flatten)]
    input: ProgramInput,
    /// Choose each step at the keyboard; no property is checked
    #[arg(long, conflicts_with_all = ["json", "all"])]
    step: bool,
    /// Repeat the run that `maty-explore --trace` wrote, as far as the program now allows
    #[arg(long, value_name = "LOG", value_hint = ValueHint::FilePath, conflicts_with = "step")]
    follow: Option<PathBuf>,
    #[command(flatten)]
    flags: RunFlags,
    /// Show the run rule by rule, in the paper's notation
    #[arg(long, help_heading = "Output")]
    rules: bool,
    /// As --rules, with the E-Lift steps that only compute
    #[arg(long, help_heading = "Output")]
    all: bool,
    /// Show the conditions that each event tests, and the branches that it takes
    #[arg(long, help_heading = "Output")]
    verbose: bool,
    /// Print the run as one JSON object
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Write the run's events as JSON Lines (- is standard output)
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath, help_heading = "Output")]
    trace: Option<PathBuf>,
    /// Write the run as a page, with a sequence diagram
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Output")]
    html: Option<PathBuf>,
}

impl Run {
    pub fn run(self) -> Ending {
        let mut job = self.input.read()?;
        let clock = Clock::start();
        self.flags.apply(&mut job.config);
        job.config.bounds.max_depth.get_or_insert(MAX_STEPS);
        let target = |path: &Option<PathBuf>| path.as_deref().map(Target::new).transpose();
        let files = [target(&self.trace)?, target(&self.html)?];
        let ((loaded, settings), seed) = (job.load_to_run()?, job.config.seed.unwrap_or(0));
        let detail = match (self.all, self.rules) {
            (true, _) => Detail::All,
            (false, true) => Detail::Folded,
            (false, false) => Detail::Events,
        };
        let view = View { detail, verbose: self.verbose, settings, ..View::default() };
        let follower = self.follow.as_deref().map(|log| Follower::new(&read_file(log)?));
        let mut follower = follower.transpose()?;
        let start = job.start(self.flags.start.as_deref(), &loaded)?;
        let inputs = job.inputs(self.flags.start.as_deref());
        let mut conclusion = Conclusion::new(files.iter().flatten(), &inputs, self.json)?;
        if self.step && job.may_run(&loaded) {
            return step(&job, &loaded, &view, start, files, conclusion);
        }
        let mut options = job.config.options();
        options.clock = Some(clock);
        let mut run = job.may_run(&loaded).then(|| {
            let _spinner = console::spinner("running");
            on_ctrl_c(&options.interrupt);
            let mut guide = |state: &State| follower.as_mut()?.step(&loaded.program, state);
            maty_checker::run_guided(&loaded.program, &start, &options, seed, &mut guide)
        });
        if let Some(run) = &mut run {
            let [log, html] = files;
            // A log is of no use without its beginning, so it is written before the run is shortened.
            write_log(&loaded, &run.trace, log, &mut conclusion);
            let shown =
                if self.json || self.rules || self.all { Shown::Steps } else { Shown::Events };
            run.shorten(&options, shown);
            if html.is_some() {
                write_page(
                    &job,
                    &loaded,
                    &view,
                    (&run.trace, &run.violations, &run.defects),
                    html,
                    &mut conclusion,
                );
                run.shorten(&options, shown);
            }
        }
        let followed = follower.map(|follower| follower.followed);
        let shown = |style| match &run {
            Some(run) => text::run(&loaded.program, run, followed.as_ref(), &view, style),
            None => text::refusal(&job.name(), &loaded, style),
        };
        let exit = match &run {
            None => Exit::after(&loaded.errors),
            Some(run) if run.is_violated() => Exit::Negative,
            Some(run) => run.bound.map_or(Exit::Holds, |_| Exit::Inconclusive),
        };
        let report = || RunReport {
            settings: view.settings.clone(),
            followed: followed.clone(),
            ..RunReport::new(&loaded, seed, run.as_ref())
        };
        conclusion.give(exit, report, shown)
    }
}

fn step(
    job: &Job,
    loaded: &Loaded,
    view: &View,
    start: State,
    [log, html]: [Option<Target>; 2],
    mut conclusion: Conclusion,
) -> Ending {
    let stepper = Stepper::new(&loaded.program).style(console::style());
    match stepper.crashes(&job.config.options()).run(start, io::stdin().lock(), io::stdout().lock())
    {
        Ok(trace) => {
            write_log(loaded, &trace, log, &mut conclusion);
            write_page(job, loaded, view, (&trace, &[], &[]), html, &mut conclusion);
        }
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
        Err(error) => return Err(Diagnostic::malformed(format!("cannot go on: {error}"))),
    }
    Ok(conclusion.end(Exit::Holds))
}

fn write_log(loaded: &Loaded, trace: &Trace, target: Option<Target>, conclusion: &mut Conclusion) {
    if let Some(target) = target {
        conclusion.note(target.open().and_then(|mut output| {
            let written = log::write(&log::record(&loaded.program, trace), &mut output);
            output.finish(written)
        }));
    }
}

fn write_page(
    job: &Job,
    loaded: &Loaded,
    view: &View,
    (trace, violations, defects): (&Trace, &[Violation], &[Defect]),
    target: Option<Target>,
    conclusion: &mut Conclusion,
) {
    if let Some(target) = target {
        let (name, options) = (job.name(), job.config.options());
        let page = job.page(&name, loaded, &trace.start, view).options(&options);
        let page = page.run(trace, violations, defects).render();
        conclusion.note(target.write(page));
    }
}
