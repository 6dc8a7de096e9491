//! What the actors and sessions of one run are called.

use std::collections::{BTreeMap, BTreeSet};

use maty_checker::Trace;
use maty_semantics::{Configuration, Effect, Message};
use maty_syntax::core::{Notation, Program, Value};
use maty_syntax::{ActorName, Endpoint, Name, Protocol, Role, SessionName};

/// Where a value is abbreviated.
const VALUE_WIDTH: usize = 400;

/// Each actor is called by its kind and a number, as `Client#2`, and each session by its protocol
/// and a number. An actor with no kind borrows the name of its role, if it has just one.
pub(crate) struct Cast<'a> {
    program: &'a Program,
    names: BTreeMap<Name, String>,
    players: BTreeMap<Endpoint, ActorName>,
    protocols: BTreeMap<SessionName, Option<Protocol>>,
}

impl<'a> Cast<'a> {
    pub fn new(program: &'a Program, trace: &Trace) -> Self {
        let start = &trace.start.config;
        let mut kinds: BTreeMap<ActorName, Option<&str>> =
            start.actors.keys().map(|&a| (a, kind(start, a))).collect();
        let mut protocols: BTreeMap<SessionName, Option<Protocol>> = (start.queues.keys())
            .map(|&s| (s, trace.start.env.sessions.get(&s).map(|typing| typing.protocol)))
            .collect();
        let mut players = BTreeMap::new();
        let mut roles = BTreeMap::<ActorName, BTreeSet<Role>>::new();
        for (&a, actor) in &start.actors {
            players.extend(actor.endpoints().map(|endpoint| (endpoint, a)));
        }
        for (index, step) in trace.steps.iter().enumerate() {
            match (&step.effect, step.actor) {
                (&Effect::Spawn(b, _) | &Effect::Restart(_, b, _), _) => {
                    _ = kinds.insert(b, kind(&trace.after(index).config, b))
                }
                (&Effect::Register(_, role, _), Some(a)) => {
                    roles.entry(a).or_default().insert(role);
                }
                (Effect::Establish(p, s, members), _) => {
                    let protocol =
                        trace.before(index).config.access_points.get(p).map(|ap| ap.protocol);
                    protocols.insert(*s, protocol);
                    players.extend(members.iter().map(|&(role, _, a)| (s.at(role), a)));
                }
                _ => {}
            }
        }
        for (endpoint, &a) in &players {
            roles.entry(a).or_default().insert(endpoint.role);
        }
        let declared: BTreeSet<&str> = kinds.values().flatten().copied().collect();
        let only_role = |a: &ActorName| {
            let mut own = roles.get(a)?.iter().filter(|&&role| role != Protocol::later().0);
            let role = own.next().filter(|_| own.next().is_none())?.as_str();
            (!declared.contains(role)).then_some(role)
        };
        let actors = (kinds.iter())
            .map(|(a, kind)| (Name::from(*a), kind.or_else(|| only_role(a)).unwrap_or("Actor")));
        let sessions = protocols.iter().map(|(&s, protocol)| {
            (Name::from(s), protocol.and_then(|own| name_of(program, own)).unwrap_or("Session"))
        });
        let names = numbered(actors.chain(sessions).collect());
        Self { program, names, players, protocols }
    }

    pub(super) fn protocol(&self, s: SessionName) -> Option<Protocol> {
        *self.protocols.get(&s)?
    }

    /// What `name` is called.
    pub fn name(&self, name: impl Into<Name>) -> String {
        let name = name.into();
        self.names.get(&name).cloned().unwrap_or_else(|| name.to_string())
    }

    /// What `a` is called without its number: its kind, if it has one.
    pub fn title(&self, a: ActorName) -> &str {
        let name = self.names.get(&a.into()).map_or("Actor", String::as_str);
        name.rsplit_once('#').map_or(name, |(title, _)| title)
    }

    /// Each actor and session by its name in the calculus, with what it is called.
    pub fn names(&self) -> impl Iterator<Item = (String, &str)> {
        self.names.iter().map(|(name, called)| (name.to_string(), called.as_str()))
    }

