//! Binders: de Bruijn indices, the `let`s that name intermediate results, and patterns.

use std::sync::Arc;

use maty_syntax::core::{Arm, Binder, Hint, Term, TermKind, Value, ValueKind};
use maty_syntax::surface::{Expr, Pattern, PatternKind};
use maty_syntax::{Symbol, deep};
use rustc_hash::FxHashMap;

use crate::elaborate::infer::{Site, site};
use crate::elaborate::scope::Scope;

/// A variable, by the number of binders outside its own. Unlike an index, this never shifts.
pub(super) type Level = u32;

/// A binding construct whose body is still to be written.
pub(super) enum Open {
    Let(Binder, Term),
    LetPair([Binder; 2], Value),
    LetRecord(Arc<[(Symbol, Binder)]>, Value),
    /// A `case` with one arm.
    Case(Symbol, Binder, Value),
}

/// What no rule types or reduces. It stands where no pattern fits, which has been reported.
pub(super) fn stuck() -> TermKind {
    TermKind::Case(Value::unit(), Arc::default(), None)
}

/// Where a scope began.
pub(super) struct Mark {
    depth: u32,
    variables: usize,
    open: usize,
}

#[derive(Default)]
pub(super) struct Bindings {
    depth: u32,
    variables: Scope<Level>,
    /// The variable that holds the result of each operand that is not a value.
    results: FxHashMap<Site, Level>,
    open: Vec<Open>,
}

/// The name that a value matched by a tuple of `patterns` is shown with.
pub(super) fn binder(patterns: &[&Pattern]) -> Binder {
    Hint(match patterns {
        [] => "_".into(),
        [only] => match untyped(only) {
            PatternKind::Name(name) => *name,
            PatternKind::Tuple(items) if !items.is_empty() => "tuple".into(),
            PatternKind::Record(..) => "record".into(),
            PatternKind::Case(..) => "case".into(),
            _ => "_".into(),
        },
        _ => "tuple".into(),
    })
}

pub(super) fn untyped(mut pattern: &PatternKind) -> &PatternKind {
    while let PatternKind::Typed(inner, _) = pattern {
        pattern = inner;
    }
    pattern
}

impl Bindings {
    pub fn mark(&self) -> Mark {
        Mark { depth: self.depth, variables: self.variables.mark(), open: self.open.len() }
    }

    /// `innermost`, inside the `let`s that were opened since `mark`. Their variables end here.
    pub fn close(&mut self, mark: Mark, innermost: Term) -> Term {
        self.depth = mark.depth;
        self.variables.leave(mark.variables);
        self.open.drain(mark.open..).rev().fold(innermost, |body, open| match open {
            Open::Let(x, term) => TermKind::Let(x, term, body).into(),
            Open::LetPair(xy, pair) => TermKind::LetPair(xy, pair, body).into(),
            Open::LetRecord(fields, record) => TermKind::LetRecord(fields, record, body).into(),
            Open::Case(case, payload, value) => {
                TermKind::Case(value, [Arm { case, payload, body }].into(), None).into()
            }
        })
    }

    /// Goes under one binder.
    pub fn enter(&mut self) -> Level {
        self.depth += 1;
        self.depth - 1
    }

    pub fn name(&mut self, name: Symbol, level: Level) {
        self.variables.bind(name, level);
    }

    pub fn at(&self, level: Level) -> Value {
        ValueKind::Var(self.depth - 1 - level).into()
    }

    pub fn variable(&self, name: Symbol) -> Option<Value> {
        self.variables.get(name).map(|level| self.at(level))
    }

    /// The tuple of the variables at `levels`.
    pub fn tuple(&self, levels: &[Level]) -> Value {
        Value::tuple(levels.iter().map(|&level| self.at(level)))
    }

    /// The variable that `value` is, or else a new one for it.
    pub fn level_of(&mut self, value: Value) -> Level {
        match *value.kind() {
            ValueKind::Var(index) => self.depth - 1 - index,
            _ => self.open_let(Hint("tmp".into()), TermKind::Return(value).into()),
        }
    }

    /// Opens a construct. The caller [enters](Self::enter) each of its binders.
    pub fn open(&mut self, construct: Open) {
        self.open.push(construct);
    }

    /// Opens `let {fields} = record in …`, and returns the level of the first.
    pub fn open_record(
        &mut self,
        fields: impl IntoIterator<Item = (Symbol, Binder)>,
        record: Value,
    ) -> Level {
        let (first, fields): (_, Arc<[_]>) = (self.depth, fields.into_iter().collect());
        self.depth += fields.len() as u32;
        self.open.push(Open::LetRecord(fields, record));
        first
    }

    /// Opens `let x = term in …`.
    pub fn open_let(&mut self, x: Binder, term: Term) -> Level {
        self.open.push(Open::Let(x, term));
        self.enter()
    }

    /// Opens a `let` that holds the result of `operand`, whose core form is `term`.
    pub fn hold(&mut self, operand: &Expr, term: Term) {
        let level = self.open_let(Hint("tmp".into()), term);
        self.holds(site(operand), level);
    }

    /// Records that the variable at `level` holds the result of `operand`.
    pub fn holds(&mut self, operand: Site, level: Level) {
        self.results.insert(operand, level);
    }

    /// Goes under the binder of a tuple of `count` items, and gives each a variable.
    pub fn parameters(&mut self, count: usize) -> Vec<Level> {
        let (mut levels, mut rest) = (Vec::new(), self.enter());
        for _ in 1..count {
            self.open
                .push(Open::LetPair([Hint("item".into()), Hint("tuple".into())], self.at(rest)));
            levels.push(self.enter());
            rest = self.enter();
        }
        levels.extend((count > 0).then_some(rest));
        levels
    }

    /// The variable that holds the result of `operand`.
    pub fn level(&self, operand: &Expr) -> Level {
        self.results[&site(operand)]
    }

    pub fn result(&self, operand: &Expr) -> Value {
        self.at(self.level(operand))
    }

    /// Binds the variables of a tuple of `patterns` to the parts of the variable at `level`.
    pub fn destructure(&mut self, patterns: &[&Pattern], level: Level) {
        match patterns {
            [] => {}
            [only] => match untyped(only) {
                PatternKind::Name(name) => self.name(*name, level),
                PatternKind::Tuple(items) => {
                    deep(|| self.destructure(&items.iter().collect::<Vec<_>>(), level));
                }
                PatternKind::Record(fields, _) => {
                    let binders = fields.iter().map(|(name, own)| (**name, binder(&[own])));
                    let first = self.open_record(binders, self.at(level));
                    for ((_, own), level) in fields.iter().zip(first..) {
                        deep(|| self.destructure(&[own], level));
                    }
                }
                PatternKind::Case(name, items) => {
                    let items = Vec::from_iter(items);
                    self.open.push(Open::Case(**name, binder(&items), self.at(level)));
                    let payload = self.enter();
                    deep(|| self.destructure(&items, payload));
                }
                PatternKind::Wildcard => {}
                refutable => {
                    let level = self.open_let(Hint("_".into()), stuck().into());
                    refutable.variables().into_iter().for_each(|name| self.name(name, level));
                }
            },
            _ => self.split(patterns, self.at(level)),
        }
    }

    /// Opens `let (x, y) = tuple in …`, for two or more `patterns`.
    pub fn split(&mut self, patterns: &[&Pattern], tuple: Value) {
        let (first, rest) = patterns.split_at(1);
        self.open.push(Open::LetPair([binder(first), binder(rest)], tuple));
        let (x, y) = (self.enter(), self.enter());
        self.destructure(first, x);
        deep(|| self.destructure(rest, y));
    }
}
