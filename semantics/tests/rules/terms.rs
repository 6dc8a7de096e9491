//! Term reduction `M ⟶ N`, seen through E-Lift, and the operators.

use maty_semantics::{Effect, Rule, Running};
use maty_syntax::Type;
use maty_syntax::core::{BinaryOp, Definition, Hint, Term, TermKind, UnaryOp, Value, ValueKind};

use crate::syntax::*;
use crate::{is_stuck, reduces, reductions};

/// `M ⟶ N`, and so `𝓜[M] ⟶ 𝓜[N]` for both kinds of thread context.
#[track_caller]
pub fn lifts(rule: Rule, from: impl Into<Term>, to: Term) {
    let (core, from) = (program(&[]), from.into());
    let effect = reduces(&core, rule, [outside(A, from.clone())], [outside(A, to.clone())]);
    assert_eq!(effect, Effect::Compute);
    reduces(&core, rule, [inside(A, "P", framed(from))], [inside(A, "P", framed(to))]);
}

#[track_caller]
pub fn has_no_rule(term: TermKind) {
    is_stuck(&program(&[]), [outside(A, term)]);
}

fn both() -> Term {
    ret(pair(var(1), var(0)))
}

#[test]
fn let_substitutes_a_returned_value() {
    lifts(Rule::LiftLet, let_in(ret(int(1)), ret(pair(var(0), int(2)))), ret(pair(int(1), int(2))));
}

#[test]
fn substitution_reaches_under_binders() {
    let inner = |outer| let_in(TermKind::Flip, ret(pair(outer, var(0))));
    lifts(Rule::LiftLet, let_in(ret(int(1)), inner(var(1))), inner(int(1)));
}

#[test]
fn beta_substitutes_the_argument() {
    lifts(Rule::LiftLam, app(lam(Type::int(), ret(var(0))), int(3)), ret(int(3)));
    has_no_rule(TermKind::App(int(1), int(3)));
    has_no_rule(TermKind::App(handler(), int(3)));
}

#[test]
fn beta_rec_substitutes_the_function_too() {
    let function = rec(Type::int(), both());
    lifts(Rule::LiftRec, app(function.clone(), int(3)), ret(pair(function, int(3))));
}

#[test]
fn a_definition_stands_for_its_value() {
    let mut core = program(&[]);
    core.definitions.insert("f".into(), Definition { ty: Type::int(), value: callback(4) });
    let call = |name: &str| [outside(A, app(ValueKind::Def(name.into()).into(), int(0)))];
    reduces(&core, Rule::LiftLam, call("f"), [outside(A, ret(int(4)))]);
    is_stuck(&core, call("g"));
}

#[test]
fn if_takes_the_branch_of_its_condition() {
    let choose = |condition| TermKind::If(condition, ret(int(1)), ret(int(2)));
    lifts(Rule::LiftIf, choose(boolean(true)), ret(int(1)));
    lifts(Rule::LiftIf, choose(boolean(false)), ret(int(2)));
    has_no_rule(choose(int(1)));
}

#[test]
fn let_pair_substitutes_both_components() {
    let swap =
        |value| TermKind::LetPair([binder("x"), binder("y")], value, ret(pair(var(0), var(1))));
    lifts(Rule::LiftPair, swap(pair(int(1), int(2))), ret(pair(int(2), int(1))));
    has_no_rule(swap(list(&[1])));
}

#[test]
fn match_takes_a_list_apart() {
    let inspect = |value| TermKind::Match(value, ret(int(0)), [binder("x"), binder("y")], both());
    lifts(Rule::LiftMatch, inspect(list(&[])), ret(int(0)));
    lifts(Rule::LiftMatch, inspect(list(&[1, 2])), ret(pair(int(1), list(&[2]))));
    has_no_rule(inspect(pair(int(1), int(2))));
}

#[test]
fn flip_returns_either_boolean() {
    let steps = reductions(&program(&[]), &config([outside(A, TermKind::Flip)]));
    let found: Vec<_> = steps.into_iter().map(|step| (step.rule, step.target)).collect();
    let side = |b| (Rule::LiftFlip, config([outside(A, ret(boolean(b)))]));
    assert_eq!(found, [side(true), side(false)]);
}

