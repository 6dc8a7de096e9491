//! What each class of code has been seen to do.
//!
//! The reduction assumes that code does nothing else, and every event that the search takes is
//! checked against that. After a surprise the search learns, and starts again.

use std::collections::BTreeSet;

use maty_semantics::Part;
use maty_syntax::core::{Value, ValueKind};
use maty_syntax::{Protocol, Role, Symbol, Type};
use rustc_hash::FxHashMap;

use super::footprint::{Ending, Footprint};
use crate::space::fragment::Local;

/// Code that an actor stores. A program has finitely many classes, whatever its closures capture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Class {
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
    pub(super) fn of(code: &Value) -> Self {
        match *code.kind() {
            ValueKind::Def(name) => Self::Named(name),
            ValueKind::Lam { ty, .. }
            | ValueKind::Rec { ty, .. }
            | ValueKind::Handler { ty, .. } => Self::Typed(ty),
            _ => Self::Junk,
        }
    }

    pub(super) fn switch(name: Symbol) -> Self {
        Self::Switch(name.as_str().split_once('[').map_or(name, |(family, _)| Symbol::new(family)))
    }

    /// The classes of what `part` stores. A handler's failure callback counts as the handler.
    pub(super) fn stored_in(part: &Part) -> Vec<Self> {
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
pub(super) type Post = (Protocol, Role);

/// What some events do.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Habit {
    pub footprint: Footprint,
    /// The code that they store in their actor.
    pub leaves: BTreeSet<Class>,
    /// The code that the actors which they spawn store.
    pub offspring: BTreeSet<Class>,
    /// What they or those actors register for, other than by renewing.
    pub registers: BTreeSet<Post>,
    /// What they *renew*: they spend a token, and register its callback again in its place.
    pub renews: BTreeSet<Post>,
    /// Whether they may spend a token and not renew it.
    pub lapses: bool,
    /// Whether they may send the name of an access point.
    pub leaks: bool,
}

impl Habit {
    fn absorb(&mut self, other: &Self) {
        self.footprint |= other.footprint;
        self.leaves.extend(&other.leaves);
        self.offspring.extend(&other.offspring);
        self.registers.extend(&other.registers);
        self.renews.extend(&other.renews);
        self.lapses |= other.lapses;
        self.leaks |= other.leaks;
    }

    pub(super) fn may_register(&self, wanted: impl Fn(&Post) -> bool) -> bool {
        self.footprint.ending == Ending::Unknown || self.registers.iter().any(wanted)
    }
}

/// What one actor does in one event.
#[derive(Clone, Debug)]
pub(crate) struct Deed {
    pub(super) actor: Local,
    pub(super) class: Class,
    pub(super) habit: Habit,
}

#[derive(Clone, Default)]
pub(crate) struct Knowledge {
    habits: FxHashMap<Class, Habit>,
    /// For each class, the footprint and the registrations of its events and of all that they lead to.
    futures: FxHashMap<Class, Habit>,
    /// Every habit together.
    pub(super) anyone: Habit,
}

impl Knowledge {
    pub(super) fn habit(&self, class: Class) -> Option<&Habit> {
        self.habits.get(&class)
    }

    pub(super) fn future(&self, class: Class) -> Option<&Habit> {
        self.futures.get(&class)
    }

    pub(super) fn expects(&self, deed: &Deed) -> bool {
        let known = self.habits.get(&deed.class).cloned().unwrap_or_default();
        let mut both = known.clone();
        both.absorb(&deed.habit);
        both == known
    }

    /// This, and that `deeds` are done.
    #[must_use]
    pub(crate) fn learning(&self, deeds: &[Deed]) -> Self {
        let Self { mut habits, mut anyone, .. } = self.clone();
        for deed in deeds {
            habits.entry(deed.class).or_default().absorb(&deed.habit);
            anyone.absorb(&deed.habit);
        }
        let futures = habits.keys().map(|&class| (class, future(&habits, class))).collect();
        Self { habits, futures, anyone }
    }
}

fn future(habits: &FxHashMap<Class, Habit>, class: Class) -> Habit {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Actor {
        Same,
        Descendant,
    }
    let (mut future, mut seen, mut stack) =
        (Habit::default(), BTreeSet::new(), vec![(class, Actor::Same)]);
    while let Some(next @ (class, actor)) = stack.pop() {
        let Some(habit) = habits.get(&class).filter(|_| seen.insert(next)) else { continue };
        if actor == Actor::Same || habit.footprint.ending == Ending::Unknown {
            future.footprint |= habit.footprint;
        }
        future.registers.extend(&habit.registers);
        stack.extend(habit.leaves.iter().map(|&class| (class, actor)));
        stack.extend(habit.offspring.iter().map(|&class| (class, Actor::Descendant)));
    }
    future
}
