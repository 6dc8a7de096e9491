//! The open sessions of a log, and what each event does to them.

use std::collections::VecDeque;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::rc::Rc;

use maty_syntax::{Protocol, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::fault::Fault;
use super::session::{Cause, Ledger, Player, Session};
use super::table::Table;
use crate::log::Event;
use crate::verify::options::{Options, Ranges};
use crate::verify::report::{Denial, Divergence, Position};

/// How many finished sessions are remembered.
const REMEMBERED: usize = 1024;

/// Sees each event that follows its protocol, with the serial number of its session.
pub(in crate::verify) trait Accepted:
    FnMut(Position, Event, Option<usize>)
{
}

impl<F: FnMut(Position, Event, Option<usize>)> Accepted for F {}

pub(in crate::verify) struct Monitor<'a> {
    pub(super) protocols: &'a [(Symbol, Protocol)],
    ranges: &'a Ranges,
    pub(super) options: Options,
    pub(super) table: Table,
    /// The open sessions and the last to finish, each in a slot that a later one may take.
    slots: Vec<Session>,
    named: FxHashMap<Rc<str>, usize>,
    finished: VecDeque<usize>,
    /// The slot and place of each endpoint that an actor has in an open session.
    held: FxHashMap<Rc<str>, FxHashSet<(usize, usize)>>,
    /// A hash of each actor that has crashed, which takes less room than its name.
    crashed: FxHashSet<u64>,
    /// The first crash and the first cancellation.
    pub(super) deniable: Vec<(Denial, Divergence)>,
    pub(super) ledger: Ledger,
    pub(super) counts: Counts,
    /// The log and line of the first `quiescent`.
    pub(super) claim: Option<(usize, usize)>,
}

/// What has been accepted.
#[derive(Default)]
pub(super) struct Counts {
    pub events: usize,
    pub sessions: usize,
    pub crashes: usize,
    pub cancellations: usize,
}

impl<'a> Monitor<'a> {
    pub fn new(protocols: &'a [(Symbol, Protocol)], options: &Options) -> Self {
        Self {
            protocols,
            ranges: &[],
            options: *options,
            table: Table::default(),
            slots: Vec::new(),
            named: FxHashMap::default(),
            finished: VecDeque::new(),
            held: FxHashMap::default(),
            crashed: FxHashSet::default(),
            deniable: Vec::new(),
            ledger: Ledger::default(),
            counts: Counts::default(),
            claim: None,
        }
    }

    pub fn within(self, ranges: &'a Ranges) -> Self {
        Self { ranges, ..self }
    }

    pub(super) fn session(&self, name: &str) -> Option<&Session> {
        self.named.get(name).map(|&slot| &self.slots[slot])
    }

    /// Who has started as `role` in the session called `name`.
    pub(super) fn player(&self, name: &str, role: &str) -> Option<&Player> {
        let session = self.session(name)?;
        session.endpoints[session.find(role).ok()?].player.as_ref()
    }

    /// The sessions that have not finished, oldest first.
    pub(super) fn open_sessions(&self) -> Vec<&Session> {
        let mut open: Vec<&Session> = self.slots.iter().filter(|session| !session.closed).collect();
        open.sort_by_key(|session| session.serial);
        open
    }

