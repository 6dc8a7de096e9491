//! Tickets: how a registration crosses a connection, and how it or its session ends there.

use std::rc::Rc;

use super::frame::{Frame, Target};
use super::links::{Network, Ticket, Waiting};
use crate::engine::{Handle, LinkId, Place, Player, Point, Route, World};
use crate::error::{Failure, FailureKind};

impl Network {
    /// Registers `player` at an access point of another node.
    pub(super) fn ask(
        &mut self,
        world: &mut World,
        player: Player,
        (point, fingerprint, role): (&Point, u64, usize),
    ) -> Result<(), Failure> {
        let is_offering = match player {
            Player::Here(endpoint) => world.endpoints.contains_key(endpoint),
            Player::Away(back) => world.guests.contains_key(&back),
        };
        let (id, point) = match point {
            Point::Remote { address, name } if is_offering => {
                (self.dial(world, address)?, Target::Published(name))
            }
            Point::Lent(lease) if is_offering => {
                let cause = "the connection that brought the access point is lost";
                let lost = || Failure::new(FailureKind::Disconnected, cause);
                (self.lender(lease).ok_or_else(lost)?, Target::Lent(lease.number))
            }
            _ => return Ok(()),
        };
        self.check_room(world, id)?;
        let link = &mut self.links[id];
        link.last_ticket.0 += 2;
        let route = Route { link: id, ticket: link.last_ticket.0 };
        self.set(route, Ticket::Asked { player, role });
        self.write(id, &Frame::Register { ticket: route.ticket, point, fingerprint, role });
        match player {
            Player::Here(endpoint) => {
                world.endpoints[endpoint].place = Place::Registered(Some(route));
            }
            Player::Away(back) => self.set(back, Ticket::Offered { onward: Some(route) }),
        }
        Ok(())
    }

    /// The link to `address`, which is made if there is none.
    fn dial(&mut self, world: &mut World, address: &Rc<str>) -> Result<LinkId, Failure> {
        if let Some(&link) = self.dialled.get(address) {
            return Ok(link);
        } else if self.links.len() >= world.limits.connections {
            let cause = format_args!("there are {} connections already", self.links.len());
            return Err(Failure::new(FailureKind::Refused, cause).transient(true));
        }
        let link = self.add_link(world, Rc::clone(address), true);
        self.dialled.insert(Rc::clone(address), link);
        self.dials.push(link);
        Ok(link)
    }

    fn check_room(&self, world: &World, id: LinkId) -> Result<(), Failure> {
        let (limit, link) = (world.limits.sessions, &self.links[id]);
        if link.tickets.len().max(link.waiting.len()) < limit {
            return Ok(());
        }
        let cause = format_args!("the connection has {limit} sessions and registrations already");
        Err(Failure::new(FailureKind::Refused, cause).transient(true))
    }

    /// Takes a peer's registration.
    pub(super) fn on_register(
        &mut self,
        world: &mut World,
        route: Route,
        (target, fingerprint, role): (Target, u64, usize),
    ) -> Result<(), Failure> {
        if world.draining {
            return Err(Failure::shutting_down());
        }
        self.check_room(world, route.link)?;
        let missing = |what: &str| Failure::new(FailureKind::Refused, what);
        let link = &mut self.links[route.link];
        let point = match target {
            Target::Published(name) => Rc::clone(self.published.get(name).ok_or_else(|| {
                missing(&format!("no access point is published as `{}`", quote(name)))
            })?),
            Target::Lent(number) => match link.loans.lent.get(&number) {
                Some((Handle::Point(point), _)) => Rc::clone(point),
                Some(_) | None => return Err(missing("it sent no such access point")),
            },
        };
        world.guests.extend(link.peer.clone().map(|peer| (route, peer)));
        link.tickets.insert(route.ticket, Ticket::Offered { onward: None });
        if link.waiting.is_empty() {
            self.crowded.push(route.link);
        }
        let since = world.clock.now();
        link.waiting.push_back(Waiting { ticket: route.ticket, point, fingerprint, role, since });
        Ok(())
    }

    /// Passes on the registrations of each link that has room for more sessions. A sender that ends
    /// at once is never held, so this is what bounds the messages of its sessions.
    #[inline]
    pub(super) fn admit_waiting(&mut self, world: &mut World) {
        self.crowded.retain(|&id| {
            let Some(link) = self.links.get_mut(id) else { return false };
            while world.loads[id].incoming <= world.limits.buffer
                && let Some(Waiting { ticket, point, fingerprint, role, .. }) =
                    link.waiting.pop_front()
            {
                let route = Route { link: id, ticket };
                if world.guests.contains_key(&route) {
                    world.offer(Player::Away(route), &point, fingerprint, role);
                }
            }
            !link.waiting.is_empty()
        });
    }

    /// Sends a heartbeat, and refuses the registrations that have waited for too long.
    pub fn beat(&mut self, world: &mut World, id: LinkId) {
        self.write(id, &Frame::Heartbeat { read: self.links[id].read });
        let (now, stall) = (world.clock.now(), world.limits.stall);
        while let Some(Waiting { ticket, .. }) =
            self.links[id].waiting.pop_front_if(|own| now - own.since >= stall)
        {
            let cause = "too many messages from the connection still wait for their handlers";
            let failure = Failure::new(FailureKind::Overflow, cause).transient(true);
            world.refuse(Player::Away(Route { link: id, ticket }), &failure);
        }
        self.flush(world);
    }

    /// Ends a ticket on both sides of its connection.
    pub(super) fn abort(&mut self, world: &mut World, route: Route, failure: &Failure) {
        if let Some(ticket) = self.remove(route) {
            self.tell_abort(route, failure);
            self.end_ticket(world, route, ticket, failure);
        }
    }

    pub(super) fn tell_abort(&mut self, Route { link, ticket }: Route, failure: &Failure) {
        let (kind, is_transient) = (failure.kind(), failure.is_transient());
        self.write(
            link,
            &Frame::Abort { ticket, kind, reason: &failure.to_string(), is_transient },
        );
    }

    pub(super) fn end_ticket(
        &mut self,
        world: &mut World,
        route: Route,
        ticket: Ticket,
        failure: &Failure,
    ) {
        match ticket {
            Ticket::Asked { player, .. } => world.refuse(player, failure),
            Ticket::Offered { onward } => {
                world.guests.remove(&route);
                if let Some(onward) = onward {
                    self.abort(world, onward, &Failure::cancelled());
                }
            }
            Ticket::Open(key) => world.lose(key, route, failure),
        }
    }

    /// Forgets a connection. What came over it is still delivered, and then its roles are missed. A
    /// peer that `has_closed` it has read all that it wants.
    pub fn disconnect(
        &mut self,
        world: &mut World,
        id: LinkId,
        failure: &Failure,
        has_closed: bool,
    ) {
        self.flush(world);
        let Some(link) = self.links.remove(id) else { return };
        if self.dialled.get(&link.address) == Some(&id) {
            self.dialled.remove(&link.address);
        }
        if self.is_closing && !has_closed && link.is_unacknowledged() {
            world.give_up("the last messages, for all that is known,", failure);
        }
        for (ticket, state) in link.tickets {
            self.end_ticket(world, Route { link: id, ticket }, state, failure);
        }
        world.loads.remove(id);
        link.loans.call_in(world, failure);
        self.flush(world);
    }
}

/// The most characters that are kept of a peer's own words.
const MAX_QUOTE: usize = 400;

/// A peer's words, fit for a line of a log.
pub(super) fn quote(text: &str) -> String {
    text.chars().take(MAX_QUOTE).map(|own| if own.is_control() { ' ' } else { own }).collect()
}
