//! What to try when a search ends `bounded`.

use maty_semantics::Part;
use maty_syntax::core::Value;
use rustc_hash::FxHashSet;

use super::stage::Search;
use crate::space::Space;
use crate::{Bound, Exploration, Options, Steps, Verdict};

/// One kind of actor with this many states is pointed out, even if the search has far more.
const MANY_VALUES: usize = 1_000;
/// One with fewer than this never is.
const FEW_VALUES: usize = 50;

/// What may have made a search as large as it was, each with a remedy.
#[derive(Default)]
pub(crate) struct Causes(Vec<String>);

impl Search<'_, '_> {
    /// Empty if the search is whole.
    pub(crate) fn causes(&self) -> Causes {
        if self.tally.is_whole() {
            return Causes::default();
        }
        let Options { steps, partial_order, symmetry, without, .. } = &self.space.options;
        let is_reduced = *steps == Steps::Event && *partial_order;
        let causes = [
            (
                !is_reduced || !symmetry || !without.is_empty(),
                "every reduction, since none changes a verdict",
            ),
            (
                is_reduced && !self.space.options.crash_budget().is_spent(),
                "fewer --crashes: while one may come, every order is tried",
            ),
            (
                is_reduced && !self.space.learns(),
                "crash-robust protocols, as `maty check` advises: until then every order is tried",
            ),
            (
                is_reduced && self.space.is_observed(),
                "one --property at a time, or `finally` or `assert` for an invariant: \
                 every order of the events that one can see is tried",
            ),
        ];
        let causes = causes.into_iter().filter(|cause| cause.0).map(|cause| cause.1.to_owned());
        Causes(counter(self.space, self.store.len()).into_iter().chain(causes).collect())
    }
}

/// The kind of actor that has the most states, if those are enough to explain so many `states`.
fn counter(space: &Space, states: usize) -> Option<String> {
    let kind_and_state = |part: &Part| -> Option<(_, Value)> {
        let Part::Actor(_, actor) = part else { return None };
        Some((actor.kind.map(|kind| kind.as_str()), actor.idle_state()?.clone()))
    };
    let seen = FxHashSet::from_iter(space.shapes.parts().filter_map(kind_and_state));
    let mut kinds = Vec::from_iter(seen.into_iter().map(|(kind, _)| kind));
    kinds.sort_unstable();
    let most = kinds.chunk_by(PartialEq::eq).max_by_key(|alike| alike.len())?;
    let whose = most[0].map_or("an actor".into(), |kind| format!("`{kind}`"));
    (most.len() >= (states / 8).clamp(FEW_VALUES, MANY_VALUES)).then(|| {
        format!(
            "fewer values in the state of {whose}: a counter or a list that only grows has no end"
        )
    })
}

impl Causes {
    /// Gives `found` its advice, if its verdict is `bounded`.
    pub(crate) fn advise(self, found: &mut Exploration) {
        if found.verdict() != Verdict::Bounded {
            return;
        }
        let met = |is_it: fn(&Bound) -> bool| found.bounds.iter().any(is_it);
        let mut advice = Vec::new();
        if met(|bound| matches!(bound, Bound::Messages(_))) {
            advice.push(
                "a sender that waits for a reply now and then: one that never does fills any queue"
                    .into(),
            );
        }
        if met(|bound| matches!(bound, Bound::Actors(_))) {
            advice.push(
                "a limit on what spawns or registers: what does so for ever passes any bound"
                    .into(),
            );
        }
        if met(|bound| {
            matches!(bound, Bound::States(_) | Bound::Depth(_) | Bound::Time(_))
                || matches!(bound, Bound::Memory(_) | Bound::SystemMemory(_))
        }) {
            advice.extend(self.0);
            if found.liveness_states > found.states {
                advice.push(
                    "--property, to leave out liveness: for that every order is tried".into(),
                );
            }
            advice.push("a smaller system, with --set NAME=VALUE; or a sample of this one, with --walks 10000".into());
        }
        found.advice = advice;
    }
}
