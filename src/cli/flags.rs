//! Flags that several commands share. Each is written over the config's key of the same name.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueHint};
use maty_checker::Bounds;
use maty_reports::config::{Config, CrashesKey, LintKey, Seconds};

/// Writes a flag, if it was given, over its key.
pub fn over<T>(key: &mut Option<T>, flag: Option<T>) {
    *key = flag.or(key.take());
}

/// What a pair of flags such as `--memo` and `--no-memo` says. The parser keeps only the later.
pub fn switch(on: bool, off: bool) -> Option<bool> {
    (on || off).then_some(on)
}

/// The help of a bound's flag, with its default.
pub fn bound(help: &str, field: fn(Bounds) -> usize) -> String {
    format!("{help} [default: {}]", field(Bounds::default()))
}

/// The bounds on deciding compliance.
#[derive(Args, Clone, Copy, Default)]
pub struct ComplianceFlags {
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    #[arg(help = bound("The most messages of a channel that the compliance check keeps exactly", |it| it.compliance.max_queue))]
    max_queue: Option<usize>,
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    #[arg(help = bound("The most environments in one compliance check", |it| it.compliance.max_environments))]
    max_environments: Option<usize>,
}

impl ComplianceFlags {
    pub fn apply(self, config: &mut Config) {
        over(&mut config.bounds.max_queue, self.max_queue);
        over(&mut config.bounds.max_environments, self.max_environments);
    }

    /// These bounds, over those of `config`.
    pub fn over(self, mut config: Config) -> maty_lts::Bounds {
        self.apply(&mut config);
        config.options().bounds.compliance
    }
}

/// How a program is run, whether once or in every way.
#[derive(Args)]
pub struct RunFlags {
    /// Begin from the state in this file, which holds one line of a dump
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub start: Option<PathBuf>,
    /// Go on although the type checker rejects the program, to see what goes wrong
    #[arg(long, overrides_with = "checked")]
    unchecked: bool,
    /// Undo a config's "unchecked"
    #[arg(long, hide_short_help = true)]
    checked: bool,
    /// Let any N actors crash, or N of each kind, at any point between rules [default: 0]
    #[arg(long, value_name = "N|KIND=N,...")]
    crashes: Option<CrashesKey>,
    /// The seed of random runs [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Check this declared property, and no other that is not named; may be repeated
    #[arg(long, value_name = "NAME")]
    property: Vec<String>,
    /// Accept this kind of finding everywhere; may be repeated
    #[arg(long, value_name = "FINDING", value_parser = lint_parser(), value_delimiter = ',')]
    allow: Vec<LintKey>,
    /// Give status 1 for this kind of finding; may be repeated
    #[arg(long, value_name = "FINDING", value_parser = lint_parser(), value_delimiter = ',', hide_possible_values = true)]
    deny: Vec<LintKey>,
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    #[arg(help = bound("The most events or rules in one run", |it| it.max_depth))]
    max_depth: Option<usize>,
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    #[arg(help = bound("The most steps that a thread may take without becoming idle", |it| it.fuel))]
    fuel: Option<usize>,
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    #[arg(help = bound("The most actors, sessions, access points or tokens in one state", |it| it.max_actors))]
    max_actors: Option<usize>,
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    #[arg(help = bound("The most messages in a session's queue, or requests in an actor", |it| it.max_messages))]
    max_messages: Option<usize>,
    #[arg(long, value_name = "N", help_heading = "Bounds")]
    #[arg(help = bound("The largest value, in nodes and string bytes", |it| it.max_value_size))]
    max_value_size: Option<usize>,
    #[arg(long, value_name = "MIB", help_heading = "Bounds")]
    #[arg(help = bound("The most memory", |it| it.max_memory))]
    max_memory: Option<usize>,
    /// The most time, for the whole command
    #[arg(long, value_name = "SECONDS", help_heading = "Bounds")]
    max_time: Option<Seconds>,
    #[command(flatten)]
    compliance: ComplianceFlags,
}

fn lint_parser() -> impl TypedValueParser<Value = LintKey> {
    PossibleValuesParser::new([
        PossibleValue::new("hangs").help("A thread loops for ever, or an actor is left waiting"),
        PossibleValue::new("arithmetic").help("An operation overflows, or divides by zero"),
        PossibleValue::new("vacuous").help("A declared property checks nothing"),
        PossibleValue::new("unreached").help("No run executes an assertion, clause or callback"),
    ])
    .try_map(LintKey::try_from)
}

impl RunFlags {
    pub fn apply(&self, config: &mut Config) {
        over(&mut config.unchecked, switch(self.unchecked, self.checked));
        over(&mut config.crashes, self.crashes.clone());
        over(&mut config.seed, self.seed);
        over(&mut config.property, (!self.property.is_empty()).then(|| self.property.clone()));
        config.allow.get_or_insert_default().extend(&self.allow);
        let denied = config.deny.get_or_insert_default();
        denied.retain(|lint| !self.allow.contains(lint));
        denied.extend(&self.deny);
        self.compliance.apply(config);
        let bounds = &mut config.bounds;
        over(&mut bounds.max_depth, self.max_depth);
        over(&mut bounds.fuel, self.fuel);
        over(&mut bounds.max_actors, self.max_actors);
        over(&mut bounds.max_messages, self.max_messages);
        over(&mut bounds.max_value_size, self.max_value_size);
        over(&mut bounds.max_memory, self.max_memory);
        over(&mut bounds.max_time, self.max_time);
    }
}
