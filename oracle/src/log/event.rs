//! The events of a log.

use std::borrow::Cow;
use std::fmt;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Serialize;
use serde_json::Value as Json;

/// One line of a log. Keys other than these are ignored.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(tag = "event", rename_all = "lowercase")]
pub enum Event<'a> {
    /// An actor begins the callback with which it registered for a role.
    Start {
        /// The implementation's name for the session.
        #[schemars(schema_with = "name")]
        session: Cow<'a, str>,
        /// The name of the session's protocol.
        protocol: Cow<'a, str>,
        /// The role.
        role: Cow<'a, str>,
        /// The implementation's name for the actor.
        #[schemars(schema_with = "name")]
        actor: Cow<'a, str>,
    },
    /// A message is sent.
    Send(Message<'a>),
    /// The handler of a message begins to run.
    Recv(Message<'a>),
    /// An endpoint is cancelled: by `leave`, by a timeout, or because its sender is cancelled.
    Cancel {
        /// The session.
        #[schemars(schema_with = "name")]
        session: Cow<'a, str>,
        /// The role.
        role: Cow<'a, str>,
    },
    /// An actor crashes, which cancels all its endpoints.
    Crash {
        /// The actor.
        #[schemars(schema_with = "name")]
        actor: Cow<'a, str>,
    },
    /// Nothing more will happen. Without this claim, a log is a prefix of a run.
    Quiescent,
}

/// A message in a log.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
pub struct Message<'a> {
    /// The session.
    #[schemars(schema_with = "name")]
    pub session: Cow<'a, str>,
    /// The role of the sender.
    pub from: Cow<'a, str>,
    /// The role of the receiver.
    pub to: Cow<'a, str>,
    /// The label.
    pub label: Cow<'a, str>,
    /// The payload, which is checked where it is given. `null` is the unit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub payload: Option<Json>,
}

fn name(_: &mut SchemaGenerator) -> Schema {
    json_schema!({ "type": ["string", "integer"] })
}

impl Event<'_> {
    /// The session that it belongs to.
    pub fn session(&self) -> Option<&str> {
        match self {
            Self::Start { session, .. }
            | Self::Cancel { session, .. }
            | Self::Send(Message { session, .. })
            | Self::Recv(Message { session, .. }) => Some(session),
            Self::Crash { .. } | Self::Quiescent => None,
        }
    }

    /// The session and the role that acts.
    pub fn endpoint(&self) -> Option<(&str, &str)> {
        let role = match self {
            Self::Start { role, .. } | Self::Cancel { role, .. } => role,
            Self::Send(message) => &message.from,
            Self::Recv(message) => &message.to,
            Self::Crash { .. } | Self::Quiescent => return None,
        };
        Some((self.session()?, role))
    }

    /// The same event, borrowing nothing.
    pub fn into_owned(self) -> Event<'static> {
        let own = |text: Cow<str>| Cow::Owned(text.into_owned());
        let message = |Message { session, from, to, label, payload }| Message {
            session: own(session),
            from: own(from),
            to: own(to),
            label: own(label),
            payload,
        };
        match self {
            Self::Start { session, protocol, role, actor } => Event::Start {
                session: own(session),
                protocol: own(protocol),
                role: own(role),
                actor: own(actor),
            },
            Self::Send(sent) => Event::Send(message(sent)),
            Self::Recv(received) => Event::Recv(message(received)),
            Self::Cancel { session, role } => {
                Event::Cancel { session: own(session), role: own(role) }
            }
            Self::Crash { actor } => Event::Crash { actor: own(actor) },
            Self::Quiescent => Event::Quiescent,
        }
    }
}

/// A sentence without its full stop.
impl fmt::Display for Event<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = |message: &Message| match &message.payload {
            Some(payload) => with_payload(&message.label, payload),
            None => message.label.to_string(),
        };
        match self {
            Self::Start { session, protocol, role, actor } => {
                write!(out, "{actor} starts as {role} of {protocol} in {session}")
            }
            Self::Send(it) => {
                write!(out, "{} sends {} to {} in {}", it.from, shown(it), it.to, it.session)
            }
            Self::Recv(it) => {
                write!(out, "{} receives {} from {} in {}", it.to, shown(it), it.from, it.session)
            }
            Self::Cancel { session, role } => write!(out, "{role} is cancelled in {session}"),
            Self::Crash { actor } => write!(out, "{actor} crashes"),
            Self::Quiescent => write!(out, "nothing more happens"),
        }
    }
}

/// `label(payload)`, with a long payload cut short.
pub(crate) fn with_payload(label: &str, payload: &Json) -> String {
    const WIDTH: usize = 200;
    let text = if payload.is_null() { String::new() } else { payload.to_string() };
    let shown = &text[..text.floor_char_boundary(WIDTH)];
    format!("{label}({shown}{})", if shown.len() < text.len() { "…" } else { "" })
}
