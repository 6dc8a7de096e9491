//! The transition system of some of the roles, over compact [states](State).
//!
//! This is the one copy of the rules in [`transition`](crate::transition), since those cannot run
//! on a summary. The test `moves_cover_the_rules` holds it to them: with exact channels the two are
//! the same, and with summaries every step of the rules leads into one of a move's outcomes.

use std::ops::Range;

use maty_syntax::types::{Branch, Choice, Direction};
use maty_syntax::{Label, Role, Session};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::backlog::{Backlog, Kinds, Paths};
use super::state::{Channel, Item, State, Status};
use super::summary::Summary;
use crate::{Action, Entry, MessageType, SessionEnv};

#[cfg(test)]
mod tests;

/// The states that one action may lead to: several if a summary leaves the next message open.
pub(super) type Outcomes = SmallVec<[State; 1]>;

/// A kind of state.
pub(super) type Predicate = fn(&System, &State) -> bool;

/// Some roles of an environment. Any other is an *outsider*, who takes whatever is sent to it and
/// sends whatever is waited for. So these roles can do all that they could do in the whole.
pub(super) struct System {
    roles: Vec<Role>,
    numbers: FxHashMap<Role, usize>,
    paths: Vec<Paths>,
    pub(super) initial: State,
}

impl System {
    pub(super) fn new(env: &SessionEnv, roles: Vec<Role>) -> Self {
        let numbers: FxHashMap<Role, usize> = roles.iter().copied().zip(0..).collect();
        let endpoint = |&role: &Role| match env.entry(role) {
            Some(Entry::Active(session)) => (Status::Active, session),
            Some(Entry::Cancelled) => (Status::Cancelled, Session::end()),
            None => (Status::Removed, Session::end()),
        };
        let item = |(from, to, message)| {
            let channel = Channel { to: *numbers.get(&to)?, from: *numbers.get(&from)? };
            Some((channel, Item::Message(message)))
        };
        let mut initial = State {
            endpoints: roles.iter().map(endpoint).collect(),
            queue: env.messages().filter_map(item).collect(),
        };
        initial.queue.sort_by_key(|item| item.0);
        let paths = initial.endpoints.iter().map(|&(_, session)| Paths::new(session)).collect();
        Self { roles, numbers, paths, initial }
    }

    /// The numbers of the roles.
    pub(super) fn roles(&self) -> Range<usize> {
        0..self.roles.len()
    }

    /// The channel that `action` takes a message from, with that message's label.
    pub(super) fn read_by(&self, action: Action) -> Option<(Channel, Label)> {
        let (Action::Recv(from, to, label) | Action::ZapMsg(from, to, label)) = action else {
            return None;
        };
        Some((Channel { to: *self.numbers.get(&to)?, from: *self.numbers.get(&from)? }, label))
    }

    /// The channel that `action` adds a message to, with that message's label.
    pub(super) fn written_by(&self, action: Action) -> Option<(Channel, Label)> {
        let Action::Send(from, to, label) = action else { return None };
        self.read_by(Action::Recv(from, to, label))
    }

    /// The peer and the choice of role `p`, if it is active and about to act in `direction` with a
    /// role that is no outsider.
    fn poised(&self, state: &State, p: usize, direction: Direction) -> Option<(usize, Choice)> {
        let (Status::Active, session) = state.endpoints[p] else { return None };
        let choice = session.choice().filter(|choice| choice.direction == direction)?;
        Some((*self.numbers.get(&choice.peer)?, choice))
    }

    /// The role that `p` waits for on an empty channel.
    pub(super) fn awaited(&self, state: &State, p: usize) -> Option<usize> {
        let (q, _) = self.poised(state, p, Direction::Receive)?;
        state.range(Channel { to: p, from: q }).is_empty().then_some(q)
    }

    /// Whether role `p` has an action.
    pub(super) fn is_enabled(&self, state: &State, p: usize) -> bool {
        match (state.endpoints[p].0, self.poised(state, p, Direction::Receive)) {
            (Status::Removed, _) => false,
            (Status::Cancelled, _) => state.queued().any(|channel| channel.to == p),
            (Status::Active, None) => true,
            (Status::Active, Some((q, choice))) => match state.head(Channel { to: p, from: q }) {
                Some(head) => head.accepted_by(choice).is_some(),
                None => state.endpoints[q].0 == Status::Cancelled,
            },
        }
    }

    /// The role to move next. Any enabled one would be sound. This one keeps the queues short, and
    /// lets a round of a loop finish before the next begins, so that a pipeline does not fill up.
    pub(super) fn schedule(&self, state: &State) -> Option<usize> {
        let enabled = self.roles().filter(|&p| self.is_enabled(state, p));
        enabled.min_by_key(|&p| {
            let (q, _) = self.poised(state, p, Direction::Send)?;
            let queued = state.range(Channel { to: q, from: p }).len();
            let begins_round = self.paths[p].begins_round(state.endpoints[p].1);
            Some((queued, self.awaited(state, q) != Some(p), begins_round))
        })
    }

