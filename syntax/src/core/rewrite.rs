//! Substitution `M{V/x}`, weakening and renaming. Each replaces some leaves, and shares the rest.

use super::{MapChildren, Summary, Term, Value, ValueKind};
use crate::{ActorName, ApName, Name};

impl Term {
    /// `M{V₁/x₁, …, Vₙ/xₙ}`, for the `n` innermost variables, outermost first. Reduction never goes
    /// under a binder, so the values are closed and nothing can be captured.
    #[must_use]
    pub fn substitute(&self, values: &[Value]) -> Self {
        Rewrite::new(Substitution(values)).term(self, 0)
    }

    /// The computation, under so many `binders`, with `lookup(i)` for each variable beyond those.
    #[must_use]
    pub fn close(&self, binders: u32, lookup: &mut dyn FnMut(u32) -> Value) -> Self {
        Rewrite::new(Closing(lookup)).term(self, binders)
    }

    /// The same computation, as it is written under `binders` new binders.
    #[must_use]
    pub fn weaken(&self, binders: u32) -> Self {
        Rewrite::new(Weakening(binders)).term(self, 0)
    }

    /// Gives each runtime name the number that `number` returns, from left to right.
    #[must_use]
    pub fn rename(&self, number: &mut dyn FnMut(Name) -> u32) -> Self {
        Rewrite::new(Renaming(number)).term(self, 0)
    }
}

impl Value {
    /// The value, with `lookup(i)` for each free variable.
    #[must_use]
    pub fn close(&self, lookup: &mut dyn FnMut(u32) -> Self) -> Self {
        Rewrite::new(Closing(lookup)).value(self, 0)
    }

    /// Gives each runtime name the number that `number` returns, from left to right.
    #[must_use]
    pub fn rename(&self, number: &mut dyn FnMut(Name) -> u32) -> Self {
        Rewrite::new(Renaming(number)).value(self, 0)
    }
}

/// A replacement of some leaves. `depth` counts the binders that have been entered.
trait Leaves {
    /// Whether a node with this summary can hold such a leaf. Other nodes stay shared.
    fn reaches(&self, summary: Summary, depth: u32) -> bool;
    /// What replaces `value`, if it is such a leaf.
    fn replace(&mut self, value: &Value, depth: u32) -> Option<Value>;
}

struct Substitution<'a>(&'a [Value]);

impl Leaves for Substitution<'_> {
    fn reaches(&self, summary: Summary, depth: u32) -> bool {
        summary.free > depth
    }

    fn replace(&mut self, value: &Value, depth: u32) -> Option<Value> {
        let &ValueKind::Var(index) = value.kind() else { return None };
        Some(match self.0.iter().rev().nth((index - depth) as usize) {
            Some(value) => value.clone(),
            None => ValueKind::Var(index - self.0.len() as u32).into(),
        })
    }
}

struct Closing<'a>(&'a mut dyn FnMut(u32) -> Value);

impl Leaves for Closing<'_> {
    fn reaches(&self, summary: Summary, depth: u32) -> bool {
        summary.free > depth
    }

    fn replace(&mut self, value: &Value, depth: u32) -> Option<Value> {
        let &ValueKind::Var(index) = value.kind() else { return None };
        Some(self.0(index - depth))
    }
}

struct Weakening(u32);

impl Leaves for Weakening {
    fn reaches(&self, summary: Summary, depth: u32) -> bool {
        summary.free > depth
    }

    fn replace(&mut self, value: &Value, _: u32) -> Option<Value> {
        let &ValueKind::Var(index) = value.kind() else { return None };
        Some(ValueKind::Var(index + self.0).into())
    }
}

struct Renaming<'a>(&'a mut dyn FnMut(Name) -> u32);

impl Leaves for Renaming<'_> {
    fn reaches(&self, summary: Summary, _: u32) -> bool {
        summary.has_names
    }

    fn replace(&mut self, value: &Value, _: u32) -> Option<Value> {
        if let &ValueKind::AccessPoint(p) = value.kind() {
            return Some(ValueKind::AccessPoint(ApName(self.0(p.into()))).into());
        }
        let &ValueKind::Pid(a) = value.kind() else { return None };
        Some(ValueKind::Pid(ActorName(self.0(a.into()))).into())
    }
}

struct Rewrite<L> {
    leaves: L,
    depth: u32,
}

impl<L: Leaves> Rewrite<L> {
    fn new(leaves: L) -> Self {
        Self { leaves, depth: 0 }
    }

    #[inline]
    fn under<T>(&mut self, binders: u32, work: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += binders;
        let result = work(self);
        self.depth -= binders;
        result
    }
}

impl<L: Leaves> MapChildren for Rewrite<L> {
    fn term(&mut self, term: &Term, binders: u32) -> Term {
        if !self.leaves.reaches(term.summary(), self.depth + binders) {
            return term.clone();
        }
        let kind = term.descend(|| self.under(binders, |inner| term.kind().map_children(inner)));
        Term::marked(kind, term.site())
    }

    fn value(&mut self, value: &Value, binders: u32) -> Value {
        if !self.leaves.reaches(value.summary(), self.depth + binders) {
            return value.clone();
        }
        if let Some(leaf) = self.leaves.replace(value, self.depth + binders) {
            return leaf.at(value.site());
        }
        let kind = value.descend(|| self.under(binders, |inner| value.kind().map_children(inner)));
        Value::marked(kind, value.site())
    }
}
