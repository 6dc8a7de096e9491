//! Checking a logged payload. What is not data, such as a function or a name, is never checked.
//!
//! Each match names every form. Its last arm is only what Rust demands for an enum of another crate,
//! and Clippy fails as soon as a form would reach it.
#![deny(clippy::wildcard_enum_match_arm)]

use maty_syntax::Type;
use maty_syntax::core::{Value, ValueKind};
use maty_syntax::types::TypeKind;
use serde_json::Value as Json;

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
        TypeKind::Opaque(_) => true,
        TypeKind::Pid
        | TypeKind::Function(_)
        | TypeKind::AccessPoint(_)
        | TypeKind::Handler(..) => true,
        _ => false,
    }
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
        ValueKind::Var(_) | ValueKind::Def(_) | ValueKind::Lam { .. } | ValueKind::Rec { .. } => {
            true
        }
        ValueKind::Handler { .. } | ValueKind::AccessPoint(_) | ValueKind::Pid(_) => true,
        _ => false,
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
        // Nothing is known of a protocol file's own types, but plain data does not change in transit.
        TypeKind::Opaque(_) => {
            let is_word = |json: &Json| json.is_string() || json.is_boolean();
            match sent.as_f64().zip(received.as_f64()) {
                Some((sent, received)) => sent == received,
                None => !is_word(sent) || !is_word(received) || sent == received,
            }
        }
        TypeKind::Pid
        | TypeKind::Function(_)
        | TypeKind::AccessPoint(_)
        | TypeKind::Handler(..) => true,
        _ => false,
    }
}

/// Whether `json` is an array whose items `fit`. Data that nests too deeply for JSON is written as
/// opaque, and fits anything.
fn array(json: &Json, fit: impl FnOnce(&[Json]) -> bool) -> bool {
    json.as_array().map_or_else(|| json.get("opaque").is_some(), |items| fit(items))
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
    flatten(
        value,
        |value| if let ValueKind::Pair(v, w) = value.kind() { Some((v, w)) } else { None },
    )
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
