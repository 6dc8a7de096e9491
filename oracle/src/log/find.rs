//! Finding the event in a line as a logger writes it.
//!
//! An event may stand among other text, under any key of another object, or escaped in a string.
//! The hard part is to tell the program's other output, which is skipped, from an event that is
//! damaged, which is refused: to skip that could change the verdict.

use std::borrow::Cow;

use maty_syntax::nearest;
use serde_json::{Deserializer, Map, Value as Json};

use super::event::Event;
use super::line::{KINDS, cause};
use super::lines::packing;
use super::{decode, journal};

/// The keys of events that hold a name.
const NAMES: [&str; 7] = ["session", "protocol", "role", "actor", "from", "to", "label"];

const OTHER_KEYS: [&str; 3] = ["event", "payload", "format"];

/// The keys with which the objects of common loggers begin.
const WRAPPER_KEYS: [&str; 6] = ["time", "timestamp", "@timestamp", "level", "log", "fields"];

/// How many strings within strings are searched.
const MAX_ESCAPES: usize = 8;

/// What a line holds.
pub(super) enum Reading {
    Nothing,
    Event(Event<'static>),
    /// What may be an event, in JSON that ends too soon; with the cause.
    Cut(String),
    /// What may be an event, but cannot be read for this other cause.
    Damaged(String),
}

/// Where an object stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Setting {
    /// It is the whole line.
    Alone,
    AmongText,
    InObject,
}

pub(super) fn find(line: &[u8]) -> Reading {
    match packing(line) {
        Some(format) => Reading::Damaged(format!("a {format} file begins here; unpack it")),
        None => in_bytes(line, 0),
    }
}

/// Bytes that are not valid text matter only beside an event.
fn in_bytes(bytes: &[u8], escapes: usize) -> Reading {
    let text = String::from_utf8_lossy(bytes);
    let reading = in_text(undecorated(&text).trim(), escapes);
    match (reading, decode::fault(&text, matches!(text, Cow::Borrowed(_)))) {
        (Reading::Event(_) | Reading::Damaged(_), Some(cause)) => Reading::Damaged(cause.into()),
        // The cut may be in the middle of a character.
        (Reading::Cut(_), Some(cause)) => Reading::Cut(cause.into()),
        (reading, _) => reading,
    }
}

impl Reading {
    /// What two parts of one line hold. A logger may repeat an event in two forms.
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            (bad @ (Self::Cut(_) | Self::Damaged(_)), Self::Event(_)) => bad,
            (Self::Event(one), Self::Event(other)) if one == other => Self::Event(one),
            (Self::Event(_), Self::Event(_)) => two_events(),
            (_, Self::Cut(cause) | Self::Damaged(cause)) => Self::Damaged(cause),
        }
    }
}

fn two_events() -> Reading {
    Reading::Damaged("two events are on one line".into())
}

/// `line` without colours, and without the zeros that a crash leaves or the mark of a joined file.
/// Only `ESC [` is taken for a colour: a terminal's parser, such as `anstream`'s, reads other escapes
/// as strings that run to the end of the line, and would hide an event.
fn undecorated(line: &str) -> Cow<'_, str> {
    if !line.contains(['\x1b', '\0', '\u{feff}']) {
        return line.into();
    }
    let mut parts = line.split("\x1b[");
    let first = parts.next().unwrap_or_default();
    let others = parts.map(|part| part.split_once(char::is_alphabetic).map_or("", |parts| parts.1));
    (first.to_owned() + &others.collect::<String>()).replace(['\0', '\u{feff}'], "").into()
}

/// Reads each piece of JSON in `text`, and then what is left around them.
fn in_text(text: &str, escapes: usize) -> Reading {
    let (mut found, mut around, mut unread, mut next) = (Reading::Nothing, String::new(), 0, 0);
    let mut ends_open = false;
    while let Some(brace) = text[next..].find('{').map(|distance| next + distance) {
        // As in logfmt's `msg="{\"event\": …}"`.
        let is_quoted = text[unread..brace].ends_with('"') && text[brace..].starts_with("{\\\"");
        let start = brace - usize::from(is_quoted);
        let mut values = Deserializer::from_str(&text[start..]).into_iter::<Json>();
        next = brace + 1;
        let reading = match values.next() {
            Some(Ok(json)) => {
                around.push_str(&text[unread..start]);
                next = start + values.byte_offset();
                unread = next;
                let is_alone = escapes == 0 && next - start == text.len();
                let setting = if is_alone { Setting::Alone } else { Setting::AmongText };
                in_json(&json, Some(&text[start..next]), setting, escapes)
            }
            Some(Err(error)) if may_hold_event(&text[brace..], start == 0 && escapes == 0) => {
                let damage = if error.is_eof() { Reading::Cut } else { Reading::Damaged };
                return found.and(damage(cause(&error, start)));
            }
            Some(Err(error)) => {
                ends_open |= error.is_eof();
                continue;
            }
            None => break,
        };
        found = match (found, reading) {
            (Reading::Event(_), Reading::Event(_)) => two_events(),
            (found, reading) => found.and(reading),
        };
    }
    around.push_str(&text[unread..]);
    if let (Reading::Nothing, Some(cause)) = (&found, journal::loss_in_text(text)) {
        return Reading::Damaged(cause.into());
    }
    if !speaks_of_event(&around, matches!(found, Reading::Nothing)) {
        return found;
    }
    let damage = if ends_open || !around.contains('}') { Reading::Cut } else { Reading::Damaged };
    found.and(damage("this looks like an event, but is not a whole JSON object on one line".into()))
}

