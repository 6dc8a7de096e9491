//! What formatted programs look like.

use maty_editor::{format, format_file};
use maty_syntax::Source;

use crate::STANDARD;

#[track_caller]
fn formats(text: &str, expected: &str) {
    let found = format(&Source::new("p.maty", text)).unwrap();
    assert!(found == expected, "expected:\n{expected}\nfound:\n{found}");
}

#[test]
fn the_standard_layout_is_kept_and_is_found_again_without_its_indentation() {
    formats(STANDARD, STANDARD);
    let is_scribble = |line: &str| line.contains("Scribble stays");
    let lines =
        STANDARD.lines().map(|line| if is_scribble(line) { line } else { line.trim_start() });
    formats(&Vec::from_iter(lines).join("\n"), STANDARD);
}

#[test]
fn spaces_and_commas_are_regular() {
    formats(
        "use failure ,;type T<A>={a:[A],};def f < A > ( x:A , ) :Int[S=>end]{P!go ( - 1,x . a );[ 1 ,2, ]}",
        "use failure;\ntype T<A> = { a: [A] };\ndef f<A>(x: A): Int [S => end] { P ! go(-1, x.a); [1, 2] }\n",
    );
    formats(
        "main{match x{\nA=>{1}B=>{2}}}",
        "main {\n  match x {\n    A => { 1 },\n    B => { 2 },\n  }\n}\n",
    );
    formats(
        "durable n:Int=0;eventually  always p{stored(A,n)==[]}main{spawn A restarts{n:=-1;fair  flip ()}}",
        "durable n: Int = 0;\neventually always p { stored(A, n) == [] }\nmain { spawn A restarts { n := -1; fair flip() } }\n",
    );
    formats("\n\n\nmain {\n\n\n1;\n\n\n\n2\n\n}\n\n\n", "main {\n  1;\n\n  2\n}\n");
    formats(" \n", "");
}

#[test]
fn a_line_breaks_only_past_100_columns() {
    // Each `世` takes two columns.
    let call = |padding: usize| format!("f(\"{}{}\", 1)", "世".repeat(40), "x".repeat(padding));
    formats(&format!("main{{{}}}", call(3)), &format!("main {{ {} }}\n", call(3)));
    formats(&format!("main{{{}}}", call(4)), &format!("main {{\n  {}\n}}\n", call(4)));
    let cases = ["A", "B", "C"].map(|name| name.repeat(30));
    formats(
        &format!("type T={};", cases.join("|")),
        &format!("type T =\n  | {};\n", cases.join("\n  | ")),
    );
    let row = |count: usize| vec!["1000,"; count].join(" ");
    formats(
        &format!("def xs:[Int]=[{}];", row(20)),
        &format!("def xs: [Int] = [\n  {}\n  {}\n];\n", row(16), row(4)),
    );
}

#[test]
fn comments_stay_by_what_they_are_about() {
    formats("// a  \n\n\n/* b */main{}// c\n// d", "// a\n\n/* b */ main { } // c\n// d\n");
    formats("main{f(1/* a */,/* b */2/* c */)}", "main { f(1 /* a */, /* b */ 2 /* c */) }\n");
    formats("main{f(1// a\n,2// b\n)}", "main {\n  f(\n    1, // a\n    2, // b\n  )\n}\n");
    formats(
        "main{// a\nlet x=// b\n1;\n// c\n}",
        "main { // a\n  let x = // b\n    1;\n  // c\n}\n",
    );
    formats("main{/* a */}", "main { /* a */ }\n");
    formats("main{\nif a{1}\n// b\nelse{2}}", "main {\n  if a { 1 }\n  // b\n  else { 2 }\n}\n");
}

#[test]
fn a_line_that_accepts_a_warning_is_not_broken() {
    let line = format!("if {} {{ assert(false) }};", "a".repeat(90));
    for lines in
        [format!("{line} // maty: allow unreached"), format!("// maty: allow unreached\n  {line}")]
    {
        let text = format!("main {{\n  {lines}\n}}\n");
        formats(&text, &text);
        let plain = text.replace("maty:", "we");
        assert_ne!(format(&Source::new("p.maty", &plain)).unwrap(), plain);
    }
}

#[test]
fn a_file_keeps_its_mark_line_endings_and_encoding() {
    let (old, new) = ("\u{feff}// é\r\nmain{}", "\u{feff}// é\r\nmain { }\r\n");
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        assert_eq!(format_file("p.maty".as_ref(), &encode(old)).unwrap(), encode(new));
    }
    assert!(format_file("p.maty".as_ref(), b"// \xe9\nmain{}").is_err());
}

#[test]
fn long_chains_and_deep_nests_take_no_stack_or_quadratic_time() {
    for text in [
        format!("main {{ 1{} }}", " + 1".repeat(20_000)),
        format!("main {{ {}[] }}", "1 :: ".repeat(20_000)),
        format!("main {{ f{} }}", "(1).x".repeat(10_000)),
        format!("main {{ {}{{}} }}", "if a {} else ".repeat(10_000)),
        format!("session S = {}end;", "P ! a(). ".repeat(10_000)),
        format!("main {{ {}1{} }}", "f(fun (x) { ".repeat(490), "})".repeat(490)),
    ] {
        let formatted = format(&Source::new("p.maty", &text)).unwrap();
        assert!(formatted.split_whitespace().count() > 1 && formatted != text);
    }
}
