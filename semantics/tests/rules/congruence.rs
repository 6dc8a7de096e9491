//! The axioms of structural congruence `C ≡ D`.

use maty_semantics::{Configuration, Part, Queue, Zapper};
use maty_syntax::core::{Recovery, TermKind, Value, ValueKind};
use maty_syntax::{ActorName, ApName, Name, SessionName, Token};

use crate::syntax::*;

fn congruent(left: &[Part], right: &[Part]) -> bool {
    config(left.to_vec()).canonical() == config(right.to_vec()).canonical()
}

#[test]
fn parallel_composition_and_restriction_have_no_order() {
    let (one, two) = (idle(A, int(1)), idle(B, pid(A)));
    assert_eq!(config([one.clone(), two.clone()]), config([two.clone(), one.clone()]));
    let both = [one, two];
    assert!(congruent(&both, &[idle(C, int(1)), idle(A, pid(C))]));
    assert!(!congruent(&both, &[idle(A, int(1)), idle(B, pid(B))]));
}

#[test]
fn only_messages_on_different_channels_commute() {
    let first = ("P", "Q", "Go", int(1));
    for (second, commutes) in [
        (("R", "Q", "Go", int(2)), true),
        (("P", "R", "Go", int(2)), true),
        (("Q", "P", "Go", int(2)), true),
        (("P", "Q", "Go", int(2)), false),
    ] {
        let (left, right) = ([first.clone(), second.clone()], [second, first.clone()]);
        assert_eq!(congruent(&[queue(&left)], &[queue(&right)]), commutes);
    }
}

#[test]
fn a_queue_keeps_each_channel_in_order() {
    let (p, q) = ("P".into(), "Q".into());
    let full =
        Queue::default().push(q, p, go(int(3))).push(p, q, go(int(1))).push(p, q, go(int(2)));
    let listed: Vec<_> = full.messages().map(|(from, to, it)| (from, to, it.clone())).collect();
    assert_eq!(listed, [(p, q, go(int(1))), (p, q, go(int(2))), (q, p, go(int(3)))]);
    assert_eq!((full.len(), full.is_empty(), Queue::default().is_empty()), (3, false, true));
    let (message, rest) = full.pop(q, p).unwrap();
    assert_eq!((message, rest.channels().collect()), (go(int(3)), vec![(p, q)]));
    assert_eq!(rest.pop(q, p), None);
}

#[test]
fn a_finished_session_is_collected_with_its_zappers() {
    let other = SessionName(1);
    let kept = [
        idle(A, pid(B)),
        crashed(B),
        revoked(0),
        Part::Queue(other, Queue::default().push("P".into(), "Q".into(), go(int(1)))),
        Part::Zapper(Zapper::Endpoint(other.at("P".into()))),
    ];
    for finished in [&[queue(&[])][..], &[queue(&[]), cancelled("P"), cancelled("Q")]] {
        assert_eq!(config([&kept[..], finished].concat()).collect(), config(kept.clone()));
        assert!(congruent(&[&kept[..], finished].concat(), &kept));
    }
}

#[test]
fn a_session_stays_while_any_endpoint_is_held() {
    let actor = || idle(A, int(0));
    for holder in [
        vec![inside(A, "Q", resumed())],
        vec![actor(), waiting(A)],
        vec![actor(), Part::Starting(A, at("Q"), callback(0))],
        vec![actor().suspended("n", at("Q"), callback(0))],
        vec![actor().caller(Some(at("Q")), resumed())],
    ] {
        let whole = config(holder.into_iter().chain([queue(&[]), cancelled("P")]));
        assert_eq!(whole.collect(), whole);
    }
}

