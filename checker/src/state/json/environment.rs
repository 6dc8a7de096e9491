//! Environments in JSON.

use maty_lts::{Entry, MessageType, SessionEnv};
use maty_syntax::json::{At, FormError, Reader, Table, TypeRef, Writer, each};
use maty_syntax::{ActorName, ApName, Label, Role, SessionName, Token};
use maty_typing::{Environment, SessionTyping};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::read::{Read, set};

/// The environments `Γ; Δ`, with every restriction of the configuration opened.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct EnvironmentForm {
    /// The state type of each actor.
    #[serde(default)]
    actors: Table<ActorName, TypeRef>,
    /// The protocol of each access point.
    #[serde(default)]
    access_points: Table<ApName, TypeRef>,
    /// The session type of each token.
    #[serde(default)]
    tokens: Table<Token, TypeRef>,
    #[serde(default)]
    sessions: Table<SessionName, SessionForm>,
}

/// The part of `Δ` that belongs to one session.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SessionForm {
    /// The protocol that the session began with.
    protocol: TypeRef,
    /// The session type of each role that has neither ended nor been cancelled.
    #[serde(default)]
    endpoints: Table<Role, TypeRef>,
    /// With failure: the roles that are cancelled.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    cancelled: Vec<Role>,
    /// The queue type.
    #[serde(default)]
    queue: Vec<MessageTypeForm>,
}

/// An entry `(from, to, label(payload))` of a queue type.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MessageTypeForm {
    from: Role,
    to: Role,
    label: Label,
    payload: TypeRef,
}

impl EnvironmentForm {
    pub(super) fn new(env: &Environment, w: &mut Writer<'_>) -> Self {
        Self {
            actors: env.actors.iter().map(|(&a, it)| (a, w.ty(it.tree()))).collect(),
            access_points: env.access_points.iter().map(|(&p, &it)| (p, w.protocol(it))).collect(),
            tokens: env.tokens.iter().map(|(&token, it)| (token, w.ty(it.tree()))).collect(),
            sessions: env.sessions.iter().map(|(&s, it)| (s, SessionForm::new(it, w))).collect(),
        }
    }

    pub(super) fn read(&self, r: &Reader<'_>) -> Read<Environment> {
        Ok(Environment {
            actors: self.actors.read(|form| r.ty(form)).at("actors")?,
            access_points: self.access_points.read(|form| r.protocol(form)).at("access_points")?,
            tokens: self.tokens.read(|form| r.session(form)).at("tokens")?,
            sessions: self.sessions.read(|form| form.read(r)).at("sessions")?,
        })
    }
}

impl SessionForm {
    fn new(SessionTyping { protocol, env }: &SessionTyping, w: &mut Writer<'_>) -> Self {
        let (protocol, mut endpoints, mut cancelled) = (w.protocol(*protocol), vec![], vec![]);
        for (role, entry) in env.entries() {
            match entry {
                Entry::Active(session) => endpoints.push((role, w.ty(session.tree()))),
                Entry::Cancelled => cancelled.push(role),
            }
        }
        let queue = env.messages().map(|(from, to, MessageType { label, payload })| {
            MessageTypeForm { from, to, label, payload: w.ty(payload.tree()) }
        });
        Self { protocol, endpoints: Table::from_iter(endpoints), cancelled, queue: queue.collect() }
    }

    fn read(&self, r: &Reader<'_>) -> Read<SessionTyping> {
        let protocol = r.protocol(&self.protocol).at("protocol")?;
        let active: Vec<_> = self.endpoints.read(|form| r.session(form)).at("endpoints")?;
        let mut env = (active.into_iter())
            .fold(SessionEnv::default(), |env, (role, it)| env.with_entry(role, Entry::Active(it)));
        let cancelled = set(&self.cancelled, |&role| match env.entry(role) {
            None => Ok(role),
            Some(_) => Err(FormError::new(format!("`{role}` is in `endpoints` too"))),
        });
        for role in cancelled.at("cancelled")? {
            env = env.with_entry(role, Entry::Cancelled);
        }
        let payloads: Vec<_> =
            each(&self.queue, |form| r.ty(&form.payload).at("payload")).at("queue")?;
        for (form, payload) in self.queue.iter().zip(payloads) {
            env = env.with_message(form.from, form.to, MessageType { label: form.label, payload });
        }
        Ok(SessionTyping { protocol, env })
    }
}
