//! What depends on whether an observer has seen anything yet.
//!
//! A state does not say, so the graph is searched together with what each run has seen so far.

use maty_syntax::core::Property;
use rustc_hash::FxHashSet;

use super::graph::{Graph, Mark, Slot};
use super::pending::Leg;
use crate::search::Sights;
use crate::state::StateId;

/// How far a run has got, with the observers that have seen something on it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stand {
    /// Nothing is owed.
    Free(Sights),
    Owed(Sights),
    /// The claim has been true ever since it was owed.
    Met(Sights),
    /// This is what was looked for.
    Found,
}

struct Point {
    slot: Slot,
    stand: Stand,
    /// The point that it was first reached from, and the edge from there.
    parent: Option<(usize, Leg)>,
}

/// The shortest run to each slot that has been found.
pub(super) struct Found(Vec<Point>);

impl Found {
    /// Follows each run from the start. `arrive` says what becomes of a stand at the next slot.
    fn search(
        graph: &Graph,
        first: Stand,
        arrive: impl Fn(Slot, Stand) -> Vec<(Slot, Stand)>,
    ) -> Self {
        let (mut points, mut seen) = (Vec::<Point>::new(), FxHashSet::default());
        let mut add = |points: &mut Vec<Point>, slot, stand, parent| {
            let new = arrive(slot, stand).into_iter().filter(|&point| seen.insert(point));
            points.extend(new.map(|(slot, stand)| Point { slot, stand, parent }));
        };
        if let Some(start) = graph.slot(StateId::START, None) {
            add(&mut points, start, first, None);
        }
        let (mut next, goes_on) = (0, graph.space.watch.goes_on());
        while let Some(&Point { slot, stand, .. }) = points.get(next).filter(|_| goes_on()) {
            for (edge, to) in graph.successors(slot).filter(|_| stand != Stand::Found) {
                add(&mut points, to, stand, Some((next, (graph.state(slot), edge))));
            }
            next += 1;
        }
        Self(points)
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> {
        self.0.iter().filter(|point| point.stand == Stand::Found).map(|point| point.slot)
    }

    pub(super) fn run_to(&self, slot: Slot) -> Vec<Leg> {
        let end = self.0.iter().find(|point| point.stand == Stand::Found && point.slot == slot);
        let parents =
            std::iter::successors(end.and_then(|end| end.parent), |&(at, _)| self.0[at].parent);
        let mut legs = Vec::from_iter(parents.map(|(_, leg)| leg));
        legs.reverse();
        legs
    }
}

/// The slots at which the claim of the liveness property at `place` is owed again, since it was true
/// only until one of its observers first saw something.
pub(super) fn renewed_obligations(graph: &Graph, place: usize) -> Found {
    let property = &graph.space.program.properties[place];
    let all = graph.observers_of(&property.claim);
    let first = if property.premise.is_some() { Stand::Free(0) } else { Stand::Owed(0) };
    Found::search(graph, first, |slot, stand| {
        let (Stand::Free(before) | Stand::Owed(before) | Stand::Met(before)) = stand else {
            return Vec::new();
        };
        // Once every observer has seen something, no claim can be true too early.
        if before == all {
            return Vec::new();
        }
        let seen = before | graph.sights(slot).unwrap_or(0) & all;
        let owed = |is_true: bool| if is_true { Stand::Met(seen) } else { Stand::Owed(seen) };
        match (stand, graph.mark(slot, place)) {
            (Stand::Free(_), _) => {
                let arising =
                    graph.slots_beside(slot).filter_map(|own| match graph.mark(own, place) {
                        Mark::Judged { premise: true, claim } => Some((own, owed(claim))),
                        _ => None,
                    });
                arising.chain([(slot, Stand::Free(seen))]).collect()
            }
            (Stand::Met(_), Mark::Judged { claim: false, .. }) if seen == before => Vec::new(),
            // It may be true too early once more, for another of its observers.
            (Stand::Met(_), Mark::Judged { claim: false, .. }) => {
                vec![(slot, Stand::Found), (slot, Stand::Owed(seen))]
            }
            (_, Mark::Judged { claim, .. }) => vec![(slot, owed(claim))],
            (_, Mark::Unjudged) => vec![(slot, owed(matches!(stand, Stand::Met(_))))],
            (_, Mark::Unknown) => Vec::new(),
        }
    })
}

/// The slots at which no observer of `property` sees anything, though one has before.
pub(super) fn blank_again(graph: &Graph, property: &Property) -> Found {
    let all = graph.observers_of(&property.claim);
    Found::search(graph, Stand::Free(0), |slot, stand| {
        let stand = match graph.sights(slot).map(|sights| sights & all) {
            Some(0) if stand != Stand::Free(0) => Stand::Found,
            Some(0) | None => stand,
            Some(_) => Stand::Free(all),
        };
        vec![(slot, stand)]
    })
}
