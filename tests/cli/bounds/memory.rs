//! `--max-memory` and the system's limits hold while runs are replayed and written too.
//!
//! A cap on addresses ends a process that breaks its bound. Only Linux enforces one.
#![cfg(target_os = "linux")]

use serde_json::Value;

use crate::support::{Folder, each};

const BURN: &str = "def burn(n: Int): Int { if n == 0 { 0 } else { burn(n - 1) } }";

/// About 240,000 steps, which take little memory to find but about 100 MB to list.
const LONG_LOOP: &str = "for i in range(0, 40) { burn(1000); () }";

const SHORTENED: &str = "shortened by max_memory: only the end of the run is shown";

const LONG_RUN: &str = "\
protocol P = { A: rec X. B ! { ping(Int). B ? pong(). X, bye(). end }, B: rec X. A ? { ping(Int). A ! pong(). X, bye(). end } };
def n: Int = 2000;
def a: Handler(P@A/ping, Int) = handler B i { pong() => if i < n { B ! ping(i); suspend(a, i + 1) } else { B ! bye(); i } };
def b: Handler(P@B, Int) = handler A st { ping(i) => { A ! pong(); suspend(b, st + 1) }, bye() => { assert(false); st } };
main {
  let p = newAP[P];
  spawn K { register(p, A, fun (st) { B ! ping(0); suspend(a, st) }); 1 };
  register(p, B, fun (st) { suspend(b, st) });
  0
}";

/// The JSON that `command` gives of `program`, with this `status`, in 300 MB of addresses.
#[track_caller]
fn capped(program: &str, command: &str, status: i32) -> Value {
    let ran = Folder::of(program).run(&format!("ulimit -v 300000; {command} --json"));
    ran.exits(status).json()
}

#[test]
fn a_long_thread_is_replayed_whole() {
    let program = format!("{BURN} main {{ burn(20000); assert(false) }}");
    let result = capped(&program, "maty-explore p.maty", 1);
    let violation = &result["violations"][0];
    assert_eq!(violation["shortened"], Value::Null);
    // Each call unfolds, compares, branches and subtracts.
    assert!(violation["trace"].as_array().unwrap().len() > 4 * 20_000);
}

#[test]
fn each_witness_costs_little() {
    let declared =
        ["r", "s", "t", "u"].map(|name| format!("reachable {name} {{ true }}\n")).concat();
    let program = format!("{BURN} {declared} main {{ burn(6000) }}");
    let result = capped(&program, "maty-explore p.maty --max-memory 100", 0);
    assert_eq!(each(&result["witnesses"], "name"), ["r", "s", "t", "u"]);
}

#[test]
fn a_run_of_many_events_is_replayed() {
    let result = capped(LONG_RUN, "maty-explore p.maty --whole", 1);
    assert_eq!(result["violations"][0]["claim"]["text"], "assert(false)");
}

#[test]
fn a_run_that_is_too_long_to_write_is_shortened_and_says_so_in_each_format() {
    let folder = Folder::of(&format!("{BURN} main {{ {LONG_LOOP}; assert(false) }}"));
    let flags = "--max-memory 140 --whole --json --html r.html --junit j.xml";
    let result = folder.run(&format!("maty-explore p.maty {flags}")).exits(1).json();
    let violation = &result["violations"][0];
    assert_eq!(violation["shortened"], SHORTENED);
    assert_eq!(violation["claim"]["text"], "assert(false)");
    assert_eq!(result["properties"]["progress"], "holds");
    assert!(folder.read("r.html").contains(SHORTENED) && folder.read("j.xml").contains(SHORTENED));
}

#[test]
fn a_cycle_of_many_threads_is_found() {
    let program = "use failure;
        def phoenix(): Unit { spawn { phoenix(); raise }; () }
        eventually e { false }
        main { phoenix() }";
    let result = capped(program, "maty-explore p.maty --max-memory 64", 1);
    assert_eq!(result["declared"]["e"], "violated");
}

#[test]
fn a_single_run_keeps_its_end_and_its_violation() {
    let folder = Folder::of(&format!("{BURN} main {{ assert(false); {LONG_LOOP}; 7 }}"));
    let ran = folder.run("maty run p.maty --max-depth 999999 --max-memory 110 --rules");
    ran.exits(1).prints(SHORTENED).prints("Earlier, assertions is violated");
    ran.prints("with the outcome Main: 7");
}

#[test]
fn the_system_may_allow_less_than_max_memory() {
    let program =
        "def grow(s: String): Unit { flip(); grow(s ++ \"0123456789abcdefghijklmnopqrstuvwxyz\") }
        main { grow(\"\") }";
    let result = capped(program, "maty-explore p.maty", 3);
    assert_eq!(each(&result["bounds"], "name"), ["max_memory"]);
    assert!(each(&result["bounds"], "message")[0].contains("container or ulimit"), "{result}");
}
