//! A short search with no reduction, after one that was cut short or found a long trace.
//!
//! Reduction keeps every violation, but may put one off for as long as some other session has new
//! states to go through. The scout takes all events in turn, so it finds whatever is near the start.

use maty_syntax::Threshold;
use maty_syntax::core::Program;

use super::drawing::Drawing;
use super::stage::{LONG, search};
use crate::space::Choices;
use crate::watch::Phase;
use crate::{Bound, Bounds, Exploration, Options, State, Steps};

/// A trace of more events than this is worth looking for a shorter one.
const LONG_TRACE: Threshold = Threshold::new(32, 2);

/// Where the scout stops a thread that the search saw run away, so that traces through it are short.
const FEW_MESSAGES: usize = 2;
const FEW_ACTORS: usize = 16;
const LITTLE_FUEL: usize = 10_000;

/// `result`, which took `work`, with any violation that the scout adds or reaches sooner.
pub(crate) fn scout_again(
    program: &Program,
    start: &State,
    options: &Options,
    mut result: Exploration,
    work: usize,
) -> Exploration {
    let is_cut = result
        .bounds
        .iter()
        .any(|bound| !matches!(bound, Bound::Compliance(_) | Bound::Evaluation(_)));
    let violations = result.violations.iter().map(|own| &own.trace);
    let mut runs = violations.chain(result.defects.iter().map(|own| &own.trace));
    let is_long = runs.any(|run| run.events().len() > LONG_TRACE.get());
    let budget = match options.steps {
        Steps::Event if result.bounds.contains(&Bound::Interrupt) => return result,
        Steps::Event if is_cut => (work / 4).max(LONG.get() / 4),
        Steps::Event if options.partial_order && is_long => LONG.get() / 16,
        Steps::Event | Steps::Rule => return result,
    };
    let found = scout(program, start, options, &result.bounds, budget);
    result.adopt(found);
    result
}

/// Whether the scout finds a defect, or a violation that no erratum explains.
pub(crate) fn scout_finds_a_failure(program: &Program, start: &State, options: &Options) -> bool {
    options.steps == Steps::Event && {
        let found = scout(program, start, options, &[], LONG.get() / 4);
        !found.defects.is_empty() || found.violations.iter().any(|own| own.erratum.is_none())
    }
}

fn scout(
    program: &Program,
    start: &State,
    options: &Options,
    met: &[Bound],
    budget: usize,
) -> Exploration {
    let mut options = Options { partial_order: false, outcome_runs: None, ..options.clone() };
    let Bounds { max_messages, max_actors, fuel, .. } = &mut options.bounds;
    for bound in met {
        match *bound {
            Bound::Messages(most) => *max_messages = most.min(FEW_MESSAGES),
            Bound::Actors(most) => *max_actors = most.min(FEW_ACTORS),
            Bound::Fuel(most) => *fuel = most.min(LITTLE_FUEL),
            _ => {}
        }
    }
    search(program, start, &options, (Choices::Interleaved, Phase::Scout), |search| {
        search.breadth_first(&mut 0, budget, &mut Drawing::new(search.space), &mut ());
    })
}
