//! What an exploration found.

use std::collections::BTreeMap;

use maty_semantics::Rule;
use maty_syntax::core::{Site, Value};

use crate::finding::merge_defects;
use crate::{Audit, Bound, Declared, Defect, Lint, Property, Status, Trace, Verdict, Violation};

/// The result of a search.
#[derive(Clone, Debug)]
pub struct Exploration {
    /// The number of states.
    pub states: usize,
    /// The number of transitions.
    pub transitions: usize,
    /// The most events, or rules, that were taken to reach a state.
    pub depth: usize,
    /// What is known of each property.
    pub properties: BTreeMap<Property, Status>,
    /// For each configuration that cannot move, the states of its live actors. They are sorted and
    /// distinct, and every runtime name in them has the number 0. A stuck thread has no state.
    pub outcomes: Vec<Vec<Option<Value>>>,
    /// A run to each outcome that [`Options::outcome_runs`](crate::Options::outcome_runs) picks.
    pub outcome_runs: Vec<Trace>,
    /// The first violation of each property, and of each erratum.
    pub violations: Vec<Violation>,
    /// The bounds that were met.
    pub bounds: Vec<Bound>,
    /// How often each rule fired along the transitions.
    pub rules: BTreeMap<Rule, u64>,
    /// What is known of each declared property, in the order of the program.
    pub declared: Vec<Declared>,
    /// The number of states in the graph that liveness was judged on.
    pub liveness_states: usize,
    /// A run to each place that hangs or has faulty arithmetic, unless that is accepted there.
    pub defects: Vec<Defect>,
    /// Each assertion, clause and callback that no run executes, unless the program accepts that.
    /// Only a whole search from `main` has any.
    pub unreached: Vec<Site>,
    /// The findings that may lack a place, since equal code from two lines took too long to tell apart.
    pub incomplete: Vec<Lint>,
    /// The findings that count as failures, as [`Options::deny`](crate::Options::deny) has them.
    pub deny: Vec<Lint>,
    /// Whether a run that may have a crash ends with a registration unmatched, so that it is still
    /// to be seen whether one with none does.
    pub(crate) may_be_unserved: bool,
    /// What to try next, if a search ends `bounded`.
    pub advice: Vec<String>,
    /// How much was audited, if [`Options::audit`](crate::Options::audit) asks for that.
    pub audit: Option<Audit>,
}

impl Exploration {
    /// Takes the violations, witnesses and defects of another search of the same space that are new,
    /// or nearer.
    pub(crate) fn adopt(&mut self, other: Self) {
        let class = |violation: &Violation| (violation.property, violation.erratum);
        // A step that goes wrong says more than a start that is ill typed.
        let rank = |own: &Violation| {
            let blames_no_step =
                own.property == Property::Preservation && own.trace.steps.is_empty();
            (blames_no_step, own.trace.distance())
        };
        for new in other.violations {
            self.properties.entry(new.property).and_modify(|status| *status = Status::Violated);
            match self.violations.iter_mut().find(|old| class(old) == class(&new)) {
                Some(old) if rank(old) <= rank(&new) => {}
                Some(old) => *old = new,
                None => self.violations.push(new),
            }
        }
        let length = |own: &Declared| own.witness.as_ref().map_or((u8::MAX, 0), Trace::distance);
        for (old, new) in self.declared.iter_mut().zip(other.declared) {
            if new.status == Status::Violated || length(&new) < length(old) {
                *old = new;
            }
        }
        merge_defects(&mut self.defects, other.defects);
        self.may_be_unserved |= other.may_be_unserved;
        self.sort_violations();
    }

    /// Adds `bound`, unless it has been met already.
    pub(crate) fn meet(&mut self, bound: Bound) {
        if !self.bounds.contains(&bound) {
            self.bounds.push(bound);
        }
    }

    pub(crate) fn sort_violations(&mut self) {
        let place = |name| self.declared.iter().position(|declared| Some(declared.name) == name);
        self.violations.sort_by_key(|found| (place(found.name()), found.property, found.erratum));
    }

    /// Its hangs.
    pub fn hangs(&self) -> Vec<&Defect> {
        self.defects.iter().filter(|own| own.lint == Lint::Hangs).collect()
    }

    /// The declared properties that checked nothing: those that were skipped, and those that are vacuous unless that is accepted.
    pub fn vacuous(&self) -> impl Iterator<Item = &Declared> {
        let checked_nothing =
            |own: &Declared| matches!(own.status, Status::Vacuous | Status::Skipped);
        self.declared.iter().filter(move |own| checked_nothing(own) && !own.may_be_vacuous)
    }

    /// How many findings it has of `lint`.
    pub fn count(&self, lint: Lint) -> usize {
        match lint {
            Lint::Hangs | Lint::Arithmetic => {
                self.defects.iter().filter(|own| own.lint == lint).count()
            }
            Lint::Vacuous => self.vacuous().count(),
            Lint::Unreached => self.unreached.len(),
        }
    }

    /// The kinds of finding that it has, and that [`deny`](Self::deny) names.
    pub fn denied(&self) -> Vec<Lint> {
        let is_denied = |lint: &Lint| self.deny.contains(lint) && self.count(*lint) > 0;
        Lint::ALL.iter().copied().filter(is_denied).collect()
    }

    /// The verdict on all that was asked.
    pub fn verdict(&self) -> Verdict {
        let may_be_denied = self.incomplete.iter().any(|lint| self.deny.contains(lint));
        if !(self.violations.is_empty() && self.defects.is_empty() && self.denied().is_empty()) {
            Verdict::Violated
        } else if !self.bounds.is_empty() || may_be_denied {
            Verdict::Bounded
        } else if self.count(Lint::Vacuous) > 0 {
            Verdict::Vacuous
        } else {
            Verdict::Holds
        }
    }
}
