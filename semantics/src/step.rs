//! One reduction `C —l→ D`, with a record of what it did.

use std::fmt;

use maty_syntax::core::SwitchName;
use maty_syntax::core::{GhostUpdate, Value};
use maty_syntax::{
    ActorName, ApName, Endpoint, Label, Protocol, Role, SessionName, Symbol, Token, Type,
};

use crate::{Configuration, Message, Rule};

/// One application of a rule.
#[derive(Clone, Debug)]
pub struct Step {
    /// The rule.
    pub rule: Rule,
    /// The actor that moved, where there is exactly one.
    pub actor: Option<ActorName>,
    /// What happened.
    pub effect: Effect,
    /// `D`.
    pub target: Configuration,
}

/// What a step did: the instances of its rule's metavariables that an observer needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The thread moved on, and nothing else changed.
    Compute,
    /// An `assert` at this place was false.
    AssertionFailed(Symbol),
    /// The endpoint sent a message to the role.
    Send(Endpoint, Role, Message),
    /// The endpoint received a message from the role.
    Receive(Endpoint, Role, Message),
    /// The endpoint was suspended.
    Suspend(Endpoint),
    /// The thread returned this state, which ends its endpoint if it had one.
    Finish(Option<Endpoint>, Value),
    /// An actor with this state type was made.
    Spawn(ActorName, Type),
    /// An access point was made.
    NewAp(ApName, Protocol),
    /// A token was registered.
    Register(ApName, Role, Token),
    /// A session was made, with the token and actor of each role.
    Establish(ApName, SessionName, Vec<(Role, Token, ActorName)>),
    /// The thread began to run in this endpoint: by a staged start or by a switch.
    Enter(Endpoint),
    /// The actor crashed, which cancelled these endpoints.
    Crash(Vec<Endpoint>),
    /// The actor cancelled its own endpoint, by `leave` or a timeout.
    Cancel(Endpoint),
    /// The endpoint was cancelled because the role that it waited for was.
    Cascade(Endpoint, Role),
    /// A message from the role to the cancelled endpoint was dropped.
    DropMessage(Role, Endpoint, Label),
    /// A cancelled token was dropped.
    DropToken(ApName, Token),
    /// The actor began to monitor this one.
    Monitor(ActorName),
    /// The actor began its callback for this one's crash.
    Notify(ActorName),
    /// A request to switch was queued.
    Request(SwitchName),
    /// The thread printed this value.
    Print(Value),
    /// The actor gave a durable this value.
    Save(Symbol, Value),
    /// A ghost is to become what this function makes of those that it reads.
    Ghost(GhostUpdate, Value),
    /// In place of the first actor, which had crashed, the second was made, with this state type.
    Restart(ActorName, ActorName, Type),
}

impl Step {
    pub(crate) fn by(a: ActorName, rule: Rule, effect: Effect, target: Configuration) -> Self {
        Self { rule, actor: Some(a), effect, target }
    }

    pub(crate) fn anonymous(rule: Rule, effect: Effect, target: Configuration) -> Self {
        Self { rule, actor: None, effect, target }
    }
}

impl Effect {
    /// Whether no other actor and no property could tell that the step was taken.
    pub fn only_computes(&self) -> bool {
        matches!(self, Self::Compute | Self::Print(_))
    }

    /// The reduction label `l`: the session communicated on, or `None` for `τ`.
    pub fn label(&self) -> Option<SessionName> {
        match self {
            Self::Send(endpoint, ..) | Self::Receive(endpoint, ..) => Some(endpoint.session),
            _ => None,
        }
    }
}

/// A phrase that follows the name of the actor. It leaves values out.
impl fmt::Display for Effect {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Compute => write!(out, "computes"),
            Self::AssertionFailed(place) => write!(out, "fails the assertion at {place}"),
            Self::Send(from, to, message) => {
                write!(out, "as {from} sends {} to {to}", message.label)
            }
            Self::Receive(to, from, message) => {
                write!(out, "as {to} receives {} from {from}", message.label)
            }
            Self::Suspend(endpoint) => write!(out, "suspends {endpoint}"),
            Self::Finish(Some(endpoint), _) => write!(out, "finishes {endpoint}"),
            Self::Finish(None, _) => write!(out, "becomes idle"),
            Self::Spawn(child, _) => write!(out, "spawns {child}"),
            Self::NewAp(p, _) => write!(out, "makes {p}"),
            Self::Register(p, role, token) => write!(out, "registers {token} as {role} at {p}"),
            Self::Establish(p, s, roles) => {
                let roles: Vec<String> =
                    roles.iter().map(|(role, _, a)| format!("{a} as {role}")).collect();
                write!(out, "{p} establishes {s} with {}", roles.join(", "))
            }
            Self::Enter(endpoint) => write!(out, "enters {endpoint}"),
            Self::Crash(endpoints) => {
                write!(out, "crashes")?;
                endpoints.iter().try_for_each(|endpoint| write!(out, ", ↯{endpoint}"))
            }
            Self::Cancel(endpoint) => write!(out, "cancels {endpoint}"),
            Self::Cascade(endpoint, peer) => {
                write!(out, "cancels {endpoint}, since {peer} is cancelled")
            }
            Self::DropMessage(from, to, label) => {
                write!(out, "{label} from {from} to ↯{to} is dropped")
            }
            Self::DropToken(p, token) => write!(out, "{p} drops ↯{token}"),
            Self::Monitor(b) => write!(out, "monitors {b}"),
            Self::Notify(b) => write!(out, "learns that {b} has crashed"),
            Self::Request(name) => write!(out, "asks to become {name}"),
            Self::Print(_) => write!(out, "prints"),
            Self::Save(d, _) => write!(out, "saves {d}"),
            Self::Ghost(update, _) => write!(out, "updates {}", update.name),
            Self::Restart(a, ..) => write!(out, "restarts in place of {a}"),
        }
    }
}
