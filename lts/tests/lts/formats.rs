//! The readers of mpstk and KMC.

use maty_lts::read_protocols;
use maty_syntax::Source;

use crate::{assert_has, ill_formed, protocol, unusable};

/// One protocol in every format. Its roles are numbers, as KMC's machines need.
pub const SAMPLES: [&str; 7] = [
    "// Scribble, é\nglobal protocol P(role 0, role 1) {\n rec X { choice at 0 { a(Int) from 0 to 1;
     b(Id, String) from 1 to 0; continue X; } or { c() from 0 to 1; } } }",
    "# mpstk\ns[0]: μ(t)(1⊕{a(int) . 1&b(Id, Str) . t, c}),\ns[1]: μ(t)0&{a(Int) . 0⊕b(Id, string) . t, c() . end}",
    "s[0]: rec(t) 1(+){a(Int) . (1&{b(Id, String) . t}), c(unit)}, s[1]: rec(u) 0&{c(end), a(Int).0(+)b(Id, Str).u},",
    "μ(t)(0→1: {a(Int) . 1→0: b(Id, String) . t, c . end})",
    "rec(t) 0->1 {a(Int) . 1->0 b(Id, String) . t, c}",
    "-- KMC\n0: rec x . {1!a<int>; 1?b<Id, String>; x, {1!c; end}}\n1: rec y . {0?c; end, 0?a<Int>; 0!b<Id, String>; y}",
    "/* KMC */ .outputs\n.state graph\nq0 1 ! a<int> q1\nq1 1 ? b<Id, String> q0\nq0 1 ! c q2\nq0 1 ! c q2
     unreached 1 ! x q0\nunreached 1 ? y q0\n.marking q0\n.end\n
     .outputs .state graph s 0 ? a<int> t t 0 ! b<Id, String> s s 0 ? c u .marking s .end",
];

#[test]
fn every_format_is_told_by_its_content_and_gives_the_same_protocol() {
    let expected = "{ 0: rec X. 1 ! { a(Int). 1 ? b(Id, String). X, c(). end }, \
                    1: rec X2. 0 ? { a(Int). 0 ! b(Id, String). X2, c(). end } }";
    for text in SAMPLES {
        assert_eq!(protocol(text).to_string(), expected, "{text}");
    }
    for text in ["", "hello world", "main { }"] {
        assert_has(&unusable(text), "in the format of Scribble, mpstk or KMC");
    }
}

#[test]
fn a_protocol_is_named_after_its_file_or_its_session() {
    let names = |text| {
        let declared = read_protocols(&Source::new("dir/two-buyers.ctx", text)).unwrap();
        declared.iter().map(|own| own.name.as_str()).collect::<Vec<_>>()
    };
    assert_eq!(names("s[p]: q⊕a, s[q]: p&a"), ["two-buyers"]);
    assert_eq!(names("s[p]: q⊕a, t[p]: end, s[q]: p&a"), ["s", "t"]);
}

#[test]
fn block_comments_nest_in_kmc_only() {
    let expected = protocol("A: B!a; end B: A?a; end");
    for text in [
        "/* old: /* A: end */ B: end */ A: B!a; end B: A?a; end",
        "A: B!a; /* B!b; /* why */ B!c; */ end B: A?a; end",
        "/* kmc/*.txt */ A: B!a; end B: A?a; end",
        "/* a /* b */ global protocol P(role A, role B) { a() from A to B; /* c */ }",
        "A:\u{2003}B!a;\u{3000}end\u{2028}B: A?a; end",
    ] {
        assert_eq!(protocol(text), expected, "{text}");
    }
}

#[test]
fn an_inner_binder_hides_an_outer_one_only_within_its_scope() {
    let shadowed = protocol("A: rec x. {B!a; rec x. B!b; x, B!c; x} B: end");
    assert_eq!(shadowed, protocol("A: rec x. {B!a; rec y. B!b; y, B!c; x} B: end"));
    assert_has(&ill_formed("A: {B!a; rec x. B!b; x, B!c; x} B: end"), "no recursion binds x");
}

#[test]
fn what_is_not_a_maty_local_type_is_ill_formed() {
    for (text, cause) in [
        ("A: {B!a; end, B?b; end} B: end", "1:5: A may either send a() to B or receive b() from B"),
        ("A: {B!a; end, C!b; end} B: end C: end", "send a() to B or send b() to C"),
        ("A: {B!a; end, end} B: end", "send a() to B or end"),
        ("A: {B!a; end, B!a; B!b; end} B: end", "A has two branches with the label a"),
        ("A: {B!a<int>; end, B!a; end} B: end", "A has two branches with the label a"),
        ("A: Z!a; end", "Z is not a role of this protocol"),
        ("A: A!a; end", "A sends a() to itself"),
        ("A: end A: end", "1:8: A is given two types"),
        ("A: rec x. x", "the recursion on x has no message in it"),
        ("A: rec x. {x}", "A loops without a message"),
        (".outputs .state graph a 7 ! m b .marking a .end", "7 is not a role"),
        (".outputs .state graph a 1 ! m b .marking z .end", "the initial state z"),
        ("s[p]: q⊕{a, a}, s[q]: end", "two branches have the label a"),
        ("s[p]: q⊕a(r&b . end), s[q]: end", "delegation"),
        ("s[p]: μ(t) q⊕a(t) . t, s[q]: end", "delegation"),
        ("μ(t)(t)", "the recursion on t has no message in it"),
        ("p→q: {a . r→q: x, b . r→q: y}", "1:1: r cannot follow the choice at p"),
    ] {
        assert_has(&ill_formed(text), cause);
    }
}

#[test]
fn bad_syntax_is_placed() {
    for (text, cause) in [
        ("A: B!a\nB: end", "2:1: expected `;`, found `B`"),
        ("A: B!a;\nB: end", "2:1: expected the rest of the type"),
        ("A: {}", "1:5: expected a branch"),
        (".outputs .state graph a 1 m b", "1:27: expected `!` or `?`"),
        (".outputs .state graph .end", "expected `.marking`"),
        ("s[p]: q!a", "1:8: expected `⊕`, `(+)` or `&`"),
        ("s[p]: q⊕a s[q]: end", "expected `,`"),
        ("p→q: a q→p: b", "expected the end of the global type"),
        ("A: B!a; $", "1:9: unexpected character '$'"),
    ] {
        assert_has(&unusable(text), cause);
    }
}
