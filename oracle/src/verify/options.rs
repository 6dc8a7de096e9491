//! How to judge a log.

use maty_syntax::{Role, Session, Symbol};

/// The [ranges](maty_lts::Declared::ranges) of roles, each after the name of its protocol.
pub type Ranges = [(Symbol, Role, Session)];

/// How to judge a log.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Whether the logs may stop in the middle of a run. Otherwise logs with no `quiescent` are
    /// judged as if they ended with one.
    pub allow_prefix: bool,
    /// Whether logs in which no session starts may conform.
    pub allow_empty: bool,
    /// Whether all the roles of a session start at once, as in E-Init.
    pub atomic_start: bool,
    /// Against protocols: whether a role may still owe a message at `quiescent`, as one that is
    /// send-suspended does.
    pub switching: bool,
    /// Against a program: whether a `crash` may be a fault from outside, as E-Crash injects, and
    /// not only the program's own `raise`.
    pub injected_crashes: bool,
    /// Whether the logs are pieces of one, in which only each actor's own order is trusted. That
    /// suits logs that were merged by time, or rotated.
    pub reorder: bool,
    /// With `reorder`: the most events that are held back at once. More is an error.
    pub max_held: usize,
    /// Against a program: the most reduction steps in one search, besides 200 for each event.
    pub max_steps: usize,
    /// Against a program: the most points of choice that one search remembers.
    pub max_states: usize,
}

impl Options {
    /// Options that ask only whether each logged event is explained, so that no log is incomplete.
    pub fn for_prefixes() -> Self {
        Self { allow_prefix: true, allow_empty: true, ..Self::default() }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            allow_prefix: false,
            allow_empty: false,
            atomic_start: false,
            switching: false,
            injected_crashes: true,
            reorder: false,
            max_held: usize::MAX,
            max_steps: 5_000_000,
            max_states: 200_000,
        }
    }
}
