//! Patterns as text.

use std::fmt::Result;

use super::Printer;
use crate::deep;
use crate::surface::{OtherFields, Pattern, PatternKind, TypeKind};

impl Printer<'_, '_> {
    pub(super) fn pattern(&mut self, pattern: &PatternKind) -> Result {
        use PatternKind as P;
        deep(|| match pattern {
            P::Wildcard => self.text("_"),
            P::Name(name) => self.text(name.as_str()),
            P::Tuple(items) => self.tuple(items, Self::typed_pattern),
            P::Typed(inner, ty) => self.bracket(true, |out| out.annotated(inner, ty)),
            P::Bool(value) => write!(self, "{value}"),
            P::Int(value) => write!(self, "{value}"),
            P::String(text) => write!(self, "{text:?}"),
            P::Case(name, items) => self.case(**name, items, Self::typed_pattern),
            P::List(items) => {
                self.text("[")?;
                self.commas(items, Self::typed_pattern)?;
                self.text("]")
            }
            P::Cons(head, tail) => {
                self.bracket(matches!(**head, P::Cons(..)), |out| out.pattern(head))?;
                self.text(" :: ")?;
                self.pattern(tail)
            }
            P::Record(fields, others) => {
                self.text("{ ")?;
                self.commas(fields, |out, (name, pattern)| match **pattern == P::Name(**name) {
                    true => out.text(name.as_str()),
                    false => write!(out, "{name}: {pattern}"),
                })?;
                self.text(if *others == OtherFields::Ignored { ", .. }" } else { " }" })
            }
        })
    }

    /// A pattern where its type needs no brackets.
    pub(super) fn typed_pattern(&mut self, pattern: &Pattern) -> Result {
        match pattern.kind() {
            PatternKind::Typed(inner, ty) => self.annotated(inner, ty),
            other => self.pattern(other),
        }
    }

    pub(super) fn annotated(&mut self, pattern: &PatternKind, ty: &TypeKind) -> Result {
        self.pattern(pattern)?;
        self.text(": ")?;
        self.ty(ty)
    }

    /// A pattern in brackets.
    pub(super) fn parameters(&mut self, pattern: &PatternKind) -> Result {
        let bare = !matches!(pattern, PatternKind::Tuple(_) | PatternKind::Typed(..));
        self.bracket(bare, |printer| printer.pattern(pattern))
    }
}
