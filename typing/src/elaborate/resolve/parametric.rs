//! The declarations that are read again for each use.

use maty_syntax::Symbol;
use maty_syntax::surface::{Case, DeclKind, Located, Type};

/// The declaration of a type with parameters, or of a variant.
#[derive(Clone, Copy)]
pub(super) struct Generic<'p> {
    pub name: &'p Located<Symbol>,
    pub parameters: &'p [Located<Symbol>],
    pub body: Body<'p>,
}

#[derive(Clone, Copy)]
pub(super) enum Body<'p> {
    Alias(&'p Type),
    Cases(&'p [Case]),
}

impl<'p> Generic<'p> {
    pub fn of(decl: &'p DeclKind) -> Option<Self> {
        match decl {
            DeclKind::Type(name, parameters, ty) if !parameters.is_empty() => {
                Some(Self { name, parameters, body: Body::Alias(ty) })
            }
            DeclKind::Variant(name, parameters, cases) => {
                Some(Self { name, parameters, body: Body::Cases(cases) })
            }
            _ => None,
        }
    }
}
