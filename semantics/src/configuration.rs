//! Configurations `C`, in the paper's canonical form: every restriction is at the top.

use std::sync::Arc;

use imbl::{OrdMap, OrdSet, Vector};
use maty_syntax::core::{Hint, Program, Value};
use maty_syntax::{
    ActorKind, ActorName, ApName, Endpoint, Label, Name, Protocol, Role, SessionName, Token,
};

use crate::{Actor, Storage};

/// `(να̃)(p(χ) ∥ … ∥ s ▷ δ ∥ … ∥ ⟨a, T, σ, ρ⟩ ∥ … ∥ ↯α ∥ …)`.
///
/// A value never changes: a step gives a new one that shares most of the old. The components are
/// kept by name, so the laws of `∥` and `ν` hold by construction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Configuration {
    /// The live actors.
    pub actors: OrdMap<ActorName, Arc<Actor>>,
    /// The access points.
    pub access_points: OrdMap<ApName, AccessPoint>,
    /// The queue of each session.
    pub queues: OrdMap<SessionName, Queue>,
    /// With failure: the zapper threads.
    pub zappers: OrdSet<Zapper>,
    /// With modelling: each crashed actor that is yet to restart, with its storage.
    pub down: OrdMap<ActorName, Storage>,
    /// For each kind of name, a number above any used so far. A run never uses a name twice.
    unused: Hint<[u32; 4]>,
}

/// An access point `p(χ)`, without its name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AccessPoint {
    /// The protocol of its sessions.
    pub protocol: Protocol,
    /// `χ`: the tokens that are registered for each role.
    pub tokens: OrdSet<(Role, Token)>,
}

/// A message `ℓ(V)`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Message {
    /// `ℓ`.
    pub label: Label,
    /// `V`.
    pub payload: Value,
}

/// A queue `δ`, as one channel for each pair of roles, so that congruence of queues is `==`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Queue {
    channels: OrdMap<(Role, Role), Vector<Message>>,
    /// How many payloads hold a runtime name, so that renaming need not read a long queue.
    named: Hint<usize>,
}

/// A zapper thread `↯α`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Zapper {
    /// `↯a`.
    Actor(ActorName),
    /// `↯s[p]`.
    Endpoint(Endpoint),
    /// `↯ι`.
    Token(Token),
}

impl Queue {
    /// `δ · (from, to, message)`.
    #[must_use]
    pub fn push(mut self, from: Role, to: Role, message: Message) -> Self {
        self.named.0 += usize::from(message.payload.summary().has_names);
        self.channels.entry((from, to)).or_default().push_back(message);
        self
    }

    /// The oldest message from `from` to `to`, which congruence can bring to the front, and the rest.
    pub fn pop(&self, from: Role, to: Role) -> Option<(Message, Self)> {
        let mut channel = self.channels.get(&(from, to))?.clone();
        let message = channel.pop_front()?;
        let channels = if channel.is_empty() {
            self.channels.without(&(from, to))
        } else {
            self.channels.update((from, to), channel)
        };
        let named = Hint(self.named.0 - usize::from(message.payload.summary().has_names));
        Some((message, Self { channels, named }))
    }

    /// Every message with its sender and receiver, channel by channel, oldest first.
    pub fn messages(&self) -> impl Iterator<Item = (Role, Role, &Message)> {
        self.channels.iter().flat_map(|(&(from, to), channel)| {
            channel.iter().map(move |message| (from, to, message))
        })
    }

    /// The sender and receiver of each channel that holds a message.
    pub fn channels(&self) -> impl Iterator<Item = (Role, Role)> {
        self.channels.keys().copied()
    }

    /// The number of messages.
    pub fn len(&self) -> usize {
        self.channels.values().map(Vector::len).sum()
    }

    /// Whether it is `ε`.
    pub fn is_empty(&self) -> bool {
        self.channels.is_empty()
    }

    pub(crate) fn has_names(&self) -> bool {
        self.named.0 > 0
    }
}

impl Configuration {
    /// The initial configuration `(νa)⟨a, main, ε, ε⟩`.
    pub fn initial(program: &Program) -> Self {
        let (config, a) = Self::default().fresh(ActorName);
        let kind = (!program.kinds.is_empty()).then(ActorKind::main);
        config.with_actor(a, Actor::spawned(kind, &program.main))
    }

    /// The actor named `a`, if it is live.
    pub fn actor(&self, a: ActorName) -> Option<&Actor> {
        self.actors.get(&a).map(Arc::as_ref)
    }

    /// Whether `↯α` is a component.
    pub fn is_zapped(&self, zapper: Zapper) -> bool {
        self.zappers.contains(&zapper)
    }

    /// Marks `name` as used, so that no rule takes it as fresh.
    pub fn reserve(&mut self, name: Name) {
        let unused = self.unused_like(name);
        *unused = (*unused).max(name.index().saturating_add(1));
    }

    fn unused_like(&mut self, name: Name) -> &mut u32 {
        &mut self.unused.0[match name {
            Name::Actor(_) => 0,
            Name::Session(_) => 1,
            Name::AccessPoint(_) => 2,
            Name::Token(_) => 3,
        }]
    }

    /// `(να)C`, for a fresh name `α` of the given kind.
    pub(crate) fn fresh<N: Into<Name> + Copy>(&self, kind: fn(u32) -> N) -> (Self, N) {
        let mut config = self.clone();
        let name = kind(*config.unused_like(kind(0).into()));
        config.reserve(name.into());
        (config, name)
    }

    pub(crate) fn with_actor(mut self, a: ActorName, actor: Actor) -> Self {
        self.actors.insert(a, Arc::new(actor));
        self
    }

    pub(crate) fn without_actor(mut self, a: ActorName) -> Self {
        self.actors.remove(&a);
        self
    }

    pub(crate) fn with_access_point(mut self, p: ApName, access_point: AccessPoint) -> Self {
        self.access_points.insert(p, access_point);
        self
    }

    pub(crate) fn with_queue(mut self, s: SessionName, queue: Queue) -> Self {
        self.queues.insert(s, queue);
        self
    }

    pub(crate) fn with_zappers(mut self, zappers: impl IntoIterator<Item = Zapper>) -> Self {
        self.zappers.extend(zappers);
        self
    }

    pub(crate) fn without_zapper(mut self, zapper: Zapper) -> Self {
        self.zappers.remove(&zapper);
        self
    }
}
