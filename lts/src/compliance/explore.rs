//! The search of a system's states, with partial-order reduction.
//!
//! No role can disable or reorder another's actions, so each state moves one role only. Further
//! roles move only where they would otherwise be put off for ever.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::attractor::{Attractor, Backward, Leads};
use super::space::{Move, Space};
use super::state::State;
use super::summary::Summary;
use super::system::System;

/// Searches up to `limit` environments in all, and `patience` after the first guess.
pub(super) fn explore(system: &System, summary: Summary, limit: usize, patience: usize) -> Space {
    let is_full = |space: &Space| {
        space.weight > limit || space.first_guess.is_some_and(|at| space.weight - at > patience)
    };
    let (space, numbers, pending) = Default::default();
    let mut search = Explorer { system, summary, space, numbers, pending };
    search.number(system.initial.clone());
    let mut fair_states = 0;
    while !search.pending.is_empty() {
        let fair_moves = search.space.moves.len();
        while let Some(source) = search.pending.pop() {
            if is_full(&search.space) {
                return search.space;
            }
            let state = &search.space.states[source];
            if let Some(role) = system.schedule(state).filter(|_| !system.is_unsafe(state)) {
                search.expand(source, role);
            }
        }
        let fresh = fair_states..search.space.states.len();
        fair_states = fresh.end;
        let moves = &search.space.moves[fair_moves..];
        for (source, role) in neglected(system, &search.space, fresh, moves) {
            if is_full(&search.space) {
                return search.space;
            }
            search.expand(source, role);
        }
    }
    Space { complete: true, ..search.space }
}

struct Explorer<'a> {
    system: &'a System,
    summary: Summary,
    space: Space,
    numbers: FxHashMap<Rc<State>, usize>,
    /// A stack, so that a fault at the end of a wide space is met before the limit is.
    pending: Vec<usize>,
}

impl Explorer<'_> {
    fn number(&mut self, state: State) -> usize {
        *self.numbers.entry(Rc::new(state)).or_insert_with_key(|state| {
            self.space.weight += state.weight();
            self.pending.push(self.space.states.len());
            self.space.states.push(Rc::clone(state));
            self.space.states.len() - 1
        })
    }

    fn expand(&mut self, source: usize, role: usize) {
        let moves = self.system.moves(&self.space.states[source], role, &mut self.summary);
        for (action, outcomes) in moves {
            if outcomes.len() > 1 {
                self.space.first_guess.get_or_insert(self.space.weight);
            }
            let targets = outcomes.into_iter().map(|state| self.number(state)).collect();
            self.space.moves.push(Move { source, role, action, targets });
        }
    }
}

/// The states at which a further role must move, each with that role, so that from every state of
/// `fresh` each enabled role gets a turn. `moves` are the moves out of those states.
fn neglected(
    system: &System,
    space: &Space,
    fresh: Range<usize>,
    moves: &[Move],
) -> Vec<(usize, usize)> {
    // Only a cycle can put a role off, and a cycle has a move that does not go forward.
    if moves.iter().all(|own| own.targets.iter().all(|&target| target > own.source)) {
        return Vec::new();
    }
    let graph = Backward::new(fresh.clone(), moves);
    let unsafe_states: Vec<usize> =
        fresh.clone().filter(|&state| system.is_unsafe(&space.states[state])).collect();
    let mut order = None;
    let mut turns = Vec::new();
    for role in system.roles() {
        let mut served =
            graph.attractor(|own| if own.role == role { Leads::Always } else { Leads::IfAll });
        unsafe_states.iter().for_each(|&state| served.add(state));
        let waits = |served: &Attractor, state: usize| {
            !served.contains(state) && system.is_enabled(&space.states[state], role)
        };
        if fresh.clone().any(|state| waits(&served, state)) {
            for &state in order.get_or_insert_with(|| graph.bottom_up(space)).iter() {
                if waits(&served, state) {
                    served.add(state);
                    turns.push((state, role));
                }
            }
        }
    }
    turns
}
