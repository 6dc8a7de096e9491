//! A configuration as a set of parts, none of which holds a collection that is ordered by name.
//!
//! Renaming a part therefore never rearranges it, which is what canonical naming needs.

use std::sync::Arc;

use imbl::OrdSet;
use maty_syntax::core::{Child, Value};
use maty_syntax::{ActorName, ApName, Endpoint, Name, Protocol, Role, SessionName, Token};

use crate::renaming::Renaming;
use crate::{
    AccessPoint, Actor, Configuration, Queue, Running, Storage, StoredHandler, Thread, Zapper,
};

/// One part of a configuration. Its first name is its *owner*: the component that it belongs to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    /// An actor, less the entries that are parts of their own.
    Actor(ActorName, Box<Actor>),
    /// An entry of [`Actor::handlers`].
    Handler(ActorName, Endpoint, StoredHandler),
    /// An entry of [`Actor::callbacks`].
    Callback(ActorName, Token, Value),
    /// An entry of [`Actor::monitors`].
    Monitor(ActorName, ActorName, Value),
    /// An entry of [`Actor::starting`].
    Starting(ActorName, Endpoint, Value),
    /// An access point, less its tokens.
    AccessPoint(ApName, Protocol),
    /// An entry of [`AccessPoint::tokens`].
    Registration(ApName, Role, Token),
    /// A session's queue.
    Queue(SessionName, Queue),
    /// A zapper thread.
    Zapper(Zapper),
    /// An entry of [`Configuration::down`].
    Down(ActorName, Storage),
}

impl Configuration {
    /// Its parts.
    pub fn parts(&self) -> Vec<Part> {
        let mut parts = Vec::new();
        for (&a, actor) in &self.actors {
            let Actor {
                thread,
                handlers,
                callbacks,
                monitors,
                suspended,
                requests,
                callers,
                starting,
                storage,
                kind,
            } = Actor::clone(actor);
            parts.push(Part::Actor(
                a,
                Box::new(Actor {
                    suspended,
                    requests,
                    callers,
                    storage,
                    kind,
                    ..Actor::new(thread)
                }),
            ));
            parts.extend(
                handlers
                    .iter()
                    .map(|(&endpoint, stored)| Part::Handler(a, endpoint, stored.clone())),
            );
            parts.extend(
                callbacks
                    .iter()
                    .map(|(&token, callback)| Part::Callback(a, token, callback.clone())),
            );
            parts.extend(
                monitors.iter().map(|(b, callback)| Part::Monitor(a, *b, callback.clone())),
            );
            parts.extend(
                starting
                    .iter()
                    .map(|(&endpoint, callback)| Part::Starting(a, endpoint, callback.clone())),
            );
        }
        for (&p, ap) in &self.access_points {
            parts.push(Part::AccessPoint(p, ap.protocol));
            parts.extend(ap.tokens.iter().map(|&(role, token)| Part::Registration(p, role, token)));
        }
        parts.extend(self.queues.iter().map(|(&s, queue)| Part::Queue(s, queue.clone())));
        parts.extend(self.zappers.iter().copied().map(Part::Zapper));
        parts.extend(self.down.iter().map(|(&a, storage)| Part::Down(a, storage.clone())));
        parts
    }

    /// The configuration with these parts, in any order. An entry without its owner is left out.
    pub fn from_parts(parts: impl IntoIterator<Item = Part>) -> Self {
        let owns = |part: &Part| matches!(part, Part::Actor(..) | Part::AccessPoint(..));
        let (owners, entries): (Vec<Part>, Vec<Part>) = parts.into_iter().partition(owns);
        let mut config = Self::default();
        for part in owners.into_iter().chain(entries) {
            part.for_each_name(|name| config.reserve(name));
            config.add(part);
        }
        config
    }

    fn add(&mut self, part: Part) -> Option<()> {
        let mut actor = |a: ActorName, change: &dyn Fn(&mut Actor)| {
            self.actors.get_mut(&a).map(Arc::make_mut).map(change)
        };
        match part {
            Part::Handler(a, endpoint, stored) => {
                actor(a, &|it| _ = it.handlers.insert(endpoint, stored.clone()))?
            }
            Part::Callback(a, token, callback) => {
                actor(a, &|it| _ = it.callbacks.insert(token, callback.clone()))?
            }
            Part::Monitor(a, b, callback) => {
                actor(a, &|it| _ = it.monitors.insert((b, callback.clone())))?
            }
            Part::Starting(a, endpoint, callback) => {
                actor(a, &|it| _ = it.starting.insert(endpoint, callback.clone()))?
            }
            Part::Actor(a, actor) => _ = self.actors.insert(a, actor.into()),
            Part::AccessPoint(p, protocol) => {
                _ = self.access_points.insert(p, AccessPoint { protocol, tokens: OrdSet::new() })
            }
            Part::Registration(p, role, token) => {
                _ = self.access_points.get_mut(&p)?.tokens.insert((role, token))
            }
            Part::Queue(s, queue) => _ = self.queues.insert(s, queue),
            Part::Zapper(zapper) => _ = self.zappers.insert(zapper),
            Part::Down(a, storage) => _ = self.down.insert(a, storage),
        }
        Some(())
    }
}

