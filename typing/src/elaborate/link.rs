//! What each name stands for, for editors.

use maty_syntax::{Span, Symbol};

/// A name, with the place that binds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    /// The expression, pattern or type that begins with the name. If Scribble has the name, this is
    /// the place that brings that Scribble in.
    pub span: Span,
    /// The name.
    pub name: Symbol,
    /// The place that binds it, in the same form as `span`.
    pub binder: Span,
}
