//! What a node knows of its connections.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::mem;
use std::rc::{Rc, Weak};
use std::time::Duration;

use slotmap::SlotMap;

use super::frame::Frame;
use crate::engine::{
    ChannelKey, Handle, Life, LinkId, Load, Player, Point, Released, Route, SessionKey, Withdrawn,
    World,
};
use crate::limits::Limits;
use crate::peer::Peer;

#[derive(Default)]
pub(crate) struct Network {
    pub links: SlotMap<LinkId, Link>,
    pub(super) published: HashMap<Box<str>, Rc<Point>>,
    /// The link to each address that was dialled.
    pub(super) dialled: HashMap<Rc<str>, LinkId>,
    /// The links that the driver has yet to connect.
    pub dials: Vec<LinkId>,
    /// The links that the driver should look at, though no socket has woken it.
    dirty: Vec<LinkId>,
    /// The links that have registrations waiting.
    pub(super) crowded: Vec<LinkId>,
    pub(super) released: Released,
    /// Whether there has ever been a link.
    pub used: bool,
    /// Whether the node is done, so that each link should deliver what is left and close.
    pub is_closing: bool,
}

/// One connection.
pub(crate) struct Link {
    /// The peer's address.
    pub address: Rc<str>,
    /// Known once it has greeted.
    pub peer: Option<Peer>,
    /// The longest frame that the peer reads.
    pub(super) frame_limit: u32,
    pub(super) tickets: BTreeMap<u64, Ticket>,
    /// The last ticket that this side gave out, and the other. The dialler's are odd.
    pub(super) last_ticket: (u64, u64),
    pub(super) waiting: VecDeque<Waiting>,
    /// The tickets that this side has taken back, until the peer has started or aborted them.
    pub(super) withdrawn: BTreeMap<u64, Withdrawn>,
    pub(super) loans: Loans,
    pub output: Vec<u8>,
    /// The channels that take turns to fill the output, each with its ticket.
    pub(super) sending: VecDeque<(u64, ChannelKey)>,
    /// The bytes that this side has read, and has taken out to write.
    pub read: u64,
    pub(super) taken: u64,
    /// How many of those the peer has said that it has read, and where the last message ends.
    pub acknowledged: u64,
    pub(super) last_message: u64,
    is_dirty: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Ticket {
    /// This side has registered `player` for `role`.
    Asked {
        player: Player,
        role: usize,
    },
    /// The peer has registered here, or by way of here.
    Offered {
        onward: Option<Route>,
    },
    Open(SessionKey),
}

/// A registration that waits until handlers have caught up with its link.
pub(super) struct Waiting {
    pub ticket: u64,
    pub point: Rc<Point>,
    pub fingerprint: u64,
    pub role: usize,
    pub since: Duration,
}

/// The access points and pids that have crossed one link.
#[derive(Default)]
pub(super) struct Loans {
    /// Each has its number again, for the watcher of a pid to hold weakly.
    pub lent: BTreeMap<u64, (Handle, Rc<u64>)>,
    pub next: u64,
    /// The pids that were borrowed.
    pub borrowed: BTreeMap<u64, Weak<Life>>,
}

impl Link {
    pub fn has_output(&self) -> bool {
        !self.output.is_empty() || !self.sending.is_empty()
    }

    /// Whether a message has been written that the peer is not known to have read.
    pub fn is_unacknowledged(&self) -> bool {
        self.acknowledged < self.last_message
    }
}

impl Network {
    pub fn publish(&mut self, name: &str, point: &Rc<Point>) {
        if let Point::Here(lobby) = &**point {
            lobby.is_published.set(true);
        }
        self.published.insert(name.into(), Rc::clone(point));
    }

    pub fn add_link(&mut self, world: &mut World, address: Rc<str>, dialled: bool) -> LinkId {
        self.used = true;
        let id = self.links.insert(Link {
            address,
            peer: None,
            frame_limit: 0,
            tickets: BTreeMap::new(),
            last_ticket: if dialled { (1, 0) } else { (0, 1) },
            waiting: VecDeque::new(),
            withdrawn: BTreeMap::new(),
            loans: Loans::default(),
            output: Vec::new(),
            sending: VecDeque::new(),
            read: 0,
            taken: 0,
            acknowledged: 0,
            last_message: 0,
            is_dirty: false,
        });
        world.loads.insert(id, Load::default());
        id
    }

    /// Notes what the handshake has told.
    pub fn connect(&mut self, id: LinkId, peer: Peer, frame_limit: u32) {
        (self.links[id].peer, self.links[id].frame_limit) = (Some(peer), frame_limit);
    }

    #[inline]
    pub(super) fn ticket(&self, route: Route) -> Option<Ticket> {
        self.links.get(route.link)?.tickets.get(&route.ticket).copied()
    }

    pub(super) fn set(&mut self, route: Route, ticket: Ticket) {
        self.links[route.link].tickets.insert(route.ticket, ticket);
    }

    pub(super) fn remove(&mut self, route: Route) -> Option<Ticket> {
        self.links.get_mut(route.link)?.tickets.remove(&route.ticket)
    }

    #[inline]
    pub fn touch(&mut self, id: LinkId) -> Option<&mut Link> {
        let link = self.links.get_mut(id)?;
        if !mem::replace(&mut link.is_dirty, true) {
            self.dirty.push(id);
        }
        Some(link)
    }

    pub fn is_dirty(&self) -> bool {
        !self.dirty.is_empty() || !self.dials.is_empty() || !self.released.borrow().is_empty()
    }

    /// Gives `each` the links that need the driver.
    pub fn take_dirty(&mut self, mut each: impl FnMut(LinkId)) {
        for id in self.dirty.drain(..) {
            if let Some(link) = self.links.get_mut(id) {
                link.is_dirty = false;
                each(id);
            }
        }
    }

    pub(super) fn write(&mut self, id: LinkId, frame: &Frame) {
        if let Some(link) = self.touch(id) {
            frame.write(&[], &mut link.output);
        }
    }

    /// Whether any message has yet to be written, or to be read by its peer.
    pub fn owes_messages(&self, world: &World) -> bool {
        self.links.iter().any(|(id, link)| link.is_unacknowledged() || world.loads[id].outgoing > 0)
    }

    /// Whether a peer has asked for more answers than it reads. Messages do not count, since they
    /// wait in their channels. So a small `buffer` does not lower this limit.
    pub fn is_overrun(&self, world: &World, id: LinkId) -> bool {
        self.links[id].output.len() / 2 > world.limits.buffer.max(Limits::default().buffer)
    }
}
