//! One line of a log as an event. Names are borrowed from the line, so most events allocate nothing.

use std::borrow::Cow;
use std::fmt;

use maty_syntax::{FORMAT, nearest};
use serde::de::{Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value as Json;

use super::{Event, Message};

pub(super) const KINDS: [&str; 6] = ["start", "send", "recv", "cancel", "crash", "quiescent"];

/// The keys that some event has. One that this event does not have may hold anything.
#[derive(Default, Deserialize)]
#[serde(default, bound = "'de: 'a")]
struct Keys<'a> {
    format: Field<'a>,
    event: Field<'a>,
    session: Field<'a>,
    protocol: Field<'a>,
    role: Field<'a>,
    actor: Field<'a>,
    from: Field<'a>,
    to: Field<'a>,
    label: Field<'a>,
    #[serde(deserialize_with = "given")]
    payload: Option<Json>,
}

/// `null` is a payload, the unit, so it must not be read as no payload.
fn given<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Json>, D::Error> {
    Json::deserialize(deserializer).map(Some)
}

#[derive(Default)]
enum Field<'a> {
    #[default]
    Missing,
    Text(Cow<'a, str>),
    Integer(u64, Sign),
    Other,
}

type Sign = &'static str;

impl<'a> Event<'a> {
    /// Reads one line. A line that only states the format holds no event. An error is the cause.
    pub(crate) fn parse(line: &'a str) -> Result<Option<Self>, String> {
        if !line.starts_with('{') {
            return Err("expected a JSON object".into());
        }
        let keys: Keys = serde_json::from_str(line).map_err(|error| cause(&error, 0))?;
        let kind = match (keys.format, keys.event) {
            (Field::Integer(format, _), _) if format != u64::from(FORMAT) => {
                return Err(format!("only format {FORMAT} is known"));
            }
            (Field::Integer(..), Field::Missing) if matches!(keys.session, Field::Missing) => {
                return Ok(None);
            }
            (_, event) => event.text("event")?,
        };
        Ok(Some(match &*kind {
            "send" | "recv" => {
                let message = Message {
                    session: keys.session.name("session")?,
                    from: keys.from.name("from")?,
                    to: keys.to.name("to")?,
                    label: keys.label.text("label")?,
                    payload: keys.payload,
                };
                if kind == "send" { Self::Send(message) } else { Self::Recv(message) }
            }
            "start" => Self::Start {
                session: keys.session.name("session")?,
                protocol: keys.protocol.text("protocol")?,
                role: keys.role.name("role")?,
                actor: keys.actor.name("actor")?,
            },
            "cancel" => Self::Cancel {
                session: keys.session.name("session")?,
                role: keys.role.name("role")?,
            },
            "crash" => Self::Crash { actor: keys.actor.name("actor")? },
            "quiescent" => Self::Quiescent,
            other => {
                let hint = match nearest(other, KINDS).or((other == "receive").then_some("recv")) {
                    Some(kind) => format!("did you mean `{kind}`?"),
                    None => format!("the events are {}", KINDS.join(", ")),
                };
                return Err(format!("unknown event `{other:.80}`; {hint}"));
            }
        }))
    }
}

/// The parser's message, less its line number, which is always 1. It began at the byte `start`.
pub(super) fn cause(error: &serde_json::Error, start: usize) -> String {
    let text = error.to_string();
    let cause = text.rsplit_once(" at line ").map_or(&*text, |parts| parts.0);
    let cause = cause.replace("recursion limit exceeded", "over the limit of 127 nested brackets");
    format!("not valid JSON: {cause}, at column {}", start + error.column())
}

impl<'a> Field<'a> {
    #[inline]
    fn text(self, key: &str) -> Result<Cow<'a, str>, String> {
        match self {
            Self::Text(text) => Ok(text),
            Self::Missing => Err(format!("the key `{key}` is missing")),
            _ => Err(format!("`{key}` must be a string")),
        }
    }

    /// Implementations number their sessions and actors, and KMC files number their roles.
    #[inline]
    fn name(self, key: &str) -> Result<Cow<'a, str>, String> {
        match self {
            Self::Integer(size, sign) => Ok(format!("{sign}{size}").into()),
            Self::Other => Err(format!("`{key}` must be a string or an integer")),
            other => other.text(key),
        }
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Field<'a> {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyField)
    }
}

struct AnyField;

impl<'de> Visitor<'de> for AnyField {
    type Value = Field<'de>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("any value")
    }

    fn visit_borrowed_str<E: Error>(self, text: &'de str) -> Result<Self::Value, E> {
        Ok(Field::Text(text.into()))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Self::Value, E> {
        Ok(Field::Text(text.to_owned().into()))
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Self::Value, E> {
        Ok(Field::Integer(number, ""))
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<Self::Value, E> {
        Ok(Field::Integer(number.unsigned_abs(), if number < 0 { "-" } else { "" }))
    }

    /// Some writers have no integers, and give `1.0` for 1.
    fn visit_f64<E: Error>(self, number: f64) -> Result<Self::Value, E> {
        let is_exact = number.fract() == 0.0 && number.abs() < (1_u64 << 53) as f64;
        if is_exact { self.visit_i64(number as i64) } else { Ok(Field::Other) }
    }

    fn visit_bool<E: Error>(self, _: bool) -> Result<Self::Value, E> {
        Ok(Field::Other)
    }

    fn visit_unit<E: Error>(self) -> Result<Self::Value, E> {
        Ok(Field::Other)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| Field::Other)
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_map(entries).map(|_| Field::Other)
    }
}
