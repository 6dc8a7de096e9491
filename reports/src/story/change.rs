//! How one state of an actor differs from the next.

use maty_syntax::core::{Value, ValueKind};
use unicode_width::UnicodeWidthStr;

use super::{Cast, ChangeForm};

/// A tuple or list that is wider than this is compared item by item.
const GLANCE: usize = 40;
/// Below this depth, parts are shown whole.
const MAX_DEPTH: usize = 8;

/// The smallest parts of the state that tell `old` from `new`.
pub(super) fn changes(cast: &Cast, old: Option<&Value>, new: &Value) -> Vec<ChangeForm> {
    let mut found = Vec::new();
    match old {
        Some(old) => compare(cast, "state".into(), [old, new], 0, &mut found),
        None if *new == Value::unit() => {}
        None => found.push(ChangeForm { path: "state".into(), old: None, new: cast.value(new) }),
    }
    found
}

fn compare(
    cast: &Cast,
    path: String,
    [old, new]: [&Value; 2],
    depth: usize,
    found: &mut Vec<ChangeForm>,
) {
    if old == new {
        return;
    }
    let [before, after] = [old, new].map(|value| cast.value(value));
    let [old_parts, new_parts] = [old, new].map(parts);
    let is_alike = !old_parts.is_empty() && old_parts.len() == new_parts.len();
    let pairs = || old_parts.iter().zip(&new_parts);
    let is_wide = before.width().max(after.width()) > GLANCE;
    let differences = pairs().filter(|(old, new)| old.1 != new.1).count();
    if is_alike && depth < MAX_DEPTH && is_wide && 2 * differences <= old_parts.len() + 1 {
        for ((step, old), (_, new)) in pairs() {
            compare(cast, format!("{path}{step}"), [old, new], depth + 1, found);
        }
    } else {
        found.push(ChangeForm { path, old: Some(before), new: after });
    }
}

/// The parts of `value`, each with what a path adds to get there.
fn parts(value: &Value) -> Vec<(String, &Value)> {
    let (mut items, mut rest) = (Vec::new(), value);
    while let ValueKind::Pair(first, second) = rest.kind() {
        items.push(first);
        rest = second;
    }
    if items.is_empty() {
        return (0..)
            .zip(value.list_items().0)
            .map(|(at, item)| (format!("[{at}]"), item))
            .collect();
    }
    items.push(rest);
    (0..).zip(items).map(|(at, item)| (format!(".{at}"), item)).collect()
}
