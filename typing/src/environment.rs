//! The environments `Γ; Δ` that the restrictions of a configuration bind.

use std::fmt;

use imbl::OrdMap;
use maty_lts::SessionEnv;
use maty_syntax::{ActorName, ApName, Endpoint, Protocol, Session, SessionName, Token, Type};

/// `Γ; Δ` with every restriction of a configuration opened.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Environment {
    /// `a : Pid` in `Γ` and `a` in `Δ`, with the state type `C` that T-Actor chooses for `a`.
    pub actors: OrdMap<ActorName, Type>,
    /// `p : AP(P)` in `Γ` and `p` in `Δ`.
    pub access_points: OrdMap<ApName, Protocol>,
    /// `ι⁺ : S` and `ι⁻ : S` in `Δ`.
    pub tokens: OrdMap<Token, Session>,
    /// The endpoints and the queue type of each session in `Δ`.
    pub sessions: OrdMap<SessionName, SessionTyping>,
}

/// The part of `Δ` that belongs to one session.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionTyping {
    /// The protocol that the session began with.
    pub protocol: Protocol,
    /// Its environment now.
    pub env: SessionEnv,
}

/// An entry of `Δ`, which exactly one part of a configuration must use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Resource {
    /// `a`.
    Actor(ActorName),
    /// `p`.
    AccessPoint(ApName),
    /// `ι⁺`, used by an actor or a zapper.
    Positive(Token),
    /// `ι⁻`, used by an access point.
    Negative(Token),
    /// `s[p]`.
    Endpoint(Endpoint),
    /// `s : Q`.
    Queue(SessionName),
}

impl Environment {
    /// Every entry of `Δ`.
    pub(crate) fn resources(&self) -> impl Iterator<Item = Resource> {
        let sessions = self.sessions.iter().flat_map(|(&s, typing)| {
            let endpoints =
                typing.env.entries().map(move |(role, _)| Resource::Endpoint(s.at(role)));
            endpoints.chain([Resource::Queue(s)])
        });
        (self.actors.keys().copied().map(Resource::Actor))
            .chain(self.access_points.keys().copied().map(Resource::AccessPoint))
            .chain(
                self.tokens
                    .keys()
                    .flat_map(|&token| [Resource::Positive(token), Resource::Negative(token)]),
            )
            .chain(sessions)
    }
}

impl fmt::Display for Resource {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Actor(a) => write!(out, "actor {a}"),
            Self::AccessPoint(p) => write!(out, "access point {p}"),
            Self::Positive(token) => write!(out, "token {token}⁺"),
            Self::Negative(token) => write!(out, "token {token}⁻"),
            Self::Endpoint(endpoint) => write!(out, "endpoint {endpoint}"),
            Self::Queue(s) => write!(out, "the queue of {s}"),
        }
    }
}
