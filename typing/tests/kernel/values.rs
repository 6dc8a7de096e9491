//! `Γ ⊢ V : A`.

use maty_syntax::Type;
use maty_syntax::core::{Definition, Term, Value, ValueKind};
use maty_syntax::types::Direction;
use maty_typing::Rule;

use crate::syntax::*;
use crate::{arrow, callback_type, full, kernel, names, refuses, sending, value};

#[test]
fn tv_var_finds_variables_and_runtime_names() {
    let program = full();
    let variable =
        |index| kernel(&program).type_of_value(&names(), &[Type::int(), Type::bool()], &var(index));
    assert_eq!((variable(0), variable(1)), (Ok(Type::bool()), Ok(Type::int())));
    refuses(variable(2), Rule::Var, "not in scope");
    assert_eq!((value(pid(A)), value(ap())), (Ok(Type::pid()), Ok(Type::access_point(protocol()))));
    refuses(value(pid(B)), Rule::Var, "not in scope");
    refuses(value(ValueKind::AccessPoint(maty_syntax::ApName(1))), Rule::Var, "not in scope");
}

#[test]
fn a_variable_is_out_of_scope_after_its_binder() {
    refuses(value(pair(callback(1), var(0))), Rule::Var, "not in scope");
}

#[test]
fn tv_def_trusts_a_type_that_is_checked_once() {
    let mut program = full();
    assert_eq!(value(ValueKind::Def("f".into())), Ok(callback_type(end())));
    refuses(value(ValueKind::Def("g".into())), Rule::Def, "g is not defined");
    assert_eq!(kernel(&program).program(), Ok(()));
    program.definitions.insert("unused".into(), Definition { ty: Type::int(), value: callback(1) });
    assert_eq!(kernel(&program).definition("f".into()), Ok(()));
    refuses(kernel(&program).program(), Rule::Def, "the definition");
}

#[test]
fn tv_def_refuses_a_definition_that_only_names_one() {
    let (mut program, value) = (full(), ValueKind::Def("g".into()).into());
    program.definitions.insert("g".into(), Definition { ty: callback_type(end()), value });
    refuses(kernel(&program).program(), Rule::Def, "g only names g");
}

#[test]
fn tv_const_gives_base_types() {
    let types = [Value::unit(), boolean(true), int(1), text("a")].map(value);
    assert_eq!(types, [Type::unit(), Type::bool(), Type::int(), Type::string()].map(Ok));
}

#[test]
fn tv_pair_types_both_components() {
    assert_eq!(value(pair(int(1), text("a"))), Ok(Type::pair(Type::int(), Type::string())));
    refuses(value(pair(var(0), int(1))), Rule::Var, "");
    refuses(value(pair(int(1), var(0))), Rule::Var, "");
}

#[test]
fn tv_nil_and_tv_cons_make_uniform_lists() {
    assert_eq!(value(list(&[])), Ok(Type::list(Type::int())));
    assert_eq!(value(list(&[1, 2])), Ok(Type::list(Type::int())));
    refuses(value(ValueKind::Cons(text("a"), list(&[1]))), Rule::Cons, "the tail");
    refuses(value(ValueKind::Cons(int(1), int(2))), Rule::Cons, "the tail");
}

#[test]
fn tv_cons_checks_each_item_of_a_huge_list() {
    let huge = list(&vec![1; 60_000]);
    assert_eq!(value(huge.clone()), Ok(Type::list(Type::int())));
    let mixed = ValueKind::Cons(int(1), ValueKind::Cons(text("a"), huge).into());
    refuses(value(mixed), Rule::Cons, "an item");
}

/// The premise that TV-Lam and TV-Rec share.
fn checks_its_body(rule: Rule, function: fn(Type, Term) -> Value) {
    let ty = arrow(Type::string(), Type::string(), output(), end(), Type::bool());
    assert_eq!(value(function(ty, let_in(sending(), ret(var(1))))), Ok(ty));
    refuses(value(function(ty, sending())), rule, "the type of the result is Int, not String");
    refuses(value(function(ty, ret(var(0)))), rule, "the session type at the end");
    refuses(value(function(Type::int(), ret(var(0)))), rule, "not a function type");
    // The body runs at the function's own state type and precondition.
    let calls_back = |state| {
        function(arrow(Type::int(), Type::int(), end(), end(), state), app(callback(1), var(0)))
    };
    assert!(value(calls_back(Type::int())).is_ok());
    refuses(value(calls_back(Type::bool())), Rule::App, "the state type");
    refuses(value(function(callback_type(end()), sending())), Rule::Send, "the session type");
}

#[test]
fn tv_lam_checks_the_body_against_the_effect() {
    checks_its_body(Rule::Lam, lam);
}

#[test]
fn tv_rec_puts_the_function_in_scope() {
    checks_its_body(Rule::Rec, rec);
    let ty = callback_type(output());
    assert_eq!(value(rec(ty, app(var(1), var(0)))), Ok(ty));
    refuses(value(lam(ty, app(var(1), var(0)))), Rule::Var, "");
}

/// `Handler(P ? {Go(Bool). Q ! Go(Int). end, Stop(Int). end}, Int)`.
fn two_branches() -> Type {
    let branches = [("Go", Type::bool(), output()), ("Stop", Type::int(), end())];
    Type::handler(choice(Direction::Receive, "P", &branches), Type::int())
}

#[test]
fn tv_handler_types_each_clause_at_its_branch() {
    let with = |go, stop| value(handler_of(two_branches(), "P", &[("Go", go), ("Stop", stop)]));
    let sent_then = |variable| let_in(sending(), ret(var(variable)));
    assert_eq!(with(sent_then(2), ret(var(0))), Ok(two_branches()));
    refuses(with(sent_then(1), ret(var(0))), Rule::Handler, "the result is Bool, not Int");
    refuses(with(ret(var(1)), ret(var(0))), Rule::Handler, "the session type at the end");
    refuses(with(sending(), ret(text("a"))), Rule::Handler, "the result is String, not Int");
    refuses(with(sending(), sending()), Rule::Send, "the session type");
}

#[test]
fn tv_handler_needs_just_the_role_and_labels_of_an_input() {
    let with = |ty, from, labels: &[&str]| {
        let clauses: Vec<_> = labels.iter().map(|&label| (label, ret(int(0)))).collect();
        value(handler_of(ty, from, &clauses))
    };
    let one = Type::handler(input(), Type::int());
    assert_eq!(with(one, "P", &["Go"]), Ok(one));
    refuses(with(one, "Q", &["Go"]), Rule::Handler, "an input from Q");
    refuses(with(one, "P", &["Stop"]), Rule::Handler, "labels");
    refuses(with(one, "P", &["Go", "Stop"]), Rule::Handler, "labels");
    refuses(with(two_branches(), "P", &["Stop"]), Rule::Handler, "labels");
    refuses(with(Type::handler(output(), Type::int()), "Q", &["Go"]), Rule::Handler, "an input");
    refuses(with(Type::int(), "P", &["Go"]), Rule::Handler, "not a handler type");
}
