//! What can go wrong: within a run, and with a run as a whole.

use std::sync::Arc;
use std::{fmt, io};

use serde::{Deserialize, Serialize};

use crate::name::SessionId;
use crate::summary::Summary;

/// Why an endpoint, a registration or an actor came to an early end. It displays as a sentence.
#[derive(Clone, Debug)]
pub struct Failure {
    kind: FailureKind,
    text: Arc<str>,
    session: Option<SessionId>,
    /// Whether it is of a session that was accepted, which fails alone.
    is_contained: bool,
    /// Whether a registration that was refused for this may succeed later.
    is_transient: bool,
}

/// The sorts of [`Failure`].
// The wire format numbers them in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum FailureKind {
    /// The role that was waited for has left or failed, or its actor has crashed.
    Cancelled,
    /// No message came in time.
    Timeout,
    /// A connection could not be made, was closed, or fell silent.
    Disconnected,
    /// An access point did not take a registration.
    Refused,
    /// A message went over a [limit](crate::Limits), or a full channel deadlocked or stalled.
    Overflow,
    /// A message was not one that the protocol allows, or its payload could not be coded.
    BadMessage,
    /// The actor called [`raise`](crate::Actor::raise), or had no callback for a failure.
    Raised,
    /// The actor panicked.
    Panicked,
    /// The simulator crashed the actor.
    Injected,
}

impl Failure {
    pub(crate) fn new(kind: FailureKind, text: impl fmt::Display) -> Self {
        let (text, is_transient) = (text.to_string().into(), kind == FailureKind::Disconnected);
        Self { kind, text, session: None, is_contained: false, is_transient }
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(FailureKind::Cancelled, "it was cancelled")
    }

    pub(crate) fn shutting_down() -> Self {
        Self::new(FailureKind::Refused, "the node is shutting down").transient(true)
    }

    pub(crate) fn within(self, session: Option<SessionId>, is_accepted: bool) -> Self {
        Self { session, is_contained: is_accepted && session.is_some(), ..self }
    }

    pub(crate) fn transient(self, is_transient: bool) -> Self {
        Self { is_transient, ..self }
    }

    pub(crate) fn is_contained(&self) -> bool {
        self.is_contained
    }

    pub(crate) fn is_transient(&self) -> bool {
        self.is_transient
    }

    /// What sort of failure it is.
    pub fn kind(&self) -> FailureKind {
        self.kind
    }

    /// The session that failed, if it is the failure of an endpoint that had one.
    pub fn session(&self) -> Option<SessionId> {
        self.session
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl std::error::Error for Failure {}

/// Why a node or a simulator could not be set up, or why its run is not to be trusted.
#[non_exhaustive]
pub enum Error {
    /// The operating system refused something.
    Io {
        /// What was being done.
        action: String,
        /// The refusal.
        cause: io::Error,
    },
    /// This address is not loopback, and the node has neither TLS nor leave to do without.
    Insecure(String),
    /// Certificates or a key cannot be used.
    Tls(String),
    /// An actor of a node crashed, and nothing monitored it.
    Crashed {
        /// The first such crash.
        failure: Failure,
        /// What the run did.
        summary: Summary,
    },
    /// A node ended without delivering messages whose sender could no longer be told.
    Undelivered(Failure),
    /// An actor panicked in the simulator.
    Panicked {
        /// The seed that repeats the run.
        seed: u64,
        /// The first panic.
        failure: Failure,
    },
}

impl Error {
    pub(crate) fn io(action: impl fmt::Display) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Io { action: action.to_string(), cause }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io { action, cause } => write!(out, "cannot {action}: {cause}"),
            Self::Insecure(address) => write!(
                out,
                "{address} is not a loopback address: make the node with `Security::Tls`, or with \
                 `Security::Plaintext` to do without"
            ),
            Self::Tls(cause) => write!(out, "cannot set up TLS: {cause}"),
            Self::Crashed { failure, .. } | Self::Undelivered(failure) => failure.fmt(out),
            Self::Panicked { seed, failure } => write!(out, "with seed {seed}, {failure}"),
        }
    }
}

// `main` and `unwrap` show an error with `Debug`.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}
