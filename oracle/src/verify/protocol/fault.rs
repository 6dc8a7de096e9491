//! Why an event does not follow its protocol.

use maty_lts::{MessageType, integer_range};
use maty_syntax::Symbol;
use serde_json::Value as Json;

use crate::log::{Event, with_payload};

/// Why an event was not accepted. It is put into words only if it is reported.
pub(super) enum Fault {
    UnknownProtocol,
    OtherProtocol(Symbol),
    UnknownRole,
    StartedTwice,
    TwoRoles,
    Crashed,
    NoSession,
    NotStarted,
    NotAllStarted,
    Cancelled,
    NotAllowed,
    NothingSent,
    NotNext(MessageType),
    PayloadType(MessageType),
    OutOfRange(Symbol),
    PayloadChanged(Box<Json>),
    AfterQuiescent,
}

impl Fault {
    /// Whether an event of the same session in another log could mend it.
    pub fn waits(&self) -> bool {
        matches!(self, Self::NoSession | Self::NotStarted | Self::NotAllStarted | Self::NothingSent)
    }

    /// Whether a `start` that met it could be of a later session with the same name.
    pub fn is_name_taken(&self) -> bool {
        matches!(self, Self::StartedTwice | Self::Cancelled | Self::OtherProtocol(_))
    }

    pub fn reason(&self, event: &Event) -> String {
        let (session, role) = event.endpoint().unwrap_or_default();
        match self {
            Self::UnknownProtocol => "there is no protocol with this name".into(),
            Self::OtherProtocol(own) => format!("{session} is a session of {own}"),
            Self::UnknownRole => "the protocol has no such role".into(),
            Self::StartedTwice => format!("{role} has already started in {session}"),
            Self::TwoRoles => "with an atomic start, an actor plays one role of a session".into(),
            Self::Crashed => "this actor has crashed".into(),
            Self::NoSession => format!("no open session is called {session}"),
            Self::NotStarted => format!("{role} has not started in {session}"),
            Self::NotAllStarted => "with an atomic start, every role starts first".into(),
            Self::Cancelled => format!("{role} has been cancelled in {session}"),
            Self::NotAllowed => format!("the session type of {role} does not allow this"),
            Self::NothingSent => "no message is waiting on this channel".into(),
            Self::NotNext(next) => format!("the next message on this channel is {}", next.label),
            Self::PayloadType(message) => format!("the payload is not of type {}", message.payload),
            Self::OutOfRange(name) => {
                let range = integer_range(name.as_str()).unwrap_or(0..=0);
                format!(
                    "the payload does not fit {name}, which is {} to {}",
                    range.start(),
                    range.end()
                )
            }
            Self::PayloadChanged(sent) => {
                let label = if let Event::Recv(message) = event { &*message.label } else { "" };
                format!("the next message on this channel is {}", with_payload(label, sent))
            }
            Self::AfterQuiescent => "this log has claimed that nothing more will happen".into(),
        }
    }
}
