//! Types, session types and protocols as they are written.

use super::Located;
use crate::types::Direction;
use crate::{Label, Role, Symbol};

/// A type.
pub type Type = Located<TypeKind>;

/// The forms of a type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TypeKind {
    /// `Unit`.
    Unit,
    /// `Bool`.
    Bool,
    /// `Int`.
    Int,
    /// `String`.
    String,
    /// `Pid`.
    Pid,
    /// `_`, a type that is left to inference.
    Hole,
    /// `Name` or `Name<type, …>`: a declared type, with its arguments.
    Name(Symbol, Vec<Type>),
    /// `[type]`.
    List(Type),
    /// `(type, type, …)`, with at least two items.
    Tuple(Vec<Type>),
    /// `AP(protocol)`.
    AccessPoint(Protocol),
    /// `Handler(session, type)`.
    Handler(Session, Type),
    /// `type -> type effect?`.
    Function(Type, Type, Option<Effect>),
    /// `{ field: type, … }`, with at least one field.
    Record(Vec<(Located<Symbol>, Type)>),
}

/// `[pre => post; state]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Effect {
    /// The precondition.
    pub pre: Session,
    /// The postcondition.
    pub post: Session,
    /// The actor's state type, which is inferred if it is not written.
    pub state: Option<Type>,
}

/// A session type.
pub type Session = Located<SessionKind>;

/// The forms of a session type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SessionKind {
    /// `end`.
    End,
    /// A recursion variable, or the name of a declared session type.
    Name(Symbol),
    /// `rec X. session`.
    Rec(Symbol, Session),
    /// `Role ! { branch, … }` or `Role ? { branch, … }`, with at least one branch.
    Choice(Located<Role>, Direction, Vec<Branch>),
    /// `Protocol @ Role / label / …`: that role's type after those labels.
    At(Protocol, Located<Role>, Vec<Located<Label>>),
}

/// `label(type, …). session`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branch {
    /// Its label.
    pub label: Located<Label>,
    /// The items of its payload, which is one tuple.
    pub payload: Vec<Type>,
    /// Its continuation.
    pub next: Session,
}

/// A protocol.
pub type Protocol = Located<ProtocolKind>;

/// The forms of a protocol.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProtocolKind {
    /// The name of a declared or imported protocol.
    Name(Symbol),
    /// `{ Role: session, … }`, with at least one role.
    Roles(Vec<(Located<Role>, Session)>),
}
