//! Large input works, and input over a limit is refused by name. Like every test here, each runs
//! under a cap on memory and on processor time.

use maty_syntax::limits::{MAX_FILE_BYTES, MAX_NESTING, MAX_ROLES};
use serde_json::json;

use crate::support::{Folder, each};

fn joined(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

#[track_caller]
fn is_refused(name: &str, text: &str, command: &str, limit: &str) {
    let ran = Folder::with(&[(name, text)]).run(&format!("{command} {name} --json"));
    assert!(ran.exits(2).tells(limit).json()["error"].is_object());
    assert!(ran.out.len() + ran.err.len() < 2_000, "{ran}");
}

#[test]
fn a_file_over_the_size_limit() {
    let huge = " ".repeat(MAX_FILE_BYTES + 1);
    is_refused("p.maty", &huge, "maty check", "file size limit of 16 MiB");
    is_refused("c.json", &huge, "maty-explore", "file size limit of 16 MiB");
    is_refused("g.scr", &huge, "maty protocol", "file size limit of 16 MiB");
    Folder::with(&[]).run("maty check /dev/zero").exits(2).tells("file size limit");
}

#[test]
fn a_flat_list_of_millions() {
    let list = |items| format!("main {{ let xs = [{}]; () }}", "1,".repeat(items));
    Folder::with(&[("p.maty", &list(1_000_000))]).run("maty check p.maty").exits(0);
    is_refused("p.maty", &list(3_000_000), "maty check", "limit of 5000000 tokens");
}

#[test]
fn nesting_over_the_limit() {
    let (deep, limit) = (50_000, MAX_NESTING.to_string());
    is_refused(
        "p.maty",
        &format!("main {{ {} }}", nested("(", "1", ")", deep)),
        "maty check",
        &limit,
    );
    is_refused(
        "p.maty",
        &format!("type T = {};", nested("[", "Int", "]", deep)),
        "maty check",
        &limit,
    );
    let choices = nested("choice at A { ", "M() from A to B;", " }", deep);
    is_refused(
        "g.scr",
        &format!("global protocol G(role A, role B) {{ {choices} }}"),
        "maty protocol",
        &limit,
    );
    is_refused(
        "g.ctx",
        &format!("s[a]: {}", nested("b⊕{m.", "end", "}", deep)),
        "maty protocol",
        &limit,
    );
    is_refused(
        "g.kmc",
        &format!("A: {}", nested("{B!m;", "end", "}", deep)),
        "maty protocol",
        &limit,
    );
    let config = format!("{{\"program\": {}}}", nested("[", "", "]", deep));
    is_refused("c.json", &config, "maty-explore", "nesting limit of 512");
}

#[test]
fn nesting_within_the_limit_reaches_every_output() {
    let folder = Folder::of(&format!("main {{ {} }}", nested("[", "1", "]", MAX_NESTING - 10)));
    assert_eq!(
        folder.explore("p.maty --dump d.jsonl --dot g.dot --html r.html")["verdict"],
        "holds"
    );
    folder
        .run("head -n 1 d.jsonl | maty run p.maty --start - && maty check p.maty --derivation")
        .exits(0);
}

#[test]
fn roles_over_the_limit() {
    let limit = MAX_ROLES.to_string();
    let roles = joined(MAX_ROLES + 1, |n| format!("R{n}: end,"));
    is_refused("p.maty", &format!("protocol P = {{ {roles} }}; main {{}}"), "maty check", &limit);
    let roles = joined(MAX_ROLES, |n| format!(", role R{n}"));
    is_refused(
        "g.scr",
        &format!("global protocol G(role A{roles}) {{ M() from A to R0; }}"),
        "maty protocol",
        &limit,
    );
}

#[test]
fn a_constant_over_the_size_limit() {
    let doublings = joined(40, |n| format!("def s{}: String = s{n} ++ s{n};\n", n + 1));
    is_refused(
        "p.maty",
        &format!("def s0: String = \"x\";\n{doublings}main {{ s40 }}"),
        "maty-explore",
        "limit",
    );
}

#[test]
fn a_program_of_fifty_thousand_statements() {
    let folder =
        Folder::of(&format!("main {{ let n = 0;\n{}n }}", "let n = n + 1;\n".repeat(50_000)));
    assert_eq!(folder.explore("p.maty")["outcomes"], json!([[50_000]]));
}

#[test]
fn a_protocol_of_ten_thousand_states() {
    let messages = joined(5_000, |n| format!("M{n}() from A to B; N{n}() from B to A;\n"));
    let folder =
        Folder::with(&[("g.scr", &format!("global protocol G(role A, role B) {{ {messages} }}"))]);
    let found = folder.run("maty protocol g.scr --json").exits(0).json();
    assert_eq!(each(&found["protocols"], "verdict"), ["compliant"]);
    folder.run("maty project g.scr --role B").exits(0).prints("N4999()");
}

#[test]
fn type_aliases_that_double_at_each_level() {
    let aliases = joined(200, |n| format!("type T{} = (T{n}, T{n});\n", n + 1));
    let program = format!(
        "type T0 = Int;\n{aliases}protocol P = {{ A: B ! M(T200). end, B: A ? M(T200). end }};
         def f(x: T200): T200 {{ x }}"
    );
    let folder = Folder::with(&[
        ("p.maty", &format!("{program} main {{ newAP[P]; f }}")),
        ("bad.maty", &format!("{program} main {{ f(1) }}")),
    ]);
    assert_eq!(folder.explore("p.maty --dump d.jsonl --html r.html")["verdict"], "holds");
    assert_eq!(folder.explore("bad.maty")["verdict"], "rejected");
    for command in ["project p.maty", "project p.maty --dot", "check p.maty --derivation"] {
        assert!(folder.run(&format!("maty {command}")).exits(0).out.len() < 100_000);
    }
}

#[test]
fn an_error_on_a_very_long_or_very_late_line_is_short() {
    let padding = "é".repeat(500_000);
    let folder = Folder::with(&[
        ("long.maty", &format!("main {{ /*{padding}*/ missing /*{padding}*/ }}")),
        ("late.maty", &format!("main {{{}missing }}", "\n".repeat(500_000))),
    ]);
    for (name, place) in [("long.maty", "long.maty:1:500013"), ("late.maty", "late.maty:500001:1")]
    {
        let ran = folder.run(&format!("maty check {name}"));
        assert!(ran.exits(2).tells(place).tells("missing").err.len() < 1_000, "{ran}");
    }
}
