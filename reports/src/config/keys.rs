//! The keys of a `config.json`. One that is left out has its default.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use maty_checker::json::StateForm;
use maty_checker::{Lint, Options, Refinement, Shard, Steps};
use maty_syntax::ActorKind;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// What to explore, how far, and what to write.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Config {
    /// The schema that an editor should check this file against.
    #[serde(rename = "$schema")]
    pub schema: Option<String>,
    /// The version of this format.
    pub format: Option<u32>,
    /// The program.
    pub program: ProgramKey,
    /// Values that replace those of the program's `def`s. An array is a list or a tuple.
    pub constants: Option<Map<String, Value>>,
    /// The state to begin from, in place of `main`.
    pub start: Option<StartKey>,
    /// Whether to explore a program that the type checker rejects.
    pub unchecked: Option<bool>,
    /// What counts as one transition.
    pub steps: Option<StepsKey>,
    /// How many actors may crash in one run, each at any point between rules.
    pub crashes: Option<CrashesKey>,
    /// The number of threads, or 0 for one a core.
    pub threads: Option<usize>,
    /// Whether states that differ only by their names are one state.
    pub symmetry: Option<bool>,
    /// Whether to skip orders of events that cannot matter: partial-order reduction.
    pub por: Option<bool>,
    /// The parts of that reduction to do without.
    pub without: Option<Vec<RefinementKey>>,
    /// Whether to remember what the rules and the kernel say of each part of a state.
    pub memo: Option<bool>,
    /// Whether the fast evaluator takes the steps that only compute.
    pub evaluator: Option<bool>,
    /// Whether the plain rules check each shortcut of the search, in the state where it was taken.
    pub audit: Option<bool>,
    /// How many new states that audit looks at beyond each one in which events were skipped.
    pub look_ahead: Option<usize>,
    /// Whether to stop soon after a violation that is no erratum.
    pub fail_fast: Option<bool>,
    /// Follow this many random runs in place of a search; 0 searches.
    pub walks: Option<usize>,
    /// Which share of those runs to take, as `I/N`.
    pub shard: Option<ShardKey>,
    /// The seed of random runs.
    pub seed: Option<u64>,
    /// The declared properties to check, by name. The default is all of them.
    pub property: Option<Vec<String>>,
    /// The kinds of finding that are accepted everywhere.
    pub allow: Option<Vec<LintKey>>,
    /// The kinds of finding that give status 1, even if `allow` has them.
    pub deny: Option<Vec<LintKey>>,
    /// Where to give up.
    #[serde(default)]
    pub bounds: BoundKeys,
    /// The files to write, and how runs are shown.
    #[serde(default)]
    pub output: OutputKeys,
}

/// A program, in a file or in the config itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = r#"expected a path, or {"source": "..."}"#)]
pub enum ProgramKey {
    /// A path, relative to the config.
    Path(PathBuf),
    /// The program itself.
    Inline {
        /// Its text.
        source: String,
    },
}

impl Default for ProgramKey {
    fn default() -> Self {
        Self::Inline { source: String::new() }
    }
}

/// A state, in a file or in the config itself.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a state of a dump, or the path of a file that holds one")]
pub enum StartKey {
    /// A path, relative to the config.
    Path(PathBuf),
    /// A state's line of a dump, as it stands.
    Inline(#[schemars(with = "StateForm")] Map<String, Value>),
}

/// How many crashes to inject.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = r#"expected a number, or one for each kind, as in {"Relay": 2}"#)]
pub enum CrashesKey {
    /// So many, of any actors.
    Any(u32),
    /// So many of each kind of actor, and none of any other.
    ByKind(BTreeMap<String, u32>),
}

impl FromStr for CrashesKey {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Ok(count) = text.trim().parse() {
            return Ok(Self::Any(count));
        }
        let mut counts = BTreeMap::new();
        for entry in text.split(',') {
            let parsed = entry
                .split_once('=')
                .and_then(|(kind, count)| Some((kind.trim(), count.trim().parse().ok()?)));
            let (kind, count) =
                parsed.ok_or("expected a number, or one for each kind, as in Relay=2,Server=1")?;
            if counts.insert(kind.to_owned(), count).is_some() {
                return Err(format!("{kind} is given twice"));
            }
        }
        Ok(Self::ByKind(counts))
    }
}

/// The I-th of N equal shares, written `I/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "String", into = "String")]
pub struct ShardKey(#[schemars(with = "String")] pub Shard);

impl TryFrom<String> for ShardKey {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse().map(Self)
    }
}

impl From<ShardKey> for String {
    fn from(key: ShardKey) -> Self {
        key.0.to_string()
    }
}

/// A part of partial-order reduction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "String", into = "String")]
#[schemars(extend("enum" = Refinement::ALL.iter().map(|part| part.name()).collect::<Vec<_>>()))]
pub struct RefinementKey(#[schemars(with = "String")] Refinement);

impl TryFrom<String> for RefinementKey {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        named(Refinement::ALL, Refinement::name, &name).map(Self)
    }
}

impl From<RefinementKey> for String {
    fn from(key: RefinementKey) -> Self {
        key.0.name().into()
    }
}

/// A kind of finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "String", into = "String")]
#[schemars(extend("enum" = Lint::ALL.iter().map(|lint| lint.name()).collect::<Vec<_>>()))]
pub struct LintKey(#[schemars(with = "String")] Lint);

impl TryFrom<String> for LintKey {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        named(Lint::ALL, Lint::name, &name).map(Self)
    }
}

impl From<LintKey> for String {
    fn from(key: LintKey) -> Self {
        key.0.name().into()
    }
}

