//! A second opinion on logs against protocols: a single pass with the plain transition system,
//! which forgets nothing.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use maty_lts::{Action, Entry, SessionEnv};
use maty_oracle::log::{Event, Message};
use maty_oracle::verify::{OpenMessages, OpenSession, Options};
use maty_syntax::types::TypeKind;
use maty_syntax::{Protocol, Role, Symbol, Type};
use serde_json::Value as Json;

use super::logs::Events;

#[derive(Clone)]
struct Session<'e> {
    protocol: Protocol,
    env: SessionEnv,
    players: BTreeMap<Role, &'e str>,
    payloads: BTreeMap<(Role, Role), VecDeque<&'e Option<Json>>>,
    /// Whether anything but a `start` has happened in it.
    has_begun: bool,
    /// Its name for its protocol, and how many sessions began before it.
    title: &'e str,
    serial: usize,
}

#[derive(Clone)]
pub(super) struct Pass<'e> {
    protocols: &'e [(Symbol, Protocol)],
    options: &'e Options,
    sessions: BTreeMap<&'e str, Session<'e>>,
    crashed: BTreeSet<&'e str>,
}

impl<'e> Pass<'e> {
    pub fn new(protocols: &'e [(Symbol, Protocol)], options: &'e Options) -> Self {
        Self { protocols, options, sessions: BTreeMap::new(), crashed: BTreeSet::new() }
    }

    /// Takes turns among `logs`, each as far as it can go, and says how far that is. `None` is for
    /// logs on which the manual leaves room, such as one that cancels a role that has ended.
    pub fn follow(&mut self, logs: &'e [Events]) -> Option<Vec<usize>> {
        let mut done = vec![0; logs.len()];
        loop {
            let before = done.clone();
            for (log, done) in logs.iter().zip(&mut done) {
                while let Some(event) = log.get(*done) {
                    let mut next = self.clone();
                    if !next.allows(event)? {
                        break;
                    }
                    (*self, *done) = (next, *done + 1);
                }
            }
            if done == before {
                return Some(done);
            }
        }
    }

    /// The sessions in which something is still to happen, oldest first.
    pub fn open(&self) -> Vec<OpenSession> {
        let mut all = Vec::from_iter(&self.sessions);
        all.sort_by_key(|(_, session)| session.serial);
        let mut open =
            Vec::from_iter(all.into_iter().map(|(name, session)| {
                session.summary(name, |actor| self.crashed.contains(actor))
            }));
        open.retain(is_open);
        open
    }

    /// The sends and receipts that `role` may log next in the session `name`, as a report begins them.
    pub fn expected(&self, name: &str, role: &str) -> Vec<String> {
        let session = self.sessions.get(name).filter(|own| own.players.contains_key(&role.into()));
        let actions = session.into_iter().flat_map(|session| session.env.actions());
        let words = |action| match action {
            Action::Send(p, _, label) => Some(format!("{p} sends {label}(")),
            Action::Recv(_, p, label) => Some(format!("{p} receives {label}(")),
            Action::ZapRecv(p, _) => Some(format!("{p} is cancelled in {name}")),
            _ => None,
        };
        actions.filter(|action| action.subject().as_str() == role).filter_map(words).collect()
    }

    fn allows(&mut self, event: &'e Event) -> Option<bool> {
        let session = event.session().and_then(|name| self.sessions.get_mut(name));
        match (event, session) {
            (Event::Start { session, protocol, role, actor }, _) => {
                self.start(session, protocol, Role::new(role), actor)
            }
            (Event::Crash { .. }, _) if self.options.atomic_start => None,
            (Event::Crash { actor }, _) => {
                self.sessions.values_mut().for_each(|session| session.crash(actor));
                self.crashed.insert(actor).then_some(true)
            }
            (Event::Quiescent, _) => {
                let (switching, has_crash) = (self.options.switching, !self.crashed.is_empty());
                let mut all =
                    self.sessions.values().map(|session| session.is_still(switching, has_crash));
                all.try_fold(true, |so_far, is_still| Some(so_far && is_still?))
            }
            (_, None) => Some(false),
            (_, Some(session)) if self.options.atomic_start && !session.is_full() => Some(false),
            (Event::Cancel { role, .. }, Some(session)) => session.cancel(Role::new(role)),
            (Event::Send(message), Some(session)) => session.send(message),
            (Event::Recv(message), Some(session)) => session.receive(message),
        }
    }

    fn start(&mut self, name: &'e str, title: &'e str, role: Role, actor: &'e str) -> Option<bool> {
        let Some(&(_, protocol)) = self.protocols.iter().find(|own| own.0.as_str() == title) else {
            return Some(false);
        };
        // A session that has ended frees its name.
        let has_crashed = |actor: &str| self.crashed.contains(actor);
        if self.sessions.get(name).is_none_or(|old| !is_open(&old.summary(name, has_crashed))) {
            let (env, (players, payloads)) = (SessionEnv::initial(protocol), Default::default());
            let serial = self.sessions.values().map(|own| own.serial + 1).max().unwrap_or(0);
            let new = Session { protocol, env, players, payloads, has_begun: false, title, serial };
            self.sessions.insert(name, new);
        }
        let session = self.sessions.get_mut(name)?;
        let doubles = session.players.values().any(|&player| player == actor);
        Some(
            session.protocol == protocol
                && protocol.get(role).is_some()
                && !self.crashed.contains(actor)
                && !(self.options.atomic_start && (doubles || session.has_begun))
                && session.players.insert(role, actor).is_none(),
        )
    }
}

