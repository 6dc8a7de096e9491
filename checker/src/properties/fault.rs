//! What the checks of the theorems find.

use maty_typing::Residue;

use super::declared::Doubt;
use crate::{Erratum, Property, Trace, Violation};

/// The message of a violation that could not be replayed.
pub(crate) const NOT_REPRODUCED: &str = "the search met a fault that the plain rules do not reproduce, so the checker itself is at fault";

/// A class of faults. The first of each class is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Kind {
    pub property: Property,
    pub erratum: Option<Erratum>,
    /// The state was ill typed already. A step that goes wrong is more telling, if there is one.
    pub inherited: bool,
}

impl Kind {
    pub(crate) fn of(property: Property, erratum: Option<Erratum>) -> Self {
        Self { property, erratum, inherited: false }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub kind: Kind,
    pub message: String,
}

impl Fault {
    pub(crate) fn new(property: Property, erratum: Option<Erratum>, message: String) -> Self {
        Self { kind: Kind::of(property, erratum), message }
    }

    pub(crate) fn at_end_of(self, trace: Trace) -> Violation {
        let Kind { property, erratum, .. } = self.kind;
        let last = trace.steps.last().filter(|_| matches!(property, Property::Declared(_)));
        let subject = last.and_then(|step| step.actor);
        Violation { erratum, subject, ..Violation::new(property, self.message, trace) }
    }
}

/// What the checks have found along a run.
#[derive(Clone, Debug, Default)]
pub(crate) struct Findings {
    /// The first fault of each kind.
    pub faults: Vec<Fault>,
    /// The bound that left compliance undecided.
    pub undecided: Option<maty_lts::Bound>,
    /// Whether some session has no environment.
    pub lost: bool,
    /// Each `step` that has been judged, by its place in the program, with any doubt that arose.
    pub judged: Vec<(usize, Option<Doubt>)>,
    /// How the run's states fit with the rest of the configuration, while they are well typed.
    pub(super) residue: Option<Residue>,
}

impl Findings {
    pub(super) fn add(&mut self, fault: Fault) {
        if self.get(fault.kind).is_none() {
            self.faults.push(fault);
        }
    }

    pub(crate) fn get(&self, kind: Kind) -> Option<&Fault> {
        self.faults.iter().find(|fault| fault.kind == kind)
    }
}
