//! What hides a built-in, where a statement ends, and which files a program can name.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use maty_syntax::core::TermKind;
use maty_syntax::{DiagnosticKind, Files, Source, Type};

use crate::{accept, accept_source, refuse, source, try_source};

/// Checks that `marked` is malformed at its `«…»`, with a message or a note that has `advice`.
fn refuse_at(marked: &str, advice: &str) {
    let (start, end) = (marked.find('«').unwrap(), marked.find('»').unwrap() - '«'.len_utf8());
    let error = refuse(&marked.replace(['«', '»'], ""));
    assert!(error.to_string().contains(advice), "{marked}: {error}");
    assert_eq!(error.kind, DiagnosticKind::Malformed);
    assert_eq!(error.place.unwrap().1, (start..end).into(), "{marked}");
}

#[test]
fn a_name_of_the_program_hides_a_built_in() {
    for text in [
        "main { leave(1) } def leave(n: Int): Int { n }",
        "use failure; def leave(m: Int, n: Int): Int { n } main { leave(1, 2) }",
        "def flip(): Int { 4 } def states(n: Int): Int { n } main { states(flip()) }",
        "main { let queued = fun (n) { n }; let leave = queued; leave(queued(1)) }",
        "def apply(sessions: Int -> Int): Int { sessions(1) } main { apply(fun (n) { n }) }",
        "main { (rec states(n) { if n == 0 { 0 } else { states(n - 1) } })(2) }",
        "main { let flip = fun (n) { 1 - n }; flip(0) }",
        "main { let flip = fun () { 1 }; (flip)() }",
        "def queued(a: Option<Int>, n: Int): Int { n } main { queued(None, 7) }",
    ] {
        assert_eq!(accept(text).program.main_state, Type::int(), "{text}");
    }
    // The scope of a variable ends, and that of a `let` has not begun in its own value.
    accept(
        "main {} invariant p { { let states = 1; }; let states = states(Main); states == [()] }",
    );
}

#[test]
fn a_call_that_a_variable_did_not_hide_is_refused_with_its_fix() {
    for marked in [
        "main { let flip = flip(); «flip»() }",
        "main { let flip = fun () { true }; «flip»() }",
        "def f(assert: Bool -> Unit): Unit { «assert»(false) } main {}",
        "use failure; main { let monitor = spawn {}; «monitor»(monitor, fun (st) { st }) }",
    ] {
        refuse_at(marked, "rename the variable");
    }
    let program = accept("main { let coin = flip(); flip() }").program;
    let TermKind::Let(_, _, last) = program.main.kind() else { panic!("{:?}", program.main) };
    assert_eq!(*last.kind(), TermKind::Flip);
}

#[test]
fn arguments_that_do_not_fit_a_built_in_are_refused() {
    refuse_at("main {} invariant few { states(«client») == [] }", "capital letter");
    refuse_at("main { suspend(1«)» }", "write `suspend(handler, state)`");
    refuse_at("main { flip(«1») }", "no more arguments");
    refuse_at("def become(n: Int): Int { n } main { become(«S[1]») }", "only a built-in");
}

#[test]
fn any_label_can_be_observed() {
    for label in ["go", "Go", "if", "true", "raise", "7", "007", "250d", "\"a b\""] {
        accept(&format!(
            "protocol P = {{ A: B ! {label}(). end, B: A ? {label}(). end }};
             main {{}} invariant p {{ queued(P, {label}) == [] }}"
        ));
    }
}

#[test]
fn a_statement_ends_at_its_block() {
    for statement in [
        "if true {}",
        "if true { () } else {}",
        "{ true }",
        "spawn {}",
        "for x in [1] {}",
        "match [1] { [] => (), _ :: _ => () }",
        "match 1 { n => n }",
    ] {
        for next in ["-1", "(1, 2)"] {
            let main = |separator| {
                accept(&format!("main {{ {statement}{separator} {next} }}")).program.main
            };
            assert_eq!(main(""), main(";"), "{statement} {next}");
        }
    }
}

#[test]
fn a_statement_that_was_an_operand_is_refused_with_its_fix() {
    for (statement, rest) in [
        ("if true { 1 } else { 2 ", "-1"),
        ("{ 3 ", "-1"),
        ("match [1] { [] => 0, n :: _ => n ", "- 1"),
        ("{ fun (n: Int) { n } ", "(1)"),
    ] {
        refuse_at(&format!("main {{ {statement}«}}» {rest} }}"), "put it in round brackets");
        // In brackets, it means what it does where no statement begins.
        let fixed = accept(&format!("main {{ ({statement}}}) {rest} }}")).program;
        assert_eq!(fixed.main, accept(&format!("main {{ ({statement}}} {rest}) }}")).program.main);
        accept(&format!("main {{ {statement}}}; {rest} }}"));
    }
}

#[test]
fn an_infix_operator_reads_on() {
    for text in ["if true { 1 } else { 2 } - 1", "{ 3 } - 1", "match 1 { n => n } + 1"] {
        let main = |text: &str| accept(&format!("main {{ {text} }}")).program.main;
        assert_eq!(main(text), main(&format!("({text})")), "{text}");
    }
}

/// Files that are on no disk.
#[derive(Debug)]
struct Memory(&'static [(&'static str, &'static str)]);

impl Files for Memory {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        let (_, text) =
            self.0.iter().find(|(name, _)| path == *name).ok_or(io::ErrorKind::NotFound)?;
        Ok(Box::new(text.as_bytes()))
    }

    fn has(&self, path: &Path) -> bool {
        self.open(path).is_ok()
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.into()
    }
}

#[test]
fn every_import_is_found_in_the_files_that_a_source_is_given() {
    let files = Arc::new(Memory(&[
        ("lib.maty", "import \"A.scr\"; def flip(): Int { 1 }"),
        ("A.scr", "module A; import B; global protocol P(role C, role S) { do B.Q(C, S); }"),
        ("B.scr", "module B; global protocol Q(role C, role S) { go() from C to S; }"),
    ]));
    let program = source("import \"lib.maty\"; main { newAP[P]; flip() }");
    assert_eq!(accept_source(&program.with_files(files.clone())).program.main_state, Type::int());
    // This one is on the disk, but not among them.
    let beside = Source::new("test.maty", "import \"Cargo.toml\"; main {}").with_files(files);
    assert!(try_source(&beside).unwrap_err().message.starts_with("cannot read Cargo.toml"));
}
