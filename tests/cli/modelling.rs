//! Durables, restarts, ghosts, fairness and the properties that go with them, as a user meets them.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, shared};

const SWITCHES: [&str; 5] = ["", "--no-por", "--no-symmetry", "--no-memo", "--steps rule"];

/// The statuses of the declared properties, which must be the same with each reduction off.
#[track_caller]
fn statuses(program: &str, flags: &str) -> String {
    let folder = Folder::of(program);
    let [first, rest @ ..] = SWITCHES.map(|switch| {
        let result = folder.explore(&format!("p.maty {flags} {switch}"));
        let declared = result["declared"].as_object().unwrap().values();
        Vec::from_iter(declared.filter_map(Value::as_str)).join(" ")
    });
    assert_eq!(rest, [(); 4].map(|()| first.clone()));
    first
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_samples_give_their_verdicts() {
    let read = |name: &str| fs::read_to_string(shared("assumptions").join(name)).unwrap();
    for (name, flags, expected) in [
        ("lossy.maty", "", "holds holds"),
        ("patient.maty", "", "holds"),
        ("stale.maty", "", "violated holds"),
        ("stale.maty", "--set eager=false", "holds holds"),
        ("vote.maty", "--crashes Voter=1", "holds holds"),
        ("vote.maty", "--set hasty=true", "holds holds"),
        ("vote.maty", "--set hasty=true --crashes Voter=1", "violated holds"),
    ] {
        assert_eq!(statuses(&read(name), flags), expected, "{name} {flags}");
    }
    assert_eq!(statuses(&read("lossy.maty").replace("fair flip", "flip"), ""), "violated violated");
    // With no reduction, the sessions that have timed out pile up without end.
    let impatient = read("patient.maty").replace("fair susp", "susp");
    assert_eq!(statuses(&impatient, "--max-actors 12"), "violated");
}

const TWO_WRITES: &str = "use failure;
durable a: Int = 0;
durable b: Int = 0;
invariant together { stored(Disk, a) == stored(Disk, b) }
invariant main_lives { len(states(Main)) == 1 }
invariant counted_once { len(stored(Disk, a)) <= 1 }
main { spawn Disk { later(fun (u) { a := 1; b := 1 }) }; () }";

#[test]
fn a_crash_comes_between_two_saves_and_only_to_the_kinds_that_are_named() {
    assert_eq!(statuses(TWO_WRITES, ""), "holds holds holds");
    assert_eq!(statuses(TWO_WRITES, "--crashes Disk=1"), "violated holds holds");
    assert_eq!(statuses(TWO_WRITES, "--crashes Main=1"), "holds violated holds");
    assert_eq!(statuses(TWO_WRITES, "--crashes Main=1,Disk=0"), "holds violated holds");
    let restarting = TWO_WRITES.replace("Disk {", "Disk restarts {");
    assert_eq!(statuses(&restarting, "--crashes Disk=2"), "violated holds holds");
    let ran = Folder::of(&restarting).run("maty-explore p.maty --crashes Disk=1");
    ran.exits(1).prints("saves a = 1; is made to crash");
}

#[test]
fn a_config_gives_crashes_by_kind_and_an_unknown_kind_is_refused() {
    let config = |crashes: &str| format!("{{ \"program\": \"p.maty\",\n\"crashes\": {crashes} }}");
    let folder = Folder::of(TWO_WRITES);
    folder.write("config.json", config(r#"{"Disk": 1}"#));
    assert_eq!(folder.explore("config.json")["declared"]["together"], "violated");
    folder.write("config.json", config(r#"{"Disc": 1}"#));
    folder
        .run("maty-explore config.json")
        .exits(2)
        .tells("config.json:2:")
        .tells("did you mean `Disk`?");
    folder.run("maty run p.maty --crashes Disc=1").exits(2).tells("no kind of actor `Disc`");
    folder.run("maty-explore p.maty --crashes Disk=1,Disk=2").exits(2).tells("Disk is given twice");
}

#[test]
fn threads_that_run_together_update_a_ghost_in_every_order() {
    let program = "ghost order: [Int] = [];
        reachable mixed { order == [1, 3, 2] }
        invariant own_order { order != [2, 1, 3] }
        main { spawn { order := order ++ [1]; order := order ++ [2] }; spawn { order := order ++ [3] } }";
    assert_eq!(statuses(program, ""), "holds holds");
    Folder::of(program)
        .run("maty-explore p.maty --verbose")
        .prints("after event 3, ghost order [1, 3] → [1, 3, 2]");
}

#[test]
fn what_nothing_observes_adds_no_state() {
    let program = "use failure; durable d: Int = 0; ghost g: Int = 0;
        def tick(): Unit { later(fun (u) { g := g + 1; d := choose(0, 5); tick() }) }
        main { spawn Clock restarts { tick() }; () }";
    let result = Folder::of(program).explore("p.maty --crashes Clock=1");
    assert_eq!(result["verdict"], "holds");
}

#[test]
fn a_step_sees_each_event_and_eventually_always_sees_a_relapse() {
    let program = |next: &str| {
        format!(
            "def tick(): Unit {{ later(fun (n) {{ tick(); {next} }}) }}
            step rises for (old, new) in Main {{ new >= old }}
            eventually once {{ states(Main) == [2] }}
            eventually always stays {{ states(Main) == [2] }}
            main {{ tick(); 0 }}"
        )
    };
    assert_eq!(statuses(&program("min(n + 1, 2)"), ""), "holds holds holds");
    assert_eq!(statuses(&program("(n + 1) % 3"), ""), "violated holds violated");
}

#[test]
fn a_fair_flip_is_owed_to_each_actor_and_the_counterexample_names_the_one_that_is_missing() {
    let program =
        "def try(): Unit { later(fun (_) { if fair flip() { true } else { try(); false } }) }
        eventually both { states(A) == [true, true] }
        main { for _ in [1, 2] { spawn A { try(); false } } }";
    assert_eq!(statuses(program, ""), "holds");
    let ran = Folder::of(&program.replace("fair ", "")).run("maty-explore p.maty");
    ran.exits(1).prints("`fair` at p.maty:1:38 would rule that run out");
}

#[test]
fn a_fair_run_takes_both_ways_of_a_flip_even_if_they_end_alike() {
    let program = "def tick(): Unit { later(fun (n) { tick(); if fair flip() { n } else { n } }) }
        eventually never { states(A) == [1] } main { spawn A { tick(); 0 } }";
    let ran = Folder::of(program).run("maty-explore p.maty");
    ran.exits(1).prints("fair flip() = true").prints("fair flip() = false");
}

#[test]
fn a_definition_may_observe_and_a_state_may_hold_names() {
    let program = "use failure; protocol P = { A: end };
        ghost g: Int = 2;
        def total(n: Int): Int { if n == 0 { 0 } else { total(n - 1) + g * sum(map(states(K), fun (s) { s.n })) } }
        finally right { total(3) == 30 }
        finally unequal { all(states(K), fun (s) { s.pid != None }) }
        finally unknown { all(states(K), fun (s) { s.pid == s.pid }) }
        main { let pid = Some(spawn { () }); spawn K { { n: 5, ap: newAP[P], pid } }; () }";
    assert_eq!(statuses(program, ""), "holds holds skipped");
    // A property that was not checked must not pass.
    let folder = Folder::of(program);
    folder.run("maty-explore p.maty").exits(3).prints("nothing was checked by 1 declared property");
    folder.run("maty-explore p.maty --allow vacuous").exits(3);
    folder.run("maty-explore p.maty --walks 2").exits(3).prints("it compares Pids");
}

#[test]
fn the_run_to_a_faulty_step_property_has_the_event_at_fault() {
    let program = "step p for (_, n) in K { 6 / n > 0 }
        main { spawn K { later(fun (_) { later(fun (_) { 0 }); 2 }); 3 } }";
    for switch in SWITCHES {
        let ran = Folder::of(program).run(&format!("maty-explore p.maty {switch}"));
        ran.exits(1).prints("6 / 0 divides by zero").prints("state 2 → 0");
    }
}

#[test]
fn data_is_ordered_and_the_prelude_has_its_lists_sets_and_maps() {
    for fact in [
        r#""a" < "b" && "b" > "a" && "a" <= "a" && "a" >= "a""#,
        r#"not ("a" < "a" || "a" > "a" || "b" <= "a" || "a" >= "b")"#,
        "(1, 2) < (2, 0) && None < Some(0) && max([1], [0, 5]) == [1] && min(true, false) == false",
        "take([1, 2, 3], 2) == [1, 2] && take([1], 5) == [1] && take([1], -1) == []",
        "drop([1, 2, 3], 2) == [3] && drop([1], 5) == [] && drop([1], -1) == [1]",
        "flat_map([1, 2], fun (x) { [x, -x] }) == [1, -1, 2, -2] && zip([1, 2], [true]) == [(1, true)]",
        "find([1, 2, 4], fun (x) { x > 1 }) == Some(2) && find([1], fun (x) { x > 1 }) == None",
        "union(a, b) == set([1, 2, 3]) && intersection(a, b) == set([2]) && difference(a, b) == set([1])",
        "subset(set([2]), a) && not subset(a, b) && not subset(a, set([2])) && size(a) == 2",
        "keys(m) == [1, 2] && values(m) == [9, 8] && get_or(m, 2, 0) == 8 && get_or(m, 3, 0) == 0",
    ] {
        let data = "let (a, b, m) = (set([1, 2]), set([2, 3]), dict([(2, 8), (1, 9)]));";
        let result = Folder::of(&format!("main {{ {data} {fact} }}")).explore("p.maty");
        assert_eq!(result["outcomes"], serde_json::json!([[true]]), "{fact}");
    }
}

#[test]
fn each_misuse_is_an_error_at_its_place() {
    for (code, place, message) in [
        ("main { if g > 0 { 1 } else { 2 } }", "2:11", "the ghost `g` must not steer the program"),
        ("def f(): Int { g } main { d := f() }", "2:16", "by using `f` on line 2"),
        ("def c: Int = g; main { }", "2:14", "must not steer"),
        (
            "main { g := if flip() { 1 } else { 2 } }",
            "2:16",
            "the value of a ghost must have no effect",
        ),
        ("main { g := len(states(Main)) }", "2:17", "can be used only by a property"),
        ("main { fair choose(0, 2) }", "2:8", "only `flip()` and `suspend_timeout` can be `fair`"),
        ("main { let x = 1; x := 2 }", "2:19", "`x` is no durable or ghost"),
        ("durable f: Int -> Int = fun (x) { x }; main { }", "2:9", "a durable must be data"),
        ("invariant i { d == 0 } main { }", "2:15", "write `stored(Kind, name)`"),
        ("invariant i { stored(Main, g) == [] } main { }", "2:28", "unknown durable `g`"),
        (
            "step s for (a, b) in Main { g == 0 } main { }",
            "2:29",
            "sees only its actor's two states",
        ),
        ("main { spawn restarts { } }", "2:8", "`restarts` needs `use failure;`"),
        ("main { max(fun (x) { x }, fun (x) { x }); () }", "2:8", "needs data that has an order"),
    ] {
        let ran = Folder::of(&format!("durable d: Int = 0; ghost g: Int = 0;\n{code}"))
            .run("maty check p.maty");
        ran.tells(&format!("p.maty:{place}")).tells(message);
        assert_ne!(ran.status, Some(0), "{code}");
    }
}

#[test]
fn the_new_words_are_still_names() {
    let program = "def later(fair: Int): Int { fair + 1 }
        eventually always { states(Main) == [4] }
        main { let (ghost, durable, step, restarts) = (1, 1, 1, 0); later(ghost + durable + step + restarts) }";
    assert_eq!(Folder::of(program).explore("p.maty")["declared"]["always"], "holds");
}

#[test]
fn a_run_with_a_restart_conforms_and_its_states_can_be_started_from() {
    let folder = Folder::with(&[]);
    folder.run("maty examples saga . && maty fmt --check saga.maty").exits(0);
    for seed in 0..4 {
        let run =
            format!("maty run saga.maty --crashes Relay=1,Payment=1 --seed {seed} --trace log");
        folder.run(&format!("{run} && maty verify saga.maty log")).exits(0);
    }
    folder.run("maty-explore saga.maty --set orders=1 --crashes Payment=1 --dump dump").exits(0);
    folder
        .run("grep -m 1 '\"down\"' dump > start && maty run saga.maty --set orders=1 --start start")
        .prints("restarts in place of");
}
