//! Renaming of runtime names, always from left to right.

use maty_syntax::core::Value;
use maty_syntax::{ActorName, ApName, Endpoint, Name, SessionName, Token};

use crate::{Actor, Effect, Message, Queue, Redex, Running, Storage, Thread};

pub(crate) struct Renaming<'a>(pub &'a mut dyn FnMut(Name) -> u32);

impl Renaming<'_> {
    pub(crate) fn number(&mut self, name: impl Into<Name>) -> u32 {
        self.0(name.into())
    }

    pub(crate) fn actor(&mut self, a: ActorName) -> ActorName {
        ActorName(self.number(a))
    }

    pub(crate) fn token(&mut self, token: Token) -> Token {
        Token(self.number(token))
    }

    pub(crate) fn endpoint(&mut self, endpoint: Endpoint) -> Endpoint {
        SessionName(self.number(endpoint.session)).at(endpoint.role)
    }

    pub(crate) fn value(&mut self, value: &Value) -> Value {
        value.rename(self.0)
    }

    fn message(&mut self, message: &Message) -> Message {
        Message { payload: self.value(&message.payload), ..*message }
    }

    fn running(&mut self, running: &Running) -> Running {
        let endpoint = running.endpoint.map(|endpoint| self.endpoint(endpoint));
        Running {
            endpoint,
            focus: running.focus.rename(self.0),
            context: running.context.rename(self.0),
        }
    }

    pub(crate) fn queue(&mut self, queue: &Queue) -> Queue {
        if !queue.has_names() {
            return queue.clone();
        }
        queue.messages().fold(Queue::default(), |queue, (from, to, message)| {
            queue.push(from, to, self.message(message))
        })
    }

    pub(crate) fn storage(&mut self, Storage { values, restart }: &Storage) -> Storage {
        let restart = restart.as_ref().map(|(actor, body)| (*actor, body.rename(self.0)));
        let values = values.iter().map(|(&d, value)| (d, self.value(value)));
        Storage { values: values.collect(), restart }
    }

    /// What an actor keeps in an order of its own.
    pub(crate) fn sequences(&mut self, actor: &Actor) -> Actor {
        let mut renamed = Actor::new(match &actor.thread {
            Thread::Idle(state) => Thread::Idle(self.value(state)),
            Thread::Running(running) => Thread::Running(self.running(running)),
        });
        for (&name, sessions) in &actor.suspended {
            let sessions = sessions
                .iter()
                .map(|(endpoint, function)| (self.endpoint(*endpoint), self.value(function)));
            renamed.suspended.insert(name, sessions.collect());
        }
        renamed.requests =
            actor.requests.iter().map(|(name, payload)| (*name, self.value(payload))).collect();
        renamed.kind = actor.kind;
        renamed.callers = actor.callers.iter().map(|caller| self.running(caller)).collect();
        renamed.storage = self.storage(&actor.storage);
        renamed
    }
}

impl Redex {
    /// The same redex where names have other numbers, unless one of its names has gone.
    pub fn renamed(&self, number: impl Fn(Name) -> Option<u32>) -> Option<Self> {
        let mut is_gone = false;
        let renamed = self.rename(&mut |name| {
            let new = number(name);
            is_gone |= new.is_none();
            new.unwrap_or(0)
        });
        (!is_gone).then_some(renamed)
    }

    /// Gives each name the number that `number` returns.
    #[must_use]
    pub fn rename(&self, number: &mut dyn FnMut(Name) -> u32) -> Self {
        let mut r = Renaming(number);
        match *self {
            Self::Thread(a) => Self::Thread(r.actor(a)),
            Self::Handler(a, endpoint) => Self::Handler(r.actor(a), r.endpoint(endpoint)),
            Self::Monitor(a, b, ref callback) => {
                Self::Monitor(r.actor(a), r.actor(b), r.value(callback))
            }
            Self::Request(a) => Self::Request(r.actor(a)),
            Self::Starting(a, endpoint) => Self::Starting(r.actor(a), r.endpoint(endpoint)),
            Self::Tokens(p, ref tokens) => Self::Tokens(
                ApName(r.number(p)),
                tokens.iter().map(|&(role, token)| (role, r.token(token))).collect(),
            ),
            Self::Token(p, role, token) => Self::Token(ApName(r.number(p)), role, r.token(token)),
            Self::Channel(s, from, to) => Self::Channel(SessionName(r.number(s)), from, to),
            Self::Crash(a) => Self::Crash(r.actor(a)),
            Self::Down(a) => Self::Down(r.actor(a)),
        }
    }
}

impl Effect {
    /// The name that it restricts, which is fresh.
    pub fn made(&self) -> Option<Name> {
        match *self {
            Self::Spawn(b, _) | Self::Restart(_, b, _) => Some(b.into()),
            Self::NewAp(p, _) => Some(p.into()),
            Self::Register(_, _, token) => Some(token.into()),
            Self::Establish(_, s, _) => Some(s.into()),
            _ => None,
        }
    }

    /// Gives each name the number that `number` returns.
    #[must_use]
    pub fn rename(&self, number: &mut dyn FnMut(Name) -> u32) -> Self {
        let mut r = Renaming(number);
        match *self {
            Self::Compute | Self::AssertionFailed(_) | Self::Request(_) => self.clone(),
            Self::Send(it, q, ref message) => Self::Send(r.endpoint(it), q, r.message(message)),
            Self::Receive(it, q, ref message) => {
                Self::Receive(r.endpoint(it), q, r.message(message))
            }
            Self::Suspend(it) => Self::Suspend(r.endpoint(it)),
            Self::Finish(it, ref state) => {
                Self::Finish(it.map(|it| r.endpoint(it)), r.value(state))
            }
            Self::Spawn(b, state_type) => Self::Spawn(r.actor(b), state_type),
            Self::NewAp(p, protocol) => Self::NewAp(ApName(r.number(p)), protocol),
            Self::Register(p, role, token) => {
                Self::Register(ApName(r.number(p)), role, r.token(token))
            }
            Self::Establish(p, s, ref roles) => Self::Establish(
                ApName(r.number(p)),
                SessionName(r.number(s)),
                roles.iter().map(|&(role, token, a)| (role, r.token(token), r.actor(a))).collect(),
            ),
            Self::Enter(it) => Self::Enter(r.endpoint(it)),
            Self::Crash(ref all) => Self::Crash(all.iter().map(|&it| r.endpoint(it)).collect()),
            Self::Cancel(it) => Self::Cancel(r.endpoint(it)),
            Self::Cascade(it, q) => Self::Cascade(r.endpoint(it), q),
            Self::DropMessage(p, it, label) => Self::DropMessage(p, r.endpoint(it), label),
            Self::DropToken(p, token) => Self::DropToken(ApName(r.number(p)), r.token(token)),
            Self::Monitor(b) => Self::Monitor(r.actor(b)),
            Self::Notify(b) => Self::Notify(r.actor(b)),
            Self::Print(ref value) => Self::Print(r.value(value)),
            Self::Save(d, ref value) => Self::Save(d, r.value(value)),
            Self::Ghost(ref update, ref function) => Self::Ghost(update.clone(), r.value(function)),
            Self::Restart(a, b, state_type) => Self::Restart(r.actor(a), r.actor(b), state_type),
        }
    }
}
