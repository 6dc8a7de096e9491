//! What a result tells a newcomer: its settings, the branches taken, whose each value is, and no more.

use serde_json::{Value, json};

use crate::support::{Folder, PING_PONG, each};

/// The kind and the text of each branch that the first event of `run` takes.
fn branches(run: &Value) -> Vec<String> {
    let all = run["events"][0].get("branches").cloned().unwrap_or(json!([]));
    let pairs = each(&all, "kind").into_iter().zip(each(&all, "text"));
    pairs.map(|(kind, text)| format!("{kind} {text}")).collect()
}

#[test]
fn every_view_has_the_settings() {
    let folder = Folder::of("def n: Int = 1;\ndef same: Bool = true;\nmain { assert(n == 1) }");
    let flags = "--set n=2 --set same=true --crashes 2 --allow hangs";
    let line =
        "Settings: n = 2 (in place of 1); same = true; up to 2 crashes of any actor; allow hangs\n";
    let ran = folder.run(&format!("maty-explore p.maty {flags} --junit j.xml --html r.html"));
    assert!(ran.exits(1).prints(line).out.starts_with("assertions is violated"), "{ran}");
    let junit = folder.read("j.xml");
    assert!(junit.contains(line) && junit.contains(r#"name="setting" value="allow hangs""#));
    assert!(folder.read("r.html").contains(">n = 2 (in place of 1)</button>"));
    folder.run(&format!("maty run p.maty {flags}")).prints(line);

    let settings = &folder.explore(&format!("p.maty {flags}"))["settings"];
    let place = json!({ "file": "p.maty", "line": 1, "column": 5 });
    let n = json!({ "name": "n", "value": "2", "declared": "1", "place": place });
    assert_eq!([&settings["constants"][0], &settings["crashes"]], [&n, &json!(2)]);
    assert_eq!(settings["allow"], json!(["hangs"]));
    assert_eq!(
        folder.run(&format!("maty run p.maty {flags} --json")).json()["settings"],
        *settings
    );
    assert!(folder.explore("p.maty --crashes 0").get("settings").is_none());
}

#[test]
fn an_event_has_each_branch_that_it_takes() {
    for (body, expected) in [
        ("if n > 1 { 10 } else { 20 }", &["true n > 1", "block 10"][..]),
        (
            "if n > 5 { 1 } else if n > 4 { 2 } else { 3 }",
            &["false n > 5", "false n > 4", "block 3"],
        ),
        ("if n > 5 { print(n) }", &["false n > 5"]),
        ("match [n] { x :: _ => x, [] => 0 }", &["arm x :: _"]),
        ("match [n] { [_, _] => 2, [x] => x, _ => 0 }", &["arm [x]"]),
        ("match n { 1 => 1, 2 => 2, _ => 0 }", &["arm 2"]),
        ("match n { 0 => 1, 1 => 2, _ => 0 }", &["arm _"]),
        (
            "match (n > 1, Some(n)) { (true, None) => 1, (true, Some(_)) => 2, _ => 3 }",
            &["arm (true, Some(_))"],
        ),
        ("match Some({ a: n }) { Some({ a }) => a, _ => 0 }", &["arm Some({ a })"]),
        ("match Some(n) { None => 1, _ => 0 }", &["arm _"]),
        ("match Some(n) { Some(x) if x > 1 => x, _ => 0 }", &["true x > 1", "arm Some(x)"]),
        ("match Some(n) { Some(x) if x > 2 => x, _ => 0 }", &["false x > 2", "arm _"]),
        (
            "for x in [1, 2, 3] { if x < n { print(x) } }",
            &["true x < n", "block print(x)", "false x < n"],
        ),
        ("if n == 2 { raise }", &["true n == 2", "block raise", "raise raise"]),
        ("max(n, sum(filter([1], fun (x) { x > 0 && true })))", &[]),
    ] {
        let folder = Folder::of(&format!("use failure; main {{ let n = 2; {body} }}"));
        assert_eq!(
            branches(&folder.run("maty run p.maty --json").exits(0).json()),
            expected,
            "{body}"
        );
    }
}

#[test]
fn the_line_at_which_paxos_goes_wrong_is_in_its_counterexample() {
    let folder = Folder::of_algorithm("paxos");
    let guard = "vote.ballot > so_far.latest.ballot && not stubborn";
    let line = folder.read("p.maty").lines().position(|line| line.contains(guard)).unwrap() + 1;
    let ran = folder.run("maty-explore p.maty --set stubborn=true");
    ran.exits(1).prints(&format!("p.maty:{line}  `{guard}` is false\n"));
    assert_eq!(ran.out.matches("` is ").count(), 1, "{ran}");
    ran.prints(&format!(", {}, ", line + 1)).prints(" joins, which --verbose shows)\n");
    assert!(!ran.out.contains("starts;"), "{ran}");
    let verbose = folder.run("maty-explore p.maty --set stubborn=true --verbose");
    verbose.prints("starts; registers as A").prints("takes the arm `Preparing(so_far)`");
}

#[test]
fn what_an_observer_sees_is_shown_by_actor() {
    let folder = Folder::of(
        "durable disk: Int = 0;
         invariant low { sum(states(Cell)) + sum(stored(Cell, disk)) < 9 }
         main { spawn Cell { later(fun (_) { disk := 1; 7 }); 1 }; spawn Cell { 2 }; () }",
    );
    let ran = folder.run("maty-explore p.maty");
    ran.prints("    states(Cell):\n      Cell#1 = 7  (was 1)\n      Cell#2 = 2\n");
    ran.prints("    stored(Cell, disk):\n      Cell#1 = 1  (was 0)\n      Cell#2 = 0\n");
    let result = folder.explore("p.maty");
    let values = result["violations"][0]["claim"]["values"].as_array().unwrap();
    let states = values.iter().find(|value| value["text"] == "states(Cell)").unwrap();
    assert_eq!([&states["value"], &states["old"]], ["[2, 7]", "[1, 2]"]);
    assert_eq!(each(&states["owners"], "actor"), ["Cell#1", "Cell#2"]);
}

#[test]
fn outcomes_name_their_actors_and_show_what_differs() {
    let folder = Folder::of(
        "main { spawn Coin { flip() }; spawn Rock { 5 }; spawn Rock { 5 }; spawn Idle { () }; () }",
    );
    let list = "2 outcomes:\n  common  Rock: 5 ×2\n       1  Coin: false\n       2  Coin: true\n";
    folder.run("maty-explore p.maty").exits(0).prints(list);
    folder
        .run("maty-explore p.maty --outcome 2")
        .prints("A run to the outcome Coin: true; Rock: 5 ×2\n");
    assert!(folder.explore("p.maty --html r.html").get("outcome_runs").is_none());
    assert!(folder.read("r.html").contains("<li><code>Coin: false</code></li>"));
    Folder::of(PING_PONG).run("maty-explore p.maty --crashes 1").prints("  no actor is left\n");
}

#[test]
fn a_pass_fits_on_a_small_screen_with_the_rest_one_flag_away() {
    let dead = String::from_iter((0..6).map(|n| format!("if off {{ assert(n == {n}) }}\n")));
    let properties =
        String::from_iter((0..5).map(|n| format!("reachable r{n} {{ states(Main) == [{n}] }}\n")));
    let folder = Folder::of(&format!(
        "def off: Bool = false;\n{properties}main {{ let n = choose(0, 9);\n{dead}n }}"
    ));
    let ran = folder.run("maty-explore p.maty --set off=false");
    ran.exits(0)
        .prints("9 outcomes")
        .prints("--verbose shows a witness")
        .prints("6 unreached places");
    assert!(ran.out.lines().count() <= 24, "{ran}");
    let verbose = folder.run("maty-explore p.maty --verbose");
    verbose.prints("r4 holds: this run reaches it").prints("9  Main: 8").prints("assert(n == 5)");
    let denied = folder.run("maty-explore p.maty --deny unreached");
    assert!(denied.exits(1).prints("assert(n == 5)").out.starts_with("denied: "), "{denied}");
}
