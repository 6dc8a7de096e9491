//! What the parser reads, and that what is printed parses back to the same tree.

use maty_syntax::Source;
use maty_syntax::core::{BinaryOp, UnaryOp};
use maty_syntax::surface::{Block, DeclKind, Expr, ExprKind, Infix, TypeKind, parse};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use crate::{EVERYTHING, expr, program};

#[test]
fn every_construct_survives_printing() {
    let original = program(EVERYTHING);
    assert_eq!(original.decls.len(), 14);
    assert_eq!(program(&original.to_string()), original);
}

#[test]
fn operators_bind_as_the_manual_says() {
    for (plain, bracketed) in [
        ("a || b && c == d", "a || (b && (c == d))"),
        ("a < b :: c ++ d", "a < (b :: (c ++ d))"),
        ("a ++ b :: c + d * e", "a ++ (b :: (c + (d * e)))"),
        ("a - b - c + d", "((a - b) - c) + d"),
        ("a / b % c * d", "((a / b) % c) * d"),
        ("not a == -b * c", "(not a) == ((-b) * c)"),
        ("-f(x)(y)", "-((f(x))(y))"),
        ("a-1", "a - (1)"),
    ] {
        assert_eq!(expr(plain), expr(bracketed), "{plain}");
    }
    assert_ne!(expr("a - b - c"), expr("a - (b - c)"));
}

#[test]
fn literals_have_their_values() {
    assert_eq!(*expr("-9_223_372_036_854_775_808"), ExprKind::Int(i64::MIN));
    assert_eq!(*expr(r#""a\\\"\n\u{e9}//""#), ExprKind::String("a\\\"\né//".into()));
}

#[test]
fn the_papers_symbols_mean_the_same() {
    assert_eq!(
        program("session S = μX. P ⊕ a(). Q & b(). X;"),
        program("session S = rec X. P ! { a(). Q ? b(). X };"),
    );
}

#[test]
fn an_effect_belongs_to_the_nearest_arrow() {
    let parsed = program("type T = Int -> Int -> Int [end => end];");
    let DeclKind::Type(_, _, ty) = parsed.decls[0].kind() else { panic!("{parsed}") };
    let TypeKind::Function(_, inner, None) = ty.kind() else { panic!("{ty:?}") };
    assert!(matches!(inner.kind(), TypeKind::Function(_, _, Some(_))));
}

#[test]
fn inline_scribble_keeps_its_text_and_place() {
    let scribble = "global protocol G(role A) { // }\n rec X { @\"}\" } }";
    let text = format!("main {{}} {scribble} type T = Int;");
    let decl = &program(&text).decls[1];
    assert_eq!(**decl, DeclKind::Global(scribble.into()));
    assert_eq!(&text[decl.span.start..decl.span.end], scribble);
}

#[test]
fn the_way_a_file_is_saved_makes_no_difference() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{EVERYTHING}");
    let files: [Vec<u8>; 8] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        EVERYTHING.replace('\n', "\r\n\r\n").into(),
        EVERYTHING.replace('\t', "    ").into(),
        EVERYTHING.trim_end().into(),
        [b"// caf\xe9\n", EVERYTHING.as_bytes()].concat(),
    ];
    for bytes in files {
        assert_eq!(parse(&Source::decode("saved.maty", &bytes)).unwrap(), program(EVERYTHING));
    }
}

#[test]
fn long_chains_are_not_nesting() {
    let chain = |link: &str, last: &str| format!("{}{last}", link.repeat(20_000));
    for text in [
        format!("main {{ {} }}", chain("1 + ", "1")),
        format!("main {{ {} }}", chain("1 :: ", "[]")),
        format!("main {{ f{} }}", chain("(1)", "")),
        format!("main {{ {} }}", chain("if a { 1 } else ", "{ 2 }")),
        format!("session S = {};", chain("rec X. P ! a(). ", "end")),
    ] {
        let parsed = program(&text);
        assert!(program(&parsed.to_string()) == parsed.clone(), "{text:.40}");
    }
}

/// Expressions in which brackets matter.
fn expressions() -> impl Strategy<Value = Expr> {
    let leaf = prop_oneof![
        (-2_i64..3).prop_map(ExprKind::Int),
        any::<String>().prop_map(ExprKind::String),
        Just(ExprKind::Name("x".into())),
        Just(ExprKind::Raise),
    ];
    leaf.prop_map(Expr::from).prop_recursive(5, 40, 2, |inner| {
        let core = BinaryOp::ALL.iter().copied().map(Infix::Core);
        let infix: Vec<Infix> = core.chain([Infix::Or, Infix::And, Infix::Cons]).collect();
        let two = (inner.clone(), inner.clone());
        prop_oneof![
            4 => (select(infix), two.clone()).prop_map(|(op, (a, b))| ExprKind::Infix(op, a, b)),
            2 => (select(UnaryOp::ALL), inner.clone()).prop_map(|(op, a)| ExprKind::Prefix(op, a)),
            1 => two.clone().prop_map(|(a, b)| ExprKind::Call(a, vec![b])),
            1 => two.prop_map(|(a, b)| ExprKind::If(a, Block::new(vec![], Some(b)), None)),
            1 => (".{0,2}", inner)
                .prop_map(|(label, a)| ExprKind::Send("P".into(), (*label).into(), vec![a])),
        ]
        .prop_map(Expr::from)
    })
}

fn config() -> Config {
    let scale = std::env::var("MATY_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let rng_seed = RngSeed::Fixed(1);
    Config { cases: 1_000 * scale, rng_seed, failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn random_expressions_survive_printing(original in expressions()) {
        prop_assert_eq!(expr(&original.to_string()), original);
    }

    #[test]
    fn damaged_text_is_read_or_refused_at_a_place(
        edits in prop::collection::vec((any::<Index>(), 0_usize..6, any::<Option<u8>>()), 1..4),
    ) {
        let mut bytes = EVERYTHING.as_bytes().to_vec();
        for (at, length, byte) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..bytes.len().min(at + length), byte);
        }
        let source = Source::decode("damaged.maty", &bytes);
        match parse(&source) {
            Ok(parsed) => prop_assert_eq!(program(&parsed.to_string()), parsed),
            Err(error) => {
                let (_, span) = error.place.unwrap();
                prop_assert!(source.text().get(span.start..span.end).is_some_and(|it| !it.is_empty()));
            }
        }
    }
}
