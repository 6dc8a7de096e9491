//! One session of a log: its environment, and who plays in it.

use std::collections::VecDeque;
use std::rc::Rc;

use maty_lts::{Action, Entry, MessageType, SessionEnv, chart};
use maty_syntax::types::{Branch, Direction};
use maty_syntax::{Label, Protocol, Role, Symbol, Type};
use rustc_hash::FxHashSet;
use serde_json::Value as Json;

use super::fault::Fault;
use super::table::{State, Table};
use crate::log::Message;
use crate::verify::payload;

/// How many of a session's last actions a chart shows.
const HISTORY: usize = 12;

pub(super) struct Session {
    pub name: Rc<str>,
    /// How many sessions began before it.
    pub serial: usize,
    pub protocol: (Symbol, Protocol),
    pub endpoints: Vec<Endpoint>,
    /// Whether it has been found [finished](Self::is_finished).
    pub closed: bool,
    queued: usize,
    history: VecDeque<Action>,
}

pub(super) struct Endpoint {
    pub role: Role,
    pub state: State,
    /// Where it is in its type with [ranges](maty_lts::Declared::ranges), if it has one.
    pub ranges: Option<maty_syntax::Session>,
    /// `None` until it starts.
    pub player: Option<Player>,
    pub cancelled: Option<Cause>,
    /// The channel from each sender.
    inbox: Vec<(Role, VecDeque<Queued>)>,
}

/// The actor that started as an endpoint, and the log that said so.
pub(super) struct Player {
    pub actor: Rc<str>,
    pub log: usize,
}

/// What is counted of the messages of all sessions.
#[derive(Default)]
pub(super) struct Ledger {
    /// For each log, how many of its messages are queued.
    pub unread: Vec<usize>,
    pub has_sends: bool,
    /// The types of the payloads that were logged.
    pub payload_types: FxHashSet<Type>,
    /// How many payloads, units apart, were logged at neither end.
    pub unlogged_payloads: usize,
}

/// The event that cancelled an endpoint. A `cancel` may still follow a `crash`, and says no more.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Cancel,
    Crash,
}

struct Queued {
    message: MessageType,
    payload: Option<Json>,
    /// The log that holds its `send`.
    log: usize,
}

impl Session {
    pub fn new(name: &str, serial: usize, protocol: (Symbol, Protocol), table: &mut Table) -> Self {
        let endpoint = |(role, session)| {
            let state = table.state(role, session);
            Endpoint { role, state, ranges: None, player: None, cancelled: None, inbox: Vec::new() }
        };
        let (endpoints, history) =
            (protocol.1.iter().map(endpoint).collect(), VecDeque::with_capacity(HISTORY));
        Self { name: name.into(), serial, protocol, endpoints, closed: false, queued: 0, history }
    }

    /// Where `role` is in `endpoints`.
    pub fn find(&self, role: &str) -> Result<usize, Fault> {
        self.endpoints.iter().position(|it| it.role.as_str() == role).ok_or(Fault::UnknownRole)
    }

    /// Where `role` is in `endpoints`, if it has started and is not cancelled.
    fn acting(&self, role: &str) -> Result<usize, Fault> {
        let at = self.find(role)?;
        match &self.endpoints[at] {
            Endpoint { cancelled: Some(_), .. } => Err(Fault::Cancelled),
            Endpoint { player: None, .. } => Err(Fault::NotStarted),
            _ => Ok(at),
        }
    }

    /// Lbl-Send. Lbl-ZapMsg is never logged, so it follows at once where it applies.
    pub fn send(
        &mut self,
        table: &mut Table,
        Message { from, to, label, payload, .. }: &Message,
        log: usize,
        ledger: &mut Ledger,
    ) -> Result<(), Fault> {
        let sender = self.acting(from)?;
        let Endpoint { role: p, state, .. } = self.endpoints[sender];
        let (q, message, next) = table.send(state, to, label).ok_or(Fault::NotAllowed)?;
        let sized = branch(self.endpoints[sender].ranges, message.label);
        ledger.check(payload.as_ref(), message, sized)?;
        let receiver = self.endpoints.iter_mut().find(|it| it.role == q);
        let Endpoint { inbox, cancelled, .. } = receiver.ok_or(Fault::UnknownRole)?;
        if cancelled.is_none() {
            let at = inbox.iter().position(|channel| channel.0 == p).unwrap_or_else(|| {
                inbox.push((p, VecDeque::new()));
                inbox.len() - 1
            });
            inbox[at].1.push_back(Queued { message, payload: payload.clone(), log });
            self.queued += 1;
            ledger.unread[log] += 1;
        }
        self.endpoints[sender].state = next;
        self.endpoints[sender].ranges = sized.map(|sized| sized.next);
        ledger.has_sends = true;
        self.remember(Action::Send(p, q, message.label));
        Ok(())
    }

