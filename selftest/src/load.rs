//! Loading the programs that trials and tests write.

use maty_lts::Bounds;
use maty_syntax::core::Program;
use maty_syntax::{Diagnostic, Source, Symbol, surface};
use maty_typing::{Loaded, load};

/// Loads `text`, with each of `constants` in place of the value that the text gives it.
pub fn loaded(
    text: &str,
    constants: &[(Symbol, surface::Expr)],
    bounds: Bounds,
) -> Result<Loaded, Diagnostic> {
    load(&Source::new("trial.maty", text), constants, bounds)
}

/// The core of such a program, or else its first error and its text.
pub fn well_typed(text: &str, constants: &[(Symbol, surface::Expr)]) -> Result<Program, String> {
    let fault = |error: &Diagnostic| format!("{error}, in\n{text}");
    let loaded = loaded(text, constants, Bounds::default()).map_err(|error| fault(&error))?;
    match loaded.errors.first() {
        Some(error) => Err(fault(error)),
        None => Ok(loaded.program),
    }
}

/// The constant `name`, with the value that is written in `value`.
pub fn constant(name: &str, value: &str) -> (Symbol, surface::Expr) {
    let parsed = surface::parse_expression(&Source::new(name, value));
    (name.into(), parsed.unwrap_or_else(|error| panic!("{error}")))
}
