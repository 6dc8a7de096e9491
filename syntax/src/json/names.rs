//! Identifiers, runtime names and operators as JSON strings.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::FormError;
use crate::core::{BinaryOp, Form, Primitive, UnaryOp};
use crate::limits::MAX_NAME_NUMBER;
use crate::{
    ActorKind, ActorName, ApName, Endpoint, Extension, Label, Role, SessionName, Symbol, Token,
};

/// What JSON writes as one string, and so can be the key of a [`Table`](super::Table).
pub trait Text: Sized {
    /// The string.
    fn to_text(&self) -> String;
    /// What `text` stands for.
    fn from_text(text: &str) -> Result<Self, FormError>;
}

/// Implements [`Text`], and serde and schemars by way of it.
macro_rules! text {
    ($name:ident, $schema:tt, |$own:ident| $write:expr, |$text:ident| $read:expr) => {
        impl Text for $name {
            fn to_text(&self) -> String {
                let $own = self;
                $write
            }

            fn from_text($text: &str) -> Result<Self, FormError> {
                $read
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(&self.to_text())
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::from_text(&String::deserialize(deserializer)?).map_err(de::Error::custom)
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    };
}

macro_rules! identifiers {
    ($($name:ident),*) => {$(
        text!($name, { "type": "string", "minLength": 1 }, |own| own.to_string(), |text| {
            identifier(text).map(Self::new)
        });
    )*};
}

macro_rules! runtime_names {
    ($($name:ident $what:literal $prefix:literal,)*) => {$(
        text!(
            $name,
            { "type": "string", "pattern": concat!("^", $prefix, "(0|[1-9][0-9]*)$") },
            |own| format!("{}{}", $prefix, own.0),
            |text| number(text, $prefix, $what).map(Self)
        );
    )*};
}

macro_rules! keywords {
    ($($name:ident $what:literal by $word:ident in $all:ident,)*) => {$(
        text!(
            $name,
            { "type": "string", "enum": Vec::from_iter(Self::$all.iter().map(|own| own.$word())) },
            |own| own.$word().to_owned(),
            |text| {
                let words = Self::$all.iter().map(|own| own.$word());
                let found = Self::$all.iter().copied().find(|own| own.$word() == text);
                found.ok_or_else(|| FormError::unknown($what, text, words))
            }
        );
    )*};
}

identifiers!(Symbol, Role, Label, ActorKind);

runtime_names! {
    ActorName "an actor" "a",
    SessionName "a session" "s",
    ApName "an access point" "p",
    Token "a token" "i",
}

keywords! {
    UnaryOp "prefix operator" by symbol in ALL,
    BinaryOp "infix operator" by symbol in ALL,
    Extension "extension" by name in ALL,
    Primitive "primitive" by name in ALL,
    Form "form of property" by name in ALL,
}

text!(
    Endpoint,
    { "type": "string", "pattern": r"^s(0|[1-9][0-9]*)\[.+\]$" },
    |own| own.to_string(),
    |text| match text.strip_suffix(']').and_then(|text| text.split_once('[')) {
        Some((session, role)) => Ok(SessionName::from_text(session)?.at(Role::from_text(role)?)),
        None => Err(FormError::new(format!("expected an endpoint such as `s0[Server]`, found {text:?}"))),
    }
);

impl Text for String {
    fn to_text(&self) -> String {
        self.clone()
    }

    fn from_text(text: &str) -> Result<Self, FormError> {
        identifier(text).map(str::to_owned)
    }
}

fn identifier(text: &str) -> Result<&str, FormError> {
    if text.is_empty() || text.contains(char::is_control) {
        return Err(FormError::new(format!("expected a name, found {text:?}")));
    }
    Ok(text)
}

/// Each number has one spelling, so that different strings are different names.
fn number(text: &str, prefix: &str, what: &str) -> Result<u32, FormError> {
    let is_number = |digits: &&str| {
        let is_decimal = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        is_decimal && (*digits == "0" || !digits.starts_with('0'))
    };
    let Some(digits) = text.strip_prefix(prefix).filter(is_number) else {
        return Err(FormError::new(format!("expected {what} such as `{prefix}0`, found {text:?}")));
    };
    digits.parse().ok().filter(|&number| number <= MAX_NAME_NUMBER).ok_or_else(|| {
        FormError::new(format!("the number of `{text}` is over the limit of {MAX_NAME_NUMBER}"))
    })
}
