//! Gathers what the workers found, in an order that does not depend on their number.

use std::collections::BTreeMap;

use maty_semantics::Rule;
use maty_syntax::core::Value;

use super::Search;
use crate::check::{Findings, Kind};
use crate::space::{Batch, Keys, Note, Packed, Target, Witness};
use crate::{Bound, Erratum, Exploration, Property, Status, Violation};

#[derive(Default)]
pub(super) struct Tally {
    pub transitions: usize,
    pub depth: usize,
    /// The first state at which, or on leaving which, each kind of fault was met.
    faults: BTreeMap<Kind, u32>,
    /// The first state that has each outcome.
    pub outcomes: BTreeMap<Vec<Option<Value>>, u32>,
    rules: BTreeMap<Rule, u64>,
    /// The bounds that were met, each with the one property that it leaves open, or `None` for all.
    bounds: Vec<(Bound, Option<Property>)>,
    lost: bool,
    vacuous: bool,
}

impl Tally {
    pub(super) fn new(at_start: &Findings) -> Self {
        let faults = at_start.faults.iter().map(|fault| (fault.kind, 0)).collect();
        let undecided =
            at_start.undecided.map(|it| (Bound::Compliance(it), Some(Property::Compliance)));
        Self {
            faults,
            bounds: undecided.into_iter().collect(),
            lost: at_start.lost,
            ..Self::default()
        }
    }

    pub(super) fn meet(&mut self, bound: Bound, property: Option<Property>) {
        if !self.bounds.contains(&(bound, property)) {
            self.bounds.push((bound, property));
        }
    }

    /// Whether a step or a state has gone wrong in a way that no erratum explains.
    pub(super) fn has_failed(&self) -> bool {
        self.faults.keys().any(|kind| kind.erratum.is_none() && !kind.inherited)
    }

    /// The faults to report.
    pub(super) fn worst(&self) -> impl Iterator<Item = (Kind, u32)> {
        let outdone = |kind: Kind| {
            kind.inherited && self.faults.contains_key(&Kind { inherited: false, ..kind })
        };
        self.faults.iter().map(|(&kind, &id)| (kind, id)).filter(move |&(kind, _)| !outdone(kind))
    }

    fn status(&self, property: Property) -> Status {
        match property {
            _ if self.faults.keys().any(|kind| kind.property == property) => Status::Violated,
            _ if self.bounds.iter().any(|bound| bound.1.is_none_or(|it| it == property)) => {
                Status::Bounded
            }
            Property::Compliance if self.lost => Status::Skipped,
            Property::GlobalProgress if self.vacuous => Status::Vacuous,
            _ => Status::Holds,
        }
    }

    pub(super) fn conclude(&self, states: usize, violations: Vec<Violation>) -> Exploration {
        let mut bounds: Vec<Bound> = Vec::new();
        self.bounds
            .iter()
            .for_each(|&(bound, _)| bounds.extend((!bounds.contains(&bound)).then_some(bound)));
        Exploration {
            states,
            transitions: self.transitions,
            depth: self.depth,
            properties: Property::ALL.iter().map(|&it| (it, self.status(it))).collect(),
            outcomes: self.outcomes.keys().cloned().collect(),
            outcome_runs: Vec::new(),
            violations,
            bounds,
            rules: self.rules.clone(),
        }
    }
}

impl Search<'_, '_> {
    pub(super) fn packed(&self, id: u32) -> Packed {
        let mut packed = Packed::default();
        Keys::new(&self.space.shapes, false).read(self.store.key(id), &mut packed);
        packed
    }

    /// Takes in all of `batch` but its edges.
    pub(super) fn take_notes(&mut self, batch: &mut Batch) {
        for (&rule, &count) in Rule::ALL.iter().zip(&batch.rules).filter(|entry| *entry.1 > 0) {
            *self.tally.rules.entry(rule).or_default() += count;
        }
        for (id, note) in batch.notes.drain(..) {
            match note {
                Note::Fault(kind) => _ = self.tally.faults.entry(kind).or_insert(id),
                Note::Bound(bound) => self.tally.meet(bound, None),
                Note::Undecided(bound) => {
                    self.tally.meet(Bound::Compliance(bound), Some(Property::Compliance))
                }
                Note::Lost => self.tally.lost = true,
                Note::Vacuous => self.tally.vacuous = true,
                Note::Suspect(s, erratum) => self.investigate(id, s, erratum),
                Note::Outcome(outcome) => _ = self.tally.outcomes.entry(outcome).or_insert(id),
            }
        }
    }

    /// A full search for a witness can be long, so it is not made again once one has been cut off.
    fn investigate(&mut self, id: u32, s: u32, erratum: Option<Erratum>) {
        let kind = |erratum| Kind::of(Property::GlobalProgress, erratum);
        let open = Some(Property::GlobalProgress);
        if self.tally.faults.contains_key(&kind(erratum))
            || self.tally.bounds.iter().any(|bound| bound.1 == open)
        {
            return;
        }
        match self.worker.witness(&self.packed(id), s) {
            Witness::Found => {}
            Witness::Vacuous => self.tally.vacuous = true,
            Witness::Missing(erratum) => _ = self.tally.faults.entry(kind(erratum)).or_insert(id),
            Witness::Cut(bound) => self.tally.meet(bound, open),
        }
    }

    /// Counts the edge of `batch` at `index`, and returns its target, unless a bound keeps that out.
    #[inline]
    pub(super) fn take_edge(&mut self, batch: &Batch, index: usize) -> Option<u32> {
        let (edge, bounds) = (&batch.edges[index], &self.space.options.bounds);
        let to = match edge.to {
            Target::Abandoned => return None,
            Target::Stored(id) => id,
            Target::New(hash, ref key) => match self.store.find(hash, &batch.keys[key.clone()]) {
                Some(id) => id,
                None => {
                    let depth = self.store.depth(edge.from).saturating_add(edge.events);
                    let full = self.store.len() >= bounds.max_states.min(u32::MAX as usize);
                    if full || depth as usize > bounds.max_depth {
                        let bound = if full {
                            Bound::States(bounds.max_states)
                        } else {
                            Bound::Depth(bounds.max_depth)
                        };
                        self.tally.meet(bound, None);
                        return None;
                    }
                    self.tally.depth = self.tally.depth.max(depth as usize);
                    self.store.insert(hash, &batch.keys[key.clone()], edge.from, depth)
                }
            },
        };
        self.tally.transitions += 1;
        Some(to)
    }

    /// Whether to stop now, though there is more to search.
    pub(super) fn gives_up(&mut self) -> bool {
        let options = &self.space.options;
        let failed = (options.fail_fast && self.tally.has_failed()).then_some(Bound::FailFast);
        let bound = self.space.watch.alarm().or(failed);
        bound.iter().for_each(|&bound| self.tally.meet(bound, None));
        bound.is_some()
            || self.tally.bounds.contains(&(Bound::States(options.bounds.max_states), None))
    }
}
