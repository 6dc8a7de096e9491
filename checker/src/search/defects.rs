//! Gives each defect that a search has met its run.

use maty_syntax::core::{Observer, Program};

use super::replay::NOT_REPLAYED;
use super::stage::{Search, search};
use crate::finding::merge_defects;
use crate::properties::{
    Cause, NOT_REPRODUCED, Spot, Spotted, defects_at_end_of, defects_of_constants, has_a_crash,
};
use crate::space::{Choices, Space};
use crate::state::StateId;
use crate::watch::Phase;
use crate::{Exploration, Options, State, Trace};

impl Search<'_, '_> {
    /// Adds to `found` the defects of the constants, and those that the search has met.
    pub(crate) fn report_defects(&self, found: &mut Exploration) {
        let Space { program, options, watch, .. } = self.space;
        merge_defects(&mut found.defects, defects_of_constants(program, options, self.start));
        for (&spot, &id) in &self.tally.defects {
            if found
                .defects
                .iter()
                .any(|known| (known.lint, known.place) == (spot.lint(), spot.place))
            {
                continue;
            }
            let run = self.run_to_defect(spot, id);
            let is_crash_free = |run: &Trace| run.shortened.is_none() && !has_a_crash(run);
            if spot.cause == Cause::Unserved
                && self.space.may_raise()
                && !run.as_ref().is_some_and(is_crash_free)
            {
                found.may_be_unserved = true;
                continue;
            }
            // The run may have another line's copy of the code, which the search took for this one.
            let mut spotted = watch.during(Phase::Finish, || {
                let at_end =
                    |run| defects_at_end_of(program, options, watch, run, spot.lint()).ok();
                run.as_ref().and_then(at_end).unwrap_or_default()
            });
            spotted.retain(|own| own.spot.cause == spot.cause);
            let Some(run) = run.filter(|_| !spotted.is_empty()) else {
                let stopped = watch.stopped(Phase::Finish).or(watch.stopped(Phase::Salvage));
                let (message, run) = match stopped {
                    Some(bound) => {
                        (NOT_REPLAYED, Trace::omitted(program, self.start.clone(), bound))
                    }
                    None => (NOT_REPRODUCED, Trace::new(program, self.start.clone())),
                };
                let unshown = Spotted::new(program, spot.cause, None, spot.place, message.into());
                merge_defects(&mut found.defects, [unshown.at_end_of(run)]);
                continue;
            };
            merge_defects(
                &mut found.defects,
                spotted.into_iter().map(|own| own.at_end_of(run.clone())),
            );
        }
    }

    fn run_to_defect(&self, spot: Spot, id: StateId) -> Option<Trace> {
        match spot.cause {
            Cause::Arithmetic => self.run_to_operation(spot, id),
            Cause::Loops | Cause::Waits | Cause::Unserved => self.run_to(id),
        }
    }
}

/// `program` with only the properties for which a state remembers something, so that it has the same runs.
pub(super) fn for_defects(program: &Program) -> Program {
    let is_remembered = |own: Observer| matches!(own, Observer::Change(_) | Observer::Stored(..));
    let mut plain = program.clone();
    plain.properties.retain(|property| property.observers().any(is_remembered));
    plain
}

/// If `found` has only runs with a crash to some unmatched registration, this lets `strategy` search
/// again among the runs that have none.
pub(crate) fn look_without_crashes(
    (program, start, options): (&Program, &State, &Options),
    found: &mut Exploration,
    strategy: impl FnOnce(&mut Search),
) {
    if !found.may_be_unserved {
        return;
    }
    let options =
        Options { crashes: 0, crashes_of: Vec::new(), outcome_runs: None, ..options.clone() };
    let plain = for_defects(program);
    let second = search(&plain, start, &options, (Choices::First, Phase::Further), |search| {
        search.space.skip_crashes();
        strategy(search);
    });
    merge_defects(&mut found.defects, second.defects);
    second.bounds.into_iter().for_each(|bound| found.meet(bound));
}
