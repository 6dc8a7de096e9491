//! What to explore, how, and how far.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use maty_syntax::core::{Program, Site};

use crate::{Clock, Exploration, Lint, Refinement};

/// What counts as one transition. Both check every step, and give the same verdicts and outcomes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Steps {
    /// One of the paper's rules. Every interleaving is explored.
    Rule,
    /// An event, and then each thread until it is idle. Equivalent interleavings may be skipped.
    #[default]
    Event,
}

/// How to explore.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// What counts as one transition.
    pub steps: Steps,
    /// Where to give up.
    pub bounds: Bounds,
    /// How many actors may crash in one run, each at any point between rules.
    pub crashes: u32,
    /// The number of threads, or 0 for one a core. The result does not depend on it.
    pub threads: usize,
    /// Whether states that differ only by their names are one state.
    pub symmetry: bool,
    /// Whether to skip orders of events that cannot matter. It applies to [`Steps::Event`].
    pub partial_order: bool,
    /// The parts of that reduction to do without.
    pub without: Vec<Refinement>,
    /// Whether to remember what the rules and the kernel say of each part of a state. Without
    /// it, each step reduces and re-types the whole configuration.
    pub memo: bool,
    /// Whether to stop soon after a violation that is no erratum, leaving the rest `bounded`.
    pub fail_fast: bool,
    /// A flag that stops the search when it is set, as Ctrl-C does.
    pub interrupt: Arc<AtomicBool>,
    /// The clock that [`Bounds::max_time`] is counted by, so that several calls can share it.
    /// Without one, each call has its own.
    pub clock: Option<Arc<Clock>>,
    /// The outcomes to give a run for, in [`Exploration::outcome_runs`].
    pub outcome_runs: Option<Selection>,
    /// Which of the random walks to take.
    pub shard: Shard,
    /// The findings that are accepted everywhere, and so are not reported.
    pub allow: Vec<Lint>,
    /// The findings that make the verdict `violated`, besides hangs and arithmetic.
    pub deny: Vec<Lint>,
}

/// One of several equal shares of some random walks, written `I/N`. The default is `1/1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// From 0.
    index: usize,
    count: usize,
}

impl Default for Shard {
    fn default() -> Self {
        Self { index: 0, count: 1 }
    }
}

impl Shard {
    pub(crate) fn has(self, walk: usize) -> bool {
        walk % self.count == self.index
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.index + 1, self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers =
            text.split_once('/').and_then(|(own, all)| own.parse().ok().zip(all.parse().ok()));
        match numbers {
            Some((own @ 1.., count)) if own <= count => Ok(Self { index: own - 1, count }),
            _ => Err("a shard is I/N, where I is from 1 to N".into()),
        }
    }
}

/// Picks some outcomes, once the search has found them all.
#[derive(Clone)]
pub struct Selection(pub(crate) Arc<Pick>);

type Pick = dyn Fn(&Exploration) -> Vec<usize> + Send + Sync + RefUnwindSafe;

impl Selection {
    /// `pick` gives indices of [`Exploration::outcomes`].
    pub fn new(
        pick: impl Fn(&Exploration) -> Vec<usize> + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self(Arc::new(pick))
    }
}

impl fmt::Debug for Selection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Selection")
    }
}

impl Options {
    /// Whether `lint` is accepted everywhere, or by a comment at `site`.
    pub(crate) fn accepts(&self, program: &Program, lint: Lint, site: Option<Site>) -> bool {
        let place = site.and_then(|site| program.sites.get(site));
        self.allow.contains(&lint) || place.is_some_and(|place| place.allows(lint.name()))
    }

    /// These options with a clock that is running, for all the phases of one call to share.
    pub(crate) fn begun(&self) -> Self {
        Self { clock: Some(self.clock.clone().unwrap_or_else(Clock::start)), ..self.clone() }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            steps: Steps::default(),
            bounds: Bounds::default(),
            crashes: 0,
            threads: 0,
            symmetry: true,
            partial_order: true,
            without: Vec::new(),
            memo: true,
            fail_fast: false,
            interrupt: Arc::default(),
            clock: None,
            outcome_runs: None,
            shard: Shard::default(),
            allow: Vec::new(),
            deny: Vec::new(),
        }
    }
}

