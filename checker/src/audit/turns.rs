//! What fairness is decided from: the sources that each state enables, and that each edge serves.

use maty_semantics::{Redex, Rule};
use maty_syntax::core::ValueKind;
use rustc_hash::FxHashSet;

use super::point::Point;
use super::{Auditor, Upheld, ensure};
use crate::Claim;
use crate::liveness::Turns;
use crate::properties::{Choice, Source};
use crate::search::{Edge, Hop};

impl Auditor<'_, '_, '_> {
    pub(super) fn turns(&mut self, source: &Point, turns: &Turns, edges: &[Edge]) -> Upheld {
        let enabled =
            FxHashSet::from_iter(source.enabled(self.space).into_iter().flat_map(Source::of));
        let is_right =
            turns.stops == enabled.is_empty() && enabled == turns.enabled.iter().cloned().collect();
        self.opinion.count(Claim::Fairness, 1);
        ensure(is_right, Claim::Fairness, || {
            "the rules enable other sources in this state".into()
        })?;
        let is_right = edges.iter().zip(&turns.served).all(|(edge, served)| {
            self.served(source, &edge.hops[0]).is_none_or(|expected| expected == served[..])
        });
        ensure(is_right, Claim::Fairness, || "a step from here serves other sources".into())
    }

    /// The sources that the first step of `hop` serves, unless it is an injected crash.
    fn served(&self, source: &Point, hop: &Hop) -> Option<Vec<Source>> {
        let redex = hop.start().filter(|redex| !matches!(redex, Redex::Crash(_)))?;
        let step = source.steps(self.space, &redex).into_iter().nth(hop.script.branch)?;
        let step = source.take(self.space, step);
        let actor = redex.actor().and_then(|a| source.state.config.actor(a));
        let stored =
            if let Redex::Handler(_, own) = redex { actor?.handlers.get(&own) } else { None };
        let mut served = Source::of(redex).to_vec();
        if let Some(choice @ Choice::Fair(_)) =
            Choice::of(self.space.program, actor, stored, step.rule)
        {
            let is_true = step.choice().is_some_and(|value| *value.kind() == ValueKind::Bool(true));
            served.extend(Source::ways(choice, is_true || step.rule == Rule::React, step.actor?));
        }
        Some(served)
    }
}
