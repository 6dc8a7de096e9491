//! What the declared properties can see. An event that may change any of it never stands for others.

use maty_semantics::{Configuration, Effect};
use maty_syntax::core::{Form, Observer, Property};
use maty_syntax::{ActorName, Label, Protocol, SessionName, Symbol};

/// The observers of the properties that are judged in every idle configuration. Reduction keeps each
/// state that cannot move, which is all that `finally` needs, and liveness has a graph of its own.
pub(crate) struct Visible {
    observers: Vec<Observer>,
    /// Whether there is any such property. One with no observer still needs an idle configuration.
    is_judged: bool,
    /// The observers of each `step`.
    changes: Vec<Observer>,
}

impl Visible {
    pub(crate) fn new<'p>(properties: impl Iterator<Item = &'p Property>) -> Self {
        let (steps, others): (Vec<_>, Vec<_>) =
            properties.partition(|property| property.form == Form::Step);
        let changes = steps.into_iter().flat_map(Property::observers).collect();
        let judged = (others.into_iter())
            .filter(|property| matches!(property.form, Form::Invariant | Form::Reachable));
        let conditions = Vec::from_iter(judged.flat_map(Property::conditions));
        let observers = conditions.iter().flat_map(|condition| &condition.observers);
        Self { observers: observers.copied().collect(), is_judged: !conditions.is_empty(), changes }
    }

    /// The observers of the properties that are `judged` on the graph of whole runs.
    pub(crate) fn of_runs<'p>(judged: impl Iterator<Item = &'p Property>) -> Self {
        let observers = judged.flat_map(Property::conditions).flat_map(|own| &own.observers);
        let widened = |&observer| match observer {
            Observer::Subject(kind) => Observer::States(kind),
            other => other,
        };
        Self { observers: observers.map(widened).collect(), is_judged: true, changes: Vec::new() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        !self.is_judged
    }

    /// Whether the state of `a` is seen.
    pub(crate) fn sees_actor(&self, config: &Configuration, a: ActorName) -> bool {
        let kind = config.actor(a).and_then(|actor| actor.kind);
        kind.is_some_and(|kind| self.observers.contains(&Observer::States(kind)))
    }

    /// Whether a `step` judges each event of `a`.
    pub(crate) fn judges_events_of(&self, config: &Configuration, a: ActorName) -> bool {
        let kind = config.actor(a).and_then(|actor| actor.kind);
        kind.is_some_and(|kind| self.changes.contains(&Observer::Change(kind)))
    }

    /// Whether `stored` sees the durables of any kind of actor.
    fn sees_storage(&self) -> bool {
        self.observers.iter().any(|observer| matches!(observer, Observer::Stored(..)))
    }

    /// Whether a step with `effect`, which leads to `config`, may change what is seen of anything
    /// but its own actor's state. `protocol` gives that of a session, if it is known.
    pub(crate) fn sees(
        &self,
        effect: &Effect,
        config: &Configuration,
        protocol: impl Fn(SessionName) -> Option<Protocol>,
    ) -> bool {
        let is = |s: SessionName, name: Symbol, wanted: Protocol| {
            protocol(s).is_none_or(|own| own.is(name, wanted))
        };
        let message = |s: SessionName, label: Label| {
            self.observers.iter().any(|observer| match *observer {
                Observer::Queued(name, of, own) => own == label && is(s, name, of),
                _ => false,
            })
        };
        // Whichever endpoint or message goes last ends the session, so each counts.
        let session = |s: SessionName| {
            self.observers.iter().any(|observer| match *observer {
                Observer::Sessions(name, of) => is(s, name, of),
                _ => false,
            })
        };
        match *effect {
            Effect::Send(own, _, ref sent) | Effect::Receive(own, _, ref sent) => {
                message(own.session, sent.label)
            }
            Effect::DropMessage(_, to, label) => message(to.session, label) || session(to.session),
            Effect::Establish(_, s, _) => session(s),
            Effect::Finish(Some(own), _) | Effect::Cancel(own) | Effect::Cascade(own, _) => {
                session(own.session)
            }
            Effect::Spawn(child, _) => self.sees_actor(config, child) || self.sees_storage(),
            Effect::Save(..) => self.sees_storage(),
            // The dry run asks whether a ghost is observed, since then even `finally` depends on the order.
            Effect::Print(_) | Effect::Ghost(..) => false,
            Effect::Compute | Effect::AssertionFailed(_) | Effect::Finish(None, _) => false,
            Effect::Suspend(_) | Effect::Enter(_) | Effect::Request(_) => false,
            Effect::NewAp(..) | Effect::Register(..) | Effect::DropToken(..) => false,
            Effect::Monitor(_) | Effect::Notify(_) => false,
            _ => !self.is_empty(),
        }
    }
}
