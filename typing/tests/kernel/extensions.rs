//! The computation rules of failure and switching.

use maty_syntax::Type;
use maty_syntax::core::{Exit, Recovery, TermKind};
use maty_typing::Rule;

use crate::syntax::*;
use crate::{foreign, refuses, resumer, sender, term};

/// What does not return may claim any type and postcondition.
fn any() -> Exit {
    Exit { ty: Type::string(), post: input() }
}

#[test]
fn t_spawn_returns_a_pid_with_failure() {
    assert_eq!(
        term(output(), TermKind::Spawn(Type::int().into(), ret(int(0)))),
        Ok((Type::pid(), output()))
    );
}

#[test]
fn t_raise_has_any_type() {
    for pre in [end(), output(), input()] {
        assert_eq!(term(pre, TermKind::Raise(any())), Ok((Type::string(), input())));
    }
}

#[test]
fn t_suspend_types_its_failure_callback_outside_the_session() {
    for recovery in [Recovery::OnFailure, Recovery::OnTimeout] {
        let suspend = |callback| {
            term(input(), TermKind::Suspend(handler(), int(0), recovery(callback), exit()))
        };
        assert_eq!(suspend(callback(1)), Ok((Type::int(), end())));
        refuses(suspend(sender()), Rule::Suspend, "the failure callback");
        refuses(suspend(foreign(end())), Rule::Suspend, "the failure callback");
    }
}

#[test]
fn t_monitor_needs_a_pid_and_a_callback() {
    let monitor = |pid, callback| term(output(), TermKind::Monitor(pid, callback));
    assert_eq!(monitor(pid(A), callback(1)), Ok((Type::unit(), output())));
    refuses(monitor(int(0), callback(1)), Rule::Monitor, "the monitored actor");
    refuses(monitor(pid(A), sender()), Rule::Monitor, "callback");
    refuses(monitor(pid(A), foreign(end())), Rule::Monitor, "callback");
}

#[test]
fn t_leave_needs_a_session_and_a_state() {
    let leave = |pre, state| term(pre, TermKind::Leave(state, any()));
    for pre in [output(), input()] {
        assert_eq!(leave(pre, int(0)), Ok((Type::string(), input())));
    }
    refuses(leave(end(), int(0)), Rule::Leave, "no session");
    refuses(leave(output(), text("a")), Rule::Leave, "the state");
}

#[test]
fn t_suspend_send_needs_the_session_function_and_state_of_its_name() {
    let suspend = |pre, name: &str, function, state| {
        term(pre, TermKind::SuspendSend(name.into(), function, state, any()))
    };
    let rule = Rule::SuspendSend;
    assert_eq!(suspend(output(), "n", resumer(), int(0)), Ok((Type::string(), input())));
    refuses(suspend(output(), "m", resumer(), int(0)), rule, "m is not a switch");
    refuses(suspend(input(), "bad", resumer(), int(0)), rule, "with an output type");
    refuses(suspend(input(), "n", resumer(), int(0)), rule, "the session type");
    refuses(suspend(output(), "n", sender(), int(0)), rule, "the function");
    refuses(suspend(output(), "n", resumer(), text("a")), rule, "the state");
}

#[test]
fn t_become_needs_the_payload_of_its_name() {
    let request = |name: &str, payload| term(input(), TermKind::Become(name.into(), payload));
    assert_eq!(request("n", boolean(true)), Ok((Type::unit(), input())));
    refuses(request("m", boolean(true)), Rule::Become, "m is not a switch");
    refuses(request("n", int(0)), Rule::Become, "the payload");
}

#[test]
fn t_ibecome_returns_a_flag_and_the_state() {
    let switch =
        |name: &str, payload, state| term(input(), TermKind::IBecome(name.into(), payload, state));
    assert_eq!(
        switch("n", boolean(true), int(0)),
        Ok((Type::pair(Type::bool(), Type::int()), input()))
    );
    refuses(switch("m", boolean(true), int(0)), Rule::IBecome, "m is not a switch");
    refuses(switch("n", int(0), int(0)), Rule::IBecome, "the payload");
    refuses(switch("n", boolean(true), text("a")), Rule::IBecome, "the state");
}
