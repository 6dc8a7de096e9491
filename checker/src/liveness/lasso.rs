//! Looks for a fair run that never meets an obligation: one that stops, or a stem and a fair cycle.
//!
//! A cycle lies within one strongly connected component. Take any state there as the *root*, and
//! follow each source that is enabled at it through the renamings. If each can be *excused*, by being
//! served or disabled, then doing so for one after the other and going back to the root is a fair
//! cycle. If one cannot, no run within the component is fair: that source can be taken along to
//! wherever such a run is, and the run would then excuse it.
//!
//! Once the watch has raised its alarm, each function here gives up, and finds nothing more.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, Edge, EdgeIndex, NodeIndex};
use petgraph::visit::{EdgeRef, NodeFiltered};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Slot};
use super::turns::{Atomicity, Turns};
use crate::properties::Source;
use crate::search::{Batch, Worker};
use crate::state::StateId;

/// The most states whose sources and renamings are kept. The rest are worked out again.
const MAX_KNOWN: usize = 1 << 16;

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
    graph: &'g Graph<'a, 'p>,
    /// Each node has the edge by which it was first reached, and each edge has its place.
    nodes: DiGraph<(Slot, Option<EdgeIndex>), u32>,
    numbers: Vec<Option<NodeIndex>>,
}

impl<'g, 'a, 'p> Pending<'g, 'a, 'p> {
    pub(super) fn new(graph: &'g Graph<'a, 'p>, place: usize, origins: Vec<Slot>) -> Self {
        let (mut nodes, mut numbers) = (DiGraph::new(), vec![None; graph.slot_count()]);
        let mut next = 0;
        for origin in origins.into_iter().filter(|&slot| graph.is_unmet(slot, place)) {
            numbers[origin.index()].get_or_insert_with(|| nodes.add_node((origin, None)));
            while next < nodes.node_count() {
                if graph.space.watch.alarm_before(growth(&nodes)).is_some() {
                    return Self { graph, nodes, numbers };
                }
                let from = NodeIndex::new(next);
                next += 1;
                for (edge, slot) in graph.successors(nodes[from].0) {
                    if graph.is_unmet(slot, place) {
                        let new = (slot, Some(EdgeIndex::new(nodes.edge_count())));
                        let to = *numbers[slot.index()].get_or_insert_with(|| nodes.add_node(new));
                        nodes.add_edge(from, to, edge);
                    }
                }
            }
        }
        Self { graph, nodes, numbers }
    }

    fn state(&self, node: NodeIndex) -> StateId {
        self.graph.state(self.nodes[node].0)
    }

    fn is_at_rest(&self, node: NodeIndex) -> bool {
        self.graph.sights(self.nodes[node].0).is_some()
    }

    /// Whether a source that is not enabled at `node` is excused.
    fn asks(&self, node: NodeIndex) -> bool {
        self.is_at_rest(node) || self.graph.atomicity == Atomicity::Preemptive
    }

    fn ends(&self, edge: EdgeIndex) -> (NodeIndex, NodeIndex) {
        self.nodes.edge_endpoints(edge).expect("no edge is ever removed")
    }

    fn leg(&self, edge: EdgeIndex) -> Leg {
        (self.state(self.ends(edge).0), self.nodes[edge])
    }

    fn is_stopped(&self) -> bool {
        self.graph.space.watch.alarm().is_some()
    }

    /// The strongly connected components of the `wanted` nodes, less those that have no cycle.
    fn cyclic_components(&self, wanted: impl Fn(NodeIndex) -> bool) -> Vec<Vec<NodeIndex>> {
        // The library cannot be stopped, but it soon ends once no node is left.
        let goes_on = self.graph.space.watch.goes_on();
        let mut components =
            kosaraju_scc(&NodeFiltered::from_fn(&self.nodes, |node| goes_on() && wanted(node)));
        if self.is_stopped() {
            return Vec::new();
        }
        components.retain(|own| own.len() > 1 || self.nodes.contains_edge(own[0], own[0]));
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

    /// A run that stops, or else one with a fair cycle.
    pub(super) fn counterexample(&self) -> Option<Stage<'g, 'a, 'p>> {
        let stops =
            |&node: &NodeIndex| self.graph.vertex(self.state(node)).is_some_and(|own| own.stops);
        if let Some(end) = self.nodes.node_indices().find(stops) {
            return Some(self.run_to(self.nodes[end].0));
        }
        let components = self.cyclic_components(|_| true).into_iter();
        let root = |own: Vec<NodeIndex>| {
            Some((own.iter().copied().filter(|&node| self.asks(node)).min()?, own))
        };
        let mut rooted = Vec::from_iter(components.filter_map(root));
        rooted.sort_unstable();
        let mut tour = Tour {
            pending: self,
            component: FxHashSet::default(),
            worker: Worker::new(self.graph.space),
            known: FxHashMap::default(),
        };
        let lasso = |(root, component): (_, Vec<_>)| {
            tour.component = component.into_iter().collect();
            let cycle = tour.fair_cycle(root)?.into_iter().map(|edge| self.leg(edge)).collect();
            Some(Stage { cycle, ..self.run_to(self.nodes[root].0) })
        };
        rooted.into_iter().take_while(|_| !self.is_stopped()).find_map(lasso)
    }

