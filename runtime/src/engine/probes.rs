//! Finding out why a channel stays jammed, by the edge chasing of Chandy, Misra and Haas.
//!
//! A probe goes from the channel's receiver to the role that it waits for, and so on, across nodes.
//! It learns how long all of them have stood still. If it comes back to the sender twice, with no
//! move in between, they are deadlocked: a lap crosses each connection on its way in both directions,
//! so it has flushed any message or credit that could have freed one of them.

use std::mem;
use std::rc::Rc;
use std::time::Duration;

use super::keys::{Player, Route, SessionKey};
use super::outgoing::{Answer, Outgoing, Probe};
use super::session::{ChannelKey, Ending, Seat};
use super::slot::{Phase, Place};
use super::world::{Holder, World};
use crate::error::{Failure, FailureKind};

/// How long a receiver stands still before its sender may run ahead as far as the limits allow.
const WIDEN_AFTER: Duration = Duration::from_secs(1);

/// What a role on this node waits for.
enum Wait {
    Nothing,
    /// Async work, a switch, or a channel of another session.
    Unknown,
    Role(usize),
}

impl World {
    /// Sends out a probe for each jam, if it is time to.
    pub fn probe_jams(&mut self) {
        if self.jams.is_empty() || self.clock.now() < self.patrol {
            return;
        }
        self.patrol = self.clock.now().saturating_add(self.limits.patrol());
        for key @ ChannelKey { session, from, to } in Vec::from_iter(self.jams.keys().copied()) {
            if self.answers_for(key) {
                let (visits, moves, last_lap, idle, has_slack) = (0, 0, None, u64::MAX, false);
                let probe = Probe { from, to, at: to, visits, moves, last_lap, idle, has_slack };
                self.chase(session, probe, None);
            }
        }
    }

    /// Whether this node has a jam on the channel, and is the nearest to its sender that can.
    fn answers_for(&self, key: ChannelKey) -> bool {
        self.jams.contains_key(&key) && self.sessions[key.session].seats[key.from].route().is_none()
    }

    /// Takes a probe, which came by `source`, as far as it goes on this node.
    pub fn chase(&mut self, key: SessionKey, mut probe: Probe, mut source: Option<Route>) {
        let (now, roles) = (self.clock.now(), self.sessions[key].seats.len());
        let mut is_cycle = false;
        while probe.at < roles && probe.visits <= roles {
            let seats = &mut self.sessions[key].seats;
            let can_leave = |seat: &Seat| {
                let mut channels = seat.inbox.iter();
                seat.route().is_some()
                    && channels.any(|own| own.credit > 0 && !own.queue.is_empty())
            };
            if seats.iter().any(can_leave) {
                probe.idle = 0;
                break;
            }
            let seat = &mut seats[probe.at];
            probe.idle = probe.idle.min(seat.idle(now).as_millis().try_into().unwrap_or(u64::MAX));
            probe.moves = probe.moves.wrapping_add(seat.moves);
            match seat.route() {
                Some(route) if Some(route) == source => break,
                Some(route) => return self.outbox.push_back(Outgoing::Probe(route, probe)),
                None => source = None,
            }
            let next = match self.wait_of(key, &mut probe) {
                Wait::Nothing => {
                    probe.idle = 0;
                    break;
                }
                Wait::Unknown => break,
                Wait::Role(next) => next,
            };
            probe.visits += 1;
            if probe.at == probe.from {
                if let Some(moves) = probe.last_lap {
                    is_cycle = moves == probe.moves;
                    break;
                }
                (probe.last_lap, probe.visits) = (Some(mem::take(&mut probe.moves)), 0);
            }
            probe.at = next;
        }
        let Probe { from, to, idle, has_slack, .. } = probe;
        self.spread(key, Answer { from, to, idle, is_cycle, has_slack }, None);
    }

    /// What the role that `probe` is at waits for.
    fn wait_of(&mut self, key: SessionKey, probe: &mut Probe) -> Wait {
        let (session, role) = (&self.sessions[key], probe.at);
        let Some(Player::Here(id)) = session.seats[role].live() else {
            return session.backlog_of(role).map_or(Wait::Nothing, Wait::Role);
        };
        let slot = &self.endpoints[id];
        let channel = |to| ChannelKey { session: key, from: role, to };
        let mut jams = self.jams.range(channel(0)..=channel(usize::MAX));
        let jam = jams.find(|(_, jam)| jam.holders.contains(&Holder::Endpoint(id)));
        match (&slot.phase, jam.map(|(key, _)| *key)) {
            (Phase::Frozen(_), _) => Wait::Unknown,
            (&Phase::Waiting(from), _) if !session.seats[role].has_mail(from) => Wait::Role(from),
            (_, Some(jammed)) => {
                probe.has_slack |= !self.channel(jammed).is_widened || !self.is_full(jammed, 1);
                Wait::Role(jammed.to)
            }
            (Phase::Working(_), _) => Wait::Unknown,
            (Phase::Starting, _) if self.actors[slot.actor].holds > 0 => Wait::Unknown,
            _ if slot.holds > 0 => Wait::Unknown,
            _ => Wait::Nothing,
        }
    }

