//! Loading the programs that trials and tests write.

use maty_lts::Bounds;
use maty_syntax::core::Program;
use maty_syntax::{Diagnostic, Source, Symbol, surface};
use maty_typing::{Loaded, check, load};

/// Loads `text`, with each of `constants` in place of the value that the text gives it.
pub fn loaded(
    text: &str,
    constants: &[(Symbol, surface::Expr)],
    bounds: Bounds,
) -> Result<Loaded, Diagnostic> {
    load(&source(text), constants, bounds)
}

/// Such a program as it is parsed and as its core, or else its first error and its text.
pub fn written(
    text: &str,
    constants: &[(Symbol, surface::Expr)],
) -> Result<(surface::Program, Program), String> {
    let (source, fault) = (source(text), |error: Diagnostic| format!("{error}, in\n{text}"));
    let parsed = surface::parse(&source).map_err(fault)?;
    let Loaded { program, errors, .. } =
        check(&parsed, &source, constants, Bounds::default()).map_err(fault)?;
    errors.into_iter().next().map_or(Ok((parsed, program)), |error| Err(fault(error)))
}

/// Just its core.
pub fn well_typed(text: &str, constants: &[(Symbol, surface::Expr)]) -> Result<Program, String> {
    Ok(written(text, constants)?.1)
}

fn source(text: &str) -> Source {
    Source::new("trial.maty", text)
}

/// The constant `name`, with the value that is written in `value`.
pub fn constant(name: &str, value: &str) -> (Symbol, surface::Expr) {
    let parsed = surface::parse_expression(&Source::new(name, value));
    (name.into(), parsed.unwrap_or_else(|error| panic!("{error}")))
}
