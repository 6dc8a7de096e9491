//! Closed values, and their JSON in logs and outcomes.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;
use std::rc::Rc;

use maty_runtime::raw::{AnyProtocol, Spec};
use maty_runtime::{AccessPoint, Pid};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use serde_json::{Value as Json, json};

use crate::form::{Function, Handler, Name, Variable};

/// The derived order is the language's, by which sets, maps and `sort` go.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    #[default]
    Unit,
    Bool(bool),
    Int(i64),
    String(Name),
    Pair(Rc<(Value, Value)>),
    List(Rc<[Value]>),
    Record(Rc<BTreeMap<Name, Value>>),
    Case(Rc<Case>),
    Set(Rc<BTreeSet<Value>>),
    Map(Rc<BTreeMap<Value, Value>>),
    Def(Name),
    Function(Unique<(Rc<Function>, Scope)>),
    Handler(Unique<(Rc<Handler>, Scope)>),
    Point(Unique<(AccessPoint<AnyProtocol>, &'static Spec)>),
    Pid(Pid),
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Case {
    pub index: usize,
    pub name: Name,
    pub style: Style,
    pub payload: Value,
}

/// What JSON shows of a case.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Style {
    Name,
    Payload,
    Both,
}

/// A value that is equal only to its own clones.
pub struct Unique<T>(Rc<T>);

/// The variables in scope, innermost first.
#[derive(Clone, Default)]
pub struct Scope(Option<Rc<(Name, Value, Scope)>>);

/// Takes a value apart as its type promises.
macro_rules! content {
    ($value:expr, $sort:ident) => {
        match $value {
            $crate::value::Value::$sort(content) => content,
            _ => panic!("the program is ill typed: expected a {}", stringify!($sort)),
        }
    };
}
pub(crate) use content;

impl Value {
    pub fn pair(first: Self, second: Self) -> Self {
        Self::Pair(Rc::new((first, second)))
    }

    pub fn halves(&self) -> (Self, Self) {
        (**content!(self, Pair)).clone()
    }

    fn json(&self) -> Json {
        match self {
            Self::Unit => Json::Null,
            Self::Bool(truth) => json!(truth),
            Self::Int(number) => json!(number),
            Self::String(text) => json!(text),
            Self::Pair(_) => {
                let (mut items, mut rest) = (Vec::new(), self);
                while let Self::Pair(pair) = rest {
                    items.push(&pair.0);
                    rest = &pair.1;
                }
                items.into_iter().chain([rest]).map(Self::json).collect()
            }
            Self::List(items) => json!(items),
            Self::Record(fields) => json!(fields),
            Self::Case(case) => match case.style {
                Style::Name => json!(case.name),
                Style::Payload => case.payload.json(),
                Style::Both => json!({&*case.name: case.payload}),
            },
            Self::Set(items) => json!(items),
            Self::Map(entries) => entries.iter().map(|entry| json!(entry)).collect(),
            Self::Def(_) | Self::Function(_) | Self::Handler(_) => json!({"opaque": "code"}),
            Self::Point(_) | Self::Pid(_) => json!({"opaque": "name"}),
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.json().serialize(serializer)
    }
}

/// Every payload needs this, but the runtime uses it only for one that crossed a connection.
impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(_: D) -> Result<Self, D::Error> {
        Err(de::Error::custom("a value may hold code, so it stays on its node"))
    }
}

impl Scope {
    #[must_use]
    pub fn with(&self, variable: &Variable, value: Value) -> Self {
        Self(Some(Rc::new((Rc::clone(&variable.name), value, self.clone()))))
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        let mut entries = std::iter::successors(self.0.as_deref(), |entry| entry.2.0.as_deref());
        entries.find(|entry| *entry.0 == *name).map(|entry| &entry.1)
    }
}

impl<T> Unique<T> {
    pub fn new(content: T) -> Self {
        Self(Rc::new(content))
    }

    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }
}

impl<T> Clone for Unique<T> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<T> Deref for Unique<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> PartialEq for Unique<T> {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

impl<T> Eq for Unique<T> {}

impl<T> PartialOrd for Unique<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Ord for Unique<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.address().cmp(&other.address())
    }
}
