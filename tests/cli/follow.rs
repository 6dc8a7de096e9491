//! Keeping a counterexample with `--trace`, and running it again with `--follow`.

use serde_json::{Value, json};

use crate::support::{Folder, PING_PONG, edited};

/// Keeps the counterexample of `p.maty`, and checks that a run which follows it takes the very same
/// steps to the same violation.
#[track_caller]
fn repeats(folder: &Folder, flags: &str) {
    let found = folder.explore(&format!("p.maty {flags} --trace t.jsonl"));
    let kept = &found["violations"][0];
    let verify = flags.split(" --crashes").next().unwrap();
    let verified = folder.run(&format!("maty verify p.maty t.jsonl --allow prefix,empty {verify}"));
    assert!(!verified.exits(0).out.contains("held no event"), "{verified}");
    let run =
        folder.run(&format!("maty run p.maty {flags} --follow t.jsonl --json")).exits(1).json();
    let (steps, again) = (kept["trace"].as_array().unwrap(), run["trace"].as_array().unwrap());
    assert_eq!(steps[..], again[..steps.len()], "{flags}");
    assert_eq!(run["followed"]["skipped"], json!([]), "{flags}");
    let is_same = |own: &Value| own["property"] == kept["property"] && own["name"] == kept["name"];
    assert!(run["violations"].as_array().unwrap().iter().any(is_same), "{flags}");
}

#[test]
fn a_counterexample_is_a_log_that_a_run_can_repeat() {
    repeats(&Folder::of_algorithm("paxos"), "--set stubborn=true");
    repeats(&Folder::of_algorithm("two_phase_commit"), "--set impatient=true");
    repeats(&Folder::of_algorithm("chain_replication"), "--set no_resend=true");
    repeats(&Folder::of(include_str!("programs/office.maty")), "--set chatters=1");
    repeats(&Folder::of("main { assert(choose(0, 100) != 77 || flip()) }"), "");
}

#[test]
fn a_crash_comes_at_the_same_point_and_so_does_the_restart() {
    let folder = Folder::of(
        "use failure;
         durable debited: Int = 0;
         durable credited: Int = 0;
         finally balanced { stored(Bank, debited) == stored(Bank, credited) }
         main { spawn Bank restarts { if debited == 0 { later(fun (_) { debited := 1; credited := 1 }) } }; }",
    );
    repeats(&folder, " --crashes Bank=1");
}

#[test]
fn a_mended_program_takes_the_same_turns_without_the_fault() {
    let folder = Folder::of_algorithm("paxos");
    folder.run("maty-explore p.maty --set stubborn=true --trace t.jsonl").exits(1);
    folder.write("mended.maty", edited(&folder.read("p.maty"), " && not stubborn", ""));
    let ran = folder.run("maty run mended.maty --set stubborn=true --follow t.jsonl");
    ran.exits(0).prints("sends Accept({ballot: 2, value: 1})").prints("stops following the log");
    assert!(!ran.out.contains("could not happen"), "{ran}");
}

#[test]
fn what_an_edit_rules_out_is_passed_over_and_named() {
    let wrong = edited(PING_PONG, "Pong(n) => n", "Pong(n) => { assert(n < 0); n }");
    let folder = Folder::of(&wrong);
    folder.run("maty-explore p.maty --trace t.jsonl").exits(1);
    folder.write("other.maty", "main { 1 }");
    let ran = folder.run("maty run other.maty --follow t.jsonl");
    ran.exits(0).prints("3 events of the log could not happen, beginning with: ");
}

#[test]
fn there_is_nothing_to_follow_without_a_counterexample() {
    let folder = Folder::of(PING_PONG);
    folder.run("maty-explore p.maty --trace t.jsonl").exits(0);
    assert_eq!(folder.names(), ["p.maty"]);
    folder.run("maty run p.maty --trace t.jsonl").exits(0);
    folder.run("maty run p.maty --follow t.jsonl").exits(2).tells("has no schedule to follow");
    folder.write("t.jsonl", r#"{"schedule":"run"}"#);
    folder.run("maty run p.maty --follow t.jsonl").exits(2).tells("t.jsonl:1: missing field");
}
