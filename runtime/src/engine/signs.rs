//! What the engine tells a simulator as it acts. A node has no [`Watch`], and skips all of this.
//!
//! Whatever lets one actor affect another must give a sign here. Otherwise a search would take the
//! two steps to commute, and miss a schedule.

use std::panic::resume_unwind;

use serde::Serialize;

use super::footprint::Access::{Feed, Forestall, Read, Write};
use super::footprint::Object;
use super::keys::{ActorId, EndpointId, Player, ScopeId, WorkId};
use super::session::{ChannelKey, LEAD};
use super::slot::Place;
use super::watch::{Fuse, Search, Site, Watch};
use super::world::World;
use crate::error::{Failure, FailureKind};

/// The most characters of a payload that a story shows.
const SHOWN: usize = 60;

#[derive(Clone, Copy)]
pub(crate) enum Sign {
    Spawned(ActorId, Site),
    /// Its state, or what it waits for, is about to change.
    Changing(ActorId),
    Ending(ActorId),
    /// It has been given its next handler or callback.
    Armed(EndpointId, Site),
    /// It is on offer at the access point with this number.
    Offered(EndpointId, u64),
    /// Its offer is about to be matched or withdrawn.
    Claiming(EndpointId),
    /// It has asked whether this role has ended.
    Asked(EndpointId, usize),
    Removing(EndpointId),
    /// With the words for what its callback does.
    Working(WorkId, &'static str, Site),
    /// Its future is ready, and its callback is about to run.
    Ripe(WorkId),
    /// It monitors the actor with this serial number.
    Monitoring(WorkId, u64),
    Dropping(WorkId),
    Scoped(ScopeId),
    /// The servers or the offers of the access point with this number are being counted.
    Counting(u64),
    ShuttingDown,
}

impl World {
    #[inline(always)]
    pub fn signal(&mut self, sign: Sign) {
        if self.watch.is_some() {
            self.take_sign(sign);
        }
    }

    pub fn search(&mut self) -> Option<&mut Search> {
        self.watch.as_mut()?.search.as_mut()
    }

    /// A number below `bound`, or 0 if that is 0.
    pub fn choose(&mut self, bound: usize) -> usize {
        match &self.watch {
            Some(watch) => (watch.choose)(bound as u64) as usize,
            None => self.random.below(bound),
        }
    }

    /// Adds to the story of the running step, if that is being told.
    #[inline(always)]
    pub fn remark(&mut self, words: impl FnOnce(&Self) -> String) {
        if self.watch.as_ref().is_some_and(|watch| watch.story.is_some()) {
            let words = words(self);
            let story = self.watch.as_mut().and_then(|watch| watch.story.as_mut());
            story.into_iter().for_each(|story| story.remarks.push(words.clone()));
        }
    }

    #[cold]
    fn take_sign(&mut self, sign: Sign) {
        let Some(mut watch) = self.watch.take() else { return };
        if let Some(search) = &mut watch.search {
            self.trace(search, sign);
        }
        if let Some(story) = &mut watch.story {
            match sign {
                Sign::Spawned(id, site) => {
                    story.actors.insert(id, site);
                    story.remarks.push(format!("spawns {}", self.actors[id].life));
                }
                Sign::Armed(id, site) => _ = story.endpoints.insert(id, site),
                Sign::Working(id, words, site) => _ = story.works.insert(id, (words, site)),
                Sign::Ripe(id) => {
                    story.remarks.extend(story.works.get(id).map(|work| work.0.into()))
                }
                Sign::ShuttingDown => story.remarks.push("shuts its node down".into()),
                _ => {}
            }
        }
        self.watch = Some(watch);
    }

