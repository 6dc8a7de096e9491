//! How the tests and benchmarks of the workspace load a program. Each function panics with the
//! diagnostic.

use maty_syntax::core::Program;
use maty_syntax::{Source, surface};

use crate::{Loaded, load};

/// A program that may be ill typed. Each of `constants` is a name with the text of its value.
#[track_caller]
pub fn loaded(source: &Source, constants: &[(&str, &str)]) -> Loaded {
    let constant = |&(name, text): &(&str, &str)| {
        Ok((name.into(), surface::parse_expression(&Source::new(name, text))?))
    };
    let constants: Result<Vec<_>, _> = constants.iter().map(constant).collect();
    match constants.and_then(|constants| load(source, &constants, Default::default())) {
        Ok(loaded) => loaded,
        Err(error) => panic!("{error}"),
    }
}

/// The well-typed program `text`, with these `constants`.
#[track_caller]
pub fn program_with(text: &str, constants: &[(&str, &str)]) -> Program {
    let Loaded { program, errors, .. } = loaded(&Source::new("test.maty", text), constants);
    assert!(errors.is_empty(), "{}", errors[0]);
    program
}

/// The well-typed program `text`.
#[track_caller]
pub fn program(text: &str) -> Program {
    program_with(text, &[])
}
