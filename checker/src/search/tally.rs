//! Gathers what the workers found, in an order that does not depend on their number.

use std::collections::BTreeMap;

use maty_semantics::Rule;
use maty_syntax::core::Value;

use super::successors::{Note, Valuation};
use crate::properties::{Cause, Findings, Kind, Spot};
use crate::state::StateId;
use crate::{Bound, Exploration, Property, Status, Violation};

/// For each property that has been judged, by its place in the program: the first valuation that
/// settled it or else any valuation, and where that was.
type Ledger = BTreeMap<usize, (Valuation, StateId)>;

#[derive(Default)]
pub(crate) struct Tally {
    pub transitions: usize,
    pub depth: usize,
    /// The first state at which, or on leaving which, each kind of fault was met.
    pub faults: BTreeMap<Kind, StateId>,
    /// The first state that has each outcome.
    pub outcomes: BTreeMap<Vec<Option<Value>>, StateId>,
    /// The first state at which, or on leaving which, each defect was met.
    pub defects: BTreeMap<Spot, StateId>,
    pub ledger: Ledger,
    pub breaks_a_declared: bool,
    pub rules: BTreeMap<Rule, u64>,
    /// The bounds that were met, each with the one property that it leaves open, or `None` for all.
    pub bounds: Vec<(Bound, Option<Property>)>,
    pub lost: bool,
    pub vacuous: bool,
}

impl Tally {
    pub(crate) fn new(at_start: &Findings) -> Self {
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

    pub(crate) fn meet(&mut self, bound: Bound, property: Option<Property>) {
        if !self.bounds.contains(&(bound, property)) {
            self.bounds.push((bound, property));
        }
    }

    /// Whether a step or a state has gone wrong in a way that no erratum explains.
    pub(crate) fn has_failed(&self) -> bool {
        self.breaks_a_declared
            || self.defects.keys().any(|spot| spot.cause != Cause::Unserved)
            || self.faults.keys().any(|kind| kind.erratum.is_none() && !kind.inherited)
    }

    /// Whether no bound has kept a state out.
    pub(crate) fn is_whole(&self) -> bool {
        self.bounds.iter().all(|(_, property)| property.is_some())
    }

    /// Whether taking in `note` would keep or look at the state that it is of.
    pub(crate) fn needs_a_state_for(&self, note: &Note) -> bool {
        match note {
            Note::Fault(kind) => !self.faults.contains_key(kind),
            Note::Outcome(outcome) => !self.outcomes.contains_key(outcome),
            Note::Defect(spot) => !self.defects.contains_key(spot),
            Note::Declared(place, valuation) => {
                valuation.settles() && self.ledger.get(place).is_none_or(|entry| !entry.0.settles())
            }
            Note::Suspect(..) => true,
            Note::Bound(_) | Note::Undecided(_) | Note::Lost | Note::Vacuous => false,
        }
    }

    /// The faults to report.
    pub(crate) fn worst(&self) -> impl Iterator<Item = (Kind, StateId)> {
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

    pub(crate) fn conclude(&self, states: usize, violations: Vec<Violation>) -> Exploration {
        let mut bounds: Vec<Bound> = Vec::new();
        for &(bound, _) in &self.bounds {
            if !bounds.contains(&bound) {
                bounds.push(bound);
            }
        }
        Exploration {
            states,
            transitions: self.transitions,
            depth: self.depth,
            properties: Property::BUILT_IN.iter().map(|&it| (it, self.status(it))).collect(),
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
            audit: None,
        }
    }
}
