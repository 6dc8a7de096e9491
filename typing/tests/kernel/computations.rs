//! `Γ | C | S ▷ M : A ◁ T`, in the core calculus.

use maty_lts::Bounds;
use maty_syntax::core::{BinaryOp, Exit, Hint, Recovery, Term, TermKind, UnaryOp, Value};
use maty_syntax::types::Direction;
use maty_syntax::{Protocol, Type};
use maty_typing::{Kernel, Rule};

use crate::syntax::*;
use crate::{arrow, foreign, full, kernel, names, not_compliant, refuses, sender, sending, term};

#[test]
fn t_return_leaves_the_session_alone() {
    assert_eq!(term(output(), ret(text("a"))), Ok((Type::string(), output())));
    refuses(term(output(), ret(var(0))), Rule::Var, "");
}

#[test]
fn t_let_threads_the_session_and_binds_the_result() {
    let go = || send("Q", "Go", int(1));
    assert_eq!(term(output(), let_in(go(), ret(var(0)))), Ok((Type::unit(), end())));
    assert_eq!(
        term(output(), let_in(ret(int(1)), send("Q", "Go", var(0)))),
        Ok((Type::unit(), end()))
    );
    refuses(term(output(), let_in(go(), go())), Rule::Send, "the session type is end");
    refuses(term(output(), let_in(ret(var(0)), go())), Rule::Var, "");
}

#[test]
fn t_app_needs_the_argument_precondition_and_state_type() {
    let ty = arrow(Type::bool(), Type::int(), output(), end(), Type::int());
    let function = || lam(ty, sending());
    assert_eq!(term(output(), app(function(), boolean(true))), Ok((Type::int(), end())));
    refuses(term(output(), app(int(1), boolean(true))), Rule::App, "not a function type");
    refuses(term(output(), app(function(), int(1))), Rule::App, "the argument is Int, not Bool");
    refuses(term(end(), app(function(), boolean(true))), Rule::App, "the session type is end");
    refuses(term(end(), app(foreign(end()), int(1))), Rule::App, "the state type is Int, not Bool");
}

#[test]
fn t_let_pair_binds_both_components() {
    let split = |value| {
        let body = let_in(send("Q", "Go", var(1)), ret(var(1)));
        term(output(), TermKind::LetPair([binder("x"), binder("y")], value, body))
    };
    assert_eq!(split(pair(int(1), text("a"))), Ok((Type::string(), end())));
    refuses(split(int(1)), Rule::LetPair, "not a pair type");
}

#[test]
fn t_if_needs_branches_that_agree() {
    let choose =
        |condition, otherwise| term(output(), TermKind::If(condition, sending(), otherwise));
    assert_eq!(choose(boolean(true), sending()), Ok((Type::int(), end())));
    refuses(choose(int(1), sending()), Rule::If, "the condition");
    refuses(choose(boolean(true), ret(int(1))), Rule::If, "the session type at the end");
    refuses(choose(boolean(true), send("Q", "Go", int(1))), Rule::If, "the type of the result");
}

#[test]
fn t_match_needs_arms_that_agree() {
    let inspect = |value, cons: Term| {
        let nil = let_in(sending(), ret(list(&[])));
        term(output(), TermKind::Match(value, nil, [binder("x"), binder("y")], cons))
    };
    let cons = || let_in(send("Q", "Go", var(1)), ret(var(1)));
    assert_eq!(inspect(list(&[1]), cons()), Ok((Type::list(Type::int()), end())));
    refuses(inspect(int(1), cons()), Rule::Match, "not a list type");
    refuses(inspect(list(&[1]), ret(var(0))), Rule::Match, "the session type at the end");
    refuses(inspect(list(&[1]), sending()), Rule::Match, "the type of the result");
}

