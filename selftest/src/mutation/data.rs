//! Mistakes with records, variants, sets, maps and keys.

use std::sync::Arc;

use maty_syntax::Type;
use maty_syntax::core::{Primitive, TermKind, ValueKind};

/// `items` without each one in turn, with each twice, and backwards.
fn rearranged<T: Clone>(items: &[T]) -> impl Iterator<Item = Arc<[T]>> {
    let spliced = |at: usize| [[&items[..at], &items[at + 1..]], [&items[..=at], &items[at..]]];
    let all = (0..items.len()).flat_map(spliced).map(|halves| halves.concat().into());
    all.chain([items.iter().rev().cloned().collect()])
}

pub(super) fn term_changes(term: &TermKind) -> Vec<TermKind> {
    use TermKind as T;
    match term.clone() {
        T::Case(value, arms, otherwise) => {
            let changed =
                rearranged(&arms).map(|arms| T::Case(value.clone(), arms, otherwise.clone()));
            changed.chain([T::Case(value.clone(), arms.clone(), None)]).collect()
        }
        T::LetRecord(fields, record, body) => {
            let renamed = |name: &str| fields.iter().map(|field| (name.into(), field.1)).collect();
            let changed = rearranged(&fields).chain(["on", "x", "none"].map(renamed));
            changed.map(|fields| T::LetRecord(fields, record.clone(), body.clone())).collect()
        }
        T::Primitive(op, ty, operand) => {
            let others =
                Primitive::ALL.iter().map(|&other| (other, ty)).chain([(op, Type::list(ty))]);
            others.map(|(op, ty)| T::Primitive(op, ty, operand.clone())).collect()
        }
        T::Keyed(key, action) => {
            vec![action.kind().clone(), T::Keyed(key.clone(), T::Return(key).into())]
        }
        _ => Vec::new(),
    }
}

pub(super) fn value_changes(value: &ValueKind) -> Vec<ValueKind> {
    use ValueKind as V;
    match value.clone() {
        V::Record(ty, fields) => rearranged(&fields).map(|fields| V::Record(ty, fields)).collect(),
        V::Case(ty, _, payload) => {
            (0..4).map(|index| V::Case(ty, index, payload.clone())).collect()
        }
        V::Set(ty, items) => rearranged(&items).map(|items| V::Set(ty, items)).collect(),
        V::Map(ty, entries) => rearranged(&entries).map(|entries| V::Map(ty, entries)).collect(),
        _ => Vec::new(),
    }
}

/// A set or map that is out of order, or has an item twice; or a record or case that is cut short.
pub(super) fn malformed(value: &ValueKind) -> Option<ValueKind> {
    use ValueKind as V;
    let doubled = |items: &[_]| {
        (!items.is_empty()).then(|| [items, &items[items.len() - 1..]].concat().into())
    };
    Some(match value {
        V::Set(ty, items) => V::Set(*ty, doubled(items)?),
        V::Map(ty, entries) => V::Map(*ty, doubled(entries)?),
        V::Record(ty, fields) => V::Record(*ty, fields[..fields.len() - 1].into()),
        V::Case(ty, _, payload) => V::Case(*ty, 99, payload.clone()),
        _ => return None,
    })
}
