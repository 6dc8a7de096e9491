//! Term reduction for records, variants and the prelude's operators. Each is total on its type.

use std::sync::Arc;

use maty_syntax::core::{Arm, Binder, Primitive, Term, TermKind, Value, ValueKind};
use maty_syntax::types::TypeKind;
use maty_syntax::{Symbol, Type};
use smallvec::SmallVec;

/// The widest range that `choose` settles in one step.
const WIDEST: i128 = 64;

/// `let {ℓᵢ: xᵢ}ᵢ = {ℓⱼ: Vⱼ}ⱼ in M ⟶ M{Vᵢ/xᵢ}ᵢ`
pub(super) fn let_record(fields: &[(Symbol, Binder)], record: &Value, body: &Term) -> Option<Term> {
    let own = record.fields()?;
    let field =
        |&(name, _): &(Symbol, Binder)| Some(own.clone().find(|own| own.0 == name)?.1.clone());
    Some(body.substitute(&fields.iter().map(field).collect::<Option<SmallVec<[Value; 8]>>>()?))
}

/// `case ℓ(V) {…, ℓ(x) ↦ M, …} ⟶ M{V/x}`, and `case ℓ(V) {…, _ ↦ N} ⟶ N` if no arm has `ℓ`
pub(super) fn case(value: &Value, arms: &[Arm], otherwise: Option<&Term>) -> Option<Term> {
    let (case, payload) = value.case()?;
    let arm = arms.iter().find(|arm| arm.case == case.name);
    arm.map(|arm| arm.body.substitute(std::slice::from_ref(payload))).or_else(|| otherwise.cloned())
}

/// `choose(m, n) ⟶ return k` if `m ≤ k < n` or `k = m`, and `pick xs ⟶ return Some(x)` if `x ∈ xs`
///
/// A wide range reduces to either of its halves, so that no term has a vast number of reducts.
pub(super) fn choice(op: Primitive, ty: Type, operand: &Value) -> Option<Vec<Term>> {
    let returns = |value| Term::from(TermKind::Return(value));
    if op == Primitive::Pick {
        let items = items(operand)?.into_iter().map(Some);
        let items = items.chain(matches!(operand.kind(), ValueKind::Nil(_)).then_some(None));
        return items.map(|item| option(ty, item).map(returns)).collect();
    }
    let (lo, hi) = operand.halves()?;
    let (&ValueKind::Int(m), &ValueKind::Int(n)) = (lo.kind(), hi.kind()) else { return None };
    if i128::from(n) - i128::from(m) <= WIDEST {
        let choices = std::iter::once(m).chain((m..n).skip(1));
        return Some(choices.map(|k| returns(ValueKind::Int(k).into())).collect());
    }
    let middle = Value::from(ValueKind::Int(m.midpoint(n)));
    let halves = [Value::pair(lo.clone(), middle.clone()), Value::pair(middle, hi.clone())];
    Some(halves.map(|half| TermKind::Primitive(op, ty, half).into()).into())
}

/// `op V ⟶ return W`, where `ty` is the type of `W`. A set or a map is kept sorted and without
/// repeats, so that equal contents make equal values.
pub(crate) fn primitive(op: Primitive, ty: Type, operand: &Value) -> Option<Value> {
    use {Primitive as P, ValueKind as V};
    Some(match op {
        P::Len => V::Int(items(operand)?.len() as i64).into(),
        P::Contains => {
            let (list, item) = operand.halves()?;
            V::Bool(items(list)?.contains(&item)).into()
        }
        P::Sort => {
            let mut items = items(operand)?;
            items.sort_by(|v, w| v.compare(w));
            list(ty, items.into_iter())?
        }
        P::Set => V::Set(ty, Sorted::collect(items(operand)?, |item| item)).into(),
        P::Insert => {
            let (set, item) = operand.halves()?;
            V::Set(ty, Sorted::set(set)?.replace(item, Some(item))).into()
        }
        P::Remove => {
            let (set, item) = operand.halves()?;
            V::Set(ty, Sorted::set(set)?.replace(item, None)).into()
        }
        P::Member => {
            let (set, item) = operand.halves()?;
            V::Bool(Sorted::set(set)?.search(item).is_ok()).into()
        }
        P::Items => list(ty, Sorted::set(operand)?.items.iter())?,
        P::Dict => V::Map(ty, Sorted::collect(items(operand)?, key)).into(),
        P::Put => {
            let (map, entry) = operand.halves()?;
            V::Map(ty, Sorted::map(map)?.replace(key(entry), Some(entry))).into()
        }
        P::Get => {
            let (map, key) = operand.halves()?;
            let map = Sorted::map(map)?;
            let entry = map.search(key).ok().and_then(|at| map.items[at].halves());
            option(ty, entry.map(|(_, value)| value))?
        }
        P::Delete => {
            let (map, key) = operand.halves()?;
            V::Map(ty, Sorted::map(map)?.replace(key, None)).into()
        }
        P::Entries => list(ty, Sorted::map(operand)?.items.iter())?,
        P::Choose | P::Pick => return None,
    })
}

fn items(list: &Value) -> Option<Vec<&Value>> {
    let (items, end) = list.list_items();
    matches!(end.kind(), ValueKind::Nil(_)).then_some(items)
}

fn list<'a>(ty: Type, items: impl DoubleEndedIterator<Item = &'a Value>) -> Option<Value> {
    let TypeKind::List(element) = ty.kind() else { return None };
    Some(Value::list(element, items.cloned()))
}

fn option(ty: Type, item: Option<&Value>) -> Option<Value> {
    matches!(ty.kind(), TypeKind::Variant(_)).then(|| {
        let payload = item.cloned().unwrap_or_else(Value::unit);
        ValueKind::Case(ty, usize::from(item.is_some()), payload).into()
    })
}

fn key(entry: &Value) -> &Value {
    entry.halves().map_or(entry, |(key, _)| key)
}

/// The items of a set or the entries of a map, with what each is sorted by.
struct Sorted<'a> {
    items: &'a [Value],
    key: fn(&Value) -> &Value,
}

impl<'a> Sorted<'a> {
    fn set(set: &'a Value) -> Option<Self> {
        let ValueKind::Set(_, items) = set.kind() else { return None };
        Some(Self { items, key: |item| item })
    }

    fn map(map: &'a Value) -> Option<Self> {
        let ValueKind::Map(_, items) = map.kind() else { return None };
        Some(Self { items, key })
    }

    /// The last of `items` for each key.
    fn collect(mut items: Vec<&Value>, key: fn(&Value) -> &Value) -> Arc<[Value]> {
        items.reverse();
        items.sort_by(|v, w| key(v).compare(key(w)));
        items.dedup_by(|v, w| key(v).compare(key(w)).is_eq());
        items.into_iter().cloned().collect()
    }

    fn search(&self, key: &Value) -> Result<usize, usize> {
        self.items.binary_search_by(|item| (self.key)(item).compare(key))
    }

    /// The items with `new`, or nothing, at `key`.
    fn replace(&self, key: &Value, new: Option<&Value>) -> Arc<[Value]> {
        let (start, end) = self.search(key).map_or_else(|at| (at, at), |at| (at, at + 1));
        self.items[..start].iter().chain(new).chain(&self.items[end..]).cloned().collect()
    }
}
