//! The meaning of the operators. Each is total on its type, or progress would fail.

use maty_syntax::core::ValueKind::{Bool, Cons, Int, Nil, String};
use maty_syntax::core::{BinaryOp, UnaryOp, Value};

pub(super) fn unary(op: UnaryOp, value: &Value) -> Option<Value> {
    match (op, value.kind()) {
        (UnaryOp::Negate, Int(n)) => Some(Int(n.wrapping_neg()).into()),
        (UnaryOp::Not, Bool(b)) => Some(Bool(!b).into()),
        _ => None,
    }
}

pub(crate) fn binary(op: BinaryOp, left: &Value, right: &Value) -> Option<Value> {
    let result = match (op, left.kind(), right.kind()) {
        (BinaryOp::Equal, ..) => Bool(left == right),
        (BinaryOp::NotEqual, ..) => Bool(left != right),
        (BinaryOp::Add, Int(m), Int(n)) => Int(m.wrapping_add(*n)),
        (BinaryOp::Subtract, Int(m), Int(n)) => Int(m.wrapping_sub(*n)),
        (BinaryOp::Multiply, Int(m), Int(n)) => Int(m.wrapping_mul(*n)),
        (BinaryOp::Divide, Int(_), Int(0)) => Int(0),
        (BinaryOp::Divide, Int(m), Int(n)) => Int(m.wrapping_div(*n)),
        (BinaryOp::Remainder, Int(m), Int(0)) => Int(*m),
        (BinaryOp::Remainder, Int(m), Int(n)) => Int(m.wrapping_rem(*n)),
        (BinaryOp::Less, Int(m), Int(n)) => Bool(m < n),
        (BinaryOp::AtMost, Int(m), Int(n)) => Bool(m <= n),
        (BinaryOp::Greater, Int(m), Int(n)) => Bool(m > n),
        (BinaryOp::AtLeast, Int(m), Int(n)) => Bool(m >= n),
        (BinaryOp::Append, String(s), String(t)) => String([&**s, &**t].concat().into()),
        (BinaryOp::Append, Nil(_) | Cons(..), Nil(_) | Cons(..)) => {
            let items = left.list_items().0.into_iter().rev();
            return Some(items.fold(right.clone(), |rest, item| Cons(item.clone(), rest).into()));
        }
        _ => return None,
    };
    Some(result.into())
}