/// `written` is the text of `json`, if that is at hand; only there does a repeated key show.
fn in_json(json: &Json, written: Option<&str>, setting: Setting, escapes: usize) -> Reading {
    let inside = |values: &mut dyn Iterator<Item = &Json>| {
        let readings = values.map(|value| in_json(value, None, Setting::InObject, escapes));
        readings.fold(Reading::Nothing, Reading::and)
    };
    match json {
        Json::String(text) if escapes < MAX_ESCAPES => in_bytes(text.as_bytes(), escapes + 1),
        Json::Array(items) => match journal::bytes(items) {
            Some(bytes) if escapes < MAX_ESCAPES => in_bytes(&bytes, escapes + 1),
            _ => inside(&mut items.iter()),
        },
        Json::Object(object) => {
            let mut others =
                object.iter().filter(|(key, _)| *key != "payload").map(|entry| entry.1);
            let has_kind = object.get("event").is_some_and(is_kind);
            let wrapped = if has_kind { Reading::Nothing } else { inside(&mut others) };
            if !matches!(wrapped, Reading::Nothing) {
                return wrapped;
            }
            if !has_kind && !is_miswritten(object, setting) {
                return journal::loss(object)
                    .map_or(wrapped, |cause| Reading::Damaged(cause.into()));
            }
            match Event::parse(&written.map_or_else(|| json.to_string().into(), Cow::from)) {
                Ok(event) => {
                    event.map_or(Reading::Nothing, |event| Reading::Event(event.into_owned()))
                }
                Err(cause) => Reading::Damaged(cause),
            }
        }
        _ => Reading::Nothing,
    }
}

fn is_kind(json: &Json) -> bool {
    json.as_str().is_some_and(|word| KINDS.contains(&word))
}

/// Whether an object whose `event` is missing or unknown was still meant as an event. Loggers have
/// an `event` of their own, and may add the session, role and actor to every line.
fn is_miswritten(object: &Map<String, Json>, setting: Setting) -> bool {
    let names = NAMES.iter().filter(|&&key| object.contains_key(key)).count();
    let has_only_our_keys = object.keys().all(|key| is_our_key(key));
    if has_only_our_keys && (names >= 3 || (setting == Setting::Alone && !object.is_empty())) {
        return true;
    }
    match object.get("event").and_then(Json::as_str) {
        Some(word) => {
            let is_message =
                ["session", "from", "to", "label"].iter().all(|&key| object.contains_key(key));
            is_message || nearest(word, KINDS).is_some_and(|kind| names > 0 || kind == "quiescent")
        }
        None => object.iter().filter(|(_, value)| is_kind(value)).any(|(key, _)| {
            nearest(key, ["event"]).is_some() || (names >= 3 && setting != Setting::InObject)
        }),
    }
}

fn is_our_key(key: &str) -> bool {
    NAMES.contains(&key) || OTHER_KEYS.contains(&key)
}

/// Whether an object that is not valid JSON begins as an event does, or as what wraps one.
fn may_hold_event(broken: &str, begins_line: bool) -> bool {
    let Some(keyed) = broken[1..].trim_start().strip_prefix('"') else { return false };
    let mut known = NAMES.iter().chain(&OTHER_KEYS).chain(&WRAPPER_KEYS);
    match keyed.split_once('"').map(|(key, rest)| (key, rest.trim_start().chars().next())) {
        Some((key, None | Some(':'))) => begins_line || known.any(|&own| own == key),
        // The key itself is torn, and other text may follow it.
        closed => {
            let stump = keyed.split(' ').next().unwrap_or_default();
            (begins_line && closed.is_none()) || known.any(|own| own.starts_with(stump))
        }
    }
}

/// Whether text that is not JSON has the keys of an event: the torn half of one, a Python `dict`,
/// or if `bare_keys` count, `event=send session=s`.
fn speaks_of_event(text: &str, bare_keys: bool) -> bool {
    let is_quote = |letter: char| matches!(letter, '"' | '\'' | '\\');
    // For each use of `key`: the quote that closes it, if any, and the text from its value on.
    let uses = |key: &'static str| {
        text.match_indices(key).filter_map(move |(at, _)| {
            let is_word =
                !text[..at].ends_with(|before: char| before.is_alphanumeric() || before == '_');
            let after = &text[at + key.len()..];
            let value = after.trim_start_matches(is_quote).trim_start().strip_prefix([':', '='])?;
            let value =
                value.trim_start_matches(|letter| is_quote(letter) || " >:".contains(letter));
            is_word.then(|| {
                (after.trim_start_matches('\\').chars().next().filter(|&c| is_quote(c)), value)
            })
        })
    };
    let has_names = || ["session", "actor"].into_iter().any(|key| uses(key).next().is_some());
    let names_kind = |value: &str| {
        value
            .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
            .next()
            .is_some_and(|word| KINDS.contains(&word))
    };
    let in_json = |key: &'static str| uses(key).any(|(quote, _)| quote == Some('"'));
    let kinds: Vec<_> = uses("event").filter(|(_, value)| names_kind(value)).collect();
    kinds.iter().any(|(quote, _)| quote.is_some())
        || (bare_keys && !kinds.is_empty() && has_names())
        || (["event", "session", "label"].into_iter().any(in_json)
            && NAMES.into_iter().chain(OTHER_KEYS).filter(|key| in_json(key)).count() >= 2)
}
