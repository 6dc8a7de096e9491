//! The checks that are made of each step.

use maty_semantics::Effect;
use maty_syntax::core::{Observer, Program};
use maty_typing::Kernel;

use super::declared::Evaluator;
use super::fault::{Fault, Findings};
use crate::{Options, Property, State, Transition};

/// Checks preservation, compliance, assertions and each `step` along runs of one program.
pub(crate) struct Theorems<'p> {
    /// It leaves out the premises `compliant(…)`, which are a property of their own.
    pub(super) kernel: Kernel<'p>,
    pub(super) program: &'p Program,
    pub(super) bounds: maty_lts::Bounds,
    options: Options,
}

impl<'p> Theorems<'p> {
    pub(crate) fn new(program: &'p Program, options: &Options) -> Self {
        let (kernel, bounds) = (Kernel::assuming_compliance(program), options.bounds.compliance);
        Self { kernel, program, bounds, options: options.clone() }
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
        self.judge_the_event(source, step, findings);
        self.preserves(source, step, thorough, findings)
    }

    /// Judges each property `step` of the event that ends here, if one does.
    fn judge_the_event(&self, source: &State, step: &Transition, findings: &mut Findings) {
        let Some(a) = step.actor else { return };
        let Some(change) = source.change(&step.target, a) else { return };
        let observer = source.config.actor(a).and_then(|actor| actor.kind).map(Observer::Change);
        for (place, property) in self.program.properties.iter().enumerate() {
            if property.claim.observers != observer.as_slice() {
                continue;
            }
            let evaluator = Evaluator::new(self.program, &self.options);
            let truth = evaluator.apply(&property.claim, Some(vec![change.clone()]));
            if truth == Ok(false) {
                let message = format!("it is false of an event of {a}");
                findings.add(Fault::new(Property::Declared(property.name), None, message));
            }
            if !findings.judged.contains(&(place, truth.err())) {
                findings.judged.push((place, truth.err()));
            }
        }
    }
}
