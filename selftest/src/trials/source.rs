//! Programs as text: what is written reads back, and a changed word is handled soundly.

use maty_checker::json::StateForm;
use maty_checker::{Property, State};
use maty_lts::Bounds;
use maty_syntax::core::Program;
use maty_syntax::json::ProgramForm;
use maty_syntax::{Diagnostic, Extension, Source, surface};
use maty_typing::{Kernel, Loaded, elaborate};

use super::bounds::options;
use super::check::{Check, Checked, Failure, ensure};
use super::runs;
use super::tally::Tally;
use crate::load;
use crate::mutation::typo;
use maty_generators::Random;

/// The text of `written`, and what that parses as, which is the same but has places.
pub(super) fn printed(written: &surface::Program) -> Checked<(Source, surface::Program)> {
    let source = Source::new("generated.maty", &written.to_string());
    let parsed = surface::parse(&source);
    let parsed = parsed.map_err(|error| Failure::new(Check::RoundTrip, error.to_string()))?;
    ensure(parsed == *written, Check::RoundTrip, || format!("it parses as\n{parsed}"))?;
    Ok((source, parsed))
}

/// Loads `text`, with the written value of each of `constants` in place of its own.
pub(super) fn loaded(
    text: &str,
    constants: &[(String, String)],
    bounds: Bounds,
) -> Result<Loaded, Diagnostic> {
    load::loaded(
        text,
        &Vec::from_iter(constants.iter().map(|(name, value)| load::constant(name, value))),
        bounds,
    )
}

/// The core of a program that a trial has written.
pub(super) fn well_typed(text: &str) -> Checked<Program> {
    well_typed_with(text, &[])
}

pub(super) fn well_typed_with(text: &str, constants: &[(String, String)]) -> Checked<Program> {
    loaded(text, constants, Bounds::default())
        .and_then(|own| own.errors.into_iter().next().map_or(Ok(own.program), Err))
        .map_err(|error| Failure::new(Check::WellTyped, format!("{error}, in\n{text}")))
}

/// A program has the extension `data` just if it has some form of data, even one that is never used.
pub(super) fn with_data(random: &mut Random) -> Checked {
    let (declarations, body, is_data) = random.one_of(&[
        (
            "type T = (Int, [Bool]); def n: T = (1 + 2, []);",
            "match [n] { [] => 1, (x, _) :: _ => x }",
            false,
        ),
        (
            "def min(a: Int): Int { a } session S = A ! a(Int -> Int). end;",
            "let (x, _: Int) = (1, 2); min(x)",
            false,
        ),
        ("type T = { x: Int };", "", true),
        ("def f(s: Set<Int>): Unit {}", "", true),
        ("session S = A ! a(Option<Int>). end;", "", true),
        ("def same<A>(x: A): A { x }", "", true),
        ("invariant fine { true }", "", true),
        ("", "match 1 { 0 => 1, n => n }", true),
        ("", "for _ in [] {}", true),
        ("", "max(1, 2)", true),
        ("", "spawn Node {}", true),
    ]);
    let text = format!("{declarations} main {{ {body} }}");
    ensure(well_typed(&text)?.extensions.has(Extension::Data) == is_data, Check::Inference, || {
        format!("it is wrong whether `{text}` needs the extension data")
    })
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
