//! What a survey finds, and what it notes on the way.

use maty_syntax::types::TypeNames;
use maty_syntax::{Diagnostic, Label, Session, Span, Type};
use rustc_hash::FxHashSet;

use crate::elaborate::Link;
use crate::elaborate::store::Ty;

/// The types at each place of a program. A part of a type that nothing decides is shown as `_`.
#[derive(Clone, Debug)]
pub struct Survey {
    /// Each expression and each variable of a pattern, after all those inside it.
    pub terms: Vec<Term>,
    /// In the order of the source, each offset at which an expression begins or ends or a block
    /// closes, with the session type there unless it could be any.
    pub sessions: Vec<(usize, Option<Session>)>,
    /// Each handler, before all those inside it.
    pub handlers: Vec<HandlerSite>,
    /// In the order of the source, each variable and each use of a declared name.
    pub links: Vec<Link>,
    /// The names to show these types by.
    pub names: TypeNames,
    /// What is malformed or ill typed. Only inference is heard: [`check`](crate::check) finds more.
    pub errors: Vec<Diagnostic>,
}

/// An expression, or a variable of a pattern.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// Its place.
    pub span: Span,
    /// Its type.
    pub ty: Type,
    /// If it is a variable or the name of a definition, the place that binds it.
    pub binder: Option<Span>,
}

/// A `handler` expression.
#[derive(Clone, Debug)]
pub struct HandlerSite {
    /// From the end of its state's pattern to its own end.
    pub span: Span,
    /// The session type that it must receive at.
    pub session: Option<Session>,
    /// The label and place of each clause that it has.
    pub clauses: Vec<(Label, Span)>,
}

/// A [`Survey`] whose types may still be refined.
#[derive(Default)]
pub(super) struct Notes {
    pub terms: Vec<(Span, Ty, Option<Span>)>,
    pub sessions: Vec<(usize, Ty)>,
    pub handlers: Vec<(HandlerSite, Ty)>,
    /// The types that were made up to fit the code, and so say nothing of any protocol.
    pub guesses: FxHashSet<Ty>,
    /// How many faults have been passed over.
    pub tolerated: usize,
}
