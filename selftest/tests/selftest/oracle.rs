//! A slice of what `maty fuzz` asks of the oracle, on generated programs and on the corpus.

use std::collections::BTreeMap;

use maty_generators::Programs;
use maty_selftest::internal::verify_a_run;
use maty_syntax::core::Program;
use rayon::prelude::*;

use crate::{program, scaled};

#[test]
fn real_runs_conform_and_damaged_ones_get_the_verdict_of_a_plainer_method() {
    let corpus = maty_corpus::examples().iter().map(|example| example.source());
    let generate =
        |seed| Programs::default().with_errata().mixed().sample(seed).value().to_string();
    let sources = Vec::from_iter(corpus.chain((0..scaled(250)).map(generate)));
    let checked: Vec<&str> = (sources.par_iter().enumerate())
        .flat_map(|(seed, source)| {
            let checked = verify_a_run(&program(source), seed as u64);
            checked.unwrap_or_else(|fault| panic!("seed {seed}\n{source}\n{fault}"))
        })
        .collect();
    let mut counts = BTreeMap::<&str, usize>::new();
    checked.into_iter().for_each(|kind| *counts.entry(kind).or_default() += 1);
    let undecided = counts.remove("logs left undecided").unwrap_or(0);
    assert!(undecided * 10 < counts["logs of real runs"], "{undecided} {counts:?}");
    // This needs a short log whose fault shows before the line that was spoilt, which is rare.
    assert!(counts.remove("logs whose first unexplained line is known").is_some(), "{counts:?}");
    assert!(counts.len() == 8 && counts.values().all(|&count| count >= 10), "{counts:?}");
}

/// E-Init needs two actors for `P`, so a log may be quiescent although E-Match could still fire. And
/// the roles of `P` and `Q` have the same names, so only its protocol tells one start from another.
#[test]
fn the_plainer_method_tells_protocols_apart_and_owes_no_staged_start() {
    let program = program(
        "protocol P = { A: B ! a(). end, B: A ? a(). end }; protocol Q = { A: end, B: end };
        main {
          let p = newAP[P]; let q = newAP[Q];
          spawn { register(q, B, fun (st) { st }); };
          register(p, A, fun (st) { B ! a(); st });
          register(p, B, fun (st) { suspend(handler A st { a() => st }, st) });
          register(q, A, fun (st) { st });
        }",
    );
    passes(&program, 1_000);
}

/// `C` ends with a message from `A` still queued, and its actor may then crash.
#[test]
fn no_message_stays_open_for_an_actor_that_has_crashed() {
    let program = program(
        "protocol P = {
          A: C ! a(). end, C: end, B: rec X. D ! a(). X, D: rec X. B ? a(). X,
        };
        def flood(st: Unit): Unit [P@B => end; Unit] { D ! a(); flood(st) }
        def drain: Handler(P@D, Unit) = handler B st { a() => suspend(drain, st) };
        main {
          let ap = newAP[P];
          spawn { register(ap, C, fun (st) { st }); };
          spawn { register(ap, D, fun (st) { suspend(drain, st) }); };
          spawn { register(ap, A, fun (st) { C ! a(); st }); };
          register(ap, B, flood);
        }",
    );
    passes(&program, 200);
}

/// Each session is over as soon as it has begun, so a `start` that is repeated begins another of that name.
#[test]
fn the_plainer_methods_let_a_name_be_used_again_once_its_session_is_over() {
    let program = program(
        "protocol P = { A: end };
        def again(ap: AP(P)): Unit [end => end; Unit] { register(ap, A, fun (st) { again(ap); st }) }
        main { again(newAP[P]) }",
    );
    passes(&program, 300);
}

/// The actor that restarts must not take the name of another, nor make the names that the old one made.
#[test]
fn a_restart_in_a_log_is_of_a_new_actor() {
    let program = program(
        "use failure; protocol Call = { C: S ! ask(). end, S: C ? ask(). end }; protocol Alone = { C: end };
        main {
          let call = newAP[Call];
          spawn Node restarts {
            register(newAP[Alone], C, fun (st) { st });
            register(call, C, fun (st) { S ! ask(); st });
            register(newAP[Alone], C, fun (st) { st });
          };
          spawn Node {};
        }",
    );
    passes(&program, 300);
}

fn passes(program: &Program, seeds: u64) {
    (0..seeds).into_par_iter().for_each(|seed| {
        verify_a_run(program, seed).unwrap_or_else(|fault| panic!("seed {seed}\n{fault}"));
    });
}
