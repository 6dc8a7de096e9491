//! Which observers have ever had an actor of their kind, or a session of their protocol, to look at.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use maty_syntax::core::{Observer, Program, Property};

use crate::State;

pub(crate) struct Existence(Vec<(Observer, AtomicBool)>);

impl Existence {
    pub(crate) fn new(program: &Program, start: &State) -> Self {
        let conditions = program.properties.iter().flat_map(Property::conditions);
        let observers = conditions.flat_map(|condition| &condition.observers);
        let existence = Self(observers.map(|&own| (own, AtomicBool::new(false))).collect());
        existence.note(start);
        existence
    }

    /// Notes the actors and sessions of `state`, which may be part of a larger one.
    pub(crate) fn note(&self, State { config, env, .. }: &State) {
        for (observer, exists) in self.0.iter().filter(|(_, exists)| !exists.load(Relaxed)) {
            let is_here = match *observer {
                Observer::States(kind)
                | Observer::Subject(kind)
                | Observer::Stored(kind, _)
                | Observer::Change(kind) => {
                    config.actors.values().any(|actor| actor.kind == Some(kind))
                }
                Observer::Queued(name, of, _) | Observer::Sessions(name, of) => {
                    env.sessions.values().any(|typing| typing.protocol.is(name, of))
                }
                Observer::Ghost(_) => true,
            };
            exists.fetch_or(is_here, Relaxed);
        }
    }

    /// Those that have had none.
    pub(crate) fn absent(&self) -> Vec<Observer> {
        self.0.iter().filter(|(_, exists)| !exists.load(Relaxed)).map(|own| own.0).collect()
    }
}
