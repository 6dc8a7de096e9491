//! The values of the source language, and its operators.
//!
//! They share no code with the core's values. The generator uses them to know what an expression
//! should give, and the fuzzer's prediction to evaluate a whole program.

#![expect(missing_docs, reason = "most cases are named for the form that they stand for")]

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::rc::Rc;

use maty_syntax::core::{BinaryOp, Value, ValueKind};
use maty_syntax::surface::{Block, Clause, Expr, ExprKind, Pattern};
use maty_syntax::{ActorName, ApName, Role, Symbol};

/// A value. The derived order is the order of data.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Datum<'p> {
    Unit,
    Bool(bool),
    Int(i64),
    Text(String),
    Pair(Rc<[Self; 2]>),
    List(Vec<Self>),
    Record(BTreeMap<&'static str, Self>),
    /// A case, with its place among those of its type.
    Case(usize, Symbol, Rc<Self>),
    Set(BTreeSet<Self>),
    Map(BTreeMap<Self, Self>),
    Pid(ActorName),
    AccessPoint(ApName),
    Code(Rc<Closure<'p>>),
}

/// A function or handler, with the variables that it sees.
pub struct Closure<'p> {
    pub code: Code<'p>,
    pub variables: Variables<'p>,
}

pub enum Code<'p> {
    /// Its name if it is a `rec`, its parameters and its body.
    Function(Option<Symbol>, Vec<&'p Pattern>, &'p Block),
    /// The sender, the pattern for the state, and the clauses.
    Handler(Role, &'p Pattern, &'p [Clause]),
    /// A case that has yet to be given its payload.
    Case(usize, Symbol),
    Prelude(Symbol),
}

/// Variables with their values, innermost first.
#[derive(Clone, Default)]
pub struct Variables<'p>(Option<Rc<(Symbol, Datum<'p>, Self)>>);

impl<'p> Variables<'p> {
    pub fn bind(&mut self, name: Symbol, datum: Datum<'p>) {
        self.0 = Some(Rc::new((name, datum, self.clone())));
    }

    pub fn get(&self, name: Symbol) -> Option<&Datum<'p>> {
        let mut all = std::iter::successors(self.0.as_ref(), |binding| binding.2.0.as_ref());
        all.find(|binding| binding.0 == name).map(|binding| &binding.1)
    }

    pub fn close(&self, code: Code<'p>) -> Datum<'p> {
        Datum::Code(Rc::new(Closure { code, variables: self.clone() }))
    }
}

