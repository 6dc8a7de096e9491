//! Terms and values whose types are just wrong. A value has one type, so wherever a rule fixes that,
//! one of these must be refused.

use maty_syntax::core::{Clause, Hint, Term, TermKind, Value, ValueKind};
use maty_syntax::types::{Branch, Direction, FunctionType, TypeKind};
use maty_syntax::{Session, Type};

use maty_generators::Random;

/// `Handler(end, Unit)`. No program has a use for it.
pub(crate) fn alien_type() -> Type {
    Type::handler(Session::end(), Type::unit())
}

/// A value that no rule can take apart.
pub(crate) fn alien() -> Value {
    ValueKind::Nil(alien_type()).into()
}

/// `Nobody ? nothing(). next`.
pub(crate) fn waiting(next: Session) -> Session {
    let branch = Branch { label: "nothing".into(), payload: Type::unit(), next };
    Session::new(Direction::Receive, "Nobody".into(), [branch])
}

/// `rec f(x). f x`, which has any function type.
fn endless(ty: FunctionType) -> Value {
    let body = TermKind::App(ValueKind::Var(1).into(), ValueKind::Var(0).into()).into();
    let (name, param) = (Hint("f".into()), Hint("x".into()));
    ValueKind::Rec { ty: Type::function(ty), name, param, body }.into()
}

/// A closed term with `state | pre ▷ M : result ◁ post`.
pub(crate) fn term_of(state: Type, pre: Session, (result, post): (Type, Session)) -> Term {
    let function = endless(FunctionType { param: Type::unit(), result, pre, post, state });
    TermKind::App(function, Value::unit()).into()
}

/// A closed value of a type that differs from `ty` in one place.
pub(crate) fn value_unlike(ty: Type, random: &mut Random) -> Value {
    match ty.kind() {
        TypeKind::Function(mut function) => {
            match random.below(5) {
                0 => function.param = type_unlike(function.param),
                1 => function.result = type_unlike(function.result),
                2 => function.state = type_unlike(function.state),
                3 => function.pre = waiting(function.pre),
                _ => function.post = waiting(function.post),
            }
            endless(function)
        }
        TypeKind::Handler(session, state) if random.once_in(2) => handler(waiting(session), state),
        TypeKind::Handler(session, state) => handler(session, type_unlike(state)),
        TypeKind::List(element) => ValueKind::Nil(type_unlike(element)).into(),
        TypeKind::Int => ValueKind::Bool(true).into(),
        _ => ValueKind::Int(7).into(),
    }
}

pub(crate) fn type_unlike(ty: Type) -> Type {
    if ty == Type::int() { Type::bool() } else { Type::int() }
}

fn handler(session: Session, state: Type) -> Value {
    let Some(choice) = session.choice() else { return alien() };
    let clause = |Branch { label, next, .. }| Clause {
        label,
        payload: Hint("x".into()),
        body: term_of(state, next, (state, Session::end())),
    };
    let (ty, clauses) = (Type::handler(session, state), choice.branches().map(clause).collect());
    ValueKind::Handler { ty, from: choice.peer, state: Hint("st".into()), clauses }.into()
}
