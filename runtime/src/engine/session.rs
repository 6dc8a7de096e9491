//! A session as one node sees it: a seat for each role, and the channels to that role.

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use smallvec::SmallVec;

use super::keys::{Player, Route, SessionKey};
use super::message::Message;
use crate::error::Failure;
use crate::name::SessionId;
use crate::peer::Peer;

/// The weight that one channel may have on its way over one connection. The wire format fixes it.
pub(super) const WINDOW: usize = 1 << 18;

/// What fills a channel until it is widened: messages that were moved, or the weight of coded ones.
pub(super) const LEAD: (usize, usize) = (256, WINDOW / 4);

pub(crate) struct Session {
    pub id: SessionId,
    pub seats: SmallVec<[Seat; 2]>,
    /// The way to its access point, if that is on another node.
    pub upstream: Option<Route>,
    /// How many seats, apart from those upstream, have an end yet to be announced. With none, the
    /// session is forgotten.
    pub open: usize,
}

pub(crate) struct Seat {
    pub player: Player,
    /// The node by which the player is reached.
    pub peer: Option<Peer>,
    pub ending: Option<Ending>,
    /// Whether other nodes have been told of its ending. That waits for its last message to leave.
    pub is_announced: bool,
    pub inbox: SmallVec<[Channel; 1]>,
    /// How often it has taken a message, or was let go after being held.
    pub moves: u64,
    /// A count of moves, and when a probe first saw it.
    pub seen: Option<Box<(u64, Duration)>>,
}

#[derive(Clone)]
pub(crate) enum Ending {
    Finished,
    Cancelled,
    /// Flow control has given up on one of its channels.
    Cut(Rc<Failure>),
    /// Nothing more will come by its route.
    Lost(Rc<Failure>),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ChannelKey {
    pub session: SessionKey,
    pub from: usize,
    pub to: usize,
}

/// The messages from one role to another that are on this node.
pub(crate) struct Channel {
    pub from: usize,
    pub queue: VecDeque<Message>,
    pub weight: usize,
    /// If the receiver is away, the weight that may still be sent. The last message may overdraw it.
    pub credit: isize,
    /// If the sender is away, the weight that was taken and is not yet credited to it.
    pub owed: usize,
    /// If the receiver is away, whether its connection knows that there is something to send.
    pub is_offered: bool,
    /// Whether it has a jam.
    pub is_jammed: bool,
    /// Whether its sender may run ahead as far as the limits allow.
    pub is_widened: bool,
}

impl Channel {
    /// Whether it would be full with `times` what it holds, under a limit of `queue` messages.
    /// `is_over` says whether the backlog of its connection is at its limit.
    #[inline]
    pub fn is_full(&self, times: usize, queue: usize, is_over: bool) -> bool {
        let (count, is_heavy) = (self.queue.len() * times, self.weight * times >= LEAD.1);
        if self.is_widened {
            count >= queue.max(1) || (is_heavy && is_over)
        } else {
            count >= queue.max(1) || is_heavy || (self.weight == 0 && count >= LEAD.0)
        }
    }
}

impl Seat {
    pub fn new(player: Player, peer: Option<Peer>) -> Self {
        let inbox = SmallVec::new();
        Self { player, peer, ending: None, is_announced: false, inbox, moves: 0, seen: None }
    }

    /// Its player, unless that has ended.
    #[inline]
    pub fn live(&self) -> Option<Player> {
        self.ending.is_none().then_some(self.player)
    }

    /// The way to its player, if that is away and has not ended.
    #[inline]
    pub fn route(&self) -> Option<Route> {
        if let Some(Player::Away(route)) = self.live() { Some(route) } else { None }
    }

    #[inline]
    pub fn find(&self, from: usize) -> Option<&Channel> {
        self.inbox.iter().find(|channel| channel.from == from)
    }

    #[inline]
    pub fn has_mail(&self, from: usize) -> bool {
        self.find(from).is_some_and(|channel| !channel.queue.is_empty())
    }

    #[inline(always)]
    pub fn channel(&mut self, from: usize) -> &mut Channel {
        let found = self.inbox.iter().position(|channel| channel.from == from);
        let index = found.unwrap_or_else(|| self.add_channel(from));
        &mut self.inbox[index]
    }

    #[cold]
    fn add_channel(&mut self, from: usize) -> usize {
        self.inbox.push(Channel {
            from,
            queue: VecDeque::new(),
            weight: 0,
            credit: WINDOW as isize,
            owed: 0,
            is_offered: false,
            is_jammed: false,
            is_widened: false,
        });
        self.inbox.len() - 1
    }

    /// For how long it has not moved, as far as probes have seen.
    pub fn idle(&mut self, now: Duration) -> Duration {
        let seen = self.seen.get_or_insert_with(|| Box::new((self.moves, now)));
        if seen.0 != self.moves {
            **seen = (self.moves, now);
        }
        now.saturating_sub(seen.1)
    }
}

impl Session {
    /// A role on another node for which this one still holds messages from `from`.
    pub fn backlog_of(&self, from: usize) -> Option<usize> {
        self.seats.iter().position(|seat| seat.route().is_some() && seat.has_mail(from))
    }
}
