//! The kernel refuses a broken configuration, whatever it has checked before.

use std::mem::discriminant;

use maty_checker::{Exploration, Property, State, Trace, Verdict, Violation, explore};
use maty_generators::Random;
use maty_semantics::Part;
use maty_syntax::core::{Child, Program};
use maty_typing::Kernel;
use rustc_hash::FxHashSet;

use super::bounds::options;
use super::check::{Check, Checked, Failure, ensure};
use super::tally::Tally;
use crate::mutation::{Broken, near_misses};

/// After how many steps `trace` has the most kinds of part, of a dozen points that are tried.
pub(super) fn rich(trace: &Trace, random: &mut Random) -> usize {
    let candidates = (0..12).map(|_| random.below(trace.steps.len() + 1));
    candidates.max_by_key(|&at| variety(&trace.before(at))).unwrap_or(0)
}

pub(super) fn check(
    program: &Program,
    trace: &Trace,
    random: &mut Random,
    tally: &mut Tally,
) -> Checked {
    let at = rich(trace, random);
    let (state, bounds) = (&*trace.before(at), options(false).bounds.compliance);
    let mut kernel = Kernel::new(program, bounds);
    let accepts =
        |kernel: &mut Kernel, state: &State| kernel.configuration(&state.env, &state.config);
    // An erratum may have left a session that is not compliant.
    if accepts(&mut kernel, state).is_err() {
        return Ok(());
    }
    let found = from(program, state, 8).violations;
    let is_false = |own: &&Violation| own.erratum.is_none() && own.property < Property::Assertions;
    if let Some(Violation { property, message, trace, .. }) = found.iter().find(is_false) {
        return Err(
            Failure::new(Check::Theorem(*property), message).shown_by(program, trace.clone())
        );
    }
    let parts = state.config.parts();
    let values = Vec::from_iter(parts.iter().flat_map(Part::code).filter_map(|code| match code {
        Child::Value(value) => Some(value),
        Child::Term(_) => None,
    }));
    let checked = near_misses(state, &mut kernel, random).into_iter().try_for_each(|broken| {
        let Broken { state: wrong, change, is_wrong } = broken;
        tally.note("configurations that were broken");
        let is_accepted = accepts(&mut kernel, &wrong).is_ok();
        ensure(!(is_wrong && is_accepted), Check::Configurations, || {
            format!("the kernel accepts the last state with {change}")
        })?;
        if random.once_in(16) && accepts(&mut kernel, &wrong.collect()).is_err() {
            tally.note("searches from a broken start");
            ensure(
                from(program, &wrong, 1).verdict() == Verdict::Violated,
                Check::Verdicts,
                || format!("nothing is violated from the last state with {change}"),
            )?;
        }
        // A derivation is made without the cache.
        if !is_wrong || random.once_in(16) {
            let is_derived = kernel.derive(|kernel| accepts(kernel, &wrong)).is_ok();
            ensure(is_derived == is_accepted, Check::Cache, || {
                format!("with {change}, the last state has a type only with or without the cache")
            })?;
        }
        // The whole may be refused for another reason, so each value is asked about by itself too.
        if (&wrong.env.access_points, &wrong.env.actors)
            != (&state.env.access_points, &state.env.actors)
        {
            let types = |kernel: &mut Kernel| {
                Vec::from_iter(
                    values.iter().map(|own| kernel.type_of_value(&wrong.env, &[], own).ok()),
                )
            };
            ensure(
                types(&mut kernel) == types(&mut Kernel::new(program, bounds)),
                Check::Cache,
                || {
                    format!(
                        "with {change}, a value has a type that depends on what was typed before"
                    )
                },
            )?;
        }
        ensure(accepts(&mut kernel, state).is_ok(), Check::Cache, || {
            format!("after a state with {change}, the kernel refuses the last state itself")
        })
    });
    checked.map_err(|failure| {
        let mut prefix = trace.clone();
        prefix.truncate(at);
        failure.shown_by(program, prefix)
    })
}

/// A short search from `start`.
fn from(program: &Program, start: &State, states: usize) -> Exploration {
    let mut options = options(false);
    options.bounds.max_states = states;
    explore(program, start, &options)
}

fn variety(state: &State) -> usize {
    let config = &state.config;
    let lists = config.actors.values().map(|actor| {
        let lengths =
            [actor.callers.len(), actor.requests.len(), actor.suspended_endpoints().count()];
        lengths.map(|length| length.min(2)).iter().sum::<usize>()
    });
    FxHashSet::from_iter(config.parts().iter().map(discriminant)).len()
        + lists.max().unwrap_or(0)
        + config.queues.values().map(|queue| queue.len().min(3)).max().unwrap_or(0)
}
