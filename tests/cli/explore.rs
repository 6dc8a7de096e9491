//! The result of `maty-explore`, and the flags that choose how it searches.

use serde_json::json;

use crate::support::{Folder, PING_PONG, PROPERTIES, each, edited, having};

#[test]
fn a_result_has_the_documented_keys() {
    let result = Folder::of(PING_PONG).explore("p.maty");
    // The start; then after `main`, after E-Init, and after each of the two messages.
    assert_eq!([&result["states"], &result["transitions"]], [5, 4]);
    assert_eq!(result["verdict"], "holds");
    assert_eq!(having(&result, "holds"), PROPERTIES);
    assert_eq!(result["outcomes"], json!([[42, null]]));
    assert_eq!([&result["violations"], &result["bounds"]], [&json!([]); 2]);
}

#[test]
fn both_commands_explore() {
    let folder = Folder::of(PING_PONG);
    let summary = folder.run("maty-explore p.maty");
    summary.exits(0).prints("  1  Main: 42\n").prints("p.maty: every property holds (5 states");
    assert_eq!(summary.err, "");
    assert_eq!(folder.run("maty explore p.maty").out, summary.out);
    folder.run("cat p.maty | maty-explore -").exits(0).prints("  1  Main: 42\n");
}

#[test]
fn an_ill_typed_program_is_rejected_and_not_explored() {
    let folder = Folder::of(&edited(PING_PONG, "Ping(first)", "Ping(true)"));
    let result = folder.explore("p.maty --dump d.jsonl");
    assert_eq!(result["verdict"], "rejected");
    assert_eq!(having(&result, "skipped"), PROPERTIES);
    assert_eq!(each(&result["errors"], "rule"), ["T-Send"]);
    assert_eq!([&result["states"], &result["errors"][0]["line"]], [0, 17]);
    assert_eq!(folder.names(), ["p.maty"]);
    folder.run("maty-explore p.maty").exits(1).prints("--unchecked").tells("p.maty:17:");
}

#[test]
fn values_take_their_json_forms() {
    let program = r#"main { (1, "é\"", [true], [(2, 3)], (), fun (n: Int) { n }) }"#;
    let state = json!([1, "é\"", [true], [[2, 3]], null, { "opaque": "function" }]);
    assert_eq!(Folder::of(program).explore("p.maty")["outcomes"], json!([[state]]));
}

#[test]
fn outcomes_are_distinct_as_json() {
    let program = "main { if flip() { fun (n: Int) { n } } else { fun (n: Int) { n + 1 } } }";
    let outcomes = json!([[{ "opaque": "function" }]]);
    assert_eq!(Folder::of(program).explore("p.maty")["outcomes"], outcomes);
}

#[test]
fn a_stuck_thread_has_an_opaque_state() {
    let result = Folder::of("main { 1 + true }").explore("p.maty --unchecked");
    assert_eq!(result["outcomes"], json!([[{ "opaque": "stuck" }]]));
}

fn lock_server() -> Folder {
    Folder::of(&maty_corpus::example("lock_server").unwrap().source())
}

#[test]
fn the_result_has_the_same_bytes_on_any_number_of_threads() {
    let folder = lock_server();
    for bound in ["", "--max-states 40"] {
        let on = |n| folder.run(&format!("maty-explore p.maty --json {bound} --threads {n}")).out;
        let alone = on(1);
        assert!(alone.contains("\"states\""), "{alone}");
        assert_eq!([on(2), on(3)], [alone.clone(), alone]);
    }
}

#[test]
fn a_huge_number_of_threads_does_no_harm() {
    assert_eq!(Folder::of(PING_PONG).explore("p.maty --threads 99999999999")["verdict"], "holds");
}

#[test]
fn each_reduction_can_be_turned_off_and_changes_no_outcome() {
    let folder = lock_server();
    let explore = |flags| folder.explore(&format!("p.maty --set clients=2 {flags}"));
    let [reduced, no_por, neither, no_memo] =
        ["", "--no-por", "--no-por --no-symmetry", "--no-memo"].map(explore);
    for other in [&no_por, &neither, &no_memo] {
        assert_eq!(
            [&other["verdict"], &other["outcomes"]],
            [&json!("holds"), &reduced["outcomes"]]
        );
    }
    let states = [&reduced, &no_por, &neither].map(|result| result["states"].as_u64().unwrap());
    assert!(states[0] < states[1] && states[1] < states[2], "{states:?}");
}

#[test]
fn random_walks_are_seeded_and_never_hold() {
    let folder = lock_server();
    let walk = |seed| folder.explore(&format!("p.maty --walks 3 --seed {seed}"));
    let first = walk(1);
    assert_eq!(each(&first["bounds"], "name"), ["walks"]);
    assert_eq!(having(&first, "bounded"), PROPERTIES);
    assert_eq!(walk(1), first);
    assert!((2..6).any(|seed| walk(seed) != first));
    folder.run("maty-explore p.maty --walks 3 --dump d.jsonl").exits(2).tells("--walks");
}

#[test]
fn crashes_are_injected_only_when_asked_for() {
    let folder = Folder::of("use failure; main { 7 }");
    assert_eq!(folder.explore("p.maty")["outcomes"], json!([[7]]));
    assert_eq!(folder.explore("p.maty --crashes 1")["outcomes"], json!([[7], []]));
}

#[test]
fn fail_fast_stops_a_search_that_would_not_end() {
    let program =
        edited(crate::support::COUNTER, "A ! Next(n + 1);", "A ! Next(n + 1); assert(n < 2);");
    let result = Folder::of(&program).explore("p.maty --fail-fast");
    assert_eq!(having(&result, "violated"), ["assertions"]);
    assert_eq!(each(&result["bounds"], "name"), ["fail_fast"]);
}
