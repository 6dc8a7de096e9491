//! The forms of terms, and the shape of values. A value or [computation](super::computation) is an
//! object with one key, its tag, or just the tag if there is nothing more to say.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::computation::TermShape;
use super::{Table, TypeRef};
use crate::{ActorName, ApName, Label, Role, Symbol};

/// A value `V`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct ValueForm(pub(super) Box<ValueShape>);

/// A computation `M`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct TermForm(pub(super) Box<TermShape>);

/// What a suspended handler does if its message never comes. Without one, it raises.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(transparent)]
pub struct RecoveryForm(pub(super) RecoveryShape);

/// The values and computations that were moved out of a document to keep its nesting shallow.
/// Each is used once, and is read as if it stood where `{"part": index}` does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Parts(pub(super) Vec<PartForm>);

impl Parts {
    /// Whether nothing was moved, as is usual.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum PartForm {
    Value(ValueForm),
    Term(TermForm),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[schemars(rename = "Value")]
pub(super) enum ValueShape {
    /// A variable: the innermost with this name.
    Var(Symbol),
    /// A function or handler that the program defines.
    Def(Symbol),
    /// `()`.
    Unit,
    /// `true` or `false`.
    Bool(bool),
    /// A 64-bit integer.
    Int(i64),
    /// A string.
    String(String),
    /// `(V, W)`.
    Pair([ValueForm; 2]),
    /// `[]`, with the type of its elements.
    Nil(TypeRef),
    /// `V₁ :: … :: Vₙ :: tail`.
    Cons { items: Vec<ValueForm>, tail: ValueForm },
    /// `λparam. body`.
    Fun { r#type: TypeRef, param: Symbol, body: TermForm },
    /// `rec name(param). body`.
    Rec { r#type: TypeRef, name: Symbol, param: Symbol, body: TermForm },
    /// `handler from state {ℓ(param) ↦ body, …}`.
    Handler { r#type: TypeRef, from: Role, state: Symbol, clauses: Table<Label, ClauseForm> },
    /// The name of an access point, at run time.
    AccessPoint(ApName),
    /// The name of an actor, at run time.
    Pid(ActorName),
    /// `{ℓ: V, …}`, with every field of its type.
    Record { r#type: TypeRef, fields: Table<Symbol, ValueForm> },
    /// `name(payload)`, a case of its variant type.
    Case { r#type: TypeRef, name: Symbol, payload: ValueForm },
    /// A set, with its items in rising order.
    Set { r#type: TypeRef, items: Vec<ValueForm> },
    /// A map, with its entries as pairs in the order of their keys.
    Map { r#type: TypeRef, entries: Vec<ValueForm> },
    /// The value at this index of the document's `parts`.
    Part(usize),
}

/// What follows a label in a handler, or a case in a `case`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ClauseForm {
    pub param: Symbol,
    pub body: TermForm,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "Recovery")]
pub(super) enum RecoveryShape {
    /// The callback to run if the sender is cancelled.
    OnFailure(ValueForm),
    /// The callback to run if the sender is cancelled or the handler times out.
    OnTimeout(ValueForm),
}
