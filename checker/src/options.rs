//! What to explore, how, and how far.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use maty_syntax::ActorKind;
use maty_syntax::core::{Program, Site};

use crate::{Bounds, Clock, Exploration, Lint, Refinement};

/// What counts as one transition. Both check every step, and give the same verdicts and outcomes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Steps {
    /// One of the paper's rules. Every interleaving is explored.
    Rule,
    /// An event, and then each thread until it is idle. Equivalent interleavings may be skipped.
    #[default]
    Event,
}

/// How to explore.
#[derive(Clone, Debug)]
pub struct Options {
    /// What counts as one transition.
    pub steps: Steps,
    /// Where to give up.
    pub bounds: Bounds,
    /// How many actors may crash in one run, each at any point between rules.
    pub crashes: u32,
    /// How many more of each kind may.
    pub crashes_of: Vec<(ActorKind, u32)>,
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
    /// Whether steps that only compute are taken by the fast evaluator, and not typed one by one.
    pub evaluator: bool,
    /// Whether the plain rules check each shortcut of a search, in the state where it was taken.
    pub audit: bool,
    /// How many new states that audit looks at beyond each one in which events were skipped.
    pub look_ahead: usize,
    /// Whether it also checks each persistent set that the search could have taken, but did not. No verdict
    /// rests on those, but a test of the reduction then gets more from each program.
    pub audits_every_set: bool,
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
            crashes_of: Vec::new(),
            threads: 0,
            symmetry: true,
            partial_order: true,
            without: Vec::new(),
            memo: true,
            evaluator: true,
            audit: false,
            look_ahead: 32,
            audits_every_set: false,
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
