//! Checking a logged payload. What is not data, such as a function or a name, is never checked.

use std::borrow::Cow;
use std::collections::VecDeque;

use maty_lts::{customary_type, integer_range};
use maty_syntax::core::{Value, ValueKind};
use maty_syntax::json::{as_case, as_entry, data, is_opaque, object_key, within_some};
use maty_syntax::limits::MAX_NESTING;
use maty_syntax::types::{CaseType, TypeKind};
use maty_syntax::{Symbol, Type};
use serde_json::{Number, Value as Json};

/// Whether some value of type `ty` is written as `json`.
pub(super) fn has_type(json: &Json, ty: Type) -> bool {
    match ty.kind() {
        TypeKind::Unit => json.is_null(),
        TypeKind::Bool => json.is_boolean(),
        TypeKind::Int => integer(json).is_some(),
        TypeKind::String => json.is_string(),
        TypeKind::List(element) => {
            array(json, |items| items.iter().all(|item| has_type(item, element)))
        }
        TypeKind::Pair(..) => array(json, |items| pairwise(items, component_types(ty), has_type)),
        TypeKind::Record(own) => record(json, own.fields(), has_type),
        TypeKind::Variant(own) => match within_option(ty) {
            Some(inner) => {
                json.is_null()
                    || inner.is_some_and(|inner| has_type(json, inner))
                    || is_empty_some(json, ty)
            }
            None => {
                let fits = |case: CaseType| {
                    payload(json, case).is_some_and(|own| has_type(&own, case.payload))
                };
                is_opaque(json) || own.cases().any(fits)
            }
        },
        TypeKind::Set(item) => array(json, |items| items.iter().all(|own| has_type(own, item))),
        TypeKind::Map(key, value) => entries(json, key).map_or(is_opaque(json), |entries| {
            entries.iter().all(|(k, v)| has_type(k, key) && has_type(v, value))
        }),
        TypeKind::Opaque(_) => true,
        TypeKind::Pid
        | TypeKind::Function(_)
        | TypeKind::AccessPoint(_)
        | TypeKind::Handler(..) => true,
    }
}

/// The name of a sized integer in `ty`, such as `u8`, whose part of `json` is not one of its values.
pub(super) fn out_of_range(json: &Json, ty: Type) -> Option<Symbol> {
    if let TypeKind::Opaque(name) = ty.kind() {
        let range = integer_range(name.as_str())?;
        let whole = json.as_u64().map(i128::from).or(integer(json).map(i128::from));
        // A `u64` is no `Int`, and may be written in some other way than as a number.
        let is_unknown = !json.is_number() && customary_type(name).is_none();
        return (!is_unknown && whole.is_none_or(|whole| !range.contains(&whole))).then_some(name);
    }
    let mut items = json.as_array()?.iter();
    if let TypeKind::List(element) = ty.kind() {
        return items.find_map(|item| out_of_range(item, element));
    }
    let components = component_types(ty).filter(|&component| component != ty);
    items.zip(components).find_map(|(item, component)| out_of_range(item, component))
}

/// Whether `value` is written as `json`.
pub(super) fn has_value(json: &Json, value: &Value) -> bool {
    match value.kind() {
        ValueKind::Unit => json.is_null(),
        &ValueKind::Bool(truth) => json.as_bool() == Some(truth),
        &ValueKind::Int(number) => integer(json) == Some(number),
        ValueKind::String(text) => json.as_str() == Some(text),
        ValueKind::Nil(_) | ValueKind::Cons(..) => {
            array(json, |items| pairwise(items, value.list_items().0, has_value))
        }
        ValueKind::Pair(..) => array(json, |items| pairwise(items, components(value), has_value)),
        ValueKind::Record(..) => {
            value.fields().is_some_and(|fields| record(json, fields, has_value))
        }
        ValueKind::Case(ty, _, own) if within_option(*ty).is_some() => {
            // Serde writes `null` for `Some(None)` too, but `{"Some": null}` is only that.
            if within_some(json).is_some() && value.descend(|| has_value(&Json::Null, own)) {
                return *json == data(value);
            }
            value.descend(|| has_value(json, own))
        }
        ValueKind::Case(..) => {
            let fits = |(case, own)| payload(json, case).is_some_and(|json| has_value(&json, own));
            is_opaque(json) || value.case().is_some_and(fits)
        }
        ValueKind::Set(_, own) => array(json, |items| same_members(items, own, has_value)),
        ValueKind::Map(ty, own) => {
            let TypeKind::Map(key, _) = ty.kind() else { return false };
            let fits = |(k, v): &Entry, own: &Value| {
                own.halves().is_some_and(|own| has_value(k, own.0) && has_value(v, own.1))
            };
            entries(json, key).map_or(is_opaque(json), |entries| same_members(&entries, own, fits))
        }
        ValueKind::Var(_) | ValueKind::Def(_) | ValueKind::Lam { .. } | ValueKind::Rec { .. } => {
            true
        }
        ValueKind::Handler { .. } | ValueKind::AccessPoint(_) | ValueKind::Pid(_) => true,
    }
}

