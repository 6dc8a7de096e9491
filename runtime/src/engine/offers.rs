//! Registrations: who may make them, how they match, and when they are turned away.

use std::rc::Rc;
use std::time::Duration;

use smallvec::SmallVec;

use super::clock::Alarm;
use super::complain::complain;
use super::keys::{ActorId, EndpointId, Player, ScopeId, push_tidily};
use super::lobby::{Door, Lobby, Point, Queue};
use super::outgoing::Outgoing;
use super::session::Seat;
use super::signs::Sign;
use super::slot::{Phase, Place, Recovery, Resume, Slot, Standing};
use super::watch::Site;
use super::world::{Member, World};
use crate::error::{Failure, FailureKind};
use crate::name::SessionId;
use crate::raw::spec::Spec;

impl World {
    /// E-Register. The offer `is_accepted` if it is one of an `accept`.
    pub fn register(
        &mut self,
        actor: ActorId,
        point: &Rc<Point>,
        (spec, role): (&'static Spec, usize),
        (start, recovery, site): (Resume, Option<Recovery>, Site),
        is_accepted: bool,
    ) {
        if let Point::Here(lobby) = &**point {
            assert!(self.owns(lobby), "this access point belongs to another node");
        }
        if self.draining {
            return self.trash.push(Box::new((start, recovery)));
        }
        let standing = || Box::new(Standing { point: Rc::clone(point), failures: 0, retry: None });
        let own = &mut self.actors[actor].endpoints;
        let id = self.endpoints.insert(Slot {
            actor,
            index: own.len(),
            spec,
            role,
            states: spec.roles()[role].states,
            state: 0,
            place: Place::Registered(None),
            phase: Phase::Starting,
            resume: Some(start),
            handler: None,
            thaw: None,
            switch: None,
            recovery,
            deadline: None,
            scope: None,
            standing: is_accepted.then(standing),
            is_accepted,
            holds: 0,
            is_scheduled: false,
        });
        own.push(id);
        self.signal(Sign::Armed(id, site));
        self.remark(|_| format!("registers as {}", spec.roles()[role].role));
        if self.scope.is_some() {
            let (scope, deadline) = self.join_scope(Member::Offer(id), Alarm::Timeout(id));
            (self.endpoints[id].scope, self.endpoints[id].deadline) = (scope, deadline);
        }
        self.offer(Player::Here(id), point, spec.fingerprint(), role);
    }

    /// Ends the offer that `id` was, as its session starts. If it was one of an `accept` that goes
    /// on, this gives the scope of the next.
    #[inline]
    pub fn take_offer(&mut self, id: EndpointId) -> Option<Option<ScopeId>> {
        let slot = &mut self.endpoints[id];
        let (scope, goes_on) = (slot.scope.take(), slot.standing.take().is_some());
        self.leave_scope(scope, Member::Offer(id));
        goes_on.then_some(scope)
    }

    /// Takes back a registration. If its session has begun, that goes on.
    pub(super) fn withdraw(&mut self, id: EndpointId) {
        let Some(actor) = self.endpoints.get(id).map(|slot| slot.actor) else { return };
        self.signal(Sign::Changing(actor));
        self.signal(Sign::Claiming(id));
        let slot = &mut self.endpoints[id];
        if let Place::Seated(_) = slot.place {
            slot.standing = None;
        } else {
            self.cancel_quietly(id);
            self.retire_if_finished(actor);
        }
    }

    fn owns(&self, lobby: &Lobby) -> bool {
        *lobby.world.get_or_init(|| self.id) == self.id
    }

    /// Takes an offer to play `role`, passes it on, or refuses it. One from another node must be
    /// among the guests.
    pub fn offer(&mut self, player: Player, point: &Rc<Point>, fingerprint: u64, role: usize) {
        let taken = match &**point {
            Point::Here(lobby) => self.admit(player, (point, lobby), fingerprint, role),
            Point::Remote { .. } | Point::Lent(_) => {
                let point = Rc::clone(point);
                self.outbox.push_back(Outgoing::Register { player, point, fingerprint, role });
                Ok(())
            }
        };
        if let Err(failure) = taken {
            self.refuse(player, &failure);
        }
    }

    pub fn refuse(&mut self, player: Player, failure: &Failure) {
        match player {
            Player::Here(id) if failure.is_transient() && self.retry_later(id, failure) => {}
            Player::Here(id) => self.fail_later(id, failure),
            Player::Away(route) => {
                self.guests.remove(&route);
                self.outbox.push_back(Outgoing::Refuse(route, failure.clone()));
            }
        }
    }

    /// Has an `accept` at another node's address try again after a while, if `id` is one.
    fn retry_later(&mut self, id: EndpointId, failure: &Failure) -> bool {
        let Some(slot) = self.endpoints.get_mut(id) else { return false };
        let (role, protocol) = (slot.role_name(), slot.spec.name());
        let is_remote = |own: &&mut Box<Standing>| matches!(*own.point, Point::Remote { .. });
        let Some(standing) = slot.standing.as_mut().filter(is_remote) else { return false };
        let delay = self.limits.backoff(standing.failures);
        standing.retry = Some(self.clock.set_after(delay, Alarm::Retry(id)));
        standing.failures = standing.failures.saturating_add(1);
        slot.place = Place::Registered(None);
        if standing.failures == 1 {
            let text = format_args!("{role} of {protocol} will register again: {failure}");
            complain(self.mode, &Failure::new(failure.kind(), text));
        }
        true
    }

    pub(super) fn retry(&mut self, id: EndpointId) {
        if let Some(Slot { standing: Some(standing), spec, role, .. }) = self.endpoints.get(id) {
            self.offer(Player::Here(id), &Rc::clone(&standing.point), spec.fingerprint(), *role);
        }
    }

    /// E-Match, if this offer was the last one needed.
    fn admit(
        &mut self,
        player: Player,
        (point, lobby): (&Rc<Point>, &Lobby),
        fingerprint: u64,
        role: usize,
    ) -> Result<(), Failure> {
        let (name, own) = (lobby.spec.name(), lobby.spec.fingerprint());
        if fingerprint != own || role >= lobby.spec.roles().len() || !self.owns(lobby) {
            let cause = format_args!(
                "the access point is for another protocol, or another version: {name} with \
                 fingerprint {own:016x}, not {fingerprint:016x}"
            );
            return Err(Failure::new(FailureKind::Refused, cause));
        }
        match player {
            Player::Here(id) => self.play(id, (point, lobby)),
            Player::Away(route) => {
                let door = lobby.roles.borrow()[role].door.clone();
                if !self.guests.get(&route).is_some_and(|peer| door.admits(peer)) {
                    return Err(closed(lobby, role));
                }
            }
        }
        let mut roles = lobby.roles.borrow_mut();
        let was_deserted = roles.iter().any(|queue| queue.deserted.is_some());
        roles[role].deserted.take().into_iter().for_each(|deadline| self.clock.unset(*deadline));
        push_tidily(&mut roles[role].offers, player, |&player| self.is_offering(player));
        if self.search().is_some() {
            drop(roles);
            self.list_matches((point, lobby), (player, role));
        } else if roles.iter_mut().all(|queue| self.bring_forward(queue)) {
            self.start_session(roles.iter_mut().filter_map(|queue| queue.offers.pop_front()));
            return Ok(());
        } else {
            drop(roles);
        }
        if was_deserted {
            self.turn_away(point);
        }
        Ok(())
    }

    /// Begins a session of this node's, with a player for each role.
    #[inline]
    pub(super) fn start_session(&mut self, players: impl IntoIterator<Item = Player>) {
        let seats = players.into_iter().map(|player| self.seat(player)).collect();
        self.begin(SessionId(self.name(self.summary.sessions)), seats, None);
    }

    /// Notes that this node plays the role for which `id` is an offer.
    fn play(&mut self, id: EndpointId, (point, lobby): (&Rc<Point>, &Lobby)) {
        self.signal(Sign::Offered(id, lobby.number));
        let Slot { actor, role, is_accepted, .. } = self.endpoints[id];
        let queue = &mut lobby.roles.borrow_mut()[role];
        if let Door::Unplayed = queue.door {
            queue.door = Door::Closed;
            // All that came before this one are from peers.
            while let Some(guest) = queue.offers.pop_front() {
                if self.is_offering(guest) {
                    self.refuse(guest, &closed(lobby, role));
                }
            }
        }
        let serves = &mut self.actors[actor].serves;
        let is_same = |own: &(Rc<Point>, usize)| Rc::ptr_eq(&own.0, point) && own.1 == role;
        if (is_accepted || lobby.is_published.get()) && !serves.iter().any(is_same) {
            serves.push((Rc::clone(point), role));
            queue.servers += 1;
        }
        queue.is_accepted |= is_accepted;
    }

    /// Puts an offer that still stands at the front of `queue`, if it has one.
    fn bring_forward(&mut self, Queue { offers, .. }: &mut Queue) -> bool {
        loop {
            if self.mode.is_simulated() && offers.len() > 1 {
                offers.swap(0, self.choose(offers.len()));
            }
            match offers.front() {
                None => return false,
                Some(&first) if self.is_offering(first) => return true,
                Some(_) => offers.pop_front(),
            };
        }
    }

    fn is_offering(&self, player: Player) -> bool {
        match player {
            Player::Here(id) => self.endpoints.contains_key(id),
            Player::Away(route) => self.guests.contains_key(&route),
        }
    }

    /// The seat of a player whose offer is taken.
    pub fn seat(&mut self, player: Player) -> Seat {
        match player {
            Player::Here(_) => Seat::new(player, None),
            Player::Away(route) => Seat::new(player, self.guests.remove(&route)),
        }
    }

    /// Notes the end of an actor that served `role`. One that `has_run_out` of things to do may have
    /// been one of many clients, so its role is deserted only if no actor is left to play it.
    pub(super) fn desert(
        &mut self,
        point: &Rc<Point>,
        role: usize,
        has_run_out: bool,
        patience: Duration,
    ) {
        let Point::Here(lobby) = &**point else { return };
        self.signal(Sign::Counting(lobby.number));
        let mut roles = lobby.roles.borrow_mut();
        let (queue, is_alone) = (&mut roles[role], self.actors.is_empty());
        queue.servers -= 1;
        let is_gone = queue.servers == 0 && (queue.is_accepted || !has_run_out || is_alone);
        let is_offered = || queue.offers.iter().any(|&offer| self.is_offering(offer));
        if is_gone && matches!(queue.door, Door::Closed) && !is_offered() {
            let patience = if is_alone { Duration::ZERO } else { patience };
            queue.deserted = Some(Box::new(self.clock.deadline(patience)));
            drop(roles);
            self.turn_away(point);
        }
    }

    /// Refuses the offers that wait for a deserted role, or sets an alarm to do so.
    pub(super) fn turn_away(&mut self, point: &Rc<Point>) {
        let Point::Here(lobby) = &**point else { return };
        self.signal(Sign::Counting(lobby.number));
        for (role, machine) in lobby.spec.roles().iter().enumerate() {
            let roles = lobby.roles.borrow();
            let Some(deadline) = roles[role].deserted.as_deref().copied() else { continue };
            // An offer of this node may be the server's, and the role that is gone its client's.
            let is_client = |player: &Player| match *player {
                Player::Here(id) => roles[role].is_accepted && !self.endpoints[id].is_accepted,
                Player::Away(_) => true,
            };
            let offers = roles.iter().flat_map(|queue| &queue.offers).copied();
            let clients: SmallVec<[Player; 1]> =
                offers.filter(|&own| self.is_offering(own)).filter(is_client).collect();
            drop(roles);
            if deadline.0 <= self.clock.now() {
                let cause = format_args!("the actor that played {} is gone", machine.role);
                let failure = Failure::new(FailureKind::Refused, cause).transient(true);
                clients.into_iter().for_each(|client| self.refuse(client, &failure));
            } else if !clients.is_empty() {
                self.clock.set(deadline, Alarm::Desert(Rc::clone(point)));
            }
        }
    }
}

fn closed(lobby: &Lobby, role: usize) -> Failure {
    let role = lobby.spec.roles()[role].role;
    let cause = format_args!("the role {role} is closed to this peer; see `AccessPoint::open`");
    Failure::new(FailureKind::Refused, cause)
}
