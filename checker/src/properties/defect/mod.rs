//! Hangs and faulty arithmetic. Neither breaks a theorem of the paper, but each is a bug unless the
//! program says that it is meant, so each is reported at its own place.

mod loops;
mod spot;
mod waits;

use maty_semantics::{Configuration, Effect, Rule};
use maty_syntax::ActorName;
use maty_syntax::core::{Program, Term};

pub(crate) use loops::Loops;
pub(crate) use spot::{Cause, Spot, Spotted};
pub(crate) use waits::{unserved_registrations, waiting_handlers};

use crate::watch::Watch;
use crate::{Bound, Defect, Lint, Options, State, Trace};

/// The fault of the operation that `actor` is about to do in `config`, if it has one.
pub(crate) fn faulty_arithmetic(
    program: &Program,
    config: &Configuration,
    actor: Option<ActorName>,
) -> Option<Spotted> {
    let operation = &config.actor(actor?)?.running()?.focus;
    let fault = operation.kind().arithmetic_fault()?;
    Some(Spotted::new(program, Cause::Arithmetic, actor, operation.site(), fault))
}

/// The faults of the operations that worked out the constants of `program`.
pub(crate) fn defects_of_constants(
    program: &Program,
    options: &Options,
    start: &State,
) -> Vec<Defect> {
    let spotted = |operation: &Term| {
        let fault = operation.kind().arithmetic_fault()? + " in a constant";
        Some(Spotted::new(program, Cause::Arithmetic, None, operation.site(), fault))
    };
    let faults = program.constant_faults.iter().filter_map(spotted);
    (faults.filter(|own| !own.spot.is_accepted(program, options)))
        .map(|own| own.at_end_of(Trace::new(program, start.clone())))
        .collect()
}

/// The defects of the kind `lint` that `trace` ends in, less those that are accepted.
pub(crate) fn defects_at_end_of(
    program: &Program,
    options: &Options,
    watch: &Watch,
    trace: &Trace,
    lint: Lint,
) -> Result<Vec<Spotted>, Bound> {
    let (config, fuel, mut spotted) = (&trace.end().config, options.bounds.fuel, Vec::new());
    let counts = |own: &Spotted| !own.spot.is_accepted(program, options);
    if lint == Lint::Arithmetic {
        if let Some(last) = trace.steps.last().filter(|last| last.rule == Rule::LiftOperator) {
            let source = trace.before(trace.steps.len() - 1);
            spotted.extend(faulty_arithmetic(program, &source.config, last.actor));
        }
    } else if config.redexes().all(|redex| redex.reduce(program, config).is_empty()) {
        spotted = waiting_handlers(program, config);
        if !has_a_crash(trace) {
            match unserved_registrations(program, config, fuel, watch) {
                // A callback that is too long to follow must not hide a handler that is known to wait.
                Err(Bound::Fuel(_)) if spotted.iter().any(counts) => {}
                unserved => spotted.extend(unserved?),
            }
        }
    } else {
        let loops = Loops::new(program, fuel, Some(watch));
        // A thread that is too long to follow must not hide another that is known to loop.
        spotted.extend(config.actors.keys().filter_map(|&a| loops.hang(config, a).ok()?));
    }
    spotted.retain(counts);
    Ok(spotted)
}

pub(crate) fn has_a_crash(trace: &Trace) -> bool {
    trace.steps.iter().any(|step| matches!(step.effect, Effect::Crash(_)))
}
