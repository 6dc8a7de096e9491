//! What `journalctl` prints in place of a message that is long or is not plain text.

use serde_json::{Map, Value as Json};

const ADVICE: &str = "journald's copy of this line is left out, and may hold an event; \
                      export the journal with `journalctl --all -o json`, or `-o cat`";

/// The bytes that `items` spell, if they are a message with colours or other control characters.
pub(super) fn bytes(items: &[Json]) -> Option<Vec<u8>> {
    items.iter().map(|item| u8::try_from(item.as_u64()?).ok()).collect()
}

/// Why an event may be lost in `record`, in which none was found.
pub(super) fn loss(record: &Map<String, Json>) -> Option<&'static str> {
    let is_journal = record.contains_key("__CURSOR");
    // A field that is given twice is an array. Those that begin with `_` are journald's own.
    let is_left_out = |value: &Json| {
        value.is_null() || value.as_array().is_some_and(|values| values.contains(&Json::Null))
    };
    let mut fields = record.iter().filter(|(key, _)| !key.starts_with('_'));
    let is_lost = fields.any(|(key, value)| (is_journal || key == "MESSAGE") && is_left_out(value));
    is_lost.then_some(ADVICE)
}

/// The same for a `line` of the formats `short` and `json-pretty`.
pub(super) fn loss_in_text(line: &str) -> Option<&'static str> {
    let message =
        line.strip_prefix("\"MESSAGE\"").and_then(|rest| rest.trim_start().strip_prefix(':'));
    let is_not_text = message.is_some_and(|value| value.trim_start().starts_with(['[', 'n']));
    (is_not_text || line.ends_with(" blob data]")).then_some(ADVICE)
}
