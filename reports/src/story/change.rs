//! How one state of an actor differs from the next.

use maty_syntax::core::{Value, ValueKind};
use unicode_width::UnicodeWidthStr;

use super::{Cast, ChangeForm};

/// A tuple, list, set or case that is no wider than this is shown whole.
pub(super) const GLANCE: usize = 40;
/// Below this depth, parts are shown whole.
const MAX_DEPTH: usize = 8;

/// The smallest parts that tell `old` from `new`, which are values of what is called `path`.
pub(super) fn changes(
    cast: &Cast,
    path: &str,
    old: Option<&Value>,
    new: &Value,
) -> Vec<ChangeForm> {
    let mut comparison = Comparison { cast, found: Vec::new() };
    match old {
        Some(old) => comparison.compare(path.into(), [old, new], 0),
        None if *new == Value::unit() => {}
        None => return vec![ChangeForm { path: path.into(), old: None, new: cast.value(new) }],
    }
    comparison.found
}

struct Comparison<'a> {
    cast: &'a Cast<'a>,
    found: Vec<ChangeForm>,
}

impl Comparison<'_> {
    fn note(&mut self, path: String, [old, new]: [String; 2]) {
        self.found.push(ChangeForm { path, old: Some(old), new });
    }

    fn compare(&mut self, path: String, values @ [old, new]: [&Value; 2], depth: usize) {
        if old == new {
            return;
        }
        let texts = values.map(|value| self.cast.value(value));
        let is_wide = texts.iter().any(|text| text.width() > GLANCE);
        let [old_parts, new_parts] = values.map(parts);
        let pairs = || old_parts.iter().zip(&new_parts);
        let is_alike = !old_parts.is_empty()
            && old_parts.len() == new_parts.len()
            && pairs().all(|(old, new)| old.0 == new.0);
        let is_mostly_kept =
            2 * pairs().filter(|(old, new)| old.1 != new.1).count() <= old_parts.len() + 1;
        match (old.kind(), new.kind()) {
            _ if depth >= MAX_DEPTH => self.note(path, texts),
            _ if is_alike && (old.fields().is_some() || (is_wide && is_mostly_kept)) => {
                for ((step, old), (_, new)) in pairs() {
                    self.compare(format!("{path}{step}"), [old, new], depth + 1);
                }
            }
            (ValueKind::Map(..), ValueKind::Map(..)) => self.by_key(&path, values, depth),
            (ValueKind::Set(..), ValueKind::Set(..)) if is_wide => {
                self.by_key(&path, values, depth)
            }
            (ValueKind::Cons(..), ValueKind::Cons(..)) if is_wide => {
                self.note(path, self.middles(values));
            }
            _ => self.note(path, texts),
        }
    }

    /// Compares two maps or two sets.
    fn by_key(&mut self, path: &str, values: [&Value; 2], depth: usize) {
        let sides = values.map(entries);
        let mut keys = Vec::from_iter(sides.iter().flatten().map(|entry| entry.0));
        keys.sort_by(|one, other| one.compare(other));
        keys.dedup();
        for key in keys {
            let path = || format!("{path}[{}]", self.cast.value(key));
            let held = sides.each_ref().map(|side| {
                side.binary_search_by(|entry| entry.0.compare(key)).ok().map(|at| side[at].1)
            });
            let text = |held: Option<Option<&Value>>| match held {
                None => "absent".to_owned(),
                Some(None) => "present".to_owned(),
                Some(Some(value)) => self.cast.value(value),
            };
            match held {
                [old, new] if old == new => {}
                [Some(Some(old)), Some(Some(new))] => self.compare(path(), [old, new], depth + 1),
                _ => self.note(path(), held.map(text)),
            }
        }
    }

    /// Two lists, with `…` for the items that they share at either end.
    fn middles(&self, lists: [&Value; 2]) -> [String; 2] {
        let [old, new] = lists.map(|list| list.list_items().0);
        let front = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
        let [old, new] = [&old[front..], &new[front..]];
        let ends = old.iter().rev().zip(new.iter().rev());
        let back = ends.take_while(|(old, new)| old == new).count();
        let shared = |count: usize| (count > 0).then(|| "…".to_owned());
        [old, new].map(|items| {
            let own = items[..items.len() - back].iter().map(|item| self.cast.value(item));
            let mut shown =
                Vec::from_iter(shared(front).into_iter().chain(own).chain(shared(back)));
            shown.dedup_by(|next, one| one == next && one == "…");
            format!("[{}]", shown.join(", "))
        })
    }
}

/// The keys of a map with their values, or the items of a set, in order.
fn entries(value: &Value) -> Vec<(&Value, Option<&Value>)> {
    match value.kind() {
        ValueKind::Set(_, items) => items.iter().map(|item| (item, None)).collect(),
        _ => value.entries().into_iter().flatten().map(|(key, held)| (key, Some(held))).collect(),
    }
}

/// The parts of a record, case, tuple or list, each with what a path adds to get there.
fn parts(value: &Value) -> Vec<(String, &Value)> {
    if let Some(fields) = value.fields() {
        return fields.map(|(name, field)| (format!(".{name}"), field)).collect();
    }
    if let Some((case, payload)) = value.case() {
        return vec![(format!(".{}", case.name), payload)];
    }
    let (mut items, mut rest) = (Vec::new(), value);
    while let Some((first, second)) = rest.halves() {
        items.push(first);
        rest = second;
    }
    if items.is_empty() {
        let items = value.list_items().0;
        return (0..).zip(items).map(|(at, item)| (format!("[{at}]"), item)).collect();
    }
    items.push(rest);
    (0..).zip(items).map(|(at, item)| (format!(".{at}"), item)).collect()
}
