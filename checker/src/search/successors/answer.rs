//! Whether a timeout cuts short an answer that would have come.

use std::collections::VecDeque;

use maty_semantics::{Part, Rule};
use maty_syntax::Role;
use rustc_hash::FxHashSet;

use super::worker::Worker;
use crate::Bound;
use crate::memo::{Event, Events};
use crate::state::{Id, Packed};

impl Worker<'_, '_> {
    /// Whether some run from `start` gives the handler for `s[role]` its message, with no crash
    /// injected and no timeout of that handler.
    pub(crate) fn can_be_answered(
        &mut self,
        start: &Packed,
        mut s: Id,
        role: Role,
    ) -> Result<bool, Bound> {
        let (space, mut state, mut next) = (self.space, start.clone(), Packed::default());
        // Neither can change what happens, and both would only multiply the states.
        (state.crashes, state.history) = Default::default();
        let (mut events, mut seen, mut queue) =
            (Events::default(), FxHashSet::default(), VecDeque::new());
        let mut cut = None;
        loop {
            self.events(&state, &mut events);
            let is_the_handler = |event: &Event| {
                matches!(space.shapes.get(event.source.shape).part, Part::Handler(_, endpoint, _)
                    if endpoint.role == role && state.subject(event.source) == s)
            };
            let outcomes = events.all.iter().filter(|event| is_the_handler(event));
            let outcomes = outcomes.flat_map(|event| &event.reduction.outcomes);
            let rules = Vec::from_iter(outcomes.map(|outcome| outcome.script.first));
            if rules.contains(&Some(Rule::React)) {
                return Ok(true);
            }
            // Nothing can come once the sender is cancelled, or the handler's own actor has crashed.
            let waits = state.mentions(s).any(|fact| {
                matches!(space.shapes.get(fact.shape).part, Part::Handler(_, own, _) if own.role == role)
            });
            let is_open = waits && !rules.contains(&Some(Rule::CancelH));
            for event in events.all.iter().filter(|event| is_open && !is_the_handler(event)) {
                for outcome in &event.reduction.outcomes {
                    next.copy(&state);
                    self.apply(outcome, events.binding(event), &mut next, None);
                    if let Some(bound) = outcome.bound.or_else(|| self.too_many(&next)) {
                        cut = Some(bound);
                        continue;
                    }
                    let mut key = Vec::new();
                    self.keys.write(&next, &[s], &mut key);
                    if !self.unanswered.contains(&(role, key.clone())) && seen.insert(key.clone()) {
                        queue.push_back(key);
                    }
                }
            }
            let Some(key) = queue.pop_front() else { break };
            let most = space.options.bounds.max_states;
            if let Some(bound) =
                space.watch.alarm().or((seen.len() > most).then_some(Bound::States(most)))
            {
                return Err(bound);
            }
            s = self.keys.read(&key, &mut state)[0];
        }
        if let Some(bound) = cut {
            return Err(bound);
        }
        self.unanswered.extend(seen.into_iter().map(|key| (role, key)));
        Ok(false)
    }
}
