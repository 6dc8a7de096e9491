//! The steps that no thread takes.

use std::fmt;

use maty_semantics::{Effect, Rule};
use maty_syntax::{ActorName, Endpoint, Role, Token};

/// One way for a configuration to move without a thread.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cause {
    pub rule: Rule,
    /// The actors that it needs.
    pub actors: Vec<ActorName>,
    pub subject: Subject,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    Endpoint(Endpoint),
    /// The oldest message from the role to the endpoint.
    Message(Role, Endpoint),
    Crashed(ActorName),
    Tokens(Vec<(Role, Token)>),
    Token(Token),
}

impl Cause {
    /// The cause that a step is, unless it is the step of a thread or an injected crash.
    pub fn new(rule: Rule, actor: Option<ActorName>, effect: &Effect) -> Option<Self> {
        let mut actors = Vec::from_iter(actor);
        let subject = match (rule, effect) {
            (_, &(Effect::Receive(to, from, _) | Effect::DropMessage(from, to, _))) => {
                Subject::Message(from, to)
            }
            (Rule::Start | Rule::Activate, &Effect::Enter(endpoint))
            | (Rule::Timeout, &Effect::Cancel(endpoint))
            | (_, &Effect::Cascade(endpoint, _)) => Subject::Endpoint(endpoint),
            (_, &Effect::Restart(a, ..)) => {
                actors.clear();
                Subject::Crashed(a)
            }
            (_, &Effect::Notify(b)) => Subject::Crashed(b),
            (_, &Effect::DropToken(_, token)) => Subject::Token(token),
            (_, Effect::Establish(_, _, roles)) => {
                actors = roles.iter().map(|seat| seat.2).collect();
                Subject::Tokens(roles.iter().map(|seat| (seat.0, seat.1)).collect())
            }
            _ => return None,
        };
        Some(Self { rule, actors, subject })
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} for ", self.rule)?;
        match &self.subject {
            Subject::Endpoint(endpoint) => endpoint.fmt(out),
            Subject::Message(from, to) => write!(out, "a message from {from} to {to}"),
            Subject::Crashed(b) => write!(out, "the crash of {b}"),
            Subject::Token(token) => token.fmt(out),
            Subject::Tokens(tokens) => {
                Vec::from_iter(tokens.iter().map(|seat| seat.1.to_string())).join(", ").fmt(out)
            }
        }
    }
}
