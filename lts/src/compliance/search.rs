//! Choosing how much of each channel to keep exactly.

use std::ops::ControlFlow;

use super::bounds::{Bound, Bounds};
use super::explore::explore;
use super::realise::find;
use super::shortest::{Interleavings, shortest};
use super::space::{Answer, Space};
use super::summary::Summary;
use super::system::{Predicate, System};
use crate::Action;

/// Breaks with a certain answer.
type Settled<Otherwise> = ControlFlow<Option<Vec<Action>>, Otherwise>;

/// How hard the next search with one kind of summary tries.
#[derive(Clone, Copy)]
struct Effort {
    /// The length of the prefix, or the most marks of a kind.
    kept: usize,
    /// How far the space may grow on guesses, in environments.
    patience: usize,
}

impl Effort {
    const FIRST: Self = Self { kept: 1, patience: 512 };

    /// Tries harder than for `space`, unless that would pass a bound.
    fn raise(&mut self, space: &Space, bounds: Bounds) -> Option<Bound> {
        let Bounds { max_queue, max_environments } = bounds;
        match space.complete {
            true if self.kept >= max_queue => return Some(Bound::Queue(max_queue)),
            true => self.kept = max_queue.min(self.kept.saturating_mul(2)),
            false if space.weight > max_environments => {
                return Some(Bound::Environments(max_environments));
            }
            false => self.patience = self.patience.saturating_mul(8),
        }
        None
    }
}

/// A run to a state of the kind that was sought, or `None` if there is no such state.
pub(super) type Finding = Result<Option<Vec<Action>>, Bound>;

/// The search of one group of roles.
pub(super) struct Search {
    system: System,
    bounds: Bounds,
    /// The space that settled the last question, and most likely settles the next.
    known: Option<Space>,
}

impl Search {
    pub(super) fn new(system: System, bounds: Bounds) -> Self {
        Self { system, bounds, known: None }
    }

    /// Keeps more of each channel until `find` is certain.
    ///
    /// Summaries usually make the space smaller, but wrong guesses can make it far larger, and no
    /// one summary suits every protocol. So a space that guesses takes turns with those that keep
    /// marks, and if it grows, with the one that keeps the longest prefix.
    pub(super) fn settle(&mut self, find: impl Fn(&System, &Space) -> Answer) -> Finding {
        match self.take_turns(&find) {
            ControlFlow::Break(run) => Ok(run),
            ControlFlow::Continue(bound) => Err(bound),
        }
    }

    fn take_turns(&mut self, find: &impl Fn(&System, &Space) -> Answer) -> Settled<Bound> {
        let Bounds { max_queue, max_environments: limit } = self.bounds;
        if let Some(space) = self.known.take() {
            self.ask(space, find)?;
        }
        let (mut prefix, mut marks) = (Effort::FIRST, Effort::FIRST);
        let (mut guessed, mut marks_spent) = (false, false);
        let mut met = None;
        loop {
            if met.is_none() {
                let Effort { kept, patience } = prefix;
                let space = explore(&self.system, Summary::Prefix(kept), limit, patience);
                let (weight, guesses) = (space.weight, space.first_guess.is_some());
                let has_rival = !space.complete && guesses && kept < max_queue;
                (met, guessed) = (prefix.raise(&space, self.bounds), guessed || guesses);
                self.ask(space, find)?;
                if has_rival {
                    let longest = Summary::Prefix(max_queue);
                    self.ask(explore(&self.system, longest, weight.min(limit), limit), find)?;
                }
            }
            if guessed && !marks_spent {
                let Effort { kept, patience } = marks;
                let space = explore(&self.system, Summary::marks(kept), patience.min(limit), limit);
                marks_spent = marks.raise(&space, self.bounds).is_some();
                self.ask(space, find)?;
            } else if let Some(bound) = met {
                return ControlFlow::Continue(bound);
            }
        }
    }

    /// Stops with what `find` says of `space`, if it is certain.
    fn ask(&mut self, space: Space, find: &impl Fn(&System, &Space) -> Answer) -> Settled<()> {
        let run = match find(&self.system, &space) {
            Answer::Yes(run) => Some(run),
            Answer::No => None,
            Answer::Maybe => return ControlFlow::Continue(()),
        };
        self.known = Some(space);
        ControlFlow::Break(run)
    }

    /// A run to a `sought` state: a shortest one, if the bounds allow that to be found.
    pub(super) fn run_to(&mut self, sought: Predicate, order: Interleavings) -> Finding {
        let found = self.settle(|system, space| find(system, space, sought))?;
        let limit = self.bounds.max_environments;
        Ok(found.map(|run| shortest(&self.system, sought, order, limit).unwrap_or(run)))
    }
}
