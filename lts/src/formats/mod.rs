//! Readers for protocol files.

mod builder;
mod kmc;
mod mpstk;
mod payloads;
mod scribble;
mod tokens;

use maty_syntax::{Diagnostic, DiagnosticKind, Protocol, Role, Session, Source, Span, Symbol};

pub use payloads::{customary_type, integer_range};
pub use scribble::read_inline_scribble;

use builder::Builder;
use tokens::{Comments, Tokens};

/// A protocol that a file declares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declared {
    /// Its name. In a format that has no names, this is the file's name without its extension.
    pub name: Symbol,
    /// The file that declares it.
    pub source: Source,
    /// Where its declaration begins.
    pub span: Span,
    /// Its local types, or why it is `ill-formed`.
    pub protocol: Result<Protocol, Diagnostic>,
    /// What is odd about it, though not wrong.
    pub warnings: Vec<Diagnostic>,
    /// The name that a program knows it by. Only [`read_inline_scribble`] changes it from `name`.
    pub program_name: Symbol,
    /// Its local types with the roles as a program knows them, where [`read_inline_scribble`] finds
    /// that these differ.
    pub respelled: Option<Protocol>,
    /// Scribble's `u8`, `nat` and their like are `Int` in `protocol`. These local types keep each
    /// name that has an [`integer_range`], as an opaque type, and have `Unit` for every other. A role
    /// is left out if it cannot tell two messages apart that differ only in range.
    pub ranges: Vec<(Role, Session)>,
}

impl Declared {
    /// A protocol that is over a limit has no verdict, so that error is the whole file's.
    fn new(
        name: Symbol,
        source: &Source,
        span: Span,
        protocol: Result<Protocol, Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let place = |error: Diagnostic| match error.place {
            Some(_) => error,
            None => error.at(source, span),
        };
        match protocol.map_err(place) {
            Err(error) if error.kind == DiagnosticKind::Malformed => Err(error),
            protocol => Ok(Self {
                name,
                source: source.clone(),
                span,
                protocol,
                warnings: Vec::new(),
                program_name: name,
                respelled: None,
                ranges: Vec::new(),
            }),
        }
    }
}

/// The protocols of a Scribble, mpstk or KMC file, in order; there is at least one. The format is
/// told from the content. Scribble's `aux` protocols are left out, and its imports are read from
/// beside the file. An error means that the file is unusable.
pub fn read_protocols(source: &Source) -> Result<Vec<Declared>, Diagnostic> {
    let tokens = &mut match kmc_with_comments(source) {
        Some(tokens) => tokens,
        None => Tokens::of_file(source, Comments::Flat)?,
    };
    let read = match [tokens.peek(0), tokens.peek(1)] {
        [".", _] => kmc::machines,
        [_, ":"] => kmc::local_types,
        [_, "["] => mpstk::context,
        _ if scribble::is_bare_body(tokens) => return Err(scribble::refuse_bare_body(tokens)),
        [_, "->" | "→"] | ["μ" | "rec" | "(" | "end", _] => mpstk::global_type,
        [word, _] if scribble::BEGINNINGS.contains(&word) => return scribble::read(source),
        _ => return Err(tokens.unexpected("a protocol in the format of Scribble, mpstk or KMC")),
    };
    let (stem, span) = (source.path().file_stem().unwrap_or_default(), tokens.span());
    let stem = Symbol::new(&stem.to_string_lossy());
    match read(tokens, &mut Builder::new(source)) {
        Ok(sessions) => sessions
            .into_iter()
            .map(|(name, protocol)| match name {
                Some(word) => Declared::new(word.name, source, word.span, protocol),
                None => Declared::new(stem, source, span, protocol),
            })
            .collect(),
        Err(error) => Ok(vec![Declared::new(stem, source, span, Err(error))?]),
    }
}

/// The tokens of `source`, if it is a KMC file once its block comments are taken to nest.
fn kmc_with_comments(source: &Source) -> Option<Tokens<'_>> {
    let nesting = source.text().contains("/*").then(|| Tokens::of_file(source, Comments::Nesting));
    nesting?.ok().filter(|tokens| tokens.peek(0) == "." || tokens.peek(1) == ":")
}
