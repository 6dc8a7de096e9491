//! `maty check`.

use serde_json::json;

use crate::support::{Folder, PING_PONG, each, edited};

#[test]
fn a_well_typed_program_passes() {
    let folder = Folder::with(&[("p.maty", PING_PONG), ("c.json", r#"{"program":"p.maty"}"#)]);
    assert_eq!(folder.run("maty check p.maty").exits(0).out, "p.maty: well-typed\n");
    let expected = json!({ "format": 1, "verdict": "well-typed", "errors": [], "warnings": [] });
    assert_eq!(folder.run("maty check c.json --set first=1 --json").exits(0).json(), expected);
}

#[test]
fn a_type_error_shows_the_source_the_rule_and_what_was_allowed() {
    let folder = Folder::of(&edited(PING_PONG, "Ponger ! Ping(first)", "Ponger ! Pang(first)"));
    let ran = folder.run("maty check p.maty");
    assert_eq!(ran.exits(1).out, "p.maty: rejected, 1 error\n");
    insta::assert_snapshot!(ran.err, @"
    error: T-Send: cannot send `Pang` to Ponger here
        ╭─[ p.maty:17:5 ]
        │
     17 │     Ponger ! Pang(first);
        │     ──────────┬─────────
        │               ╰─────────── here
    ────╯
      = the session type here is Ponger ! Ping(Int). Ponger ? Pong(Int). end
      = it allows only sending `Ping` to Ponger
    ");
}

#[test]
fn each_rejected_program_of_the_corpus_names_its_rule() {
    let folder = Folder::with(&[]);
    for rejected in maty_corpus::rejected() {
        folder.write(rejected.file.name, rejected.file.text);
        let result =
            folder.run(&format!("maty check {} --json", rejected.file.name)).exits(1).json();
        assert_eq!(result["verdict"], "rejected");
        assert_eq!(each(&result["errors"], "rule")[0], rejected.rule, "{}", rejected.file.name);
    }
}

#[test]
fn a_protocol_that_is_not_crash_robust_gets_a_warning() {
    let folder = Folder::of(&maty_corpus::example("crash_closure").unwrap().source());
    let result = folder.run("maty check p.maty --json").exits(0).tells("warning: ").json();
    assert!(each(&result["warnings"], "message")[0].contains("not crash-robust"));
}

#[test]
fn a_malformed_program_is_unusable_for_every_command() {
    for (program, line, column) in [
        ("main {\n  1 +\n}", 3, 1),
        ("main {\n\tmissing }", 2, 2),
        ("session S = rec X. X;\nmain {}", 1, 13),
        ("session S = A ! { a(). end,\n a(). end };\nmain {}", 2, 2),
        ("main { \"é", 1, 8),
    ] {
        let folder = Folder::of(program);
        for command in ["maty-explore", "maty check", "maty run", "maty protocol", "maty project"] {
            let ran = folder.run(&format!("{command} p.maty --json"));
            let error = &ran.exits(2).tells(&format!("p.maty:{line}:{column} ")).json()["error"];
            assert_eq!([&error["line"], &error["column"]], [line, column]);
        }
    }
}

#[test]
fn a_derivation_is_printed_as_text_or_latex() {
    let folder = Folder::with(&[("p.maty", PING_PONG), ("bad.maty", "main { 1 + true }")]);
    folder.run("maty check --derivation p.maty").exits(0).prints("T-Send").prints("⊢");
    folder.run("maty check p.maty --derivation=latex").exits(0).prints("mathpartir");
    folder.run("maty check bad.maty --derivation").exits(1).prints("rejected").tells("T-Op");
}

#[test]
fn an_excerpt_cannot_drive_the_terminal() {
    let ran = Folder::of("main { /* \u{1b}[2J\u{7}\u{2028} */ missing }").run("maty check p.maty");
    assert!(!ran.exits(2).tells("p.maty:1:21 ").err.contains(['\u{1b}', '\u{7}']), "{ran}");
}
