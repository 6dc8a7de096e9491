//! The forms of terms. A value or computation is an object with one key, its tag, or just the tag
//! if there is nothing more to say.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Table, TypeRef};
use crate::core::{BinaryOp, Primitive, UnaryOp};
use crate::{ActorKind, ActorName, ApName, Label, Role, Symbol};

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
    /// The same, with the number of its place, which is marked `fair`.
    FairTimeout(u32, ValueForm),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[schemars(rename = "Term")]
pub(super) enum TermShape {
    /// A chain of `let`s, each in the scope of those before it.
    Let { bindings: Vec<BindingForm>, body: TermForm },
    /// `return V`.
    Return(ValueForm),
    /// `function argument`.
    Apply { function: ValueForm, argument: ValueForm },
    /// `if condition then M else N`.
    If { condition: ValueForm, then: TermForm, r#else: TermForm },
    /// `match list {[] ↦ nil, head :: tail ↦ cons}`.
    Match { list: ValueForm, nil: TermForm, head: Symbol, tail: Symbol, cons: TermForm },
    /// A prefix operator.
    Unary { op: UnaryOp, operand: ValueForm },
    /// An infix operator.
    Binary { op: BinaryOp, left: ValueForm, right: ValueForm },
    /// Either Boolean.
    Flip,
    /// `assert condition`, with its place in the source.
    Assert { condition: ValueForm, place: String },
    /// `spawn body`.
    Spawn {
        /// The kind of the new actor, which changes no reduction.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        kind: Option<ActorKind>,
        /// Whether another actor takes its place after each crash.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        restarts: bool,
        state_type: TypeRef,
        body: TermForm,
    },
    /// `to ! label(payload)`.
    Send { to: Role, label: Label, payload: ValueForm },
    /// `suspend handler state`.
    Suspend {
        handler: ValueForm,
        state: ValueForm,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        recovery: Option<RecoveryForm>,
        exit: ExitForm,
    },
    /// `newAP[P]`.
    NewAp(TypeRef),
    /// `register access_point role callback`.
    Register { access_point: ValueForm, role: Role, callback: ValueForm },
    /// `raise`.
    Raise { exit: ExitForm },
    /// `monitor pid callback`.
    Monitor { pid: ValueForm, callback: ValueForm },
    /// `leave state`.
    Leave { state: ValueForm, exit: ExitForm },
    /// `suspend! switch function state`.
    SuspendSend { switch: Symbol, function: ValueForm, state: ValueForm, exit: ExitForm },
    /// `become switch payload`.
    Become { switch: Symbol, payload: ValueForm },
    /// `ibecome switch payload state`.
    Ibecome { switch: Symbol, payload: ValueForm, state: ValueForm },
    /// `let {ℓ: x, …} = record in body`.
    LetRecord { record: ValueForm, fields: Table<Symbol, Symbol>, body: TermForm },
    /// `case value {ℓ(param) ↦ body, …, _ ↦ otherwise}`, with the arms in the order of the cases.
    Case {
        value: ValueForm,
        arms: Table<Symbol, ClauseForm>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        otherwise: Option<TermForm>,
    },
    /// An operator of the prelude, with the type of its result.
    Primitive { op: Primitive, r#type: TypeRef, operand: ValueForm },
    /// `action`, on the name that `key` has in the family of its switch.
    Keyed { key: ValueForm, action: TermForm },
    /// This actor's value of a durable.
    Load(Symbol),
    /// `durable := value`.
    Save { durable: Symbol, value: ValueForm },
    /// A ghost becomes what `function` makes of the tuple of those that it `reads`.
    Ghost { name: Symbol, reads: Vec<Symbol>, function: ValueForm },
    /// `fair flip()`, with the number of its place.
    FairFlip(u32),
    /// `print V`.
    Print(ValueForm),
    /// The computation at this index of the document's `parts`.
    Part(usize),
}

/// `let name = term`, or `let (x, y) = value` with the two in `names`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("oneOf" = [{"required": ["name", "term"]}, {"required": ["names", "value"]}]))]
pub(super) struct BindingForm {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<Symbol>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub term: Option<TermForm>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub names: Option<[Symbol; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<ValueForm>,
}

/// The type and postcondition chosen for a computation that never returns. Only typing needs them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ExitForm {
    pub r#type: TypeRef,
    pub post: TypeRef,
}
