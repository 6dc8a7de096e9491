//! A compact form of an environment, in which the tail of a long channel may be a summary.

use std::ops::Range;

use maty_syntax::Session;
use smallvec::SmallVec;

use super::backlog::Backlog;
use crate::MessageType;

const ENTRIES_PER_ENVIRONMENT: usize = 32;

/// A pair of roles, by their numbers in a [`System`](super::system::System).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Channel {
    pub(super) to: usize,
    pub(super) from: usize,
}

/// A set of environments that differ only in what their backlogs hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// A role keeps its last session type when it is gone, as its backlogs are relative to that.
    pub(super) endpoints: SmallVec<[(Status, Session); 3]>,
    /// Sorted by channel, oldest first. A channel begins with a message, and ends with its backlogs.
    pub(super) queue: Vec<(Channel, Item)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Status {
    Active,
    Cancelled,
    /// By Lbl-End.
    Removed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Item {
    Message(MessageType),
    Backlog(Backlog),
}

impl State {
    /// Where `channel` lies in the queue.
    pub(super) fn range(&self, channel: Channel) -> Range<usize> {
        let start = self.queue.partition_point(|item| item.0 < channel);
        start..start + self.queue[start..].partition_point(|item| item.0 == channel)
    }

    pub(super) fn head(&self, channel: Channel) -> Option<MessageType> {
        match self.queue[self.range(channel)].first()? {
            (_, Item::Message(message)) => Some(*message),
            (_, Item::Backlog(_)) => unreachable!("a backlog is never at the head"),
        }
    }

    /// The item at `position` in the queue, if it is a backlog of `channel`.
    pub(super) fn backlog(&self, channel: Channel, position: usize) -> Option<Backlog> {
        match self.queue.get(position) {
            Some(&(own, Item::Backlog(backlog))) if own == channel => Some(backlog),
            _ => None,
        }
    }

    /// The channel of each item in the queue.
    pub(super) fn queued(&self) -> impl ExactSizeIterator<Item = Channel> {
        self.queue.iter().map(|item| item.0)
    }

    /// The messages that are kept exactly, with their channels.
    pub(super) fn messages(&self) -> impl Iterator<Item = (Channel, MessageType)> {
        self.queue.iter().filter_map(|&(channel, item)| match item {
            Item::Message(message) => Some((channel, message)),
            Item::Backlog(_) => None,
        })
    }

    /// How many environments it counts as, so that a bound on those is a bound on memory too.
    pub(super) fn weight(&self) -> usize {
        1 + (self.endpoints.len() + self.queue.len()) / ENTRIES_PER_ENVIRONMENT
    }

    pub(super) fn with(&self, role: usize, status: Status, session: Session) -> Self {
        let mut next = self.clone();
        next.endpoints[role] = (status, session);
        next
    }
}
