//! Looks for a fair run that never meets an obligation: one that stops, or a stem and a fair cycle.
//!
//! A cycle lies within one strongly connected component, where a [tour](super::tour) looks for it.
//!
//! Once the watch has raised its alarm, each function here gives up, and finds nothing more.

use petgraph::graph::NodeIndex;

use super::graph::Slot;
use super::pending::{Pending, Stage};
use super::tour::Tour;
use crate::Bound;

impl<'g, 'a, 'p> Pending<'g, 'a, 'p> {
    /// A run that stops, or else one with a fair cycle. A bound that may have hidden one goes in `bounds`.
    pub(super) fn counterexample(&self, bounds: &mut Vec<Bound>) -> Option<Stage<'g, 'a, 'p>> {
        let stops = |&node: &NodeIndex| {
            self.graph.vertex(self.state(node)).is_some_and(|vertex| vertex.stops)
        };
        match self.nodes.node_indices().find(stops) {
            Some(end) => Some(self.run_to(self.nodes[end].0)),
            None => self.lasso(|_| true, bounds),
        }
    }

    /// A run with a fair cycle that has a `wanted` slot.
    pub(super) fn lasso(
        &self,
        wanted: impl Fn(Slot) -> bool,
        bounds: &mut Vec<Bound>,
    ) -> Option<Stage<'g, 'a, 'p>> {
        let mut tour = Tour::new(self);
        let rooted = |tour: &Tour| {
            let can_be_root = |&node: &NodeIndex| self.asks(node) && wanted(self.nodes[node].0);
            let root = |nodes: Vec<NodeIndex>| {
                Some((nodes.iter().copied().filter(can_be_root).min()?, nodes))
            };
            let components = self.cyclic_components(|_| true, &tour.unfair);
            let mut rooted = Vec::from_iter(components.into_iter().filter_map(root));
            rooted.sort_unstable();
            rooted
        };
        let mut components = rooted(&tour);
        // Without the edges that no fair run can keep taking, a component may fall apart, and then have more.
        while components.iter().filter(|(_, nodes)| tour.rule_out(nodes, bounds)).count() > 0 {
            components = rooted(&tour);
        }
        let lasso = |(root, nodes): (_, Vec<_>)| {
            let cycle =
                tour.fair_cycle(root, &nodes)?.into_iter().map(|edge| self.leg(edge)).collect();
            Some(Stage { cycle, ..self.run_to(self.nodes[root].0) })
        };
        components.into_iter().take_while(|_| !self.is_stopped()).find_map(lasso)
    }
}
