//! `maty verify`.

mod order;

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use maty_lts::{Declared, read_protocols};
use maty_oracle::log::Log;
use maty_oracle::verify::{
    Denial, Options, Report, Verdict, against_program_with, against_protocols_with,
};
use maty_reports::config::{Config, Setting};
use maty_syntax::core::Program;
use maty_syntax::surface::{self, DeclKind};
use maty_syntax::{Diagnostic, DiagnosticKind, Extension, Protocol, Role, Session, Symbol};

use crate::cli::console;
use crate::cli::exit::Ending;
use crate::cli::flags::ComplianceFlags;
use crate::cli::input::{Job, is_job, is_main, read};
use crate::cli::protocols::{Named, of_program, scribble};
use order::{can_be_reread, other_orders};

/// A hint is not worth much memory.
const MAX_HELD_FOR_HINT: usize = 100_000;

const EXAMPLES: &str = "\
Examples:
  maty verify Shop.scr run.jsonl                      Every session follows its protocol
  maty verify shop.maty run.jsonl                     Some run of the program explains the log
  maty verify shop.maty --set clients=9 host*.jsonl   Logs that have no common clock
  maty verify Shop.scr app.log* --reorder             Logs that were rotated, or merged by time
  maty verify Shop.scr app.log --allow prefix         The log of a server that is still running
  maty verify Shop.scr app.log --deny cancellations   Fail unless every role went on to its end
  ./my-shop | maty verify Shop.scr - --json           A log on standard input";

/// Judge another implementation's log against a protocol file or a program
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Verify {
    /// A Scribble, mpstk or KMC file, a .maty program, or a config.json
    #[arg(value_hint = ValueHint::FilePath)]
    spec: PathBuf,
    /// Logs with a JSON event on each line, each of other actors; gzip is read, and - is standard input
    #[arg(required = true, value_name = "TRACE", value_hint = ValueHint::FilePath)]
    traces: Vec<PathBuf>,
    /// Print the verdict as one JSON object
    #[arg(long)]
    json: bool,
    /// Replace the value of a `def`, as in clients=4
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<Setting>,
    /// Accept logs that stop in the middle of a run, or that have no session
    #[arg(long, value_name = "WHAT", value_delimiter = ',', value_parser = among(&[Denial::Prefix, Denial::Empty]))]
    allow: Vec<Denial>,
    /// Give status 1 for logs with no session, no `quiescent`, a crash or a cancellation
    #[arg(long, value_name = "WHAT", value_delimiter = ',', value_parser = among(Denial::ALL))]
    deny: Vec<Denial>,
    /// Trust only each actor's own order, for logs that were merged by time or rotated
    #[arg(long)]
    reorder: bool,
    /// Demand that all the roles of a session start at once, as in E-Init
    #[arg(long)]
    atomic_start: bool,
    /// Check only the protocols of a program
    #[arg(long)]
    protocols: bool,
    /// Against protocols, let a role still owe a message at `quiescent`
    #[arg(long)]
    switching: bool,
    /// Against a program, accept a `crash` only where the program raises
    #[arg(long)]
    no_injected_crashes: bool,
    /// The most steps in the search for a run, besides 200 for each event [default: 5000000]
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    max_steps: Option<usize>,
    /// The most points of choice that the search remembers [default: 200000]
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    max_states: Option<usize>,
    #[command(flatten)]
    bounds: ComplianceFlags,
}

fn among(choices: &'static [Denial]) -> impl TypedValueParser<Value = Denial> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.name())).try_map(|name| {
        choices
            .iter()
            .copied()
            .find(|choice| choice.name() == name)
            .ok_or("there is no such choice")
    })
}

/// What logs are judged against.
struct Spec {
    rules: Rules,
    ranges: Vec<(Symbol, Role, Session)>,
}

enum Rules {
    Protocols { protocols: Vec<(Symbol, Protocol)>, switches: bool },
    Program(Box<Program>),
}

impl Spec {
    /// `declared` gives the ranges of the integers in `rules`.
    fn new(rules: Rules, declared: &[Declared]) -> Self {
        let ranges = declared.iter().flat_map(|own| {
            own.ranges.iter().map(|&(role, session)| (own.program_name, role, session))
        });
        Self { rules, ranges: ranges.collect() }
    }

