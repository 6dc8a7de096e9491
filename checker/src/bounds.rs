//! Where a search gives up.

use std::fmt;
use std::time::Duration;

/// Where to give up. Meeting a bound gives `bounded`, never `holds`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// The most states.
    pub max_states: usize,
    /// The most events from the start, or with [`Steps::Rule`](crate::Steps::Rule) the most rules.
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
            max_actors: Self::ACTORS,
            max_messages: 10_000,
            max_value_size: 1_000_000,
            max_memory: 4_096,
            max_time: None,
            compliance: maty_lts::Bounds::default(),
        }
    }
}

impl Bounds {
    /// The default of [`Self::max_actors`].
    pub(crate) const ACTORS: usize = 1_000;

    /// The bound that keeps out a state at `depth`, when there are so many `states` already.
    pub(crate) fn against(&self, states: usize, depth: u32) -> Option<Bound> {
        (states >= self.max_states.min(u32::MAX as usize))
            .then_some(Bound::States(self.max_states))
            .or((depth as usize > self.max_depth).then_some(Bound::Depth(self.max_depth)))
    }
}

/// Why a search is incomplete: the field of [`Bounds`] that it met, with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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
    /// [`Options::interrupt`](crate::Options::interrupt).
    Interrupt,
    /// [`Options::fail_fast`](crate::Options::fail_fast).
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
