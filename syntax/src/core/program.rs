//! A whole core program.

use std::collections::BTreeMap;

use super::{Observer, Property, Site, Sites, Term, Value, ValueKind};
use crate::types::{Guarantee, TypeNames};
use crate::{ActorKind, Extensions, Protocol, Session, Symbol, Type};

/// A closed computation with the definitions that it refers to.
#[derive(Clone, Debug)]
pub struct Program {
    /// The calculus that it is written in.
    pub extensions: Extensions,
    /// The functions and handlers that [`ValueKind::Def`] refers to, which may be mutually recursive.
    pub definitions: BTreeMap<Symbol, Definition>,
    /// The paper's `Σ`.
    pub switches: BTreeMap<Symbol, Switch>,
    /// The type of the keys of each switch that has them.
    pub switch_keys: BTreeMap<Symbol, Type>,
    /// Every protocol that is declared, imported or given to `newAP`, in the order of the source.
    pub protocols: Vec<(Symbol, Protocol)>,
    /// What projection guarantees of the protocols that came from global types. JSON does not keep
    /// it, since nothing that is read could be trusted.
    pub guarantees: Vec<Guarantee>,
    /// The names of its types, for messages.
    pub type_names: TypeNames,
    /// The computation of the first actor.
    pub main: Term,
    /// The state type of the first actor.
    pub main_state: Type,
    /// The state type of each kind of actor. If there is any kind or property, `Main` is among them.
    pub kinds: BTreeMap<ActorKind, Type>,
    /// The properties that it declares, in the order of the source.
    pub properties: Vec<Property>,
    /// The data of which each actor has its own, and which outlives a crash.
    pub durables: BTreeMap<Symbol, Cell>,
    /// The data of which the whole system has one, and which only properties depend on.
    pub ghosts: BTreeMap<Symbol, Cell>,
    /// Where its pieces were written.
    pub sites: Sites,
    /// For each use of a function of the prelude that does arithmetic, an equal function that is
    /// marked with the place of that use. An overflow in the prelude is then at the user's line.
    pub charged: BTreeMap<(Site, Symbol), Value>,
    /// The operations that overflowed or divided by zero while its constants were worked out.
    pub constant_faults: Vec<Term>,
    /// The constants that it uses and that are whole numbers, which are what sets its size.
    pub settings: BTreeMap<Symbol, i64>,
}

/// A monomorphic definition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    /// Its type.
    pub ty: Type,
    /// A closed function or handler.
    pub value: Value,
}

/// A durable or a ghost, as it is declared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell {
    /// Its type, which is data.
    pub ty: Type,
    /// Its first value.
    pub initial: Value,
}

/// An entry `Σ(s) = (S, A)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Switch {
    /// The output type at which a session can be suspended under this name.
    pub session: Session,
    /// The type of the value that a request carries.
    pub payload: Type,
}

impl Program {
    /// A program of the core calculus with no definitions.
    pub fn new(main: Term, main_state: Type) -> Self {
        Self {
            extensions: Extensions::default(),
            definitions: BTreeMap::new(),
            switches: BTreeMap::new(),
            switch_keys: BTreeMap::new(),
            protocols: Vec::new(),
            guarantees: Vec::new(),
            type_names: TypeNames::default(),
            main,
            main_state,
            kinds: BTreeMap::new(),
            properties: Vec::new(),
            durables: BTreeMap::new(),
            ghosts: BTreeMap::new(),
            sites: Sites::default(),
            charged: BTreeMap::new(),
            constant_faults: Vec::new(),
            settings: BTreeMap::new(),
        }
    }

    /// What `value` stands for: its definition if it names one, and otherwise itself.
    pub fn unfold<'a>(&'a self, value: &'a Value) -> &'a Value {
        let &ValueKind::Def(name) = value.kind() else { return value };
        let charged = value.site().and_then(|site| self.charged.get(&(site, name)));
        charged.or_else(|| Some(&self.definitions.get(&name)?.value)).unwrap_or(value)
    }

    /// What the program calls `protocol`.
    pub fn name_of(&self, protocol: Protocol) -> Option<Symbol> {
        let declared = || self.protocols.iter().find(|named| named.1 == protocol);
        protocol.name().or_else(|| declared().map(|named| named.0))
    }
}

impl Observer {
    /// The type of the values that it sees, or of its count. `None` if `program` gives them no one type.
    pub fn item_type(self, program: &Program) -> Option<Type> {
        match self {
            Self::States(kind) | Self::Subject(kind) => program.kinds.get(&kind).copied(),
            Self::Queued(_, protocol, label) => {
                let mut payloads = protocol.payloads(label).into_iter();
                payloads.next().filter(|_| payloads.next().is_none())
            }
            Self::Sessions(..) => Some(Type::int()),
            Self::Stored(_, name) => Some(program.durables.get(&name)?.ty),
            Self::Ghost(name) => Some(program.ghosts.get(&name)?.ty),
            Self::Change(kind) => program.kinds.get(&kind).map(|&state| Type::pair(state, state)),
        }
    }
}