    fn judge(&self, files: &[PathBuf], mut options: Options) -> Result<Report, Diagnostic> {
        let logs = files.iter().map(|path| Log::open(path)).collect::<Result<_, _>>()?;
        match &self.rules {
            Rules::Protocols { protocols, switches } => {
                options.switching |= switches;
                against_protocols_with(protocols, &self.ranges, logs, &options)
            }
            Rules::Program(program) => {
                let _spinner = console::spinner("searching for a run");
                against_program_with(program, &self.ranges, logs, &options)
            }
        }
    }
}

impl Verify {
    pub fn run(self) -> Ending {
        let spec = self.spec()?;
        let mut report = if self.reorder {
            self.reordered(&spec, self.options())?
        } else {
            self.as_written(&spec)?
        };
        report.deny(&self.deny);
        let is_other_text = report.events == 0 && report.skipped_lines > 0;
        if is_other_text && report.verdict != Verdict::Diverges {
            let files: Vec<_> = self.traces.iter().map(|path| path.to_string_lossy()).collect();
            let error = format!("{:.200}: no line holds an event", files.join(", "));
            let error = Diagnostic::malformed(error);
            return Err(
                error.note(r#"expected one JSON object on a line, such as {"event": "start", …}"#)
            );
        }
        let is_unjudged = matches!(spec.rules, Rules::Protocols { .. }) && report.crashes > 0;
        if self.no_injected_crashes && is_unjudged && report.verdict != Verdict::Diverges {
            let error = "an actor crashes, and only a program can tell whether that was injected";
            return Err(Diagnostic::malformed(error)
                .note("give a program, or replace --no-injected-crashes with --deny crashes"));
        }
        report.warnings.extend(self.idle_flags(&spec));
        let warning = |text: &String| Diagnostic::new(DiagnosticKind::Warning, text);
        console::report(&Vec::from_iter(report.warnings.iter().map(warning)));
        if self.json {
            console::print_json(&report)?;
        } else {
            console::print(&report.to_string())?;
        }
        Ok(report.verdict.into())
    }

    /// The verdict on the logs in their own order, with a hint if another would explain them.
    fn as_written(&self, spec: &Spec) -> Result<Report, Diagnostic> {
        const ADVICE: &str = "If the logs were merged by time or rotated, the runtime may not be at \
                              fault: add --reorder to trust only each actor's own order.";
        let mut report = spec.judge(&self.traces, self.options())?;
        if !report.divergence.as_ref().is_some_and(|divergence| divergence.depends_on_order) {
            return Ok(report);
        }
        let mut options = self.options();
        options.max_held = MAX_HELD_FOR_HINT;
        let finding = match can_be_reread(&self.traces).then(|| self.reordered(spec, options)) {
            None => "A stream is read once, so no other order was tried.",
            Some(Ok(other)) if matches!(other.verdict, Verdict::Conforms | Verdict::Incomplete) => {
                "Another order of the same events explains them."
            }
            Some(Ok(other)) if other.verdict == Verdict::Diverges => return Ok(report),
            Some(_) => "Whether another order explains the events was not decided.",
        };
        report.hint = Some(format!("{finding}\n{ADVICE}"));
        Ok(report)
    }

    /// The verdict under `--reorder`: in the first order of the files that does not diverge, or else
    /// in the one that gets furthest.
    fn reordered(&self, spec: &Spec, mut options: Options) -> Result<Report, Diagnostic> {
        options.reorder = true;
        let mut best = spec.judge(&self.traces, options)?;
        for files in other_orders(&self.traces) {
            if best.verdict != Verdict::Diverges {
                break;
            }
            let mut report = spec.judge(&files, options)?;
            if report.verdict != Verdict::Diverges || report.events > best.events {
                let names: Vec<_> = files.iter().map(|file| file.to_string_lossy()).collect();
                report
                    .warnings
                    .push(format!("the files were read in the order {:.1000}", names.join(", ")));
                best = report;
            }
        }
        Ok(best)
    }

    /// A warning for each flag that was given and has no effect on `spec`.
    fn idle_flags(&self, spec: &Spec) -> Vec<String> {
        let (given, usual) = (self.bounds.over(Config::default()), maty_lts::Bounds::default());
        let (flags, cause) = match spec.rules {
            Rules::Program(_) => {
                (vec![("--switching", self.switching)], "a program, where `use switching` decides")
            }
            Rules::Protocols { .. } => (
                vec![
                    ("--no-injected-crashes", self.no_injected_crashes),
                    ("--max-steps", self.max_steps.is_some()),
                    ("--max-states", self.max_states.is_some()),
                    ("--max-queue", given.max_queue != usual.max_queue),
                    ("--max-environments", given.max_environments != usual.max_environments),
                ],
                "protocols, but only against a program",
            ),
        };
        let idle = flags.into_iter().filter(|&(_, is_given)| is_given);
        idle.map(|(flag, _)| format!("{flag} has no effect against {cause}")).collect()
    }

    fn spec(&self) -> Result<Spec, Diagnostic> {
        if self.traces.iter().chain([&self.spec]).filter(|path| *path == "-").count() > 1 {
            return Err(Diagnostic::malformed("standard input can be read only once"));
        }
        let source = read(&self.spec)?;
        if !is_job(&source) {
            let declared = read_protocols(&source)?;
            let rules = self.by_protocols(Named::all(declared.clone()), false)?;
            return Ok(Spec::new(rules, &declared));
        }
        let mut job = Job::new(source, None)?.with_settings(&self.set);
        let parsed = surface::parse(&job.source)?;
        let (parsed, linked) = surface::link(&parsed, &job.source)?;
        let rules = self.by_job(&mut job, &parsed)?;
        // A program's own protocol takes the place of an imported one.
        let is_replaced = |own: &Declared| {
            parsed.decls.iter().any(|decl| {
                matches!(decl.kind(), DeclKind::Protocol(name, _) if *name.kind() == own.program_name)
            })
        };
        let mut declared = scribble(&parsed, &linked)?;
        declared.retain(|own| !is_replaced(own));
        Ok(Spec::new(rules, &declared))
    }

    fn by_job(&self, job: &mut Job, parsed: &surface::Program) -> Result<Rules, Diagnostic> {
        if self.protocols || !parsed.decls.iter().any(is_main) {
            let switches = parsed.decls.iter().any(|decl| {
                matches!(decl.kind(), DeclKind::Use(all) if all.contains(&Extension::Switching))
            });
            return self.by_protocols(of_program(&job.source)?, switches);
        }
        if job.config.start.is_some() {
            return Err(Diagnostic::malformed(
                "a log is judged from `main`, so the config cannot have a `start`",
            ));
        }
        self.bounds.apply(&mut job.config);
        Ok(Rules::Program(Box::new(job.load_well_typed()?)))
    }

    /// A protocol that is ill-formed is left out, with a warning.
    fn by_protocols(&self, all: Vec<Named>, switches: bool) -> Result<Rules, Diagnostic> {
        if !self.set.is_empty() {
            return Err(Diagnostic::malformed(
                "--set applies only when a log is judged against a program",
            ));
        }
        let mut errors = Named::errors(&all);
        let protocols: Vec<_> =
            all.into_iter().filter_map(|it| Some((it.name, it.protocol.ok()?))).collect();
        if protocols.is_empty() {
            console::report(&errors);
            return Err(Diagnostic::malformed(format!(
                "{} has no well-formed protocol",
                self.spec.display()
            )));
        }
        errors.iter_mut().for_each(|error| error.kind = DiagnosticKind::Warning);
        console::report(&errors);
        Ok(Rules::Protocols { protocols, switches })
    }

    fn options(&self) -> Options {
        let mut options = Options::default();
        (options.atomic_start, options.switching) = (self.atomic_start, self.switching);
        options.allow_prefix = self.allow.contains(&Denial::Prefix);
        options.allow_empty = self.allow.contains(&Denial::Empty);
        options.injected_crashes = !self.no_injected_crashes;
        options.max_steps = self.max_steps.unwrap_or(options.max_steps);
        options.max_states = self.max_states.unwrap_or(options.max_states);
        options
    }
}