#[test]
fn t_op_allows_each_operator_on_just_its_types() {
    let data = [int(1), text("a"), list(&[1]), boolean(true), pid(A), pair(int(1), list(&[]))];
    let operands = [&data[..], &[callback(1), handler(), ap(), pair(int(1), callback(1))]].concat();
    for &op in BinaryOp::ALL {
        let (allowed, compares) = match op.symbol() {
            "==" | "!=" => (&data[..], true),
            "<" | "<=" | ">" | ">=" => (&data[..1], true),
            "++" => (&data[1..3], false),
            _ => (&data[..1], false),
        };
        let apply = |left: &Value, right: &Value| {
            term(output(), TermKind::Binary(op, left.clone(), right.clone()))
        };
        for operand in &operands {
            if allowed.contains(operand) {
                let result =
                    if compares { Type::bool() } else { crate::value(operand.clone()).unwrap() };
                assert_eq!(apply(operand, operand), Ok((result, output())), "{op:?}");
                refuses(apply(operand, &Value::unit()), Rule::Op, "the second operand");
            } else {
                refuses(apply(operand, operand), Rule::Op, "the type of the operands");
            }
        }
    }
    let prefix = |op, operand| term(output(), TermKind::Unary(op, operand));
    assert_eq!(prefix(UnaryOp::Not, boolean(true)), Ok((Type::bool(), output())));
    assert_eq!(prefix(UnaryOp::Negate, int(1)), Ok((Type::int(), output())));
    refuses(prefix(UnaryOp::Not, int(1)), Rule::Op, "the operand");
    refuses(prefix(UnaryOp::Negate, boolean(true)), Rule::Op, "the operand");
}

#[test]
fn t_flip_and_t_assert_deal_in_booleans() {
    let check = |condition| term(output(), TermKind::Assert(condition, Hint("here".into())));
    assert_eq!(term(output(), TermKind::Flip), Ok((Type::bool(), output())));
    assert_eq!(check(boolean(false)), Ok((Type::unit(), output())));
    refuses(check(int(1)), Rule::Assert, "the condition");
}

#[test]
fn t_spawn_types_the_body_outside_any_session() {
    let core = program(&[]);
    let spawn = |state: Type, body: Term| {
        let spawn = TermKind::Spawn(state.into(), body).into();
        kernel(&core).type_of_term(&names(), &[Type::bool()], Type::int(), output(), &spawn)
    };
    assert_eq!(spawn(Type::bool(), ret(var(0))), Ok((Type::unit(), output())));
    refuses(spawn(Type::int(), ret(var(0))), Rule::Spawn, "the type of the result");
    refuses(spawn(Type::int(), sending()), Rule::Send, "the session type is end");
    let calls = let_in(app(callback(1), int(0)), ret(var(1)));
    refuses(spawn(Type::bool(), calls), Rule::App, "the state type is Bool");
    let unfinished = TermKind::Raise(Exit { post: output(), ..exit() }).into();
    refuses(
        term(output(), TermKind::Spawn(Type::int().into(), unfinished)),
        Rule::Spawn,
        "the session type at the end",
    );
}

#[test]
fn t_send_follows_the_branch_of_its_label() {
    let pre = choice(
        Direction::Send,
        "Q",
        &[("Go", Type::int(), input()), ("Stop", Type::bool(), end())],
    );
    assert_eq!(term(pre, send("Q", "Go", int(1))), Ok((Type::unit(), input())));
    assert_eq!(term(pre, send("Q", "Stop", boolean(true))), Ok((Type::unit(), end())));
    refuses(term(pre, send("Q", "Stop", int(1))), Rule::Send, "the payload is Int, not Bool");
    refuses(term(pre, send("Q", "Wait", int(1))), Rule::Send, "sends Wait to Q");
    refuses(term(pre, send("R", "Go", int(1))), Rule::Send, "sends Go to R");
    refuses(term(input(), send("P", "Go", int(1))), Rule::Send, "sends Go to P");
    refuses(term(end(), send("Q", "Go", int(1))), Rule::Send, "the session type is end");
}

