//! The premises that may have to wait for a type.

use maty_syntax::{Label, Role, Span, Symbol};

use crate::elaborate::store::Ty;

#[derive(Clone, Copy)]
pub(super) struct Constraint {
    pub subject: Ty,
    pub span: Span,
    pub demand: Demand,
}

/// What the subject of a [`Constraint`] must be.
#[derive(Clone, Copy)]
pub(super) enum Demand {
    /// An output to `peer` with the branch `label(payload). next`.
    Send { peer: Role, label: Label, payload: Ty, next: Ty },
    /// An access point at which `role` has the type `session`.
    Register { role: Role, session: Ty },
    /// A string or a list.
    Append,
    /// An input.
    Suspend,
    /// A session type other than `end`.
    Leave,
    /// A record whose field `name` has the type `ty`.
    Field { name: Symbol, ty: Ty },
}
