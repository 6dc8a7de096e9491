//! Core JSON, as `docs/formats.md` describes it, without what only typing needs.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize, Serializer};

pub type Name = Rc<str>;

/// A variable, at its binder or at a use. [`shape`](crate::shape) finds it by the key that it is
/// written with, and needs each binder to come before its scope in the types below.
#[derive(Deserialize, Serialize)]
#[serde(from = "Name")]
pub struct Variable {
    #[serde(rename = "$")]
    pub name: Name,
}

impl From<Name> for Variable {
    fn from(name: Name) -> Self {
        Self { name }
    }
}

/// A value `V`, which may have variables.
#[derive(Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    Var(Variable),
    Def(Name),
    Unit,
    Bool(bool),
    Int(i64),
    String(Name),
    Pair(Box<[Form; 2]>),
    Nil(#[serde(serialize_with = "untyped")] IgnoredAny),
    Cons {
        items: Vec<Form>,
        tail: Box<Form>,
    },
    #[serde(alias = "rec")]
    Fun(Rc<Function>),
    Handler(Rc<Handler>),
    Record {
        fields: BTreeMap<Name, Form>,
    },
    Case {
        #[serde(skip_serializing)]
        r#type: Name,
        name: Name,
        payload: Box<Form>,
    },
    Set {
        items: Vec<Form>,
    },
    Map {
        entries: Vec<Form>,
    },
}

fn untyped<S: Serializer>(_: &IgnoredAny, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_unit()
}

#[derive(Deserialize, Serialize)]
pub struct Function {
    /// What it calls itself, if it is recursive.
    pub name: Option<Variable>,
    pub param: Variable,
    pub body: Rc<Term>,
}

#[derive(Deserialize, Serialize)]
pub struct Handler {
    pub state: Variable,
    pub clauses: BTreeMap<Name, Clause>,
}

#[derive(Deserialize, Serialize)]
pub struct Clause {
    pub param: Variable,
    pub body: Rc<Term>,
}

/// A computation `M`.
#[derive(Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Term {
    Let { bindings: Vec<Binding>, body: Rc<Term> },
    LetRecord { record: Form, fields: BTreeMap<Name, Variable>, body: Rc<Term> },
    Return(Form),
    Apply { function: Form, argument: Form },
    If { condition: Form, then: Rc<Term>, r#else: Rc<Term> },
    Match { list: Form, nil: Rc<Term>, head: Variable, tail: Variable, cons: Rc<Term> },
    Case { value: Form, arms: BTreeMap<Name, Clause>, otherwise: Option<Rc<Term>> },
    Unary { op: Name, operand: Form },
    Binary { op: Name, left: Form, right: Form },
    Primitive { op: Name, r#type: Name, operand: Form },
    Flip,
    Assert { condition: Form },
    Spawn { body: Rc<Term> },
    NewAp(Name),
    Register { access_point: Form, role: Name, callback: Form },
    Send { to: Name, label: Name, payload: Form },
    Suspend { handler: Form, state: Form, recovery: Option<Recovery<Form>> },
    Raise {},
    Leave { state: Form },
    Monitor { pid: Form, callback: Form },
    SuspendSend { switch: Name, function: Form, state: Form },
    Become { switch: Name, payload: Form },
    Ibecome { switch: Name, payload: Form, state: Form },
    Keyed { key: Form, action: Rc<Term> },
}

#[derive(Deserialize, Serialize)]
#[serde(untagged)]
pub enum Binding {
    Let { term: Rc<Term>, name: Variable },
    Pair { value: Form, names: [Variable; 2] },
}

/// The callback of a `suspend`, for when its message does not come.
#[derive(Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Recovery<V> {
    OnFailure(V),
    OnTimeout(V),
}

/// An entry of `types`.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Type {
    AccessPoint(BTreeMap<Name, Name>),
    Send {
        to: Name,
        branches: BTreeMap<Name, Continuation>,
    },
    Receive {
        from: Name,
        branches: BTreeMap<Name, Continuation>,
    },
    Variant {
        cases: Vec<CaseType>,
    },
    #[serde(untagged)]
    Other(IgnoredAny),
}

#[derive(Deserialize)]
pub struct Continuation {
    pub next: Name,
}

#[derive(Deserialize)]
pub struct CaseType {
    pub name: Name,
    pub arity: usize,
}

#[derive(Deserialize)]
pub struct Document {
    pub extensions: Vec<String>,
    pub protocols: Vec<NamedProtocol>,
    pub definitions: BTreeMap<Name, Definition>,
    pub main: Rc<Term>,
    pub types: BTreeMap<Name, Type>,
}

#[derive(Deserialize)]
pub struct NamedProtocol {
    pub name: Name,
    pub protocol: Name,
}

#[derive(Deserialize)]
pub struct Definition {
    pub value: Form,
}
