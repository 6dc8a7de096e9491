//! Tests of elaboration.

mod accepted;
mod damaged;
mod data;
mod imports;
mod meaning;
mod mistakes;
mod properties;
mod refused;
mod round_trip;
mod scale;
mod scope;

use maty_syntax::{Diagnostic, Source, surface};
use maty_typing::{Elaborated, Kernel, elaborate};

/// Declarations for the short programs of these tests.
const PRELUDE: &str = "
    use failure, switching;
    session Ask = B ! { ask(Int). Wait, quit(). end };
    session Wait = B ? { yes(Bool). Ask, no(). end };
    protocol P = { A: Ask, B: rec X. A ? { ask(Int). A ! { yes(Bool). X, no(). end }, quit(). end } };
    switch Later(Int): Ask;
";

fn source(text: &str) -> Source {
    Source::new("test.maty", text)
}

fn try_source(source: &Source) -> Result<Elaborated, Diagnostic> {
    elaborate(&surface::parse(source)?, source, &[])
}

/// Elaborates a well-typed program, whose core form the kernel must accept.
fn accept_source(source: &Source) -> Elaborated {
    let text = source.text();
    let elaborated = try_source(source).unwrap_or_else(|error| panic!("{error}\n{text:.2000}"));
    if let Some(error) = elaborated.errors.first() {
        panic!("{error}\n{text:.2000}");
    }
    if let Err(error) = Kernel::assuming_compliance(&elaborated.program).program() {
        panic!("the kernel refuses: {error}\n{text:.2000}");
    }
    elaborated
}

fn accept(text: &str) -> Elaborated {
    accept_source(&source(text))
}

fn refuse(text: &str) -> Diagnostic {
    try_source(&source(text)).err().unwrap_or_else(|| panic!("not refused: {text:.2000}"))
}
