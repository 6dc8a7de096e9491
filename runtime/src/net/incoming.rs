//! What each frame from a peer does. Nothing in a frame is trusted.

use std::rc::Rc;

use super::frame::{Exit, Frame, HEADER, Loan, body_length};
use super::links::{Network, Ticket};
use super::tickets::quote;
use crate::engine::{ChannelKey, Ending, LinkId, Message, Payload, Player, Route, Seat, World};
use crate::error::{Failure, FailureKind};
use crate::name::SessionId;

/// The most roles in a session that a node only passes on, and so has no protocol for.
const MAX_RELAYED_ROLES: usize = 1024;

type Verdict = Result<(), &'static str>;

impl Network {
    /// Acts on the whole frames that `bytes` begins with, and says how many bytes they were. An
    /// error is a reason to close the connection.
    pub fn take_in(
        &mut self,
        world: &mut World,
        link: LinkId,
        bytes: &[u8],
    ) -> Result<usize, String> {
        let (mut rest, limit) = (bytes, world.limits.frame as usize);
        self.flush(world);
        while let Some(length) = body_length(rest) {
            if length > limit {
                return Err(format!("it sent a frame of {length} bytes, and the limit is {limit}"));
            }
            let Some((body, after)) = rest[HEADER..].split_at_checked(length) else { break };
            let (frame, payload) = postcard::take_from_bytes(body)
                .map_err(|error| format!("it sent a frame that cannot be read: {error}"))?;
            self.obey(world, link, frame, payload).map_err(|cause| format!("it sent {cause}"))?;
            self.flush(world);
            rest = after;
        }
        Ok(bytes.len() - rest.len())
    }

    #[inline]
    fn obey(&mut self, world: &mut World, link: LinkId, frame: Frame, payload: &[u8]) -> Verdict {
        let route = |ticket| Route { link, ticket };
        match frame {
            Frame::Message { ticket, from, to, label, handles } => {
                return self.on_message(world, route(ticket), [from, to, label], handles, payload);
            }
            _ if !payload.is_empty() => return Err("a frame with bytes left over"),
            Frame::Heartbeat { read } => {
                let link = &mut self.links[link];
                let read = read.clamp(link.acknowledged, link.taken);
                world.has_progressed |= link.is_unacknowledged() && read > link.acknowledged;
                link.acknowledged = read;
            }
            Frame::Register { ticket, point, fingerprint, role } => {
                let last = &mut self.links[link].last_ticket.1;
                if ticket <= *last || ticket % 2 != *last % 2 {
                    return Err("a registration with a ticket that is not new");
                }
                *last = ticket;
                if let Err(failure) =
                    self.on_register(world, route(ticket), (point, fingerprint, role))
                {
                    tracing::info!("a registration is refused: {failure}");
                    self.tell_abort(route(ticket), &failure);
                }
            }
            Frame::Start { ticket, session, roles } => {
                return self.on_start(world, route(ticket), SessionId(session), roles);
            }
            Frame::Close { ticket, role, exit } => match self.ticket(route(ticket)) {
                Some(Ticket::Open(key)) if world.speaks_for(route(ticket), key, role) => {
                    world.vacate(key, role, ending(exit));
                }
                Some(_) => return Err("the end of a role that is not its own"),
                None => {}
            },
            Frame::Abort { ticket, kind, reason, is_transient } => {
                self.links[link].withdrawn.remove(&ticket);
                if let Some(state) = self.remove(route(ticket)) {
                    // The peer keeps an offer that it has withdrawn until it knows what became of it.
                    if let Ticket::Offered { .. } = state {
                        self.tell_abort(route(ticket), &Failure::cancelled());
                    }
                    let text =
                        format_args!("{} says that {}", self.links[link].address, quote(reason));
                    let failure = Failure::new(kind, text).transient(is_transient);
                    self.end_ticket(world, route(ticket), state, &failure);
                }
            }
            Frame::Release { loan } => _ = self.links[link].loans.lent.remove(&loan),
            Frame::Down { loan, crash } => self.on_down(world, link, loan, crash),
            Frame::Credit { ticket, from, to, weight } => {
                // A receiver that has ended is still credited for what was on its way.
                if let Some(Ticket::Open(session)) = self.ticket(route(ticket))
                    && world.speaks_for(route(ticket), session, to)
                    && from < world.sessions[session].seats.len()
                {
                    return world.credit(ChannelKey { session, from, to }, weight);
                }
            }
            Frame::Probe { ticket, probe } => {
                if let Some(Ticket::Open(session)) = self.ticket(route(ticket)) {
                    world.chase(session, probe, Some(route(ticket)));
                }
            }
            Frame::Answer { ticket, answer } => {
                if let Some(Ticket::Open(session)) = self.ticket(route(ticket)) {
                    world.spread(session, answer, Some(route(ticket)));
                }
            }
        }
        Ok(())
    }

    fn on_start(
        &mut self,
        world: &mut World,
        route: Route,
        id: SessionId,
        roles: usize,
    ) -> Verdict {
        let Some(ticket) = self.ticket(route) else {
            if let Some(offer) = self.links[route.link].withdrawn.remove(&route.ticket) {
                world.log_withdrawn(id, &offer);
            }
            return Ok(());
        };
        let Ticket::Asked { player, role } = ticket else {
            return Err("a start that was not asked for");
        };
        let fits = match player {
            Player::Here(endpoint) => roles == world.endpoints[endpoint].spec.roles().len(),
            Player::Away(_) => role < roles && roles <= MAX_RELAYED_ROLES,
        };
        if !fits {
            return Err("a start with the wrong number of roles");
        }
        let upstream = || Seat::new(Player::Away(route), self.links[route.link].peer.clone());
        let seats = (0..roles).map(|own| if own == role { world.seat(player) } else { upstream() });
        let seats = seats.collect();
        self.set(route, Ticket::Open(world.begin(id, seats, Some(route))));
        Ok(())
    }

    #[inline]
    fn on_message(
        &mut self,
        world: &mut World,
        route: Route,
        [from, to, label]: [usize; 3],
        loans: Vec<Loan>,
        bytes: &[u8],
    ) -> Verdict {
        // Even if the message is dropped, its loans have to be given back.
        let handles = self.borrow(world, route.link, loans)?;
        let session = match self.ticket(route) {
            None => return Ok(()),
            Some(Ticket::Open(key)) if world.speaks_for(route, key, from) => key,
            Some(_) => return Err("a message from a role that is not its own"),
        };
        let receiver = world.sessions[session].seats.get(to).ok_or("a message to no role")?;
        if receiver.route() == Some(route) {
            return Err("a message to itself");
        } else if self.is_closing {
            // To pass more on could keep the node from ever ending. Both ends will miss it.
            return Ok(());
        }
        let payload = Payload::coded(bytes, handles);
        world.arrive(ChannelKey { session, from, to }, Message { label, payload })
    }
}

fn ending(exit: Exit) -> Ending {
    match exit {
        Exit::Cancelled => Ending::Cancelled,
        Exit::Finished => Ending::Finished,
        Exit::Cut(reason) => {
            Ending::Cut(Rc::new(Failure::new(FailureKind::Overflow, quote(reason))))
        }
    }
}