impl<'e> Session<'e> {
    fn summary(&self, name: &str, has_crashed: impl Fn(&str) -> bool) -> OpenSession {
        // Nothing is owed to an actor that has crashed, even in a role that it had finished.
        let is_cancelled = |role: Role| {
            self.env.entry(role) == Some(Entry::Cancelled)
                || self.players.get(&role).is_some_and(|actor| has_crashed(actor))
        };
        let roles = |wanted: &dyn Fn(Role) -> bool| {
            self.protocol
                .roles()
                .iter()
                .filter(|&&role| wanted(role))
                .map(Role::to_string)
                .collect()
        };
        let queued = Vec::from_iter(self.env.messages().filter(|own| !is_cancelled(own.1)));
        let channels = queued.chunk_by(|one, next| (one.0, one.1) == (next.0, next.1));
        let messages = channels.map(|channel| OpenMessages {
            from: channel[0].0.to_string(),
            to: channel[0].1.to_string(),
            label: channel[0].2.label.to_string(),
            count: channel.len(),
        });
        OpenSession {
            session: name.into(),
            protocol: self.title.into(),
            unstarted: roles(&|role| !self.players.contains_key(&role)),
            unfinished: roles(&|role| self.is_under_way(role)),
            messages: messages.collect(),
        }
    }

    fn is_full(&self) -> bool {
        self.players.len() == self.protocol.roles().len()
    }

    fn is_under_way(&self, role: Role) -> bool {
        self.players.contains_key(&role)
            && matches!(self.env.entry(role), Some(Entry::Active(session)) if !session.is_end())
    }

    /// Takes `action`, if its role has started and the rules allow it.
    fn take(&mut self, action: Action) -> bool {
        self.has_begun = true;
        let next = self.env.step(action).filter(|_| self.players.contains_key(&action.subject()));
        next.map(|next| self.env = next).is_some()
    }

    fn crash(&mut self, actor: &str) {
        for (role, _) in self.players.clone().into_iter().filter(|&(_, player)| player == actor) {
            if self.is_under_way(role) {
                self.take(Action::Zap(role));
            }
        }
    }

    fn cancel(&mut self, role: Role) -> Option<bool> {
        self.is_under_way(role).then(|| self.take(Action::Zap(role)))
    }

    fn send(&mut self, Message { from, to, label, payload, .. }: &'e Message) -> Option<bool> {
        let (from, to) = (Role::new(from), Role::new(to));
        if !self.take(Action::Send(from, to, label.as_ref().into())) {
            return Some(false);
        }
        self.payloads.entry((from, to)).or_default().push_back(payload);
        let (.., sent) = self.env.messages().filter(|own| (own.0, own.1) == (from, to)).last()?;
        payload.as_ref().map_or(Some(true), |payload| fits(payload, sent.payload))
    }

    fn receive(&mut self, Message { from, to, label, payload, .. }: &Message) -> Option<bool> {
        let (from, to) = (Role::new(from), Role::new(to));
        let head = self.env.head(from, to);
        if !self.take(Action::Recv(from, to, label.as_ref().into())) {
            return Some(false);
        }
        let sent = self.payloads.get_mut(&(from, to))?.pop_front()?;
        if sent == payload {
            return Some(true);
        }
        // What is opaque at one end may be spelt out at the other.
        let is_opaque =
            [sent, payload].into_iter().flatten().any(|own| own.to_string().contains("opaque"));
        (!(fits(payload.as_ref()?, head?.payload)? && is_opaque)).then_some(false)
    }

    /// Whether nothing more need happen in it.
    fn is_still(&self, switching: bool, has_crash: bool) -> Option<bool> {
        let owed = self.env.actions().into_iter().filter(|action| match action {
            Action::Send(..) => !switching,
            Action::Recv(..) | Action::ZapRecv(..) => true,
            _ => false,
        });
        let is_busy = owed.into_iter().any(|action| self.players.contains_key(&action.subject()));
        match (is_busy, self.is_full()) {
            (false, false) if has_crash => None,
            (is_busy, is_full) => Some(!is_busy && is_full),
        }
    }
}

fn is_open(session: &OpenSession) -> bool {
    session.unstarted.len() + session.unfinished.len() + session.messages.len() > 0
}

/// Whether `payload` has the type `ty`, if that is one of the simple ones.
fn fits(payload: &Json, ty: Type) -> Option<bool> {
    Some(match (ty.kind(), payload) {
        (TypeKind::Unit, Json::Array(_)) => return None,
        (TypeKind::Unit, _) => payload.is_null(),
        (TypeKind::Bool, _) => payload.is_boolean(),
        (TypeKind::Int, _) => payload.is_i64(),
        (TypeKind::String, _) => payload.is_string(),
        (TypeKind::List(item), Json::Array(items)) => {
            items.iter().try_fold(true, |so_far, own| Some(so_far && fits(own, item)?))?
        }
        (TypeKind::Pair(first, second), Json::Array(items))
            if !matches!(second.kind(), TypeKind::Pair(..)) =>
        {
            items.len() == 2 && fits(&items[0], first)? && fits(&items[1], second)?
        }
        (TypeKind::List(_), _) => payload.get("opaque").is_some(),
        _ => return None,
    })
}
