//! Short ways to write types, terms and configurations. The kernel's tests use them too.
//!
//! Actors have the state type `Int`, and sessions follow [`protocol`], unless a test says otherwise.

#![allow(dead_code, reason = "each of the two test suites uses a part")]

use maty_semantics::{Actor, Configuration, Message, Part, Queue, Running};
use maty_semantics::{StoredHandler, Thread, Zapper};
use maty_syntax::core::{Arm, Binder, Clause, Exit, Hint, Program, Recovery};
use maty_syntax::core::{Term, TermKind, Value, ValueKind};
use maty_syntax::types::{Branch, Direction};
use maty_syntax::{ActorName, ApName, Endpoint, Extension, Protocol, Session};
use maty_syntax::{SessionName, Token, Type};

pub const A: ActorName = ActorName(0);
pub const B: ActorName = ActorName(1);
pub const C: ActorName = ActorName(2);
pub const S: SessionName = SessionName(0);
pub const AP: ApName = ApName(0);

/// `s[role]`.
pub fn at(role: &str) -> Endpoint {
    S.at(role.into())
}

pub fn program(extensions: &[Extension]) -> Program {
    let mut program = Program::new(ret(int(0)), Type::int());
    program.extensions = extensions.iter().copied().collect();
    program
}

// Types

pub fn end() -> Session {
    Session::end()
}

pub fn choice(direction: Direction, peer: &str, branches: &[(&str, Type, Session)]) -> Session {
    let branch =
        |&(label, payload, next): &(&str, _, _)| Branch { label: label.into(), payload, next };
    Session::new(direction, peer.into(), branches.iter().map(branch))
}

/// `Q ! Go(Int). end`.
pub fn output() -> Session {
    choice(Direction::Send, "Q", &[("Go", Type::int(), end())])
}

/// `P ? Go(Int). end`.
pub fn input() -> Session {
    choice(Direction::Receive, "P", &[("Go", Type::int(), end())])
}

/// `{P : Q ! Go(Int). end, Q : P ? Go(Int). end}`.
pub fn protocol() -> Protocol {
    Protocol::new([("P".into(), output()), ("Q".into(), input())])
}

// Values

pub fn binder(name: &str) -> Binder {
    Hint(name.into())
}

pub fn int(n: i64) -> Value {
    ValueKind::Int(n).into()
}

pub fn boolean(b: bool) -> Value {
    ValueKind::Bool(b).into()
}

pub fn text(s: &str) -> Value {
    ValueKind::String(s.into()).into()
}

pub fn var(index: u32) -> Value {
    ValueKind::Var(index).into()
}

pub fn pid(a: ActorName) -> Value {
    ValueKind::Pid(a).into()
}

pub fn ap() -> Value {
    ValueKind::AccessPoint(AP).into()
}

pub fn pair(first: Value, second: Value) -> Value {
    Value::pair(first, second)
}

pub fn list(items: &[i64]) -> Value {
    let nil = ValueKind::Nil(Type::int()).into();
    items.iter().rev().fold(nil, |tail, &n| ValueKind::Cons(int(n), tail).into())
}

/// `{x : Int, y : Int}`.
pub fn point_type() -> Type {
    Type::record([("x".into(), Type::int()), ("y".into(), Type::int())])
}

pub fn point(x: Value, y: Value) -> Value {
    ValueKind::Record(point_type(), [x, y].into()).into()
}

/// A value of `Option<Int>`.
pub fn option(item: Option<Value>) -> Value {
    let index = usize::from(item.is_some());
    ValueKind::Case(Type::option(Type::int()), index, item.unwrap_or_else(Value::unit)).into()
}

pub fn set(items: &[i64]) -> Value {
    ValueKind::Set(Type::set(Type::int()), items.iter().map(|&n| int(n)).collect()).into()
}

pub fn map(entries: &[(i64, i64)]) -> Value {
    let entries = entries.iter().map(|&(key, value)| pair(int(key), int(value)));
    ValueKind::Map(Type::map(Type::int(), Type::int()), entries.collect()).into()
}

pub fn lam(ty: Type, body: Term) -> Value {
    ValueKind::Lam { ty, param: binder("x"), body }.into()
}

pub fn rec(ty: Type, body: Term) -> Value {
    ValueKind::Rec { ty, name: binder("f"), param: binder("x"), body }.into()
}

/// `λst. return n`, for use outside a session. Different `n` give different callbacks.
pub fn callback(n: i64) -> Value {
    lam(Type::callback(Type::int(), end()), ret(int(n)))
}

pub fn handler_of(ty: Type, from: &str, clauses: &[(&str, Term)]) -> Value {
    let clause = |(label, body): &(&str, Term)| Clause {
        label: (*label).into(),
        payload: binder("x"),
        body: body.clone(),
    };
    let clauses = clauses.iter().map(clause).collect();
    ValueKind::Handler { ty, from: from.into(), state: binder("st"), clauses }.into()
}

/// `handler P st {Go(x) ↦ return x}`.
pub fn handler() -> Value {
    handler_of(Type::handler(input(), Type::int()), "P", &[("Go", ret(var(0)))])
}

