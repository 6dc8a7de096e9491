//! Declared properties.

use super::{Block, Located, Pattern};
use crate::core::Form;
use crate::{ActorKind, Symbol};

/// `form name block`, `step name for pattern in Kind block`, or `leadsto name (for pattern in Kind)? block => block`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Property {
    /// The word that declares it.
    pub form: Form,
    /// Its name.
    pub name: Located<Symbol>,
    /// `for pattern in Kind`.
    pub subject: Option<(Pattern, Located<ActorKind>)>,
    /// The first block of a `leadsto`.
    pub premise: Option<Block>,
    /// Its only block, or the second of a `leadsto`.
    pub claim: Block,
}
