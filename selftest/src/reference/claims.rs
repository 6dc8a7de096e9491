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

use super::findings::is_final;
use super::runs::{Claim, exists, has_a_state, is_alive, is_at_rest, is_idle, sources};
use super::states::{Edge, StateGraph};

/// A state, with a bit for each observer that has seen something on a run before it.
type History = (usize, u64);

impl StateGraph<'_> {
    /// Whether `declared` observes a kind or a protocol of which nothing ever exists.
    pub fn lacks(&self, declared: Claim) -> bool {
        let blocks = declared.elaborated().into_iter().flat_map(|own| own.conditions());
        let mut observers = blocks.flat_map(|block| &block.observers);
        observers.any(|&observer| !self.states.iter().any(|state| exists(observer, state)))
    }

    /// The status of a declared property, if that can be told. It is taken to lack nothing.
    pub fn status(&self, declared: Claim) -> Option<Status> {
        let (property, loops) = (declared.property, self.loops());
        let rests =
            Vec::from_iter(self.states.iter().map(|own| is_at_rest(self.program, own, |_| loops)));
        let sights =
            |node: usize| if rests[node] { declared.sights(&self.states[node]) } else { 0 };
        // For each state, the truth of a block there; `None` for a state that is not judged.
        let truths = |block: &Block, subject: Option<ActorName>| -> Option<Vec<Option<bool>>> {
            let judge =
                |(state, &rests): (&State, &bool)| match rests && has_a_state(state, subject) {
                    true => declared.truth(block, state, subject).map(Some),
                    false => Some(None),
                };
            self.states.iter().zip(&rests).map(judge).collect()
        };
        let of = |is_violated, is_judged| match (is_violated, is_judged) {
            (true, _) => Status::Violated,
            (false, true) => Status::Holds,
            (false, false) => Status::Vacuous,
        };
        if !property.form.is_liveness() {
            let claim = truths(&property.claim, None)?;
            let is_wanted = |&node: &usize| {
                property.form != Form::Finally
                    || rests[node] && is_final(self.program, &self.states[node])
            };
            let judged =
                Vec::from_iter((0..claim.len()).filter(is_wanted).filter_map(|node| claim[node]));
            return Some(match property.form {
                Form::Reachable => {
                    let counts = self
                        .following(|node| declared.is_constant() || sights(node) != 0, |_| true);
                    let is_met =
                        (0..claim.len()).any(|node| counts[node] && claim[node] == Some(true));
                    of(!judged.contains(&true), is_met)
                }
                _ => of(judged.contains(&false), !judged.is_empty()),
            });
        }
        // A run is a sequence of whole events only if every thread stops, and nothing strikes one.
        let has = |extension| self.program.extensions.has(extension);
        let is_struck = self.edges.iter().any(|edge| edge.rule == Rule::Crash);
        if loops || is_struck || has(Extension::Failure) && has(Extension::StagedStart) {
            return None;
        }
        let reachable = self.reached(vec![(0, 0)], sights, |_| true);
        let (mut is_violated, mut is_judged) = (false, false);
        for subject in declared.subjects(&self.states) {
            let claim = truths(&property.claim, subject)?;
            let mut starts = vec![(0, 0)];
            if let Some(premise) = &property.premise {
                let premise = truths(premise, subject)?;
                starts =
                    reachable.iter().copied().filter(|own| premise[own.0] == Some(true)).collect();
            }
            is_judged |= !starts.is_empty();
            let lives = |node: usize| is_alive(&self.states[node], subject);
            let owes = |node: usize| claim[node] != Some(true) && lives(node);
            // A claim that is true only until an observer first sees something is then owed again.
            while !starts.is_empty() {
                let owing = self.reached(starts, sights, owes);
                is_violated |= self.can_stay_in(
                    &owing.iter().map(|own| own.0).filter(|&node| owes(node)).collect(),
                );
                let met = owing.into_iter().filter(|own| claim[own.0] == Some(true)).collect();
                let lasting =
                    self.reached(met, sights, |node| claim[node] != Some(false) && lives(node));
                let renews = |&(node, seen): &History| {
                    claim[node] == Some(false) && sights(node) & !seen != 0
                };
                starts = lasting.into_iter().filter(renews).collect();
            }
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

    /// Where such runs get from `starts`, as far as the first state that they may not `pass`.
    fn reached(
        &self,
        mut starts: Vec<History>,
        sights: impl Fn(usize) -> u64,
        pass: impl Fn(usize) -> bool,
    ) -> BTreeSet<History> {
        let (mut reached, mut targets) = (BTreeSet::new(), vec![Vec::new(); self.states.len()]);
        self.atomic().for_each(|edge| targets[edge.from].push(edge.to));
        while let Some((node, seen)) = starts.pop() {
            if reached.insert((node, seen)) && pass(node) {
                let seen = seen | sights(node);
                starts.extend(targets[node].iter().map(|&next| (next, seen)));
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
