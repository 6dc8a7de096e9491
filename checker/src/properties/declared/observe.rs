//! What an observer sees. It sums up the parts of a state one by one, and sorts by value, so
//! nothing that it sees depends on a runtime name.

use maty_semantics::Part;
use maty_syntax::core::{Condition, Observer, Program, Value, ValueKind};
use maty_syntax::{ActorName, Protocol};

use super::evaluate::Evaluator;
use crate::{Lint, Options, State, Trace};

/// What `observer` sees of one `part`. For a queue, `protocol` is that of its session; if a session
/// has lost its environment, it is not known what it would add.
pub(crate) fn sightings(
    observer: Observer,
    part: &Part,
    protocol: Option<Protocol>,
) -> Option<Vec<Value>> {
    Some(match (observer, part) {
        // An actor whose thread spins has no state, like one that has crashed.
        (Observer::States(kind), Part::Actor(_, actor)) if actor.kind == Some(kind) => {
            Vec::from_iter(actor.idle_state().cloned())
        }
        (Observer::Queued(name, of, label), Part::Queue(_, queue)) if protocol?.is(name, of) => {
            let own = queue.messages().filter(|(_, _, message)| message.label == label);
            own.map(|(_, _, message)| message.payload.clone()).collect()
        }
        // Congruence has dropped each session that has no message and no endpoint.
        (Observer::Sessions(name, of), Part::Queue(..)) if protocol?.is(name, of) => {
            vec![Value::unit()]
        }
        _ => Vec::new(),
    })
}

/// The value of `observer`, given all its sightings in any order.
pub(crate) fn gather(program: &Program, observer: Observer, mut seen: Vec<Value>) -> Option<Value> {
    match observer {
        Observer::States(_) | Observer::Queued(..) => {
            seen.sort_by(Value::compare);
            Some(Value::list(observer.item_type(program)?, seen.into_iter()))
        }
        Observer::Sessions(..) => Some(ValueKind::Int(seen.len() as i64).into()),
        Observer::Subject(_) => seen.pop(),
    }
}

impl State {
    /// Whether every actor is idle.
    pub fn is_idle(&self) -> bool {
        self.config.actors.values().all(|actor| actor.idle_state().is_some())
    }

    /// What `observer` sees of this state, which is at rest. `subject` is the actor of a `leadsto … for`.
    pub fn observe(
        &self,
        program: &Program,
        observer: Observer,
        subject: Option<ActorName>,
    ) -> Option<Value> {
        if let Observer::Subject(_) = observer {
            return self.config.actor(subject?)?.idle_state().cloned();
        }
        let mut seen = Vec::new();
        for part in self.config.collect().parts() {
            let typing =
                if let Part::Queue(s, _) = &part { self.env.sessions.get(s) } else { None };
            seen.extend(sightings(observer, &part, typing.map(|typing| typing.protocol))?);
        }
        gather(program, observer, seen)
    }

    /// Whether `observer` sees any actor, message or session in this state.
    pub(crate) fn shows_something(&self, program: &Program, observer: Observer) -> bool {
        let seen = self.observe(program, observer, None);
        seen.is_some_and(|seen| !matches!(seen.kind(), ValueKind::Nil(_) | ValueKind::Int(0)))
    }

    /// Whether `condition` is true of this state. `None` if the state is not at rest, or if that is
    /// not decided within the default bounds.
    pub fn judge(
        &self,
        program: &Program,
        condition: &Condition,
        subject: Option<ActorName>,
    ) -> Option<bool> {
        let options = Options { allow: vec![Lint::Arithmetic], ..Options::default() };
        let evaluator = Evaluator::new(program, &options);
        evaluator.loops().is_at_rest(self).then(|| evaluator.judge(self, condition, subject))?.ok()
    }
}

impl Trace {
    /// The number of steps before each state in which declared properties are judged. Those are the
    /// states *at rest*, where each actor is idle, or loops for ever with no more to send or spawn.
    pub fn rest_points(&self, program: &Program) -> Vec<usize> {
        Evaluator::new(program, &Options::default()).loops().rest_points(self)
    }
}
