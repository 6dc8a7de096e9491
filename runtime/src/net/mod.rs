//! Sessions across connections, with no I/O: bytes come in by [`World::take_in`], and go out by
//! [`World::take_out`].

mod cbor;
mod frame;
mod incoming;
mod loans;
mod payload;

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::mem;
use std::rc::Rc;

use serde::Serialize;
use slotmap::{SlotMap, new_key_type};

use crate::engine::{EndpointId, Log, Mode, Place, Player, Seat, SessionKey, World, complain};
use crate::point::Point;
use crate::raw::Spec;
use crate::{Failure, FailureKind, SessionId};
use frame::{Frame, Target};
pub(crate) use frame::{Greeting, HEADER, body_length};
pub(crate) use loans::Lease;
use loans::{Loans, Released};
pub(crate) use payload::{Coded, Handle};

new_key_type! {
    pub(crate) struct LinkId;
}

/// Unwritten bytes from which a sender that pauses is held back.
const CONGESTED: usize = 1 << 16;

/// The way to a player on another node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Route {
    pub link: LinkId,
    ticket: u64,
}

#[derive(Default)]
pub(crate) struct Network {
    pub links: SlotMap<LinkId, Link>,
    pub published: HashMap<Box<str>, Rc<Point>>,
    /// The link to each address that was dialled.
    dialled: HashMap<Rc<str>, LinkId>,
    /// The links that the driver has yet to connect.
    pub dials: Vec<LinkId>,
    /// The links that the driver should look at, though no socket has woken it.
    dirty: Vec<LinkId>,
    /// Whether there has ever been a link.
    pub used: bool,
    released: Released,
    scratch: Vec<u8>,
}

/// One connection.
pub(crate) struct Link {
    /// The peer's address.
    pub address: Rc<str>,
    tickets: BTreeMap<u64, Ticket>,
    /// The last ticket that this side gave out, and the other. The dialler's are odd.
    last_ticket: (u64, u64),
    loans: Loans,
    output: Vec<u8>,
    /// The longest frame that the peer reads.
    pub frame_limit: u32,
    /// The weight of its messages that wait for handlers.
    queued: Rc<Cell<usize>>,
    /// The channels that its last bytes have woken: a receiver and a sender.
    fed: Vec<(EndpointId, usize)>,
    held_back: Vec<EndpointId>,
    is_dirty: bool,
}

#[derive(Clone, Copy)]
enum Ticket {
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

impl Network {
    pub fn add_link(&mut self, address: Rc<str>, dialled: bool, frame_limit: u32) -> LinkId {
        self.used = true;
        self.links.insert(Link {
            address,
            tickets: BTreeMap::new(),
            last_ticket: if dialled { (1, 0) } else { (0, 1) },
            loans: Loans::default(),
            output: Vec::new(),
            frame_limit,
            queued: Rc::default(),
            fed: Vec::new(),
            held_back: Vec::new(),
            is_dirty: false,
        })
    }

    pub fn has_tickets(&self) -> bool {
        self.links.values().any(|link| !link.tickets.is_empty())
    }

    pub fn is_open(&self, route: Route) -> bool {
        self.ticket(route).is_some()
    }

    #[inline]
    fn ticket(&self, route: Route) -> Option<Ticket> {
        self.links.get(route.link)?.tickets.get(&route.ticket).copied()
    }

    fn set(&mut self, route: Route, ticket: Ticket) {
        self.links[route.link].tickets.insert(route.ticket, ticket);
    }

    fn remove(&mut self, route: Route) -> Option<Ticket> {
        self.links.get_mut(route.link)?.tickets.remove(&route.ticket)
    }

