//! The corpus through `maty examples`, and the samples of `../shared`.

use std::fs;

use maty_corpus::{Outcome, examples, normalise};
use serde_json::Value;

use crate::support::{Folder, PROPERTIES, having, shared};

fn outcomes(result: &Value) -> Vec<Outcome> {
    normalise(&serde_json::from_value::<Vec<Outcome>>(result["outcomes"].clone()).unwrap())
}

/// The erratum of each violation of a theorem.
fn errata(result: &Value) -> Vec<Option<&str>> {
    let violations = result["violations"].as_array().unwrap().iter();
    violations.filter(|it| it["property"] != "hangs").map(|it| it["erratum"].as_str()).collect()
}

#[test]
fn each_example_is_listed_written_and_explored_from_its_config() {
    let folder = Folder::with(&[]);
    let list = folder.run("maty examples");
    for example in examples() {
        let (name, expected) = (example.name, &example.expected);
        list.exits(0).prints(name).prints(&example.description);
        folder.run(&format!("maty examples {name}")).exits(0);
        let result = folder.explore(&format!("{name}/config.json"));
        assert_eq!(result["verdict"], expected.verdict, "{name}");
        assert_eq!(having(&result, "violated"), expected.violated, "{name}");
        assert_eq!(outcomes(&result), normalise(&expected.outcomes), "{name}");
        assert!(errata(&result).iter().all(|&it| it == expected.erratum.as_deref()), "{name}");
    }
}

#[test]
fn an_example_never_replaces_a_file() {
    let folder = Folder::with(&[("mine/shop.maty", "mine")]);
    folder.run("maty examples shop mine").exits(2).tells("mine/shop.maty already exists");
    assert_eq!(folder.read("mine/shop.maty"), "mine");
    assert!(!folder.path("mine/config.json").exists());
    folder
        .run("maty examples shop a/b && maty examples shop a/b")
        .exits(0)
        .prints("a/b/config.json");
    folder.run("maty examples shpo").exits(2).tells("did you mean `shop`?");
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_programs_give_their_expected_results() {
    let programs = shared("programs");
    let expected = fs::read_to_string(programs.join("expected.json")).unwrap();
    let expected: serde_json::Map<String, Value> = serde_json::from_str(&expected).unwrap();
    let folder = Folder::with(&[]);
    for (name, expected) in &expected {
        let explore =
            |flags: &str| folder.explore(&format!("'{}' {flags}", programs.join(name).display()));
        let result = explore("");
        assert_eq!(outcomes(&result), outcomes(expected), "{name}");
        assert_eq!(having(&result, "holds") != PROPERTIES, expected["stuck_session"], "{name}");
        let erratum = if name.contains("crash") { "crash-closure" } else { "switch-order" };
        assert!(errata(&result).iter().all(|&it| it == Some(erratum)), "{name}");

        let size = if name == "lock_server.maty" { "--set clients=1" } else { "" };
        let [event, rule] =
            ["event", "rule"].map(|steps| explore(&format!("{size} --steps {steps}")));
        assert_eq!(
            [&event["properties"], &event["outcomes"]],
            [&rule["properties"], &rule["outcomes"]]
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_protocols_get_their_verdicts() {
    let protocols = shared("protocols");
    let table = fs::read_to_string(protocols.join("expected.tsv")).unwrap();
    let folder = Folder::with(&[]);
    for (file, verdict) in table.lines().skip(1).map(|row| row.split_once('\t').unwrap()) {
        let ran = folder.run(&format!("maty protocol '{}' --json", protocols.join(file).display()));
        assert!(ran.exits(i32::from(verdict != "compliant")).json()["protocols"][0].is_object());
    }
}
