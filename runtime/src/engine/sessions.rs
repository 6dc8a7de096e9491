//! How sessions begin and end.
//!
//! A session is made on the node of its access point. Each role that registered from elsewhere is
//! reached by the route that its registration took, and every node on the way has a [`Session`]
//! too. So the nodes of a session form a tree, and each pair of roles has one path.

use std::rc::Rc;

use smallvec::SmallVec;

use super::keys::{Player, Route, SessionKey};
use super::outgoing::Outgoing;
use super::session::{ChannelKey, Ending, Seat, Session};
use super::signs::Sign;
use super::slot::Place;
use super::world::{Urgency, World};
use crate::error::{Failure, FailureKind};
use crate::name::SessionId;

impl World {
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
            match self.sessions[key].seats[role].player {
                Player::Here(endpoint) => {
                    let slot = &mut self.endpoints[endpoint];
                    slot.place = Place::Seated(key);
                    slot.deadline.take().into_iter().for_each(|own| self.clock.unset(own));
                    self.schedule(endpoint);
                }
                Player::Away(route) if Some(route) != upstream => {
                    self.outbox.push_back(Outgoing::Start { route, key, id, roles });
                }
                Player::Away(_) => continue,
            }
            self.sessions[key].open += 1;
        }
        key
    }

    /// Takes `role` out of a session, and tells the rest. The news follows the role's messages.
    pub fn vacate(&mut self, key: SessionKey, role: usize, ending: Ending) {
        let Some(session) = self.sessions.get_mut(key) else { return };
        let Some(player) = session.seats[role].live() else { return };
        if let Player::Away(route) = player
            && Some(route) != session.upstream
        {
            self.outbox.push_back(Outgoing::Forget(route));
        }
        let is_sound = |seat: &Seat| matches!(seat.ending, None | Some(Ending::Finished));
        if let (Player::Here(_), Ending::Cancelled) = (player, &ending) {
            self.summary.abandoned += u64::from(session.seats.iter().all(is_sound));
        }
        session.seats[role].ending = Some(ending);
        let roles = session.seats.len();
        for index in 0..session.seats[role].inbox.len() {
            let from = self.sessions[key].seats[role].inbox[index].from;
            self.discard(ChannelKey { session: key, from, to: role });
        }
        for other in 0..roles {
            // A crash removes an endpoint before it vacates the seat.
            if let Some(Player::Here(id)) = self.sessions[key].seats[other].live()
                && self.endpoints.get(id).is_some_and(|slot| slot.watched() == Some(role))
            {
                self.schedule(id);
            }
        }
        self.announce(key);
    }

    /// Tells other nodes of each role that has ended and has no message left for them here.
    pub(super) fn announce(&mut self, key: SessionKey) {
        let Some(session) = self.sessions.get_mut(key) else { return };
        let upstream = session.upstream;
        for role in 0..session.seats.len() {
            let seat = &session.seats[role];
            let Some(ending) = seat.ending.as_ref().filter(|_| !seat.is_announced) else {
                continue;
            };
            if session.backlog_of(role).is_some() {
                continue;
            }
            let close = |route| Outgoing::Close { route, role, ending: ending.clone() };
            let routes = session.seats.iter().filter_map(Seat::route);
            self.outbox.extend(routes.filter(|&route| Some(route) != upstream).map(close));
            if Some(seat.player) != upstream.map(Player::Away) {
                if let Some(route) = upstream {
                    self.outbox.extend([close(route), Outgoing::Forget(route)]);
                }
                session.open -= 1;
            }
            session.seats[role].is_announced = true;
        }
        if session.open == 0 {
            self.sessions.remove(key);
        }
    }

    /// Ends every role of a session that is reached by `route`.
    pub fn lose(&mut self, key: SessionKey, route: Route, failure: &Failure) {
        let lost = Ending::Lost(Rc::new(failure.clone()));
        for role in 0..self.sessions.get(key).map_or(0, |session| session.seats.len()) {
            if self.speaks_for(route, key, role) {
                self.vacate(key, role, lost.clone());
            }
        }
    }

    #[inline]
    pub fn speaks_for(&self, route: Route, key: SessionKey, role: usize) -> bool {
        let seat = self.sessions.get(key).and_then(|session| session.seats.get(role));
        seat.and_then(Seat::route) == Some(route)
    }

    /// Begins a shutdown: every offer is withdrawn, no more are taken, and the actors are told.
    pub fn drain(&mut self) {
        if std::mem::replace(&mut self.draining, true) {
            return;
        }
        self.signal(Sign::ShuttingDown);
        self.match_early();
        let is_offer = |place| matches!(place, Place::Registered(_));
        let offers = self.endpoints.iter().filter(|(_, slot)| is_offer(slot.place));
        for id in offers.map(|(id, _)| id).collect::<Vec<_>>() {
            self.withdraw(id);
        }
        while let Some((route, _)) = self.guests.pop_first() {
            self.refuse(Player::Away(route), &Failure::shutting_down());
        }
        let farewells = self.works.iter().filter(|(_, work)| work.urgency == Urgency::Farewell);
        for id in farewells.map(|(id, _)| id).collect::<Vec<_>>() {
            self.schedule_work(id);
        }
    }

    /// Whether a message from another node could still run a handler here, or is to be passed on.
    pub fn expects_messages(&self) -> bool {
        self.sessions.values().any(|session| {
            let mut routes = session.seats.iter().filter_map(Seat::route);
            let is_relay = routes.next().is_some_and(|first| routes.any(|other| other != first));
            let waits = |seat: &Seat| match seat.live() {
                Some(Player::Here(id)) => self.endpoints[id].awaited(),
                Some(Player::Away(_)) | None => None,
            };
            let mut awaited = session.seats.iter().filter_map(waits);
            is_relay || awaited.any(|from| session.seats[from].route().is_some())
        })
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

impl Ending {
    /// Why a role that needs this one fails. As in the paper, it waits for ever for one of its own
    /// node that has finished. Only a protocol that is not live allows that.
    pub(super) fn failure(&self, player: Player) -> Option<Failure> {
        match (self, player) {
            (Self::Finished, Player::Here(_)) => None,
            // Another node is not trusted to finish only where the protocol does.
            (Self::Finished, Player::Away(_)) => {
                Some(Failure::new(FailureKind::BadMessage, "it finished too early"))
            }
            (Self::Cancelled, _) => Some(Failure::cancelled()),
            (Self::Cut(cause) | Self::Lost(cause), _) => Some(Failure::clone(cause)),
        }
    }
}
