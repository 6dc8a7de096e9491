//! How a search drives a world. It makes each match and rings each alarm as a step of its own, and
//! needs to know exactly what can happen next, and because of which steps.

use std::future::ready;
use std::mem;
use std::rc::Rc;
use std::task::{Context, Poll};
use std::time::Duration;

use smallvec::{SmallVec, smallvec};

use super::clock::Alarm;
use super::footprint::{Access, Object, Traced};
use super::keys::{Deadline, EndpointId, Player, WorkId};
use super::lobby::{Lobby, Point};
use super::session::ChannelKey;
use super::signs::Sign;
use super::slot::{Phase, Place};
use super::watch::Match;
use super::world::{Engine, Event, Urgency, World};

/// The steps without which a step could not have been taken.
pub(crate) type Causes = SmallVec<[usize; 4]>;

impl World {
    /// Notes each match that a new offer of `player` for `role` makes possible.
    #[cold]
    pub(super) fn list_matches(
        &mut self,
        (point, lobby): (&Rc<Point>, &Lobby),
        (player, role): (Player, usize),
    ) {
        let mut teams: Vec<SmallVec<[Player; 2]>> = vec![smallvec![]];
        for (place, queue) in lobby.roles.borrow().iter().enumerate() {
            let fits =
                |offer: &&Player| self.is_open(**offer) && (place != role || **offer == player);
            let extend = |team: &SmallVec<_>, offer| team.iter().chain([offer]).copied().collect();
            let offers = queue.offers.iter().filter(fits);
            teams = offers.flat_map(|offer| teams.iter().map(|team| extend(team, offer))).collect();
        }
        let matches = teams.into_iter().map(|players| Match { point: Rc::clone(point), players });
        if let Some(search) = self.search() {
            search.matches.extend(matches);
        }
    }

    fn is_open(&self, player: Player) -> bool {
        match player {
            Player::Here(id) => self
                .endpoints
                .get(id)
                .is_some_and(|slot| matches!(slot.place, Place::Registered(_))),
            Player::Away(route) => self.guests.contains_key(&route),
        }
    }

    pub fn can_match(&self, team: &Match) -> bool {
        team.players.iter().all(|&player| self.is_open(player))
    }

    /// E-Match.
    pub fn make_match(&mut self, Match { point, players }: Match) {
        let Point::Here(lobby) = &*point else { unreachable!("only a lobby has offers") };
        for (queue, player) in lobby.roles.borrow_mut().iter_mut().zip(&players) {
            queue.offers.retain(|offer| offer != player);
            if let Player::Here(id) = *player {
                self.signal(Sign::Claiming(id));
            }
        }
        self.start_session(players);
    }

    /// A node matches an offer as it is made. So before a step takes offers back, a search may
    /// match those that the same step has made.
    #[inline]
    pub(super) fn match_early(&mut self) {
        while let Some(search) = self.search() {
            for (access, object) in search.footprint.accesses.clone() {
                if let (Access::Feed, Object::Point(_)) = (access, object) {
                    search.footprint.add(Access::Write, object);
                }
            }
            let mut matches = mem::take(&mut search.matches);
            matches.retain(|team| self.can_match(team));
            let chosen = self.choose(matches.len() + 1).checked_sub(1);
            let chosen = chosen.map(|place| matches.remove(place));
            self.search().into_iter().for_each(|search| search.matches.append(&mut matches));
            let Some(team) = chosen else { return };
            self.make_match(team);
        }
    }

    /// The alarms that can ring: those that are due by `time`, and if `any_moment`, all of the
    /// program's own. The runtime's long waits end only when nothing else can happen.
    pub fn ringable(&self, time: Duration, any_moment: bool) -> Vec<Deadline> {
        let is_hasty = |alarm: &Alarm| match alarm {
            Alarm::Timeout(_) | Alarm::Expire(_) | Alarm::Wake(_) => true,
            Alarm::Retry(id) => {
                self.endpoints[*id].standing.as_ref().is_some_and(|standing| standing.failures == 1)
            }
            Alarm::Desert(_) => false,
        };
        self.clock.select(|deadline, alarm| deadline.0 <= time || (any_moment && is_hasty(alarm)))
    }

    /// Rings one alarm, and gives the event that it was set for.
    pub fn ring(&mut self, deadline: Deadline) -> Option<Event> {
        let alarm = self.clock.take(deadline)?;
        let is_for_event = matches!(alarm, Alarm::Timeout(_) | Alarm::Wake(_));
        self.act_on(deadline, alarm);
        self.schedule_woken();
        if is_for_event && self.ready.len() != 1 {
            self.touch_everything();
        }
        self.ready.pop_front_if(|_| is_for_event)
    }

