//! Fair cycles within one strongly connected component.
//!
//! Take any state there as the *root*, and follow each source that is enabled at it through the
//! renamings. If each can be *excused*, by being served or disabled, then doing so for one after the
//! other and going back to the root is a fair cycle. If one cannot, no run within the component is
//! fair: that source can be taken along to wherever such a run is, and the run would then excuse it.
//!
//! An edge through a choice that is marked `fair` also *demands* the other way. If no path in the
//! component meets that, no fair run takes the edge for ever, so it is ruled out first.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use maty_syntax::core::{Recovery, TermKind};
use maty_syntax::{Name, Threshold};
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::pending::Pending;
use super::turns::Turns;
use crate::Bound;
use crate::properties::Source;
use crate::search::{Batch, Worker};
use crate::state::{Id, StateId};

/// The most states whose sources and renamings are kept. The rest are worked out again.
const MAX_KNOWN: Threshold = Threshold::new(1 << 16, 1);

/// Follows sources around one component at a time.
pub(super) struct Tour<'t, 'g, 'a, 'p> {
    pending: &'t Pending<'g, 'a, 'p>,
    component: FxHashSet<NodeIndex>,
    /// The edges that have been ruled out.
    pub unfair: FxHashSet<EdgeIndex>,
    has_fair_choices: bool,
    /// For each edge of a timeout, whether it cuts short an answer.
    is_early: FxHashMap<EdgeIndex, Result<bool, Bound>>,
    worker: Worker<'a, 'p>,
    known: FxHashMap<StateId, Rc<(Turns, Batch)>>,
}

impl<'t, 'g, 'a, 'p> Tour<'t, 'g, 'a, 'p> {
    pub(super) fn new(pending: &'t Pending<'g, 'a, 'p>) -> Self {
        let is_fair = |computation: &TermKind| {
            matches!(
                computation,
                TermKind::FairFlip(_) | TermKind::Suspend(_, _, Recovery::OnFairTimeout(..), _)
            )
        };
        Self {
            pending,
            component: FxHashSet::default(),
            unfair: FxHashSet::default(),
            has_fair_choices: pending.graph.space.program.computations().any(is_fair),
            is_early: FxHashMap::default(),
            worker: Worker::new(pending.graph.space),
            known: FxHashMap::default(),
        }
    }

    pub(super) fn turns(&mut self, node: NodeIndex) -> Rc<(Turns, Batch)> {
        let (graph, id) = (self.pending.graph, self.pending.state(node));
        if self.known.len() > MAX_KNOWN.get() {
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
        // Only a way through a choice stays owed while it is not enabled.
        let stays = matches!(source, Source::Way(..));
        (stays || !self.pending.asks(to) || self.turns(to).0.enabled.contains(&source))
            .then_some(source)
    }

    /// The ways that a run must also take for ever if it takes `edge` for ever, in the names of its source.
    pub(super) fn demands(&mut self, edge: EdgeIndex) -> Vec<Source> {
        let (from, place) = (self.pending.ends(edge).0, self.pending.nodes[edge] as usize);
        let (turns, _) = &*self.turns(from);
        let Some(&(_, passage)) = turns.passages.iter().find(|entry| entry.0 == place) else {
            return Vec::new();
        };
        let asks = match passage.endpoint {
            None => true,
            Some(_) if passage.way => false,
            Some((s, role)) => {
                let ask = || self.worker.can_be_answered(&turns.state, s, role);
                *self.is_early.entry(edge).or_insert_with(ask) != Ok(false)
            }
        };
        if asks {
            Source::ways(passage.choice, !passage.way, passage.actor).into()
        } else {
            Vec::new()
        }
    }

    /// Rules out each edge of `component` whose demands it cannot meet, and says whether there was one.
    pub(super) fn rule_out(&mut self, component: &[NodeIndex], bounds: &mut Vec<Bound>) -> bool {
        if !self.has_fair_choices {
            return false;
        }
        self.component = component.iter().copied().collect();
        let (mut unfair, mut can_be_met) = (Vec::new(), FxHashMap::default());
        for edge in component.iter().flat_map(|&node| self.pending.nodes.edges(node)) {
            if !self.component.contains(&edge.target()) || self.unfair.contains(&edge.id()) {
                continue;
            }
            for demand in self.demands(edge.id()) {
                let Some(demand) = self.carry(&demand, edge.id()) else { continue };
                // Whether anyone goes some way does not depend on where in the component it is asked.
                let is_anyones = matches!(demand, Source::Way(_, _, None));
                let from = if is_anyones { component[0] } else { edge.target() };
                let is_met = *can_be_met
                    .entry((from, demand.clone()))
                    .or_insert_with(|| self.shortest(from, demand, Self::carry).is_some());
                if !is_met {
                    unfair.push(edge.id());
                    bounds.extend(self.is_early.get(&edge.id()).and_then(|early| early.err()));
                    break;
                }
            }
        }
        self.unfair.extend(&unfair);
        !unfair.is_empty() && !self.pending.is_stopped()
    }

    /// A fair cycle through `root`, if `component` has one.
    pub(super) fn fair_cycle(
        &mut self,
        root: NodeIndex,
        component: &[NodeIndex],
    ) -> Option<Vec<EdgeIndex>> {
        self.component = component.iter().copied().collect();
        let (start, mut cycle, mut at) = (self.turns(root), Vec::new(), root);
        let mut owed = start.0.enabled.clone();
        // The ways that this lap has taken, and the actors that it began with. A later actor plays one
        // of their parts in the next lap, so its own ways in this one do not recur.
        let mut taken: Vec<Source> = Vec::new();
        let mut firsts = Vec::from_iter(start.0.state.ids());
        while !owed.is_empty() || at != root {
            let is_away =
                |tour: &mut Self, _: &(), edge| (tour.pending.ends(edge).1 != root).then_some(());
            let path = match owed.first().cloned() {
                Some(first) => self.shortest(at, first, Self::carry)?,
                None => self.shortest(at, (), is_away)?,
            };
            for edge in path {
                let (turns, batch) = &*self.turns(at);
                let place = self.pending.nodes[edge] as usize;
                let (served, renaming) =
                    (turns.served.get(place)?, &batch.edges.get(place)?.renaming);
                taken.extend(served.iter().filter(|it| matches!(it, Source::Way(..))).cloned());
                owed.extend(self.demands(edge).into_iter().filter(|demand| {
                    !taken.contains(demand)
                        && !matches!(demand, Source::Way(_, _, Some(a)) if !firsts.contains(&Id(a.0)))
                }));
                owed = owed.iter().filter_map(|source| self.carry(source, edge)).collect();
                let number = |name: Name| renaming[name.index() as usize].map(|id| id.0);
                taken = taken.iter().filter_map(|way| way.renamed(number)).collect();
                firsts = firsts.iter().filter_map(|id| renaming[id.index()]).collect();
                at = self.pending.ends(edge).1;
                cycle.push(edge);
            }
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
                if !self.component.contains(&edge.target()) || self.unfair.contains(&edge.id()) {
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
