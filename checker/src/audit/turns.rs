//! What fairness is decided from: the sources that each state enables, and that each edge serves and demands.

use maty_semantics::{Redex, Rule};
use maty_syntax::core::ValueKind;
use rustc_hash::FxHashSet;

use super::events::Grain;
use super::point::Point;
use super::{Auditor, Upheld, ensure};
use crate::liveness::{Passage, Turns};
use crate::properties::{Choice, Source};
use crate::search::{Edge, Hop};
use crate::{Claim, CrashBudget};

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
        ensure(is_right, Claim::Fairness, || "a step from here serves other sources".into())?;
        for &(place, Passage { way, endpoint, .. }) in &turns.passages {
            let (Some((s, role)), false, Some(handler)) =
                (endpoint, way, edges[place].hops[0].start())
            else {
                continue;
            };
            let (Ok(said), Some(truth)) = (
                self.worker.can_be_answered(&turns.state, s, role),
                self.is_answered(source, handler),
            ) else {
                continue;
            };
            self.opinion.count(Claim::Fairness, 1);
            ensure(said == truth, Claim::Fairness, || {
                "it is wrong about whether a timeout here cuts short an answer".into()
            })?;
        }
        Ok(())
    }

    /// Whether the other events can bring `handler` its message, if the look ahead can tell.
    fn is_answered(&mut self, source: &Point, handler: Redex) -> Option<bool> {
        let start =
            self.events.arrive(&Point { crashes: CrashBudget::default(), ..source.clone() }, 0);
        let mut met = vec![(start.to, self.events.residuals(&[handler], &start))];
        for next in 0..=self.space.options.look_ahead {
            let Some((node, handler)) = met.get(next).cloned() else { return Some(false) };
            let mut steps =
                handler.iter().flat_map(|own| self.events.point(node).steps(self.space, own));
            if steps.any(|step| step.rule == Rule::React) {
                return Some(true);
            }
            let mut others = self.events.enabled(node).to_vec();
            others.retain(|other| !handler.is_empty() && !handler.contains(other));
            for arrival in self.events.after(node, &others, Grain::Event)? {
                let after = (arrival.to, self.events.residuals(&handler, &arrival));
                if !met.contains(&after) {
                    met.push(after);
                }
            }
        }
        None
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
