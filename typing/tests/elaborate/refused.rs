//! The order of errors. `selftest/tests/selftest/known/mistakes.txt` has each error with its place.

use maty_syntax::Diagnostic;

use crate::{source, try_source};

#[test]
fn errors_come_in_the_order_of_the_source() {
    let text = "def f(): Int { g(); true }\ndef g(): Int { \"\" }\nmain { 1 + () }";
    let errors = try_source(&source(text)).unwrap().errors;
    let line =
        |error: &Diagnostic| error.place.as_ref().map(|(it, span)| it.position(span.start).0);
    assert_eq!(errors.iter().filter_map(line).collect::<Vec<_>>(), [1, 2, 3]);
}