    /// Acts on an answer, which came by `source`, or passes it on to the session's other nodes.
    pub fn spread(&mut self, session: SessionKey, answer: Answer, source: Option<Route>) {
        let key = ChannelKey { session, from: answer.from, to: answer.to };
        if self.answers_for(key) {
            return self.judge(key, answer);
        }
        let mut routes =
            Vec::from_iter(self.sessions[session].seats.iter().filter_map(Seat::route));
        routes.sort();
        routes.dedup();
        let others = routes.into_iter().filter(|&route| Some(route) != source);
        self.outbox.extend(others.map(|route| Outgoing::Answer(route, answer)));
    }

    /// Leaves a jam that moves alone, widens one that does not, and cuts one that cannot be widened.
    fn judge(&mut self, key: ChannelKey, answer: Answer) {
        let (now, idle) = (self.clock.now(), Duration::from_millis(answer.idle));
        let has_slack = !self.channel(key).is_widened || !self.is_full(key, 1);
        self.has_progressed |= idle < self.limits.patrol() / 2;
        let Some(jam) = self.jams.get_mut(&key) else { return };
        jam.since = jam.since.max(now.saturating_sub(idle));
        jam.holders.retain(|holder| match *holder {
            Holder::Endpoint(id) => self.endpoints.contains_key(id),
            Holder::Actor(id) => self.actors.contains_key(id),
        });
        // Whoever waits for one that is held here is not stalled while this channel moves.
        for holder in &jam.holders {
            let endpoints = match holder {
                Holder::Endpoint(id) => std::slice::from_ref(id),
                Holder::Actor(id) => &self.actors[*id].endpoints,
            };
            for slot in endpoints.iter().map(|&id| &self.endpoints[id]) {
                if let Place::Seated(session) = slot.place
                    && let Some(seen) = &mut self.sessions[session].seats[slot.role].seen
                {
                    seen.1 = seen.1.max(jam.since);
                }
            }
        }
        let (still, stall) = (now.saturating_sub(jam.since), self.limits.stall);
        let is_stuck = answer.is_cycle || still >= WIDEN_AFTER.min(stall / 2);
        if jam.holders.is_empty() {
            // Nobody waits, so only a backlog that its sender has left behind is worth a cut.
            let seats = &self.sessions[key.session].seats;
            if seats[key.to].route().is_none() {
                return self.release(key);
            } else if seats[key.from].ending.is_none() {
                return;
            }
        } else if is_stuck && has_slack {
            let holders = mem::take(&mut jam.holders);
            self.channel(key).is_widened = true;
            self.sessions[key.session].seats[key.from].moves += 1;
            return self.let_go(holders);
        }
        if answer.is_cycle && !answer.has_slack {
            self.cut(key, "a channel is full, and to hold its sender would deadlock");
        } else if still >= stall {
            self.cut(key, &format!("nothing was taken from a full channel for {stall:?}"));
        }
    }

    /// Gives up on a channel. Its sender fails now, and its receiver after what has reached its node.
    fn cut(&mut self, key: ChannelKey, reason: &str) {
        let (session, count) = (self.sessions[key.session].id, self.channel(key).queue.len());
        let seats = &mut self.sessions[key.session].seats;
        let (sender, is_away) = (seats[key.from].live(), seats[key.to].route().is_some());
        let cause = Failure::new(FailureKind::Overflow, reason);
        let ending = Ending::Cut(Rc::new(cause.clone()));
        if is_away
            && sender.is_none()
            && let Some(Ending::Finished) = seats[key.from].ending.replace(ending.clone())
        {
            self.give_up(format_args!("{count} messages of {session}"), &cause);
        }
        if is_away {
            self.discard(key);
        }
        self.release(key);
        match sender {
            Some(Player::Here(id)) => self.fail_sender(id, key.to, &cause, ending),
            Some(Player::Away(_)) | None => self.announce(key.session),
        }
    }
}
