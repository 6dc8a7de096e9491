//! The states that a search has found, and the moves between them.

use std::collections::VecDeque;
use std::rc::Rc;

use smallvec::SmallVec;

use super::state::State;
use crate::{Action, path_to};

/// Whether a state of some kind can be reached.
pub(super) enum Answer {
    /// By this run.
    Yes(Vec<Action>),
    No,
    /// Only by guessing at a backlog, or beyond the bound.
    Maybe,
}

/// One action of one state.
pub(super) struct Move {
    pub(super) source: usize,
    pub(super) role: usize,
    pub(super) action: Action,
    /// Every environment of the source can take the action, and is then in one of these.
    pub(super) targets: SmallVec<[usize; 2]>,
}

/// State 0 is the initial one.
#[derive(Default)]
pub(super) struct Space {
    pub(super) states: Vec<Rc<State>>,
    pub(super) moves: Vec<Move>,
    /// How many environments its states count as.
    pub(super) weight: usize,
    /// The weight when a move first had several targets.
    pub(super) first_guess: Option<usize>,
    /// Whether the search ended before its limit.
    pub(super) complete: bool,
}

impl Space {
    /// Whether a `sought` state can be reached, following no guess.
    pub(super) fn find_among(&self, sought: &[bool]) -> Answer {
        if !sought.contains(&true) {
            return if self.complete { Answer::No } else { Answer::Maybe };
        }
        // A move with one target involves no guess, so a path of such moves is a real run.
        match self.paths_to(sought, |own| own.targets.len() == 1).next() {
            Some((path, _)) => Answer::Yes(path.iter().map(|own| own.action).collect()),
            None => Answer::Maybe,
        }
    }

    /// A path of `usable` moves to each `sought` state that has one, nearest first.
    pub(super) fn paths_to(
        &self,
        sought: &[bool],
        usable: impl Fn(&Move) -> bool,
    ) -> impl Iterator<Item = (Vec<&Move>, usize)> {
        let mut leaving = vec![Vec::new(); self.states.len()];
        self.moves.iter().filter(|own| usable(own)).for_each(|own| leaving[own.source].push(own));
        let mut parents = vec![None; self.states.len()];
        let mut pending = VecDeque::from([0]);
        std::iter::from_fn(move || {
            while let Some(state) = pending.pop_front() {
                if sought[state] {
                    return Some((path_to(state, &parents), state));
                }
                for &own in &leaving[state] {
                    for &target in &own.targets {
                        if target != 0 && parents[target].is_none() {
                            parents[target] = Some((state, own));
                            pending.push_back(target);
                        }
                    }
                }
            }
            None
        })
    }
}