/// Where to give up. Meeting a bound gives `bounded`, never `holds`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bounds {
    /// The most states.
    pub max_states: usize,
    /// The most events from the start, or with [`Steps::Rule`] the most rules.
    pub max_depth: usize,
    /// The most steps that a thread may take without becoming idle. A long `++` counts as several.
    pub fuel: usize,
    /// The most actors, and likewise sessions, access points and tokens, in one configuration.
    pub max_actors: usize,
    /// The most messages in one session's queue, or requests to switch in one actor.
    pub max_messages: usize,
    /// The largest value, in nodes and string bytes.
    pub max_value_size: usize,
    /// The most memory that the process may hold, in MiB. The system may allow it less.
    pub max_memory: usize,
    /// The most time, for all phases together.
    pub max_time: Option<Duration>,
    /// The bounds on deciding compliance.
    pub compliance: maty_lts::Bounds,
}

impl Default for Bounds {
    fn default() -> Self {
        Self {
            max_states: 1_000_000,
            max_depth: 100_000,
            fuel: 1_000_000,
            max_actors: 1_000,
            max_messages: 10_000,
            max_value_size: 1_000_000,
            max_memory: 4_096,
            max_time: None,
            compliance: maty_lts::Bounds::default(),
        }
    }
}

impl Bounds {
    /// The bound that keeps out a state at `depth`, when there are so many `states` already.
    pub(crate) fn against(&self, states: usize, depth: u32) -> Option<Bound> {
        (states >= self.max_states.min(u32::MAX as usize))
            .then_some(Bound::States(self.max_states))
            .or((depth as usize > self.max_depth).then_some(Bound::Depth(self.max_depth)))
    }
}

/// Why a search is incomplete: the field of [`Bounds`] that it met, with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Bound {
    /// [`Bounds::max_states`].
    States(usize),
    /// [`Bounds::max_depth`].
    Depth(usize),
    /// [`Bounds::fuel`].
    Fuel(usize),
    /// [`Bounds::max_actors`].
    Actors(usize),
    /// [`Bounds::max_messages`].
    Messages(usize),
    /// [`Bounds::max_value_size`].
    ValueSize(usize),
    /// [`Bounds::max_memory`].
    Memory(usize),
    /// The MiB that a container or a limit on the process leaves, below [`Bounds::max_memory`].
    SystemMemory(usize),
    /// [`Bounds::max_time`].
    Time(Duration),
    /// One of [`Bounds::compliance`].
    Compliance(maty_lts::Bound),
    /// [`Options::interrupt`].
    Interrupt,
    /// [`Options::fail_fast`].
    FailFast,
    /// Only this many random runs were followed.
    Walks(usize),
    /// [`Bounds::fuel`], by the block of a declared property.
    Evaluation(usize),
}

impl Bound {
    /// Its key in a config. Its flag is the same with dashes.
    pub fn name(self) -> &'static str {
        match self {
            Self::States(_) => "max_states",
            Self::Depth(_) => "max_depth",
            Self::Fuel(_) | Self::Evaluation(_) => "fuel",
            Self::Actors(_) => "max_actors",
            Self::Messages(_) => "max_messages",
            Self::ValueSize(_) => "max_value_size",
            Self::Memory(_) | Self::SystemMemory(_) => "max_memory",
            Self::Time(_) => "max_time",
            Self::Compliance(maty_lts::Bound::Queue(_)) => "max_queue",
            Self::Compliance(_) => "max_environments",
            Self::Interrupt => "interrupt",
            Self::FailFast => "fail_fast",
            Self::Walks(_) => "walks",
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::States(most) => write!(out, "there are over {most} states"),
            Self::Depth(most) => write!(out, "a run is over {most} events or rules long"),
            Self::Fuel(most) => write!(out, "a thread is not idle after {most} steps"),
            Self::Evaluation(most) => write!(out, "a property has no value after {most} steps"),
            Self::Actors(most) => {
                write!(out, "a state has over {most} actors, sessions, access points or tokens")
            }
            Self::Messages(most) => write!(out, "a queue holds over {most} messages or requests"),
            Self::ValueSize(most) => write!(out, "a value's size is over {most}"),
            Self::Memory(most) => write!(out, "the search needs over {most} MiB"),
            Self::SystemMemory(most) => {
                let cause = "which is all that its container or ulimit leaves room for";
                return write!(out, "the search needs over {most} MiB, {cause}");
            }
            Self::Time(most) => write!(out, "the search needs over {} s", most.as_secs_f64()),
            Self::Compliance(bound) => return write!(out, "compliance is unknown: {bound}"),
            Self::Interrupt => return write!(out, "the search was interrupted"),
            Self::FailFast => return write!(out, "the search stopped at a violation"),
            Self::Walks(count) => return write!(out, "only {count} random runs were followed"),
        }?;
        write!(out, "; raise --{}", self.name().replace('_', "-"))
    }
}
