//! Declared properties, read off a plain state graph by their definitions.

use std::collections::BTreeSet;

use maty_checker::{State, Status};
use maty_semantics::{Redex, Rule};
use maty_syntax::core::Form;
use maty_syntax::surface::Block;
use maty_syntax::{ActorName, Extension};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;

use super::runs::{Claim, is_alive, is_idle, sources};
use super::states::{Edge, StateGraph};

impl StateGraph<'_> {
    /// The status of a declared property, if that can be told.
    pub fn status(&self, declared: Claim) -> Option<Status> {
        let property = declared.property;
        // For each state, the truth of a block there; `None` for a state that is not judged.
        let truths = |block: &Block, subject: Option<ActorName>| -> Option<Vec<Option<bool>>> {
            let judge = |state: &State| match is_idle(state) && is_alive(state, subject) {
                true => declared.truth(block, state, subject).map(Some),
                false => Some(None),
            };
            self.states.iter().map(judge).collect()
        };
        let of = |is_violated, is_judged| match (is_violated, is_judged) {
            (true, _) => Status::Violated,
            (false, true) => Status::Holds,
            (false, false) => Status::Vacuous,
        };
        if !property.form.is_liveness() {
            let claim = truths(&property.claim, None)?;
            let is_wanted =
                |node: &usize| property.form != Form::Finally || self.ends.contains(node);
            let judged =
                Vec::from_iter((0..claim.len()).filter(is_wanted).filter_map(|node| claim[node]));
            return Some(match property.form {
                Form::Reachable => of(!judged.contains(&true), true),
                _ => of(judged.contains(&false), !judged.is_empty()),
            });
        }
        // A run is a sequence of whole events only if every thread stops, and nothing strikes one.
        let has = |extension| self.program.extensions.has(extension);
        let is_struck = self.edges.iter().any(|edge| edge.rule == Rule::Crash);
        if self.loops() || is_struck || has(Extension::Failure) && has(Extension::StagedStart) {
            return None;
        }
        let reachable = self.reached(vec![0], |_| true);
        let (mut is_violated, mut is_judged) = (false, false);
        for subject in declared.subjects(&self.states) {
            let claim = truths(&property.claim, subject)?;
            let mut starts = vec![0];
            if let Some(premise) = &property.premise {
                let premise = truths(premise, subject)?;
                starts =
                    reachable.iter().copied().filter(|&node| premise[node] == Some(true)).collect();
            }
            is_judged |= !starts.is_empty();
            let owes =
                |node: usize| claim[node] != Some(true) && is_alive(&self.states[node], subject);
            is_violated |= self.can_stay_in(&self.reached(starts, owes));
        }
        Some(of(is_violated, is_judged))
    }

    /// The edges of runs in which no event begins while a thread runs.
    fn atomic(&self) -> impl Iterator<Item = &Edge> {
        let is_atomic = |edge: &&Edge| {
            matches!(edge.redex, Redex::Thread(_)) || is_idle(&self.states[edge.from])
        };
        self.edges.iter().filter(is_atomic)
    }

    /// The states that such runs reach from `starts` through states that are `allowed`.
    fn reached(&self, mut starts: Vec<usize>, allowed: impl Fn(usize) -> bool) -> BTreeSet<usize> {
        let (mut reached, mut targets) = (BTreeSet::new(), vec![Vec::new(); self.states.len()]);
        self.atomic().for_each(|edge| targets[edge.from].push(edge.to));
        while let Some(node) = starts.pop() {
            if allowed(node) && reached.insert(node) {
                starts.extend(&targets[node]);
            }
        }
        reached
    }

    /// Whether a run can stop in `region`, or go round in it and serve each source that stays enabled.
    fn can_stay_in(&self, region: &BTreeSet<usize>) -> bool {
        let inner =
            self.atomic().filter(|edge| region.contains(&edge.from) && region.contains(&edge.to));
        let graph = DiGraph::<(), (), usize>::from_edges(inner.map(|edge| (edge.from, edge.to)));
        let is_fair = |cycle: &Vec<usize>| {
            let leaving = Vec::from_iter(self.atomic().filter(|edge| cycle.contains(&edge.from)));
            let within = leaving.iter().filter(|edge| cycle.contains(&edge.to));
            let served = FxHashSet::from_iter(within.flat_map(|edge| sources(&edge.redex)));
            let enabled = |&node: &usize| {
                FxHashSet::from_iter(
                    leaving
                        .iter()
                        .filter(|edge| edge.from == node)
                        .flat_map(|edge| sources(&edge.redex)),
                )
            };
            let idle = cycle.iter().filter(|&&node| is_idle(&self.states[node]));
            let always = idle.map(enabled).reduce(|one, other| &one & &other);
            !served.is_empty() && always.is_some_and(|always| always.is_subset(&served))
        };
        self.ends.iter().any(|end| region.contains(end))
            || (kosaraju_scc(&graph).iter().filter(|cycle| cycle.len() > 1))
                .any(|cycle| is_fair(&cycle.iter().map(|node| node.index()).collect()))
    }
}