/// The one of `all` that has the `wanted` name.
fn named<T: Copy>(all: &[T], name: fn(T) -> &'static str, wanted: &str) -> Result<T, String> {
    let names = || Vec::from_iter(all.iter().copied().map(name)).join(", ");
    let known = all.iter().copied().find(|&own| name(own) == wanted);
    known.ok_or_else(|| format!("expected one of {}", names()))
}

/// What counts as one transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum StepsKey {
    /// One of the paper's rules.
    Rule,
    /// An event, and then each thread until it is idle.
    Event,
}

/// Where to give up, with the verdict `bounded`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct BoundKeys {
    /// The most states.
    pub max_states: Option<usize>,
    /// The most transitions from the start.
    pub max_depth: Option<usize>,
    /// The most steps that a thread may take without becoming idle.
    pub fuel: Option<usize>,
    /// The most actors, and likewise sessions, access points and tokens, in one configuration.
    pub max_actors: Option<usize>,
    /// The most messages in one session's queue, or requests to switch in one actor.
    pub max_messages: Option<usize>,
    /// The largest value, in nodes and string bytes.
    pub max_value_size: Option<usize>,
    /// The most memory, in MiB.
    pub max_memory: Option<usize>,
    /// The most time, in seconds.
    pub max_time: Option<Seconds>,
    /// The most messages of one channel that the compliance check keeps exactly.
    pub max_queue: Option<usize>,
    /// The most environments in one compliance check.
    pub max_environments: Option<usize>,
}

/// The files to write, relative to the config, and how runs are shown.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OutputKeys {
    /// Every state and transition, as JSON Lines.
    pub dump: Option<PathBuf>,
    /// The state graph, for Graphviz.
    pub dot: Option<PathBuf>,
    /// A report to step through in a browser.
    pub html: Option<PathBuf>,
    /// The verdicts, as JUnit XML.
    pub junit: Option<PathBuf>,
    /// The first counterexample, as a log that `maty verify` reads and `maty run` can follow.
    pub trace: Option<PathBuf>,
    /// Whether the summary has every event and branch of a run, each witness, and longer lists.
    pub verbose: Option<bool>,
    /// Whether the summary shows runs rule by rule, in place of event by event.
    pub rules: Option<bool>,
    /// Whether a counterexample keeps the events that its fault does not depend on.
    pub whole: Option<bool>,
    /// The outcomes to show a run to: each as the result has it, or by its place there, from 1.
    pub outcome: Option<Vec<Value>>,
}

/// A length of time in seconds, which may have a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(try_from = "f64")]
pub struct Seconds(f64);

const NOT_SECONDS: &str = "expected a number of seconds, 0 or more";

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        if seconds >= 0.0 { Ok(Self(seconds)) } else { Err(NOT_SECONDS) }
    }
}

impl FromStr for Seconds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse::<f64>().map_err(|_| NOT_SECONDS)?.try_into()
    }
}

impl From<Seconds> for Duration {
    fn from(Seconds(seconds): Seconds) -> Self {
        // Over a century, and still safe to add to a clock.
        Self::from_secs_f64(seconds.min(u32::MAX.into()))
    }
}

impl Config {
    /// The explorer's options.
    pub fn options(&self) -> Options {
        fn set<T>(option: &mut T, key: Option<T>) {
            if let Some(given) = key {
                *option = given;
            }
        }
        let steps = |steps| if steps == StepsKey::Rule { Steps::Rule } else { Steps::Event };
        // More threads than this only cost memory, and the result does not depend on them.
        let most_threads = 4 * std::thread::available_parallelism().map_or(1, usize::from);
        let mut options = Options::default();
        set(&mut options.steps, self.steps.map(steps));
        match &self.crashes {
            Some(CrashesKey::Any(count)) => options.crashes = *count,
            Some(CrashesKey::ByKind(counts)) => {
                options.crashes_of.extend(
                    counts.iter().map(|(kind, &count)| (ActorKind::from(kind.as_str()), count)),
                );
            }
            None => {}
        }
        set(&mut options.threads, self.threads.map(|threads| threads.min(most_threads)));
        set(&mut options.symmetry, self.symmetry);
        set(&mut options.partial_order, self.por);
        options.without = self.without.iter().flatten().map(|key| key.0).collect();
        set(&mut options.shard, self.shard.map(|key| key.0));
        options.deny = self.deny.iter().flatten().map(|key| key.0).collect();
        let allowed = self.allow.iter().flatten().map(|key| key.0);
        options.allow = allowed.filter(|lint| !options.deny.contains(lint)).collect();
        set(&mut options.memo, self.memo);
        set(&mut options.evaluator, self.evaluator);
        set(&mut options.audit, self.audit);
        set(&mut options.look_ahead, self.look_ahead);
        set(&mut options.fail_fast, self.fail_fast);
        let (bounds, keys) = (&mut options.bounds, self.bounds);
        set(&mut bounds.max_states, keys.max_states);
        set(&mut bounds.max_depth, keys.max_depth);
        set(&mut bounds.fuel, keys.fuel);
        set(&mut bounds.max_actors, keys.max_actors);
        set(&mut bounds.max_messages, keys.max_messages);
        set(&mut bounds.max_value_size, keys.max_value_size);
        set(&mut bounds.max_memory, keys.max_memory);
        set(&mut bounds.compliance.max_queue, keys.max_queue);
        set(&mut bounds.compliance.max_environments, keys.max_environments);
        bounds.max_time = keys.max_time.map(Duration::from);
        options
    }
}
