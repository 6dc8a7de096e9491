//! The point that each kind of run makes, which a shorter run must make too.

use std::sync::Arc;

use maty_semantics::{Actor, Effect};
use maty_syntax::Symbol;
use maty_syntax::core::{self, Form, Program};

use super::events::shrink;
use super::replayer::Context;
use crate::liveness::is_a_fair_lasso;
use crate::properties::{Evaluator, Fault, Findings, Kind, Theorems, defects_at_end_of};
use crate::space::Space;
use crate::watch::{Phase, Watch};
use crate::{Declared, Defect, Exploration, Options, Property, Trace, Violation};

fn named(program: &Program, name: Symbol) -> Option<&core::Property> {
    program.properties.iter().find(|property| property.name == name)
}

fn stops(program: &Program, trace: &Trace) -> bool {
    trace.end().successors(program).is_empty()
}

/// How exactly `trace` ends as it was after `start` steps: in all its names, and in which actor has
/// which state. A cycle that leaves like actors in each other's places is valid, but hard to read.
fn closure(trace: &Trace, start: usize) -> [bool; 2] {
    let (first, last) = (trace.before(start), &trace.end().config);
    let first = &first.config;
    let state = |actor: &Actor| actor.idle_state().map(|state| state.rename(&mut |_| 0));
    let is_back =
        |(&a, actor): (_, &Arc<Actor>)| last.actor(a).is_none_or(|own| state(own) == state(actor));
    [first == last, first.actors.iter().all(is_back)]
}

/// A shorter run that also ends in a state that decides `property`.
fn to_a_decisive_state(
    context @ Context { program, options, watch }: Context,
    property: &core::Property,
    whole: &Trace,
) -> Option<Trace> {
    let evaluator = Evaluator::new(program, options).watched(watch);
    let mut judge =
        |trace: &mut Trace| (evaluator.is_decided_by(property, trace) == Ok(true)).then_some(());
    shrink(context, whole, &mut judge).map(|(trace, ())| trace)
}

impl Violation {
    pub(super) fn shrink(&mut self, context @ Context { program, .. }: Context) {
        let shorter = match self.name().and_then(|name| named(program, name)) {
            None => self.of_a_theorem(context),
            Some(property) if property.form == Form::Step => self.of_a_theorem(context),
            Some(property) if property.form.is_liveness() => self.of_liveness(context, property),
            Some(property) => to_a_decisive_state(context, property, &self.trace)
                .map(|trace| Self::of(property, trace)),
        };
        if let Some(shorter) = shorter {
            *self = shorter;
        }
    }

    /// Progress and global progress are about all that can still happen, so their runs are kept.
    fn of_a_theorem(&self, context @ Context { program, options, watch }: Context) -> Option<Self> {
        let kind = Kind::of(self.property, self.erratum);
        let mut theorems = Theorems::new(program, options);
        let last = self.trace.steps.last().map(|step| &step.effect);
        let mut judge = |trace: &mut Trace| {
            let (first, mut findings) = match (self.property, last) {
                (Property::Assertions, Some(failure @ Effect::AssertionFailed(_))) => {
                    let at = trace.steps.iter().position(|step| step.effect == *failure)?;
                    (at, Findings::default())
                }
                (Property::Preservation | Property::Compliance | Property::Declared(_), _) => {
                    (0, theorems.start(&trace.start))
                }
                _ => return None,
            };
            let at =
                (first..trace.steps.len()).take_while(|_| watch.alarm().is_none()).find(|&at| {
                    let is_last = at + 1 == trace.steps.len();
                    theorems.step(&trace.before(at), &trace.transition(at), is_last, &mut findings);
                    findings.get(kind).is_some()
                })?;
            trace.truncate(at + 1);
            findings.get(kind).cloned()
        };
        let (trace, fault): (_, Fault) = shrink(context, &self.trace, &mut judge)?;
        Some(fault.at_end_of(trace))
    }

    /// The shorter run must stop too, or go round a fair cycle, with the claim still owed.
    fn of_liveness(
        &self,
        context @ Context { program, options, watch }: Context,
        property: &core::Property,
    ) -> Option<Self> {
        let evaluator = Evaluator::new(program, options).watched(watch);
        let space = &Space::for_liveness(program, &self.trace.start, true, options);
        space.watch.enter(Phase::Finish);
        let lengths = |trace: &Trace| trace.cycle.map(|stem| (stem, trace.steps.len() - stem));
        let mut lasso = lengths(&self.trace);
        let exactness = self.trace.cycle.map(|start| closure(&self.trace, start));
        let mut judge = |trace: &mut Trace| {
            let Some((stem, lap)) = lasso else {
                stops(program, trace).then_some(())?;
                return evaluator.obligations(property, trace).ok()?.first().copied();
            };
            // What was left out was either all in the cycle, or all in the stem.
            let starts = [stem, trace.steps.len().saturating_sub(lap)];
            let obligation = starts.into_iter().find_map(|start| {
                let is_plausible = start < trace.steps.len()
                    && trace.before(start).outcome() == trace.end().outcome()
                    && Some(closure(trace, start)) >= exactness;
                trace.cycle = Some(is_plausible.then_some(start)?);
                let mut obligations = evaluator.obligations(property, trace).ok()?.into_iter();
                obligations.find(|obligation| {
                    obligation.unmet_from() <= start
                        && is_a_fair_lasso(space, trace, obligation.subject)
                })
            })?;
            lasso = lengths(trace);
            Some(obligation)
        };
        let (trace, obligation) = shrink(context, &self.trace, &mut judge)?;
        Some(Self::unanswered(property, trace, obligation).with_advice(space))
    }
}

impl Declared {
    pub(super) fn shrink(&mut self, context @ Context { program, .. }: Context) {
        if let (Some(property), Some(witness)) = (named(program, self.name), &mut self.witness)
            && let Some(shorter) = to_a_decisive_state(context, property, witness)
        {
            *witness = shorter;
        }
    }
}

impl Defect {
    pub(super) fn shrink(&mut self, context @ Context { program, options, watch }: Context) {
        let mut judge = |trace: &mut Trace| {
            let spotted = defects_at_end_of(program, options, watch, trace, self.lint).ok()?;
            spotted.into_iter().find(|own| own.spot.place == self.place)
        };
        if let Some((trace, spotted)) = shrink(context, &self.trace, &mut judge) {
            *self = spotted.at_end_of(trace);
        }
    }
}

impl Exploration {
    /// Shrinks each counterexample, witness and defect to the events that it needs. `program` and
    /// `options` are those of the search. Once their budget is spent, each run stays as it is.
    pub fn shrink(&mut self, program: &Program, options: &Options) {
        let watch = &Watch::new(options);
        watch.enter(Phase::Finish);
        let context = Context { program, options, watch };
        self.violations.iter_mut().for_each(|violation| violation.shrink(context));
        self.declared.iter_mut().for_each(|declared| declared.shrink(context));
        self.defects.iter_mut().for_each(|defect| defect.shrink(context));
    }
}
