//! Damaged, oddly encoded and oversized input.

use maty_lts::limits::MAX_STATES;
use maty_lts::read_protocols;
use maty_syntax::limits::{MAX_NESTING, MAX_ROLES};
use maty_syntax::{Source, Symbol};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::formats::SAMPLES;
use crate::paper::SHOP;
use crate::{assert_has, check, protocol, unusable};

const CALLS: &str = "module M; global protocol P(role A, role B, role C, role D) {
    do Q<m(Int), T>(A, B); rec X { choice at C { a() from C to D; continue X; } or { do R(C, D); } } }
    aux global protocol Q<sig S, type U>(role A, role B) { S from A to B; u(U) from B to A; do Q<S, U>(B, A); }
    aux global protocol R(role C, role D) { b() from C to D; }";

#[test]
fn damaged_input_gets_a_verdict_or_a_placed_error() {
    let samples = [&SAMPLES[..], &[SHOP, CALLS]].concat();
    let mut outcomes = [0; 3];
    for mut random in (0..crate::scaled(6_000)).map(ChaCha8Rng::seed_from_u64) {
        let sample = samples[random.random_range(0..samples.len())];
        let mut pieces: Vec<Vec<u8>> = sample
            .split_inclusive([' ', ';', '{', '}'])
            .map(|own| own.as_bytes().to_vec())
            .collect();
        for _ in 0..random.random_range(1..=2) {
            let [at, other] = [0; 2].map(|_| random.random_range(0..pieces.len()));
            match random.random_range(0..12) {
                0 => pieces.truncate(at + 1),
                1 => pieces[at].push(random.random()),
                2 => _ = pieces[at].pop(),
                3..6 => pieces[at].clear(),
                6..9 => pieces.swap(at, other),
                _ => pieces[at] = pieces[other].clone(),
            }
        }
        let source = Source::decode("damaged", &pieces.concat());
        let (outcome, error) = match read_protocols(&source).map(|mut all| all.remove(0).protocol) {
            Ok(Ok(protocol)) => {
                assert_ne!(check(protocol).verdict(), "unknown", "{}", source.text());
                let text = maty_lts::write_protocol(Symbol::new("P"), protocol);
                (0, maty_syntax::surface::parse(&Source::new("written", &text)).err())
            }
            Ok(Err(error)) => (1, Some(error)),
            Err(error) => (2, Some(error)),
        };
        outcomes[outcome] += 1;
        assert_eq!(error.as_ref().is_some_and(|own| own.place.is_some()), outcome > 0, "{error:?}");
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

#[test]
fn the_encoding_and_line_endings_make_no_difference() {
    for text in SAMPLES {
        let windows = text.replace('\n', "\r\n");
        let marked = format!("\u{feff}{windows}");
        let encodings = [
            windows.clone().into_bytes(),
            marked.clone().into_bytes(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            [b"// caf\xe9\r", text.as_bytes()].concat(),
        ];
        for bytes in &encodings[..if text.is_ascii() { 5 } else { 4 }] {
            let declared = read_protocols(&Source::decode("file", bytes)).unwrap();
            assert_eq!(declared[0].protocol.as_ref().unwrap(), &protocol(text));
        }
    }
}

#[test]
fn nesting_is_limited_but_length_is_not() {
    let nests: [fn(usize) -> String; 5] = [
        |n| format!("global protocol P(role A) {{ {}{} }}", "rec X {".repeat(n), "}".repeat(n)),
        |n| {
            format!(
                "global protocol P(role A, role B) {{ m({}Int{}) from A to B; }}",
                "[".repeat(n),
                "]".repeat(n)
            )
        },
        |n| format!("A: {}end{} B: end", "{B!a; ".repeat(n), "}".repeat(n)),
        |n| format!("s[p]: {}end{}", "(".repeat(n), ")".repeat(n)),
        |n| format!("{}end{}", "p→q: {a.".repeat(n), "}".repeat(n)),
    ];
    for nest in nests {
        assert!(!protocol(&nest(MAX_NESTING - 2)).roles().is_empty());
        assert_has(&unusable(&nest(MAX_NESTING + 1)), &format!("nesting limit of {MAX_NESTING}"));
    }
    let n = 10 * MAX_NESTING;
    let kmc = protocol(&format!("p: {}end q: {}end", "q!a;".repeat(n), "p?a;".repeat(n)));
    assert_eq!(protocol(&format!("{}end", "p→q: a.".repeat(n))), kmc);
}

#[test]
fn roles_are_limited() {
    let each = |n: usize, item: fn(usize) -> String| (0..n).map(item).collect::<String>();
    let files: [&dyn Fn(usize) -> String; 5] = [
        &|n| format!("global protocol P({}) {{}}", each(n, |at| format!("role R{at},"))),
        &|n| each(n, |at| format!("R{at}: end ")),
        &|n| each(n, |_| ".outputs .state graph .marking q .end ".into()),
        &|n| each(n, |at| format!("s[R{at}]: end,")),
        &|n| each(n - 1, |at| format!("P→R{at}: a.")) + "end",
    ];
    for file in files {
        assert_eq!(protocol(&file(MAX_ROLES)).roles().len(), MAX_ROLES);
        assert_has(&unusable(&file(MAX_ROLES + 1)), &format!("limit of {MAX_ROLES} roles"));
    }
}

/// `P0` to `Pn`, where each but the last has `body` with `NEXT` for a call of the next.
fn chain(n: usize, body: &str) -> String {
    let link = |at: usize| {
        let body = body.replace("NEXT", &format!("do P{}(A, B);", at + 1));
        format!(
            "{} global protocol P{at}(role A, role B) {{ {body} }}",
            if at > 0 { "aux" } else { "" }
        )
    };
    (0..n).map(link).collect::<String>() + &format!("aux global protocol P{n}(role A, role B) {{}}")
}

#[test]
fn blow_up_through_do_is_limited() {
    assert_has(
        &unusable(&chain(40, "a() from A to B; NEXT NEXT")),
        &format!("limit of {MAX_STATES} states"),
    );
    let deep = chain(MAX_NESTING + 1, "NEXT a() from A to B;");
    assert_has(&unusable(&deep), &format!("nesting limit of {MAX_NESTING}"));
    // Calls in last position share one expansion, however many paths lead to them.
    let paths = chain(2_000, "choice at A { a() from A to B; NEXT } or { b() from A to B; NEXT }");
    let machine = maty_lts::Machine::new(protocol(&paths).get("A".into()).unwrap());
    assert_eq!(machine.states().len(), 2_001);
}