#[test]
fn t_suspend_needs_a_handler_for_this_session_and_state() {
    let any = Exit { ty: Type::string(), post: output() };
    let suspend = |pre, handler, state| {
        term(pre, TermKind::Suspend(handler, state, Recovery::Propagate, any))
    };
    assert_eq!(suspend(input(), handler(), int(0)), Ok((any.ty, any.post)));
    refuses(suspend(end(), handler(), int(0)), Rule::Suspend, "the handler");
    refuses(suspend(input(), callback(1), int(0)), Rule::Suspend, "the handler");
    refuses(suspend(input(), handler(), text("a")), Rule::Suspend, "the state is String");
    let other_state = handler_of(Type::handler(input(), Type::bool()), "P", &[("Go", ret(var(1)))]);
    refuses(suspend(input(), other_state, int(0)), Rule::Suspend, "the handler");
}

#[test]
fn t_suspend_needs_an_input_type() {
    let suspend = TermKind::Suspend(var(0), int(0), Recovery::Propagate, exit()).into();
    for pre in [output(), end()] {
        let variables = [Type::handler(pre, Type::int())];
        let result = kernel(&full()).type_of_term(&names(), &variables, Type::int(), pre, &suspend);
        refuses(result, Rule::Suspend, "not an input");
    }
}

#[test]
fn t_new_ap_needs_a_compliant_protocol() {
    let made = |protocol| Ok((Type::access_point(protocol), output()));
    assert_eq!(term(output(), TermKind::NewAp(protocol())), made(protocol()));
    for protocol in not_compliant() {
        refuses(term(output(), TermKind::NewAp(protocol)), Rule::NewAp, "not compliant");
        let (program, new) = (full(), TermKind::NewAp(protocol).into());
        let trusting = Kernel::assuming_compliance(&program).type_of_term(
            &names(),
            &[],
            Type::int(),
            output(),
            &new,
        );
        assert_eq!(trusting, made(protocol));
    }
}

#[test]
fn t_new_ap_does_not_pass_an_unknown_answer() {
    let twice = |direction, peer, once| choice(direction, peer, &[("Go", Type::int(), once)]);
    let roles = [
        ("P", twice(Direction::Send, "Q", output())),
        ("Q", twice(Direction::Receive, "P", input())),
    ];
    let new = TermKind::NewAp(Protocol::new(roles.map(|(role, it)| (role.into(), it)))).into();
    let mut bounds = Bounds::default();
    bounds.max_environments = 1;
    let result = Kernel::new(&full(), bounds).type_of_term(&names(), &[], Type::int(), end(), &new);
    assert!(result.is_err_and(|error| error.rule == Rule::NewAp && error.inconclusive));
}

#[test]
fn t_register_needs_a_callback_for_the_role() {
    let register =
        |ap, role: &str, callback| term(input(), TermKind::Register(ap, role.into(), callback));
    assert_eq!(register(ap(), "P", sender()), Ok((Type::unit(), input())));
    refuses(register(int(1), "P", sender()), Rule::Register, "not an access point");
    refuses(register(ap(), "R", sender()), Rule::Register, "with the role R");
    refuses(register(ap(), "Q", sender()), Rule::Register, "the callback");
    refuses(register(ap(), "P", foreign(output())), Rule::Register, "the callback");
    let unfinished =
        lam(arrow(Type::int(), Type::int(), output(), output(), Type::int()), ret(var(0)));
    refuses(register(ap(), "P", unfinished), Rule::Register, "the callback");
}

#[test]
fn main_runs_outside_any_session_and_returns_its_state() {
    let check = |main| {
        let mut program = full();
        program.main = main;
        kernel(&program).program()
    };
    assert_eq!(check(ret(int(0))), Ok(()));
    refuses(check(ret(text("a"))), Rule::NoSess, "the type of the result");
    refuses(check(sending()), Rule::Send, "the session type is end");
}
