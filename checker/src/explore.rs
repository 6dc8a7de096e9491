//! An exploration: the main search, and the further ones that what it found may call for.

use maty_syntax::core::Program;

use crate::liveness::{Extent, check_liveness};
use crate::search::{Causes, Coverage, Drawing, look_without_crashes, scout_again, search};
use crate::space::Choices;
use crate::watch::Phase;
use crate::{Bound, Exploration, Observer, Options, State};

/// Checks every property on every state that `program` can reach from `start`.
pub fn explore(program: &Program, start: &State, options: &Options) -> Exploration {
    explore_with(program, start, options, &mut ())
}

/// [`explore`], with an observer.
pub fn explore_with(
    program: &Program,
    start: &State,
    options: &Options,
    observer: &mut dyn Observer,
) -> Exploration {
    // A start that was read from a file has lost the marks of where its code was written.
    let initial = State::initial(program);
    let start = if *start == initial { &initial } else { start };
    let (options, mut work) = (&options.begun(), 0);
    let (mut coverage, mut causes, mut absent, mut audited) =
        (Coverage::default(), Causes::default(), Vec::new(), None);
    let found = search(program, start, options, (Choices::First, Phase::Search), |search| {
        let mut drawing = Drawing::new(search.space);
        search.exhaust(&mut work, usize::MAX, &mut drawing, observer);
        (coverage, causes) = (search.coverage(), search.causes());
        if search.tally.is_whole() {
            absent = search.space.existence.absent();
        }
        audited = search.audit();
        drawing.finish(search, observer);
    });
    let mut found = scout_again(program, start, options, found, work);
    if let Some((opinion, run)) = audited {
        opinion.report(|| run, &mut found);
    }
    check_liveness((program, start, options), Extent::All, &mut found, observer);
    found.settle_vacuity(program, options, &absent);
    look_without_crashes((program, start, options), &mut found, |search| {
        search.exhaust(&mut 0, usize::MAX, &mut Drawing::new(search.space), &mut ());
    });
    coverage.report(program, start, options, work, &mut found);
    causes.advise(&mut found);
    found
}

/// Checks every property along `walks` random runs, or along those of them that are in
/// [`Options::shard`]. The verdict is never `holds`.
pub fn walk(
    program: &Program,
    start: &State,
    options: &Options,
    seed: u64,
    walks: usize,
) -> Exploration {
    let options = &options.begun();
    // Each order of events should have its chance, so none is skipped.
    let unreduced = Options { partial_order: false, ..options.clone() };
    let mut found =
        search(program, start, &unreduced, (Choices::Interleaved, Phase::Search), |search| {
            let done = search.sample(seed, walks);
            search.tally.meet(Bound::Walks(done), None);
        });
    let extent = Extent::Walks { seed, walks };
    check_liveness((program, start, options), extent, &mut found, &mut ());
    look_without_crashes((program, start, &unreduced), &mut found, |search| {
        search.sample(seed, walks);
    });
    found
}