    /// Makes events of the works that were woken from outside the engine, as by a channel. Nothing
    /// tells which other steps use that channel, unless it is a handle's.
    pub fn notice_wakes(&mut self) {
        let before = self.ready.len();
        self.schedule_woken();
        if self.ready.len() > before && !Traced::was_touched() {
            self.touch_everything();
        }
    }

    pub fn touch_everything(&mut self) {
        self.search().into_iter().for_each(|search| search.footprint.is_global = true);
    }

    pub fn is_jammed(&self) -> bool {
        !self.jams.is_empty()
    }

    /// Whether a step for `event` would do nothing.
    pub fn is_void(&self, event: &Event) -> bool {
        let Some(actor) = self.owner(event) else { return true };
        match *event {
            Event::Call(..) => self.actors[actor].life.fate.get().is_some(),
            Event::Work(id) => self.works[id].urgency == Urgency::Farewell && !self.draining,
            Event::Timeout(id, due) => self.endpoints[id].deadline != Some(due),
            Event::Endpoint(id) => match self.endpoints[id].phase {
                Phase::Starting | Phase::Paused => false,
                Phase::Waiting(from) if self.next_label(id, from).is_some() => false,
                Phase::Waiting(peer) | Phase::Frozen(Some(peer)) => {
                    self.why_gone(id, peer).is_none()
                }
                Phase::Frozen(None) | Phase::Working(_) | Phase::Running => true,
            },
        }
    }

    pub(super) fn next_label(&self, id: EndpointId, from: usize) -> Option<usize> {
        let channel = self.session_of(id).seats[self.endpoints[id].role].find(from)?;
        channel.queue.front().map(|message| message.label)
    }

    /// For an endpoint, the step that gave it its handler, and that of the message or of the end of
    /// its peer. Any other event has only the step that made it ready.
    pub fn causes_of(&self, event: &Event) -> Causes {
        let search = self.watch.as_ref().and_then(|watch| watch.search.as_ref());
        let (Some(search), &Event::Endpoint(id)) = (search, event) else { return smallvec![] };
        let slot = &self.endpoints[id];
        let news = slot.watched().and_then(|from| {
            let (session, to) = (slot.session(), slot.role);
            let channel = self.sessions[session].seats[to].find(from);
            match channel
                .filter(|_| slot.awaited().is_some())
                .map_or(0, |channel| channel.queue.len())
            {
                0 => search.ended.get(&(session, from)),
                queued => {
                    search.sent.get(&ChannelKey { session, from, to })?.iter().nth_back(queued - 1)
                }
            }
        });
        search.armed.get(id).into_iter().chain(news).copied().collect()
    }

    /// The steps that made the offers of a match on this node.
    pub fn causes_of_match(&self, team: &Match) -> Causes {
        let search = self.watch.as_ref().and_then(|watch| watch.search.as_ref());
        let cause = |player: &Player| match *player {
            Player::Here(id) => search?.armed.get(id).copied(),
            Player::Away(_) => None,
        };
        team.players.iter().filter_map(cause).collect()
    }
}

impl Engine {
    /// Polls each timer and monitor in the queue, and leaves there only those whose callback can
    /// run. That spares a search the orders of such polls. Any other future may have effects.
    pub fn peek(&self) {
        let mut events = mem::take(&mut self.world().ready);
        events.retain(|event| if let Event::Work(id) = *event { self.ripen(id) } else { true });
        let ready = &mut self.world().ready;
        events.append(ready);
        *ready = events;
    }

    /// Says whether the work still needs its event.
    fn ripen(&self, id: WorkId) -> bool {
        let mut world = self.world();
        let is_held = world.is_jammed();
        let work = world.works.get_mut(id);
        let Some(work) = work.filter(|work| work.urgency == Urgency::Passive && !is_held) else {
            return true;
        };
        let (Some(mut future), waker) = (work.future.take(), work.waker.clone()) else {
            return true;
        };
        drop(world);
        let polled = future.as_mut().poll(&mut Context::from_waker(&waker));
        let is_ripe = polled.is_ready();
        if let Poll::Ready(callback) = polled {
            future = Box::pin(ready(callback));
        }
        let work = &mut self.world().works[id];
        (work.future, work.is_scheduled) = (Some(future), is_ripe);
        is_ripe
    }
}
