//! The two sides of `Γ | C | S ▷ M : A ◁ T`.

use maty_syntax::{Session, Type};

/// What a computation is checked under, besides `Γ`: the `C | S` of `Γ | C | S ▷ M : A ◁ T`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Before {
    pub state: Type,
    pub pre: Session,
}

/// What checking a computation gives: the `A ◁ T` of `Γ | C | S ▷ M : A ◁ T`.
pub(super) type After = (Type, Session);
