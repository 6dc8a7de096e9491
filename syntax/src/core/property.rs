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
}

impl Form {
    /// Every form.
    pub const ALL: &[Self] =
        &[Self::Invariant, Self::Finally, Self::Reachable, Self::Eventually, Self::LeadsTo];

    /// How it is written.
    pub fn name(self) -> &'static str {
        match self {
            Self::Invariant => "invariant",
            Self::Finally => "finally",
            Self::Reachable => "reachable",
            Self::Eventually => "eventually",
            Self::LeadsTo => "leadsto",
        }
    }

    /// Whether it speaks of whole runs, and not of single configurations.
    pub fn is_liveness(self) -> bool {
        matches!(self, Self::Eventually | Self::LeadsTo)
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

    /// The `Kind` of `leadsto … for x in Kind`.
    pub fn subject(&self) -> Option<ActorKind> {
        let mut observers = self.conditions().flat_map(|condition| &condition.observers);
        observers.find_map(
            |&observer| {
                if let Observer::Subject(kind) = observer { Some(kind) } else { None }
            },
        )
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
}

impl fmt::Display for Observer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::States(kind) => write!(out, "states({kind})"),
            Self::Queued(name, _, label) => write!(out, "queued({name}, {label})"),
            Self::Sessions(name, _) => write!(out, "sessions({name})"),
            Self::Subject(kind) => write!(out, "the state of this {kind}"),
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
