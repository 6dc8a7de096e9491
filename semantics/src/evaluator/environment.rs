//! Values whose variables are looked up only when they are needed.

use std::cell::Cell;

use maty_syntax::core::{Child, Term, Value, ValueKind};
use maty_syntax::deep;
use typed_arena::Arena;

/// A value of the evaluator. It stands for the closed value that [`Heap::force`] gives.
#[derive(Clone, Copy)]
pub(super) enum Lazy<'a> {
    Int(i64),
    Bool(bool),
    Closed(&'a Value),
    Open(&'a Closure<'a>),
}

/// A value that has free variables, with what they stand for.
pub(super) struct Closure<'a> {
    value: &'a Value,
    env: Env<'a>,
    size: u32,
    /// It is closed at most once, so that what is shared stays so.
    forced: Cell<Option<&'a Value>>,
}

/// The values of the variables in scope, innermost first.
pub(super) type Env<'a> = Option<&'a Binding<'a>>;

pub(super) struct Binding<'a> {
    value: Lazy<'a>,
    outer: Env<'a>,
}

/// Everything that one run of the evaluator makes.
#[derive(Default)]
pub(super) struct Heap<'a> {
    bindings: Arena<Binding<'a>>,
    closures: Arena<Closure<'a>>,
    values: Arena<Value>,
}

#[inline]
fn lookup(env: Env<'_>, index: u32) -> Lazy<'_> {
    let binding = (0..index).fold(env, |env, _| env?.outer);
    binding.expect("a thread is closed").value
}

/// The size that `value` has with `env` put in, but for what the code in it would capture.
fn size(value: &Value, env: Env<'_>) -> u32 {
    let mut total = value.summary().size;
    match *value.kind() {
        ValueKind::Var(index) => return lookup(env, index).size(),
        _ if value.summary().free == 0 => {}
        ref parent => parent.for_each_child(|child, binders| {
            if let (Child::Value(child), 0) = (child, binders) {
                total = (total - child.summary().size)
                    .saturating_add(child.descend(|| size(child, env)));
            }
        }),
    }
    total
}

impl<'a> Lazy<'a> {
    #[inline]
    pub(super) fn size(self) -> u32 {
        match self {
            Self::Closed(value) => value.summary().size,
            Self::Open(closure) => closure.size,
            Self::Int(_) | Self::Bool(_) => 1,
        }
    }

    /// Its outermost constructor with the environment of its children, unless it is a number or a Boolean.
    #[inline]
    pub(super) fn opened(self) -> Option<(&'a Value, Env<'a>)> {
        match self {
            Self::Closed(value) => Some((value, None)),
            Self::Open(closure) => Some((closure.value, closure.env)),
            Self::Int(_) | Self::Bool(_) => None,
        }
    }

    #[inline]
    pub(super) fn int(self) -> Option<i64> {
        match self {
            Self::Int(n) => Some(n),
            Self::Closed(value) if let &ValueKind::Int(n) = value.kind() => Some(n),
            _ => None,
        }
    }

    #[inline]
    pub(super) fn bool(self) -> Option<bool> {
        match self {
            Self::Bool(b) => Some(b),
            Self::Closed(value) if let &ValueKind::Bool(b) = value.kind() => Some(b),
            _ => None,
        }
    }
}

impl<'a> Heap<'a> {
    #[inline]
    pub(super) fn bind(&'a self, outer: Env<'a>, value: Lazy<'a>) -> Env<'a> {
        Some(self.bindings.alloc(Binding { value, outer }))
    }

    pub(super) fn keep(&'a self, value: Value) -> Lazy<'a> {
        Lazy::Closed(self.values.alloc(value))
    }

    /// What `value` stands for in `env`.
    #[inline]
    pub(super) fn value(&'a self, value: &'a Value, env: Env<'a>) -> Lazy<'a> {
        match *value.kind() {
            // Substitution gives a value the mark of the variable that it replaces.
            ValueKind::Var(index) if value.site().is_some() => {
                self.keep(self.force(lookup(env, index)).at(value.site()))
            }
            ValueKind::Var(index) => lookup(env, index),
            _ if value.summary().free == 0 => Lazy::Closed(value),
            _ => {
                let (size, forced) = (size(value, env), Cell::new(None));
                Lazy::Open(self.closures.alloc(Closure { value, env, size, forced }))
            }
        }
    }

    pub(super) fn force(&'a self, lazy: Lazy<'a>) -> Value {
        match lazy {
            Lazy::Int(n) => ValueKind::Int(n).into(),
            Lazy::Bool(b) => ValueKind::Bool(b).into(),
            Lazy::Closed(value) => value.clone(),
            Lazy::Open(Closure { value, env, forced, .. }) => {
                let close = || value.close(&mut |index| self.force(lookup(*env, index)));
                let closed = forced.get().unwrap_or_else(|| self.values.alloc(deep(close)));
                forced.set(Some(closed));
                closed.clone()
            }
        }
    }

    /// `term`, which is under so many `binders` of its own, with the values of `env` put in.
    pub(super) fn close(&'a self, term: &Term, binders: u32, env: Env<'a>) -> Term {
        term.close(binders, &mut |index| self.force(lookup(env, index)))
    }
}
