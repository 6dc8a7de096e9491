//! The files that `maty-explore` writes, and how they are put in place.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use maty_reports::dump::DumpLine;
use serde_json::{Value, json};

use crate::support::{COUNTER, Folder, PING_PONG, edited};

fn of_kind(folder: &Folder, kind: &str) -> Vec<Value> {
    folder.lines("d.jsonl").into_iter().filter(|line| line["kind"] == kind).collect()
}

#[test]
fn a_dump_has_every_state_and_transition() {
    let folder = Folder::of(PING_PONG);
    let result = folder.explore("p.maty --steps rule --dump d.jsonl");
    let (mut states, mut transitions) = (0, 0);
    for line in folder.lines("d.jsonl") {
        assert_eq!(line["format"], 1);
        match serde_json::from_value(line).unwrap() {
            DumpLine::State { id, .. } => assert_eq!(id, (states, states += 1).0),
            DumpLine::Transition { from, to, rule, label, steps, .. } => {
                assert!(from < states && to < states && steps.len() == 1);
                assert_eq!(label, if rule == "E-Send" || rule == "E-React" { "s0" } else { "tau" });
                transitions += 1;
            }
        }
    }
    assert_eq!([&result["states"], &result["transitions"]], [states, transitions]);
}

/// Starts from each state of a dump of `program`: nothing is violated, and no outcome is new.
fn restarts(program: &str, flags: &str) {
    let folder = Folder::of(program);
    let whole = folder.explore(&format!("p.maty {flags} --dump d.jsonl"));
    for state in of_kind(&folder, "state") {
        folder.write("c.json", json!({ "program": "p.maty", "start": state }).to_string());
        let rest = folder.explore(&format!("c.json {flags}"));
        assert_eq!(rest["verdict"], "holds");
        let is_known = |outcome| whole["outcomes"].as_array().unwrap().contains(outcome);
        assert!(rest["outcomes"].as_array().unwrap().iter().all(is_known), "{rest}");
        assert_eq!(rest["states"] == whole["states"], state["id"] == 0);
    }
}

#[test]
fn every_state_of_a_dump_is_a_start() {
    restarts(PING_PONG, "--steps rule");
}

#[test]
fn every_state_with_extensions_is_a_start() {
    restarts(&maty_corpus::example("all_extensions").unwrap().source(), "");
}