/// Whether what was `sent` and what was `received`, which both have type `ty`, can be one value.
pub(super) fn agree(sent: &Json, received: &Json, ty: Type) -> bool {
    let items_agree = |types: &mut dyn Iterator<Item = Type>| {
        let Some((sent, received)) = sent.as_array().zip(received.as_array()) else { return true };
        let mut pairs = sent.iter().zip(received).zip(types);
        sent.len() == received.len() && pairs.all(|((one, other), ty)| agree(one, other, ty))
    };
    match ty.kind() {
        TypeKind::Int => integer(sent) == integer(received),
        TypeKind::Unit | TypeKind::Bool | TypeKind::String => sent == received,
        TypeKind::List(element) => items_agree(&mut std::iter::repeat(element)),
        TypeKind::Pair(..) => items_agree(&mut component_types(ty)),
        TypeKind::Record(_) | TypeKind::Variant(_) | TypeKind::Set(_) | TypeKind::Map(..)
            if is_opaque(sent) || is_opaque(received) =>
        {
            true
        }
        TypeKind::Record(own) => {
            own.fields().all(|(name, ty)| agree(&sent[name.as_str()], &received[name.as_str()], ty))
        }
        TypeKind::Variant(own) => match within_option(ty) {
            Some(_) if [sent, received].into_iter().any(|json| is_empty_some(json, ty)) => {
                sent == received || sent.is_null() || received.is_null()
            }
            Some(Some(inner)) if !sent.is_null() && !received.is_null() => {
                agree(sent, received, inner)
            }
            Some(_) => sent.is_null() == received.is_null(),
            None => own.cases().any(|case| {
                let both = payload(sent, case).zip(payload(received, case));
                both.is_some_and(|(sent, received)| agree(&sent, &received, case.payload))
            }),
        },
        TypeKind::Set(item) => {
            sent.as_array().zip(received.as_array()).is_some_and(|(sent, received)| {
                same_members(sent, received, |one, other| agree(one, other, item))
            })
        }
        TypeKind::Map(key, value) => {
            entries(sent, key).zip(entries(received, key)).is_some_and(|(sent, received)| {
                same_members(&sent, &received, |one, other| {
                    agree(&one.0, &other.0, key) && agree(one.1, other.1, value)
                })
            })
        }
        TypeKind::Opaque(_) => is_same_data(sent, received),
        TypeKind::Pid
        | TypeKind::Function(_)
        | TypeKind::AccessPoint(_)
        | TypeKind::Handler(..) => true,
    }
}

/// Whether two values of a type that a protocol only names are the same. As in a record, a key that
/// is left out is `null`.
fn is_same_data(one: &Json, other: &Json) -> bool {
    match (one, other) {
        _ if is_opaque(one) || is_opaque(other) => true,
        (Json::Number(one), Json::Number(other)) => is_same_number(one, other),
        (Json::Array(these), Json::Array(those)) => pairwise(these, those, is_same_data),
        (Json::Object(these), Json::Object(those)) => {
            these.iter().all(|(key, own)| {
                those.get(key).map_or(own.is_null(), |other| is_same_data(own, other))
            }) && those.iter().all(|(key, own)| own.is_null() || these.contains_key(key))
        }
        _ => one == other,
    }
}

/// Integers are compared exactly. A whole double may be written as an integer, with all its digits
/// or with the fewest that tell it from its neighbours.
fn is_same_number(one: &Number, other: &Number) -> bool {
    let is_written = |integer: i128, double: &Number| {
        double.as_f64().is_some_and(|double| {
            (double.fract() == 0.0 && double as i128 == integer)
                || double.to_string() == integer.to_string()
        })
    };
    match (one.as_i128(), other.as_i128()) {
        (Some(one), Some(other)) => one == other,
        (Some(integer), None) => is_written(integer, other),
        (None, Some(integer)) => is_written(integer, one),
        (None, None) => one == other,
    }
}

/// Whether `json` is an array whose items `fit`. Data that nests too deeply for JSON is written as
/// opaque, and fits anything.
fn array(json: &Json, fit: impl FnOnce(&[Json]) -> bool) -> bool {
    json.as_array().map_or_else(|| is_opaque(json), |items| fit(items))
}

/// Whether `json` is an object with no other keys than `fields`, each of which `fits`. One that is
/// left out is `null`, as serde may leave out a `None`.
fn record<T>(
    json: &Json,
    mut fields: impl Iterator<Item = (Symbol, T)> + Clone,
    fits: impl Fn(&Json, T) -> bool,
) -> bool {
    let Some(object) = json.as_object() else { return false };
    if !object.keys().all(|key| fields.clone().any(|field| field.0.as_str() == key)) {
        return is_opaque(json);
    }
    fields.all(|(name, own)| fits(&json[name.as_str()], own))
}

