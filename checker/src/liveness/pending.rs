//! The part of the graph in which an obligation stays unmet.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, Edge, EdgeIndex, NodeIndex};
use petgraph::visit::{EdgeFiltered, EdgeRef, NodeFiltered};
use rustc_hash::FxHashSet;

use super::graph::{Graph, Slot};
use super::turns::Atomicity;
use crate::state::StateId;

/// An edge of a graph: its source, and its place among the edges from there.
pub(super) type Leg = (StateId, u32);

/// A run in one graph.
pub(super) struct Stage<'g, 'a, 'p> {
    pub graph: &'g Graph<'a, 'p>,
    /// From where the graph begins to where the obligation arises, and the slot that has it there.
    pub approach: Vec<Leg>,
    pub origin: Slot,
    pub stem: Vec<Leg>,
    pub cycle: Vec<Leg>,
}

/// The slots that an obligation to one property can reach unmet.
pub(super) struct Pending<'g, 'a, 'p> {
    pub graph: &'g Graph<'a, 'p>,
    /// Each node has the edge by which it was first reached, and each edge has its place.
    pub nodes: DiGraph<(Slot, Option<EdgeIndex>), u32>,
    numbers: Vec<Option<NodeIndex>>,
}

impl<'g, 'a, 'p> Pending<'g, 'a, 'p> {
    /// What the `origins` reach while the claim of the property at `place` is not true.
    pub(super) fn new(graph: &'g Graph<'a, 'p>, place: usize, origins: Vec<Slot>) -> Self {
        Self::within(graph, origins, |slot| graph.is_unmet(slot, place))
    }

    pub(super) fn within(
        graph: &'g Graph<'a, 'p>,
        origins: Vec<Slot>,
        has: impl Fn(Slot) -> bool,
    ) -> Self {
        let (mut nodes, mut numbers) = (DiGraph::new(), vec![None; graph.slot_count()]);
        let mut next = 0;
        for origin in origins.into_iter().filter(|&slot| has(slot)) {
            numbers[origin.index()].get_or_insert_with(|| nodes.add_node((origin, None)));
            while next < nodes.node_count() {
                if graph.space.watch.alarm_before(growth(&nodes)).is_some() {
                    return Self { graph, nodes, numbers };
                }
                let from = NodeIndex::new(next);
                next += 1;
                for (edge, slot) in graph.successors(nodes[from].0) {
                    if has(slot) {
                        let new = (slot, Some(EdgeIndex::new(nodes.edge_count())));
                        let to = *numbers[slot.index()].get_or_insert_with(|| nodes.add_node(new));
                        nodes.add_edge(from, to, edge);
                    }
                }
            }
        }
        Self { graph, nodes, numbers }
    }

    pub(super) fn state(&self, node: NodeIndex) -> StateId {
        self.graph.state(self.nodes[node].0)
    }

    pub(super) fn is_at_rest(&self, node: NodeIndex) -> bool {
        self.graph.sights(self.nodes[node].0).is_some()
    }

    /// Whether a source that is not enabled at `node` is excused.
    pub(super) fn asks(&self, node: NodeIndex) -> bool {
        self.is_at_rest(node) || self.graph.atomicity == Atomicity::Preemptive
    }

    pub(super) fn ends(&self, edge: EdgeIndex) -> (NodeIndex, NodeIndex) {
        self.nodes.edge_endpoints(edge).expect("no edge is ever removed")
    }

    pub(super) fn leg(&self, edge: EdgeIndex) -> Leg {
        (self.state(self.ends(edge).0), self.nodes[edge])
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.graph.space.watch.alarm().is_some()
    }

    /// The strongly connected components of the `wanted` nodes without the `unfair` edges, less those
    /// that have no cycle.
    pub(super) fn cyclic_components(
        &self,
        wanted: impl Fn(NodeIndex) -> bool,
        unfair: &FxHashSet<EdgeIndex>,
    ) -> Vec<Vec<NodeIndex>> {
        // The library cannot be stopped, but it soon ends once no node is left.
        let goes_on = self.graph.space.watch.goes_on();
        let fair = EdgeFiltered::from_fn(&self.nodes, |edge| !unfair.contains(&edge.id()));
        let mut components =
            kosaraju_scc(&NodeFiltered::from_fn(&fair, |node| goes_on() && wanted(node)));
        if self.is_stopped() {
            return Vec::new();
        }
        let has_a_loop =
            |node| self.nodes.edges_connecting(node, node).any(|edge| !unfair.contains(&edge.id()));
        components.retain(|nodes| nodes.len() > 1 || has_a_loop(nodes[0]));
        components
    }

    /// The run by which the obligation first came to `slot`.
    pub(super) fn run_to(&self, slot: Slot) -> Stage<'g, 'a, 'p> {
        let (mut stem, mut origin) = (Vec::new(), slot);
        while let Some(edge) = self.numbers[origin.index()].and_then(|node| self.nodes[node].1) {
            stem.push(self.leg(edge));
            origin = self.nodes[self.ends(edge).0].0;
        }
        stem.reverse();
        let approach = self.graph.path(self.graph.state(origin));
        Stage { graph: self.graph, approach, origin, stem, cycle: Vec::new() }
    }

    /// A slot on each cycle that has no state at rest.
    pub(super) fn busy_cycles(&self) -> Vec<Slot> {
        let cyclic = self
            .cyclic_components(|node| !self.is_at_rest(node), &FxHashSet::default())
            .into_iter();
        let mut firsts = Vec::from_iter(cyclic.filter_map(|own| own.into_iter().min()));
        firsts.sort_unstable();
        firsts.into_iter().map(|node| self.nodes[node].0).collect()
    }
}

/// The bytes that `nodes` will take at once, if it is about to outgrow the room for its edges.
fn growth<Node>(nodes: &DiGraph<Node, u32>) -> usize {
    let (_, room) = nodes.capacity();
    if nodes.edge_count() > room - room / 64 { room * size_of::<Edge<u32>>() } else { 0 }
}