    pub fn forget(&mut self, route: Route) {
        self.remove(route);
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

    /// Moves the links that need the driver to `links`.
    pub fn take_dirty(&mut self, links: &mut Vec<LinkId>) {
        self.release();
        for id in self.dirty.drain(..) {
            if let Some(link) = self.links.get_mut(id) {
                link.is_dirty = false;
                links.push(id);
            }
        }
    }

    fn write(&mut self, id: LinkId, frame: &Frame) {
        if let Some(link) = self.touch(id) {
            frame.write(&[], &mut link.output);
        }
    }

    pub fn beat(&mut self, id: LinkId) {
        if self.links[id].output.is_empty() {
            self.write(id, &Frame::Heartbeat);
        }
    }

    pub fn start(&mut self, route: Route, key: SessionKey, session: SessionId, roles: usize) {
        self.set(route, Ticket::Open(key));
        self.write(route.link, &Frame::Start { ticket: route.ticket, session: session.0, roles });
    }

    pub fn close(&mut self, route: Route, role: usize, finished: bool) {
        if self.is_open(route) {
            self.write(route.link, &Frame::Close { ticket: route.ticket, role, finished });
        }
    }

    /// Keeps a paused endpoint until the link has room, and says whether it had to.
    pub fn hold_back(&mut self, id: LinkId, endpoint: EndpointId) -> bool {
        let congested = self.links.get_mut(id).filter(|link| link.output.len() >= CONGESTED);
        congested.map(|link| link.held_back.push(endpoint)).is_some()
    }
}

impl World {
    /// Registers `player` at the access point that `address` has published as `name`.
    pub fn offer_at(
        &mut self,
        address: &Rc<str>,
        name: &str,
        player: Player,
        fingerprint: u64,
        role: usize,
    ) -> Result<(), Failure> {
        let network = &mut self.network;
        let link = match network.dialled.get(address) {
            Some(&link) => link,
            None if self.mode == Mode::Simulated => {
                return Err(Failure::new(FailureKind::Refused, "the simulator has no network"));
            }
            None if network.links.len() >= self.limits.connections => {
                let cause = format_args!("there are {} connections already", network.links.len());
                return Err(Failure::new(FailureKind::Refused, cause));
            }
            None => {
                let link = network.add_link(Rc::clone(address), true, self.limits.frame);
                network.dialled.insert(Rc::clone(address), link);
                network.dials.push(link);
                link
            }
        };
        self.ask(link, Target::Published(name), player, fingerprint, role)
    }

    /// Registers `player` at an access point that came in a message.
    pub fn offer_through(
        &mut self,
        lease: &Lease,
        player: Player,
        fingerprint: u64,
        role: usize,
    ) -> Result<(), Failure> {
        let Some(link) = self.network.lender(lease) else {
            let cause = "the connection that brought the access point is lost";
            return Err(Failure::new(FailureKind::Disconnected, cause));
        };
        self.ask(link, Target::Lent(lease.number), player, fingerprint, role)
    }

    fn ask(
        &mut self,
        id: LinkId,
        point: Target,
        player: Player,
        fingerprint: u64,
        role: usize,
    ) -> Result<(), Failure> {
        self.check_room(id)?;
        let link = &mut self.network.links[id];
        link.last_ticket.0 += 2;
        let route = Route { link: id, ticket: link.last_ticket.0 };
        self.network.set(route, Ticket::Asked { player, role });
        self.network.write(id, &Frame::Register { ticket: route.ticket, point, fingerprint, role });
        match player {
            Player::Here(endpoint) => {
                self.endpoints[endpoint].place = Place::Registered(Some(route))
            }
            Player::Away(back) => self.network.set(back, Ticket::Offered { onward: Some(route) }),
        }
        Ok(())
    }

    fn check_room(&self, id: LinkId) -> Result<(), Failure> {
        let limit = self.limits.sessions;
        if self.network.links[id].tickets.len() < limit {
            return Ok(());
        }
        let cause = format_args!("the connection has {limit} sessions and registrations already");
        Err(Failure::new(FailureKind::Refused, cause))
    }

    #[inline]
    pub fn send_away(
        &mut self,
        route: Route,
        spec: &Spec,
        heading: [usize; 3],
        payload: &impl Serialize,
    ) {
        let mut bytes = mem::take(&mut self.network.scratch);
        let sent = match payload::encode(payload, &mut bytes) {
            Ok(handles) => self.pass_on(route, heading, &bytes, &handles),
            Err(error) => Err(Failure::new(FailureKind::BadMessage, error)),
        };
        self.network.scratch = bytes;
        if let Err(cause) = sent {
            let (label, protocol) = (spec.labels()[heading[2]], spec.name());
            let text = format_args!("{label} of {protocol} cannot be sent: {cause}");
            let failure = Failure::new(cause.kind(), text);
            complain(self.mode, &failure);
            self.abort(route, &failure);
        }
    }

    #[inline]
    fn pass_on(
        &mut self,
        route: Route,
        [from, to, label]: [usize; 3],
        bytes: &[u8],
        handles: &[Handle],
    ) -> Result<(), Failure> {
        let overflow = |cause: &dyn Display| Err(Failure::new(FailureKind::Overflow, cause));
        let loans = self.network.plan_loans(route.link, handles, self.limits.sessions)?;
        let Some(link) = self.network.touch(route.link) else { return Ok(()) };
        let (before, limit) = (link.output.len(), link.frame_limit as usize);
        if before >= self.limits.buffer {
            return overflow(&format_args!("{before} bytes already wait to be written"));
        }
        let frame = Frame::Message { ticket: route.ticket, from, to, label, handles: loans };
        let length = frame.write(bytes, &mut link.output);
        if length > limit {
            link.output.truncate(before);
            return overflow(&format_args!("it has {length} bytes, and the limit is {limit}"));
        }
        if !handles.is_empty() {
            self.lend(route.link, handles);
        }
        Ok(())
    }

