//! Why a block may be neither true nor false.

use maty_syntax::Symbol;
use maty_syntax::core::{Program, Site};

use crate::Bound;
use crate::properties::defect::{Cause, Spotted};

/// Why a block is neither true nor false.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Doubt {
    /// It loops, or has met this bound.
    Endless(Bound),
    IllTyped,
    /// It finds two values equal that hold Pids, all of which are alike to it.
    Pids,
    /// An assertion is false. That makes a block false, and one that reads a ghost which it was for.
    Assertion,
    /// An operation at this place has this fault, so the value cannot be trusted.
    Arithmetic(Option<Site>, Symbol),
}

impl Doubt {
    pub(crate) fn bound(self) -> Option<Bound> {
        if let Self::Endless(bound) = self { Some(bound) } else { None }
    }

    /// The defect that it is, in the property called `name`.
    pub(crate) fn defect(self, program: &Program, name: Symbol) -> Option<Spotted> {
        let Self::Arithmetic(place, fault) = self else { return None };
        let message = format!("{fault} in the property {name}");
        Some(Spotted::new(program, Cause::Arithmetic, None, place, message))
    }
}

pub(crate) type Truth = Result<bool, Doubt>;
