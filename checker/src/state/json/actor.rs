//! Actors in JSON.

use imbl::{OrdMap, Vector};
use maty_semantics::{Actor, Running, Storage, StoredHandler, Thread};
use maty_syntax::core::SwitchName;
use maty_syntax::core::Value;
use maty_syntax::json::{At, Reader, RecoveryForm, Table, TermForm, ValueForm, Writer, each};
use maty_syntax::{ActorKind, ActorName, Endpoint, Symbol, Token};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::history::StorageForm;
use super::read::{Read, set};

/// An actor `⟨a, T, σ, ρ⟩`, without its name. What is empty is left out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ActorForm {
    /// Its kind, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    kind: Option<ActorKind>,
    /// `T`.
    thread: ThreadForm,
    /// `σ`: the handler that waits on each endpoint.
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    handlers: Table<Endpoint, StoredHandlerForm>,
    /// `ρ`: the callback of each registration.
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    callbacks: Table<Token, ValueForm>,
    /// `ω`, with failure.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    monitors: Vec<MonitorForm>,
    /// With switching: the sessions suspended under each name, oldest first.
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    suspended: Table<Symbol, Vec<SuspendedForm>>,
    /// `θ`, with switching: the requests to switch, oldest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    requests: Vec<RequestForm>,
    /// With switching: the threads that wait at an `ibecome`, innermost last.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    callers: Vec<RunningForm>,
    /// With staged start: the callback of each endpoint that is matched but not yet started.
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    starting: Table<Endpoint, ValueForm>,
    /// With modelling: what outlives its crash.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    storage: Option<StorageForm>,
}

/// A thread state `T`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum ThreadForm {
    /// `idle(V)`.
    Idle(ValueForm),
    /// `M` or `(M)^s[p]`.
    Running(RunningForm),
}

/// A computation, with the endpoint that it runs in if it has one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RunningForm {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    endpoint: Option<Endpoint>,
    term: TermForm,
}

/// A handler, with what happens if its message never comes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct StoredHandlerForm {
    handler: ValueForm,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    recovery: Option<RecoveryForm>,
}

/// A monitored actor, with the callback for its crash.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MonitorForm {
    actor: ActorName,
    callback: ValueForm,
}

/// A send-suspended endpoint, with the function that resumes it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SuspendedForm {
    endpoint: Endpoint,
    function: ValueForm,
}

/// A request to switch.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RequestForm {
    switch: Symbol,
    payload: ValueForm,
}

impl ActorForm {
    pub(super) fn new(actor: &Actor, w: &mut Writer<'_>) -> Self {
        let thread = match &actor.thread {
            Thread::Idle(state) => ThreadForm::Idle(w.value(state)),
            Thread::Running(running) => ThreadForm::Running(RunningForm::new(running, w)),
        };
        let stored = |it: &StoredHandler, w: &mut Writer<'_>| StoredHandlerForm {
            handler: w.value(&it.handler),
            recovery: w.recovery(&it.recovery),
        };
        let suspended = |(endpoint, function): &(Endpoint, Value), w: &mut Writer<'_>| {
            SuspendedForm { endpoint: *endpoint, function: w.value(function) }
        };
        Self {
            kind: actor.kind,
            thread,
            handlers: actor.handlers.iter().map(|(&at, it)| (at, stored(it, w))).collect(),
            callbacks: actor.callbacks.iter().map(|(&token, it)| (token, w.value(it))).collect(),
            monitors: (actor.monitors.iter())
                .map(|(b, callback)| MonitorForm { actor: *b, callback: w.value(callback) })
                .collect(),
            suspended: (actor.suspended.iter())
                .map(|(&name, all)| (name.whole(), all.iter().map(|it| suspended(it, w)).collect()))
                .collect(),
            requests: (actor.requests.iter())
                .map(|(name, payload)| RequestForm {
                    switch: name.whole(),
                    payload: w.value(payload),
                })
                .collect(),
            callers: actor.callers.iter().map(|caller| RunningForm::new(caller, w)).collect(),
            starting: actor.starting.iter().map(|(&at, it)| (at, w.value(it))).collect(),
            storage: (actor.storage != Storage::default())
                .then(|| StorageForm::new(&actor.storage, w)),
        }
    }

    pub(super) fn read(&self, r: &mut Reader<'_>) -> Read<Actor> {
        let mut actor = Actor::new(match &self.thread {
            ThreadForm::Idle(state) => Thread::Idle(r.value(state).at("thread.idle")?),
            ThreadForm::Running(running) => Thread::Running(running.read(r).at("thread.running")?),
        });
        actor.kind = self.kind;
        actor.handlers = self.handlers.read(|form| form.read(r)).at("handlers")?;
        actor.callbacks = self.callbacks.read(|form| r.value(form)).at("callbacks")?;
        actor.monitors =
            set(&self.monitors, |form| Ok((form.actor, r.value(&form.callback).at("callback")?)))
                .at("monitors")?;
        let mut entry =
            |form: &SuspendedForm| Ok((form.endpoint, r.value(&form.function).at("function")?));
        let suspended: OrdMap<Symbol, Vector<_>> = self
            .suspended
            .read(|forms| each::<_, _, Vector<_>>(forms, &mut entry))
            .at("suspended")?;
        actor.suspended = (suspended.into_iter())
            .filter(|(_, sessions)| !sessions.is_empty())
            .map(|(name, sessions)| (SwitchName::parse(name), sessions))
            .collect();
        actor.requests = each(&self.requests, |form| {
            Ok((SwitchName::parse(form.switch), r.value(&form.payload).at("payload")?))
        })
        .at("requests")?;
        actor.callers = each(&self.callers, |form| form.read(r)).at("callers")?;
        actor.starting = self.starting.read(|form| r.value(form)).at("starting")?;
        if let Some(storage) = &self.storage {
            actor.storage = storage.read(r).at("storage")?;
        }
        Ok(actor)
    }
}

impl RunningForm {
    fn new(running: &Running, w: &mut Writer<'_>) -> Self {
        Self { endpoint: running.endpoint, term: w.term(&running.term()) }
    }

    fn read(&self, r: &mut Reader<'_>) -> Read<Running> {
        Ok(Running::new(self.endpoint, r.term(&self.term).at("term")?))
    }
}

impl StoredHandlerForm {
    fn read(&self, r: &mut Reader<'_>) -> Read<StoredHandler> {
        let handler = r.value(&self.handler).at("handler")?;
        Ok(StoredHandler { handler, recovery: r.recovery(self.recovery.as_ref()).at("recovery")? })
    }
}
