//! The parts of records, cases, sets and maps, and the order of data.

use std::cmp::Ordering;

use super::{Value, ValueKind};
use crate::types::{CaseType, TypeKind};
use crate::{Symbol, Type};

impl Value {
    /// `()`.
    pub fn unit() -> Self {
        ValueKind::Unit.into()
    }

    /// `(first, second)`.
    pub fn pair(first: Self, second: Self) -> Self {
        ValueKind::Pair(first, second).into()
    }

    /// The items of a list and the value that ends it, which is `[]` if the list is well typed.
    pub fn list_items(&self) -> (Vec<&Self>, &Self) {
        let (mut items, mut rest) = (Vec::new(), self);
        while let ValueKind::Cons(head, tail) = rest.kind() {
            items.push(head);
            rest = tail;
        }
        (items, rest)
    }

    /// The list of `items`, which have the type `element`.
    pub fn list(element: Type, items: impl DoubleEndedIterator<Item = Self>) -> Self {
        items.rfold(ValueKind::Nil(element).into(), |tail, head| ValueKind::Cons(head, tail).into())
    }

    /// The tuple of `items`: `()` for none, the item itself for one, right-nested pairs for more.
    pub fn tuple(items: impl DoubleEndedIterator<Item = Self>) -> Self {
        items.rev().reduce(|rest, item| Self::pair(item, rest)).unwrap_or_else(Self::unit)
    }

    /// Its two halves, if it is a pair.
    pub fn halves(&self) -> Option<(&Self, &Self)> {
        let ValueKind::Pair(first, second) = self.kind() else { return None };
        Some((first, second))
    }

    /// Its fields in the order of their names, if it is a record.
    pub fn fields(&self) -> Option<impl Iterator<Item = (Symbol, &Self)> + Clone> {
        let ValueKind::Record(ty, values) = self.kind() else { return None };
        let TypeKind::Record(record) = ty.kind() else { return None };
        Some(record.names().iter().copied().zip(values.iter()))
    }

    /// Its case and payload, if it is of a variant type.
    pub fn case(&self) -> Option<(CaseType, &Self)> {
        let ValueKind::Case(ty, index, payload) = self.kind() else { return None };
        let TypeKind::Variant(variant) = ty.kind() else { return None };
        Some((variant.case(*index)?, payload))
    }

    /// Its keys and values in the order of the keys, if it is a map.
    pub fn entries(&self) -> Option<impl Iterator<Item = (&Self, &Self)> + Clone> {
        let ValueKind::Map(_, entries) = self.kind() else { return None };
        Some(entries.iter().filter_map(Self::halves))
    }

    /// The order of data: numbers by size, `false` first, strings by code point, tuples and lists
    /// item by item, records by field name, cases as declared, sets and maps as sorted lists.
    ///
    /// All runtime names tie, as do all functions and handlers, so renaming never changes it.
    /// [`Ord`] is another order, which is quicker but means nothing.
    pub fn compare(&self, other: &Self) -> Ordering {
        use ValueKind as V;
        let (mut left, mut right) = (self, other);
        while left != right {
            let first = match (left.kind(), right.kind()) {
                (V::Bool(p), V::Bool(q)) => return p.cmp(q),
                (V::Int(m), V::Int(n)) => return m.cmp(n),
                (V::String(s), V::String(t)) => return s.cmp(t),
                (V::Pair(v, vs), V::Pair(w, ws)) | (V::Cons(v, vs), V::Cons(w, ws)) => {
                    (left, right) = (vs, ws);
                    v.descend(|| v.compare(w))
                }
                (V::Case(_, i, v), V::Case(_, j, w)) => {
                    (left, right) = (v, w);
                    i.cmp(j)
                }
                (V::Record(_, vs), V::Record(_, ws))
                | (V::Set(_, vs), V::Set(_, ws))
                | (V::Map(_, vs), V::Map(_, ws)) => {
                    let mut items = vs.iter().zip(ws.iter()).map(|(v, w)| v.compare(w));
                    let first = left.descend(|| items.find(|order| order.is_ne()));
                    return first.unwrap_or_else(|| vs.len().cmp(&ws.len()));
                }
                (v, w) => return rank(v).cmp(&rank(w)),
            };
            if first.is_ne() {
                return first;
            }
        }
        Ordering::Equal
    }
}

/// Puts `[]` before other lists, and keeps the order total on the values of ill-typed programs.
fn rank(value: &ValueKind) -> u8 {
    use ValueKind as V;
    match value {
        V::Var(_) | V::Def(_) | V::Lam { .. } | V::Rec { .. } | V::Handler { .. } => 0,
        V::AccessPoint(_) | V::Pid(_) => 1,
        V::Unit => 2,
        V::Bool(_) => 3,
        V::Int(_) => 4,
        V::String(_) => 5,
        V::Pair(..) => 6,
        V::Nil(_) => 7,
        V::Cons(..) => 8,
        V::Record(..) => 9,
        V::Case(..) => 10,
        V::Set(..) => 11,
        V::Map(..) => 12,
    }
}
