//! The cycle condition: each event that a state skips is taken on some path from there.

use std::collections::VecDeque;

use maty_semantics::Redex;
use rustc_hash::FxHashSet;

use super::point::Point;
use super::{Auditor, Objection};
use crate::Claim;
use crate::properties::Source;
use crate::search::{Edge, Hop, Target};
use crate::state::{Id, Packed, StateId};

/// What one state skips, and its transitions that inject no crash.
pub(super) struct Exits {
    skipped: Vec<Redex>,
    edges: Vec<Exit>,
}

struct Exit {
    to: StateId,
    served: Vec<Source>,
    renaming: Vec<Option<Id>>,
}

impl Exits {
    pub(super) fn new(mut skipped: Vec<Redex>, edges: Vec<Edge>) -> Self {
        skipped.retain(|redex| !matches!(redex, Redex::Crash(_)));
        let exit = |edge: Edge| {
            let (Target::Stored(to), false) = (edge.to, edge.crashes) else { return None };
            let served = edge.hops.iter().filter_map(Hop::start).flat_map(Source::of).collect();
            Some(Exit { to, served, renaming: edge.renaming })
        };
        Self { skipped, edges: edges.into_iter().filter_map(exit).collect() }
    }
}

impl Auditor<'_, '_, '_> {
    /// Most edges lead to later states, so those are asked first.
    pub(super) fn cycles(&mut self) -> Option<(StateId, Objection)> {
        let mut taken = FxHashSet::default();
        for id in (0..self.exits.len() as u32).rev().map(StateId) {
            for redex in &self.exits[id.index()].skipped {
                self.opinion.count(Claim::Cycles, 1);
                if !self.is_taken((id, redex.clone()), &mut taken) {
                    let mut packed = Packed::default();
                    self.worker.keys.read(self.store.key(id), &mut packed);
                    let event = Point::of(&self.space.shapes, &packed).describe(self.space, redex);
                    return Some((
                        id,
                        Objection(Claim::Cycles, format!("{event} is put off for ever")),
                    ));
                }
            }
        }
        None
    }

    /// Whether some path serves the redex of `start`, as it does those that are known to be `taken`.
    fn is_taken(&self, start: (StateId, Redex), taken: &mut FxHashSet<(StateId, Redex)>) -> bool {
        let (mut pending, mut seen) = (VecDeque::from([start.clone()]), FxHashSet::default());
        while let Some((id, redex)) = pending.pop_front() {
            let Some(exits) =
                self.exits.get(id.index()).filter(|_| self.space.watch.alarm().is_none())
            else {
                return true;
            };
            let sources = Source::of(redex.clone());
            for Exit { to, served, renaming } in &exits.edges {
                let is_served = sources.iter().any(|source| served.contains(source));
                let renamed = redex.renamed(|name| Some(renaming[name.index() as usize]?.0));
                match renamed
                    .map(|redex| (*to, redex))
                    .filter(|next| !is_served && !taken.contains(next))
                {
                    Some(next) => pending.extend(seen.insert(next.clone()).then_some(next)),
                    None => {
                        taken.insert(start);
                        return true;
                    }
                }
            }
        }
        false
    }
}
