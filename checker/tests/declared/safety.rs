//! `invariant`, `finally` and `reachable`.

use maty_checker::{Bound, Property, State, Status, Verdict, explore, run, walk};
use maty_syntax::core::{Notation, Observer};

use crate::{
    BANK, SOON, agreed, explored, options, program, program_with, statuses, verdicts, violation,
};

#[test]
fn the_bank_conserves_its_money_only_if_it_refunds() {
    assert_eq!(
        verdicts(BANK),
        "conserved holds, nothing_in_transit violated, settled holds, uneven holds"
    );
    let program = program_with(BANK, &[("refund", "false")]);
    let found = agreed(&program, |_| {});
    assert_eq!(
        statuses(&found),
        "conserved violated, nothing_in_transit violated, settled violated, uneven holds"
    );
    assert_eq!((found.verdict(), found.properties.len()), (Verdict::Violated, 5));
    assert_eq!(violation(&found, "conserved").property, Property::Declared("conserved".into()));
    assert!(violation(&found, "settled").trace.end().successors(&program).is_empty());
    let witness = found.declared[3].witness.as_ref().unwrap().end();
    let seen = witness.observe(&program, Observer::States("Account".into()), None).unwrap();
    assert_eq!(Notation::new(&program).value(&seen), "[3, 17]");
}

/// Two actors, each of which counts to 1 in an event that nothing else depends on.
fn two_counters(properties: &str) -> String {
    let counter = "{ soon(fun (n) { n + 1 }); 0 }";
    format!("{SOON}{properties} main {{ spawn A {counter}; spawn B {counter} }}")
}

#[test]
fn an_invariant_sees_both_orders_of_independent_events() {
    let text = two_counters(
        "invariant a_first { states(A) == [1] || states(B) == [0] }
         invariant b_first { states(B) == [1] || states(A) == [0] }",
    );
    assert_eq!(verdicts(&text), "a_first violated, b_first violated");
}

#[test]
fn messages_and_sessions_are_seen_in_every_order() {
    let system = |properties: &str| {
        format!(
            "protocol P = {{ A: B ! m(Int). end, B: A ? m(Int). end }};
            def pair(k: Int): Unit {{
              let ap = newAP[P];
              spawn {{ register(ap, A, fun (st: Unit) {{ B ! m(k) }}) }};
              spawn {{ register(ap, B, fun (st: Unit) {{ suspend(handler A st {{ m(_) => st }}, st) }}) }}
            }}
            {properties} main {{ pair(10); pair(-3) }}"
        )
    };
    let queued = "reachable both { queued(P, m) == [-3, 10] } reachable unsorted { queued(P, m) == [10, -3] }";
    assert_eq!(verdicts(&system(queued)), "both holds, unsorted violated");
    let sessions = "invariant one { sessions(P) < 2 } invariant two { sessions(P) < 3 }";
    assert_eq!(verdicts(&system(sessions)), "one violated, two holds");
}

#[test]
fn a_message_of_another_protocol_is_not_seen_for_its_label() {
    let pair = |protocol: &str, payload: &str| {
        format!(
            "let ap = newAP[{protocol}];
            spawn {{ register(ap, A, fun (st: Unit) {{ B ! m({payload}) }}) }};
            spawn {{ register(ap, B, fun (st: Unit) {{ suspend(handler A st {{ m(_) => st }}, st) }}) }}"
        )
    };
    let text = format!(
        "protocol P = {{ A: B ! m(Int). end, B: A ? m(Int). end }};
        protocol Q = {{ A: B ! m(Bool). end, B: A ? m(Bool). end }};
        invariant own {{ len(queued(P, m)) <= 1 }}
        reachable both {{ queued(P, m) == [1] && queued(Q, m) == [true] }}
        main {{ {}; {} }}",
        pair("P", "1"),
        pair("Q", "true")
    );
    assert_eq!(verdicts(&text), "own holds, both holds");
}

#[test]
fn events_that_an_invariant_cannot_see_stay_independent() {
    let others = (0..8).map(|k| format!("spawn {{ soon(fun (n) {{ n + 1 }}); {k}0 }};"));
    let text = format!(
        "{SOON} invariant small {{ states(Main) != [2] }}
        main {{ {} soon(fun (n) {{ n + 1 }}); 0 }}",
        String::from_iter(others)
    );
    let found = explored(&program(&text), |_| {});
    assert_eq!((statuses(&found).as_str(), found.states <= 11), ("small holds", true));
    assert!(explored(&program(&text), |options| options.partial_order = false).states >= 1 << 9);
}

