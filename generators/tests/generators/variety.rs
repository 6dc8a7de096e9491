//! The generators give each kind of protocol and program that they are meant to.

use std::collections::BTreeSet;

use maty_generators::{Choices, Grammar, Programs, Protocols};
use maty_lts::{Bounds, Machine, crash_robust, live};
use maty_syntax::types::Direction;
use maty_syntax::{Protocol, Session};

#[test]
fn protocols_go_beyond_global_types() {
    let protocols =
        Vec::from_iter((0..300).map(|seed| Protocols::default().sample(seed).into_value()));
    let count =
        |wanted: &dyn Fn(Protocol) -> bool| protocols.iter().filter(|&&it| wanted(it)).count();
    let first_sends_to = |session: Session| {
        session.choice().filter(|choice| choice.direction == Direction::Send).map(|it| it.peer)
    };
    let both_send_first = |protocol: Protocol| {
        protocol.iter().any(|(role, session)| {
            first_sends_to(session).and_then(|peer| first_sends_to(protocol.get(peer)?))
                == Some(role)
        })
    };
    let never_ends = |session| Machine::new(session).number(Session::end()).is_none();
    assert!(count(&both_send_first) >= 10);
    assert!(count(&|it| live(it, &[], Bounds::default()) == Some(false)) >= 10);
    assert!(count(&|it| crash_robust(it, &[], Bounds::default()) == Some(false)) >= 10);
    assert!(count(&|it| it.iter().any(|own| never_ends(own.1))) >= 10);
    assert!(count(&|it| it.roles().len() >= 4) >= 10);
}

#[test]
fn programs_use_the_whole_language() {
    let texts =
        Vec::from_iter((0..1_500).map(|seed| Programs::default().sample(seed).value().to_string()));
    assert!(BTreeSet::from_iter(&texts).len() > 1_400);
    for (feature, text) in [
        ("a recursive protocol", "rec X"),
        ("a recursive handler", "def loop: Handler("),
        ("a recursive function", "= rec loop"),
        ("three roles", "register(ap, C"),
        ("sessions of two protocols", "register(ap2"),
        ("re-registration", "    serve(ap"),
        ("an access point as a payload", "(AP(P))."),
        ("an actor as a payload", "(Pid)."),
        ("a closure as a payload", "Int])."),
        ("a received closure in use", " got("),
        ("a higher-order function", "fun (k: "),
        ("a send in a function", "tell("),
        ("suspend under a let", " = suspend("),
        ("a spawn in a session", "      spawn {"),
        ("a known value", "assert("),
        ("every extension at once", "use failure, switching, staged_start"),
    ] {
        assert!(texts.iter().filter(|program| program.contains(text)).count() >= 5, "{feature}");
    }
}

fn mixed(programs: Programs, count: u64) -> impl Iterator<Item = String> {
    (0..count).map(move |seed| programs.mixed().sample(seed).value().to_string())
}

#[test]
fn mixed_programs_use_the_new_forms() {
    let texts = Vec::from_iter(mixed(Programs::default(), 1_000));
    for text in [
        "{ ..",
        " Box(",
        "Line(x) if",
        "def swap<",
        "for (x, y) in",
        "choose(",
        "pick(",
        "dict(",
        "Turn[0]",
    ] {
        assert!(texts.iter().filter(|program| program.contains(text)).count() >= 3, "{text}");
    }
}

#[test]
fn a_grammar_gives_just_the_sentences_that_it_describes() {
    let grammar = Grammar::new(
        "// A comment.\nbit ::= 0¦1‹one›\n⟨x=⟨bit⟩⟩⟨x⟩\n ⟨2:a#⟩⟨¦!⟩\nthe other start\n",
    );
    let sentences = |turn| {
        let all = (0..64).map(|seed| grammar.nth(turn, &mut Choices::seeded(seed)));
        Vec::from_iter(BTreeSet::from_iter(all.map(|own| own.text + &own.tags.concat())))
    };
    assert_eq!(sentences(0), ["00 a0a1", "00 a0a1!", "11 a0a1!one", "11 a0a1one"]);
    assert_eq!(sentences(3), ["the other start"]);
}
