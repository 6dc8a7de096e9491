//! What each frame from a peer does. Nothing in a frame is trusted.

use std::rc::Rc;

use super::frame::{Frame, HEADER, Loan, Target, body_length};
use super::{Coded, Handle, LinkId, Route, Ticket, shutting_down};
use crate::engine::{Message, Payload, Player, Seat, World};
use crate::{Failure, FailureKind, SessionId};

/// The most roles in a session that a node only passes on, and so has no protocol for.
const MAX_RELAYED_ROLES: usize = 1024;

/// The most characters that are kept of a peer's own words.
const MAX_QUOTE: usize = 400;

impl World {
    /// Acts on the whole frames that `bytes` begins with, and says how many bytes they were. An
    /// error is a reason to close the connection.
    pub fn take_in(&mut self, link: LinkId, bytes: &[u8]) -> Result<usize, String> {
        let (mut rest, limit) = (bytes, self.limits.frame as usize);
        while let Some(length) = body_length(rest) {
            if length > limit {
                return Err(format!("it sent a frame of {length} bytes, and the limit is {limit}"));
            }
            let Some((body, after)) = rest[HEADER..].split_at_checked(length) else { break };
            let (frame, payload) = postcard::take_from_bytes(body)
                .map_err(|error| format!("it sent a frame that cannot be read: {error}"))?;
            self.obey(link, frame, payload).map_err(|cause| format!("it sent {cause}"))?;
            rest = after;
        }
        Ok(bytes.len() - rest.len())
    }

    #[inline]
    fn obey(&mut self, link: LinkId, frame: Frame, payload: &[u8]) -> Result<(), &'static str> {
        let route = |ticket| Route { link, ticket };
        match frame {
            Frame::Message { ticket, from, to, label, handles } => {
                return self.on_message(route(ticket), [from, to, label], handles, payload);
            }
            _ if !payload.is_empty() => return Err("a frame with bytes left over"),
            Frame::Heartbeat => {}
            Frame::Register { ticket, point, fingerprint, role } => {
                let last = &mut self.network.links[link].last_ticket.1;
                if ticket <= *last || ticket % 2 != *last % 2 {
                    return Err("a registration with a ticket that is not new");
                }
                *last = ticket;
                if let Err(failure) = self.on_register(route(ticket), point, fingerprint, role) {
                    tracing::info!("a registration is refused: {failure}");
                    self.network.tell_abort(route(ticket), &failure);
                }
            }
            Frame::Start { ticket, session, roles } => {
                return self.on_start(route(ticket), SessionId(session), roles);
            }
            Frame::Close { ticket, role, finished } => match self.network.ticket(route(ticket)) {
                Some(Ticket::Open(key)) if self.speaks_for(route(ticket), key, role) => {
                    self.vacate(key, role, if finished { Seat::Finished } else { Seat::Cancelled });
                }
                Some(_) => return Err("the end of a role that is not its own"),
                None => {}
            },
            Frame::Abort { ticket, kind, reason } => {
                if let Some(state) = self.network.remove(route(ticket)) {
                    let peer = &self.network.links[link].address;
                    let text = format_args!("{peer} says that {}", quote(reason));
                    let failure = Failure::new(kind, text);
                    self.end_ticket(route(ticket), state, &failure);
                }
            }
            Frame::Release { loan } => self.network.links[link].loans.take_back(loan),
            Frame::Down { loan, crash } => self.on_down(link, loan, crash),
        }
        Ok(())
    }

    fn on_register(
        &mut self,
        route: Route,
        target: Target,
        fingerprint: u64,
        role: usize,
    ) -> Result<(), Failure> {
        if self.draining {
            return Err(shutting_down());
        }
        self.check_room(route.link)?;
        let missing = |what: &str| Failure::new(FailureKind::Refused, what);
        let point = match target {
            Target::Published(name) => {
                Rc::clone(self.network.published.get(name).ok_or_else(|| {
                    missing(&format!("no access point is published as `{}`", quote(name)))
                })?)
            }
            Target::Lent(number) => match self.network.links[route.link].loans.lent(number) {
                Some(Handle::Point(point)) => point,
                Some(Handle::Pid(_)) | None => return Err(missing("it sent no such access point")),
            },
        };
        self.network.set(route, Ticket::Offered { onward: None });
        self.offer(Player::Away(route), &point, fingerprint, role);
        Ok(())
    }

    fn on_start(&mut self, route: Route, id: SessionId, roles: usize) -> Result<(), &'static str> {
        let Some(ticket) = self.network.ticket(route) else { return Ok(()) };
        let Ticket::Asked { player, role } = ticket else {
            return Err("a start that was not asked for");
        };
        let fits = match player {
            Player::Here(endpoint) => roles == self.endpoints[endpoint].spec.roles().len(),
            Player::Away(_) => role < roles && roles <= MAX_RELAYED_ROLES,
        };
        if !fits {
            return Err("a start with the wrong number of roles");
        }
        let seat = |own| Seat::Taken(if own == role { player } else { Player::Away(route) });
        let key = self.begin(id, (0..roles).map(seat).collect(), Some(route));
        self.network.set(route, Ticket::Open(key));
        Ok(())
    }

    #[inline]
    fn on_message(
        &mut self,
        route: Route,
        heading @ [from, to, label]: [usize; 3],
        loans: Vec<Loan>,
        bytes: &[u8],
    ) -> Result<(), &'static str> {
        // Even if the message is dropped, its loans have to be given back.
        let handles = self.borrow(route.link, loans)?;
        let receiver = match self.network.ticket(route) {
            None => return Ok(()),
            Some(Ticket::Open(key)) if self.speaks_for(route, key, from) => {
                self.sessions[key].seats.get(to).ok_or("a message to no role")?.player()
            }
            Some(_) => return Err("a message from a role that is not its own"),
        };
        match receiver {
            None => {}
            Some(Player::Away(onward)) if onward == route => return Err("a message to itself"),
            Some(Player::Away(onward)) => {
                if let Err(cause) = self.pass_on(onward, heading, bytes, &handles) {
                    let text = format_args!("a message cannot be passed on: {cause}");
                    let failure = Failure::new(cause.kind(), text);
                    tracing::warn!("{failure}");
                    self.abort(onward, &failure);
                }
            }
            Some(Player::Here(id)) => {
                let (link, limit) = (&mut self.network.links[route.link], self.limits.buffer);
                // A session that keeps up does not pay for one that has filled the buffer.
                if link.queued.get() >= limit && !self.endpoints[id].is_starved(from) {
                    let cause = format_args!("over {limit} bytes from its connection were queued");
                    self.cut(id, from, cause);
                    return Ok(());
                }
                if link.fed.last() != Some(&(id, from)) {
                    link.fed.push((id, from));
                }
                let payload = Payload::Coded(Box::new(Coded::new(bytes, handles, &link.queued)));
                self.deliver(id, from, Message { label, payload });
            }
        }
        Ok(())
    }
}

/// A peer's words, fit for a line of a log.
fn quote(text: &str) -> String {
    text.chars().take(MAX_QUOTE).map(|own| if own.is_control() { ' ' } else { own }).collect()
}
