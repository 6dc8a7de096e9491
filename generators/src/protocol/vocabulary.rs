//! The roles, labels and payloads that random protocols are made of.

use maty_syntax::types::FunctionType;
use maty_syntax::{Label, Role, Session, Type};

use crate::choices::Choices;

pub(super) const ROLES: [&str; 6] = ["A", "B", "C", "D", "E", "F"];
pub(super) const LABELS: [&str; 4] = ["a", "b", "c", "d"];

pub(super) fn role(index: usize) -> Role {
    ROLES[index].into()
}

pub(super) fn label(index: usize) -> Label {
    LABELS[index % LABELS.len()].into()
}

/// A type on which `==` works. There are few, so that values often meet a use.
pub(crate) fn data_type(choices: &mut Choices) -> Type {
    let types: [(usize, fn() -> Type); 6] = [
        (5, Type::unit),
        (8, Type::int),
        (2, Type::bool),
        (1, Type::string),
        (1, || Type::list(Type::int())),
        (1, || Type::pair(Type::int(), Type::bool())),
    ];
    choices.pick(&types)()
}

/// `Int -> Int [end => end; Int]`, the type of the closures that messages carry.
fn closure_type() -> Type {
    let (int, end) = (Type::int(), Session::end());
    Type::function(FunctionType { param: int, result: int, pre: end, post: end, state: int })
}

pub(super) fn payload(choices: &mut Choices, names: &[Type]) -> Type {
    match choices.pick(&[(12, 0), (1, 1), (3 * usize::from(!names.is_empty()), 2)]) {
        0 => data_type(choices),
        1 => closure_type(),
        _ => choices.one_of(names),
    }
}