    /// Lbl-Recv.
    pub fn receive(
        &mut self,
        table: &mut Table,
        Message { from, to, label, payload, .. }: &Message,
        ledger: &mut Ledger,
    ) -> Result<(), Fault> {
        let receiver = self.acting(to)?;
        let Endpoint { role: p, state, ranges, inbox, .. } = &mut self.endpoints[receiver];
        let waits = table.session(*state).choice().filter(|it| it.direction == Direction::Receive);
        let q = waits.map(|it| it.peer).filter(|q| q.as_str() == from).ok_or(Fault::NotAllowed)?;
        let channel = inbox.iter_mut().find(|channel| channel.0 == q).map(|channel| &mut channel.1);
        let channel = channel.filter(|it| !it.is_empty()).ok_or(Fault::NothingSent)?;
        let Queued { message, payload: ref sent, log } = channel[0];
        if message.label.as_str() != label {
            return Err(Fault::NotNext(message));
        }
        let next = table.receive(*state, q, message).ok_or(Fault::NotAllowed)?;
        let sized = branch(*ranges, message.label);
        ledger.check(payload.as_ref(), message, sized)?;
        if let (Some(sent), Some(received)) = (sent, payload)
            && !payload::agree(sent, received, message.payload)
        {
            return Err(Fault::PayloadChanged(Box::new(sent.clone())));
        }
        if sent.is_none() && payload.is_none() && message.payload != Type::unit() {
            ledger.unlogged_payloads += 1;
        }
        channel.pop_front();
        (*state, *ranges) = (next, sized.map(|sized| sized.next));
        let action = Action::Recv(q, *p, message.label);
        self.queued -= 1;
        ledger.unread[log] -= 1;
        self.remember(action);
        Ok(())
    }

    /// Lbl-Zap, which any endpoint may take, and then Lbl-ZapMsg of what was queued for it.
    pub fn cancel(&mut self, at: usize, cause: Cause, ledger: &mut Ledger) -> Result<(), Fault> {
        let Endpoint { role, cancelled, inbox, .. } = &mut self.endpoints[at];
        match (*cancelled, cause) {
            (Some(Cause::Cancel), Cause::Cancel) => return Err(Fault::Cancelled),
            (Some(_), Cause::Cancel) => *cancelled = Some(cause),
            (Some(_), Cause::Crash) => {}
            (None, _) => {
                *cancelled = Some(cause);
                for dropped in inbox.drain(..).flat_map(|channel| channel.1) {
                    self.queued -= 1;
                    ledger.unread[dropped.log] -= 1;
                }
                let action = Action::Zap(*role);
                self.remember(action);
            }
        }
        Ok(())
    }

    fn remember(&mut self, action: Action) {
        if self.history.len() == HISTORY {
            self.history.pop_front();
        }
        self.history.push_back(action);
    }

    /// Whether every role has ended or is cancelled, with nothing queued.
    pub fn is_finished(&self, table: &Table) -> bool {
        let over = |it: &Endpoint| {
            it.cancelled.is_some() || (it.player.is_some() && table.session(it.state).is_end())
        };
        self.queued == 0 && self.endpoints.iter().all(over)
    }

    /// The roles that have yet to start.
    pub fn unstarted(&self) -> impl Iterator<Item = Role> {
        let waiting = |it: &&Endpoint| it.player.is_none() && it.cancelled.is_none();
        self.endpoints.iter().filter(waiting).map(|it| it.role)
    }

    /// Its environment, with only the first message of each channel, which is all that a rule sees.
    pub fn env(&self, table: &Table) -> SessionEnv {
        self.endpoints.iter().fold(SessionEnv::default(), |env, it| {
            let session = table.session(it.state);
            // An actor may have finished with an endpoint at `end` before it crashed.
            let zapped = it.cancelled.is_some_and(|by| by == Cause::Cancel || !session.is_end());
            let entry = if zapped { Entry::Cancelled } else { Entry::Active(session) };
            let heads =
                it.inbox.iter().filter_map(|(from, channel)| Some((*from, channel.front()?)));
            heads.fold(env.with_entry(it.role, entry), |env, (from, head)| {
                env.with_message(from, it.role, head.message)
            })
        })
    }

    /// The sender, the receiver, the first label and the length of each channel that is not empty.
    pub fn channels(&self) -> impl Iterator<Item = (Role, Role, Label, usize)> {
        self.endpoints.iter().flat_map(|receiver| {
            receiver.inbox.iter().filter_map(|(from, channel)| {
                Some((*from, receiver.role, channel.front()?.message.label, channel.len()))
            })
        })
    }

    pub fn chart(&self) -> Option<String> {
        let actions: Vec<Action> = self.history.iter().copied().collect();
        (!actions.is_empty()).then(|| chart(self.protocol.1.roles(), &actions))
    }
}

fn branch(session: Option<maty_syntax::Session>, label: Label) -> Option<Branch> {
    session?.choice()?.branch(label)
}

impl Ledger {
    /// `sized` is `message` with its ranges. Formats other than Scribble have them in `message` itself.
    fn check(
        &mut self,
        payload: Option<&Json>,
        message: MessageType,
        sized: Option<Branch>,
    ) -> Result<(), Fault> {
        let Some(json) = payload else { return Ok(()) };
        self.payload_types.insert(message.payload);
        if !payload::has_type(json, message.payload) {
            return Err(Fault::PayloadType(message));
        }
        let written = sized.map_or(message.payload, |sized| sized.payload);
        payload::out_of_range(json, written).map_or(Ok(()), |name| Err(Fault::OutOfRange(name)))
    }
}