    /// The chart of the session called `name` after `events`, which follow their protocols.
    pub fn chart_after<'e>(
        mut self,
        events: impl IntoIterator<Item = &'e Event<'e>>,
        name: &str,
    ) -> Option<String> {
        let nowhere = Position { file: "", log: 0, line: 0 };
        events.into_iter().try_for_each(|event| self.accept(event, nowhere).map(drop)).ok()?;
        self.session(name)?.chart()
    }

    /// Takes the event at `place`, and gives the serial number of its session. After
    /// a fault that [waits](Fault::waits), nothing has changed.
    pub(super) fn accept(
        &mut self,
        event: &Event,
        place: Position,
    ) -> Result<Option<usize>, Fault> {
        let log = place.log;
        if self.ledger.unread.len() <= log {
            self.ledger.unread.resize(log + 1, 0);
        }
        let slot = match event {
            Event::Start { session, protocol, role, actor } => {
                self.start(session, protocol, role, actor, log)?
            }
            Event::Send(message) => {
                let slot = self.started(&message.session)?;
                self.slots[slot].send(&mut self.table, message, log, &mut self.ledger)?;
                slot
            }
            Event::Recv(message) => {
                let slot = self.started(&message.session)?;
                self.slots[slot].receive(&mut self.table, message, &mut self.ledger)?;
                slot
            }
            Event::Cancel { session, role } => {
                let slot = self.started(session)?;
                let at = self.slots[slot].find(role)?;
                self.slots[slot].cancel(at, Cause::Cancel, &mut self.ledger)?;
                self.counts.cancellations += 1;
                self.note(Denial::Cancellations, event, place);
                slot
            }
            Event::Crash { actor } => {
                if self.crash(actor)? {
                    self.note(Denial::Cancellations, event, place);
                }
                self.note(Denial::Crashes, event, place);
                return Ok(None);
            }
            Event::Quiescent => return Ok(None),
        };
        self.counts.events += 1;
        self.close_if_finished(slot);
        Ok(Some(self.slots[slot].serial))
    }

    fn note(&mut self, denial: Denial, event: &Event, place: Position) {
        if self.deniable.iter().all(|(known, _)| *known != denial) {
            self.deniable.push(place.denied(event, denial));
        }
    }

    fn started(&self, name: &str) -> Result<usize, Fault> {
        let &slot = self.named.get(name).ok_or(Fault::NoSession)?;
        if self.options.atomic_start && self.slots[slot].unstarted().next().is_some() {
            return Err(Fault::NotAllStarted);
        }
        Ok(slot)
    }

    fn start(
        &mut self,
        name: &str,
        protocol: &str,
        role: &str,
        actor: &str,
        log: usize,
    ) -> Result<usize, Fault> {
        let known = self.protocols.iter().find(|it| it.0.as_str() == protocol);
        let &protocol = known.ok_or(Fault::UnknownProtocol)?;
        let at = protocol.1.roles().iter().position(|own| own.as_str() == role);
        let at = at.ok_or(Fault::UnknownRole)?;
        if !self.crashed.is_empty() && self.crashed.contains(&hash(actor)) {
            return Err(Fault::Crashed);
        }
        let open = self.named.get(name).copied().filter(|&slot| !self.slots[slot].closed);
        let slot = open.unwrap_or_else(|| self.open(name, protocol));
        let Session { protocol: own, endpoints, .. } = &mut self.slots[slot];
        if own.1 != protocol.1 {
            return Err(Fault::OtherProtocol(own.0));
        } else if endpoints[at].player.is_some() {
            return Err(Fault::StartedTwice);
        } else if endpoints[at].cancelled.is_some() {
            return Err(Fault::Cancelled);
        }
        let mut players = endpoints.iter().filter_map(|it| it.player.as_ref());
        if self.options.atomic_start && players.any(|player| &*player.actor == actor) {
            return Err(Fault::TwoRoles);
        }
        let actor: Rc<str> = actor.into();
        self.held.entry(Rc::clone(&actor)).or_default().insert((slot, at));
        endpoints[at].player = Some(Player { actor, log });
        Ok(slot)
    }

    /// Begins a session. The name of one that has finished may be used again.
    fn open(&mut self, name: &str, protocol: (Symbol, Protocol)) -> usize {
        let mut session = Session::new(name, self.counts.sessions, protocol, &mut self.table);
        for &(_, role, ranges) in self.ranges.iter().filter(|own| own.0 == protocol.0) {
            if let Some(endpoint) = session.endpoints.iter_mut().find(|own| own.role == role) {
                endpoint.ranges = Some(ranges);
            }
        }
        let name = Rc::clone(&session.name);
        self.counts.sessions += 1;
        let full = self.finished.len() >= REMEMBERED;
        let slot = if let Some(slot) = self.finished.pop_front_if(|_| full) {
            let old = std::mem::replace(&mut self.slots[slot], session);
            if self.named.get(&old.name) == Some(&slot) {
                self.named.remove(&old.name);
            }
            slot
        } else {
            self.slots.push(session);
            self.slots.len() - 1
        };
        self.named.insert(name, slot);
        slot
    }

    /// Whether it cancels an endpoint that has not ended.
    fn crash(&mut self, actor: &str) -> Result<bool, Fault> {
        if !self.crashed.insert(hash(actor)) {
            return Err(Fault::Crashed);
        }
        self.counts.events += 1;
        self.counts.crashes += 1;
        let mut cancels = false;
        for (slot, at) in self.held.remove(actor).unwrap_or_default() {
            cancels |= !self.table.session(self.slots[slot].endpoints[at].state).is_end();
            self.slots[slot].cancel(at, Cause::Crash, &mut self.ledger)?;
            self.close_if_finished(slot);
        }
        Ok(cancels)
    }

    fn close_if_finished(&mut self, slot: usize) {
        let session = &mut self.slots[slot];
        if session.closed || !session.is_finished(&self.table) {
            return;
        }
        session.closed = true;
        self.finished.push_back(slot);
        for (at, endpoint) in session.endpoints.iter().enumerate() {
            if let Some(Player { actor, .. }) = &endpoint.player
                && let Some(held) = self.held.get_mut(actor)
                && held.remove(&(slot, at))
                && held.is_empty()
            {
                self.held.remove(actor);
            }
        }
    }
}

fn hash(actor: &str) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(actor)
}
