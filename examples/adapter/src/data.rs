//! The operators, and the primitives of the prelude.

use std::rc::Rc;

use crate::value::{Value, content};

pub fn unary(op: &str, operand: Value) -> Value {
    match (op, operand) {
        ("-", Value::Int(number)) => Value::Int(number.wrapping_neg()),
        ("not", Value::Bool(truth)) => Value::Bool(!truth),
        _ => panic!("unknown operator {op}"),
    }
}

pub fn binary(op: &str, left: Value, right: Value) -> Value {
    use Value::{Bool, Int, List, String};
    match (op, left, right) {
        ("+", Int(m), Int(n)) => Int(m.wrapping_add(n)),
        ("-", Int(m), Int(n)) => Int(m.wrapping_sub(n)),
        ("*", Int(m), Int(n)) => Int(m.wrapping_mul(n)),
        ("/", Int(_), Int(0)) => Int(0),
        ("/", Int(m), Int(n)) => Int(m.wrapping_div(n)),
        ("%", Int(m), Int(0)) => Int(m),
        ("%", Int(m), Int(n)) => Int(m.wrapping_rem(n)),
        ("++", String(front), String(back)) => String([front, back].concat().into()),
        ("++", List(front), List(back)) => List([front, back].concat().into()),
        ("==", left, right) => Bool(left == right),
        ("!=", left, right) => Bool(left != right),
        ("<", left, right) => Bool(left < right),
        ("<=", left, right) => Bool(left <= right),
        (">", left, right) => Bool(left > right),
        (">=", left, right) => Bool(left >= right),
        _ => panic!("unknown operator {op}"),
    }
}

/// `choose` gives a number below its bound, and `option` makes a value of the result's type.
pub fn primitive(
    op: &str,
    operand: Value,
    choose: impl FnOnce(usize) -> usize,
    option: impl FnOnce(Option<&Value>) -> Value,
) -> Value {
    use Value::{Bool, Int, List, Map, Set};
    let (subject, argument) = match operand {
        Value::Pair(_) => operand.halves(),
        alone => (alone, Value::Unit),
    };
    match (op, subject) {
        ("choose", Int(lo)) => {
            let width = content!(argument, Int).max(lo).abs_diff(lo);
            Int(lo.wrapping_add_unsigned(choose(width as usize) as u64))
        }
        ("pick", List(items)) => option(items.get(choose(items.len()))),
        ("len", List(items)) => Int(items.len() as i64),
        ("contains", List(items)) => Bool(items.contains(&argument)),
        ("sort", List(items)) => List(changed(items, |items| items.sort())),
        ("set", List(items)) => Set(Rc::new(items.iter().cloned().collect())),
        ("insert", Set(set)) => Set(changed(set, |set| _ = set.insert(argument))),
        ("remove", Set(set)) => Set(changed(set, |set| _ = set.remove(&argument))),
        ("member", Set(set)) => Bool(set.contains(&argument)),
        ("items", Set(set)) => List(set.iter().cloned().collect()),
        ("dict", List(pairs)) => Map(Rc::new(pairs.iter().map(Value::halves).collect())),
        ("put", Map(map)) => Map(changed(map, |map| map.extend([argument.halves()]))),
        ("get", Map(map)) => option(map.get(&argument)),
        ("delete", Map(map)) => Map(changed(map, |map| _ = map.remove(&argument))),
        ("entries", Map(map)) => {
            List(map.iter().map(|(key, value)| Value::pair(key.clone(), value.clone())).collect())
        }
        _ => panic!("unknown primitive {op}"),
    }
}

fn changed<T: ?Sized + ToOwned>(old: Rc<T>, change: impl FnOnce(&mut T::Owned)) -> Rc<T>
where
    Rc<T>: From<T::Owned>,
{
    let mut new = T::to_owned(&old);
    change(&mut new);
    new.into()
}
