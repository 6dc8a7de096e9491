//! Term reduction `M ⟶ N`.

use maty_syntax::core::{Program, Term, TermKind, Value, ValueKind};
use smallvec::{SmallVec, smallvec};

use super::{data, operator, switching};
use crate::{Rule, Running, Thread};

/// What `E[M]` reduces to. Only `flip`, `choose` and `pick` have more than one result.
pub(crate) fn reduce(program: &Program, thread: &Running) -> SmallVec<[(Rule, Thread); 2]> {
    let to = |rule: Rule, term: Option<Term>| term.map(|term| (rule, thread.becomes(term)));
    let returns =
        |rule: Rule, value: Option<Value>| value.map(|value| (rule, thread.returns(value)));
    let step = match thread.focus.kind() {
        TermKind::Return(value) => let_return(thread, value).map(|thread| (Rule::LiftLet, thread)),
        TermKind::App(function, argument) => {
            let function = program.unfold(function);
            to(Rule::LiftLam, beta(function, argument))
                .or_else(|| to(Rule::LiftRec, beta_rec(function, argument)))
        }
        TermKind::If(condition, then, otherwise) => {
            to(Rule::LiftIf, conditional(condition, then, otherwise))
        }
        TermKind::LetPair(_, pair, body) => to(Rule::LiftPair, let_pair(pair, body)),
        TermKind::Match(list, nil, _, cons) => to(Rule::LiftMatch, match_list(list, nil, cons)),
        TermKind::Unary(op, value) => returns(Rule::LiftOperator, operator::unary(*op, value)),
        TermKind::Binary(op, left, right) => {
            returns(Rule::LiftOperator, operator::binary(*op, left, right))
        }
        TermKind::Assert(condition, _) => returns(Rule::LiftAssert, assert(condition)),
        TermKind::Print(_) => returns(Rule::LiftPrint, Some(Value::unit())),
        TermKind::Flip | TermKind::FairFlip(_) => {
            let side = |side: bool| (Rule::LiftFlip, thread.returns(ValueKind::Bool(side).into()));
            return smallvec![side(true), side(false)];
        }
        TermKind::LetRecord(fields, record, body) => {
            to(Rule::LiftRecord, data::let_record(fields, record, body))
        }
        TermKind::Case(value, arms, otherwise) => {
            to(Rule::LiftCase, data::case(value, arms, otherwise.as_ref()))
        }
        TermKind::Primitive(op, ty, operand) if op.is_choice() => {
            let results = data::choice(*op, *ty, operand).into_iter().flatten();
            return results.map(|term| (Rule::LiftChoose, thread.becomes(term))).collect();
        }
        TermKind::Primitive(op, ty, operand) => {
            returns(Rule::LiftPrimitive, data::primitive(*op, *ty, operand))
        }
        TermKind::Keyed(key, action) => to(Rule::LiftKey, switching::keyed(key, action)),
        // A focus is never a `let`, and the others reduce the configuration, in `thread.rs`.
        TermKind::Let(..)
        | TermKind::Spawn(..)
        | TermKind::Send(..)
        | TermKind::Suspend(..)
        | TermKind::NewAp(_)
        | TermKind::Register(..)
        | TermKind::Raise(_)
        | TermKind::Monitor(..)
        | TermKind::Leave(..)
        | TermKind::SuspendSend(..)
        | TermKind::Become(..)
        | TermKind::IBecome(..)
        | TermKind::Load(_)
        | TermKind::Save(..)
        | TermKind::Ghost(..) => None,
    };
    step.into_iter().collect()
}

/// `let x = return V in M ⟶ M{V/x}`
fn let_return(thread: &Running, value: &Value) -> Option<Thread> {
    let frame = thread.context.innermost()?.kind();
    let body = frame.body.substitute(std::slice::from_ref(value));
    Some(Thread::Running(Running::within(thread.endpoint, frame.outer.clone(), body)))
}

/// `(λx. M) V ⟶ M{V/x}`
fn beta(function: &Value, argument: &Value) -> Option<Term> {
    let ValueKind::Lam { body, .. } = function.kind() else { return None };
    Some(body.substitute(std::slice::from_ref(argument)))
}

/// `(rec f(x). M) V ⟶ M{rec f(x). M / f, V/x}`
fn beta_rec(function: &Value, argument: &Value) -> Option<Term> {
    let ValueKind::Rec { body, .. } = function.kind() else { return None };
    Some(body.substitute(&[function.clone(), argument.clone()]))
}

/// `if true then M else N ⟶ M` and `if false then M else N ⟶ N`
fn conditional(condition: &Value, then: &Term, otherwise: &Term) -> Option<Term> {
    match condition.kind() {
        ValueKind::Bool(true) => Some(then.clone()),
        ValueKind::Bool(false) => Some(otherwise.clone()),
        _ => None,
    }
}

/// `let (x, y) = (V, W) in M ⟶ M{V/x, W/y}`
fn let_pair(pair: &Value, body: &Term) -> Option<Term> {
    let ValueKind::Pair(first, second) = pair.kind() else { return None };
    Some(body.substitute(&[first.clone(), second.clone()]))
}

/// `match [] {[] ↦ M, …} ⟶ M` and `match V :: W {…, x :: y ↦ N} ⟶ N{V/x, W/y}`
fn match_list(list: &Value, nil: &Term, cons: &Term) -> Option<Term> {
    match list.kind() {
        ValueKind::Nil(_) => Some(nil.clone()),
        ValueKind::Cons(head, tail) => Some(cons.substitute(&[head.clone(), tail.clone()])),
        _ => None,
    }
}

/// `assert b ⟶ return ()`. A false one is reported, but does not stop the thread.
fn assert(condition: &Value) -> Option<Value> {
    matches!(condition.kind(), ValueKind::Bool(_)).then(Value::unit)
}
