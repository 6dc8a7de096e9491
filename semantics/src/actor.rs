//! Actors `⟨a, T, σ, ρ⟩`, with the state that each extension adds.

use std::hash::{Hash, Hasher};

use imbl::{OrdMap, OrdSet, Vector};
use maty_syntax::core::{NewActor, Program, Recovery, SwitchName, Term, TermKind, Value};
use maty_syntax::{ActorKind, ActorName, Endpoint, Symbol, Token};

use crate::Context;

/// An actor, without its name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Actor {
    /// `T`.
    pub thread: Thread,
    /// `σ`: the handler that waits on each endpoint.
    pub handlers: OrdMap<Endpoint, StoredHandler>,
    /// `ρ`: the callback of each registration.
    pub callbacks: OrdMap<Token, Value>,
    /// `ω`, with failure: each monitored actor with a callback.
    pub monitors: OrdSet<(ActorName, Value)>,
    /// The rest of `σ`, with switching: the sessions suspended under each name, oldest first.
    /// No list is empty.
    pub suspended: OrdMap<SwitchName, Vector<(Endpoint, Value)>>,
    /// `θ`, with switching: the requests to switch, oldest first.
    pub requests: Vector<(SwitchName, Value)>,
    /// With switching: the threads that wait at an `ibecome` for `T` to stop, innermost last.
    pub callers: Vector<Running>,
    /// With staged start: the callback of each endpoint that is matched but not yet started.
    pub starting: OrdMap<Endpoint, Value>,
    /// `μ`, with modelling: what outlives a crash.
    pub storage: Storage,
    /// What properties and traces call it. No rule looks at this.
    pub kind: Option<ActorKind>,
}

/// Hashes order the names in a dump, so having no kind or storage adds nothing to one.
impl Hash for Actor {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Self {
            thread,
            handlers,
            callbacks,
            monitors,
            suspended,
            requests,
            callers,
            starting,
            storage,
            kind,
        } = self;
        (thread, handlers, callbacks, monitors, suspended, requests, callers, starting).hash(state);
        kind.iter().for_each(|kind| kind.hash(state));
        if *storage != Storage::default() {
            storage.hash(state);
        }
    }
}

/// What outlives an actor's crash.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Storage {
    /// Each durable that does not have its declared value.
    pub values: OrdMap<Symbol, Value>,
    /// If the actor restarts, the `spawn` that made it.
    pub restart: Option<(NewActor, Term)>,
}

impl Storage {
    /// `μ(d)`, if `program` declares that durable.
    pub fn get<'a>(&'a self, program: &'a Program, d: Symbol) -> Option<&'a Value> {
        self.values.get(&d).or(Some(&program.durables.get(&d)?.initial))
    }
}

/// A thread state `T`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Thread {
    /// `idle(V)`.
    Idle(Value),
    /// `M` or `(M)^s[p]`.
    Running(Running),
}

/// A thread `E[M]` or `(E[M])^s[p]`, kept split at the computation `M` that is next to reduce.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Running {
    /// `s[p]`, if it runs in a session.
    pub endpoint: Option<Endpoint>,
    /// `E`.
    pub context: Context,
    /// `M`, which is never a `let`.
    pub focus: Term,
}

/// What `σ` holds for an endpoint.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StoredHandler {
    /// The handler.
    pub handler: Value,
    /// What happens if its message never comes.
    pub recovery: Recovery,
}

impl Running {
    /// The thread `term`, or `(term)^s[p]`.
    pub fn new(endpoint: Option<Endpoint>, term: Term) -> Self {
        Self::within(endpoint, Context::default(), term)
    }

    pub(crate) fn within(endpoint: Option<Endpoint>, context: Context, term: Term) -> Self {
        let (context, focus) = context.focus(term);
        Self { endpoint, context, focus }
    }

    /// The whole term `E[M]`.
    pub fn term(&self) -> Term {
        self.context.plug(self.focus.clone())
    }

    /// The thread with `term` in place of `M`.
    pub(crate) fn becomes(&self, term: Term) -> Thread {
        Thread::Running(Self::within(self.endpoint, self.context.clone(), term))
    }

    /// The thread with `return value` in place of `M`.
    pub(crate) fn returns(&self, value: Value) -> Thread {
        self.becomes(TermKind::Return(value).into())
    }
}

impl Thread {
    /// The thread `function argument`, or `(function argument)^s[p]`.
    pub(crate) fn call(endpoint: Option<Endpoint>, function: &Value, argument: &Value) -> Self {
        Self::Running(Running::new(
            endpoint,
            TermKind::App(function.clone(), argument.clone()).into(),
        ))
    }
}

impl Actor {
    /// `⟨thread, ε, ε⟩`.
    pub fn new(thread: Thread) -> Self {
        Self {
            thread,
            handlers: OrdMap::new(),
            callbacks: OrdMap::new(),
            monitors: OrdSet::new(),
            suspended: OrdMap::new(),
            requests: Vector::new(),
            callers: Vector::new(),
            starting: OrdMap::new(),
            storage: Storage::default(),
            kind: None,
        }
    }

    /// `⟨M, ε, ε⟩`, of some kind or of none.
    pub(crate) fn spawned(kind: Option<ActorKind>, body: &Term) -> Self {
        Self { kind, ..Self::new(Thread::Running(Running::new(None, body.clone()))) }
    }

    /// Its state `V`, if it is `idle(V)` and so free to take an event.
    pub fn idle_state(&self) -> Option<&Value> {
        match &self.thread {
            Thread::Idle(state) if self.callers.is_empty() => Some(state),
            _ => None,
        }
    }

    /// Its thread, if that is running.
    pub fn running(&self) -> Option<&Running> {
        match &self.thread {
            Thread::Running(running) => Some(running),
            Thread::Idle(_) => None,
        }
    }

    /// The endpoints in which its thread, or a thread that waits for it, runs.
    pub fn running_endpoints(&self) -> impl Iterator<Item = Endpoint> {
        self.running().into_iter().chain(&self.callers).filter_map(|running| running.endpoint)
    }

    /// Each send-suspended endpoint, with the name that it is suspended under.
    pub fn suspended_endpoints(&self) -> impl Iterator<Item = (SwitchName, Endpoint)> {
        self.suspended
            .iter()
            .flat_map(|(&name, sessions)| sessions.iter().map(move |entry| (name, entry.0)))
    }

    /// Every endpoint that it holds: running, nested, suspended or not yet started.
    pub fn endpoints(&self) -> impl Iterator<Item = Endpoint> {
        self.running_endpoints()
            .chain(self.handlers.keys().copied())
            .chain(self.suspended_endpoints().map(|entry| entry.1))
            .chain(self.starting.keys().copied())
    }

    pub(crate) fn with_thread(&self, thread: Thread) -> Self {
        Self { thread, ..self.clone() }
    }
}
