//! A bug near the start is found, however much else goes on for ever.

use maty_checker::{Bound, Exploration, Property, State, Status, walk};
use maty_syntax::core::Program;

use crate::{assert_is_a_run, explored, options, program};

const STARVED: &str = include_str!("programs/starved.maty");
const STREAM: &str = include_str!("programs/stream.maty");

/// The number of steps in the trace of the failed assertion.
fn trace_length(program: &Program, found: &Exploration) -> usize {
    assert_eq!(found.properties[&Property::Assertions], Status::Violated);
    let [violation] = &found.violations[..] else { panic!("{:?}", found.violations.len()) };
    assert!(violation.message.contains("assertion"), "{}", violation.message);
    assert_is_a_run(program, &violation.trace);
    violation.trace.steps.len()
}

#[test]
fn a_session_that_counts_for_ever_starves_no_other() {
    // A second client makes a race of the session with the bug, so that reduction puts it off.
    let racing = STARVED.replace(
        "spawn { serve(ap); 0 }",
        "spawn { register(ap, A, fun (st: Unit) { B ! Go(); st }) }; spawn { serve(ap); 0 }",
    );
    for text in [STARVED, &racing] {
        let program = program(text);
        let length = |por| {
            trace_length(
                &program,
                &explored(&program, |options| {
                    (options.bounds.max_states, options.partial_order) = (200, por)
                }),
            )
        };
        assert!(length(true) <= length(false));
        let brief = options(|options| options.bounds.max_depth = 100);
        assert!(
            trace_length(&program, &walk(&program, &State::initial(&program), &brief, 0, 3)) > 0
        );
    }
}

#[test]
fn nor_does_a_thread_that_chooses_for_ever() {
    let program = program(
        "def dither(n: Int): Unit { dither(if flip() { 2 * n } else { 2 * n + 1 }) }
        main {
          let ap = newAP[{ A: end }];
          spawn { register(ap, A, fun (st: Unit) { assert(false) }) };
          dither(1)
        }",
    );
    assert!(
        trace_length(&program, &explored(&program, |options| options.bounds.max_states = 100)) < 30
    );
    let brief = options(|options| options.bounds.max_depth = 100);
    assert!(trace_length(&program, &walk(&program, &State::initial(&program), &brief, 0, 1)) > 0);
}

#[test]
fn what_a_thread_sent_before_it_met_a_bound_is_received() {
    let within = |program: &Program| explored(program, |options| options.bounds.max_messages = 300);
    let first = program(STREAM);
    assert!(trace_length(&first, &within(&first)) < 50);
    let last = program(&STREAM.replace("n > 0", "n != 299"));
    assert!(trace_length(&last, &within(&last)) > 600);
    let beyond = within(&program(&STREAM.replace("n > 0", "n != 300")));
    assert_eq!((beyond.violations.len(), &beyond.bounds[..]), (0, &[Bound::Messages(300)][..]));
}

#[test]
fn the_children_of_an_endless_spawner_run() {
    for (child, longest) in [(1, 100), (20, 1_000)] {
        let program = program(&format!(
            "def go(n: Int): Unit {{ spawn {{ assert(n != {child}) }}; go(n + 1) }} main {{ spawn {{ () }}; go(0) }}"
        ));
        assert!(
            trace_length(&program, &explored(&program, |options| options.bounds.max_actors = 100))
                < longest
        );
    }
}