#[test]
fn a_start_may_be_in_a_file_of_its_own() {
    let folder = Folder::of(PING_PONG);
    folder.explore("p.maty --dump d.jsonl");
    let states = of_kind(&folder, "state");
    folder.write("sub/last.json", format!("{:#}", states[4]));
    folder.write("third.json", states[2].to_string());
    folder.write("sub/c.json", r#"{ "program": "../p.maty", "start": "last.json" }"#);
    assert_eq!(folder.explore("sub/c.json")["states"], 1);
    assert_eq!(folder.explore("sub/c.json --start third.json")["states"], 3);
    folder
        .run("maty-explore p.maty --start d.jsonl")
        .exits(2)
        .tells("d.jsonl:2:1")
        .tells("one line");
}

#[test]
fn dot_has_every_node_and_edge_and_keeps_text_as_text() {
    let folder = Folder::of(r#"main { if flip() { "a\"b\\n&amp;" } else { "" } }"#);
    let result = folder.explore("p.maty --dot g.dot");
    let dot = folder.read("g.dot");
    assert!(dot.starts_with("digraph states {") && dot.ends_with("}\n"));
    let count = |part| dot.matches(part).count();
    assert_eq!([&result["states"], &result["transitions"]], [count("[tooltip="), count(" -> ")]);
    assert_eq!(count("doublecircle"), 2);
    // Graphviz reads a tooltip's escapes twice, so each backslash of the literal is four.
    assert!(dot.contains(r#"\"a\\\\\"b\\\\\\\\n&amp;amp;\""#), "{dot}");
}

#[test]
fn junit_tells_passes_failures_and_bounds_apart() {
    let failing = "main { spawn { assert(false) }; \"</failure>&\" }";
    let folder = Folder::with(&[
        ("holds.maty", PING_PONG),
        ("bounded.maty", COUNTER),
        ("<violated>.maty", failing),
        ("rejected.maty", &edited(PING_PONG, "n + 1", "true")),
    ]);
    for (name, counts) in [
        ("holds", r#"tests="5" skipped="0" errors="0" failures="0""#),
        ("bounded", r#"tests="5" skipped="0" errors="5" failures="0""#),
        ("rejected", r#"tests="6" skipped="5" errors="0" failures="1""#),
        ("<violated>", r#"tests="5" skipped="0" errors="0" failures="1""#),
    ] {
        folder.explore(&format!("'{name}.maty' --max-states 20 --junit j.xml"));
        assert!(folder.read("j.xml").contains(counts), "{}", folder.read("j.xml"));
    }
    let xml = folder.read("j.xml");
    assert!(
        xml.contains("&lt;violated&gt;.maty") && xml.contains("&lt;/failure&gt;&amp;"),
        "{xml}"
    );
}

#[test]
fn a_page_is_written_for_every_verdict() {
    let folder = Folder::with(&[("p.maty", PING_PONG), ("bad.maty", "main { 1 + true }")]);
    for arguments in ["p.maty", "p.maty --walks 2", "bad.maty", "bad.maty --unchecked"] {
        let verdict = folder.explore(&format!("{arguments} --html r.html"))["verdict"].clone();
        let page = folder.read("r.html");
        assert!(page.starts_with("<!DOCTYPE html>"));
        assert!(page.contains(&format!(">{}<", verdict.as_str().unwrap())), "{arguments}");
    }
}

#[test]
fn a_replaced_file_keeps_its_links_and_permissions() {
    let folder = Folder::with(&[("p.maty", PING_PONG), ("real/old.dot", "old")]);
    fs::set_permissions(folder.path("real/old.dot"), Permissions::from_mode(0o640)).unwrap();
    symlink("real/old.dot", folder.path("g.dot")).unwrap();
    symlink("real/new.xml", folder.path("j.xml")).unwrap();
    folder.run("umask 022; maty-explore p.maty --dot g.dot --junit j.xml").exits(0);
    assert!(folder.path("g.dot").is_symlink() && folder.path("j.xml").is_symlink());
    assert!(folder.read("real/old.dot").starts_with("digraph"));
    let mode = |name| folder.path(name).metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!([mode("real/old.dot"), mode("real/new.xml")], [0o640, 0o644]);
}

#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    let folder = Folder::with(&[("p.maty", COUNTER), ("d.jsonl", "old")]);
    let ran = folder.run("ulimit -f 8; maty-explore p.maty --max-states 200 --dump d.jsonl");
    ran.exits(2).tells("cannot write d.jsonl").prints("max-states");
    assert_eq!(folder.read("d.jsonl"), "old");
    assert_eq!(folder.names(), ["d.jsonl", "p.maty"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_write_keeps_the_verdict() {
    let folder = Folder::of("main { assert(false) }");
    let flags = ["explore --html", "explore --junit", "explore --dump", "explore --dot"];
    for flag in flags.into_iter().chain(["run --html", "run --trace"]) {
        let command = format!("maty {flag} /dev/full p.maty");
        folder.run(&command).exits(2).tells("cannot write /dev/full").prints("assert");
        let result = folder.run(&format!("{command} --json")).exits(2).json();
        assert_eq!(result["verdict"], "violated");
        assert!(result["error"]["message"].to_string().contains("/dev/full"));
    }
    folder.run("maty-explore p.maty --html /dev/full --junit j.xml").exits(2);
    assert!(folder.read("j.xml").contains("<failure"));
    folder.run("maty-explore p.maty --json > /dev/full").exits(2).tells("violated");
}

#[test]
fn no_output_replaces_an_input() {
    let files = [
        ("p.maty", "import \"p.scr\"; main { 1 }"),
        ("bad.maty", "import \"p.scr\"; main { 1 + true }"),
        ("p.scr", "module p; import q; global protocol P(role A, role B) { do q.Q(A, B); }"),
        ("q.scr", "module q; global protocol Q(role A, role B) { M() from A to B; }"),
        ("c.json", r#"{ "program": "p.maty", "start": "s.json" }"#),
    ];
    let folder = Folder::with(&files);
    folder.run("maty-explore p.maty --dump - | head -n 1 > s.json; ln -s q.scr link").exits(0);
    let start = folder.read("s.json");
    for command in [
        "explore p.maty --dot p.scr",
        "explore p.maty --dump q.scr",
        "explore p.maty --junit link",
        "explore bad.maty --html q.scr",
        "explore p.maty --start s.json --dump s.json",
        "explore bad.maty --start s.json --html s.json",
        "explore c.json --dump s.json",
        "explore - --html p.maty < p.maty",
        "explore p.maty --dot /dev/fd/3 3>> p.scr",
        "run p.maty --trace q.scr",
        "run c.json --html s.json",
        "conformance run --junit p.scr -- sh p.scr",
        "conformance run --junit p.scr --known-failures p.scr -- true",
    ] {
        folder.run(&format!("maty {command}")).exits(2).tells("also an input");
    }
    files.iter().for_each(|(name, text)| assert_eq!(&folder.read(name), text));
    assert_eq!(folder.read("s.json"), start);
}

#[test]
fn streams_are_written_in_place() {
    let folder = Folder::of(PING_PONG);
    for name in ["-", "/dev/stdout"] {
        let ran = folder.run(&format!("maty-explore p.maty --dump {name} > d.jsonl"));
        ran.exits(0).tells("every property holds");
        assert_eq!(folder.lines("d.jsonl").len(), 5 + 4);
    }
    folder.run("maty-explore p.maty --dump /dev/null --dot /dev/stderr").exits(0).tells("digraph");
    let through_pipe = "mkfifo pipe; cat pipe & maty-explore p.maty --dot pipe >&2; wait";
    folder.run(through_pipe).prints("digraph").prints("}\n");
}

#[test]
fn a_bad_path_is_refused_before_the_search() {
    let folder = Folder::with(&[("p.maty", COUNTER), ("sub/c.json", r#"{"program":"../p.maty"}"#)]);
    symlink("loop", folder.path("loop")).unwrap();
    for (flags, cause) in [
        ("--html no/such/folder.html", "cannot write no/such/folder.html"),
        ("--junit sub", "cannot write sub"),
        ("--junit new/", "does not name a file"),
        ("--junit loop", "symbolic links"),
        ("--html ./p.maty", "also an input"),
        ("--html sub/c.json", "also an input"),
        ("--html x --junit sub/../x", "another output"),
        ("--json --dump -", "standard output is taken"),
    ] {
        // Nothing else would end this search.
        let endless = "maty-explore sub/c.json --max-depth 999999999 --max-states 999999999";
        folder.run(&format!("{endless} {flags}")).exits(2).tells(cause);
    }
    assert_eq!(folder.names(), ["loop", "p.maty", "sub"]);
    assert_eq!(folder.read("p.maty"), COUNTER);
}