/// Whether `json` is a `Some(None)` or the like of the option `ty`, which serde would write as `null`.
fn is_empty_some(json: &Json, ty: Type) -> bool {
    let TypeKind::Variant(own) = ty.kind() else { return false };
    within_some(json).zip(own.option()).is_some_and(|(json, inner)| {
        if json.is_null() { has_type(json, inner) } else { is_empty_some(json, inner) }
    })
}

/// For an option, the first type inside it that is not one; there is none in `type T = Option<T>`.
fn within_option(ty: Type) -> Option<Option<Type>> {
    let inner =
        |ty: &Type| if let TypeKind::Variant(own) = ty.kind() { own.option() } else { None };
    let mut chain = std::iter::successors(Some(inner(&ty)?), inner).take(MAX_NESTING);
    Some(chain.find(|ty| inner(ty).is_none()))
}

/// The payload of `json`, if it is `case`. Serde nests a tuple that is the last item, and Maty does not.
fn payload(json: &Json, case: CaseType) -> Option<Cow<'_, Json>> {
    let (_, own) = as_case(json).filter(|&(name, _)| name == case.name.as_str())?;
    if case.arity == 0 {
        return own.is_none().then_some(Cow::Owned(Json::Null));
    }
    let own = own?;
    match own.as_array().map(Vec::as_slice) {
        Some([first @ .., Json::Array(last)])
            if first.len() + 1 == case.arity
                && case.arity > 1
                && component_types(case.payload).nth(case.arity).is_some() =>
        {
            Some(Cow::Owned(first.iter().chain(last).cloned().collect()))
        }
        _ => Some(Cow::Borrowed(own)),
    }
}

type Entry<'a> = (Cow<'a, Json>, &'a Json);

/// The entries of an array of `[key, value]`, or of an object, whose keys are strings even if they
/// stand for numbers.
fn entries(json: &Json, key: Type) -> Option<Vec<Entry<'_>>> {
    if let Some(object) = json.as_object() {
        // This is a whole map that was too deep to write, and not one with that key.
        if is_opaque(json) {
            return None;
        }
        let read = |text: &String| {
            let (plain, spelled) = object_key(text);
            if has_type(&plain, key) { Some(plain) } else { spelled }
        };
        return object.iter().map(|(text, value)| Some((Cow::Owned(read(text)?), value))).collect();
    }
    let entry = |entry| as_entry(entry).map(|[key, value]| (Cow::Borrowed(key), value));
    json.as_array()?.iter().map(entry).collect()
}

/// Whether `these` and `those` match one to one in some order, since a hash set has none. The usual
/// case, that they are in the same order, takes one pass.
fn same_members<A, B>(these: &[A], those: &[B], fits: impl Fn(&A, &B) -> bool) -> bool {
    let mut left = VecDeque::from_iter(those);
    these.len() == those.len()
        && these.iter().all(|one| {
            left.iter().position(|other| fits(one, other)).and_then(|at| left.remove(at)).is_some()
        })
}

/// Whether there are as many `items` as `parts`, and each `fits` its own.
fn pairwise<T>(
    items: &[Json],
    parts: impl IntoIterator<Item = T>,
    fits: impl Fn(&Json, T) -> bool,
) -> bool {
    let mut parts = parts.into_iter();
    items.iter().all(|item| parts.next().is_some_and(|part| fits(item, part)))
        && parts.next().is_none()
}

/// `A`, `B` and `C` of `A × (B × C)`, which is written as one flat array.
fn component_types(ty: Type) -> impl Iterator<Item = Type> {
    flatten(ty, |ty| if let TypeKind::Pair(a, b) = ty.kind() { Some((a, b)) } else { None })
}

fn components(value: &Value) -> impl Iterator<Item = &Value> {
    flatten(value, Value::halves)
}

fn flatten<T: Copy>(tuple: T, split: impl Fn(T) -> Option<(T, T)>) -> impl Iterator<Item = T> {
    let mut rest = Some(tuple);
    std::iter::from_fn(move || {
        let whole = rest.take()?;
        let Some((first, second)) = split(whole) else { return Some(whole) };
        rest = Some(second);
        Some(first)
    })
}

/// JSON does not tell `1.0` from `1`, and some writers prefer it.
fn integer(json: &Json) -> Option<i64> {
    const EXACT: f64 = (1_u64 << 53) as f64;
    let whole = |number: &f64| number.fract() == 0.0 && number.abs() <= EXACT;
    json.as_i64().or_else(|| json.as_f64().filter(whole).map(|number| number as i64))
}
