//! When two callbacks are the same monitor.
//!
//! The calculus substitutes where this interpreter keeps a scope. So a closure is read back: its
//! code, with the values of its free variables in place and its bound ones numbered.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use crate::value::{Scope, Value};

/// Values that differ only in the names of their bound variables have the same shape.
pub fn shape(value: &Value) -> Json {
    Reader { binders: 0 }.value(value)
}

struct Reader {
    binders: usize,
}

impl Reader {
    fn value(&mut self, value: &Value) -> Json {
        match value {
            Value::Unit => json!("unit"),
            Value::Bool(truth) => json!({"bool": truth}),
            Value::Int(number) => json!({"int": number}),
            Value::String(text) => json!({"string": text}),
            Value::Pair(pair) => json!({"pair": self.values([&pair.0, &pair.1])}),
            Value::List(items) => json!({"list": self.values(&**items)}),
            Value::Record(fields) => {
                let fields = fields.iter().map(|(name, field)| (&**name, self.value(field)));
                json!({"record": {"fields": Json::from_iter(fields)}})
            }
            Value::Case(case) => {
                json!({"case": {"name": case.name, "payload": self.value(&case.payload)}})
            }
            Value::Set(items) => json!({"set": {"items": self.values(&**items)}}),
            Value::Map(map) => {
                let pairs = map.iter().map(|(key, own)| json!({"pair": self.values([key, own])}));
                json!({"map": {"entries": Json::from_iter(pairs)}})
            }
            Value::Def(name) => json!({"def": name}),
            Value::Function(closure) => {
                self.code(&json!({"fun": closure.0}), &closure.1, &mut BTreeMap::new())
            }
            Value::Handler(closure) => {
                self.code(&json!({"handler": closure.0}), &closure.1, &mut BTreeMap::new())
            }
            Value::Point(point) => json!({"access_point": point.address()}),
            Value::Pid(pid) => json!({"pid": pid.to_string()}),
        }
    }

    fn values<'a>(&mut self, values: impl IntoIterator<Item = &'a Value>) -> Json {
        values.into_iter().map(|value| self.value(value)).collect()
    }

    /// No binder hides another, so the latest with a variable's name is its own.
    fn code(&mut self, code: &Json, scope: &Scope, bound: &mut BTreeMap<String, usize>) -> Json {
        if let Some(name) = code["var"]["$"].as_str() {
            return scope.get(name).map_or_else(|| json!(bound[name]), |value| self.value(value));
        }
        if let Some(name) = code["$"].as_str() {
            self.binders += 1;
            bound.insert(name.into(), self.binders);
            return Json::Null;
        }
        let mut inner = |part| self.code(part, scope, bound);
        match code {
            Json::Array(items) => items.iter().map(inner).collect(),
            Json::Object(keys) => list(keys.iter().map(|(key, own)| (key, inner(own))).collect()),
            leaf => leaf.clone(),
        }
    }
}

/// A `nil`, or a `cons` onto a whole list, as a list value is read back. Any other shape is itself.
fn list(shape: Json) -> Json {
    let cons = &shape["cons"];
    match (cons["items"].as_array(), cons["tail"]["list"].as_array()) {
        (Some(items), Some(tail)) => json!({"list": ([&items[..], tail].concat())}),
        _ if shape == json!({"nil": null}) => json!({"list": []}),
        _ => shape,
    }
}
