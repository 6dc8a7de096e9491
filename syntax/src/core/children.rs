//! The one traversal of core terms: the children of each form, with the variables bound around them.
//!
//! Sizes, substitution, renaming and every search of a term are built on the tables that
//! follow [`TermKind`] and [`ValueKind`].

use std::sync::Arc;

use super::term::Field;
use super::{
    Arm, BinaryOp, Binder, Child, Clause, Exit, GhostUpdate, MapChildren, NewActor, Primitive,
    Recovery, Summarise, Summary, SwitchName, Term, TermKind, UnaryOp, Value, ValueKind,
};
use crate::types::Tree;
use crate::{ActorName, ApName, Label, Protocol, Role, Symbol, Type};

impl Summarise for TermKind {
    fn summarise(&self) -> Summary {
        let mut summary = Summary::LEAF;
        self.for_each_child(|child, binders| summary = summary.with(child.summary(), binders));
        summary
    }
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

impl<'a> Child<'a> {
    /// What it knows of everything below it.
    #[inline]
    pub fn summary(self) -> Summary {
        match self {
            Self::Term(term) => term.summary(),
            Self::Value(value) => value.summary(),
        }
    }

    /// Its mark, if it is a value that has one.
    pub fn value_site(self) -> Option<super::Site> {
        if let Self::Value(value) = self { value.site() } else { None }
    }

    /// Shows `visit` each of its own children, with the number of variables bound in it.
    pub fn for_each_child(self, visit: impl FnMut(Self, u32)) {
        match self {
            Self::Term(term) => term.kind().for_each_child(visit),
            Self::Value(value) => value.kind().for_each_child(visit),
        }
    }

    /// Itself and everything below it, outermost first and from left to right. It does not look
    /// into the definitions that are named.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let (next, siblings) = (pending.pop()?, pending.len());
            next.for_each_child(|child, _| pending.push(child));
            pending[siblings..].reverse();
            Some(next)
        })
    }

    /// Each occurrence of the name of an access point in it.
    pub fn access_points(self) -> impl Iterator<Item = ApName> {
        let mut pending = Vec::from_iter(self.summary().has_names.then_some(self));
        std::iter::from_fn(move || {
            loop {
                let next = pending.pop()?;
                if let Self::Value(value) = next
                    && let ValueKind::AccessPoint(p) = *value.kind()
                {
                    return Some(p);
                }
                next.for_each_child(|child, _| {
                    pending.extend(child.summary().has_names.then_some(child));
                });
            }
        })
    }
}

impl Field for Term {
    #[inline]
    fn visit<'a>(&'a self, binders: u32, visit: &mut impl FnMut(Child<'a>, u32)) {
        visit(Child::Term(self), binders);
    }

    #[inline]
    fn map(&self, binders: u32, map: &mut impl MapChildren) -> Self {
        map.term(self, binders)
    }
}

impl Field for Value {
    #[inline]
    fn visit<'a>(&'a self, binders: u32, visit: &mut impl FnMut(Child<'a>, u32)) {
        visit(Child::Value(self), binders);
    }

    #[inline]
    fn map(&self, binders: u32, map: &mut impl MapChildren) -> Self {
        map.value(self, binders)
    }
}

impl Field for Recovery {
    fn visit<'a>(&'a self, binders: u32, visit: &mut impl FnMut(Child<'a>, u32)) {
        self.callback().into_iter().for_each(|callback| callback.visit(binders, visit));
    }

    fn map(&self, binders: u32, map: &mut impl MapChildren) -> Self {
        self.map(|callback| map.value(callback, binders))
    }
}

impl Field for Clause {
    fn visit<'a>(&'a self, binders: u32, visit: &mut impl FnMut(Child<'a>, u32)) {
        self.body.visit(binders, visit);
    }

    fn map(&self, binders: u32, map: &mut impl MapChildren) -> Self {
        Self { body: map.term(&self.body, binders), ..*self }
    }
}

impl Field for Arm {
    fn visit<'a>(&'a self, binders: u32, visit: &mut impl FnMut(Child<'a>, u32)) {
        self.body.visit(binders, visit);
    }

    fn map(&self, binders: u32, map: &mut impl MapChildren) -> Self {
        Self { body: map.term(&self.body, binders), ..*self }
    }
}

impl<T: Field> Field for Option<T> {
    fn visit<'a>(&'a self, binders: u32, visit: &mut impl FnMut(Child<'a>, u32)) {
        self.iter().for_each(|item| item.visit(binders, visit));
    }

    fn map(&self, binders: u32, map: &mut impl MapChildren) -> Self {
        self.as_ref().map(|item| item.map(binders, map))
    }
}

impl<T: Field> Field for Arc<[T]> {
    fn visit<'a>(&'a self, binders: u32, visit: &mut impl FnMut(Child<'a>, u32)) {
        self.iter().for_each(|item| item.visit(binders, visit));
    }

    fn map(&self, binders: u32, map: &mut impl MapChildren) -> Self {
        self.iter().map(|item| item.map(binders, map)).collect()
    }
}

/// The fields that hold no child. After `=>` come the types that one holds.
macro_rules! annotations {
    ($($ty:ty $(=> |$field:ident| $types:expr)?),+) => {$(
        impl Field for $ty {
            #[inline]
            fn visit<'a>(&'a self, _: u32, _: &mut impl FnMut(Child<'a>, u32)) {}

            #[inline]
            fn map(&self, _: u32, _: &mut impl MapChildren) -> Self {
                Clone::clone(self)
            }

            $(fn add_types(&self, types: &mut Vec<Tree>) {
                let $field = self;
                types.extend($types);
            })?
        }
    )+};
}

annotations!(bool, u32, usize, i64, Arc<str>, Symbol, Role, Label, SwitchName, ActorName, ApName);
annotations!(
    UnaryOp,
    BinaryOp,
    Primitive,
    Binder,
    [Binder; 2],
    Arc<[(Symbol, Binder)]>,
    GhostUpdate
);
annotations! {
    Type => |ty| [ty.tree()],
    Protocol => |protocol| [protocol.tree()],
    Exit => |exit| [exit.ty.tree(), exit.post.tree()],
    NewActor => |actor| [actor.state.tree()]
}