    /// A slot on each cycle that has no state at rest.
    pub(super) fn busy_cycles(&self) -> Vec<Slot> {
        let cyclic = self.cyclic_components(|node| !self.is_at_rest(node)).into_iter();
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

/// Follows sources around one component.
struct Tour<'t, 'g, 'a, 'p> {
    pending: &'t Pending<'g, 'a, 'p>,
    component: FxHashSet<NodeIndex>,
    worker: Worker<'a, 'p>,
    known: FxHashMap<StateId, Rc<(Turns, Batch)>>,
}

impl Tour<'_, '_, '_, '_> {
    fn turns(&mut self, node: NodeIndex) -> Rc<(Turns, Batch)> {
        let (graph, id) = (self.pending.graph, self.pending.state(node));
        if self.known.len() > MAX_KNOWN {
            self.known.clear();
        }
        let expand = || {
            let mut batch = Batch::default();
            Rc::new((self.worker.turns(id, &graph.store, graph.atomicity, &mut batch), batch))
        };
        self.known.entry(id).or_insert_with(expand).clone()
    }

    /// What `source` is called after `edge`, unless that excuses it.
    fn carry(&mut self, source: &Source, edge: EdgeIndex) -> Option<Source> {
        let ((from, to), place) = (self.pending.ends(edge), self.pending.nodes[edge] as usize);
        let (turns, batch) = &*self.turns(from);
        // An alarm may have left out edges.
        if self.pending.is_stopped() || turns.served[place].contains(source) {
            return None;
        }
        let renaming = &batch.edges[place].renaming;
        let source = source.renamed(|name| renaming[name.index() as usize].map(|id| id.0))?;
        (!self.pending.asks(to) || self.turns(to).0.enabled.contains(&source)).then_some(source)
    }

    fn fair_cycle(&mut self, root: NodeIndex) -> Option<Vec<EdgeIndex>> {
        let (mut owed, mut cycle, mut at) = (self.turns(root).0.enabled.clone(), Vec::new(), root);
        while let Some(first) = owed.first().cloned() {
            for edge in self.shortest(at, first, Self::carry)? {
                owed = owed.iter().filter_map(|source| self.carry(source, edge)).collect();
                at = self.pending.ends(edge).1;
                cycle.push(edge);
            }
        }
        if at != root {
            let is_away =
                |tour: &mut Self, _: &(), edge| (tour.pending.ends(edge).1 != root).then_some(());
            cycle.extend(self.shortest(at, (), is_away)?);
        }
        (!self.pending.is_stopped()).then_some(cycle)
    }

    /// The shortest path from `start` within the component on which `carry` drops the `load`.
    fn shortest<Load: Clone + Eq + std::hash::Hash>(
        &mut self,
        start: NodeIndex,
        load: Load,
        carry: impl Fn(&mut Self, &Load, EdgeIndex) -> Option<Load>,
    ) -> Option<Vec<EdgeIndex>> {
        let mut came = FxHashMap::from_iter([((start, load.clone()), None)]);
        let mut queue = VecDeque::from([(start, load)]);
        while let Some((node, load)) = queue.pop_front().filter(|_| !self.pending.is_stopped()) {
            for edge in self.pending.nodes.edges(node) {
                if !self.component.contains(&edge.target()) {
                    continue;
                }
                let Some(carried) = carry(self, &load, edge.id()) else {
                    let (mut path, mut at) = (vec![edge.id()], (node, load));
                    while let Some((edge, load)) = came.remove(&at).flatten() {
                        path.push(edge);
                        at = (self.pending.ends(edge).0, load);
                    }
                    path.reverse();
                    return Some(path);
                };
                if let Entry::Vacant(new) = came.entry((edge.target(), carried)) {
                    queue.push_back(new.key().clone());
                    new.insert(Some((edge.id(), load.clone())));
                }
            }
        }
        None
    }
}
