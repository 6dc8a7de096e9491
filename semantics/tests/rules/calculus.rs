//! The configuration rules of the core calculus.

use maty_semantics::{Configuration, Effect, Part, Rule, steps};
use maty_syntax::core::{Definition, Recovery, Term, TermKind, Value, ValueKind};
use maty_syntax::{ApName, Protocol, SessionName, Token, Type};

use crate::syntax::*;
use crate::{is_stuck, reduces, reductions, rules};

#[test]
fn a_program_starts_as_one_actor() {
    let core = program(&[]);
    assert_eq!(Configuration::initial(&core), config([outside(A, core.main.clone())]));
}

#[test]
fn e_send_appends_to_the_queue() {
    let (old, new) = (("P", "Q", "Go", int(1)), ("P", "Q", "Go", int(2)));
    let before =
        [inside(A, "P", framed(send("Q", "Go", int(2)))), queue(std::slice::from_ref(&old))];
    let after = [inside(A, "P", resumed()), queue(&[old, new])];
    let effect = reduces(&program(&[]), Rule::Send, before, after);
    assert_eq!(effect, Effect::Send(at("P"), "Q".into(), go(int(2))));
}

#[test]
fn e_send_needs_a_session_and_its_queue() {
    is_stuck(&program(&[]), [outside(A, send("Q", "Go", int(1))), queue(&[])]);
    is_stuck(&program(&[]), [inside(A, "P", send("Q", "Go", int(1)))]);
}

#[test]
fn e_react_runs_the_clause_of_the_oldest_message() {
    let clauses = [("Abort", ret(int(0))), ("Go", ret(pair(var(1), var(0))))];
    let handler = stored(A, "Q", handler_of(Type::int(), "P", &clauses), Recovery::Propagate);
    let (other, later) = (("R", "Q", "Abort", int(0)), ("P", "Q", "Abort", int(0)));
    let messages = [other.clone(), ("P", "Q", "Go", int(1)), later.clone()];
    let before = [idle(A, int(5)), handler, queue(&messages)];
    let after = [inside(A, "Q", ret(pair(int(5), int(1)))), queue(&[other, later])];
    let effect = reduces(&program(&[]), Rule::React, before, after);
    assert_eq!(effect, Effect::Receive(at("Q"), "P".into(), go(int(1))));
}

#[test]
fn e_react_unfolds_a_defined_handler_and_keeps_the_others() {
    let mut core = program(&[]);
    core.definitions.insert("h".into(), Definition { ty: Type::int(), value: handler() });
    let named = |role| stored(A, role, ValueKind::Def("h".into()).into(), Recovery::Propagate);
    let before = [idle(A, int(5)), named("Q"), named("R"), queue(&[("P", "Q", "Go", int(1))])];
    reduces(&core, Rule::React, before, [inside(A, "Q", ret(int(1))), named("R"), queue(&[])]);
}

#[test]
fn e_react_needs_an_idle_actor_and_a_matching_first_message() {
    let (core, wanted) = (program(&[]), ("P", "Q", "Go", int(1)));
    for messages in [
        &[][..],
        &[("R", "Q", "Go", int(1))],
        &[("P", "R", "Go", int(1))],
        &[("Q", "P", "Go", int(1))],
        &[("P", "Q", "Stop", int(1)), wanted.clone()],
    ] {
        is_stuck(&core, [idle(A, int(0)), waiting(A), queue(messages)]);
    }
    let ready = queue(&[wanted]);
    assert_eq!(rules(&core, [outside(A, ret(int(0))), waiting(A), ready.clone()]), [Rule::Reset]);
    is_stuck(&core, [idle(A, int(0)), stored(A, "Q", int(1), Recovery::Propagate), ready]);
}

#[test]
fn e_suspend_stores_the_handler_and_drops_the_context() {
    let suspend = framed(TermKind::Suspend(handler(), int(5), Recovery::Propagate, exit()));
    let other = stored(A, "R", handler(), Recovery::Propagate);
    let before = [inside(A, "Q", suspend.clone()), other.clone()];
    let effect =
        reduces(&program(&[]), Rule::Suspend, before, [idle(A, int(5)), waiting(A), other]);
    assert_eq!(effect, Effect::Suspend(at("Q")));
    is_stuck(&program(&[]), [outside(A, suspend)]);
}

#[test]
fn e_spawn_makes_a_fresh_actor_outside_any_session() {
    let spawn = framed(TermKind::Spawn(Type::bool().into(), ret(boolean(true))));
    let before = [inside(A, "P", spawn), waiting(A), idle(B, int(0))];
    let after =
        [inside(A, "P", resumed()), waiting(A), idle(B, int(0)), outside(C, ret(boolean(true)))];
    assert_eq!(reduces(&program(&[]), Rule::Spawn, before, after), Effect::Spawn(C, Type::bool()));
}

#[test]
fn e_reset_makes_the_result_the_state() {
    let (core, done) = (program(&[]), || [idle(A, int(5))]);
    let effect = reduces(&core, Rule::Reset, [outside(A, ret(int(5)))], done());
    assert_eq!(effect, Effect::Finish(None, int(5)));
    let effect = reduces(&core, Rule::Reset, [inside(A, "P", ret(int(5)))], done());
    assert_eq!(effect, Effect::Finish(Some(at("P")), int(5)));
    assert_eq!(rules(&core, [outside(A, resumed())]), [Rule::LiftLet]);
    is_stuck(&core, done());
}