    /// Adds what `sign` means to the footprint of the running step.
    fn trace(&self, search: &mut Search, sign: Sign) {
        let footprint = &mut search.footprint;
        match sign {
            Sign::Spawned(id, _) => {
                // It may be one more that can be crashed.
                footprint.add(Feed, Object::Faults);
                search.kinds.push(self.actors[id].kind);
            }
            Sign::Changing(id) => {
                footprint.add(Write, Object::Actor(id));
                search.kinds.extend(self.actors.get(id).map(|resident| resident.kind));
            }
            Sign::Ending(id) => {
                let resident = &self.actors[id];
                footprint.add(Write, Object::Life(resident.life.name.serial));
                for actor in resident.parent.into_iter().chain([id]) {
                    self.trace(search, Sign::Changing(actor));
                }
            }
            Sign::Armed(id, _) => _ = search.armed.insert(id, search.step),
            Sign::Offered(id, point) => {
                search.offers.insert(id, point);
                footprint.add(Read, Object::Point(point));
                footprint.add(Feed, Object::Point(point));
            }
            Sign::Claiming(id) => {
                footprint.add(Write, Object::Offer(id));
                if let Some(point) = search.offers.remove(id) {
                    footprint.add(Read, Object::Point(point));
                    footprint.add(Forestall, Object::Point(point));
                }
            }
            Sign::Asked(id, role) => {
                footprint.add(Read, Object::Seat(self.endpoints[id].session(), role));
            }
            Sign::Removing(id) => self.trace_removal(search, id),
            Sign::Working(..) | Sign::Ripe(_) => {}
            Sign::Monitoring(id, life) => {
                search.monitors.insert(id, life);
                footprint.add(Read, Object::Life(life));
            }
            Sign::Dropping(id) => {
                if let Some(life) = search.monitors.remove(id) {
                    footprint.add(Read, Object::Life(life));
                }
                if let Some(work) = self.works.get(id) {
                    self.trace(search, Sign::Changing(work.actor));
                }
            }
            Sign::Scoped(id) => footprint.add(Write, Object::Scope(id)),
            Sign::Counting(point) => footprint.add(Write, Object::Point(point)),
            Sign::ShuttingDown => footprint.is_global = true,
        }
    }

    fn trace_removal(&self, search: &mut Search, id: EndpointId) {
        let Some(slot) = self.endpoints.get(id) else { return };
        self.trace(search, Sign::Changing(slot.actor));
        self.trace(search, Sign::Claiming(id));
        let Place::Seated(session) = slot.place else { return };
        let (Search { ended, footprint, step, .. }, to) = (search, slot.role);
        ended.insert((session, to), *step);
        footprint.add(Write, Object::Seat(session, to));
        footprint.add(Feed, Object::Seat(session, to));
        // A message from the role that it watches, or that role's end, would have been an event.
        if let Some(from) = slot.watched()
            && !(slot.awaited().is_some() && self.sessions[session].seats[to].has_mail(from))
        {
            footprint.add(Forestall, Object::Channel(ChannelKey { session, from, to }));
            footprint.add(Forestall, Object::Seat(session, from));
        }
    }

    /// Notes a send that is about to be made, unless an injected crash comes first.
    #[cold]
    pub(super) fn watch_send(&mut self, id: EndpointId, branch: usize, payload: &impl Serialize) {
        self.burn_fuse();
        let slot = &self.endpoints[id];
        let (to, branches) = slot.output();
        let key = ChannelKey { session: slot.session(), from: slot.role, to };
        let (label, room) = (slot.spec.labels()[branches[branch].label], self.limits.queue);
        self.remark(|world| {
            let json = serde_json::to_string(payload).unwrap_or("…".into());
            let mut shown: String = json.chars().take(SHOWN).filter(|_| json != "null").collect();
            shown.extend(json.chars().nth(SHOWN).map(|_| '…'));
            format!("sends {label}({shown}) to {}", world.player_name(id, to))
        });
        if let Some(search) = self.search() {
            let sent = search.sent.entry(key).or_default();
            sent.push(search.step);
            search.footprint.add(Feed, Object::Channel(key));
            // From here on some schedule may fill the channel, and then every order can matter.
            search.footprint.is_global |= sent.len() >= room.min(LEAD.0);
        }
    }

    /// The actor that plays `role` in the session of `id`, or the role if that is away or gone.
    pub(super) fn player_name(&self, id: EndpointId, role: usize) -> String {
        match self.session_of(id).seats[role].live() {
            Some(Player::Here(peer)) => self.actors[self.endpoints[peer].actor].life.to_string(),
            Some(Player::Away(_)) | None => self.endpoints[id].spec.roles()[role].role.into(),
        }
    }

    /// A point within a handler at which a crash can be injected.
    #[cold]
    pub(super) fn burn_fuse(&mut self) {
        let Some(Watch { fuse, choose, search, .. }) = self.watch.as_deref_mut() else { return };
        match (*fuse, search) {
            (Fuse::After(left @ 1..), _) => *fuse = Fuse::After(left - 1),
            (Fuse::Open, _) if choose(2) == 0 => {}
            (Fuse::After(0) | Fuse::Open, _) => {
                *fuse = Fuse::Blown;
                resume_unwind(Box::new(Failure::new(FailureKind::Injected, "injected")));
            }
            (Fuse::Spent, Some(search)) => search.footprint.add(Feed, Object::Faults),
            (Fuse::Spent | Fuse::Unlit | Fuse::Blown, _) => {}
        }
    }
}
