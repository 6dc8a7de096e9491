//! Each rule of the kernel against the paper: what it concludes, and each premise failing in turn.

mod actors;
mod computations;
mod configurations;
mod data;
mod derivations;
mod extensions;
mod memory;
mod modelling;
mod queues;
#[path = "../../../semantics/tests/rules/syntax.rs"]
mod syntax;
mod values;

use std::fmt::Debug;

use maty_lts::{Bounds, Entry, SessionEnv};
use maty_syntax::core::{Definition, Program, Switch, Term, Value};
use maty_syntax::types::{Direction, FunctionType};
use maty_syntax::{Extension, Protocol, Session, Type};
use maty_typing::{Environment, Kernel, Rule, SessionTyping, TypeError};

use syntax::*;

/// Every extension, a definition `f`, and `Σ(n) = (Q ! Go(Int). end, Bool)`. `Σ(bad)` is an input.
/// `keyed` is like `n`, with integers for keys.
fn full() -> Program {
    let mut program = program(Extension::ALL);
    program
        .definitions
        .insert("f".into(), Definition { ty: callback_type(end()), value: callback(1) });
    program.switches.insert("n".into(), Switch { session: output(), payload: Type::bool() });
    program.switches.insert("bad".into(), Switch { session: input(), payload: Type::bool() });
    program.switches.insert("keyed".into(), program.switches[&"n".into()]);
    program.switch_keys.insert("keyed".into(), Type::int());
    program
}

fn kernel(program: &Program) -> Kernel<'_> {
    Kernel::new(program, Bounds::default())
}

/// `a : Pid` and `p : AP(P)`.
fn names() -> Environment {
    let mut env = Environment::default();
    env.actors.insert(A, Type::int());
    env.access_points.insert(AP, protocol());
    env
}

/// `a`, and the session `s` with just these endpoints.
fn granted(endpoints: &[(&str, Entry)]) -> Environment {
    let entry =
        |env: SessionEnv, &(role, entry): &(&str, Entry)| env.with_entry(role.into(), entry);
    let session = endpoints.iter().fold(SessionEnv::default(), entry);
    let mut env = Environment::default();
    env.actors.insert(A, Type::int());
    env.sessions.insert(S, SessionTyping { protocol: protocol(), env: session });
    env
}

/// The `A` of `Γ ⊢ V : A`.
fn value(value: impl Into<Value>) -> Result<Type, TypeError> {
    kernel(&full()).type_of_value(&names(), &[], &value.into())
}

/// The `A` and `T` of `Γ | Int | pre ▷ M : A ◁ T`.
fn term(pre: Session, term: impl Into<Term>) -> Result<(Type, Session), TypeError> {
    kernel(&full()).type_of_term(&names(), &[], Type::int(), pre, &term.into())
}

/// Asserts that `rule` is the one that fails, with a message that names the `premise`.
#[track_caller]
fn refuses<T: Debug>(result: Result<T, TypeError>, rule: Rule, premise: &str) {
    let error = result.unwrap_err();
    assert!(
        error.rule == rule && error.message.contains(premise) && !error.inconclusive,
        "{error}"
    );
}

/// `param → result [pre ⇒ post; state]`.
fn arrow(param: Type, result: Type, pre: Session, post: Session, state: Type) -> Type {
    Type::function(FunctionType { param, result, pre, post, state })
}

/// `Int → Int [pre ⇒ end; Int]`.
fn callback_type(pre: Session) -> Type {
    Type::callback(Type::int(), pre)
}

/// `Q ! Go(1); return 9`, which takes [`output`] to `end`.
fn sending() -> Term {
    framed(send("Q", "Go", int(1)))
}

/// A callback for the role `P`.
fn sender() -> Value {
    lam(callback_type(output()), sending())
}

/// A callback that is right but for its state type, `Bool`.
fn foreign(pre: Session) -> Value {
    let body = if pre == end() { ret(int(1)) } else { sending() };
    lam(arrow(Type::int(), Type::int(), pre, end(), Type::bool()), body)
}

/// A function that can be suspended under `n`.
fn resumer() -> Value {
    let param = Type::pair(Type::bool(), Type::int());
    lam(arrow(param, Type::int(), output(), end(), Type::int()), sending())
}

/// A protocol in which `Q` waits for a message of another type, and one in which it waits for ever.
fn not_compliant() -> [Protocol; 2] {
    let other = choice(Direction::Send, "Q", &[("Go", Type::bool(), end())]);
    [other, end()].map(|p| Protocol::new([("P".into(), p), ("Q".into(), input())]))
}
