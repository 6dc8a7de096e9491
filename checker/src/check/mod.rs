//! What each property demands of a state or a step. Global progress needs a search, so it is in
//! the `space` folder.

mod compliance;
mod preservation;
pub(crate) mod progress;
mod size;

use maty_semantics::Effect;
use maty_syntax::core::Program;
use maty_typing::{Kernel, Residue};

pub(crate) use compliance::crash_closure;
pub(crate) use size::Sizes;

use crate::{Erratum, Property, State, Trace, Transition, Violation};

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
        Violation { erratum, ..Violation::new(property, self.message, trace) }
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
    /// How the run's states fit with the rest of the configuration, while they are well typed.
    residue: Option<Residue>,
}

impl Findings {
    fn add(&mut self, fault: Fault) {
        if self.get(fault.kind).is_none() {
            self.faults.push(fault);
        }
    }

    pub(crate) fn get(&self, kind: Kind) -> Option<&Fault> {
        self.faults.iter().find(|fault| fault.kind == kind)
    }
}

/// Checks preservation, compliance and assertions along runs of one program.
pub(crate) struct Auditor<'p> {
    /// It leaves out the premises `compliant(…)`, which are a property of their own.
    kernel: Kernel<'p>,
    program: &'p Program,
    bounds: maty_lts::Bounds,
}

impl<'p> Auditor<'p> {
    pub(crate) fn new(program: &'p Program, bounds: maty_lts::Bounds) -> Self {
        Self { kernel: Kernel::assuming_compliance(program), program, bounds }
    }

    /// Begins a run at a whole state.
    pub(crate) fn start(&mut self, state: &State) -> Findings {
        let mut findings = self.well_typed(state);
        self.compliant(state, &mut findings);
        findings
    }

    /// Checks one step. Unless `thorough`, a step that only moves a thread has only that thread
    /// re-typed; the result says whether everything was.
    pub(crate) fn step(
        &mut self,
        source: &State,
        step: &Transition,
        thorough: bool,
        findings: &mut Findings,
    ) -> bool {
        if let Effect::AssertionFailed(place) = step.effect {
            findings.add(Fault::new(
                Property::Assertions,
                None,
                format!("the assertion at {place} is false"),
            ));
        }
        self.stays_compliant(step, findings);
        self.preserves(source, step, thorough, findings)
    }
}
