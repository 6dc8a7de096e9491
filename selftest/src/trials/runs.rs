//! A random run: against its source, against the definitions, and against a finished search.

use maty_checker::{Exploration, Property, Run, TraceStep};
use maty_semantics::{Effect, Redex, Rule};
use maty_syntax::core::Program;
use maty_syntax::{ActorName, surface};

use super::check::{Check, Checked, Failure, ensure};
use super::tally::Tally;
use crate::prediction::{Agreement, follow};
use crate::reference::{is_canonical, is_owed, spins};

/// Each value, name and effect of `run` is the one that `written` says, in the order that it says.
pub(super) fn is_predicted(
    written: &surface::Program,
    program: &Program,
    run: &Run,
    tally: &mut Tally,
) -> Checked<Agreement> {
    let agreement = follow(&written.decls, program, &run.trace).map_err(|departure| {
        let check = if departure.in_thread { Check::Prediction } else { Check::History };
        let mut prefix = run.trace.clone();
        prefix.truncate(departure.steps);
        Failure::new(check, departure.message).shown_by(program, prefix)
    })?;
    tally.add("effects that were predicted", agreement.effects);
    tally.note(if agreement.is_whole { "runs predicted whole" } else { "runs predicted in part" });
    tally.races.extend(&agreement.races);
    Ok(agreement)
}

/// `run` reports a false assertion or a stuck end just if it has one, and a session that is left.
pub(super) fn reports_its_faults(program: &Program, run: &Run) -> Checked {
    let fails =
        run.trace.steps.iter().any(|step| matches!(step.effect, Effect::AssertionFailed(_)));
    let has_ended = run.trace.end().successors(program).is_empty();
    let is_stuck = has_ended && !is_canonical(run.trace.end());
    let shown = |failure: Failure| failure.shown_by(program, run.trace.clone());
    ensure(has_ended || run.bound.is_some(), Check::Verdicts, || "a run stops early".into())?;
    // Properties are judged at rest, so threads go first, unless they spin.
    let overtakes = |(at, step): (usize, &TraceStep)| {
        let config = &run.trace.before(at).config;
        let can_move = |&a: &ActorName| !Redex::Thread(a).reduce(program, config).is_empty();
        let is_of_a_thread = step.actor.iter().any(can_move);
        let goes_first = |a: &ActorName| can_move(a) && !spins(program, config, *a);
        !is_of_a_thread && step.rule != Rule::Crash && config.actors.keys().any(goes_first)
    };
    let is_orderly =
        program.properties.is_empty() || !run.trace.steps.iter().enumerate().any(overtakes);
    ensure(is_orderly, Check::Declared, || "an event overtakes a thread".into()).map_err(shown)?;
    let mut sessions = run.trace.end().config.queues.keys();
    let starves = has_ended && sessions.any(|&s| is_owed(run.trace.end(), s));
    let mut expected = vec![(Property::Assertions, fails), (Property::Progress, is_stuck)];
    expected.extend(starves.then_some((Property::GlobalProgress, true)));
    expected.into_iter().try_for_each(|(property, is_broken)| {
        let is_reported = run.violations.iter().any(|violation| violation.property == property);
        ensure(is_reported == is_broken || run.bound.is_some() && !fails, Check::Verdicts, || {
            format!("this run breaks {}: {is_broken}, but says {is_reported}", property.name())
        })
        .map_err(shown)
    })
}

/// The plain rules, with no search around them, reach nothing that the explorer missed.
pub(super) fn is_covered(program: &Program, run: &Run, exploration: &Exploration) -> Checked {
    let Exploration { bounds, outcomes, rules, violations, .. } = exploration;
    if !bounds.is_empty() || run.trace.steps.iter().any(|step| step.rule == Rule::Crash) {
        return Ok(());
    }
    let is_found = |property| violations.iter().any(|violation| violation.property == property);
    // Two orders of events that commute may differ in which rule suspends a session.
    let is_met = |rule| {
        rules.contains_key(&rule)
            || rule == Rule::SuspendSend2 && rules.contains_key(&Rule::SuspendSend1)
    };
    let step = run.trace.steps.iter().find(|step| !is_met(step.rule));
    let violation = run.violations.iter().find(|violation| !is_found(violation.property));
    let outcome = run.bound.is_none() && !outcomes.contains(&run.trace.end().outcome());
    let missed = (step.map(|step| format!("step by {}", step.rule)))
        .or(violation.map(|violation| format!("violation of {}", violation.property.name())))
        .or(outcome.then(|| "outcome".into()));
    missed.map_or(Ok(()), |missed| {
        let message = format!("the explorer finished without finding this run's {missed}");
        Err(Failure::new(Check::Coverage, message).shown_by(program, run.trace.clone()))
    })
}
