//! nuscr's dialect of Scribble, and the names that real files use.

use maty_lts::read_protocols;
use maty_syntax::{DiagnosticKind, Source};

use crate::{assert_has, check, protocol, unusable};

#[test]
fn comments_pragmas_short_headings_and_annotations_are_read() {
    let text = r#"(*# CheckDirectedChoiceDisabled, RefinementTypes: true #*)
        (* Outer (* inner, with " and /* *) still (*) outer *)
        (*) To the end of the line *) (*
        global Greet(role A, role B) @"header" {
          hello(who: string) from A to B; @"who <> nobody"
          do Bye(B, A); @ "done"
        }
        aux global Bye(role X, role Y) { bye((**)) from X to Y; }"#;
    let expected = "A: B!hello<String>; B?bye; end  B: A?hello<String>; A!bye; end";
    assert_eq!(protocol(text), protocol(expected));
    assert_has(&unusable("(* a (* b *) global P(role A) {}"), "1:1: this comment is never closed");
}

#[test]
fn a_feature_that_is_not_read_is_named() {
    let ab = |body: &str| format!("global protocol P(role A, role B) {{ {body} }}");
    for (text, feature) in [
        (ab("guess(x: int{x - 1 > ~0 % 2}) from A to B;"), "1:49: refinements are"),
        (ab("rec X [n<A>: int = 0] { continue X [n + 1]; }"), "refinements are"),
        (ab("rec X { a() from A to B; continue X [1]; }"), "refinements are"),
        ("global protocol P(role A, role B)(n: int) {}".into(), "refinements are"),
        (
            "(*# NestedProtocols #*) nested protocol N(role A; new role B) {}".into(),
            "nested protocols are",
        ),
        (ab("nested protocol N(role A) {}"), "nested protocols are"),
        (ab("A calls P(A, B);"), "nested protocols are"),
        ("global P(role A; new role B) {}".into(), "nested protocols are"),
        ("global P(reliable role A, role B) {}".into(), "crash-stop roles are"),
        (
            "(*# ErrorHandlingCrashBranch #*)".to_owned() + &ab("crash() from A to B;"),
            "crash-stop roles are",
        ),
        ("local protocol P at A(role A, role B) { a() to B; }".into(), "a `local protocol` is"),
        ("hello(string) to B;\nbye() from B;\n(end)".into(), "a `local protocol` is"),
        ("rec X { choice at B { a() from B; continue X; } }".into(), "a `local protocol` is"),
    ] {
        assert_has(&unusable(&text), &format!("{feature} not supported"));
    }
    assert_has(&unusable("a() from A to B;"), "1:1: expected `global protocol`");
    // Without the pragma, these words are only names.
    let plain = ab("crash() from A to B; calls() from B to A; nested from A to B;");
    assert_eq!(check(protocol(&plain)).verdict(), "compliant");
}

#[test]
fn customary_payload_names_are_matys_types() {
    let text =
        "global P(role A, role B) { m(int, Integer, bool, string, unit, u32, float) from A to B; }";
    let payloads = "m<Int, Int, Bool, String, Unit, Int, float>";
    assert_eq!(protocol(text), protocol(&format!("A: B!{payloads}; end B: A?{payloads}; end")));
}

#[test]
fn a_loop_without_a_message_keeps_its_verdict_and_gets_one_warning() {
    for (body, places) in [
        ("go() from A to B;\nrec X { continue X; }", &["test:2:1"][..]),
        ("\nrec X { choice at A { continue X; } or { go() from A to B; } }", &["test:2:1"]),
        ("\n do P(B, A);", &["test:2:2"]),
        ("rec X { go() from A to B; continue X; } rec Y { }", &[]),
    ] {
        let text = format!("global protocol P(role A, role B) {{ {body} }}");
        let declared = read_protocols(&Source::new("test", &text)).unwrap().remove(0);
        assert_eq!(check(declared.protocol.unwrap()).verdict(), "compliant");
        assert_eq!(declared.warnings.len(), places.len(), "{body}");
        for (warning, place) in declared.warnings.iter().zip(places) {
            assert_eq!(warning.kind, DiagnosticKind::Warning);
            assert_has(&warning.to_string(), &format!("{place}: this loop can go round without"));
        }
    }
}