/// For each place in which a value can stand, parts that have `value` there.
fn places(value: Value) -> Vec<Vec<Part>> {
    let (actor, v) = (|| idle(A, int(0)), || value.clone());
    let unrelated = callback(0);
    vec![
        vec![idle(A, v())],
        vec![outside(A, ret(v()))],
        vec![outside(A, let_in(TermKind::Flip, ret(v())))],
        vec![outside(A, let_in(framed(TermKind::Flip), ret(v())))],
        vec![actor(), stored(A, "Q", v(), Recovery::Propagate)],
        vec![actor(), stored(A, "Q", unrelated, Recovery::OnTimeout(v()))],
        vec![actor(), Part::Callback(A, Token(0), v())],
        vec![actor(), Part::Monitor(A, A, v())],
        vec![actor(), Part::Starting(A, at("Q"), v())],
        vec![actor().suspended("n", at("P"), v())],
        vec![actor().request("n", v())],
        vec![actor().caller(None, ret(v()))],
        vec![actor(), queue(&[("P", "Q", "Go", int(1)), ("P", "Q", "Go", v())])],
    ]
}

#[test]
fn an_access_point_is_collected_once_it_is_empty_and_nothing_names_it() {
    for parts in
        places(ValueKind::AccessPoint(AP).into()).into_iter().chain([vec![registration("P", 0)]])
    {
        let named = config(parts.into_iter().chain([access_point()]));
        assert_eq!(named.collect(), named);
    }
    assert_eq!(config([idle(A, int(0)), access_point()]).collect(), config([idle(A, int(0))]));
}

#[test]
fn a_crashed_actor_is_collected_once_nothing_names_it() {
    let monitored = vec![idle(A, int(0)), Part::Monitor(A, B, callback(0))];
    for parts in places(pid(B)).into_iter().chain([monitored]) {
        let named = config(parts.iter().cloned().chain([crashed(B)]));
        assert_eq!(config(parts.into_iter().chain([crashed(B), crashed(C)])).collect(), named);
    }
}

#[test]
fn renaming_reaches_every_place() {
    let swap =
        |part: &Part| part.rename(&mut |name| if name == B.into() { C.0 } else { name.index() });
    for (before, after) in places(pid(B)).into_iter().zip(places(pid(C))) {
        assert_eq!(before.iter().map(swap).collect::<Vec<_>>(), after);
        assert_eq!(config(before.clone()).parts(), before);
    }
}

#[test]
fn renaming_reaches_every_kind_of_name() {
    let parts = |n: u32| {
        let (a, p, token) = (ActorName(n), ApName(n), Token(n));
        let endpoint = SessionName(n).at("P".into());
        let actor =
            idle(a, int(0)).suspended("n", endpoint, int(0)).caller(Some(endpoint), resumed());
        let entries = [
            Part::Callback(a, token, int(0)),
            Part::Monitor(a, a, int(0)),
            Part::Starting(a, endpoint, int(0)),
        ];
        let shared = [
            Part::AccessPoint(p, protocol()),
            Part::Registration(p, "P".into(), token),
            Part::Queue(endpoint.session, Queue::default()),
        ];
        let zappers = [Zapper::Actor(a), Zapper::Endpoint(endpoint), Zapper::Token(token)];
        [&[actor], &entries[..], &shared, &zappers.map(Part::Zapper)].concat()
    };
    let renamed: Vec<Part> =
        parts(4).iter().map(|part| part.rename(&mut |it| it.index() + 3)).collect();
    assert_eq!(renamed, parts(7));
    assert_eq!(config(parts(7)).canonical(), config(parts(0)));
}

#[test]
fn a_shape_numbers_names_as_they_first_occur() {
    let (shape, names) = Part::Monitor(C, A, pair(pid(C), pid(B))).abstracted();
    assert_eq!(shape, Part::Monitor(A, B, pair(pid(A), pid(C))));
    assert_eq!(names, [C, A, B].map(Name::from));
}

#[test]
fn an_entry_needs_its_owner_but_may_come_first() {
    assert_eq!(config([waiting(A), registration("P", 0)]), Configuration::default());
    let whole = config([waiting(A), registration("P", 0), idle(A, int(0)), access_point()]);
    assert_eq!(whole.parts(), [idle(A, int(0)), waiting(A), access_point(), registration("P", 0)]);
}
