//! `maty conformance`.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Subcommand, ValueHint};
use maty_oracle::conformance::runner::{self, CaseResult, Options, Status, Summary};
use maty_oracle::conformance::suite::{self, Level};
use maty_reports::config::Seconds;
use maty_reports::junit;
use maty_selftest::Fresh;
use maty_syntax::json::ProgramForm;
use maty_syntax::{Diagnostic, Source};

use crate::cli::conclusion::Conclusion;
use crate::cli::exit::{Ending, Exit};
use crate::cli::input::{self, ProgramInput};
use crate::cli::output::Target;
use crate::cli::{console, interrupt};

const EXAMPLES: &str = "\
Examples:
  maty conformance export suite                        Write the suite into ./suite
  maty conformance run -- python3 adapter.py           Ask an implementation every case
  maty conformance run --fresh 500 --seed 7 -- ./mine  Ask new generated cases
  maty conformance core shop.maty > shop.json          A program of your own as core JSON";

/// Write out the test suite, or run an implementation against it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Conformance {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Write the suite as JSON Lines, which need no Rust to use
    Export {
        /// The folder to write it into: a new one, an empty one, or an earlier export
        #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
        folder: PathBuf,
    },
    /// Ask an implementation each case, over JSON Lines on its standard input and output
    #[command(after_help = EXAMPLES)]
    Run(Run),
    /// Print a well-typed program as core JSON, the form in which the suite gives programs
    Core(ProgramInput),
}

#[derive(Args)]
struct Run {
    /// The implementation, with its arguments
    #[arg(last = true, required = true, value_name = "CMD", value_hint = ValueHint::CommandName)]
    command: Vec<OsString>,
    /// Print the results as one JSON object
    #[arg(long)]
    json: bool,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    junit: Option<PathBuf>,
    /// Ask only these levels, each of which must be answered
    #[arg(long, value_name = "LEVEL", value_delimiter = ',', value_parser = level())]
    level: Vec<Level>,
    /// Ask only the cases whose id holds this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Skip the cases with integers beyond 2^53, which JavaScript misreads
    #[arg(long)]
    no_big_integers: bool,
    /// How long the implementation may take over one answer [default: 10]
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<Seconds>,
    /// A list of the cases that may fail or be declined, one id on each line
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    known_failures: Option<PathBuf>,
    /// Add to that list the cases that fail or are declined, and take from it those that pass
    #[arg(long, requires = "known_failures")]
    update_known_failures: bool,
    /// In place of the suite, ask the cases of N newly generated programs and protocols
    #[arg(long, value_name = "N")]
    fresh: Option<u64>,
    /// The first seed of those; the suite's own are below 1000 [default: 1000]
    #[arg(long, value_name = "N", requires = "fresh")]
    seed: Option<u64>,
    /// How long to spend on shrinking the fresh cases that fail [default: 60]
    #[arg(long, value_name = "SECONDS", requires = "fresh")]
    shrink_time: Option<Seconds>,
}

fn level() -> impl TypedValueParser<Value = Level> {
    let names = PossibleValuesParser::new(Level::ALL.iter().map(|level| level.name()));
    names.try_map(|name| Level::from_name(&name).ok_or("there is no such level"))
}

impl Conformance {
    pub fn run(self) -> Ending {
        match self.action {
            Action::Export { folder } => export(&folder)?,
            Action::Run(run) => return run.run(),
            Action::Core(input) => {
                console::print_json(&ProgramForm::new(&input.read()?.load_well_typed()?))?;
            }
        }
        Ok(Exit::Holds)
    }
}

fn export(folder: &Path) -> Result<(), Diagnostic> {
    // Its README.md, above all, must not replace somebody's own.
    let paths = suite::files(&[]).into_iter().map(|file| folder.join(file.0));
    let mut taken = paths.filter(|path| path.symlink_metadata().is_ok());
    if let Some(path) = taken.next().filter(|_| !folder.join("suite.json").exists()) {
        let error = Diagnostic::malformed(format!("{} already exists", path.display()));
        return Err(error.note("give a new folder, an empty one, or an earlier export"));
    }
    fs::create_dir_all(folder).map_err(|error| {
        Diagnostic::malformed(format!("cannot make {}: {error}", folder.display()))
    })?;
    let spinner = console::spinner("making the cases");
    let cases = suite::cases(Level::ALL);
    drop(spinner);
    suite::files(&cases)
        .iter()
        .try_for_each(|(name, text)| Target::new(&folder.join(name))?.write(text))?;
    let (count, version) = (cases.len(), suite::VERSION);
    console::print(&format!("Wrote {count} cases of suite {version} into {}.\n", folder.display()))
}

