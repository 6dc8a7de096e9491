//! What each class of code has been seen to do.
//!
//! The reduction assumes that code does nothing else, and every event that the search takes is
//! checked against that. After a surprise the search learns, and starts again.

use std::collections::BTreeSet;

use maty_semantics::Part;
use maty_syntax::core::{SwitchName, Value, ValueKind};
use maty_syntax::{Protocol, Role, Symbol, Type};
use rustc_hash::FxHashMap;

use super::footprint::{Ending, Footprint};
use crate::memo::Local;

/// Code that an actor stores. A program has finitely many classes, whatever its closures capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Class {
    /// A handler or callback that is a definition.
    Named(Symbol),
    /// Any other handler or callback of this type.
    Typed(Type),
    /// Whatever is suspended under this switch, with any key.
    Switch(Symbol),
    /// A value that is no code, in a program that is not well typed.
    Junk,
}

impl Class {
    pub(crate) fn of(code: &Value) -> Self {
        match *code.kind() {
            ValueKind::Def(name) => Self::Named(name),
            ValueKind::Lam { ty, .. }
            | ValueKind::Rec { ty, .. }
            | ValueKind::Handler { ty, .. } => Self::Typed(ty),
            _ => Self::Junk,
        }
    }

    pub(crate) fn switch(name: SwitchName) -> Self {
        Self::Switch(name.family())
    }

    /// The classes of what `part` stores. A handler's failure callback counts as the handler.
    pub(crate) fn stored_in(part: &Part) -> Vec<Self> {
        match part {
            Part::Actor(_, actor) => actor.suspended.keys().copied().map(Self::switch).collect(),
            Part::Handler(_, _, stored) => vec![Self::of(&stored.handler)],
            Part::Callback(_, _, code) | Part::Monitor(_, _, code) | Part::Starting(_, _, code) => {
                vec![Self::of(code)]
            }
            _ => Vec::new(),
        }
    }
}

/// A role at an access point.
pub(crate) type RoleAt = (Protocol, Role);

/// What some events do.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Behaviour {
    pub footprint: Footprint,
    /// The code that they store in their actor.
    pub leaves: BTreeSet<Class>,
    /// The code that the actors which they spawn store.
    pub offspring: BTreeSet<Class>,
    /// What they or those actors register for, other than by renewing.
    pub registers: BTreeSet<RoleAt>,
    /// What they *renew*: they spend a token, and register its callback again in its place.
    pub renews: BTreeSet<RoleAt>,
    /// Whether they may spend a token and not renew it.
    pub lapses: bool,
    /// Whether they may send the name of an access point.
    pub leaks: bool,
}

impl Behaviour {
    fn absorb(&mut self, other: &Self) {
        self.footprint |= other.footprint;
        self.leaves.extend(&other.leaves);
        self.offspring.extend(&other.offspring);
        self.registers.extend(&other.registers);
        self.renews.extend(&other.renews);
        self.lapses |= other.lapses;
        self.leaks |= other.leaks;
    }

    pub(crate) fn may_register(&self, wanted: impl Fn(&RoleAt) -> bool) -> bool {
        self.footprint.ending == Ending::Unknown || self.registers.iter().any(wanted)
    }
}

/// What one actor does in one event.
#[derive(Clone, Debug)]
pub(crate) struct ActorEffect {
    pub(crate) actor: Local,
    pub(crate) class: Class,
    pub(crate) behaviour: Behaviour,
}

#[derive(Clone, Default)]
pub(crate) struct Knowledge {
    behaviours: FxHashMap<Class, Behaviour>,
    /// For each class, the footprint and the registrations of its events and of all that they lead to.
    futures: FxHashMap<Class, Behaviour>,
    /// Every behaviour together.
    pub(crate) anyone: Behaviour,
}

impl Knowledge {
    pub(crate) fn behaviour(&self, class: Class) -> Option<&Behaviour> {
        self.behaviours.get(&class)
    }

    pub(crate) fn future(&self, class: Class) -> Option<&Behaviour> {
        self.futures.get(&class)
    }

    pub(crate) fn expects(&self, effect: &ActorEffect) -> bool {
        let known = self.behaviours.get(&effect.class).cloned().unwrap_or_default();
        let mut both = known.clone();
        both.absorb(&effect.behaviour);
        both == known
    }

    /// This, and that `effects` are done.
    #[must_use]
    pub(crate) fn learning(&self, effects: &[ActorEffect]) -> Self {
        let Self { mut behaviours, mut anyone, .. } = self.clone();
        for effect in effects {
            behaviours.entry(effect.class).or_default().absorb(&effect.behaviour);
            anyone.absorb(&effect.behaviour);
        }
        let futures = behaviours.keys().map(|&class| (class, future(&behaviours, class))).collect();
        Self { behaviours, futures, anyone }
    }
}

fn future(behaviours: &FxHashMap<Class, Behaviour>, class: Class) -> Behaviour {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Actor {
        Same,
        Descendant,
    }
    let (mut future, mut seen, mut stack) =
        (Behaviour::default(), BTreeSet::new(), vec![(class, Actor::Same)]);
    while let Some(next @ (class, actor)) = stack.pop() {
        let Some(behaviour) = behaviours.get(&class).filter(|_| seen.insert(next)) else {
            continue;
        };
        if actor == Actor::Same || behaviour.footprint.ending == Ending::Unknown {
            future.footprint |= behaviour.footprint;
        }
        future.registers.extend(&behaviour.registers);
        stack.extend(behaviour.leaves.iter().map(|&class| (class, actor)));
        stack.extend(behaviour.offspring.iter().map(|&class| (class, Actor::Descendant)));
    }
    future
}