    /// The actions of the enabled role `p`. A cancelled role discards from one channel at a time.
    pub(super) fn moves(
        &self,
        state: &State,
        p: usize,
        summary: &mut Summary,
    ) -> SmallVec<[(Action, Outcomes); 2]> {
        let (role, (status, session)) = (self.roles[p], state.endpoints[p]);
        if status == Status::Cancelled {
            let discard = |channel: Channel| {
                let (sender, label) = (self.roles[channel.from], state.head(channel)?.label);
                Some((Action::ZapMsg(sender, role, label), self.pop(state.clone(), channel)))
            };
            return state.queued().find(|own| own.to == p).and_then(discard).into_iter().collect();
        }
        let Some(choice) = session.choice() else {
            return smallvec![(
                Action::End(role),
                smallvec![state.with(p, Status::Removed, session)]
            )];
        };
        let action = |label| match choice.direction {
            Direction::Send => Action::Send(role, choice.peer, label),
            Direction::Receive => Action::Recv(choice.peer, role, label),
        };
        let peer = self.numbers.get(&choice.peer).copied();
        if let (Direction::Receive, Some(from)) = (choice.direction, peer) {
            let channel = Channel { to: p, from };
            let Some(head) = state.head(channel) else {
                let next = state.with(p, Status::Cancelled, session);
                return smallvec![(Action::ZapRecv(role, choice.peer), smallvec![next])];
            };
            let receive =
                |next| (action(head.label), self.pop(state.with(p, status, next), channel));
            return head.accepted_by(choice).map(receive).into_iter().collect();
        }
        // A send, or any exchange with an outsider.
        let take = |branch: Branch| {
            let (mut next, message) = (state.with(p, status, branch.next), MessageType::of(branch));
            if let Some(channel) = peer.map(|to| Channel { to, from: p }) {
                summary
                    .push(&mut next, channel, (session, message), || self.kind(channel, message));
            }
            (action(branch.label), smallvec![next])
        };
        choice.branches().map(take).collect()
    }

    fn kind(&self, channel: Channel, message: MessageType) -> Kinds {
        self.paths[channel.to].kind(self.roles[channel.from], message)
    }

    /// Removes the head of `channel`. If that uncovers a backlog, its first message is guessed.
    fn pop(&self, mut state: State, channel: Channel) -> Outcomes {
        let at = state.range(channel).start;
        state.queue.remove(at);
        let Some(backlog) = state.backlog(channel, at) else { return smallvec![state] };
        let now = state.endpoints[channel.from].1;
        let until = state.backlog(channel, at + 1).map_or(now, |next| next.since);
        let guess = |(first, rest): (MessageType, Option<Backlog>)| {
            let mut next = state.clone();
            next.queue[at].1 = Item::Message(first);
            if let Some(rest) = rest {
                next.queue.insert(at + 1, (channel, Item::Backlog(rest)));
            }
            next
        };
        let kind = |message| self.kind(channel, message);
        self.paths[channel.from].unfold(backlog, until, kind).into_iter().map(guess).collect()
    }

    /// Whether a role waits for a sender whose next message it does not accept.
    pub(super) fn is_unsafe(&self, state: &State) -> bool {
        self.roles().any(|to| {
            self.poised(state, to, Direction::Receive).is_some_and(|(from, choice)| {
                let head = state.head(Channel { to, from });
                head.is_some_and(|head| head.accepted_by(choice).is_none())
            })
        })
    }

    /// Whether no role has an action.
    pub(super) fn is_halted(&self, state: &State) -> bool {
        !self.roles().any(|p| self.is_enabled(state, p))
    }

    /// Whether it has halted with a message or an active role left.
    pub(super) fn is_stuck(&self, state: &State) -> bool {
        let active = state.endpoints.iter().any(|endpoint| endpoint.0 == Status::Active);
        (active || !state.queue.is_empty()) && self.is_halted(state)
    }

    /// Whether it is unsafe, or could be stuck after crashes.
    pub(super) fn is_fragile(&self, state: &State) -> bool {
        self.is_unsafe(state) || self.is_stranded(state)
    }

    /// Whether crashes could leave it stuck: a message is queued for a role that has ended, or a
    /// role waits for one that has ended, or roles wait for each other in a cycle.
    fn is_stranded(&self, state: &State) -> bool {
        let ended = |p: usize| state.endpoints[p].0 == Status::Removed;
        let awaited: Vec<Option<usize>> = self.roles().map(|p| self.awaited(state, p)).collect();
        // Each role is marked with the last role whose chain of waits reached it.
        let mut marks = vec![None; awaited.len()];
        let closes_cycle = |first: usize| {
            let mut chain = std::iter::successors(Some(first), |&q| awaited[q]);
            chain.find_map(|q| marks[q].replace(first)) == Some(first)
        };
        state.queued().any(|channel| ended(channel.to))
            || awaited.iter().flatten().any(|&q| ended(q))
            || self.roles().any(closes_cycle)
    }
}
