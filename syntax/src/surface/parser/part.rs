//! The names that a draft gives to what it has read.

use crate::surface::{DeclKind, ExprKind, PatternKind, ProtocolKind, SessionKind, TypeKind};
use crate::{Label, Symbol};

/// What a stretch of a [`Draft`](super::Draft) was read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// A token. Only blanks and comments lie between two.
    Token,
    /// A declaration, without the `;` after it.
    Declaration,
    /// A declaration in Scribble.
    Scribble,
    /// A type.
    Type,
    /// A session type.
    Session,
    /// A protocol.
    Protocol,
    /// A label.
    Label,
    /// A pattern.
    Pattern,
    /// One type, pattern or expression in round brackets.
    Bracketed,
    /// An expression of none of the forms below.
    Expression,
    /// A record.
    Record,
    /// A `handler` or a `match`.
    Arms,
    /// An `if`.
    If,
    /// An infix operator with its operands. The greater the number, the tighter it binds.
    Infix(u8),
}

/// Syntax that the parser gives a place to.
pub(super) trait Placed {
    /// What a draft calls it, unless it is no more than a token.
    fn part(&self) -> Option<Part>;
}

macro_rules! placed {
    ($($kind:ty => $part:expr),*) => {$(
        impl Placed for $kind {
            fn part(&self) -> Option<Part> {
                $part
            }
        }
    )*};
}

placed! {
    Symbol => None,
    Label => Some(Part::Label),
    TypeKind => Some(Part::Type),
    SessionKind => Some(Part::Session),
    ProtocolKind => Some(Part::Protocol),
    PatternKind => Some(Part::Pattern)
}

impl Placed for DeclKind {
    fn part(&self) -> Option<Part> {
        Some(if matches!(self, Self::Global(_)) { Part::Scribble } else { Part::Declaration })
    }
}

impl Placed for ExprKind {
    fn part(&self) -> Option<Part> {
        Some(match self {
            Self::Record(..) => Part::Record,
            Self::Handler(..) | Self::Match(..) => Part::Arms,
            Self::If(..) => Part::If,
            Self::Infix(operator, ..) => Part::Infix(operator.level()),
            _ => Part::Expression,
        })
    }
}
