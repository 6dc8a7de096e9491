//! Record and variant types, which the paper's calculus lacks.

use std::sync::Arc;

use super::{Head, Tree, Type, Variant};
use crate::Symbol;

/// A record type `{ℓᵢ : Aᵢ}`. Records are structural.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RecordType(pub(super) Tree);

/// A variant type `Name<Ã>`, with the payload of each case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariantType(pub(super) &'static Variant, pub(super) Tree);

/// One case of a [`VariantType`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CaseType {
    /// Its name.
    pub name: Symbol,
    /// The number of items in its payload.
    pub arity: usize,
    /// Those items as one tuple, which is `Unit` if there are none.
    pub payload: Type,
}

impl RecordType {
    /// The names of its fields, in alphabetical order.
    pub fn names(self) -> &'static [Symbol] {
        if let Head::Record(names) = self.0.head() { names } else { &[] }
    }

    /// Its fields, in the order of their names.
    pub fn fields(self) -> impl ExactSizeIterator<Item = (Symbol, Type)> + Clone {
        self.names().iter().zip(self.0.children()).map(|(&name, &ty)| (name, Type(ty)))
    }

    /// The type of the field called `name`.
    pub fn field(self, name: Symbol) -> Option<Type> {
        self.fields().find(|field| field.0 == name).map(|field| field.1)
    }
}

impl VariantType {
    /// The name that it was declared with.
    pub fn name(self) -> Symbol {
        self.0.name
    }

    /// The types that its parameters stand for.
    pub fn arguments(self) -> impl ExactSizeIterator<Item = Type> + Clone {
        self.1.children()[..self.0.parameters].iter().copied().map(Type)
    }

    /// Its cases, as declared.
    pub fn cases(self) -> impl ExactSizeIterator<Item = CaseType> + Clone {
        (0..self.0.cases.len()).map(move |index| self.at(index))
    }

    /// The case at `index`.
    pub fn case(self, index: usize) -> Option<CaseType> {
        (index < self.0.cases.len()).then(|| self.at(index))
    }

    /// The index of the case called `name`.
    pub fn position(self, name: Symbol) -> Option<usize> {
        self.0.position(name)
    }

    /// `A`, if its cases are just `None` and `Some(A)`. JSON writes such a value without its case.
    pub fn option(self) -> Option<Type> {
        let [first, second] = self.0.cases[..] else { return None };
        match [first, second].map(|(name, arity)| (name.as_str(), arity)) {
            [("None", 0), ("Some", 1)] => Some(self.at(1).payload),
            [("Some", 1), ("None", 0)] => Some(self.at(0).payload),
            _ => None,
        }
    }

    fn at(self, index: usize) -> CaseType {
        let (name, arity) = self.0.cases[index];
        CaseType { name, arity, payload: Type(self.1.children()[self.0.parameters + index]) }
    }
}

impl Type {
    /// The record type with these fields, whose names differ.
    pub fn record(fields: impl IntoIterator<Item = (Symbol, Self)>) -> Self {
        let mut fields = Vec::from_iter(fields);
        fields.sort_by_key(|field| field.0);
        let types = Vec::from_iter(fields.iter().map(|field| field.1.0));
        Self(Tree::new(Head::Record(fields.iter().map(|field| field.0).collect()), &types))
    }

    /// A variant with no parameters that is not recursive, from the items of each case.
    pub fn variant(name: Symbol, cases: &[(Symbol, &[Self])]) -> Self {
        let variant =
            Variant::new(name, 0, cases.iter().map(|case| (case.0, case.1.len())).collect());
        let payloads = Vec::from_iter(cases.iter().map(|case| Self::tuple(case.1).0));
        Self(Tree::new(Head::Variant(Arc::new(variant)), &payloads))
    }

    /// The prelude's `Option<item>`.
    pub fn option(item: Self) -> Self {
        static OPTION: std::sync::LazyLock<Head> = std::sync::LazyLock::new(|| {
            let cases = vec![("None".into(), 0), ("Some".into(), 1)];
            Head::Variant(Arc::new(Variant::new("Option".into(), 1, cases)))
        });
        Self(Tree::new(OPTION.clone(), &[item.0, Self::unit().0, item.0]))
    }

    /// `Set<item>`.
    pub fn set(item: Self) -> Self {
        Self(Tree::new(Head::Set, &[item.0]))
    }

    /// `Map<key, value>`.
    pub fn map(key: Self, value: Self) -> Self {
        Self(Tree::new(Head::Map, &[key.0, value.0]))
    }
}
