//! The states from which a goal can be reached, whatever is guessed on the way or if all goes well.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::space::{Move, Space};

/// When a move counts as a way to the goal.
#[derive(Clone, Copy)]
pub(super) enum Leads {
    /// It is the goal.
    Always,
    /// If every target leads there. Then every environment of its source gets there.
    IfAll,
    /// If any target leads there. Then no environment of the other states gets there.
    IfAny,
    Never,
}

/// The moves out of a range of states, by target. Earlier states count as having reached the goal.
pub(super) struct Backward<'a> {
    states: Range<usize>,
    moves: &'a [Move],
    entering: Vec<Vec<usize>>,
}

/// The states from which a goal can be reached.
pub(super) struct Attractor<'a> {
    graph: &'a Backward<'a>,
    reached: FixedBitSet,
    /// For each move, how many more of its targets must be reached.
    missing: Vec<usize>,
}

impl<'a> Backward<'a> {
    pub(super) fn new(states: Range<usize>, moves: &'a [Move]) -> Self {
        let mut entering = vec![Vec::new(); states.len()];
        for (number, own) in moves.iter().enumerate() {
            for target in own.targets.iter().filter(|target| states.contains(target)) {
                entering[target - states.start].push(number);
            }
        }
        Self { states, moves, entering }
    }

    pub(super) fn attractor(&self, leads: impl Fn(&Move) -> Leads) -> Attractor<'_> {
        let needed = |own: &Move| match leads(own) {
            Leads::Always => 0,
            Leads::IfAll => {
                own.targets.iter().filter(|target| self.states.contains(target)).count()
            }
            Leads::IfAny => 1,
            Leads::Never => usize::MAX,
        };
        let missing = self.moves.iter().map(needed).collect();
        let reached = FixedBitSet::with_capacity(self.states.len());
        let mut attractor = Attractor { graph: self, reached, missing };
        for (number, own) in self.moves.iter().enumerate() {
            if attractor.missing[number] == 0 {
                attractor.add(own.source);
            }
        }
        attractor
    }

    /// The states, each after those that it reaches and that do not reach it. Among states that
    /// reach each other, those with the fewest queued messages come first.
    pub(super) fn bottom_up(&self, space: &Space) -> Vec<usize> {
        let start = self.states.start;
        let mut graph = DiGraph::<(), (), usize>::default();
        for _ in self.states.clone() {
            graph.add_node(());
        }
        for (target, moves) in self.entering.iter().enumerate() {
            for &own in moves {
                graph.add_edge(
                    NodeIndex::new(self.moves[own].source - start),
                    NodeIndex::new(target),
                    (),
                );
            }
        }
        let mut components = kosaraju_scc(&graph);
        for members in &mut components {
            members.sort_by_key(|node| (space.states[start + node.index()].queued().len(), *node));
        }
        components.into_iter().flatten().map(|node| start + node.index()).collect()
    }
}

impl Attractor<'_> {
    /// How many states it has.
    pub(super) fn size(&self) -> usize {
        self.reached.count_ones(..)
    }

    pub(super) fn contains(&self, state: usize) -> bool {
        self.reached[state - self.graph.states.start]
    }

    /// Adds `state`, and those that lead to it.
    pub(super) fn add(&mut self, state: usize) {
        if self.contains(state) {
            return;
        }
        let mut pending = vec![state];
        while let Some(state) = pending.pop() {
            let at = state - self.graph.states.start;
            if self.reached.put(at) {
                continue;
            }
            for &own in &self.graph.entering[at] {
                self.missing[own] = self.missing[own].saturating_sub(1);
                if self.missing[own] == 0 {
                    pending.push(self.graph.moves[own].source);
                }
            }
        }
    }
}
