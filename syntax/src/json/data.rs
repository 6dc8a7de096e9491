//! The JSON form of data, as results, logs and configs have it: how it is written, and how each of
//! its shapes is taken apart.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use serde_json::{Value as Json, json};

use crate::core::{Notation, Value, ValueKind};
use crate::types::{TypeKind, TypeNames};

/// Data that nests deeper is opaque, since common JSON readers stop at 128 levels.
const MAX_DEPTH: usize = 100;

/// `value` as plain data. Two data of one type never have the same form.
///
/// Unit is `null`; tuples, lists and sets are flat arrays; a record is an object; a map is an array
/// of `[key, value]`. A case is `"Dot"`, `{"Line": 1}` or `{"Box": [2, 3]}`, but `None` is `null` and
/// `Some(x)` is `x`. So far serde agrees, but it also writes `Some(None)` and `Some(())` as `null`,
/// and here they are `{"Some": null}`. What is not data is `{"opaque": "…"}`, with a name or a short
/// description.
pub fn data(value: &Value) -> Json {
    nested(value, 0)
}

/// The `x` of `{"Some": x}`, if that is how [`data`] writes a `Some(x)` that serde writes as `null`.
pub fn within_some(json: &Json) -> Option<&Json> {
    fn inner(json: &Json) -> Option<&Json> {
        as_case(json).filter(|&(name, _)| name == "Some")?.1
    }
    let innermost = std::iter::successors(Some(json), |json| inner(json)).last()?;
    inner(json).filter(|_| innermost.is_null())
}

/// What serde writes for the value whose [`data`] is `json`.
pub fn as_serde(json: &Json) -> Json {
    match json {
        _ if within_some(json).is_some() => Json::Null,
        Json::Array(items) => items.iter().map(as_serde).collect(),
        Json::Object(object) => object.iter().map(|(key, item)| (key, as_serde(item))).collect(),
        _ => json.clone(),
    }
}

/// The name and payload of `json`, if it has the shape of a case: `"Dot"` or `{"Line": 1}`.
pub fn as_case(json: &Json) -> Option<(&str, Option<&Json>)> {
    match json {
        Json::String(name) => Some((name, None)),
        Json::Object(object) if object.len() == 1 => {
            object.iter().next().map(|(name, payload)| (name.as_str(), Some(payload)))
        }
        _ => None,
    }
}

/// The key and value of `json`, if it has the shape of an entry of a map.
pub fn as_entry(json: &Json) -> Option<&[Json; 2]> {
    json.as_array()?.as_slice().try_into().ok()
}

/// What the key `text` may stand for in a map that serde wrote as an object: that string, or else
/// what it spells, since such a key is a string even if it is a number.
pub fn object_key(text: &str) -> (Json, Option<Json>) {
    (text.into(), serde_json::from_str(text).ok())
}

/// Whether `json` stands for something that is not data, or that nests too deeply to be written.
pub fn is_opaque(json: &Json) -> bool {
    matches!(as_case(json), Some(("opaque", Some(Json::String(_)))))
}

fn nested(value: &Value, depth: usize) -> Json {
    use ValueKind as V;
    let inner = |part: &Value| nested(part, depth + 1);
    let plain = match value.kind() {
        V::Unit => Some(Json::Null),
        V::Bool(truth) => Some(json!(truth)),
        V::Int(number) => Some(json!(number)),
        V::String(text) => Some(json!(**text)),
        _ if depth >= MAX_DEPTH => None,
        V::Pair(..) => {
            let (mut items, mut rest) = (Vec::new(), value);
            while let Some((first, second)) = rest.halves() {
                items.push(first);
                rest = second;
            }
            Some(items.into_iter().chain([rest]).map(inner).collect())
        }
        V::Nil(_) | V::Cons(..) => {
            let (items, end) = value.list_items();
            matches!(end.kind(), V::Nil(_)).then(|| items.into_iter().map(inner).collect())
        }
        V::Record(..) => {
            value.fields().map(|fields| fields.map(|(name, v)| (name.as_str(), inner(v))).collect())
        }
        V::Case(ty, ..) => value.case().map(|(case, payload)| match ty.kind() {
            TypeKind::Variant(variant) if variant.option().is_some() => match inner(payload) {
                json if case.arity > 0 && (json.is_null() || within_some(&json).is_some()) => {
                    Json::from_iter([("Some", json)])
                }
                json => json,
            },
            _ if case.arity == 0 => json!(case.name.as_str()),
            _ => Json::from_iter([(case.name.as_str(), inner(payload))]),
        }),
        V::Set(_, items) => Some(items.iter().map(inner).collect()),
        V::Map(..) => value.entries().map(|entries| {
            entries
                .map(|(k, v)| Json::from_iter([k, v].map(|part| nested(part, depth + 2))))
                .collect()
        }),
        V::Var(_) | V::Def(_) | V::Lam { .. } | V::Rec { .. } | V::Handler { .. } => None,
        V::AccessPoint(_) | V::Pid(_) => None,
    };
    plain.unwrap_or_else(|| opaque(value))
}

/// Equal values give equal text, so the names of bound variables stay out of it.
fn opaque(value: &Value) -> Json {
    let text = match value.kind() {
        ValueKind::Lam { .. } | ValueKind::Rec { .. } => "function".into(),
        ValueKind::Handler { .. } => "handler".into(),
        _ => match Notation::with_names(&TypeNames::default()).value(value) {
            // The hash tells apart values that differ only in what is left out.
            text if text.contains('…') => {
                format!("{text} #{:016x}", FxBuildHasher.hash_one(value))
            }
            text => text,
        },
    };
    json!({ "opaque": text })
}
