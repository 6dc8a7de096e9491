//! Runs in the program's own terms: events, cutting, and runs to outcomes.

use serde_json::{Value, json};

use crate::support::{Folder, PING_PONG, each, edited};

const OFFICE: &str = include_str!("programs/office.maty");

/// What woke the actor of each event.
fn causes(run: &Value) -> Vec<&str> {
    run["events"]
        .as_array()
        .unwrap()
        .iter()
        .map(|event| each(&event["actions"], "text")[0])
        .collect()
}

#[test]
fn a_run_has_a_line_for_each_event() {
    let ran = Folder::of(PING_PONG).run("maty run p.maty");
    ran.exits(0).prints("joins PingPong#1 as Pinger; sends Ping(41) to Ponger#1\n");
    ran.prints("receives Pong(42) from Ponger#1; state 0 → 42\n");
    assert!(!ran.out.contains("E-"), "{ran}");
}

#[test]
fn a_counterexample_has_just_the_events_that_its_fault_needs() {
    let folder = Folder::of(OFFICE);
    for flags in [
        "",
        "--no-por",
        "--steps rule --set chatters=0",
        "--walks 20",
        "--crashes 1 --set chatters=1",
    ] {
        let result = folder.explore(&format!("p.maty {flags}"));
        let causes = causes(&result["violations"][0]);
        // Three actors start. Each sale has two joins and three messages.
        assert_eq!(causes.len(), 3 + 2 * 5, "{flags}: {causes:#?}");
        assert!(causes[12].starts_with("receives Pay(30) from Buyer#"), "{flags}: {causes:#?}");
    }
    let (cut, whole) = (folder.explore("p.maty"), folder.explore("p.maty --whole"));
    let (cut, whole) = (&cut["violations"][0], &whole["violations"][0]);
    assert_eq!(causes(whole).iter().filter(|&&cause| cause == "starts").count(), 3 + 6);
    assert_eq!(cut["left_out"], causes(whole).len() - 13);
    assert_eq!(whole["left_out"], 0);
    folder.run("maty-explore p.maty").prints("which --whole keeps").prints("state 1 → 0");
}

#[test]
fn no_event_of_a_long_counterexample_is_hidden() {
    let folder = Folder::of(
        "protocol Count = { A: rec X. B ! Up(Int). B ? Ok(). X, B: rec X. A ? Up(Int). A ! Ok(). X };
         def up(n: Int): Int [Count@A => end] { B ! Up(n); suspend(handler B n { Ok() => up(n + 1) }, n) }
         def take: Handler(Count@B, Unit) = handler A st { Up(n) => { assert(n < 99); A ! Ok(); suspend(take, st) } };
         main {
           let ap = newAP[Count];
           spawn { register(ap, B, fun (st) { suspend(take, st) }) };
           register(ap, A, up);
           0
         }",
    );
    let [events, rules] = ["", "--rules"]
        .map(|flag| folder.run(&format!("maty-explore p.maty --fail-fast --max-depth 250 {flag}")));
    for number in 0..=99 {
        events.prints(&format!("receives Up({number})"));
        rules.prints(&format!("receives Up({number})"));
    }
}

#[test]
fn a_failed_assertion_shows_its_text_message_and_operands() {
    let folder = Folder::of(
        r#"def twice(n: Int): Int { n + n }
           main { let left = 3; assert(left > 0 && twice(left) < left + 1, "over" ++ "sold") }"#,
    );
    for command in ["maty-explore p.maty", "maty-explore p.maty --rules", "maty run p.maty"] {
        let ran = folder.run(command);
        ran.exits(1).prints(r#"assert(left > 0 && twice(left) < left + 1, "over" ++ "sold")"#);
        ran.prints("message: oversold\n    left = 3\n    twice(left) = 6\n    left + 1 = 4\n");
    }
    let claim = &folder.explore("p.maty")["violations"][0]["claim"];
    assert_eq!(claim["place"], json!({ "file": "p.maty", "line": 2, "column": 33 }));
    assert_eq!(each(&claim["values"], "value"), ["3", "6", "4"]);
}

#[test]
fn an_event_has_the_kind_of_its_actor_and_the_line_of_its_clause() {
    let folder = Folder::of(&OFFICE.replace("spawn { buy", "spawn Fan { buy"));
    let result = folder.explore("p.maty --set chatters=0");
    let events = result["violations"][0]["events"].as_array().unwrap();
    let line = |code: &str| OFFICE.lines().position(|line| line.contains(code)).unwrap() + 1;
    for (action, kind, code) in [
        ("starts", "Main", "main {"),
        ("joins Sale#1 as Buyer", "Fan#", "register(ap, Buyer"),
        ("receives Ask()", "Main", "Ask() => "),
        ("receives Offer(30)", "Fan#", "Offer(price) => "),
        ("receives Pay(30)", "Main", "Pay(_) => "),
    ] {
        let is_it = |event: &&Value| each(&event["actions"], "text")[0].starts_with(action);
        let event = events.iter().find(is_it).unwrap();
        assert!(event["actor"].as_str().unwrap().starts_with(kind), "{event}");
        assert_eq!(event["place"]["line"], line(code), "{event}");
    }
}

#[test]
fn any_outcome_has_a_run() {
    let folder = Folder::of("main { if flip() { 1 } else { if flip() { 2 } else { 3 } } }");
    let ran = folder.run("maty-explore p.maty --outcome '[2]' --outcome 3");
    ran.exits(0)
        .prints("A run to the outcome [2]")
        .prints("flip() = false; flip() = true; state 2");
    ran.prints("A run to the outcome [3]").prints("flip() = false ×2; state 3");
    let result = folder.explore("p.maty --outcome 1");
    assert_eq!(result["outcome_runs"][0]["outcome"], json!([1]));
    assert_eq!(result["outcome_runs"][0]["events"][0]["state"], "1");
    for missing in ["[4]", "4", "0"] {
        let ran = folder.run(&format!("maty-explore p.maty --outcome '{missing}'"));
        ran.exits(2).prints("3 outcomes").tells(&format!("no outcome {missing}"));
    }
}

#[test]
fn an_actor_in_a_value_has_its_name_but_a_string_is_left_alone() {
    let folder = Folder::of(r#"use failure; main { (spawn { 1 }, "a1 \" a1") }"#);
    folder.run("maty run p.maty").prints(r#"state (Actor#1, "a1 \" a1")"#);
}

#[test]
fn a_wide_state_shows_the_part_that_changed() {
    let name = r#""a long name that is not worth repeating""#;
    let program = edited(PING_PONG, "Pong(n) => n", &format!("Pong(n) => ({name}, n)"));
    let folder = Folder::of(&edited(&program, "  0\n", &format!("({name}, 0)")));
    folder.run("maty run p.maty").prints("; state.1 0 → 42\n");
}
