//! Values `V, W`.

use std::sync::Arc;

use super::children::{Child, Field, MapChildren, binders, children};
use super::{Hint, Node, Summarise, Summary, Term};
use crate::{ActorName, ApName, Label, Role, Symbol, Type};

/// A value `V`. Build one from its [`ValueKind`] with `into`.
pub type Value = Node<ValueKind>;

/// The name that a bound variable is shown with.
pub type Binder = Hint<Symbol>;

/// The forms of a value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ValueKind {
    /// A variable, by the number of binders between it and its own.
    Var(u32),
    /// A function or handler that the program defines. It stands for its definition.
    Def(Symbol),
    /// `()`.
    Unit,
    /// `true` or `false`.
    Bool(bool),
    /// A 64-bit integer.
    Int(i64),
    /// A string.
    String(Arc<str>),
    /// `(V, W)`.
    Pair(Value, Value),
    /// `[]`, with the type of its elements.
    Nil(Type),
    /// `V :: W`.
    Cons(Value, Value),
    /// `λx. M`.
    Lam {
        /// The type of the whole function.
        ty: Type,
        /// `x`, which is index 0 in the body.
        param: Binder,
        /// `M`.
        body: Term,
    },
    /// `rec f(x). M`.
    Rec {
        /// The type of the whole function.
        ty: Type,
        /// `f`, which is index 1 in the body.
        name: Binder,
        /// `x`, which is index 0 in the body.
        param: Binder,
        /// `M`.
        body: Term,
    },
    /// `handler p st {ℓᵢ(xᵢ) ↦ Mᵢ}`.
    Handler {
        /// The type of the whole handler.
        ty: Type,
        /// `p`.
        from: Role,
        /// `st`, which is index 1 in each clause.
        state: Binder,
        /// The clauses, in the order of their labels.
        clauses: Arc<[Clause]>,
    },
    /// The name of an access point; it arises only at run time.
    AccessPoint(ApName),
    /// The name of an actor; it arises only at run time, with failure.
    Pid(ActorName),
    /// `{ℓᵢ: Vᵢ}`, with its type, which has the names of the fields in this order.
    Record(Type, Arc<[Value]>),
    /// `ℓ(V)`, with its variant type and the index of `ℓ` there. A case with no payload has `()`.
    Case(Type, usize, Value),
    /// A set, with its type. The items are closed, and rise by [`Value::compare`].
    Set(Type, Arc<[Value]>),
    /// A map, with its type. The entries are pairs, whose keys are like the items of a set.
    Map(Type, Arc<[Value]>),
}

children! { ValueKind:
    Var(index);
    Def(name);
    Unit;
    Bool(b);
    Int(n);
    String(text);
    Pair(v, w);
    Nil(element);
    Cons(v, w);
    Lam { ty, param, body / 1 };
    Rec { ty, name, param, body / 2 };
    Handler { ty, from, state, clauses / 2 };
    AccessPoint(p);
    Pid(a);
    Record(ty, vs);
    Case(ty, index, v);
    Set(ty, vs);
    Map(ty, vs);
}

/// A handler clause `ℓ(x) ↦ M`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Clause {
    /// `ℓ`.
    pub label: Label,
    /// `x`, which is index 0 in the body.
    pub payload: Binder,
    /// `M`.
    pub body: Term,
}

impl Summarise for ValueKind {
    fn summarise(&self) -> Summary {
        let mut summary = Summary::LEAF;
        match self {
            Self::Var(index) => summary.free = index.saturating_add(1),
            Self::String(text) => summary.size = u32::try_from(text.len() + 1).unwrap_or(u32::MAX),
            Self::AccessPoint(_) | Self::Pid(_) => summary.has_names = true,
            parent => {
                parent.for_each_child(|child, binders| {
                    summary = summary.with(child.summary(), binders)
                });
            }
        }
        summary
    }
}

impl Value {
    /// `()`.
    pub fn unit() -> Self {
        ValueKind::Unit.into()
    }

    /// `(first, second)`.
    pub fn pair(first: Self, second: Self) -> Self {
        ValueKind::Pair(first, second).into()
    }

    /// The items of a list and the value that ends it, which is `[]` if the list is well typed.
    pub fn list_items(&self) -> (Vec<&Self>, &Self) {
        let (mut items, mut rest) = (Vec::new(), self);
        while let ValueKind::Cons(head, tail) = rest.kind() {
            items.push(head);
            rest = tail;
        }
        (items, rest)
    }
}
