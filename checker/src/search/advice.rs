//! What to try when a search ends `bounded`.

use std::cmp::Reverse;

use maty_semantics::Part;
use maty_syntax::core::Value;
use rustc_hash::FxHashSet;

use super::stage::Search;
use crate::state::StateId;
use crate::{Bound, Exploration, Options, Steps, Verdict};

/// One kind of actor with fewer states than this is never taken for a counter.
const FEW_VALUES: usize = 50;
/// A search with fewer states than this was cut short by its bounds, and not by its actors.
const MANY_STATES: usize = 1_000;
/// The most settings, or kinds of actor, in one line.
const MAX_NAMED: usize = 8;

/// What may have made a search as large as it was, each with a remedy.
#[derive(Default)]
pub(crate) struct Causes {
    remedies: Vec<String>,
    /// The settings that are above 0.
    settings: Vec<String>,
}

impl Search<'_, '_> {
    /// No remedy if the search is whole.
    pub(crate) fn causes(&self) -> Causes {
        let settings = self.space.program.settings.iter().filter(|setting| *setting.1 > 0);
        let settings = settings.take(MAX_NAMED).map(|(name, n)| format!("{name}={n}")).collect();
        if self.tally.is_whole() {
            return Causes { remedies: Vec::new(), settings };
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
        Causes { remedies: self.busiest_actors().into_iter().chain(causes).collect(), settings }
    }

    /// The kinds of actor that have the most states, if those are enough to explain so many.
    fn busiest_actors(&self) -> Option<String> {
        let kind_and_state = |part: &Part| -> Option<(_, Value)> {
            let Part::Actor(_, actor) = part else { return None };
            Some((actor.kind.map(|kind| kind.as_str()), actor.idle_state()?.clone()))
        };
        let seen = FxHashSet::from_iter(self.space.shapes.parts().filter_map(kind_and_state));
        let mut kinds = Vec::from_iter(seen.into_iter().map(|(kind, _)| kind));
        kinds.sort_unstable();
        let last = self.packed(StateId(self.store.len() as u32 - 1));
        let actors = Vec::from_iter(last.ids().filter_map(|a| self.space.actor(&last, a)));
        let census = kinds.chunk_by(PartialEq::eq).map(|alike| {
            let count = actors.iter().filter(|actor| Some(actor.0.as_str()) == alike[0]).count();
            (Reverse(alike.len()), alike[0], count)
        });
        let mut census = Vec::from_iter(census.filter(|kind| kind.0.0 > 1));
        census.sort_unstable();
        let &(Reverse(most), kind, _) = census.first()?;
        let whose = |kind: Option<&str>| kind.map_or("an actor".into(), |kind| format!("`{kind}`"));
        let is_a_counter = most >= (self.store.len() / 8).max(FEW_VALUES);
        if is_a_counter {
            let whose = whose(kind);
            return Some(format!(
                "fewer values in the state of {whose}: a counter or a list that only grows has no end"
            ));
        }
        let factors =
            census.iter().take(MAX_NAMED).map(|&(Reverse(values), kind, count)| match count {
                0 | 1 => format!("{values} for {}", whose(kind)),
                _ => format!("{values} for each of {count} {}", whose(kind)),
            });
        (self.store.len() >= MANY_STATES).then(|| {
            format!(
                "fewer actors, or simpler ones, since their states multiply: {}",
                Vec::from_iter(factors).join(", ")
            )
        })
    }
}

impl Causes {
    /// Gives `found` its advice, if its verdict is `bounded`.
    pub(crate) fn advise(self, found: &mut Exploration) {
        if found.verdict() != Verdict::Bounded {
            return;
        }
        let met = |is_it: fn(&Bound) -> bool| found.bounds.iter().any(is_it);
        let mut advice = Vec::new();
        if found.audit.is_some() && met(|bound| matches!(bound.name(), "max_time" | "max_memory")) {
            advice.push("no --audit, which costs far more than the search".into());
        }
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
            advice.extend(self.remedies);
            if found.liveness_states > found.states {
                advice.push(
                    "--property, to leave out liveness: for that every order is tried".into(),
                );
            }
            let settings = match self.settings.join(", ") {
                none if none.is_empty() => none,
                some => format!(" (it has {some})"),
            };
            advice.push(format!("a smaller system, with --set NAME=VALUE{settings}; or a sample of this one, with --walks 10000"));
        }
        found.advice = advice;
    }
}