#[test]
fn a_crash_takes_an_actor_out_of_sight() {
    let text = format!("use failure; {}", two_counters("invariant alive { states(A) != [] }"));
    assert_eq!(verdicts(&text), "alive holds");
    assert_eq!(statuses(&agreed(&program(&text), |options| options.crashes = 1)), "alive violated");
}

#[test]
fn what_is_never_judged_is_vacuous() {
    let properties = "invariant i { false } finally f { false } reachable r { true }";
    let spinning = format!("def spin(): Unit {{ spin() }} {properties} main {{ spin() }}");
    // A thread that spins counts as idle.
    assert_eq!(verdicts(&spinning), "i violated, f violated, r holds");
    let endless = format!(
        "def again(ap: AP({{ C: end }})): Unit {{ register(ap, C, fun (st: Unit) {{ again(ap) }}) }}
        {properties} main {{ again(newAP[{{ C: end }}]) }}"
    );
    assert_eq!(verdicts(&endless), "i violated, f vacuous, r holds");
}

#[test]
fn a_block_that_does_not_end_leaves_only_its_own_property_bounded() {
    for body in ["forever(n)", "forever(n + 1)"] {
        let text = two_counters(&format!(
            "def forever(n: Int): Bool {{ {body} }}
             invariant endless {{ forever(0) }} eventually never {{ forever(0) }} invariant fine {{ true }}"
        ));
        let found = agreed(&program(&text), |options| options.bounds.fuel = 500);
        assert_eq!(statuses(&found), "endless bounded, never bounded, fine holds");
        assert_eq!(found.bounds, [Bound::Evaluation(500)]);
        assert!(found.properties.values().all(|&status| status == Status::Holds));
    }
}

#[test]
fn a_false_assertion_makes_its_block_false() {
    let text = two_counters("invariant i { assert(states(A) == [0]); true }");
    let found = agreed(&program(&text), |_| {});
    assert_eq!((statuses(&found).as_str(), found.unreached.len()), ("i violated", 0));
}

#[test]
fn a_search_that_is_cut_claims_nothing() {
    let text = two_counters(
        "invariant i { states(A) != [2] } reachable r { states(A) == [2] } eventually e { states(A) == [1] }",
    );
    let found = explored(&program(&text), |options| options.bounds.max_states = 2);
    assert_eq!(statuses(&found), "i bounded, r bounded, e bounded");
    assert_eq!(found.verdict(), Verdict::Bounded);
}

#[test]
fn a_given_start_is_judged_from_there() {
    let program = program(&two_counters(
        "invariant moved { states(A) == [1] } reachable back { states(A) == [0] }",
    ));
    let end = run(&program, &State::initial(&program), &options(|_| {}), 0).trace.end().clone();
    assert_eq!(statuses(&explore(&program, &end, &options(|_| {}))), "moved holds, back violated");
}

#[test]
fn walks_and_single_runs_find_violations_and_witnesses_but_prove_nothing() {
    let program = program_with(BANK, &[("refund", "false")]);
    let (start, options) = (State::initial(&program), options(|_| {}));
    assert_eq!(
        statuses(&walk(&program, &start, &options, 0, 60)),
        "conserved violated, nothing_in_transit violated, settled violated, uneven holds"
    );
    let program = program_with(BANK, &[]);
    for seed in 0..8 {
        let run = run(&program, &State::initial(&program), &options, seed);
        let statuses = Vec::from_iter(run.declared.iter().take(3).map(|own| own.status));
        assert_eq!(statuses, [Status::Bounded, Status::Violated, Status::Bounded]);
        assert_eq!(
            Vec::from_iter(run.violations.iter().map(|own| own.title())),
            ["nothing_in_transit"]
        );
    }
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    let text = format!("{BANK} eventually quiet {{ states(Account) == [] }}");
    let program = program_with(&text, &[("refund", "false"), ("accounts", "3")]);
    let [one, four] = [1, 4].map(|threads| {
        let found = explored(&program, |options| options.threads = threads);
        let ends = Vec::from_iter(found.violations.iter().map(|own| own.trace.end().clone()));
        (statuses(&found), found.states, found.liveness_states, ends)
    });
    assert_eq!(one, four);
}
