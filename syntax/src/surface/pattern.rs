//! Patterns.

use super::{Located, Type};
use crate::{Symbol, deep};

/// A pattern. Outside a `match`, it must fit every value of its type.
pub type Pattern = Located<PatternKind>;

/// The forms of a pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PatternKind {
    /// `_`.
    Wildcard,
    /// A variable.
    Name(Symbol),
    /// `()`, or `(pattern, pattern, …)`. Brackets around one pattern leave no trace.
    Tuple(Vec<Pattern>),
    /// `pattern: type`.
    Typed(Pattern, Type),
    /// `true` or `false`.
    Bool(bool),
    /// An integer, which may be negative.
    Int(i64),
    /// A string.
    String(String),
    /// `Case`, or `Case(pattern, …)`.
    Case(Located<Symbol>, Vec<Pattern>),
    /// `[pattern, …]`.
    List(Vec<Pattern>),
    /// `head :: tail`.
    Cons(Pattern, Pattern),
    /// `{ field: pattern, … }`, with at least one field. `field` alone is `field: field`.
    Record(Vec<(Located<Symbol>, Pattern)>, OtherFields),
}

/// Whether a record may have fields that its pattern does not name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OtherFields {
    /// The pattern names them all.
    None,
    /// The pattern ends with `..`.
    Ignored,
}

impl PatternKind {
    /// The patterns directly inside it, from left to right.
    pub fn parts(&self) -> Vec<&Pattern> {
        match self {
            Self::Wildcard | Self::Name(_) | Self::Bool(_) | Self::Int(_) | Self::String(_) => {
                Vec::new()
            }
            Self::Typed(inner, _) => vec![inner],
            Self::Cons(head, tail) => vec![head, tail],
            Self::Tuple(items) | Self::Case(_, items) | Self::List(items) => items.iter().collect(),
            Self::Record(fields, _) => fields.iter().map(|field| &field.1).collect(),
        }
    }

    /// The variables that it binds, from left to right.
    pub fn variables(&self) -> Vec<Symbol> {
        let (mut variables, mut pending) = (Vec::new(), vec![self]);
        while let Some(pattern) = pending.pop() {
            if let Self::Name(name) = pattern {
                variables.push(*name);
            }
            pending.extend(pattern.parts().into_iter().rev().map(Located::kind));
        }
        variables
    }

    /// Whether it has only variables, wildcards and tuples, as in the paper's calculus.
    pub fn is_plain(&self) -> bool {
        matches!(self, Self::Wildcard | Self::Name(_) | Self::Tuple(_) | Self::Typed(..))
            && deep(|| self.parts().iter().all(|part| part.is_plain()))
    }
}
