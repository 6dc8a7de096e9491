//! A log split into the part of each actor.

use maty_syntax::core::Program;
use maty_syntax::{Endpoint, Label, Protocol, Role, SessionName};
use rustc_hash::FxHashMap;
use serde_json::Value as Json;

use crate::log::{Event, Message};

/// An event that follows its protocol.
pub(super) struct Entry {
    pub log: usize,
    pub line: usize,
    pub event: Event<'static>,
    /// The serial number of its session.
    pub serial: Option<usize>,
}

/// What an event says that its actor does. The model gives each session its serial number.
#[derive(Clone, Copy)]
pub(super) enum Act<'a> {
    Start(Endpoint),
    Send(Endpoint, Role, Label, Option<&'a Json>),
    Receive(Endpoint, Role, Label, Option<&'a Json>),
    Cancel(Endpoint),
    Crash,
}

/// The number of a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Part(pub usize);

/// Events, parts and sessions are known by their places in these lists.
pub(super) struct Script<'a> {
    pub entries: &'a [Entry],
    /// Each event but `quiescent`, with the part that it is in.
    pub acts: Vec<(Act<'a>, Part)>,
    /// The events of each actor. The `cancel` of a role that never started is a part by itself.
    pub parts: Vec<Vec<usize>>,
    pub casts: Vec<Cast<'a>>,
    /// The parts of the actors that crash without ever starting, which are interchangeable.
    pub strays: Vec<Part>,
    /// Whether some role of some session never starts.
    pub has_unstarted: bool,
    pub quiescent: bool,
    pub is_one_log: bool,
}

/// Who plays in one session.
pub(super) struct Cast<'a> {
    pub name: &'a str,
    pub protocol: Protocol,
    /// The roles that start, in the order in which they do.
    pub players: Vec<Player>,
    pub has_cancel: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Player {
    pub role: Role,
    pub part: Part,
    /// Its `start` event.
    pub start: usize,
}

impl Cast<'_> {
    pub fn player(&self, role: Role) -> Option<Player> {
        self.players.iter().copied().find(|player| player.role == role)
    }

    pub fn is_full(&self) -> bool {
        self.players.len() == self.protocol.roles().len()
    }
}

impl<'a> Script<'a> {
    pub fn new(program: &Program, entries: &'a [Entry]) -> Self {
        let quiescent = entries.last().is_some_and(|entry| entry.event == Event::Quiescent);
        let (mut acts, mut parts, mut casts) = (Vec::new(), Vec::new(), Vec::<Cast>::new());
        let mut actors: FxHashMap<&str, Part> = FxHashMap::default();
        for (at, Entry { event, serial, .. }) in entries.iter().enumerate() {
            let s = serial.unwrap_or_default();
            let endpoint = |role: &str| SessionName(s as u32).at(Role::new(role));
            let part_of = |role: &str| casts[s].player(Role::new(role)).map(|player| player.part);
            let new_part = Part(parts.len());
            let (act, part) = match event {
                Event::Start { session, protocol, role, actor } => {
                    let part = *actors.entry(actor).or_insert(new_part);
                    let named =
                        program.protocols.iter().find(|(name, _)| name.as_str() == protocol);
                    if let Some(&(_, protocol)) = named.filter(|_| s == casts.len()) {
                        let players = Vec::new();
                        casts.push(Cast { name: session, protocol, players, has_cancel: false });
                    }
                    casts[s].players.push(Player { role: Role::new(role), part, start: at });
                    (Act::Start(endpoint(role)), Some(part))
                }
                Event::Send(Message { from, to, label, payload, .. }) => {
                    let (to, label) = (Role::new(to), Label::new(label));
                    (Act::Send(endpoint(from), to, label, payload.as_ref()), part_of(from))
                }
                Event::Recv(Message { from, to, label, payload, .. }) => {
                    let (from, label) = (Role::new(from), Label::new(label));
                    (Act::Receive(endpoint(to), from, label, payload.as_ref()), part_of(to))
                }
                Event::Cancel { role, .. } => {
                    let part = part_of(role);
                    casts[s].has_cancel = true;
                    (Act::Cancel(endpoint(role)), part)
                }
                Event::Crash { actor } => {
                    (Act::Crash, Some(*actors.entry(actor).or_insert(new_part)))
                }
                Event::Quiescent => break,
            };
            let part = part.unwrap_or(new_part);
            if part == new_part {
                parts.push(Vec::new());
            }
            parts[part.0].push(at);
            acts.push((act, part));
        }
        let is_stray = |part: &Part| matches!(acts[parts[part.0][0]].0, Act::Crash);
        let strays = (0..parts.len()).map(Part).filter(is_stray).collect();
        let has_unstarted = !casts.iter().all(Cast::is_full);
        let is_one_log = entries.iter().all(|entry| entry.log == entries[0].log);
        Self { entries, acts, parts, casts, strays, has_unstarted, quiescent, is_one_log }
    }

    /// Whether the events of some actor are in more than one log.
    pub fn has_split_part(&self) -> bool {
        let log = |&event: &usize| self.entries[event].log;
        self.parts.iter().any(|events| events.iter().any(|event| log(event) != log(&events[0])))
    }

    pub fn cast(&self, s: SessionName) -> &Cast<'a> {
        &self.casts[s.0 as usize]
    }
}
