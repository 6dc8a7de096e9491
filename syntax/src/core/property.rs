//! The properties that a program declares. They are no part of the calculus: each block is an
//! ordinary closed function, which is given what its observers see.

use std::collections::BTreeSet;
use std::fmt;

use super::{Site, Value};
use crate::{ActorKind, Label, Protocol, Symbol, Type};

/// The word that declares a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Form {
    /// True in every idle configuration.
    Invariant,
    /// True in every configuration that cannot move.
    Finally,
    /// True in some idle configuration.
    Reachable,
    /// True at some point of every fair run.
    Eventually,
    /// True at or after each point of a fair run at which a premise is.
    LeadsTo,
    /// True of each event of each actor of one kind. Its one observer is [`Observer::Change`].
    Step,
    /// True from some point on, on every fair run.
    EventuallyAlways,
}

impl Form {
    /// Every form.
    pub const ALL: &[Self] = &[
        Self::Invariant,
        Self::Finally,
        Self::Reachable,
        Self::Eventually,
        Self::LeadsTo,
        Self::Step,
        Self::EventuallyAlways,
    ];

    /// How it is written.
    pub fn name(self) -> &'static str {
        match self {
            Self::Invariant => "invariant",
            Self::Finally => "finally",
            Self::Reachable => "reachable",
            Self::Eventually => "eventually",
            Self::LeadsTo => "leadsto",
            Self::Step => "step",
            Self::EventuallyAlways => "eventually always",
        }
    }

    /// Whether it speaks of whole runs, and not of single configurations.
    pub fn is_liveness(self) -> bool {
        matches!(self, Self::Eventually | Self::LeadsTo | Self::EventuallyAlways)
    }
}

/// A declared property.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Property {
    /// Its name.
    pub name: Symbol,
    /// Its form.
    pub form: Form,
    /// The first block of a `leadsto`.
    pub premise: Option<Condition>,
    /// Its only block, or the second of a `leadsto`.
    pub claim: Condition,
    /// Where it is declared.
    pub site: Option<Site>,
}

impl Property {
    /// A property with no place.
    pub fn new(name: Symbol, form: Form, premise: Option<Condition>, claim: Condition) -> Self {
        Self { name, form, premise, claim, site: None }
    }

    /// Its blocks, in order.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.premise.iter().chain([&self.claim])
    }

    /// The observers of all its blocks.
    pub fn observers(&self) -> impl Iterator<Item = Observer> {
        self.conditions().flat_map(|condition| &condition.observers).copied()
    }

    /// The `Kind` of `leadsto … for x in Kind`.
    pub fn subject(&self) -> Option<ActorKind> {
        self.observers().find_map(|observer| match observer {
            Observer::Subject(kind) => Some(kind),
            _ => None,
        })
    }
}

/// A block of a property.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition {
    /// What it reads.
    pub observers: Vec<Observer>,
    /// A function with no effect, from the tuple of what they see to a `Bool`.
    pub function: Value,
}

/// What a property can see of an idle configuration. None of it depends on a runtime name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Observer {
    /// `states(Kind)`.
    States(ActorKind),
    /// `queued(P, label)`, with the name that `P` was given.
    Queued(Symbol, Protocol, Label),
    /// `sessions(P)`, with the name that `P` was given.
    Sessions(Symbol, Protocol),
    /// The state of the one actor that a `leadsto … for` is about.
    Subject(ActorKind),
    /// `stored(Kind, d)`.
    Stored(ActorKind, Symbol),
    /// The value of a ghost.
    Ghost(Symbol),
    /// The states of one actor before and after an event, as a pair. Only a `step` sees this.
    Change(ActorKind),
}

impl fmt::Display for Observer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::States(kind) => write!(out, "states({kind})"),
            Self::Queued(name, _, label) => write!(out, "queued({name}, {label})"),
            Self::Sessions(name, _) => write!(out, "sessions({name})"),
            Self::Subject(kind) => write!(out, "the state of this {kind}"),
            Self::Stored(kind, name) => write!(out, "stored({kind}, {name})"),
            Self::Ghost(name) => write!(out, "{name}"),
            Self::Change(kind) => write!(out, "the states of this {kind} before and after"),
        }
    }
}

impl ActorKind {
    /// The kind of the first actor.
    pub fn main() -> Self {
        Self::new("Main")
    }
}

impl Protocol {
    /// Each type that a message with this label has anywhere in the protocol.
    pub fn payloads(self, label: Label) -> BTreeSet<Type> {
        let (mut payloads, mut seen) = (BTreeSet::new(), BTreeSet::new());
        let mut pending: Vec<_> = self.iter().map(|(_, session)| session).collect();
        while let Some(session) = pending.pop() {
            let Some(choice) = session.choice().filter(|_| seen.insert(session)) else { continue };
            payloads.extend(choice.branch(label).map(|branch| branch.payload));
            pending.extend(choice.branches().map(|branch| branch.next));
        }
        payloads
    }
}
