//! Comparing outcomes.

use std::collections::BTreeMap;

use serde_json::{Value, json};

/// The states of the live actors in a configuration that cannot move, as JSON, in any order.
pub type Outcome = Vec<Value>;

/// A form of `outcomes` in which `==` ignores every order, and the text of `{"opaque": ...}`.
///
/// ```
/// use maty_corpus::normalise;
/// use serde_json::json;
///
/// let found = [vec![json!(1), json!([{ "opaque": "p0" }])]];
/// assert_eq!(normalise(&found), normalise(&[vec![json!([{ "opaque": "p1" }]), json!(1)]]));
/// assert_ne!(normalise(&found), normalise(&[vec![json!(1)]]));
/// assert_ne!(normalise(&[vec![json!({ "x": 1 })]]), normalise(&[vec![json!({ "x": 2 })]]));
/// ```
pub fn normalise(outcomes: &[Outcome]) -> Vec<Outcome> {
    let sorted = |outcome: &Outcome| {
        let mut states: Outcome = outcome.iter().map(blank_opaque).collect();
        states.sort_by_cached_key(Value::to_string);
        states
    };
    let mut outcomes: Vec<Outcome> = outcomes.iter().map(sorted).collect();
    outcomes.sort_by_cached_key(|outcome| json!(outcome).to_string());
    outcomes
}

fn blank_opaque(value: &Value) -> Value {
    match value {
        Value::Array(items) => items.iter().map(blank_opaque).collect(),
        Value::Object(object) if object.len() == 1 && value["opaque"].is_string() => {
            json!({ "opaque": "" })
        }
        Value::Object(object) => {
            let sorted: BTreeMap<_, _> = object.iter().collect();
            sorted.into_iter().map(|(key, item)| (key, blank_opaque(item))).collect()
        }
        _ => value.clone(),
    }
}
