//! The rules of `use failure`.

use maty_semantics::{Effect, Part, Redex, Rule, Zapper};
use maty_syntax::core::{Definition, Hint, Program, Recovery, TermKind, Value, ValueKind};
use maty_syntax::{Extension, SessionName, Token, Type};

use crate::calculus::registered;
use crate::syntax::*;
use crate::{is_stuck, reduces, rules};

fn failure() -> Program {
    program(&[Extension::Failure])
}

fn recovering() -> Part {
    stored(A, "Q", handler(), Recovery::OnFailure(callback(1)))
}

#[test]
fn e_spawn_returns_the_new_name() {
    let before = [outside(A, framed(TermKind::Spawn(Type::int().into(), ret(int(1)))))];
    let after = [outside(A, framed(ret(pid(B)))), outside(B, ret(int(1)))];
    reduces(&failure(), Rule::Spawn, before, after);
}

#[test]
fn e_suspend_stores_the_failure_callback_and_e_react_drops_it() {
    let suspend = TermKind::Suspend(handler(), int(5), Recovery::OnFailure(callback(1)), exit());
    reduces(&failure(), Rule::Suspend, [inside(A, "Q", suspend)], [idle(A, int(5)), recovering()]);
    let before = [idle(A, int(5)), recovering(), queue(&[("P", "Q", "Go", int(2))])];
    reduces(&failure(), Rule::React, before, [inside(A, "Q", ret(int(2))), queue(&[])]);
}

#[test]
fn e_raise_cancels_the_actor_its_handlers_and_its_tokens() {
    let before = [
        outside(A, framed(TermKind::Raise(exit()))),
        waiting(A),
        Part::Callback(A, Token(3), callback(0)),
        Part::Monitor(A, B, callback(0)),
        idle(B, int(0)),
    ];
    let after = [crashed(A), cancelled("Q"), revoked(3), idle(B, int(0))];
    assert_eq!(reduces(&failure(), Rule::Raise, before, after), Effect::Crash(vec![at("Q")]));
}

#[test]
fn e_raise_s_cancels_the_running_endpoint_too() {
    let before = [inside(A, "P", framed(TermKind::Raise(exit()))), waiting(A)];
    let effect =
        reduces(&failure(), Rule::RaiseS, before, [crashed(A), cancelled("P"), cancelled("Q")]);
    assert_eq!(effect, Effect::Crash(vec![at("P"), at("Q")]));
}

#[test]
fn a_crash_cancels_endpoints_however_they_are_held() {
    let actor = inside(A, "Running", TermKind::Raise(exit()))
        .caller(Some(at("Nested")), resumed())
        .suspended("n", at("Sending"), callback(0))
        .request("n", int(0));
    let before = [actor, waiting(A), Part::Starting(A, at("Unstarted"), callback(0))];
    let after = ["Running", "Nested", "Sending", "Q", "Unstarted"].map(cancelled);
    reduces(
        &program(&Extension::by_use()),
        Rule::RaiseS,
        before,
        after.into_iter().chain([crashed(A)]),
    );
}

#[test]
fn e_crash_strikes_any_live_actor_but_only_when_it_is_injected() {
    let before = config([idle(A, int(0)), waiting(A), inside(B, "P", ret(int(0)))]);
    assert!(before.redexes().all(|redex| !matches!(redex, Redex::Crash(_))));
    let crash = |a| -> Vec<_> {
        let steps = Redex::Crash(a).reduce(&failure(), &before);
        steps.into_iter().map(|step| (step.rule, step.actor, step.target)).collect()
    };
    let after = config([crashed(A), cancelled("Q"), inside(B, "P", ret(int(0)))]);
    assert_eq!(crash(A), [(Rule::Crash, Some(A), after)]);
    let after = config([idle(A, int(0)), waiting(A), crashed(B), cancelled("P")]);
    assert_eq!(crash(B), [(Rule::Crash, Some(B), after)]);
    assert_eq!(crash(C), []);
}

/// Monitors `B` with `added`, in an actor that already monitors it with `callback(1)`.
#[track_caller]
fn monitoring(program: &Program, added: Value, after: &[Value]) -> Effect {
    let before =
        [outside(A, framed(TermKind::Monitor(pid(B), added))), Part::Monitor(A, B, callback(1))];
    let after = after.iter().map(|callback| Part::Monitor(A, B, callback.clone()));
    reduces(program, Rule::Monitor, before, after.chain([outside(A, resumed())]))
}

#[test]
fn e_monitor_adds_a_callback() {
    assert_eq!(
        monitoring(&failure(), callback(2), &[callback(1), callback(2)]),
        Effect::Monitor(B)
    );
    is_stuck(&failure(), [outside(A, TermKind::Monitor(int(1), callback(1)))]);
    let before = [
        outside(A, framed(TermKind::Monitor(pid(C), callback(1)))),
        Part::Monitor(A, B, callback(1)),
    ];
    let after = [B, C].map(|b| Part::Monitor(A, b, callback(1)));
    reduces(&failure(), Rule::Monitor, before, after.into_iter().chain([outside(A, resumed())]));
}

#[test]
fn monitors_are_a_set_up_to_renaming_and_definitions() {
    let (mut program, ty) = (failure(), Type::callback(Type::int(), end()));
    let renamed = ValueKind::Lam { ty, param: Hint("other".into()), body: ret(int(1)) };
    monitoring(&program, renamed.into(), &[callback(1)]);
    program.definitions.insert("f".into(), Definition { ty, value: callback(1) });
    monitoring(&program, ValueKind::Def("f".into()).into(), &[callback(1)]);
}

