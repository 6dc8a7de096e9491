//! The fast evaluator takes just the steps that the rules do, and leaves the very same thread.

use maty_checker::Trace;
use maty_generators::Random;
use maty_semantics::{Budget, Configuration, Effect, Redex, Step};
use maty_syntax::ActorName;
use maty_syntax::core::Program;

use super::bounds::options;
use super::check::{Check, Checked, Failure, ensure};
use super::tally::Tally;

/// It is started at one state in so many, wherever that finds a thread, as well as after each effect.
const SPARSE: usize = 16;

pub(super) fn check(
    program: &Program,
    trace: &Trace,
    random: &mut Random,
    tally: &mut Tally,
) -> Checked {
    let mut follows_an_effect = true;
    for (at, step) in trace.steps.iter().enumerate() {
        if let Some(a) = step.actor.filter(|_| follows_an_effect || random.once_in(SPARSE)) {
            let steps = compare(program, trace.before(at).config.clone(), a);
            let steps = steps.map_err(|failure| failure.shown_by(program, trace.prefix(at)))?;
            tally.add("steps of the fast evaluator", steps as u64);
        }
        follows_an_effect = step.effect != Effect::Compute;
    }
    Ok(())
}

/// Runs the thread of `a` both ways, and counts the steps.
fn compare(program: &Program, mut config: Configuration, a: ActorName) -> Checked<usize> {
    let thread = |config: &Configuration| config.actor(a)?.running().cloned();
    let (bounds, mut rules) = (options(false).bounds, Vec::new());
    let budget = Budget { fuel: bounds.fuel, value_size: bounds.max_value_size, goes_on: &|| true };
    let computed =
        thread(&config).and_then(|own| own.compute(program, budget, |rule, _| rules.push(rule)));
    let Some(computed) = computed else { return Ok(0) };
    let mut cost = 0;
    for (at, &rule) in rules.iter().enumerate() {
        cost += thread(&config).map_or(0, |thread| thread.focus.kind().cost());
        config = match <[Step; 1]>::try_from(Redex::Thread(a).reduce(program, &config)) {
            Ok([step]) if (step.rule, &step.effect) == (rule, &Effect::Compute) => step.target,
            _ => {
                return Err(Failure::new(
                    Check::Evaluator,
                    format!("step {at} of {a} is not just {rule}"),
                ));
            }
        };
    }
    let is_same = (thread(&config), rules.len(), cost)
        == (Some(computed.thread), computed.steps, computed.cost);
    ensure(is_same, Check::Evaluator, || {
        format!(
            "after {} steps of {a}, the rules have another thread or have used other fuel",
            rules.len()
        )
    })?;
    Ok(rules.len())
}
