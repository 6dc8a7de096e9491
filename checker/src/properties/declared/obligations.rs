//! What `eventually` and `leadsto` are still owed at the end of a run.
//!
//! `all(states(Account), …)` is true before there is any account, and `sessions(P) == 0` before any
//! session. So a claim is not met by being true until one of its observers first sees something.

use std::collections::BTreeMap;

use maty_syntax::ActorName;
use maty_syntax::core::{Form, Observer, Property};

use super::doubt::Doubt;
use super::evaluate::Evaluator;
use crate::{State, Trace};

/// A claim that has yet to become true.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Obligation {
    /// The actor that a `leadsto … for` is about.
    pub subject: Option<ActorName>,
    /// The length of the run when the premise was true.
    pub since: usize,
    /// If the claim was true too early, the length of the run when this observer ended that.
    pub renewed: Option<(usize, Observer)>,
}

impl Obligation {
    /// The length of the run from which the claim is never true.
    pub(crate) fn unmet_from(self) -> usize {
        self.renewed.map_or(self.since, |(length, _)| length)
    }
}

impl Evaluator<'_> {
    /// What the liveness `property` is still owed at the end of `trace`.
    pub(crate) fn obligations(
        &self,
        property: &Property,
        trace: &Trace,
    ) -> Result<Vec<Obligation>, Doubt> {
        if property.form == Form::EventuallyAlways {
            return self.unsettled(property, trace).map(Vec::from_iter);
        }
        let arising = |subject, since| Obligation { subject, since, renewed: None };
        let mut owed =
            BTreeMap::from_iter(property.premise.is_none().then(|| (None, arising(None, 0))));
        // The obligations whose claims have been true ever since they were met.
        let mut met = BTreeMap::new();
        let mut blind = property.claim.observers.clone();
        for length in self.loops().rest_points(trace) {
            let state = &*self.recall(trace, length)?;
            let sees = |observer: &mut Observer| state.shows_something(self.program, *observer);
            let first_sight = blind.extract_if(.., sees).last();
            for subject in subjects(property, state) {
                if let Some(premise) = &property.premise
                    && self.judge(state, premise, subject)?
                {
                    owed.entry(subject).or_insert(arising(subject, length));
                }
                if self.judge(state, &property.claim, subject)? {
                    met.extend(owed.remove_entry(&subject));
                } else if let (Some(obligation), Some(observer)) =
                    (met.remove(&subject), first_sight)
                {
                    owed.entry(subject)
                        .or_insert(Obligation { renewed: Some((length, observer)), ..obligation });
                }
            }
        }
        if let Some(bound) = self.watch.and_then(|watch| watch.alarm()) {
            return Err(Doubt::Endless(bound));
        }
        let is_alive = |obligation: &Obligation| {
            obligation.subject.is_none_or(|a| trace.end().config.actor(a).is_some())
        };
        Ok(owed.into_values().filter(is_alive).collect())
    }

    /// What an `eventually always` is owed, if its claim is not true from some point of `trace` on.
    fn unsettled(&self, property: &Property, trace: &Trace) -> Result<Option<Obligation>, Doubt> {
        // The first point from which the claim has been true at each one.
        let (mut true_from, mut last_false) = (None, None);
        for length in self.loops().rest_points(trace) {
            if self.judge(&*self.recall(trace, length)?, &property.claim, None)? {
                true_from.get_or_insert(length);
            } else {
                (true_from, last_false) = (None, Some(length));
            }
        }
        let since = match (trace.cycle, true_from) {
            (Some(cycle), _) if last_false >= Some(cycle) => cycle,
            (_, None) => last_false.unwrap_or(0),
            (_, Some(_)) => return Ok(None),
        };
        Ok(Some(Obligation { subject: None, since, renewed: None }))
    }
}

/// Whom `property` is about in `state`: each idle actor of its kind, or else no one in particular.
pub(crate) fn subjects(property: &Property, state: &State) -> Vec<Option<ActorName>> {
    let Some(kind) = property.subject() else { return vec![None] };
    let idle = state.config.actors.iter().filter(|(_, actor)| actor.idle_state().is_some());
    idle.filter(|(_, actor)| actor.kind == Some(kind)).map(|(&a, _)| Some(a)).collect()
}