#[test]
fn a_false_assertion_is_reported_and_the_thread_goes_on() {
    let check = |condition| TermKind::Assert(condition, Hint("here".into()));
    lifts(Rule::LiftAssert, check(boolean(true)), ret(Value::unit()));
    let before = [outside(A, framed(check(boolean(false))))];
    let effect = reduces(&program(&[]), Rule::LiftAssert, before, [outside(A, resumed())]);
    assert_eq!(effect, Effect::AssertionFailed("here".into()));
    has_no_rule(check(int(0)));
}

#[test]
fn a_thread_is_split_at_its_innermost_computation() {
    let term = let_in(let_in(TermKind::Flip, ret(int(1))), ret(int(2)));
    let thread = Running::new(None, term.clone());
    assert_eq!(thread.focus, TermKind::Flip.into());
    assert_eq!(thread.context.innermost().unwrap().kind().body, ret(int(1)));
    assert_eq!(thread.term(), term);
}

#[track_caller]
fn gives(op: BinaryOp, left: Value, right: Value, result: Value) {
    lifts(Rule::LiftOperator, TermKind::Binary(op, left, right), ret(result));
}

#[test]
fn arithmetic_is_total() {
    use BinaryOp::{Add, Divide, Multiply, Remainder, Subtract};
    let (min, max) = (i64::MIN, i64::MAX);
    for (op, m, n, result) in [
        (Add, 7, 3, 10),
        (Add, max, 1, min),
        (Subtract, 7, 3, 4),
        (Subtract, min, 1, max),
        (Multiply, 7, 3, 21),
        (Multiply, max, 2, -2),
        (Divide, 7, 3, 2),
        (Divide, -7, 3, -2),
        (Divide, 7, 0, 0),
        (Divide, min, -1, min),
        (Remainder, 7, 3, 1),
        (Remainder, -7, 3, -1),
        (Remainder, 7, 0, 7),
        (Remainder, min, -1, 0),
    ] {
        gives(op, int(m), int(n), int(result));
    }
}

#[test]
fn comparisons_order_the_integers() {
    for (op, results) in [
        (BinaryOp::Less, [true, false, false]),
        (BinaryOp::AtMost, [true, true, false]),
        (BinaryOp::Equal, [false, true, false]),
        (BinaryOp::NotEqual, [true, false, true]),
        (BinaryOp::AtLeast, [false, true, true]),
        (BinaryOp::Greater, [false, false, true]),
    ] {
        for (m, result) in [-1, 2, 3].into_iter().zip(results) {
            gives(op, int(m), int(2), boolean(result));
        }
    }
}

#[test]
fn equality_is_structural() {
    let data = |last| pair(text("a"), list(&[1, last]));
    gives(BinaryOp::Equal, data(2), data(2), boolean(true));
    gives(BinaryOp::Equal, data(2), data(3), boolean(false));
    gives(BinaryOp::NotEqual, pid(A), pid(B), boolean(true));
}

#[test]
fn append_joins_strings_and_lists() {
    gives(BinaryOp::Append, text("ab"), text("c"), text("abc"));
    gives(BinaryOp::Append, list(&[1, 2]), list(&[3]), list(&[1, 2, 3]));
    gives(BinaryOp::Append, list(&[]), list(&[3]), list(&[3]));
    gives(BinaryOp::Append, list(&[1]), list(&[]), list(&[1]));
}

#[test]
fn prefix_operators_negate() {
    for (op, operand, result) in [
        (UnaryOp::Negate, int(3), int(-3)),
        (UnaryOp::Negate, int(i64::MIN), int(i64::MIN)),
        (UnaryOp::Not, boolean(true), boolean(false)),
        (UnaryOp::Not, boolean(false), boolean(true)),
    ] {
        lifts(Rule::LiftOperator, TermKind::Unary(op, operand), ret(result));
    }
}

#[test]
fn an_operator_is_stuck_outside_its_type() {
    has_no_rule(TermKind::Unary(UnaryOp::Not, int(1)));
    has_no_rule(TermKind::Unary(UnaryOp::Negate, boolean(true)));
    has_no_rule(TermKind::Binary(BinaryOp::Add, int(1), text("1")));
    has_no_rule(TermKind::Binary(BinaryOp::Less, text("a"), text("b")));
    has_no_rule(TermKind::Binary(BinaryOp::Append, list(&[1]), text("1")));
}
