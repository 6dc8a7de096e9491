//! The runtime type environment of one session: `s[p₁] : S₁, …, s[pₙ] : Sₙ, s : Q`.

use std::fmt;

use imbl::{OrdMap, Vector};
use maty_syntax::types::{Branch, Choice, Direction, TypeKind};
use maty_syntax::{Label, Protocol, Role, Session, Type};

/// What a cancellation-aware environment says of an endpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Entry {
    /// `s[p] : S`.
    Active(Session),
    /// `s[p] : ↯`.
    Cancelled,
}

/// The `ℓ(A)` of an entry `(p, q, ℓ(A))` in a queue type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MessageType {
    /// `ℓ`.
    pub label: Label,
    /// `A`.
    pub payload: Type,
}

/// A breach of the first clause of safety: a role waits for a sender whose next message it does
/// not accept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mismatch {
    /// The sender.
    pub from: Role,
    /// The role that waits.
    pub to: Role,
    /// The message at the head of their channel.
    pub found: MessageType,
    /// The session type of the role that waits.
    pub expected: Session,
}

impl MessageType {
    pub(crate) fn of(Branch { label, payload, .. }: Branch) -> Self {
        Self { label, payload }
    }

    /// The continuation of the branch of `choice` that has this label and this payload.
    pub(crate) fn accepted_by(self, choice: Choice) -> Option<Session> {
        choice.branch(self.label).filter(|own| own.payload == self.payload).map(|own| own.next)
    }
}

/// The environment `Δ` of one session. No rule relates two sessions, so the name `s` is left out.
///
/// The queue type is kept as one channel for each pair of roles, and no channel is empty, so
/// congruence of queue types is `==`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionEnv {
    pub(crate) endpoints: OrdMap<Role, Entry>,
    pub(crate) queue: OrdMap<(Role, Role), Vector<MessageType>>,
}

impl SessionEnv {
    /// The environment in which a session of `protocol` starts, with `s : ε`.
    pub fn initial(protocol: Protocol) -> Self {
        let endpoints =
            protocol.iter().map(|(role, session)| (role, Entry::Active(session))).collect();
        Self { endpoints, queue: OrdMap::new() }
    }

    /// `Δ, s[role] : entry`, in place of any entry that `role` had.
    #[must_use]
    pub fn with_entry(mut self, role: Role, entry: Entry) -> Self {
        self.endpoints.insert(role, entry);
        self
    }

    /// `Δ` with its queue type `Q` replaced by `Q · (from, to, message)`.
    #[must_use]
    pub fn with_message(mut self, from: Role, to: Role, message: MessageType) -> Self {
        self.queue.entry((from, to)).or_default().push_back(message);
        self
    }

    /// The entry of `role`, unless Lbl-End has removed it.
    pub fn entry(&self, role: Role) -> Option<Entry> {
        self.endpoints.get(&role).copied()
    }

    /// Every endpoint, in the order of the roles.
    pub fn entries(&self) -> impl Iterator<Item = (Role, Entry)> {
        self.endpoints.iter().map(|(&role, &entry)| (role, entry))
    }

    /// Every queued message with its sender and receiver, channel by channel, oldest first.
    pub fn messages(&self) -> impl Iterator<Item = (Role, Role, MessageType)> {
        self.queue.iter().flat_map(|(&(from, to), channel)| {
            channel.iter().map(move |&message| (from, to, message))
        })
    }

    /// The oldest message from `from` to `to`: the one that congruence can bring to the front.
    pub fn head(&self, from: Role, to: Role) -> Option<MessageType> {
        self.queue.get(&(from, to))?.front().copied()
    }

    /// Whether some endpoint has a session type other than `end`.
    pub fn is_ongoing(&self) -> bool {
        self.entries()
            .any(|(_, entry)| matches!(entry, Entry::Active(session) if !session.is_end()))
    }

    /// Whether it is `s : ε` with cancelled endpoints only: where deadlock-freedom lets it stop.
    pub fn is_finished(&self) -> bool {
        self.queue.is_empty() && self.entries().all(|(_, entry)| entry == Entry::Cancelled)
    }

    /// The first clause of safety, on this environment alone: the first role that breaks it.
    pub fn mismatch(&self) -> Option<Mismatch> {
        self.entries().find_map(|(to, entry)| {
            let Entry::Active(expected) = entry else { return None };
            let choice = expected.choice().filter(|own| own.direction == Direction::Receive)?;
            let found = self.head(choice.peer, to)?;
            let mismatch = Mismatch { from: choice.peer, to, found, expected };
            found.accepted_by(choice).is_none().then_some(mismatch)
        })
    }

    pub(crate) fn without_head(mut self, from: Role, to: Role) -> Self {
        if let Some(channel) = self.queue.get_mut(&(from, to)) {
            channel.pop_front();
            if channel.is_empty() {
                self.queue.remove(&(from, to));
            }
        }
        self
    }
}

/// `label(A, B)`, as a branch is written.
impl fmt::Display for MessageType {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.payload.kind() {
            TypeKind::Unit => write!(out, "{}()", self.label),
            TypeKind::Pair(..) => write!(out, "{}{}", self.label, self.payload),
            _ => write!(out, "{}({})", self.label, self.payload),
        }
    }
}

/// The messages that a choice allows, as `a(), b(Int) or c()`.
pub(crate) fn alternatives(choice: Choice) -> String {
    let message = |branch| MessageType::of(branch).to_string();
    let mut messages: Vec<String> = choice.branches().map(message).collect();
    let last = messages.pop().unwrap_or_default();
    if messages.is_empty() { last } else { format!("{} or {last}", messages.join(", ")) }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { from, to, found, expected } = self;
        let expected = expected.choice().map(alternatives).unwrap_or_default();
        write!(out, "{to} expects {expected} from {from}, but the next message is {found}")
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Active(session) => session.fmt(out),
            Self::Cancelled => out.write_str("↯"),
        }
    }
}

/// `s[p] : S, …, s : (p, q, ℓ(A)) · …`, as in the paper.
impl fmt::Display for SessionEnv {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.entries().try_for_each(|(role, entry)| write!(out, "s[{role}] : {entry}, "))?;
        let queue: Vec<String> = self
            .messages()
            .map(|(from, to, message)| format!("({from}, {to}, {message})"))
            .collect();
        write!(out, "s : {}", if queue.is_empty() { "ε".into() } else { queue.join(" · ") })
    }
}
