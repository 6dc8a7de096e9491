//! Which programs need the extension `data`.

use maty_syntax::Extension;

use crate::program;

#[test]
fn a_program_has_the_extension_just_if_it_has_some_form_of_data() {
    for (declarations, body, is_data) in [
        (
            "type T = (Int, [Bool]); def n: T = (1 + 2, []);",
            "match [n] { [] => 1, (x, _) :: _ => x }",
            false,
        ),
        (
            "def min(a: Int): Int { a } session S = A ! a(Int -> Int). end;",
            "let (x, _: Int) = (1, 2); min(x)",
            false,
        ),
        ("type T = { x: Int };", "", false),
        ("def f(s: Set<Int>): Unit {}", "", true),
        ("session S = A ! a(Option<Int>). end;", "", false),
        ("def same<A>(x: A): A { x }", "", false),
        ("invariant fine { true }", "", true),
        ("", "match 1 { 0 => 1, n => n }", false),
        ("", "for _ in [] {}", false),
        ("", "max(1, 2)", false),
        ("", "Some(1)", true),
        ("", "sort([2, 1])", true),
        ("", "spawn Node {}", true),
    ] {
        let text = format!("{declarations} main {{ {body} }}");
        assert_eq!(program(&text).extensions.has(Extension::Data), is_data, "{text}");
    }
}
