//! How sessions begin and end.
//!
//! A session is made on the node of its access point. Each role that registered from elsewhere is
//! reached by the route that its registration took, and every node on the way has a [`Session`]
//! too. So the nodes of a session form a tree, and each pair of roles has one path.

use std::fmt;
use std::rc::Rc;

use smallvec::SmallVec;

use super::{
    ActorId, EndpointId, Mode, Name, Place, Recovery, Resume, SessionKey, World, push_tidily,
};
use crate::net::Route;
use crate::point::{Lobby, Point};
use crate::raw::Spec;
use crate::{Failure, FailureKind};

/// The name of a session, which is the same on every node. It displays as in the logs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionId(pub(crate) Name);

impl fmt::Display for SessionId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "s{}", self.0)
    }
}

impl fmt::Debug for SessionId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

pub(crate) struct Session {
    pub id: SessionId,
    /// One for each role.
    pub seats: SmallVec<[Seat; 2]>,
    /// The way to its access point, if that is on another node.
    upstream: Option<Route>,
    /// How many seats are taken, apart from those upstream. With none, the session is forgotten.
    open: usize,
}

#[derive(Clone)]
pub(crate) enum Seat {
    Taken(Player),
    Finished,
    Cancelled,
    /// Nothing more will come from it, for this reason.
    Lost(Rc<Failure>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Player {
    Here(EndpointId),
    Away(Route),
}

impl Seat {
    #[inline]
    pub fn player(&self) -> Option<Player> {
        if let Self::Taken(player) = *self { Some(player) } else { None }
    }
}

impl World {
    /// E-Register.
    pub fn register(
        &mut self,
        actor: ActorId,
        point: &Point,
        (spec, role): (&'static Spec, usize),
        start: Resume,
        recovery: Recovery,
    ) {
        if let Point::Here(lobby) = point {
            assert!(self.owns(lobby), "this access point belongs to another node");
        }
        if self.draining {
            return self.trash.push(Box::new((start, recovery)));
        }
        let id = self.add_endpoint(actor, (spec, role), start, recovery);
        self.offer(Player::Here(id), point, spec.fingerprint(), role);
    }

    fn owns(&self, lobby: &Lobby) -> bool {
        *lobby.world.get_or_init(|| self.id) == self.id
    }

    /// Takes an offer to play `role`, passes it on, or refuses it.
    pub fn offer(&mut self, player: Player, point: &Point, fingerprint: u64, role: usize) {
        let taken = match point {
            Point::Here(lobby) => self.admit(player, lobby, fingerprint, role),
            Point::Remote { address, name } => {
                self.offer_at(address, name, player, fingerprint, role)
            }
            Point::Lent(lease) => self.offer_through(lease, player, fingerprint, role),
        };
        if let Err(failure) = taken {
            self.refuse(player, &failure);
        }
    }

    pub fn refuse(&mut self, player: Player, failure: &Failure) {
        match player {
            Player::Here(id) => self.fail_later(id, failure),
            Player::Away(route) => self.abort(route, failure),
        }
    }

    /// E-Match, if this offer was the last one needed.
    fn admit(
        &mut self,
        player: Player,
        lobby: &Lobby,
        fingerprint: u64,
        role: usize,
    ) -> Result<(), Failure> {
        let mut offers = lobby.offers.borrow_mut();
        let (name, own) = (lobby.spec.name(), lobby.spec.fingerprint());
        if fingerprint != own || role >= offers.len() || !self.owns(lobby) {
            let cause = format_args!(
                "the access point is for another protocol, or another version: {name} with \
                 fingerprint {own:016x}, not {fingerprint:016x}"
            );
            return Err(Failure::new(FailureKind::Refused, cause));
        }
        push_tidily(&mut offers[role], player, |&player| self.is_offering(player));
        for queue in offers.iter_mut() {
            loop {
                if self.mode == Mode::Simulated && queue.len() > 1 {
                    queue.swap(0, self.random.below(queue.len()));
                }
                match queue.front() {
                    None => return Ok(()),
                    Some(&first) if self.is_offering(first) => break,
                    Some(_) => queue.pop_front(),
                };
            }
        }
        let seats = offers.iter_mut().filter_map(|queue| queue.pop_front()).map(Seat::Taken);
        self.begin(SessionId(self.name(self.summary.sessions)), seats.collect(), None);
        Ok(())
    }

    fn is_offering(&self, player: Player) -> bool {
        match player {
            Player::Here(id) => self.endpoints.contains_key(id),
            Player::Away(route) => self.network.is_open(route),
        }
    }

    /// Makes a session, and starts each player that is not upstream.
    pub fn begin(
        &mut self,
        id: SessionId,
        seats: SmallVec<[Seat; 2]>,
        upstream: Option<Route>,
    ) -> SessionKey {
        self.summary.sessions += 1;
        let roles = seats.len();
        let key = self.sessions.insert(Session { id, seats, upstream, open: 0 });
        for role in 0..roles {
            match self.sessions[key].seats[role].player() {
                Some(Player::Here(endpoint)) => {
                    self.endpoints[endpoint].place = Place::Seated(key);
                    self.schedule(endpoint);
                }
                Some(Player::Away(route)) if Some(route) != upstream => {
                    self.network.start(route, key, id, roles);
                }
                Some(Player::Away(_)) | None => continue,
            }
            self.sessions[key].open += 1;
        }
        key
    }

    /// Takes `role` out of a session, and tells the rest. The news follows the role's messages.
    pub fn vacate(&mut self, key: SessionKey, role: usize, ending: Seat) {
        let Some(session) = self.sessions.get_mut(key) else { return };
        let Some(player) = session.seats[role].player() else { return };
        let finished = matches!(ending, Seat::Finished);
        let upstream = session.upstream;
        session.seats[role] = match player {
            // Another node is not trusted to finish only where the protocol does.
            Player::Away(_) if finished => {
                Seat::Lost(Rc::new(Failure::new(FailureKind::BadMessage, "it finished too early")))
            }
            _ => ending,
        };
        if Some(player) != upstream.map(Player::Away) {
            session.open -= 1;
            if let Player::Away(route) = player {
                self.network.forget(route);
            }
            if let Some(route) = upstream {
                self.network.close(route, role, finished);
                self.network.forget(route);
            }
        }
        if session.open == 0 {
            self.sessions.remove(key);
            return;
        }
        for other in 0..session.seats.len() {
            match self.sessions[key].seats[other].player() {
                // A crash removes an endpoint before it vacates the seat.
                Some(Player::Here(id)) => {
                    if self.endpoints.get(id).is_some_and(|slot| slot.awaited() == Some(role)) {
                        self.schedule(id);
                    }
                }
                Some(Player::Away(route)) if Some(route) != upstream => {
                    self.network.close(route, role, finished);
                }
                Some(Player::Away(_)) | None => {}
            }
        }
    }

    /// Begins a shutdown: every offer is withdrawn, and no more are taken.
    pub fn drain(&mut self) {
        self.draining = true;
        let is_offer = |place| matches!(place, Place::Registered(_));
        let offers = self.endpoints.iter().filter(|(_, slot)| is_offer(slot.place));
        for (id, actor) in offers.map(|(id, slot)| (id, slot.actor)).collect::<Vec<_>>() {
            self.cancel_quietly(id);
            self.retire_if_finished(actor);
        }
        self.refuse_all_offers();
    }

    /// Ends a node's run: every endpoint that is left is cancelled, and no callback runs.
    pub fn cancel_all(&mut self) {
        self.limits.events = u64::MAX;
        for id in self.endpoints.keys().collect::<Vec<_>>() {
            self.cancel(id);
        }
    }

    /// Notes how a run has ended.
    pub fn conclude(&mut self, quiescent: bool) {
        let waiting = self.endpoints.values().filter(|slot| slot.awaited().is_some());
        self.summary.waiting = waiting.count();
        self.summary.quiescent = quiescent;
    }
}
