//! Programs as text: what is written reads back, and a changed word is handled soundly.

use maty_checker::json::StateForm;
use maty_checker::{Property, State};
use maty_generators::Random;
use maty_syntax::core::Program;
use maty_syntax::json::ProgramForm;
use maty_syntax::{Source, Symbol, surface};
use maty_typing::{Kernel, elaborate};

use super::bounds::options;
use super::check::{Check, Checked, Failure, ensure};
use super::runs;
use super::tally::Tally;
use crate::load;
use crate::mutation::typo;

/// The text of `written`, and what that parses as, which is the same but has places.
pub(super) fn printed(written: &surface::Program) -> Checked<(Source, surface::Program)> {
    let source = Source::new("generated.maty", &written.to_string());
    let parsed = surface::parse(&source);
    let parsed = parsed.map_err(|error| Failure::new(Check::RoundTrip, error.to_string()))?;
    ensure(parsed == *written, Check::RoundTrip, || format!("it parses as\n{parsed}"))?;
    Ok((source, parsed))
}

/// The core of a program that a trial has written.
pub(super) fn well_typed(text: &str) -> Checked<Program> {
    well_typed_with(text, &[])
}

/// The same, after its parsed form.
pub(super) fn written(text: &str) -> Checked<(surface::Program, Program)> {
    load::written(text, &[]).map_err(|fault| Failure::new(Check::WellTyped, fault))
}

pub(super) fn well_typed_with(
    text: &str,
    constants: &[(Symbol, surface::Expr)],
) -> Checked<Program> {
    load::well_typed(text, constants).map_err(|fault| Failure::new(Check::WellTyped, fault))
}

/// A core program and a state of it come back from their JSON forms.
pub(super) fn json(program: &Program, state: &State) -> Checked {
    let is_same = |read: Program| {
        (&read.main, &read.definitions, &read.switches, read.extensions)
            == (&program.main, &program.definitions, &program.switches, program.extensions)
    };
    let read = ProgramForm::new(program).to_program();
    ensure(read.is_ok_and(is_same), Check::RoundTrip, || "its core JSON differs".into())?;
    let read = StateForm::new(state).to_state(program);
    ensure(read.as_ref() == Ok(state), Check::RoundTrip, || "the JSON of a state differs".into())
}

/// With one word changed, inference accepts `source` only if the kernel does. It then runs as its
/// new text says.
pub(super) fn with_typo(source: &Source, random: &mut Random, tally: &mut Tally) -> Checked {
    let Some((text, change)) = typo(source.text(), random) else { return Ok(()) };
    let source = Source::new("changed.maty", &text);
    let accepted = surface::parse(&source).ok().and_then(|written| {
        let elaborated = elaborate(&written, &source, &[]).ok()?;
        elaborated.errors.is_empty().then_some((written, elaborated.program))
    });
    let Some((written, program)) = accepted else {
        tally.note("typos that are refused");
        return Ok(());
    };
    tally.note("typos that are accepted and run");
    let test = |tally: &mut Tally| {
        Kernel::assuming_compliance(&program).program().map_err(|error| {
            Failure::new(Check::Inference, format!("inference accepts it, but {error}"))
        })?;
        let mut options = options(false);
        options.bounds.max_depth = 100;
        let run = tally.ran(&program, &options, 0);
        // A changed protocol may no longer be compliant, and then nothing is promised.
        if run.violations.iter().all(|violation| violation.property != Property::Compliance) {
            runs::is_predicted(&written, &program, &run, tally)?;
        }
        Ok(())
    };
    test(tally).map_err(|failure: Failure| failure.with(&change))
}
