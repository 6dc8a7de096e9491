//! What a pass means: hangs, arithmetic and vacuous properties, in every view and with every shortcut.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{Folder, each};

/// One program of `findings.txt`.
struct Case {
    text: String,
    verdict: &'static str,
    flags: String,
    declared: Vec<(&'static str, &'static str)>,
}

fn cases() -> Vec<Case> {
    let mut parts = include_str!("programs/findings.txt").split("\n\n").skip(1);
    let shared = parts.next().unwrap();
    let case = |part: &'static str| {
        let mut words = part.lines().nth(1).unwrap().split(' ').skip(1);
        let verdict = words.next().unwrap();
        let flags = Vec::from_iter(words.clone().filter(|word| !word.contains('='))).join(" ");
        let declared = words.filter_map(|word| word.split_once('=')).collect();
        Case { text: format!("{part}\n{shared}\n"), verdict, flags, declared }
    };
    parts.map(case).collect()
}

impl Case {
    /// Each finding that a line is marked with, and that line's number.
    fn marked(&self) -> BTreeSet<(String, u64)> {
        let marks = self.text.lines().zip(1..).filter_map(|(line, number)| {
            let mark = line.rsplit_once(" // ")?.1;
            ["hangs", "arithmetic"].contains(&mark).then(|| (mark.to_owned(), number))
        });
        marks.collect()
    }
}

fn defects(result: &Value) -> BTreeSet<(String, u64)> {
    let defect = |violation: &Value| {
        let name = violation["property"].as_str().unwrap();
        assert!(!violation["message"].as_str().unwrap().contains("checker itself"), "{violation}");
        let line = || violation["claim"]["place"]["line"].as_u64().unwrap();
        ["hangs", "arithmetic"].contains(&name).then(|| (name.to_owned(), line()))
    };
    result["violations"].as_array().unwrap().iter().filter_map(defect).collect()
}

#[test]
fn each_finding_is_the_same_with_every_shortcut_off() {
    for case in cases() {
        let folder = Folder::of(&case.text);
        for switch in ["", "--no-por", "--no-memo", "--no-symmetry", "--steps rule"] {
            let result = folder.explore(&format!("p.maty {} {switch}", case.flags));
            let context = format!("with `{switch}`:\n{}\n{}", case.text, result["errors"]);
            assert_eq!(result["verdict"], case.verdict, "{context}");
            assert_eq!(defects(&result), case.marked(), "{context}");
            for &(name, status) in &case.declared {
                assert_eq!(result["declared"][name], status, "{name}, {context}");
            }
        }
    }
}

#[test]
fn walks_find_each_defect_and_make_none_up() {
    for case in cases().iter().filter(|case| !case.flags.contains("max-states")) {
        let result = Folder::of(&case.text).explore(&format!("p.maty {} --walks 60", case.flags));
        assert_eq!(defects(&result), case.marked(), "{}", case.text);
        for &(name, status) in case.declared.iter().filter(|own| own.1 != "violated") {
            assert_ne!(result["declared"][name], "violated", "{name} is {status} in {}", case.text);
        }
    }
}

#[test]
fn single_runs_find_each_defect_and_make_none_up() {
    for case in cases().iter().filter(|case| !case.flags.contains("max-states")) {
        let (folder, marked, mut found) = (Folder::of(&case.text), case.marked(), BTreeSet::new());
        for seed in 0..12 {
            let flags = &case.flags;
            let ran = folder
                .run(&format!("maty run p.maty {flags} --seed {seed} --max-depth 200 --json"));
            let own = defects(&ran.json());
            assert!(
                own.is_empty()
                    || (ran.status, &ran.json()["verdict"]) == (Some(1), &json!("violated"))
            );
            found.extend(own);
            if found == marked {
                break;
            }
        }
        assert_eq!(found, marked, "{}", case.text);
    }
}