#[test]
fn e_invoke_m_runs_a_callback_once_and_keeps_the_zapper() {
    let (fired, kept) = (Part::Monitor(A, B, callback(1)), Part::Monitor(A, C, callback(1)));
    let before = [idle(A, int(5)), fired, kept.clone(), crashed(B)];
    let after = [outside(A, app(callback(1), int(5))), kept, crashed(B)];
    assert_eq!(reduces(&failure(), Rule::InvokeM, before, after), Effect::Notify(B));
}

#[test]
fn e_invoke_m_needs_an_idle_actor_and_a_crash() {
    let monitor = Part::Monitor(A, B, callback(1));
    is_stuck(&failure(), [idle(A, int(0)), monitor.clone(), idle(B, int(0)), crashed(C)]);
    assert_eq!(rules(&failure(), [outside(A, ret(int(0))), monitor, crashed(B)]), [Rule::Reset]);
    let unmonitored = config([idle(A, int(0)), crashed(B)]);
    assert!(Redex::Monitor(A, B, callback(1)).reduce(&failure(), &unmonitored).is_empty());
}

#[test]
fn e_cancel_msg_drops_the_first_message_for_a_cancelled_role() {
    let rest = [("P", "Q", "Stop", int(2)), ("Q", "P", "Go", int(3))];
    let all = [&[("P", "Q", "Go", int(1))], &rest[..]].concat();
    let after = [queue(&rest), cancelled("Q")];
    let effect = reduces(&failure(), Rule::CancelMsg, [queue(&all), cancelled("Q")], after);
    assert_eq!(effect, Effect::DropMessage("P".into(), at("Q"), "Go".into()));
}

#[test]
fn e_cancel_msg_spares_a_cancelled_sender_and_other_sessions() {
    let elsewhere = Part::Zapper(Zapper::Endpoint(SessionName(1).at("Q".into())));
    is_stuck(&failure(), [queue(&[("P", "Q", "Go", int(1))]), cancelled("P"), elsewhere]);
}

#[test]
fn e_cancel_ap_drops_a_cancelled_token_with_its_zapper() {
    let before = [access_point(), registration("P", 0), registration("P", 1), revoked(0)];
    let after = [access_point(), registration("P", 1)];
    assert_eq!(reduces(&failure(), Rule::CancelAp, before, after), Effect::DropToken(AP, Token(0)));
    let unregistered = config([access_point(), revoked(0)]);
    assert!(Redex::Token(AP, "P".into(), Token(0)).reduce(&failure(), &unregistered).is_empty());
}

#[test]
fn a_cancelled_token_starts_no_session() {
    let dead = [access_point(), registration("P", 0), revoked(0), idle(B, int(0))];
    for program in [failure(), program(&Extension::by_use())] {
        assert_eq!(rules(&program, [&dead[..], &registered(B, "Q", 1)].concat()), [Rule::CancelAp]);
    }
}

#[test]
fn e_cancel_h_cancels_the_endpoint_and_runs_the_callback_outside_the_session() {
    let unrelated = queue(&[("R", "Q", "Go", int(1)), ("P", "R", "Go", int(1))]);
    let before = [idle(A, int(5)), recovering(), unrelated.clone(), cancelled("P")];
    let after = [outside(A, app(callback(1), int(5))), unrelated, cancelled("P"), cancelled("Q")];
    let effect = reduces(&failure(), Rule::CancelH, before, after);
    assert_eq!(effect, Effect::Cascade(at("Q"), "P".into()));
}

#[test]
fn e_cancel_h_raises_if_no_callback_was_given() {
    let raise = lam(Type::callback(Type::int(), end()), TermKind::Raise(exit()).into());
    let before = [idle(A, int(5)), waiting(A), queue(&[]), cancelled("P")];
    let after = [outside(A, app(raise, int(5))), queue(&[]), cancelled("P"), cancelled("Q")];
    reduces(&failure(), Rule::CancelH, before, after);
}

#[test]
fn e_cancel_h_waits_for_the_sender_to_be_cancelled_and_its_messages_read() {
    is_stuck(&failure(), [idle(A, int(0)), recovering(), queue(&[]), cancelled("R")]);
    let unread =
        [idle(A, int(0)), recovering(), queue(&[("P", "Q", "Go", int(1))]), cancelled("P")];
    assert_eq!(rules(&failure(), unread), [Rule::React]);
    let busy = [outside(A, ret(int(0))), recovering(), queue(&[]), cancelled("P")];
    assert_eq!(rules(&failure(), busy), [Rule::Reset]);
}

#[test]
fn e_leave_cancels_only_the_running_endpoint() {
    let leave = framed(TermKind::Leave(int(5), exit()));
    let before = [inside(A, "P", leave.clone()), waiting(A)];
    let effect =
        reduces(&failure(), Rule::Leave, before, [idle(A, int(5)), waiting(A), cancelled("P")]);
    assert_eq!(effect, Effect::Cancel(at("P")));
    is_stuck(&failure(), [outside(A, leave)]);
}

#[test]
fn e_timeout_may_fire_even_with_a_message_queued() {
    let timed = stored(A, "Q", handler(), Recovery::OnTimeout(callback(1)));
    let queued = queue(&[("P", "Q", "Go", int(1))]);
    let before = [idle(A, int(5)), timed.clone(), queued.clone()];
    assert_eq!(rules(&failure(), before.clone()), [Rule::React, Rule::Timeout]);
    let after = [outside(A, app(callback(1), int(5))), queued, cancelled("Q")];
    assert_eq!(reduces(&failure(), Rule::Timeout, before, after), Effect::Cancel(at("Q")));
    assert_eq!(rules(&failure(), [outside(A, ret(int(0))), timed, queue(&[])]), [Rule::Reset]);
}
