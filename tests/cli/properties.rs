//! Each property is seen to fail, in both step modes.

use serde_json::{Value, json};

use crate::support::{COUNTER, Folder, PING_PONG, STANDOFF, each, edited, having};

/// The violation of `property` that both step modes find, as the default mode gives it.
#[track_caller]
fn violation(folder: &Folder, arguments: &str, property: &str) -> Value {
    let [event, _rule] = ["event", "rule"].map(|steps| {
        let result = folder.explore(&format!("{arguments} --steps {steps}"));
        assert_eq!(result["verdict"], "violated");
        assert_eq!(result["properties"][property], "violated", "{result:#}");
        let mut all = result["violations"].as_array().unwrap().iter();
        all.find(|it| it["property"] == property).unwrap().clone()
    });
    assert_eq!(event["erratum"], Value::Null);
    event
}

/// The last rule of the run that breaks preservation, once `old` is replaced in Ping-Pong.
#[track_caller]
fn breaks_preservation(old: &str, new: &str) -> String {
    let folder = Folder::of(&edited(PING_PONG, old, new));
    assert_eq!(folder.explore("p.maty")["verdict"], "rejected");
    let violation = violation(&folder, "p.maty --unchecked", "preservation");
    each(&violation["trace"], "rule").last().copied().unwrap_or("the start").to_owned()
}

#[test]
fn preservation_fails_on_a_wrong_label() {
    assert_eq!(breaks_preservation("Ponger ! Ping(first)", "Ponger ! Pang(first)"), "E-Send");
}

#[test]
fn preservation_fails_on_a_wrong_payload() {
    assert_eq!(breaks_preservation("Pong(n + 1)", "Pong(\"many\")"), "E-Send");
}

#[test]
fn preservation_fails_on_a_finish_before_end() {
    assert_eq!(breaks_preservation("Pinger ! Pong(n + 1); ", ""), "E-Reset");
}

#[test]
fn preservation_fails_on_an_endpoint_held_twice() {
    let folder = Folder::of(PING_PONG);
    folder.explore("p.maty --dump d.jsonl");
    let holder = |line: &Value| {
        let mut actors = line["configuration"]["actors"].as_object()?.iter();
        actors.find(|it| it.1["handlers"].get("s0[Pinger]").is_some()).map(|it| it.0.clone())
    };
    let mut lines = folder.lines("d.jsonl").into_iter();
    let (name, mut state) = lines.find_map(|line| Some((holder(&line)?, line))).unwrap();
    for part in ["configuration", "environment"] {
        state[part]["actors"]["a9"] = state[part]["actors"][&name].clone();
    }
    folder.write("config.json", json!({ "program": "p.maty", "start": state }).to_string());
    let violation = violation(&folder, "config.json", "preservation");
    assert!(violation["message"].as_str().unwrap().contains("s0[Pinger]"), "{violation:#}");
}

#[test]
fn progress_and_compliance_fail_when_roles_wait_for_each_other() {
    let folder = Folder::of(STANDOFF);
    folder.run("maty-explore p.maty").exits(1).tells("T-NewAP");
    violation(&folder, "p.maty --unchecked", "compliance");
    let stuck = violation(&folder, "p.maty --unchecked", "progress");
    let rules = each(&stuck["trace"], "rule");
    assert_eq!(rules.iter().filter(|&&rule| rule == "E-Suspend").count(), 2);
}

#[test]
fn global_progress_fails_where_progress_holds() {
    let looping = edited(&edited(COUNTER, "n + 1", "n"), "main {", "main { standoff();");
    let folder = Folder::of(&edited(STANDOFF, "main { standoff() }", &looping));
    let result = folder.explore("p.maty --unchecked");
    assert_eq!(result["properties"]["progress"], "holds");
    assert_eq!(result["properties"]["global_progress"], "violated");
    assert_eq!(result["outcomes"], json!([]));
}

#[test]
fn a_false_assertion_is_the_only_violation() {
    let folder =
        Folder::of(&edited(PING_PONG, "Pong(n) => n", "Pong(n) => { assert(n == 42); n }"));
    assert_eq!(folder.explore("p.maty")["verdict"], "holds");
    let violation = violation(&folder, "p.maty --set first=1", "assertions");
    assert!(violation["message"].as_str().unwrap().contains("18:"), "{violation:#}");
    assert_eq!(having(&folder.explore("p.maty --set first=1"), "violated"), ["assertions"]);
}

#[test]
fn a_thread_that_provably_loops_makes_global_progress_vacuous() {
    let spin = "def spin(): Int { spin() }\nmain {";
    let program = edited(&edited(PING_PONG, "main {", spin), "Ping(first)", "Ping(spin())");
    assert_eq!(having(&Folder::of(&program).explore("p.maty"), "vacuous"), ["global_progress"]);
}

#[test]
fn a_violation_is_shown_as_a_trace_and_a_configuration() {
    let folder = Folder::of(&edited(PING_PONG, "Pong(n) => n", "Pong(n) => { assert(n < 0); n }"));
    let ran = folder.run("maty-explore p.maty --rules");
    ran.exits(1).prints("assertions is violated").prints("p.maty: violated");
    ran.prints("sends Ping(41) to Ponger").prints("E-React").prints("⟨a0, ").prints("s0 ▷ ε");
    assert!(!ran.out.contains("computes"), "{ran}");
}

#[test]
fn an_erratum_is_named_and_explained_once() {
    for erratum in maty_checker::Erratum::ALL {
        let example = maty_corpus::example(&erratum.name().replace('-', "_")).unwrap();
        let ran = Folder::of(&example.source()).run("maty-explore p.maty");
        ran.exits(1).prints(&format!("erratum {}", erratum.name()));
        assert_eq!(erratum.explanation().map(|line| ran.out.matches(line).count()), [1, 1]);
    }
}
