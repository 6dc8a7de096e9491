//! What an observer sees. It sums up the parts of a state one by one, and sorts by value, so
//! nothing that it sees depends on a runtime name.

use maty_semantics::Part;
use maty_syntax::core::{Condition, Observer, Program, Value, ValueKind};
use maty_syntax::{ActorName, Protocol};

use super::evaluate::Evaluator;
use crate::{History, Lint, Options, State, Trace};

/// What `observer` sees of one `part`. For a queue, `protocol` is that of its session; if a session
/// has lost its environment, it is not known what it would add.
pub(crate) fn sightings(
    program: &Program,
    observer: Observer,
    part: &Part,
    protocol: Option<Protocol>,
) -> Option<Vec<Value>> {
    Some(match (observer, part) {
        // An actor whose thread spins has no state, like one that has crashed.
        (Observer::States(kind), Part::Actor(_, actor)) if actor.kind == Some(kind) => {
            Vec::from_iter(actor.idle_state().map(nameless))
        }
        (Observer::Stored(kind, d), Part::Actor(_, actor)) if actor.kind == Some(kind) => {
            vec![actor.storage.get(program, d)?.clone()]
        }
        (Observer::Stored(kind, d), Part::Down(_, storage))
            if storage.restart.as_ref().is_some_and(|(new, _)| new.kind == Some(kind)) =>
        {
            vec![storage.get(program, d)?.clone()]
        }
        (Observer::Queued(name, of, label), Part::Queue(_, queue)) if protocol?.is(name, of) => {
            let own = queue.messages().filter(|(_, _, message)| message.label == label);
            own.map(|(_, _, message)| nameless(&message.payload)).collect()
        }
        // Congruence has dropped each session that has no message and no endpoint.
        (Observer::Sessions(name, of), Part::Queue(..)) if protocol?.is(name, of) => {
            vec![Value::unit()]
        }
        _ => Vec::new(),
    })
}

/// What `observer` sees of `history`.
pub(crate) fn memories(program: &Program, observer: Observer, history: &History) -> Vec<Value> {
    match observer {
        Observer::Ghost(name) => Vec::from_iter(history.ghost(program, name).cloned()),
        Observer::Stored(kind, d) => {
            let left = history.left.iter().filter(|(entry, _)| (entry.0, entry.1) == (kind, d));
            left.flat_map(|(entry, &count)| vec![entry.2.clone(); count]).collect()
        }
        _ => Vec::new(),
    }
}

/// `value` as a property is given it, in which all access points are alike, and so are all actors.
pub(crate) fn nameless(value: &Value) -> Value {
    value.rename(&mut |_| 0)
}

/// The value of `observer`, given all its sightings in any order.
pub(crate) fn gather(program: &Program, observer: Observer, mut seen: Vec<Value>) -> Option<Value> {
    match observer {
        Observer::States(_) | Observer::Queued(..) | Observer::Stored(..) => {
            seen.sort_by(Value::compare);
            Some(Value::list(observer.item_type(program)?, seen.into_iter()))
        }
        Observer::Sessions(..) => Some(ValueKind::Int(seen.len() as i64).into()),
        Observer::Subject(_) | Observer::Ghost(_) | Observer::Change(_) => seen.pop(),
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
            return self.config.actor(subject?)?.idle_state().map(nameless);
        }
        let mut seen = memories(program, observer, &self.history);
        for part in self.config.collect().parts() {
            let typing =
                if let Part::Queue(s, _) = &part { self.env.sessions.get(s) } else { None };
            seen.extend(sightings(program, observer, &part, typing.map(|typing| typing.protocol))?);
        }
        gather(program, observer, seen)
    }

    /// The states of `a` before and after its event, as a pair, if that ends with the step from this
    /// state to `target` and a `step` judges it.
    pub fn change(&self, target: &Self, a: ActorName) -> Option<Value> {
        let (before, after) = (self.woke_with.get(&a)?, target.config.actor(a)?.idle_state()?);
        Some(Value::pair(before.clone(), nameless(after)))
    }

    /// Whether `observer` sees any actor, message or session in this state.
    pub(crate) fn shows_something(&self, program: &Program, observer: Observer) -> bool {
        if let Observer::Ghost(_) = observer {
            return true;
        }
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
