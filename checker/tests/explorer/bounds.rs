use std::sync::atomic::Ordering;
use std::time::Duration;

use maty_checker::{Bound, Lint, Options, Property, Status, Steps, Verdict};

use crate::{explored, lock_server, program};

const COUNT: &str = "def count(n: Int): Unit { count(n + 1) }";

fn assert_bounded(text: &str, change: impl Fn(&mut Options), bound: Bound) {
    for steps in [Steps::Event, Steps::Rule] {
        // A thread that never stops is also a hang, which would outrank the bound.
        let result = explored(&program(text), |it| {
            (it.steps, it.allow) = (steps, vec![Lint::Hangs]);
            change(it);
        });
        assert_eq!(
            (result.verdict(), &result.bounds[..]),
            (Verdict::Bounded, &[bound][..]),
            "{steps:?}"
        );
        assert!(result.properties.values().all(|&status| status == Status::Bounded));
    }
}

#[test]
fn a_bound_that_is_just_enough_is_not_met() {
    let program = lock_server(2);
    let whole = explored(&program, |_| {});
    let within = |states, depth| {
        explored(&program, |it| (it.bounds.max_states, it.bounds.max_depth) = (states, depth))
    };
    assert_eq!(within(whole.states, whole.depth).verdict(), Verdict::Holds);
    assert_eq!(within(whole.states - 1, whole.depth).bounds, [Bound::States(whole.states - 1)]);
    assert_eq!(within(whole.states - 1, whole.depth).states, whole.states - 1);
    assert_eq!(within(whole.states, whole.depth - 1).bounds, [Bound::Depth(whole.depth - 1)]);
}

#[test]
fn a_thread_that_never_stops_runs_out_of_fuel_or_depth() {
    let program = program(&format!("{COUNT} main {{ count(0) }}"));
    let limit = |it: &mut Options| (it.bounds.fuel, it.bounds.max_depth) = (500, 300);
    assert_eq!(explored(&program, limit).bounds, [Bound::Fuel(500)]);
    assert_eq!(
        explored(&program, |it| (limit(it), it.steps = Steps::Rule).0).bounds,
        [Bound::Depth(300)]
    );
}

#[test]
fn what_a_runaway_thread_spawned_is_still_explored() {
    let program = program(&format!("{COUNT} main {{ spawn {{ assert(false) }}; count(0) }}"));
    let result = explored(&program, |it| it.bounds.fuel = 500);
    assert_eq!(result.properties[&Property::Assertions], Status::Violated);
    assert_eq!(result.properties[&Property::Progress], Status::Bounded);
}

#[test]
fn endless_names_meet_the_bound_on_actors() {
    for body in ["spawn { go([]) }", "spawn { () }; go([])", "go(newAP[P] :: kept)"] {
        assert_bounded(
            &format!(
                "protocol P = {{ A: end }}; def go(kept: [AP(P)]): Unit {{ {body} }} main {{ go([]) }}"
            ),
            |it| it.bounds.max_actors = 4,
            Bound::Actors(4),
        );
    }
}

#[test]
fn endless_sends_meet_the_bound_on_messages() {
    let text = "protocol P = { A: rec X. B ! m(). X, B: rec X. A ? m(). X };
        def flood(): Unit [P@A => end] { B ! m(); flood() }
        def drain: Handler(P@B, Unit) = handler A st { m() => suspend(drain, st) };
        main {
          let ap = newAP[P];
          spawn { register(ap, A, fun (st) { flood() }) };
          register(ap, B, fun (st) { suspend(drain, st) })
        }";
    assert_bounded(text, |it| it.bounds.max_messages = 40, Bound::Messages(40));
}

#[test]
fn a_doubling_value_meets_the_bound_on_size() {
    for (ty, next, first) in [
        ("[Int]", "x ++ x", "[1]"),
        ("String", "x ++ x", "\"a\""),
        ("Unit -> Unit", "fun () { x(); x() }", "fun () { () }"),
    ] {
        let text = format!("def go(x: {ty}): Unit {{ go({next}) }} main {{ go({first}) }}");
        assert_bounded(&text, |it| it.bounds.max_value_size = 1_000, Bound::ValueSize(1_000));
    }
}

#[test]
fn time_memory_and_an_interrupt_stop_a_search() {
    let endless = &format!("{COUNT} main {{ count(0) }}");
    let unbounded = |it: &mut Options| {
        (it.bounds.fuel, it.bounds.max_depth, it.bounds.max_states) =
            (usize::MAX, usize::MAX, usize::MAX)
    };
    let brief = Duration::from_millis(1);
    assert_bounded(
        endless,
        |it| (unbounded(it), it.bounds.max_time = Some(brief)).0,
        Bound::Time(brief),
    );
    assert_bounded(endless, |it| (unbounded(it), it.bounds.max_memory = 1).0, Bound::Memory(1));
    assert_bounded(
        endless,
        |it| (unbounded(it), it.interrupt.store(true, Ordering::Relaxed)).0,
        Bound::Interrupt,
    );
}

#[test]
fn failing_fast_claims_nothing_of_the_rest() {
    let program = program("main { assert(flip()); flip(); flip() }");
    let result = explored(&program, |it| it.fail_fast = true);
    assert_eq!((result.verdict(), &result.bounds[..]), (Verdict::Violated, &[Bound::FailFast][..]));
    assert_eq!(result.properties[&Property::Progress], Status::Bounded);
}

#[test]
fn threads_that_each_spawn_many_are_stopped_as_soon_as_they_are_too_many() {
    let text = "def breed(n: Int): Unit { if n > 0 { spawn { breed(30) }; breed(n - 1) } } main { breed(30) }";
    let found = explored(&program(text), |it| it.bounds.max_actors = 100);
    assert_eq!(found.bounds, [Bound::Actors(100)]);
    // Each thread adds 30, so the fourth passes the bound.
    assert_eq!(found.rules[&maty_semantics::Rule::Spawn], 4 * 30);
}
