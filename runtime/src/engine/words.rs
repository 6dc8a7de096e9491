//! Events and waits in words, for the report of a simulated run that failed.

use super::keys::EndpointId;
use super::slot::{Phase, Place};
use super::watch::Site;
use super::world::{Event, Urgency, World};
use crate::raw::spec::Step;

impl World {
    /// What the actor of `event` is about to do, and where its code for that was given. A work has
    /// no words yet, since its future may not be ready.
    pub fn describe(&self, event: &Event) -> Option<(Option<String>, Option<Site>)> {
        let story = self.watch.as_ref()?.story.as_ref().filter(|_| !self.is_void(event))?;
        let (words, site) = match *event {
            Event::Work(id) => return Some((None, story.works.get(id).map(|work| work.1))),
            Event::Call(actor, _) if !self.actors[actor].is_born => {
                ("starts".into(), story.actors.get(actor))
            }
            Event::Call(..) => ("runs a callback".into(), None),
            Event::Timeout(id, _) => {
                (format!("times out in {}", self.whereabouts(id)), story.endpoints.get(id))
            }
            Event::Endpoint(id) => (self.describe_reaction(id), story.endpoints.get(id)),
        };
        Some((Some(words), site.copied()))
    }

    #[cold]
    pub(super) fn describe_thaw(&self, id: EndpointId) -> String {
        let site = self.watch.as_ref().and_then(|watch| watch.story.as_ref()?.endpoints.get(id));
        let site =
            site.map_or(String::new(), |site| format!(" at {}:{}", site.file(), site.line()));
        format!("resumes {}{site}", self.whereabouts(id))
    }

    fn describe_reaction(&self, id: EndpointId) -> String {
        let (slot, session) = (&self.endpoints[id], self.whereabouts(id));
        let label = slot.awaited().and_then(|from| self.next_label(id, from));
        match (slot.watched(), label) {
            (Some(from), Some(label)) => {
                let (label, sender) = (slot.spec.labels().get(label), self.player_name(id, from));
                format!("receives {} from {sender} in {session}", label.unwrap_or(&"a message"))
            }
            (Some(from), None) => format!("misses {} in {session}", self.player_name(id, from)),
            (None, _) if matches!(slot.phase, Phase::Starting) => {
                format!("joins {session} as {}", slot.role_name())
            }
            (None, _) => format!("goes on in {session}"),
        }
    }

    /// The session of an endpoint, with its protocol, or else its registration.
    pub(super) fn whereabouts(&self, id: EndpointId) -> String {
        let slot = &self.endpoints[id];
        match slot.place {
            Place::Seated(key) => format!("{} {}", slot.spec.name(), self.sessions[key].id),
            Place::Registered(_) => format!("its offer to play {}", slot.role_name()),
        }
    }

    /// Who still waits for a message or for async work, and with `offers`, for a session. An idle
    /// server does not count: it uses `accept`, or its role begins by receiving.
    pub fn hangs(&self, offers: bool) -> Vec<String> {
        let endpoints = self.endpoints.iter().filter_map(|(id, slot)| {
            let life = &self.actors[slot.actor].life;
            if let Some(from) = slot.awaited() {
                let (peer, session) = (self.player_name(id, from), self.whereabouts(id));
                return Some(format!("{life} waits for {peer} in {session}"));
            }
            let is_client = !slot.is_accepted && matches!(slot.step(), Step::Send(..));
            (offers && is_client && matches!(slot.place, Place::Registered(_))).then(|| {
                format!("{life} waits to play {} of {}", slot.role_name(), slot.spec.name())
            })
        });
        let works = self.works.values().filter(|work| work.urgency == Urgency::Active);
        let works =
            works.map(|work| format!("{} waits for async work", self.actors[work.actor].life));
        endpoints.chain(works).collect()
    }
}
