//! `maty fuzz`.

mod rounds;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use maty_selftest::{Campaign, Finding, ReportForm, replay};
use maty_syntax::Diagnostic;

use super::generate::ProgramFlags;
use crate::cli::exit::{Ending, Exit};
use crate::cli::output::Target;
use crate::cli::{console, input, interrupt};

const EXAMPLES: &str = "\
Examples:
  maty fuzz                                  10,000 programs, with any extensions
  maty fuzz --seconds 60 --seed 3            As many as a minute allows
  maty fuzz --cases 1000000 --shard 2/8      One job of a CI matrix
  maty fuzz --errata                         Find the paper's two false statements
  maty fuzz --replay history-1a2b3c4d.maty   Test every property on one program";

/// Where `cargo test` reads regressions from, in a checkout.
const CHECKOUT_REGRESSIONS: &str = "selftest/regressions";

/// Test the theorems on random programs
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Fuzz {
    /// Which programs to test
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// How many, over all shards [default: 10000, or no limit with --seconds]
    #[arg(long, value_name = "N")]
    cases: Option<u64>,
    /// Stop after this many seconds, even within a case
    #[arg(long, value_name = "N", value_parser = seconds)]
    seconds: Option<Duration>,
    /// Test only the cases whose number is I modulo N; I may count from 0 or from 1
    #[arg(long, value_name = "I/N", value_parser = shard, default_value = "1/1")]
    shard: (u64, u64),
    /// The number of the first case
    #[arg(long, value_name = "N", default_value_t = 0)]
    first: u64,
    #[command(flatten)]
    kind: ProgramFlags,
    /// Keep to the core calculus; with neither this nor --use, each program picks its extensions
    #[arg(long, conflicts_with = "extensions")]
    core: bool,
    /// The number of threads, which the result does not depend on [default: one a core]
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    threads: usize,
    /// Where to save a failure [default: selftest/regressions in a checkout, else maty-regressions]
    #[arg(long, value_name = "FOLDER")]
    save: Option<PathBuf>,
    /// Do not save a failure
    #[arg(long, conflicts_with = "save")]
    no_save: bool,
    /// Show a failure as it was found, which is quicker
    #[arg(long)]
    no_shrink: bool,
    /// Test every property on this one program, such as a saved failure
    #[arg(long, value_name = "FILE", conflicts_with_all = ["seed", "cases", "seconds", "shard", "first", "extensions", "core", "save"])]
    replay: Option<PathBuf>,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds")
}

fn shard(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(own, all)| own.parse().ok().zip(all.parse().ok()));
    let valid = numbers.filter(|&(own, all)| all > 0 && own <= all);
    valid.ok_or("expected I/N, such as 2/8, where N is positive and I is at most N")
}

impl Fuzz {
    pub fn run(self) -> Ending {
        // A panic in a case is reported as its failure, and would repeat at each step of shrinking.
        std::panic::set_hook(Box::new(|_| {}));
        let form = match &self.replay {
            Some(path) => self.one_program(path)?,
            None => self.campaign()?,
        };
        Ok(match form.verdict.as_str() {
            "passed" => Exit::Holds,
            "bounded" => Exit::Inconclusive,
            _ => Exit::Negative,
        })
    }

    fn print(&self, form: &ReportForm, text: impl FnOnce() -> String) -> Result<(), Diagnostic> {
        if self.json {
            return console::print_json(form);
        }
        console::print(&format!("{}\n{}\n", text(), form.verdict))
    }

    fn one_program(&self, path: &Path) -> Result<ReportForm, Diagnostic> {
        let found = replay(&input::read(path)?)?;
        let form = ReportForm::of_replay(&found);
        self.print(&form, || {
            found.map_or_else(|it| it.text(console::style()), |it| it.to_string())
        })?;
        Ok(form)
    }

    fn campaign(&self) -> Result<ReportForm, Diagnostic> {
        let (began, mut campaign) = (Instant::now(), Campaign::default());
        let unstated = if self.seconds.is_some() { u64::MAX } else { campaign.cases.end };
        campaign.cases = self.first..self.first.saturating_add(self.cases.unwrap_or(unstated));
        (campaign.seed, campaign.shard) = (self.seed, self.shard);
        campaign.deadline = self.seconds.and_then(|seconds| began.checked_add(seconds));
        campaign.programs = self.kind.programs();
        campaign.shrinks = !self.no_shrink;
        if self.kind.extensions.is_empty() && !self.core {
            campaign.programs.extensions = None;
        }
        interrupt::on_ctrl_c(&campaign.interrupt);

        let bar = progress_bar(&campaign);
        let report = rounds::run(&campaign, self.threads, &bar)?;
        bar.finish_and_clear();
        let interrupted = campaign.interrupt.load(std::sync::atomic::Ordering::Relaxed);
        // Time alone is a way to say how many cases to test, but beside --cases it is a bound.
        let cut_short = report.stopped && (interrupted || self.cases.is_some());
        let form = ReportForm::new(&report, cut_short);
        let remark = match (form.cases, &form.failure) {
            (0, None) if report.stopped => "No case was tested before it was stopped.\n",
            (0, None) => "No case was tested: --cases and --shard select none.\n",
            (_, None) if cut_short => "It was stopped before its last case.\n",
            _ => "",
        };
        let printed = self.print(&form, || report.text(console::style()) + remark);

        // Times go to standard error, so that the same cases always print the same bytes.
        let seconds = began.elapsed().as_secs_f64();
        let [programs, steps] =
            [form.cases, form.summary.trials.steps].map(|count| count as f64 / seconds);
        console::tell(&format!(
            "{seconds:.2} s: {programs:.0} programs and {steps:.0} checked steps a second\n"
        ));
        if let Some(finding) = report.finding.as_ref().filter(|_| !self.no_save) {
            // The verdict stands even if it cannot be saved.
            self.save(finding).unwrap_or_else(|error| console::report(&[error]));
        }
        printed.map(|()| form)
    }

    fn save(&self, finding: &Finding) -> Result<(), Diagnostic> {
        let in_checkout = Path::new(CHECKOUT_REGRESSIONS).is_dir();
        let usual = Path::new(if in_checkout { CHECKOUT_REGRESSIONS } else { "maty-regressions" });
        let (folder, (name, content)) =
            (self.save.as_deref().unwrap_or(usual), finding.regression());
        std::fs::create_dir_all(folder).map_err(|error| {
            Diagnostic::malformed(format!("cannot make {}: {error}", folder.display()))
        })?;
        let path = folder.join(name);
        Target::new(&path)?.write(content)?;
        console::tell(&format!("Saved as {}\n", path.display()));
        Ok(())
    }
}

/// It is drawn only on a terminal.
fn progress_bar(campaign: &Campaign) -> ProgressBar {
    let template = match campaign.deadline {
        Some(_) => "{spinner} {elapsed} {human_pos} programs",
        None => "{wide_bar} {human_pos}/{human_len} programs, {eta} left",
    };
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    ProgressBar::new((campaign.cases.end - campaign.cases.start) / campaign.shard.1)
        .with_style(style)
}
