//! `maty run`.

use serde_json::json;

use crate::support::{COUNTER, Folder, PING_PONG, each, edited};

#[test]
fn a_run_is_shown_rule_by_rule() {
    let folder = Folder::of(PING_PONG);
    let result = folder.run("maty run p.maty --json").exits(0).json();
    assert_eq!([&result["verdict"], &result["outcome"]], [&json!("ended"), &json!([42, null])]);
    let mut rules = each(&result["trace"], "rule");
    let steps = rules.len();
    rules.retain(|rule| ["E-Init", "E-Send", "E-React"].contains(rule));
    assert_eq!(rules, ["E-Init", "E-Send", "E-React", "E-Send", "E-React"]);

    let folded = folder.run("maty run p.maty --rules");
    folded.exits(0).prints("sends Pong(42) to Pinger").prints("with the outcome Main: 42");
    assert!(!folded.out.contains("computes"));
    assert_eq!(folder.run("maty run p.maty --all").out.matches("  E-").count(), steps);
}

#[test]
fn the_seed_chooses_the_run() {
    let folder = Folder::of(PING_PONG);
    let run = |seed| folder.run(&format!("maty run p.maty --rules --seed {seed}")).out;
    assert_eq!(run(1), run(1));
    assert!((2..6).any(|seed| run(seed) != run(1)));
}

#[test]
fn the_status_says_how_the_run_ended() {
    let folder = Folder::with(&[
        ("endless.maty", COUNTER),
        ("false.maty", "main { assert(false) }"),
        ("wrong.maty", &edited(PING_PONG, "n + 1", "true")),
    ]);
    for (arguments, status, verdict) in [
        ("endless.maty --max-depth 50", 3, "bounded"),
        ("false.maty", 1, "violated"),
        ("wrong.maty", 1, "rejected"),
        ("wrong.maty --unchecked", 1, "violated"),
    ] {
        folder.run(&format!("maty run {arguments}")).exits(status).prints(verdict);
        let result = folder.run(&format!("maty run {arguments} --json")).exits(status).json();
        assert_eq!(result["verdict"], verdict);
    }
}

#[test]
fn the_trace_is_a_log_of_events() {
    let folder = Folder::of(PING_PONG);
    folder.run("maty run p.maty --trace t.jsonl --html r.html").exits(0);
    let log = json!(folder.lines("t.jsonl"));
    let events = ["start", "start", "send", "recv", "send", "recv", "quiescent"];
    assert_eq!(each(&log, "event"), events);
    assert_eq!([&log[2]["payload"], &log[4]["payload"]], [41, 42]);
    assert_eq!(folder.run("maty run p.maty --trace -").exits(0).out, folder.read("t.jsonl"));
    assert!(folder.read("r.html").contains("Pong(42)"));
}

#[test]
fn stepping_follows_the_keyboard() {
    let folder = Folder::of(PING_PONG);
    let ran = folder.run("yes 1 | head -n 30 | maty run p.maty --step --trace t.jsonl");
    ran.exits(0).prints("E-React").prints("idle(42)");
    assert_eq!(folder.lines("t.jsonl").last().unwrap()["event"], "quiescent");
    assert!(!folder.run("echo q | maty run p.maty --step").exits(0).out.contains("idle(42)"));
}
