//! What reading a protocol file gives.

use maty_syntax::types::Guarantee;
use maty_syntax::{Diagnostic, DiagnosticKind, Protocol, Role, Session, Source, Span, Symbol};

use crate::projection::flow::Projected;

/// A protocol that a file declares.
#[derive(Clone, Debug)]
pub struct Declared {
    /// Its name. In a format that has no names, this is the file's name without its extension.
    pub name: Symbol,
    /// The file that declares it.
    pub source: Source,
    /// Where its declaration begins.
    pub span: Span,
    /// Its local types, or why it is `ill-formed`.
    pub protocol: Result<Protocol, Diagnostic>,
    /// What projection guarantees of `protocol` and `respelled`.
    pub guarantees: Vec<Guarantee>,
    /// What is odd about it, though not wrong.
    pub warnings: Vec<Diagnostic>,
    /// The name that a program knows it by. Only `read_inline_scribble` changes it from `name`.
    pub program_name: Symbol,
    /// Its local types with the roles as a program knows them, where `read_inline_scribble` finds
    /// that these differ.
    pub respelled: Option<Protocol>,
    /// Scribble's `u8`, `nat` and their like are `Int` in `protocol`. These local types keep each
    /// name that has an `integer_range`, as an opaque type, and have `Unit` for every other. A role
    /// is left out if it cannot tell two messages apart that differ only in range.
    pub ranges: Vec<(Role, Session)>,
}

impl Declared {
    /// A protocol that is over a limit has no verdict, so that error is the whole file's.
    pub(super) fn new(
        name: Symbol,
        source: &Source,
        span: Span,
        projected: Result<Projected, Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let place = |error: Diagnostic| match error.place {
            Some(_) => error,
            None => error.at(source, span),
        };
        let guarantees = projected.iter().filter_map(|&(_, guarantee)| guarantee).collect();
        match projected.map(|(protocol, _)| protocol).map_err(place) {
            Err(error) if error.kind == DiagnosticKind::Malformed => Err(error),
            protocol => Ok(Self {
                name,
                source: source.clone(),
                span,
                protocol,
                guarantees,
                warnings: Vec::new(),
                program_name: name,
                respelled: None,
                ranges: Vec::new(),
            }),
        }
    }
}
