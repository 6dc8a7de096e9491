//! Hangs and unreached code.

use maty_checker::{Lint, State, Verdict, run, walk};
use maty_syntax::core::{MapChildren, Term, Value};

use crate::{agreed, explored, line, options, program};

const HANG: &str = include_str!("programs/hang.maty");
const NEVER_REGISTERS: &str = include_str!("programs/never_registers.maty");
const FORGOTTEN: &str = include_str!("programs/forgotten_become.maty");

/// The lines of the hangs, and those of the unreached code.
#[track_caller]
fn warnings(text: &str) -> (Vec<usize>, Vec<usize>) {
    let program = program(text);
    let found = agreed(&program, |_| {});
    let verdict = if found.hangs().is_empty() { Verdict::Holds } else { Verdict::Violated };
    assert_eq!(found.verdict(), verdict);
    let mut hangs =
        Vec::from_iter(found.hangs().into_iter().map(|hang| line(&program, hang.place.unwrap())));
    hangs.sort_unstable();
    (hangs, found.unreached.iter().map(|&site| line(&program, site)).collect())
}

#[test]
fn a_loop_and_a_wait_are_reported_with_the_code_that_they_keep_from_running() {
    assert_eq!(warnings(HANG), (vec![3], vec![7]));
    // Two callbacks, a clause and an assertion.
    assert_eq!(warnings(NEVER_REGISTERS), (vec![3], vec![6, 6, 6, 7]));
    assert_eq!(warnings(FORGOTTEN), (vec![12], vec![9, 12]));
}

#[test]
fn a_thread_hangs_only_if_no_choice_lets_it_stop() {
    let with = |body: &str| {
        format!("def step(): Unit {{ () }}\ndef go(): Unit {{ {body} }}\nmain {{ go() }}")
    };
    assert_eq!(warnings(&with("if flip() { go() }")).0, [0; 0]);
    assert_eq!(warnings(&with("step(); if flip() { go() } else { step(); go() }")).0, [2]);
}

#[test]
fn a_parked_session_that_no_one_waits_for_is_no_hang() {
    let text = "use switching;
        protocol Both = { A: B ! m(). B ? n(). end, B: A ! n(). A ? m(). end };
        switch First(Unit): Both@A; switch Second(Unit): Both@B;
        main {
          let ap = newAP[Both];
          spawn { register(ap, A, fun (st: Unit) { suspend_send(First, fun (_, st) { B ! m(); suspend(handler B st { n() => st }, st) }, st) }) };
          register(ap, B, fun (st: Unit) { suspend_send(Second, fun (_, st) { A ! n(); suspend(handler A st { m() => st }, st) }, st) })
        }";
    assert_eq!(warnings(text).0, [0; 0]);
}

#[test]
fn a_warning_is_accepted_at_its_line() {
    let wait = "true }, st) });";
    let accepted = FORGOTTEN.replace(wait, &format!("{wait} // maty: allow hangs"));
    assert_eq!(warnings(&accepted), (vec![], vec![9, 12]));
    let above = NEVER_REGISTERS.replace("  spawn", "  // maty: allow unreached\n  spawn");
    assert_eq!(warnings(&above), (vec![3], vec![8]));
    let within = "main {
          // maty: allow unreached
          register(newAP[{ A: end, B: end }], A, fun (st: Unit) {
            assert(false)
          })
        }";
    assert_eq!(warnings(within), (vec![], vec![]));
}

/// Equal waiters on lines 2 and 3, whose peers do `first` and `second`.
fn twins(first: &str, second: &str) -> String {
    let waiter = "register(ap, B, fun (st: Unit) { suspend(handler A st { x() => assert(true), y() => st }, st) })";
    format!(
        "protocol P = {{ A: B ! {{ x(). end, y(). end }}, B: A ? {{ x(). end, y(). end }} }};
        def one(ap: AP(P)): Unit {{ spawn {{ {waiter} }} }}
        def two(ap: AP(P)): Unit {{ spawn {{ {waiter} }} }}
        main {{
          let (p, q) = (newAP[P], newAP[P]); one(p); two(q);
          register(p, A, fun (st: Unit) {{ {first} }}); register(q, A, fun (st: Unit) {{ {second} }})
        }}"
    )
}