#[test]
fn e_new_ap_makes_a_fresh_empty_access_point() {
    let fresh = ApName(1);
    let before = [outside(A, framed(TermKind::NewAp(protocol()))), access_point()];
    let result = framed(ret(ValueKind::AccessPoint(fresh).into()));
    let after = [outside(A, result), access_point(), Part::AccessPoint(fresh, protocol())];
    let effect = reduces(&program(&[]), Rule::NewAp, before, after);
    assert_eq!(effect, Effect::NewAp(fresh, protocol()));
}

fn register(ap: Value, role: &str) -> Term {
    framed(TermKind::Register(ap, role.into(), callback(1)))
}

#[test]
fn e_register_gives_a_fresh_token_to_the_actor_and_the_access_point() {
    let old = [access_point(), registration("P", 0), Part::Callback(A, Token(0), callback(0))];
    let new =
        [inside(A, "Q", resumed()), registration("P", 1), Part::Callback(A, Token(1), callback(1))];
    let before = [&old[..], &[inside(A, "Q", register(ap(), "P"))]].concat();
    let effect = reduces(&program(&[]), Rule::Register, before, [old, new].concat());
    assert_eq!(effect, Effect::Register(AP, "P".into(), Token(1)));
}

#[test]
fn e_register_needs_an_access_point_with_the_role() {
    let core = program(&[]);
    is_stuck(&core, [outside(A, register(ap(), "R")), access_point()]);
    is_stuck(&core, [outside(A, register(int(0), "P")), access_point()]);
    is_stuck(&core, [outside(A, register(ap(), "P"))]);
}

/// `a` is registered as `role`, by a token and a callback with this number.
pub fn registered(a: maty_syntax::ActorName, role: &str, number: u32) -> [Part; 2] {
    [registration(role, number), Part::Callback(a, Token(number), callback(number.into()))]
}

#[test]
fn e_init_starts_every_role_at_once() {
    let actors = [idle(A, int(5)), idle(B, int(6)), access_point()];
    let before = [&actors[..], &registered(A, "P", 0), &registered(B, "Q", 1)].concat();
    let after = [
        inside(A, "P", app(callback(0), int(5))),
        inside(B, "Q", app(callback(1), int(6))),
        access_point(),
        queue(&[]),
    ];
    let roles = vec![("P".into(), Token(0), A), ("Q".into(), Token(1), B)];
    assert_eq!(reduces(&program(&[]), Rule::Init, before, after), Effect::Establish(AP, S, roles));
}

#[test]
fn e_init_may_take_any_token_of_each_role_and_leaves_the_rest() {
    let mut parts = vec![idle(A, int(0)), idle(B, int(0)), access_point(), queue(&[])];
    parts.extend((0..2).flat_map(|number| registered(A, "P", number)));
    parts.extend((2..6).flat_map(|number| registered(B, "Q", number)));
    let mut taken = Vec::new();
    for step in reductions(&program(&[]), &config(parts)) {
        let Effect::Establish(_, s, roles) = step.effect else { panic!("{step:?}") };
        let callbacks = |a| step.target.actor(a).unwrap().callbacks.len();
        let tokens = step.target.access_points[&AP].tokens.len();
        assert_eq!((s, callbacks(A), callbacks(B), tokens), (SessionName(1), 1, 3, 4));
        taken.push((roles[0].1.0, roles[1].1.0));
    }
    taken.sort_unstable();
    assert_eq!(taken, [(0, 2), (0, 3), (0, 4), (0, 5), (1, 2), (1, 3), (1, 4), (1, 5)]);
}

#[test]
fn e_init_needs_a_distinct_idle_actor_for_every_role() {
    let core = program(&[]);
    let first = [&[idle(A, int(0)), access_point()], &registered(A, "P", 0)[..]].concat();
    is_stuck(&core, first.clone());
    is_stuck(&core, [&first[..], &registered(A, "Q", 1)].concat());
    is_stuck(&core, [&first[..], &registered(B, "P", 1), &[idle(B, int(0))]].concat());
    let busy = [&first[..], &registered(B, "Q", 1), &[outside(B, ret(int(0)))]].concat();
    assert_eq!(rules(&core, busy), [Rule::Reset]);
    is_stuck(&core, [Part::AccessPoint(AP, Protocol::new([]))]);
}

#[test]
fn e_par_lets_either_side_move_and_e_struct_collects() {
    let (a, b) = (inside(A, "P", ret(int(1))), outside(B, ret(int(2))));
    let all = steps(&program(&[]), &config([a.clone(), b.clone(), queue(&[])]));
    let found: Vec<_> = all.into_iter().map(|step| (step.actor, step.target)).collect();
    let first = (Some(A), config([idle(A, int(1)), b]));
    assert_eq!(found, [first, (Some(B), config([a, idle(B, int(2)), queue(&[])]))]);
}
