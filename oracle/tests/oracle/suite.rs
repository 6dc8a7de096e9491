//! The cases of the suite, and how answers are judged.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use maty_oracle::conformance::suite::{Case, Judgement, Level, cases, files};
use maty_semantics::Rule;
use maty_syntax::Extension;
use serde_json::{Value, json};

pub static SUITE: LazyLock<Vec<Case>> = LazyLock::new(|| cases(Level::ALL));

fn of(level: Level) -> impl Iterator<Item = &'static Case> {
    SUITE.iter().filter(move |case| case.level() == level)
}

fn case(id: &str) -> &'static Case {
    SUITE.iter().find(|case| case.id == id).unwrap_or_else(|| panic!("there is no case {id}"))
}

fn expected(case: &Case) -> Value {
    json!(case)["expected"].take()
}

#[track_caller]
fn assert_wrong(case: &Case, answer: &Value, reason: &str) {
    let judgement = case.judge(answer);
    assert!(matches!(&judgement, Judgement::Wrong(said) if said.contains(reason)), "{judgement:?}");
}

#[test]
fn it_covers_the_corpus_every_level_and_every_extension() {
    assert_eq!(SUITE.iter().map(|case| &case.id).collect::<BTreeSet<_>>().len(), SUITE.len());
    for example in maty_corpus::examples().iter().filter(|example| example.crashes == 0) {
        let outcomes = expected(case(&format!("outcomes/{}", example.name)))["outcomes"].take();
        assert_eq!(
            outcomes,
            json!(maty_corpus::normalise(&example.small().outcomes)),
            "{}",
            example.name
        );
    }
    let ill_typed = of(Level::Typing).filter(|case| expected(case)["verdict"] == "ill-typed");
    let has_no_kinds = |rejected: &&maty_corpus::Rejected| {
        let source = maty_syntax::Source::new("p.maty", rejected.file.text);
        maty_typing::load(&source, &[], Default::default()).unwrap().program.kinds.is_empty()
    };
    assert_eq!(ill_typed.count(), maty_corpus::rejected().iter().filter(has_no_kinds).count());
    for &level in Level::ALL {
        assert!(of(level).count() >= 15, "{level}");
        let lacks = |extension| !of(level).any(|case| case.extensions.contains(extension));
        assert!(level <= Level::Projection || !Extension::by_use().iter().any(lacks), "{level}");
    }
    let verdicts = |level| {
        of(level).map(|case| expected(case)["verdict"].to_string()).collect::<BTreeSet<_>>().len()
    };
    let levels = [Level::Protocols, Level::Projection, Level::ProtocolTraces, Level::ProgramTraces];
    assert_eq!(levels.map(verdicts), [3, 2, 2, 2]);
}

#[test]
fn every_case_that_a_double_would_misread_is_marked() {
    let is_big = |digits: &str| digits.parse::<u64>().is_ok_and(|number| number >= 1 << 53);
    let has_big = |case: &Case| {
        let mut json = json!(case);
        json["source"] = Value::Null;
        json.to_string().split([':', ',', '[', ']', '}', '-']).any(is_big)
    };
    let (marked, others): (Vec<_>, Vec<_>) = SUITE.iter().partition(|case| case.big_integers);
    assert!(marked.iter().any(|case| has_big(case)) && marked.len() < others.len() / 5);
    others.iter().for_each(|case| assert!(!has_big(case), "{}", case.id));
}

#[test]
fn its_steps_cover_every_rule() {
    let all: String = of(Level::Steps).map(|case| expected(case).to_string()).collect();
    let lacks =
        |rule: &&Rule| **rule != Rule::Crash && !all.contains(&format!("\"rule\":\"{rule}\""));
    assert_eq!(Rule::ALL.iter().filter(lacks).collect::<Vec<_>>(), [] as [&Rule; 0]);
}

#[test]
fn the_expected_answer_is_right_and_is_kept_from_the_request() {
    for case in SUITE.iter() {
        assert!(case.request().get("expected").is_none());
        assert_wrong(case, &json!({}), "the answer has no");
        if case.level() != Level::Runs {
            assert_eq!(case.judge(&expected(case)), Judgement::Right, "{}", case.id);
        }
    }
}

#[test]
fn successors_are_a_set_up_to_congruence() {
    let several = |case: &&Case| expected(case)["successors"].as_array().unwrap().len() > 1;
    let case = of(Level::Steps).find(several).unwrap();
    let successors = expected(case)["successors"].as_array().unwrap().clone();
    let renamed = json!(successors.iter().rev().chain(&successors).collect::<Vec<_>>()).to_string();
    let renamed: Value = serde_json::from_str(&renamed.replace("\"a1\"", "\"a77\"")).unwrap();
    assert_eq!(case.judge(&json!({ "successors": renamed })), Judgement::Right);
    assert_wrong(case, &json!({ "successors": successors[1..] }), "is missing");
    assert_wrong(case, &json!({ "successors": [case.request()["state"]] }), "no rule gives");
    assert_wrong(case, &json!({ "successors": [7] }), "cannot be read");
}

/// An implementation of this level copies terms between the program and the state.
#[test]
fn a_state_and_its_program_share_no_type_keys() {
    for request in of(Level::Steps).map(Case::request) {
        let mut own = request["state"]["types"].as_object().unwrap().keys();
        assert!(own.all(|key| request["program"]["types"].get(key).is_none()), "{}", request["id"]);
    }
}

