//! Runs in the program's own terms: events, cutting, and runs to outcomes.

use serde_json::{Value, json};

use crate::support::{Folder, PING_PONG, each, edited};

const OFFICE: &str = include_str!("programs/office.maty");
const PURSE: &str = include_str!("programs/purse.maty");
const LOCK: &str = include_str!("programs/lock.maty");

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
        .prints("A run to the outcome Main: 2")
        .prints("flip() = false; flip() = true; state 2");
    ran.prints("A run to the outcome Main: 3").prints("flip() = false ×2; state 3");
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
fn a_change_is_shown_by_field_by_key_and_by_the_items_that_differ() {
    let old = "{ same: 7, n: 0, votes: dict([(1, true), (2, true), (3, true)]), \
               seen: set(range(0, 30)), log: range(0, 30), few: [1], inner: { a: 1, b: 2 } }";
    let new = "{ ..st, n: n, votes: put(delete(put(st.votes, 4, true), 1), 2, false), \
               seen: insert(st.seen, n), log: st.log ++ [n], few: [1, 2], inner: { a: 1, b: 3 } }";
    let program = edited(PING_PONG, "Pong(n) => n", &format!("Pong(n) => {new}"));
    let folder = Folder::of(&edited(&program, "  0\n", old));
    let changes = [
        "state.few [1] → [1, 2]",
        "state.inner.b 2 → 3",
        "state.log […] → […, 42]",
        "state.n 0 → 42",
        "state.seen[42] absent → present",
        "state.votes[1] true → absent",
        "state.votes[2] true → false",
        "state.votes[4] absent → true",
    ];
    folder.run("maty run p.maty").prints(&format!("from Ponger#1; {}\n", changes.join("; ")));
}

#[test]
fn each_choice_is_shown_with_its_value_and_the_prelude_is_not() {
    let folder =
        Folder::of("main { assert(sum([choose(1, 4), 1]) < 4 || pick([5, 6]) == Some(5)) }");
    let ran = folder.run("maty-explore p.maty");
    ran.prints("p.maty:1  starts; choose(1, 4) = 3; pick([5, 6]) = Some(6); fails the assertion");
    ran.prints("sum([choose(1, 4), 1]) = 4\n");
    let wide = Folder::of("main { assert(choose(0, 200) != 199) }");
    wide.run("maty-explore p.maty").prints("starts; choose(0, 200) = 199; fails");
}

#[test]
fn a_wide_state_shows_the_part_that_changed() {
    let name = r#""a long name that is not worth repeating""#;
    let program = edited(PING_PONG, "Pong(n) => n", &format!("Pong(n) => ({name}, n)"));
    let folder = Folder::of(&edited(&program, "  0\n", &format!("({name}, 0)")));
    folder.run("maty run p.maty").prints("; state.1 0 → 42\n");
}

#[test]
fn a_broken_invariant_shows_what_was_observed_and_the_clause_that_broke_it() {
    let folder = Folder::of(PURSE);
    let ran = folder.run("maty-explore p.maty --property conserved");
    ran.exits(1).prints("conserved is violated").prints("  invariant conserved {\n");
    ran.prints("    states(Main) = [3]\n").prints("queued(Pay, Refuse) = []  (was [7])\n");
    ran.prints("queued(Pay, Refuse)) = 3\n")
        .prints("receives Refuse(7) from Shop#1; state stays 3");
    ran.prints("which breaks it, runs:\n    Refuse(coins) => purse\n");
}

#[test]
fn counterexamples_and_witnesses_of_declared_properties_are_cut() {
    let folder = Folder::of(PURSE);
    for flags in ["", "--no-por", "--steps rule --set tosses=1", "--walks 30"] {
        let result = folder.explore(&format!("p.maty {flags}"));
        // Main, the shop and the gambler start, two join, and then each message is an event.
        let (fault, witness) = (causes(&result["violations"][0]), causes(&result["witnesses"][0]));
        assert_eq!(fault.len(), 3 + 2 + 2, "{flags}: {fault:#?}");
        assert_eq!(witness.len(), 3 + 2 + 1, "{flags}: {witness:#?}");
    }
    let whole = folder.explore("p.maty --walks 30 --whole");
    assert!(causes(&whole["violations"][0]).len() > 7);
    folder
        .run("maty-explore p.maty --verbose")
        .prints("paid holds: this run reaches it")
        .prints("state 0 → 7");
}

#[test]
fn an_unmet_reachable_has_no_run() {
    let ran =
        Folder::of("reachable two { states(Main) == [2] } main { 1 }").run("maty-explore p.maty");
    ran.exits(1).prints("  reachable two { states(Main) == [2] }\n\n1 outcome");
}

#[test]
fn starvation_shows_who_starves_from_when_and_the_cycle() {
    let folder = Folder::of(LOCK);
    for flags in ["", "--whole", "--no-symmetry", "--walks 30"] {
        let ran = folder.run(&format!("maty-explore p.maty {flags}"));
        let (_, rest) = ran.exits(1).out.split_once("── the premise is true of ").unwrap();
        let starved = rest.split(' ').next().unwrap();
        ran.prints(&format!("the state of {starved} = false\n"));
        let (_, cycle) = rest.split_once("── the rest repeats for ever ──").unwrap();
        let own = |part: &str| {
            let is_own = |line: &&str| line.split_whitespace().nth(1) == Some(starved);
            cycle.lines().filter(is_own).any(|line| line.contains(part))
        };
        assert!(own("receives Busy()") && !own("receives Granted()"), "{ran}");
        assert!(cycle.contains("receives Release()"), "{ran}");
    }
}

#[test]
fn a_hang_shows_its_code_and_a_run_that_is_cut() {
    let looping = edited(PURSE, "Refuse(coins) => purse", "Refuse(coins) => spin(purse)");
    let folder = Folder::of(&(looping + "def spin(n: Int): Int { spin(n) }"));
    let ran = folder.run("maty-explore p.maty --no-por");
    ran.prints("hang: the thread of Main loops for ever in spin").prints("{ spin(n) }\n");
    ran.prints("receives Refuse(7) from Shop#1; is still running");
    // Main and the shop start and join, and each takes a message. The gambler need not even start.
    assert_eq!(causes(&folder.explore("p.maty --no-por")["hangs"][0]).len(), 2 + 2 + 2);
}

#[test]
fn a_crash_that_is_not_needed_is_not_shown() {
    // Crashing is the gambler's shortest way to be done, so the search finds that first.
    let result = Folder::of(PURSE).explore("p.maty --set tosses=0 --property paid --crashes 1");
    let rules = each(&result["witnesses"][0]["trace"], "rule");
    assert!(rules.contains(&"E-React") && !rules.contains(&"E-Crash"), "{rules:?}");
}
