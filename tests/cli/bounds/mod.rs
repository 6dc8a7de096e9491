//! A search that cannot finish ends with `bounded` and status 3, and names the bound.

mod memory;

use crate::support::{COUNTER, Folder, checkout, each, edited, having};

const SPAWNER: &str = "def grow(): Unit { spawn { grow() } } main { grow() }";
const NEVER_IDLE: &str = "def count(n: Int): Int { count(n + 1) } main { count(0) }";
const DOUBLING: &str = "def double(xs: [Int]): [Int] { double(xs ++ xs) } main { double([1]) }";

/// Checks that `flags` on `program` meet only the bound called `name`, which is said to be raised.
#[track_caller]
fn meets(name: &str, program: &str, flags: &str) {
    let result = Folder::of(program).explore(&format!("p.maty {flags}"));
    assert_eq!(result["verdict"], "bounded");
    assert_eq!(each(&result["bounds"], "name"), [name]);
    let raise = format!("raise --{}", name.replace('_', "-"));
    assert!(each(&result["bounds"], "message")[0].contains(&raise), "{result}");
    assert_eq!(having(&result, "holds"), [""; 0]);
}

#[test]
fn a_program_that_never_stops() {
    meets("max_depth", COUNTER, "--max-depth 50");
    meets("max_states", COUNTER, "--max-states 50");
    meets("max_states", COUNTER, "--max-states 50 --steps rule");
    meets("max_depth", COUNTER, "--max-depth 50 --steps rule");
}

#[test]
fn the_summary_names_the_bound_and_what_was_covered() {
    let ran = Folder::of(COUNTER).run("maty-explore p.maty --max-depth 9");
    ran.exits(3)
        .prints("bounded by max_depth")
        .prints("p.maty: bounded (10 states, 9 transitions)");
}

#[test]
fn a_program_that_never_stops_spawning() {
    meets("max_actors", SPAWNER, "");
    meets("max_actors", SPAWNER, "--max-actors 6 --steps rule");
}

#[test]
fn a_thread_that_never_becomes_idle() {
    meets("fuel", NEVER_IDLE, "--fuel 5000");
}

#[test]
fn a_thread_that_doubles_a_list_for_ever() {
    meets("max_value_size", DOUBLING, "");
    meets("max_value_size", DOUBLING, "--max-value-size 100 --steps rule");
}

#[test]
fn a_queue_that_grows_for_ever() {
    let program = "
        protocol Flood = { A: rec X. B ! More(). X, B: rec X. A ? More(). X };
        def flood(): Unit [Flood@A => end; Unit] { B ! More(); flood() }
        def drain: Handler(Flood@B, Unit) = handler A st { More() => suspend(drain, st) };
        main {
          let ap = newAP[Flood];
          spawn { register(ap, B, fun (st) { suspend(drain, st) }) };
          register(ap, A, fun (st) { flood() })
        }";
    meets("max_messages", program, "--max-messages 5");
}

#[test]
fn time_and_memory() {
    meets("max_time", COUNTER, "--max-depth 999999999 --max-time 0.05");
    meets("max_memory", COUNTER, "--max-depth 999999999 --max-memory 1");
}

#[test]
fn unknown_compliance_never_passes() {
    meets("max_environments", COUNTER, "--max-environments 1");
    let folder = Folder::of(COUNTER);
    let checked = folder.run("maty check p.maty --max-environments 1 --json");
    assert_eq!(checked.exits(3).tells("T-NewAP").json()["verdict"], "bounded");
    let decided = folder.run("maty protocol p.maty --max-environments 1 --json").exits(3).json();
    assert_eq!(each(&decided["protocols"], "verdict"), ["unknown"]);
}

#[test]
fn a_violation_outranks_a_bound() {
    let program = edited(COUNTER, "A ! Next(n + 1);", "A ! Next(n + 1); assert(n != 2);");
    let result = Folder::of(&program).explore("p.maty --max-states 50");
    assert_eq!(result["verdict"], "violated");
    assert_eq!(each(&result["bounds"], "name"), ["max_states"]);
}

#[test]
fn the_manual_gives_the_defaults_that_the_help_does() {
    let help = Folder::with(&[]).run("maty-explore -h").out;
    let bounds = help.split("Bounds:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let manual = std::fs::read_to_string(checkout().join("docs/commands.md")).unwrap();
    for line in bounds.lines() {
        let flag = format!("| `{} ", line.split_whitespace().next().unwrap());
        let default = line.split_once("[default: ").map_or("none", |it| it.1.trim_end_matches(']'));
        let row = manual.lines().find(|row| row.contains(&flag)).unwrap();
        assert!(row.replace(',', "").contains(&format!("| {default} |")), "{line}");
    }
}