impl Run {
    fn run(self) -> Ending {
        let junit = self.junit.as_deref().map(Target::new).transpose()?;
        let list = self.known_failures.as_deref();
        let updated = list.filter(|_| self.update_known_failures).map(Target::new).transpose()?;
        // Any word of the command may be a file of the implementation.
        let mut inputs: Vec<PathBuf> = self.command.iter().map(PathBuf::from).collect();
        inputs.extend(list.filter(|_| updated.is_none()).map(Path::to_owned));
        let mut conclusion = Conclusion::new(junit.iter().chain(&updated), &inputs, self.json)?;
        let listed = list.filter(|path| updated.is_none() || path.exists());
        let listed = listed.map(input::read_file).transpose()?;
        if let Some(listed) = &listed {
            check_ids(listed)?;
            if updated.is_some() {
                listed.check_rewritable()?;
            }
        }
        let listed = listed.as_ref().map_or("", Source::text);
        let options =
            self.options(listed.lines().filter_map(listed_id).map(str::to_owned).collect());

        interrupt::on_ctrl_c(&options.interrupt);
        let spinner = console::spinner("making the cases");
        let progress = |case: &CaseResult| spinner.set_message(case.id.clone());
        let summary = match self.fresh() {
            Some(fresh) => fresh.run(&self.command, &options, progress)?,
            None => runner::run(&self.command, &options, progress)?,
        };
        drop(spinner);

        conclusion.note(junit.map_or(Ok(()), |target| target.write(xml(&summary))));
        let known = summary.updated(&options.known_failures);
        conclusion.note(updated.map_or(Ok(()), |target| target.write(relisted(listed, known))));
        conclusion.give(summary.verdict.into(), || &summary, |_| summary.to_string())
    }

    fn options(&self, known_failures: BTreeSet<String>) -> Options {
        let mut options = Options::default();
        options.levels.retain(|level| self.level.is_empty() || self.level.contains(level));
        options.required_levels = self.level.clone();
        options.filter = self.filter.clone().unwrap_or_default();
        options.big_integers = !self.no_big_integers;
        options.timeout = self.timeout.map_or(options.timeout, Into::into);
        options.known_failures = known_failures;
        options
    }

    fn fresh(&self) -> Option<Fresh> {
        let first = self.seed.unwrap_or(1000);
        let mut fresh = Fresh::new(first..first.saturating_add(self.fresh?));
        fresh.shrink_time = self.shrink_time.map_or(fresh.shrink_time, Into::into);
        Some(fresh)
    }
}

/// The id on a line of the list of known failures, in which `#` begins a comment.
fn listed_id(line: &str) -> Option<&str> {
    line.split('#').next().map(str::trim).filter(|id| !id.is_empty())
}

/// Refuses a list of known failures in which an id could not be decoded.
fn check_ids(list: &Source) -> Result<(), Diagnostic> {
    let mut start = 0;
    for line in list.text().split_inclusive('\n') {
        if listed_id(line).is_some() {
            let length = line.find(['#', '\n']).unwrap_or(line.len());
            list.check_unexpected((start..start + length).into())?;
        }
        start += line.len();
    }
    Ok(())
}

/// The list `old`, made to hold `known`. What stays keeps its place and its comment.
fn relisted(old: &str, mut known: BTreeSet<String>) -> String {
    let kept = old.lines().filter(|line| listed_id(line).is_none_or(|id| known.remove(id)));
    let kept: Vec<String> = kept.map(str::to_owned).collect();
    kept.into_iter().chain(known).map(|line| line + "\n").collect()
}

fn xml(summary: &Summary) -> String {
    let test = |case: &CaseResult| {
        let CaseResult { id, status, message, .. } = case;
        let ending = match status {
            Status::Passed => junit::Ending::Passed,
            Status::Failed => junit::Ending::Failed(message.clone()),
            Status::Skipped if case.is_owed() => {
                junit::Ending::Undecided(format!("declined: {message}"))
            }
            Status::Skipped => junit::Ending::Skipped(message.clone()),
            Status::KnownFailure => junit::Ending::Skipped(format!("known failure: {message}")),
            Status::Undecided => junit::Ending::Undecided(message.clone()),
        };
        (id.clone(), ending)
    };
    let mut tests = Vec::from_iter(summary.cases.iter().map(test));
    if !summary.outstanding.is_empty() {
        tests.push(("complete".into(), junit::Ending::Undecided(summary.outstanding.join("\n"))));
    }
    junit::xml("maty conformance", &tests)
}
