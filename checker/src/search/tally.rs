//! Gathers what the workers found, in an order that does not depend on their number.

use std::collections::BTreeMap;

use maty_semantics::Rule;
use maty_syntax::core::Value;

use super::Search;
use super::ledger::Ledger;
use crate::check::{Findings, Kind};
use crate::defect::{Cause, Spot};
use crate::space::{Batch, Id, Keys, Note, Packed, StateId, Target, Witness};
use crate::{Bound, Erratum, Exploration, Property, Status, Violation};

#[derive(Default)]
pub(super) struct Tally {
    pub transitions: usize,
    pub depth: usize,
    /// The first state at which, or on leaving which, each kind of fault was met.
    faults: BTreeMap<Kind, StateId>,
    /// The first state that has each outcome.
    pub outcomes: BTreeMap<Vec<Option<Value>>, StateId>,
    /// The first state at which, or on leaving which, each defect was met.
    pub defects: BTreeMap<Spot, StateId>,
    pub ledger: Ledger,
    pub breaks_a_declared: bool,
    rules: BTreeMap<Rule, u64>,
    /// The bounds that were met, each with the one property that it leaves open, or `None` for all.
    bounds: Vec<(Bound, Option<Property>)>,
    lost: bool,
    vacuous: bool,
}

impl Tally {
    pub(super) fn new(at_start: &Findings) -> Self {
        let faults = at_start.faults.iter().map(|fault| (fault.kind, StateId::START)).collect();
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
        self.breaks_a_declared
            || self.defects.keys().any(|spot| spot.cause != Cause::Unserved)
            || self.faults.keys().any(|kind| kind.erratum.is_none() && !kind.inherited)
    }

    /// Whether no bound has kept a state out.
    pub(super) fn is_whole(&self) -> bool {
        self.bounds.iter().all(|(_, property)| property.is_some())
    }

    /// Whether taking in `note` would keep or look at the state that it is of.
    pub(super) fn needs_a_state_for(&self, note: &Note) -> bool {
        match note {
            Note::Fault(kind) => !self.faults.contains_key(kind),
            Note::Outcome(outcome) => !self.outcomes.contains_key(outcome),
            Note::Defect(spot) => !self.defects.contains_key(spot),
            Note::Declared(place, ruling) => {
                ruling.settles() && self.ledger.get(place).is_none_or(|entry| !entry.0.settles())
            }
            Note::Suspect(..) => true,
            Note::Bound(_) | Note::Undecided(_) | Note::Lost | Note::Vacuous => false,
        }
    }

    /// The faults to report.
    pub(super) fn worst(&self) -> impl Iterator<Item = (Kind, StateId)> {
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
            declared: Vec::new(),
            liveness_states: 0,
            defects: Vec::new(),
            may_be_unserved: false,
            unreached: Vec::new(),
            incomplete: Vec::new(),
            deny: Vec::new(),
            advice: Vec::new(),
        }
    }
}

impl Search<'_, '_> {
    pub(super) fn packed(&self, id: StateId) -> Packed {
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
                Note::Declared(place, ruling) => self.take_ruling(place, ruling, id),
                Note::Defect(spot) => _ = self.tally.defects.entry(spot).or_insert(id),
                Note::Outcome(outcome) => _ = self.tally.outcomes.entry(outcome).or_insert(id),
            }
        }
    }

    /// A full search for a witness can be long, so it is not made again once one has been cut off.
    fn investigate(&mut self, id: StateId, s: Id, erratum: Option<Erratum>) {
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

    /// Counts each edge of `batch` and stores its target, unless a bound keeps that out.
    pub(super) fn take_edges(&mut self, batch: &Batch) {
        for edge in &batch.edges {
            match edge.to {
                Target::Abandoned => continue,
                Target::New(hash, ref key)
                    if self.store.find(hash, &batch.keys[key.clone()]).is_none() =>
                {
                    let depth = self.store.depth(edge.from).saturating_add(edge.events);
                    if let Some(bound) = self.space.options.bounds.against(self.store.len(), depth)
                    {
                        self.tally.meet(bound, None);
                        continue;
                    }
                    self.tally.depth = self.tally.depth.max(depth as usize);
                    self.store.insert(hash, &batch.keys[key.clone()], edge.from, depth);
                }
                Target::Stored(_) | Target::New(..) => {}
            }
            self.tally.transitions += 1;
        }
    }

    /// Whether time, memory, Ctrl-C or a violation has ended the search.
    pub(super) fn is_stopped(&mut self) -> bool {
        let failed = self.space.options.fail_fast && self.tally.has_failed();
        let bound = self.space.watch.alarm().or(failed.then_some(Bound::FailFast));
        bound.iter().for_each(|&bound| self.tally.meet(bound, None));
        bound.is_some()
    }

    /// Whether to stop now, though there is more to search.
    pub(super) fn gives_up(&mut self) -> bool {
        let full = Bound::States(self.space.options.bounds.max_states);
        self.is_stopped() || self.tally.bounds.contains(&(full, None))
    }
}
