//! The runs of a graph that are made of whole events, and whether one of them is fair.

use std::collections::BTreeSet;

use maty_semantics::{Redex, Rule};
use maty_syntax::core::{Fair, Recovery, TermKind};
use maty_syntax::{ActorName, Token};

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
        atomic.keys().any(|&node| self.stops(node))
            || !self.fair_components(atomic, is_at_rest).is_empty()
            || busy.keys().any(|&node| self.stops(node))
            || !self.fair_components(busy, |_| true).is_empty()
    }

    /// Whether a fair run comes to a `wanted` node again and again.
    pub(super) fn can_recur(&self, wanted: impl Fn(usize) -> bool) -> bool {
        let atomic = self.part([0], |_| true, |node, edge| self.is_atomic(node, edge));
        let fair = self.fair_components(atomic, |node| self.nodes[node].is_at_rest());
        fair.into_iter().flatten().any(wanted)
    }

    /// The place marked `fair` that `edge` from `node` goes through, with its actor and way.
    fn way(&self, node: usize, edge: &Edge) -> Option<(Fair, ActorName, bool)> {
        let (a, actor) =
            edge.redex.actor().and_then(|a| Some((a, self.nodes[node].state.config.actor(a)?)))?;
        match (&edge.redex, edge.rule) {
            (Redex::Thread(_), Rule::LiftFlip) => {
                let &TermKind::FairFlip(fair) = actor.running()?.focus.kind() else { return None };
                let first = self.edges[node].iter().find(|own| own.redex == edge.redex)?;
                Some((fair, a, std::ptr::eq(first, edge)))
            }
            (Redex::Handler(_, endpoint), Rule::React | Rule::Timeout) => {
                let Recovery::OnFairTimeout(fair, _) = actor.handlers[endpoint].recovery else {
                    return None;
                };
                Some((fair, a, edge.rule == Rule::React))
            }
            _ => None,
        }
    }

    /// Whether `edge` could have gone the other way: it is a `flip`, or a timeout that cuts short an answer.
    fn owes_the_other_way(&self, node: usize, edge: &Edge) -> bool {
        let (&Redex::Handler(a, endpoint), Rule::Timeout) = (&edge.redex, edge.rule) else {
            return edge.rule == Rule::LiftFlip;
        };
        let waits = |node: usize| {
            self.nodes[node]
                .state
                .config
                .actor(a)
                .is_some_and(|own| own.handlers.contains_key(&endpoint))
        };
        let waiting =
            self.part([node], waits, |_, own| own.rule != Rule::Crash && own.redex != edge.redex);
        let mut edges = waiting.keys().flat_map(|&node| &self.edges[node]);
        edges.any(|own| own.redex == edge.redex && own.rule == Rule::React)
    }

    /// `part` without the edges that a run cannot keep taking, since it could not take the other way too.
    fn without_one_sided<'e>(&self, mut part: Part<'e>) -> Part<'e> {
        for component in cycles(&part) {
            let inner =
                component.iter().flat_map(|&node| part[&node].iter().map(move |edge| (node, edge)));
            let inner = inner.filter(|(_, edge)| component.contains(&edge.to));
            let taken = Vec::from_iter(inner.filter_map(|(node, edge)| self.way(node, edge)));
            let lasts =
                |a| component.iter().all(|&node| self.nodes[node].state.config.actor(a).is_some());
            let is_one_sided = |node, edge: &Edge| {
                self.way(node, edge).is_some_and(|(fair, a, way)| {
                    let answers = |&(own, b, other): &(_, _, _)| {
                        (own, other) == (fair, !way) && (a == b || !lasts(a))
                    };
                    component.contains(&edge.to)
                        && !taken.iter().any(answers)
                        && self.owes_the_other_way(node, edge)
                })
            };
            let edges = |part: &Part| part.values().map(Vec::len).sum::<usize>();
            let before = edges(&part);
            for (&node, edges) in part.iter_mut().filter(|(node, _)| component.contains(node)) {
                edges.retain(|edge| !is_one_sided(node, edge));
            }
            if edges(&part) < before {
                return self.without_one_sided(part);
            }
        }
        part
    }

    /// Fairness `asks` at some nodes whether a source is enabled.
    fn fair_components(&self, part: Part, asks: impl Fn(usize) -> bool) -> Vec<BTreeSet<usize>> {
        let part = self.without_one_sided(part);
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
        cycles(&part).into_iter().filter(is_fair).collect()
    }
}