impl Part {
    /// Gives each name the number that `number` returns, from left to right, so the owner is first.
    #[must_use]
    pub fn rename(&self, number: &mut dyn FnMut(Name) -> u32) -> Self {
        let mut r = Renaming(number);
        match self {
            Self::Actor(a, actor) => Self::Actor(r.actor(*a), Box::new(r.sequences(actor))),
            Self::Handler(a, endpoint, StoredHandler { handler, recovery }) => Self::Handler(
                r.actor(*a),
                r.endpoint(*endpoint),
                StoredHandler {
                    handler: r.value(handler),
                    recovery: recovery.map(|callback| r.value(callback)),
                },
            ),
            Self::Callback(a, token, callback) => {
                Self::Callback(r.actor(*a), r.token(*token), r.value(callback))
            }
            Self::Monitor(a, b, callback) => {
                Self::Monitor(r.actor(*a), r.actor(*b), r.value(callback))
            }
            Self::Starting(a, endpoint, callback) => {
                Self::Starting(r.actor(*a), r.endpoint(*endpoint), r.value(callback))
            }
            Self::AccessPoint(p, protocol) => Self::AccessPoint(ApName(r.number(*p)), *protocol),
            Self::Registration(p, role, token) => {
                Self::Registration(ApName(r.number(*p)), *role, r.token(*token))
            }
            Self::Queue(s, queue) => Self::Queue(SessionName(r.number(*s)), r.queue(queue)),
            Self::Zapper(Zapper::Actor(a)) => Self::Zapper(Zapper::Actor(r.actor(*a))),
            Self::Zapper(Zapper::Endpoint(endpoint)) => {
                Self::Zapper(Zapper::Endpoint(r.endpoint(*endpoint)))
            }
            Self::Zapper(Zapper::Token(token)) => Self::Zapper(Zapper::Token(r.token(*token))),
            Self::Down(a, storage) => Self::Down(r.actor(*a), r.storage(storage)),
        }
    }

    /// Every term and value that it holds.
    pub fn code(&self) -> impl Iterator<Item = Child<'_>> {
        let (mut values, mut threads, mut queue) = (Vec::new(), Vec::<&Running>::new(), None);
        let mut restart = None;
        match self {
            Self::Down(_, storage) => restart = storage.restart.as_ref(),
            Self::Actor(_, actor) => {
                restart = actor.storage.restart.as_ref();
                match &actor.thread {
                    Thread::Idle(state) => values.push(state),
                    Thread::Running(thread) => threads.push(thread),
                }
                threads.extend(&actor.callers);
                values.extend(actor.suspended.values().flatten().map(|(_, function)| function));
                values.extend(actor.requests.iter().map(|(_, payload)| payload));
            }
            Self::Handler(_, _, stored) => {
                values.extend([&stored.handler].into_iter().chain(stored.recovery.callback()));
            }
            Self::Callback(_, _, code) | Self::Monitor(_, _, code) | Self::Starting(_, _, code) => {
                values.push(code);
            }
            Self::Queue(_, own) => queue = Some(own),
            Self::AccessPoint(..) | Self::Registration(..) | Self::Zapper(_) => {}
        }
        let payloads = queue.into_iter().flat_map(Queue::messages).map(|(.., own)| &own.payload);
        let terms = threads.into_iter().flat_map(|thread| {
            let innermost = thread.context.innermost();
            let frames = std::iter::successors(innermost, |frame| frame.kind().outer.innermost());
            std::iter::once(&thread.focus).chain(frames.map(|frame| &frame.kind().body))
        });
        let terms = terms.chain(restart.map(|(_, body)| body));
        values.into_iter().chain(payloads).map(Child::Value).chain(terms.map(Child::Term))
    }

    /// Visits each occurrence of a name, from left to right.
    pub fn for_each_name(&self, mut visit: impl FnMut(Name)) {
        _ = self.rename(&mut |name| {
            visit(name);
            name.index()
        });
    }

    /// Its *shape*, in which names are numbered from 0 as they first occur, and those names.
    pub fn abstracted(&self) -> (Self, Vec<Name>) {
        let mut names: Vec<Name> = Vec::new();
        let shape = self.rename(&mut |name| {
            let known = names.iter().position(|&other| other == name);
            known.unwrap_or_else(|| {
                names.push(name);
                names.len() - 1
            }) as u32
        });
        (shape, names)
    }
}