    /// What each actor is called, in the order in which they were spawned.
    pub fn actors(&self) -> impl Iterator<Item = &str> {
        let actors = self.names.iter().filter(|(name, _)| matches!(name, Name::Actor(_)));
        actors.map(|(_, called)| called.as_str())
    }

    /// The actor that plays `endpoint`, or just its role if that actor is gone from the start.
    pub fn player(&self, endpoint: Endpoint) -> String {
        self.players.get(&endpoint).map_or_else(|| endpoint.role.to_string(), |&a| self.name(a))
    }

    /// The pairs of actors that meet in several sessions, so that a message must say in which.
    pub(crate) fn regulars(&self) -> BTreeSet<[String; 2]> {
        let players = Vec::from_iter(self.players.keys().copied());
        let (mut met, mut again) = (BTreeSet::new(), BTreeSet::new());
        for session in players.chunk_by(|one, other| one.session == other.session) {
            for &one in session {
                let others = session.iter().filter(|&&other| other != one);
                let pairs = others.map(|&other| [self.player(one), self.player(other)]);
                again.extend(pairs.filter(|pair| !met.insert(pair.clone())));
            }
        }
        again
    }

    /// `value` as it is written in a program, with each actor in it called as it is here.
    pub fn value(&self, value: &Value) -> String {
        self.translated(Notation::new(self.program).with_width(VALUE_WIDTH).value(value), value)
    }

    /// `ℓ(V)`, likewise.
    pub fn message(&self, message: &Message) -> String {
        let notation = Notation::new(self.program).with_width(VALUE_WIDTH);
        self.translated(notation.message(message.label, &message.payload), &message.payload)
    }

    fn translated(&self, text: String, value: &Value) -> String {
        if value.summary().has_names { self.translate(&text) } else { text }
    }

    /// `text` with `Client#2` for a word such as `a3`, except in a quoted string.
    pub(crate) fn translate(&self, text: &str) -> String {
        let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        let (mut out, mut is_quoted, mut is_escaped) = (String::new(), false, false);
        for piece in text.split_inclusive(|letter| !is_in_word(letter)) {
            let word = piece.trim_end_matches(|letter| !is_in_word(letter));
            let after = &piece[word.len()..];
            let called = runtime_name(word).and_then(|name| self.names.get(&name));
            out += called.filter(|_| !is_quoted).map_or(word, String::as_str);
            out += after;
            let is_bare = !(is_escaped && word.is_empty());
            is_quoted ^= after == "\"" && is_bare;
            is_escaped = after == "\\" && is_bare;
        }
        out
    }
}

const MAIN: &str = "Main";

/// The first actor has its kind only in a program that uses kinds.
fn kind(config: &Configuration, a: ActorName) -> Option<&'static str> {
    config.actor(a)?.kind.map(|kind| kind.as_str()).or((a.0 == 0).then_some(MAIN))
}

fn runtime_name(word: &str) -> Option<Name> {
    let number = |prefix: char| word.strip_prefix(prefix)?.parse().ok();
    let actor = number('a').map(|number| ActorName(number).into());
    actor.or_else(|| number('s').map(|number| SessionName(number).into()))
}

/// The name that `program` gives to `protocol`.
pub(super) fn name_of(program: &Program, protocol: Protocol) -> Option<&'static str> {
    protocol.name().or_else(|| program.type_names.get(protocol.tree())).map(|name| name.as_str())
}

/// Numbers those that share a title from 1. `Main` needs no number while it is alone.
fn numbered(titles: Vec<(Name, &str)>) -> BTreeMap<Name, String> {
    let is_main_alone = titles.iter().filter(|(_, title)| *title == MAIN).count() == 1;
    let mut counts = BTreeMap::<&str, usize>::new();
    let number = |(name, title)| {
        let count = counts.entry(title).and_modify(|count| *count += 1).or_insert(1);
        (
            name,
            if title == MAIN && is_main_alone { title.into() } else { format!("{title}#{count}") },
        )
    };
    titles.into_iter().map(number).collect()
}