// Computations

/// The annotation that suits the end of a thread.
pub fn exit() -> Exit {
    Exit { ty: Type::int(), post: end() }
}

pub fn ret(value: Value) -> Term {
    TermKind::Return(value).into()
}

pub fn app(function: Value, argument: Value) -> Term {
    TermKind::App(function, argument).into()
}

pub fn let_in(bound: impl Into<Term>, body: impl Into<Term>) -> Term {
    TermKind::Let(binder("x"), bound.into(), body.into()).into()
}

pub fn let_record(fields: &[&str], record: Value, body: Term) -> TermKind {
    TermKind::LetRecord(
        fields.iter().map(|&name| (name.into(), binder(name))).collect(),
        record,
        body,
    )
}

pub fn case(value: Value, arms: &[(&str, Term)], otherwise: Option<Term>) -> TermKind {
    let arm = |(case, body): &(&str, Term)| Arm {
        case: (*case).into(),
        payload: binder("x"),
        body: body.clone(),
    };
    TermKind::Case(value, arms.iter().map(arm).collect(), otherwise)
}

/// `E[hole]`, for the context `let x = [ ] in return 9`.
pub fn framed(hole: impl Into<Term>) -> Term {
    let_in(hole, ret(int(9)))
}

/// `E[return ()]`, for the same context.
pub fn resumed() -> Term {
    framed(ret(Value::unit()))
}

pub fn send(to: &str, label: &str, payload: Value) -> Term {
    TermKind::Send(to.into(), label.into(), payload).into()
}

// Configurations

pub fn config(parts: impl IntoIterator<Item = Part>) -> Configuration {
    Configuration::from_parts(parts)
}

fn actor(a: ActorName, thread: Thread) -> Part {
    Part::Actor(a, Box::new(Actor::new(thread)))
}

/// `⟨a, idle(state)⟩`.
pub fn idle(a: ActorName, state: Value) -> Part {
    actor(a, Thread::Idle(state))
}

/// `⟨a, term⟩`.
pub fn outside(a: ActorName, term: impl Into<Term>) -> Part {
    actor(a, Thread::Running(Running::new(None, term.into())))
}

/// `⟨a, (term)^s[role]⟩`.
pub fn inside(a: ActorName, role: &str, term: impl Into<Term>) -> Part {
    actor(a, Thread::Running(Running::new(Some(at(role)), term.into())))
}

/// The state that switching adds to an actor.
pub trait Switching: Sized {
    fn change(self, change: impl FnOnce(&mut Actor)) -> Self;

    fn suspended(self, name: &str, endpoint: Endpoint, function: Value) -> Self {
        self.change(|it| {
            it.suspended.entry(name.into()).or_default().push_back((endpoint, function))
        })
    }

    fn request(self, name: &str, payload: Value) -> Self {
        self.change(|it| it.requests.push_back((name.into(), payload)))
    }

    fn caller(self, endpoint: Option<Endpoint>, term: Term) -> Self {
        self.change(|it| it.callers.push_back(Running::new(endpoint, term)))
    }
}

impl Switching for Part {
    fn change(mut self, change: impl FnOnce(&mut Actor)) -> Self {
        let Self::Actor(_, actor) = &mut self else { panic!("{self:?} is not an actor") };
        change(actor);
        self
    }
}

/// `σ[s[role] ↦ (handler, recovery)]` in `a`.
pub fn stored(a: ActorName, role: &str, handler: Value, recovery: Recovery) -> Part {
    Part::Handler(a, at(role), StoredHandler { handler, recovery })
}

/// `σ[s[Q] ↦ handler P st {Go(x) ↦ return x}]` in `a`.
pub fn waiting(a: ActorName) -> Part {
    stored(a, "Q", handler(), Recovery::Propagate)
}

/// `p(∅)`.
pub fn access_point() -> Part {
    Part::AccessPoint(AP, protocol())
}

/// `χ[role ↦ {ι}]` in `p`.
pub fn registration(role: &str, token: u32) -> Part {
    Part::Registration(AP, role.into(), Token(token))
}

pub fn go(payload: Value) -> Message {
    Message { label: "Go".into(), payload }
}

/// `s ▷ δ`, from each message's sender, receiver, label and payload.
pub fn queue(messages: &[(&str, &str, &str, Value)]) -> Part {
    let push = |queue: Queue, (from, to, label, payload): &(&str, &str, &str, Value)| {
        let message = Message { label: (*label).into(), payload: payload.clone() };
        queue.push((*from).into(), (*to).into(), message)
    };
    Part::Queue(S, messages.iter().fold(Queue::default(), push))
}

/// `↯a`.
pub fn crashed(a: ActorName) -> Part {
    Part::Zapper(Zapper::Actor(a))
}

/// `↯s[role]`.
pub fn cancelled(role: &str) -> Part {
    Part::Zapper(Zapper::Endpoint(at(role)))
}

/// `↯ι`.
pub fn revoked(token: u32) -> Part {
    Part::Zapper(Zapper::Token(Token(token)))
}