impl Datum<'_> {
    pub fn pair(first: Self, second: Self) -> Self {
        Self::Pair(Rc::new([first, second]))
    }

    /// `()`, the only item, or pairs that nest to the right.
    pub fn tuple(items: Vec<Self>) -> Self {
        items.into_iter().rev().reduce(|rest, item| Self::pair(item, rest)).unwrap_or(Self::Unit)
    }

    /// Whether `value` is this one. Code shows what it is only when it runs.
    pub fn is(&self, value: &Value) -> bool {
        use ValueKind as V;
        match (self, value.kind()) {
            (Self::Unit, V::Unit) => true,
            (Self::Bool(own), V::Bool(other)) => own == other,
            (Self::Int(own), V::Int(other)) => own == other,
            (Self::Text(own), V::String(other)) => **own == **other,
            (Self::Pair(own), V::Pair(first, second)) => own[0].is(first) && own[1].is(second),
            (Self::List(own), V::Nil(_) | V::Cons(..)) => are(own, value.list_items().0),
            (Self::Record(own), V::Record(..)) => value.fields().is_some_and(|fields| {
                fields.clone().count() == own.len()
                    && fields.into_iter().all(|(name, value)| {
                        own.get(name.as_str()).is_some_and(|own| own.is(value))
                    })
            }),
            (Self::Case(_, name, own), V::Case(..)) => {
                value.case().is_some_and(|(case, payload)| case.name == *name && own.is(payload))
            }
            (Self::Set(own), V::Set(_, items)) => are(own, &**items),
            (Self::Map(own), V::Map(_, entries)) => are(&pairs(own), &**entries),
            (Self::Pid(own), V::Pid(other)) => own == other,
            (Self::AccessPoint(own), V::AccessPoint(other)) => own == other,
            (Self::Code(_), V::Lam { .. } | V::Rec { .. } | V::Handler { .. } | V::Def(_)) => true,
            _ => false,
        }
    }

    /// How it is written, if it can be.
    pub fn literal(&self) -> Option<Expr> {
        let all = |items: &[Self]| items.iter().map(Self::literal).collect::<Option<_>>();
        let of_list = |function: &str, items| {
            ExprKind::Call(
                ExprKind::Name(function.into()).into(),
                vec![ExprKind::List(items).into()],
            )
        };
        Some(Expr::from(match self {
            Self::Unit => ExprKind::Tuple(Vec::new()),
            Self::Bool(value) => ExprKind::Bool(*value),
            Self::Int(value) => ExprKind::Int(*value),
            Self::Text(text) => ExprKind::String(text.clone()),
            Self::Pair(items) => ExprKind::Tuple(all(&**items)?),
            Self::List(items) => ExprKind::List(all(items)?),
            Self::Record(fields) => {
                let field = |(&name, own): (&&str, &Self)| Some((name.into(), own.literal()?));
                ExprKind::Record(None, fields.iter().map(field).collect::<Option<_>>()?)
            }
            Self::Case(_, name, payload) => {
                let payload = Some(payload.literal()?).filter(|_| **payload != Self::Unit);
                ExprKind::Case((*name).into(), Vec::from_iter(payload))
            }
            Self::Set(items) => of_list("set", all(&Vec::from_iter(items.iter().cloned()))?),
            Self::Map(entries) => of_list("dict", all(&pairs(entries))?),
            Self::Pid(_) | Self::AccessPoint(_) | Self::Code(_) => return None,
        }))
    }

    /// `self op other`. Integers are worked out in 128 bits, and then wrapped.
    pub fn apply(&self, op: BinaryOp, other: &Self) -> Option<Self> {
        use BinaryOp as Op;
        Some(match (op, self, other) {
            (Op::Equal | Op::NotEqual, ..) => Self::Bool((self == other) == (op == Op::Equal)),
            (Op::Append, Self::Text(a), Self::Text(b)) => Self::Text(format!("{a}{b}")),
            (Op::Append, Self::List(a), Self::List(b)) => Self::List([&a[..], b].concat()),
            (Op::Less, ..) => Self::Bool(self < other),
            (Op::AtMost, ..) => Self::Bool(self <= other),
            (Op::Greater, ..) => Self::Bool(self > other),
            (Op::AtLeast, ..) => Self::Bool(self >= other),
            (_, &Self::Int(a), &Self::Int(b)) => {
                let (a, b) = (i128::from(a), i128::from(b));
                let (quotient, wrap) = (a.checked_div(b).unwrap_or(0), |n| Self::Int(n as i64));
                match op {
                    Op::Add => wrap(a + b),
                    Op::Subtract => wrap(a - b),
                    Op::Multiply => wrap(a * b),
                    Op::Divide => wrap(quotient),
                    Op::Remainder => wrap(a - quotient * b),
                    _ => return None,
                }
            }
            _ => return None,
        })
    }
}

fn pairs<'p>(entries: &BTreeMap<Datum<'p>, Datum<'p>>) -> Vec<Datum<'p>> {
    entries.iter().map(|(key, value)| Datum::pair(key.clone(), value.clone())).collect()
}

fn are<'d, 'p: 'd, 'v>(
    data: impl IntoIterator<Item = &'d Datum<'p>>,
    values: impl IntoIterator<Item = &'v Value>,
) -> bool {
    let mut values = values.into_iter();
    data.into_iter().all(|datum| values.next().is_some_and(|value| datum.is(value)))
        && values.next().is_none()
}

impl fmt::Display for Datum<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.literal()) {
            (_, Some(literal)) => literal.fmt(out),
            (Self::Pid(a), _) => a.fmt(out),
            (Self::AccessPoint(p), _) => p.fmt(out),
            (Self::Pair(items), _) => write!(out, "({}, {})", items[0], items[1]),
            _ => out.write_str("…"),
        }
    }
}

/// No well-typed program compares code.
impl Ord for Closure<'_> {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl PartialOrd for Closure<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Closure<'_> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Closure<'_> {}
