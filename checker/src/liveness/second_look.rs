//! For the audit: whether there is a fair cycle, decided again with none of the savings of a [`Tour`].
//!
//! Every state is tried as the root, and every demand is followed from its own edge.

use maty_syntax::core::Form;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::{EdgeFiltered, EdgeRef};
use rustc_hash::FxHashSet;

use super::first_sight::renewed_obligations;
use super::graph::{Graph, Mark, Slot};
use super::pending::Pending;
use super::tour::Tour;
use crate::properties::Source;
use crate::state::StateId;

/// A state at which a fair run stops or goes round, and breaks the property at `place`, if there is one.
pub(super) fn missed_counterexample(graph: &Graph, place: usize) -> Option<StateId> {
    let (origins, renewed) = (graph.origins(place), renewed_obligations(graph, place));
    let unmet =
        Pending::new(graph, place, origins.iter().copied().chain(renewed.slots()).collect());
    let mut states = unmet.nodes.node_indices().map(|node| unmet.state(node));
    let end = states.find(|&id| graph.vertex(id).is_some_and(|vertex| vertex.stops));
    end.or_else(|| fair_root(&unmet, |_| true)).or_else(|| {
        (graph.space.program.properties[place].form == Form::EventuallyAlways).then_some(())?;
        let whole =
            Pending::within(graph, origins, |slot| graph.mark(slot, place) != Mark::Unknown);
        fair_root(&whole, |slot| {
            matches!(graph.mark(slot, place), Mark::Judged { claim: false, .. })
        })
    })
}

/// The state of a `wanted` slot on a fair cycle.
fn fair_root(pending: &Pending, wanted: impl Fn(Slot) -> bool) -> Option<StateId> {
    let (tour, kept) = (Tour::new(pending), pending.nodes.edge_indices().collect());
    let mut look = Look { pending, tour, kept, starved: FxHashSet::default() };
    while look.narrow() {}
    let root = pending.nodes.node_indices().find(|&node| {
        let exits = look.exits(node);
        let is_excused = |look: &mut Look, source: &Source| {
            exits.iter().any(|&edge| look.is_excused(edge, source))
        };
        (pending.asks(node)
            && wanted(pending.nodes[node].0)
            && !exits.is_empty()
            && !pending.is_stopped())
            && look.tour.turns(node).0.enabled.iter().all(|source| is_excused(&mut look, source))
    });
    root.map(|node| pending.state(node))
}

struct Look<'t, 'g, 'a, 'p> {
    pending: &'t Pending<'g, 'a, 'p>,
    /// It only says what each state enables, and what each edge serves and demands.
    tour: Tour<'t, 'g, 'a, 'p>,
    /// The edges that a fair run may take for ever.
    kept: FxHashSet<EdgeIndex>,
    /// The sources that no path of those excuses, each with the edge that the path begins with.
    starved: FxHashSet<(EdgeIndex, Source)>,
}

impl Look<'_, '_, '_, '_> {
    fn exits(&self, node: NodeIndex) -> Vec<EdgeIndex> {
        self.pending
            .nodes
            .edges(node)
            .map(|edge| edge.id())
            .filter(|edge| self.kept.contains(edge))
            .collect()
    }

    /// Drops each edge that is on no cycle, and then each with a demand that cannot be met. Returns
    /// whether there was one of those.
    fn narrow(&mut self) -> bool {
        let (nodes, kept) = (&self.pending.nodes, &self.kept);
        let mut components = vec![0; nodes.node_count()];
        let all = kosaraju_scc(&EdgeFiltered::from_fn(nodes, |edge| kept.contains(&edge.id())));
        for (number, component) in all.iter().enumerate() {
            component.iter().for_each(|node| components[node.index()] = number);
        }
        self.kept.retain(|&edge| {
            let (from, to) = self.pending.ends(edge);
            components[from.index()] == components[to.index()]
        });
        let mut unfair = Vec::from_iter(self.kept.iter().copied());
        unfair
            .retain(|&edge| !self.tour.demands(edge).iter().all(|way| self.is_excused(edge, way)));
        unfair.iter().for_each(|edge| _ = self.kept.remove(edge));
        !unfair.is_empty() && !self.pending.is_stopped()
    }

    /// Whether some path that begins with `first` serves `source`, or comes to where it is not owed.
    fn is_excused(&mut self, first: EdgeIndex, source: &Source) -> bool {
        let (mut pending, mut seen) = (vec![(first, source.clone())], FxHashSet::default());
        while let Some(next) = pending.pop() {
            if self.starved.contains(&next) || !seen.insert(next.clone()) {
                continue;
            }
            let ((from, to), place) =
                (self.pending.ends(next.0), self.pending.nodes[next.0] as usize);
            let (turns, batch) = &*self.tour.turns(from);
            let (Some(served), Some(edge)) = (turns.served.get(place), batch.edges.get(place))
            else {
                return true;
            };
            let renamed = next.1.renamed(|name| Some(edge.renaming[name.index() as usize]?.0));
            let is_owed = |source: &Source| {
                matches!(source, Source::Way(..))
                    || !self.pending.asks(to)
                    || self.tour.turns(to).0.enabled.contains(source)
            };
            let Some(source) = renamed.filter(|_| !served.contains(&next.1)).filter(is_owed) else {
                return true;
            };
            pending.extend(self.exits(to).into_iter().map(|edge| (edge, source.clone())));
        }
        self.starved.extend(seen);
        false
    }
}
