//! The shortest run to a fault that is known to exist.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::summary::Summary;
use super::system::{Predicate, System};
use crate::{Action, path_to};

/// Which orders of independent actions to try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interleavings {
    All,
    /// Enough for a state that has halted: every order reaches it, in as many steps.
    One,
}

/// Breadth-first search with exact channels. `None` if it needs over `limit` environments.
pub(super) fn shortest(
    system: &System,
    sought: Predicate,
    order: Interleavings,
    limit: usize,
) -> Option<Vec<Action>> {
    let mut seen = FxHashSet::from_iter([system.initial.clone()]);
    let (mut parents, mut weight) = (vec![None], 0);
    let mut pending = VecDeque::from([(0, system.initial.clone())]);
    while let Some((number, state)) = pending.pop_front() {
        if sought(system, &state) {
            return Some(path_to(number, &parents));
        }
        if weight > limit {
            return None;
        }
        let roles: Vec<usize> = match order {
            Interleavings::All => {
                system.roles().filter(|&p| system.is_enabled(&state, p)).collect()
            }
            Interleavings::One => system.schedule(&state).into_iter().collect(),
        };
        for (action, outcomes) in
            roles.into_iter().flat_map(|p| system.moves(&state, p, &mut Summary::exact()))
        {
            for next in outcomes.into_iter().filter(|next| seen.insert(next.clone())) {
                weight += next.weight();
                pending.push_back((parents.len(), next));
                parents.push(Some((number, action)));
            }
        }
    }
    None
}
