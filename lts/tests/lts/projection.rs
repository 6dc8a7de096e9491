//! What projection guarantees, and what it refuses.

use maty_lts::{Bounds, Global, SessionEnv, compliance, project, read_protocols};
use maty_syntax::{Source, Type};

use crate::{assert_has, protocol, read};

/// The verdict on `text` with no room to search, given what `global` guarantees.
fn unsearched(text: &str, global: Option<&str>) -> &'static str {
    let declared = global.map(|text| read_protocols(&Source::new("test", text)).unwrap().remove(0));
    let guarantees = declared.map(|declared| declared.guarantees).unwrap_or_default();
    let mut bounds = Bounds::default();
    bounds.max_environments = 0;
    compliance(&SessionEnv::initial(protocol(text)), &guarantees, bounds).verdict()
}

#[test]
fn a_verdict_does_not_depend_on_what_was_projected_or_asked_before() {
    let global = "Early→Late: give(Coin)";
    let local = "Early: Late!give<Coin>; end  Late: Early?give<Coin>; end";
    for _ in 0..2 {
        assert_eq!(unsearched(local, None), "unknown");
        assert_eq!(unsearched(local, Some(global)), "compliant");
    }
}

#[test]
fn the_guarantee_survives_a_meaning_for_a_payload_but_not_a_mismatch() {
    let verdict = |text| unsearched(text, Some("Left→Right: give(Coin)"));
    assert_eq!(verdict("Left→Right: give(Coin)"), "compliant");
    assert_eq!(verdict("Left: Right!give<Int>; end  Right: Left?give<Int>; end"), "compliant");
    assert_eq!(verdict("Left: Right!give<Int>; end  Right: Left?give<Coin>; end"), "unknown");
    assert_eq!(verdict("Left: Right!give<Coin>; end  Right: Left?take<Coin>; end"), "unknown");
}

#[test]
fn compliant_local_types_are_refused_if_they_add_a_conversation() {
    // C could send `b` after `1`, and nothing would go wrong.
    let error = read("A→B: {1. A→C: go. C→D: a, 2. A→C: go. C→D: b}").unwrap_err();
    assert_has(&error.message, "C cannot follow the choice at A");
    // C could send although A chose to talk to B for ever.
    let error = read("A→B: {1. μ(t) A→B: x. t, 2. C→B: y}").unwrap_err();
    assert_has(&error.message, "C cannot follow the choice at A: it must send y() to B");
}

#[test]
fn a_global_type_must_be_closed_and_have_no_empty_or_self_message() {
    let message =
        |to: &str, branches| Global::Message { from: "A".into(), to: to.into(), branches };
    let refusal = |global| project(&global).unwrap_err().message;
    assert_eq!(refusal(Global::Var("X".into())), "no rec binds X");
    assert_eq!(refusal(message("B", vec![])), "the choice at A has no branches");
    let ping = vec![("ping".into(), Type::unit(), Global::End)];
    assert_eq!(refusal(message("A", ping)), "A sends ping() to itself");
}
