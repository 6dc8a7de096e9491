//! Syntax errors name their place and cause.

use maty_syntax::limits::MAX_NESTING;
use maty_syntax::surface::{parse, parse_expression};
use maty_syntax::{DiagnosticKind, Source};

use crate::expr;

#[test]
fn each_error_has_its_place() {
    for (marked, cause) in [
        ("«mian» {}", "expected a declaration"),
        ("use «failures»;", "an extension (failure, switching, staged_start)"),
        ("type «t» = Int;", "with a capital letter"),
        ("type «Int» = Bool;", "built-in type"),
        ("type T = Int «main» {}", "expected `;`"),
        ("session S = P ! «{}»;", "at least one branch"),
        ("session S = P ! a() «end»;", "expected `.`"),
        ("protocol P = «{ }»;", "at least one role"),
        ("«global protocol» G(role A) { {}", "never closed"),
        ("def f(x«)»: Int {}", "the parameter's type"),
        ("def f() «{»}", "the type of the result"),
        ("invariant «{» true }", "the name of the property"),
        ("leadsto served for x «of» Client { x } => { x }", "`in`"),
        ("main { f() «g»() }", "expected `;` or `}`"),
        ("main { let x = 1 «}»", "expected `;`"),
        ("main { let «+» = 1; }", "expected a pattern"),
        ("main { let «if» = 1; }", "expected a pattern"),
        ("main { [1 «2»] }", "expected `,` or `]`"),
        ("main { match x «{ }» }", "at least one arm"),
        ("type T = «Only»(Int);", "a lone case"),
        ("def none<A>«:» [A] = [];", "only a function can be generic"),
        ("main { «9223372036854775808» }", "64 bits"),
        ("main { «0x10» }", "decimal integer"),
        ("main { «\"open }»\n", "not closed"),
        ("main { \"é«\\»q\" }", "unknown escape"),
        ("main { «/*» }", "never closed"),
        ("main { 1 «#» 2 }", "unexpected character `#`"),
        ("main { «“»a” }", "unexpected character"),
        ("main { 1 «+» // more\n", "the text ends here"),
    ] {
        let (start, end) = (marked.find('«').unwrap(), marked.find('»').unwrap() - '«'.len_utf8());
        let error = parse(&Source::new("test.maty", &marked.replace(['«', '»'], ""))).unwrap_err();
        assert!(error.message.contains(cause), "{marked}: {error}");
        assert_eq!(error.kind, DiagnosticKind::Malformed);
        assert_eq!(error.place.unwrap().1, (start..end).into(), "{marked}");
    }
}

#[test]
fn an_expression_is_the_whole_text() {
    let error = parse_expression(&Source::new("value", "1 2")).unwrap_err();
    assert_eq!(error.to_string(), "value:1:3: expected nothing more, found `2`");
    // It is no statement, so a `match` does not end it.
    assert!(parse_expression(&Source::new("value", "(match 1 { x => x }) - 1")).is_ok());
}

#[test]
fn nesting_stops_at_the_stated_limit() {
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("{", "}"),
        ("not ", ""),
        ("f(", ")"),
        ("if ", " {}"),
        ("fun x {", "}"),
    ] {
        let nested = |depth: usize| format!("{}x{}", open.repeat(depth), close.repeat(depth));
        let deepest = expr(&nested(MAX_NESTING));
        assert!(deepest.to_string().contains('x'));
        for depth in [MAX_NESTING + 1, 100 * MAX_NESTING] {
            let error = parse_expression(&Source::new("deep", &nested(depth))).unwrap_err();
            assert!(error.message.contains("nesting limit of 1000"), "{open}: {error}");
        }
    }
}