    /// Takes back a registration that went by `route`.
    pub fn withdraw(&mut self, route: Route) {
        self.abort(route, &Failure::new(FailureKind::Cancelled, "it was cancelled"));
    }

    pub fn refuse_all_offers(&mut self) {
        let links = self.network.links.iter();
        let offers = links.flat_map(|(link, Link { tickets, .. })| {
            let offers = tickets.iter().filter(|(_, own)| matches!(own, Ticket::Offered { .. }));
            offers.map(move |(&ticket, _)| Route { link, ticket })
        });
        for route in offers.collect::<Vec<_>>() {
            self.abort(route, &shutting_down());
        }
    }

    /// Ends a ticket on both sides of its connection.
    pub fn abort(&mut self, route: Route, failure: &Failure) {
        if let Some(ticket) = self.network.remove(route) {
            self.network.tell_abort(route, failure);
            self.end_ticket(route, ticket, failure);
        }
    }

    fn end_ticket(&mut self, route: Route, ticket: Ticket, failure: &Failure) {
        match ticket {
            Ticket::Asked { player, .. } => self.refuse(player, failure),
            Ticket::Offered { onward } => onward.into_iter().for_each(|route| self.withdraw(route)),
            Ticket::Open(key) => {
                let lost = Seat::Lost(Rc::new(failure.clone()));
                for role in 0..self.sessions.get(key).map_or(0, |session| session.seats.len()) {
                    if self.speaks_for(route, key, role) {
                        self.vacate(key, role, lost.clone());
                    }
                }
            }
        }
    }

    #[inline]
    fn speaks_for(&self, route: Route, key: SessionKey, role: usize) -> bool {
        let seat = self.sessions.get(key).and_then(|session| session.seats.get(role));
        seat.and_then(Seat::player) == Some(Player::Away(route))
    }

    /// Forgets a connection. What came over it is still delivered, and then its roles are missed.
    pub fn disconnect(&mut self, id: LinkId, failure: &Failure) {
        let Some(link) = self.network.links.remove(id) else { return };
        if self.network.dialled.get(&link.address) == Some(&id) {
            self.network.dialled.remove(&link.address);
        }
        for (ticket, state) in link.tickets {
            self.end_ticket(Route { link: id, ticket }, state, failure);
        }
        link.held_back.into_iter().for_each(|endpoint| self.schedule(endpoint));
        self.call_in(link.loans, failure);
    }

    /// Replaces the empty `buffer` with what is to be written to a link.
    pub fn take_out(&mut self, id: LinkId, buffer: &mut Vec<u8>) {
        let link = &mut self.network.links[id];
        if !link.output.is_empty() {
            self.log.iter_mut().for_each(Log::flush);
            mem::swap(&mut link.output, buffer);
            mem::take(&mut link.held_back).into_iter().for_each(|endpoint| self.schedule(endpoint));
        }
    }

    /// Whether so much waits to be written that it cannot all be messages, which are bounded.
    pub fn is_overrun(&self, id: LinkId) -> bool {
        let link = &self.network.links[id];
        let room = self.limits.buffer.saturating_add(link.frame_limit as usize);
        link.output.len() / 2 > room
    }

    /// Whether handlers have yet to take what they can of a link's last bytes. Reading waits for
    /// them, which slows the sender. It never waits for a message that no handler can take yet.
    pub fn is_backlogged(&mut self, id: LinkId) -> bool {
        let fed = &mut self.network.links[id].fed;
        while let Some(&(endpoint, from)) = fed.last() {
            if self.endpoints.get(endpoint).is_some_and(|slot| slot.can_receive(from)) {
                return true;
            }
            fed.pop();
        }
        false
    }
}

impl Network {
    fn tell_abort(&mut self, route: Route, failure: &Failure) {
        let (kind, reason) = (failure.kind(), &failure.to_string());
        self.write(route.link, &Frame::Abort { ticket: route.ticket, kind, reason });
    }
}

fn shutting_down() -> Failure {
    Failure::new(FailureKind::Refused, "the node is shutting down")
}
