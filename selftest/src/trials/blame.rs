//! A definition that is ill typed, in each place where a step unfolds one. That step must be blamed.
//!
//! The rules keep types, so nothing else shows whether the explorer really types the state after a step.

use maty_checker::{Property, Steps};
use maty_generators::Random;
use maty_syntax::{Source, surface};
use maty_typing::elaborate;

use super::bounds::options;
use super::check::{Check, Checked, Failure, ensure};
use super::resumption;
use super::tally::Tally;

/// Each should give a number.
const BODIES: [&str; 3] = ["true", "print(st); true", "if flip() { st } else { true }"];

/// The heading of a definition with the body `#`, and a `main` that uses it.
const USES: [(&str, &str); 8] = [
    ("def bad(st: Int): Int { # }", "bad(0)"),
    ("def bad(st: Int): Int { # }", "later(bad); 0"),
    ("def bad(st: Int): Int { # }", "monitor(spawn { later(fun (u: Unit) { raise }) }, bad); 0"),
    ("def bad(st: Int): Int { # }", "later(fun (st) { spawn { bad(st) }; st }); 0"),
    (
        "def bad: Handler(Note@S, Int) = handler C st { note() => { # } };",
        "let ap = newAP[Note]; spawn { register(ap, C, fun (u: Unit) { S ! note() }) };
        register(ap, S, fun (st) { suspend(bad, st) }); 0",
    ),
    ("def bad(st: Int): Int { # }", "spawn restarts { bad(0) }; 0"),
    (
        "def bad(st: Int): Int [Tell@C => end] { S ! tell({ # }); raise }",
        "let ap = newAP[Tell]; spawn { register(ap, S, fun (u: Unit) { raise }) }; register(ap, C, bad); 0",
    ),
    (
        "def bad(st: Int): Int [Note@C => end] { S ! other(); # }",
        "let ap = newAP[Note]; register(ap, C, bad);
        spawn { register(ap, S, fun (u: Unit) { suspend(handler C u { note() => u }, u) }) }; 0",
    ),
];

pub(super) fn check(turn: u64, random: &mut Random, tally: &mut Tally) -> Checked {
    let nth = |length: usize| (turn % length as u64) as usize;
    let (definition, main) = USES[nth(USES.len())];
    let text = format!(
        "use failure; protocol Note = {{ C: S ! note(). end, S: C ? note(). end }};
        protocol Tell = {{ C: S ! tell(Int). end, S: C ? tell(Int). end }};
        {} main {{ {main} }}",
        definition.replace('#', BODIES[nth(BODIES.len())])
    );
    let source = Source::new("trial.maty", &text);
    let elaborated = surface::parse(&source).and_then(|written| elaborate(&written, &source, &[]));
    let elaborated =
        elaborated.map_err(|error| Failure::new(Check::WellTyped, error.to_string()))?;
    let mut options = options(false);
    (options.memo, options.evaluator) = (!random.once_in(4), !random.once_in(4));
    options.steps = if random.once_in(4) { Steps::Rule } else { Steps::Event };
    options.bounds.max_states = 1_000;
    tally.note("definitions that are ill typed");
    let found = tally.explored(&elaborated.program, &options);
    let is_blamed = found
        .violations
        .iter()
        .any(|own| own.property == Property::Preservation && !own.trace.steps.is_empty());
    ensure(is_blamed && !elaborated.errors.is_empty(), Check::Verdicts, || {
        "no step is blamed".into()
    })
    .and_then(|()| resumption::check(&elaborated.program, &found, tally))
    .map_err(|failure| failure.within(&text))
}