#[test]
fn the_text_junit_and_the_page_agree_with_the_status() {
    for case in cases() {
        let folder = Folder::of(&case.text);
        let ran =
            folder.run(&format!("maty-explore p.maty {} --junit j.xml --html r.html", case.flags));
        let (junit, page) = (folder.read("j.xml"), folder.read("r.html"));
        let last = ran.out.lines().last().unwrap();
        let says = |word: &str| {
            last.starts_with(&format!("p.maty: {word}"))
                && page.contains(&format!(r#"</h1><span class="badge {word}">"#))
        };
        let (fails, is_undecided) = (junit.contains("<failure"), junit.contains("<error"));
        let agrees = match case.verdict {
            "holds" => {
                ran.status == Some(0)
                    && !fails
                    && !is_undecided
                    && !says("violated")
                    && !says("vacuous")
            }
            "violated" => ran.status == Some(1) && fails && says("violated"),
            word => ran.status == Some(3) && !fails && is_undecided && says(word),
        };
        assert!(agrees, "{}\n{ran}\n{junit}", case.text);
        let vacuous = (case.verdict == "vacuous").then(|| "vacuous".to_owned());
        for name in case.marked().into_iter().map(|mark| mark.0).chain(vacuous) {
            ran.prints(&format!("write // maty: allow {name} on its line"));
        }
    }
}

#[test]
fn faulty_arithmetic_is_shown_at_its_operator_with_its_operands() {
    let folder = Folder::of("def mean(xs: [Int]): Int { sum(xs) / len(xs) }\nmain { mean([]) }");
    let result = folder.explore("p.maty");
    assert_eq!(each(&result["violations"], "message"), ["0 / 0 divides by zero, at p.maty:1:36"]);
    assert_eq!(result["properties"]["progress"], "holds");
    assert_eq!(result["outcomes"], json!([[0]]));
}

#[test]
fn a_loop_is_a_hang_however_long_it_is() {
    let text = "def count(n: Int): Unit { count((n + 1) % 25000) }\nmain { count(0) }";
    assert_eq!(each(&Folder::of(text).explore("p.maty")["hangs"], "actor"), ["a0"]);
}

#[test]
fn a_flag_overrides_a_config_and_deny_overrides_allow() {
    let program = json!({ "source": "leadsto never { false } => { false }\nmain { () }" });
    let verdict = |keys: Value, flags: &str| {
        let mut config = keys;
        config["program"] = program.clone();
        let folder = Folder::with(&[("c.json", &config.to_string())]);
        folder.explore(&format!("c.json {flags}"))["verdict"].clone()
    };
    assert_eq!(verdict(json!({ "allow": ["vacuous"] }), ""), "holds");
    assert_eq!(verdict(json!({ "allow": ["vacuous"] }), "--deny vacuous"), "violated");
    assert_eq!(verdict(json!({ "deny": ["vacuous"] }), "--allow vacuous"), "holds");
    assert_eq!(verdict(json!({ "allow": ["vacuous"], "deny": ["vacuous"] }), ""), "violated");
}

#[test]
fn a_dump_and_a_log_keep_two_protocols_of_one_shape_apart() {
    let case = cases().into_iter().find(|case| case.text.contains("protocol Refund")).unwrap();
    let folder = Folder::of(&case.text);
    folder.run("maty-explore p.maty --dump d.jsonl").exits(1);
    let dump = folder.read("d.jsonl");
    folder.write(
        "s.json",
        dump.lines().find(|line| line.contains("\"access_points\":{\"p0\"")).unwrap(),
    );
    let result = folder.explore("p.maty --start s.json");
    assert_eq!(
        [&result["declared"]["refund"], &result["declared"]["deposit"]],
        ["violated", "holds"]
    );
    folder.run("maty run p.maty --trace l.jsonl && maty verify p.maty l.jsonl").exits(0);
    assert!(folder.read("l.jsonl").contains("Deposit"));
}
