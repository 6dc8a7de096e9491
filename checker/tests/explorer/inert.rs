//! An event that will never change anything goes first, and one that only seems so does not.

use maty_checker::{Refinement, State, Status};

use crate::{agreed, assert_is_a_run, explored, outcomes, program};

/// `soon(f)` is an event that needs no other actor. `count(n)` is `n` of them in a row, which each add 1.
const EVENTS: &str = "
    def soon<S>(f: S -> S [end => end; S]): Unit [end => end; S] { register(newAP[{ C: end }], C, f) }
    def count(n: Int): Unit [end => end; Int] { if n > 0 { soon(fun (k) { count(n - 1); k + 1 }) } }";

#[test]
fn timers_that_have_been_overtaken_add_no_states() {
    // The count only grows, so none of the ten timers can ever find its number.
    let program = program(&format!(
        "{EVENTS} main {{ for i in range(0, 10) {{ soon(fun (k) {{ if k == i {{ 0 }} else {{ k }} }}) }} count(3); 10 }}"
    ));
    let reduced = explored(&program, |_| {});
    let without = explored(&program, |options| options.without = vec![Refinement::Inert]);
    assert_eq!([outcomes(&reduced), outcomes(&without)], [["13"], ["13"]]);
    assert!(without.states > 1 << 10, "a state for each set of timers");
    assert!(reduced.states < 100, "{}", reduced.states);
}

#[test]
fn a_timer_that_does_something_only_much_later_still_gets_its_turn_then() {
    let program = program(&format!(
        "{EVENTS} main {{ soon(fun (k) {{ if k == 900 {{ -1000 }} else {{ k }} }}); count(901); 0 }}"
    ));
    assert_eq!(outcomes(&explored(&program, |_| {})), ["-999", "901"]);
}

#[test]
fn a_state_that_only_one_order_of_two_writes_comes_to_is_not_overlooked() {
    for (a, b) in [(0, 1), (1, 0)] {
        let program = program(&format!(
            "{EVENTS} main {{
              soon(fun (s: (Int, Int)) {{ if s == ({a}, {b}) {{ (7, 7) }} else {{ s }} }});
              soon(fun (s) {{ let (_, b) = s; (1, b) }});
              soon(fun (s) {{ let (a, _) = s; (a, 1) }});
              (0, 0)
            }}"
        ));
        let found = agreed(&program, &State::initial(&program), |_| {});
        assert_eq!(outcomes(&found), ["[1,1]", if a == 0 { "[1,7]" } else { "[7,1]" }]);
    }
}

#[test]
fn an_actor_whose_state_holds_names_has_inert_events_too() {
    let program = program(&format!(
        "{EVENTS} main {{
          let (p, q) = (newAP[{{ C: end }}], newAP[{{ C: end }}]);
          for i in range(0, 10) {{ soon(fun (s) {{ let (ap, k) = s; if k == i {{ (ap, 0) }} else {{ s }} }}) }}
          soon(fun (s) {{ let (ap, k) = s; (ap, k + 1) }});
          (p, 10)
        }}"
    ));
    assert!(explored(&program, |_| {}).states < 100);
}

#[test]
fn a_violation_is_replayed_after_a_claim_on_its_way_has_been_refuted() {
    let program = program(&format!(
        "{EVENTS} main {{
          soon(fun (k) {{ if k == 40 {{ -1000 }} else {{ k }} }});
          spawn {{ for i in range(0, 3) {{ soon(fun (k) {{ 2 * k + i }}) }} 0 }};
          count(60);
          0
        }}
        invariant small {{ all(states(Main), fun (k) {{ k < 42 }}) }}"
    ));
    let found = explored(&program, |options| options.fail_fast = true);
    assert_eq!(found.declared[0].status, Status::Violated);
    assert_is_a_run(&program, &found.violations[0].trace);
    assert!(!found.violations[0].message.contains("checker itself"));
}

/// Clients numbered from 0 ask a server whose count goes from 10 to 13, and each keeps its `answer`.
fn asked(clients: usize, answer: &str) -> maty_syntax::core::Program {
    program(&format!(
        "{EVENTS} protocol Call = {{ C: S ! ask(Int). S ? answer(Int). end, S: C ? ask(Int). C ! answer(Int). end }};
        main {{
          for i in range(0, {clients}) {{
            let ap = newAP[Call];
            spawn {{ register(ap, C, fun (k) {{ S ! ask(i); suspend(handler S k {{ answer(x) => x }}, k) }}); -1 }};
            register(ap, S, fun (k) {{ suspend(handler C k {{ ask(x) => {{ C ! answer({answer}); k }} }}, k) }})
          }}
          count(3);
          10
        }}"
    ))
}

#[test]
fn a_request_goes_first_only_if_its_answer_can_no_longer_change() {
    let refused = explored(&asked(10, "if x < k { 0 } else { 1 }"), |_| {});
    assert_eq!(outcomes(&refused), ["0 0 0 0 0 0 0 0 0 0 13"]);
    assert!(refused.states < 100, "{}", refused.states);
    assert_eq!(outcomes(&explored(&asked(1, "k"), |_| {})), ["10 13", "11 13", "12 13", "13 13"]);
    assert_eq!(outcomes(&explored(&asked(1, "k / 13"), |_| {})), ["0 13", "1 13"]);
}

#[test]
fn what_an_inert_event_would_read_later_still_orders_the_writes_before_it() {
    // The timer looks at `b` only once `a` is 1, and it is inert if `b` has been written first.
    let program = program(
        "use failure;
        protocol Note = { C: S ! note(). end, S: C ? note(). end };
        main {
          let ap = newAP[Note];
          spawn { register(ap, C, fun (u: Unit) { S ! note() }) };
          register(ap, S, fun (s: (Int, Int)) { suspend(handler C (a, _) { note() => (a, 1) }, s) });
          register(newAP[{ C: end }], C, fun (s) { let (a, b) = s; if a == 1 && b == 0 { (2, 2) } else { s } });
          register(newAP[{ C: end }], C, fun (s) {
            let child = spawn { register(newAP[{ C: end }], C, fun (u: Unit) { raise }) };
            monitor(child, fun (s) { let (_, b) = s; (1, b) });
            s
          });
          (0, 0)
        }",
    );
    assert_eq!(outcomes(&explored(&program, |_| {})), ["[1,1]", "[2,1]"]);
}

#[test]
fn an_event_that_changes_nothing_is_still_judged_by_a_step_in_each_later_state() {
    let program = program(
        "def timer(n: Int): Int { n } def one(n: Int): Int { 1 } def writes(n: Int): Int { flip(); later(one); n }
        step p for (old, new) in Main { old != 1 }
        main { later(timer); later(writes); 0 }",
    );
    assert_eq!(explored(&program, |_| {}).declared[0].status, Status::Violated);
}

#[test]
fn a_state_that_only_some_orders_of_saves_come_to_is_not_overlooked() {
    for last in ["b", "c", "d"] {
        let program = program(&format!(
            "durable a: Int = 0; durable b: Int = 0; durable c: Int = 0; durable d: Int = 0;
            def one(n: Int): Int {{ b := 1; n }} def two(n: Int): Int {{ c := 1; n }} def three(n: Int): Int {{ d := 1; n }}
            def timer(n: Int): Int {{ if a + b + c + d == 2 && {last} == 0 {{ 7 }} else {{ n }} }}
            def writes(n: Int): Int {{ later(one); later(two); later(three); n }}
            main {{ later(timer); later(writes); 0 }}"
        ));
        assert_eq!(outcomes(&explored(&program, |_| {})), ["0", "7"], "{last}");
    }
}