#[test]
fn outcomes_are_a_set_of_multisets() {
    let case = case("outcomes/id_server");
    assert_eq!(case.judge(&json!({ "outcomes": [[null, 1, 0], [0, null, 1]] })), Judgement::Right);
    assert_wrong(case, &json!({ "outcomes": [[null, 1, 0], [0, 1]] }), "no run has the outcome");
    assert_wrong(case, &json!({ "outcomes": [] }), "is missing");
}

#[test]
fn a_run_must_be_whole_and_end_as_it_says() {
    let (run, mut trace) =
        (case("runs/id_server"), case("program_traces/id_server/good").request());
    let trace = trace["trace"].as_array_mut().unwrap();
    assert_eq!(run.judge(&json!({ "trace": trace, "outcome": [0, 1, null] })), Judgement::Right);
    assert_wrong(
        run,
        &json!({ "trace": trace, "outcome": [0, 2, null] }),
        "no run has the outcome",
    );
    assert_wrong(run, &json!({ "trace": trace[..3] }), "diverges at trace:4");
    assert_wrong(
        run,
        &json!({ "trace": [{ "event": "crash", "actor": "main" }] }),
        "diverges at trace:1",
    );
    assert_wrong(run, &json!({ "trace": [7] }), "trace:1");
}

#[test]
fn local_types_are_compared_up_to_unfolding() {
    let case = case("projection/id_server.scr/IDServer");
    let branch = |payload: &str, next: &str| json!({ "payload": payload, "next": next });
    let answer = |id: &str| {
        let asks = |next: &str| json!({ "Quit": branch("Unit", "end"), "IDRequest": branch("Unit", next) });
        let gives = |next: &str| json!({ "IDResponse": branch(id, next) });
        json!({ "verdict": "projected", "protocol": "P", "types": {
            "P": { "access_point": { "Server": "S", "Client": "C0" } },
            "S": { "receive": { "from": "Client", "branches": asks("T") } },
            "T": { "send": { "to": "Client", "branches": gives("S") } },
            "C0": { "send": { "to": "Server", "branches": asks("D") } },
            "C1": { "send": { "to": "Server", "branches": asks("D") } },
            "D": { "receive": { "from": "Server", "branches": gives("C1") } },
        }})
    };
    assert_eq!(case.judge(&answer("Int")), Judgement::Right);
    assert_wrong(case, &answer("Bool"), "the local types should be");
}

#[test]
fn a_level_is_the_same_alone_and_its_file_holds_it() {
    let exported = files(&SUITE);
    let manifest: Value = serde_json::from_str(&exported.last().unwrap().1).unwrap();
    let entry = &manifest["levels"][0];
    let text = &exported.iter().find(|file| file.0 == entry["file"]).unwrap().1;
    let alone: String =
        cases(&[Level::Protocols]).iter().map(|case| format!("{}\n", json!(case))).collect();
    assert_eq!((text, &entry["cases"]), (&alone, &json!(alone.lines().count())));
}

#[test]
fn records_and_cases_in_an_outcome_are_compared() {
    let case = case("outcomes/auction");
    let right = expected(case).to_string();
    let wrong = serde_json::from_str(&right.replace(r#"{"Won":"#, r#"{"Won":9"#)).unwrap();
    assert_wrong(case, &wrong, "no run has the outcome");
}

/// Adapters read and write data with serde, or as it does.
#[test]
fn no_case_needs_more_than_serde_to_tell_options_apart() {
    for case in SUITE.iter() {
        let shown = json!([json!(case)["trace"], expected(case)["outcomes"]]).to_string();
        assert!(!shown.contains(r#"{"Some":null}"#), "{}", case.id);
    }
}

#[test]
fn cases_fit_the_schema_that_is_exported_with_them() {
    let schema = files(&[]).into_iter().find(|file| file.0 == "case.schema.json").unwrap().1;
    let (mut compiler, mut compiled) = (boon::Compiler::new(), boon::Schemas::new());
    compiler.add_resource("urn:schema", schema.parse().unwrap()).unwrap();
    let index = compiler.compile("urn:schema", &mut compiled).unwrap();
    for &level in Level::ALL {
        for case in SUITE.iter().filter(|case| case.level() == level).step_by(20) {
            compiled.validate(&json!(case), index).unwrap_or_else(|error| panic!("{error:#}"));
        }
    }
    assert!(compiled.validate(&SUITE[0].request(), index).is_err());
}

/// They are for the explorer alone, and an implementation need not read them.
#[test]
fn no_case_has_properties_or_kinds() {
    for case in of(Level::Typing).filter(|case| expected(case)["verdict"] == "well-typed") {
        let program = crate::support::program(case.request()["source"].as_str().unwrap());
        assert!(program.properties.is_empty() && program.kinds.is_empty(), "{}", case.id);
    }
}

#[test]
fn every_stored_file_gives_a_case() {
    let stored = crate::support::in_repository("oracle/src/conformance/suite/cases");
    for folder in stored.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let level = if folder.ends_with("protocols") { Level::Protocols } else { Level::Typing };
        for file in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            case(&format!("{level}/{}", file.file_stem().unwrap().display()));
        }
    }
}