#[test]
fn equal_code_on_two_lines_is_told_apart() {
    // A clause `x` goes with its assertion.
    assert_eq!(warnings(&twins("B ! x()", "B ! y()")).1, [2, 3, 3]);
    assert_eq!(warnings(&twins("B ! y()", "B ! x()")).1, [2, 2, 3]);
    let either = "if flip() { B ! x() } else { B ! y() }";
    assert_eq!(warnings(&twins(either, either)).1, [0; 0]);
}

#[test]
fn code_with_no_marks_is_told_apart_from_its_twin() {
    struct Unmark;
    impl MapChildren for Unmark {
        fn term(&mut self, term: &Term, _: u32) -> Term {
            term.kind().map_children(self).into()
        }
        fn value(&mut self, value: &Value, _: u32) -> Value {
            value.kind().map_children(self).into()
        }
    }
    // The one that is sent `x` misses only `y`; the other misses `x` and its assertion.
    for (unmarked, marked_line, missed) in [("one", 3, 2), ("two", 2, 1)] {
        let mut program = program(&twins("B ! x()", "B ! y()"));
        let mut definitions = program.definitions.iter_mut();
        let (_, definition) = definitions.find(|(name, _)| name.as_str() == unmarked).unwrap();
        definition.value = Unmark.value(&definition.value, 0);
        let found = agreed(&program, |_| {});
        let lines = found.unreached.iter().map(|&site| line(&program, site));
        assert_eq!(lines.filter(|&own| own == marked_line).count(), missed, "{unmarked}");
    }
}

#[test]
fn twins_that_are_too_dear_to_tell_apart_leave_the_list_incomplete() {
    // Six like clients, each on its own line, of which the server takes any three. A seventh has no server.
    let client = |ap: &str| format!("spawn {{ register({ap}, C, fun (st: Unit) {{ st }}) }};\n");
    let program = program(&format!(
        "protocol P = {{ C: end, S: end }};
        main {{
          let (ap, lonely) = (newAP[P], newAP[P]);
          {}{} for _ in range(0, 3) {{ register(ap, S, fun (st: Unit) {{ st }}) }}
        }}",
        client("ap").repeat(6),
        client("lonely"),
    ));
    let whole = explored(&program, |_| {});
    assert_eq!(Vec::from_iter(whole.unreached.iter().map(|&site| line(&program, site))), [10]);
    assert_eq!(whole.incomplete, []);
    // There are 20 ways to pick three lines, so no fewer final states.
    let brief = explored(&program, |options| options.bounds.max_states = 19);
    assert_eq!(brief.verdict(), Verdict::Holds);
    assert_eq!((brief.unreached, brief.incomplete), (vec![], vec![Lint::Unreached]));
}

#[test]
fn an_accepted_wait_does_not_hide_its_twin() {
    let client = "spawn { register(ap, C, fun (st) { S ! Ask(); suspend(handler S _ { Answer() => true }, st) }); false };";
    let (before, _) = FORGOTTEN.split_once("  register(ap, C").unwrap();
    let accepted = format!("{client} // maty: allow hangs");
    // There is one server, so a client waits either at its handler or at its `register`.
    assert_eq!(warnings(&format!("{before}{accepted}\n{client}\n() }}")).0, [13, 13]);
    assert_eq!(warnings(&format!("{before}{client}\n{accepted}\n() }}")).0, [12, 12]);
}

#[test]
fn only_a_whole_search_knows_what_is_unreached() {
    let (program, all) = (program(FORGOTTEN), options(|_| {}));
    assert_eq!(explored(&program, |options| options.bounds.max_states = 1).unreached, []);
    let sampled = walk(&program, &State::initial(&program), &all, 0, 3);
    assert_eq!((sampled.hangs().len(), sampled.unreached.len()), (1, 0));
}

#[test]
fn a_single_run_reports_its_hang() {
    for text in [HANG, FORGOTTEN] {
        let (program, brief) = (program(text), options(|options| options.bounds.max_depth = 300));
        assert_eq!(run(&program, &State::initial(&program), &brief, 0).defects.len(), 1);
    }
}

#[test]
fn only_a_warning_that_is_found_is_denied() {
    let deny =
        |text: &str| explored(&program(text), |options| options.deny = vec![Lint::Hangs]).denied();
    assert_eq!((deny(HANG), deny("main { () }")), (vec![Lint::Hangs], vec![]));
}
