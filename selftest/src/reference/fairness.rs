//! The runs of a graph that are made of whole events, and whether one of them is fair.

use std::collections::BTreeSet;

use maty_semantics::Redex;
use maty_syntax::Token;
use maty_syntax::core::TermKind;

use super::interleavings::{Edge, Interleavings, Part, cycles};
use super::runs::sources;

/// A node, with a bit for each observer that has seen something on a run before it.
pub(super) type History = (usize, u64);

/// The sources that `edge` serves. Fairness owes nothing to an injected crash.
fn served_by(edge: &Edge) -> Vec<Redex> {
    if matches!(edge.redex, Redex::Crash(_)) { Vec::new() } else { sources(&edge.redex) }
}

impl Interleavings<'_> {
    /// Whether `edge` may be taken from `node` in a run of whole events.
    fn is_atomic(&self, node: usize, edge: &Edge) -> bool {
        let own = &self.nodes[node];
        let may_lose = |token: &Token| {
            let holder = own
                .state
                .config
                .actors
                .iter()
                .find(|(_, actor)| actor.callbacks.contains_key(token));
            let thread = holder.and_then(|(&a, _)| own.thread(a));
            thread.is_some_and(|thread| {
                own.crashes > 0 || matches!(thread.focus.kind(), TermKind::Raise(_))
            })
        };
        match &edge.redex {
            _ if own.is_at_rest() => true,
            Redex::Thread(a) => !own.spinning.contains(a),
            Redex::Crash(a) => own.state.config.actors[a].idle_state().is_none(),
            Redex::Tokens(_, tokens) => tokens.iter().any(|(_, token)| may_lose(token)),
            _ => false,
        }
    }

    /// Where runs of whole events get from `starts`, as far as the first node that they may not `pass`.
    pub(super) fn reached(
        &self,
        mut starts: Vec<History>,
        sights: &[u64],
        pass: impl Fn(usize) -> bool,
    ) -> BTreeSet<History> {
        let mut reached = BTreeSet::new();
        while let Some((node, seen)) = starts.pop() {
            if reached.insert((node, seen)) && pass(node) {
                let edges = self.edges[node].iter().filter(|edge| self.is_atomic(node, edge));
                starts.extend(edges.map(|edge| (edge.to, seen | sights[node])));
            }
        }
        reached
    }

    /// The nodes of all runs from `starts`.
    pub(super) fn following(
        &self,
        starts: impl IntoIterator<Item = usize>,
    ) -> impl Iterator<Item = usize> {
        self.part(starts, |_| true, |_, _| true).into_keys()
    }

    /// Whether a fair run from one of `starts` stays among the nodes that are `within`.
    pub(super) fn can_stay(&self, starts: Vec<usize>, within: impl Fn(usize) -> bool) -> bool {
        let is_at_rest = |node: usize| self.nodes[node].is_at_rest();
        let is_busy = |node: usize| within(node) && !is_at_rest(node);
        let atomic = self.part(starts, &within, |node, edge| self.is_atomic(node, edge));
        let threads =
            self.part(atomic.keys().copied(), is_busy, |node, edge| self.is_atomic(node, edge));
        let busy = self.part(cycles(&threads).into_iter().flatten(), is_busy, |_, _| true);
        self.has_a_fair_run(&atomic, is_at_rest) || self.has_a_fair_run(&busy, |_| true)
    }

    /// Fairness `asks` at some nodes whether a source is enabled.
    fn has_a_fair_run(&self, part: &Part, asks: impl Fn(usize) -> bool) -> bool {
        let enabled = |node: usize| Vec::from_iter(self.edges[node].iter().flat_map(served_by));
        let is_fair = |component: &BTreeSet<usize>| {
            let inner = component
                .iter()
                .flat_map(|node| &part[node])
                .filter(|edge| component.contains(&edge.to));
            let served = Vec::from_iter(inner.flat_map(|edge| served_by(edge)));
            let asked =
                Vec::from_iter(component.iter().copied().filter(|&node| asks(node)).map(enabled));
            let is_excused =
                |source| served.contains(source) || asked.iter().any(|own| !own.contains(source));
            asked.first().is_some_and(|first| first.iter().all(is_excused))
        };
        part.keys().any(|&node| self.stops(node)) || cycles(part).iter().any(is_fair)
    }
}
