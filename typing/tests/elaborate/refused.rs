//! The order and the number of errors. `selftest/tests/selftest/known/mistakes.txt` has each error with its place.

use maty_syntax::Diagnostic;

use crate::{PRELUDE, source, try_source};

#[test]
fn errors_come_in_the_order_of_the_source() {
    let text = "def f(): Int { g(); true }\ndef g(): Int { \"\" }\nmain { 1 + () }";
    let errors = try_source(&source(text)).unwrap().errors;
    let line =
        |error: &Diagnostic| error.place.as_ref().map(|(it, span)| it.position(span.start).0);
    assert_eq!(errors.iter().filter_map(line).collect::<Vec<_>>(), [1, 2, 3]);
}

/// The text at the place of each type error of a program.
fn blamed(rest: &str) -> Vec<String> {
    let declarations = "
        type Two<T> = | Two(T, T);
        def same<T>(a: T, b: T): [T] { [a, b] }
        def add(a: Int, b: Int): Int { a + b }";
    let text = format!("{PRELUDE}{declarations} {rest}");
    let errors = try_source(&source(&text)).unwrap_or_else(|error| panic!("{error}")).errors;
    let spans = errors.iter().map(|error| error.place.as_ref().unwrap().1);
    spans.map(|span| text[span.start..span.end].to_owned()).collect()
}

#[test]
fn one_wrong_argument_gives_one_error() {
    for (call, place) in [
        ("max(\"a\", 1)", "1"),
        ("max(1, \"a\")", "\"a\""),
        ("max([1], 0)", "0"),
        ("max([1, 2])", "max([1, 2])"),
        ("max(fun (x) { x }, 1)", "1"),
        ("max(spawn { }, 1)", "1"),
        ("max(max(None, 1), 2)", "1"),
        ("sum(same(true, 1))", "1"),
        ("sum(map(3, fun (r) { r.x ++ r.y }))", "3"),
        ("fold(0, [1], fun (a, b) { a * a + b })", "0"),
        ("fold([1], \"\", fun (a, b) { a * a + b })", "a"),
        ("sum([\"a\"] ++ [1])", "1"),
        ("match Two(true, 1) { Two(a, b) => a + b }", "1"),
        ("add(true, 1)", "true"),
        ("{ register(3, A, fun (st) { B ! quit(); st }); 1 }", "3, A"),
        ("{ later(3); 1 }", "3"),
    ] {
        let main = format!("main {{ let n = {call}; if n > 1 {{ n * n }} else {{ n + 1 }} }}");
        assert_eq!(blamed(&main), [place], "{call}");
    }
}

#[test]
fn a_wrong_argument_hides_no_error_that_stands_by_itself() {
    assert_eq!(blamed("main { add(true, ()) }"), ["true", "()"]);
    assert_eq!(blamed("main { let n = max(None, 1); n + true }"), ["1", "true"]);
    assert_eq!(blamed("main { max(None, 1); max(raise, fun (x) { x }); 0 }"), ["1", "max"]);
    // `late` is checked in the middle of the call, when it is first used.
    for (call, place) in [("max(late(), true)", "true"), ("add(late())", "add(late())")] {
        let text = format!("def early(): Int {{ {call} }} def late(): Int {{ () }} main {{ }}");
        assert_eq!(blamed(&text), [place, "()"]);
    }
}
