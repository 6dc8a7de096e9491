//! Readers for protocol files.

mod builder;
mod declared;
mod kmc;
mod mpstk;
mod payloads;
mod scribble;
mod tokens;

use maty_syntax::{Diagnostic, Source, Symbol};

pub use declared::Declared;
pub use payloads::{customary_type, integer_range};
pub use scribble::read_inline_scribble;

use builder::Builder;
use tokens::{Comments, Tokens};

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
