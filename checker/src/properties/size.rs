//! The bounds on the size of one state.

use maty_semantics::Effect;
use maty_syntax::core::{Program, Term, TermKind};

use crate::{Bound, Bounds, Transition};

pub(crate) struct Sizes {
    bounds: Bounds,
    /// The size of the program's largest term, which does not count against a thread.
    text: usize,
}

impl Sizes {
    pub(crate) fn new(program: &Program, bounds: Bounds) -> Self {
        let definitions = program.definitions.values().map(|it| it.value.summary().size);
        Self { bounds, text: definitions.fold(program.main.summary().size, u32::max) as usize }
    }

    /// The bound that `step` goes past. Only what the step can have enlarged is measured.
    pub(crate) fn exceeded(&self, step: &Transition) -> Option<Bound> {
        let Bounds { max_actors, max_messages, .. } = self.bounds;
        let config = &step.target.config;
        let actor = step.actor.and_then(|a| config.actor(a));
        let (names, messages) = match step.effect {
            Effect::Spawn(..) | Effect::Restart(..) => (config.actors.len(), 0),
            Effect::NewAp(..) => (config.access_points.len(), 0),
            Effect::Register(..) => (step.target.env.tokens.len(), 0),
            Effect::Establish(..) => (config.queues.len(), 0),
            Effect::Send(from, ..) => {
                (0, config.queues.get(&from.session).map_or(0, |queue| queue.len()))
            }
            Effect::Request(_) => (0, actor.map_or(0, |actor| actor.requests.len())),
            _ => (0, 0),
        };
        (names > max_actors)
            .then_some(Bound::Actors(max_actors))
            .or((messages > max_messages).then_some(Bound::Messages(max_messages)))
            .or_else(|| self.exceeded_by(&actor?.running()?.focus))
    }

    /// The bound on values, if a thread that has come to `focus` is past it.
    pub(crate) fn exceeded_by(&self, focus: &Term) -> Option<Bound> {
        let size = match focus.kind() {
            TermKind::Binary(_, left, right) => {
                left.summary().size.max(right.summary().size) as usize
            }
            _ => (focus.summary().size as usize).saturating_sub(self.text),
        };
        (size > self.bounds.max_value_size).then_some(Bound::ValueSize(self.bounds.max_value_size))
    }
}
