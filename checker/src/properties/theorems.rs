//! The checks that are made of each step.

use maty_semantics::Effect;
use maty_syntax::core::Program;
use maty_typing::Kernel;

use super::fault::{Fault, Findings};
use crate::{Property, State, Transition};

/// Checks preservation, compliance and assertions along runs of one program.
pub(crate) struct Theorems<'p> {
    /// It leaves out the premises `compliant(…)`, which are a property of their own.
    pub(super) kernel: Kernel<'p>,
    pub(super) program: &'p Program,
    pub(super) bounds: maty_lts::Bounds,
}

impl<'p> Theorems<'p> {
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
