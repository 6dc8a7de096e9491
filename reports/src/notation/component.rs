//! The components of a state, each as rows of text.

use std::collections::BTreeMap;
use std::sync::Arc;

use maty_checker::State;
use maty_lts::Entry;
use maty_semantics::{Actor, Queue, Running, Storage, Thread, Zapper};
use maty_syntax::core::{Notation, Program, Value};
use maty_syntax::{ActorName, ApName, Protocol, Role, SessionName, Symbol, Token};
use maty_typing::SessionTyping;
use unicode_width::UnicodeWidthStr;

use super::{ENTRY_WIDTH, message};
use crate::style::clipped;

/// The widest line that several rows are joined into.
const LINE_WIDTH: usize = 100;
/// Where a thread, a state or a session type is abbreviated.
const THREAD_WIDTH: usize = 110;

/// The entries of a component, each under the letter that the paper gives to its part.
pub(crate) type Rows = Vec<(&'static str, String)>;

/// One component of a configuration, or the types of one session.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Component {
    Actor(ActorName, Arc<Actor>),
    AccessPoint(ApName, Protocol, Vec<(Role, Token)>),
    Queue(SessionName, Queue),
    Zappers(Vec<Zapper>),
    Down(ActorName, Storage),
    Ghosts(Vec<(Symbol, Value)>),
    Types(SessionName, SessionTyping),
}

impl Component {
    /// The components of a state, by kind and then by name.
    pub fn all(State { config, env, history, .. }: &State) -> Vec<Self> {
        let actors = config.actors.iter().map(|(&a, it)| Self::Actor(a, it.clone()));
        let access_points = (config.access_points.iter())
            .map(|(&p, it)| Self::AccessPoint(p, it.protocol, it.tokens.iter().copied().collect()));
        let queues = config.queues.iter().map(|(&s, it)| Self::Queue(s, it.clone()));
        let zappers = (!config.zappers.is_empty())
            .then(|| Self::Zappers(config.zappers.iter().copied().collect()));
        let types = env.sessions.iter().map(|(&s, it)| Self::Types(s, it.clone()));
        let down = config.down.iter().map(|(&a, it)| Self::Down(a, it.clone()));
        let ghosts = (!history.ghosts.is_empty())
            .then(|| Self::Ghosts(history.ghosts.clone().into_iter().collect()));
        let parts = actors.chain(access_points).chain(queues).chain(zappers).chain(down);
        parts.chain(types).chain(ghosts).collect()
    }

    pub fn rows(&self, program: &Program) -> Rows {
        match self {
            Self::Actor(_, it) => actor(program, it),
            Self::AccessPoint(_, protocol, tokens) => access_point(program, *protocol, tokens),
            Self::Queue(_, it) => queue(program, it),
            Self::Zappers(all) => all.iter().map(|&it| ("", zapper(it))).collect(),
            Self::Down(_, it) => cells(program, "μ", &it.values),
            Self::Ghosts(all) => cells(program, "", all.iter().map(|(name, value)| (name, value))),
            Self::Types(s, it) => types(program, *s, it),
        }
    }

    pub fn lines(&self, program: &Program) -> Vec<String> {
        let rows = self.rows(program);
        let under = |part: &str| -> Vec<String> {
            rows.iter().filter(|row| row.0 == part).map(|row| row.1.clone()).collect()
        };
        match self {
            Self::Actor(a, _) => {
                // These always have their place; what an extension adds is shown if it is there.
                const PARTS: [&str; 3] = ["T", "σ", "ρ"];
                let or_empty =
                    |all: Vec<String>| if all.is_empty() { vec!["ε".into()] } else { all };
                let added = rows.iter().filter(|row| !PARTS.contains(&row.0));
                let entries = (PARTS.map(under).into_iter().flat_map(or_empty))
                    .chain(added.map(|(part, text)| format!("{part}: {text}")));
                layout(&format!("⟨{a}, "), &Vec::from_iter(entries), ",", "⟩")
            }
            Self::AccessPoint(p, ..) => layout(&format!("{p}("), &under("χ"), ",", ")"),
            Self::Queue(s, _) => layout(&format!("{s} ▷ "), &under(""), " ·", ""),
            Self::Zappers(_) => layout("", &under(""), " ∥", ""),
            Self::Down(a, _) => layout(&format!("↓{a}("), &under("μ"), ",", ")"),
            Self::Ghosts(_) => layout("ghosts: ", &under(""), ",", ""),
            Self::Types(..) => layout("Δ: ", &under(""), ",", ""),
        }
    }
}

/// `entries` on one line if they fit, and otherwise one below the other.
fn layout(open: &str, entries: &[String], between: &str, close: &str) -> Vec<String> {
    let line = format!("{open}{}{close}", entries.join(&format!("{between} ")));
    if line.width() <= LINE_WIDTH {
        return vec![line];
    }
    let (indent, mut lines) = (" ".repeat(open.width()), Vec::<String>::new());
    for (at, entry) in entries.iter().enumerate() {
        let end = if at + 1 == entries.len() { close } else { between };
        match lines.last_mut() {
            Some(last) if entry == "ε" => *last += &format!(" ε{end}"),
            Some(_) => lines.push(format!("{indent}{entry}{end}")),
            None => lines.push(format!("{open}{entry}{end}")),
        }
    }
    lines
}

fn actor(program: &Program, actor: &Actor) -> Rows {
    let wide = Notation::new(program).with_width(THREAD_WIDTH);
    let value = |value: &Value| wide.with_width(ENTRY_WIDTH).value(value);
    let running = |running: &Running| match (wide.term(&running.term()), running.endpoint) {
        (term, Some(endpoint)) => format!("({term})^{endpoint}"),
        (term, None) => term,
    };
    let mut rows = vec![match &actor.thread {
        Thread::Idle(state) => ("T", format!("idle({})", wide.value(state))),
        Thread::Running(thread) => ("T", running(thread)),
    }];
    for (endpoint, stored) in &actor.handlers {
        let handler = value(&stored.handler);
        let timeout = if stored.recovery.is_timed() { ", timed" } else { "" };
        rows.push(match stored.recovery.callback().map(value) {
            Some(callback) => ("σ", format!("{endpoint} ↦ ({handler}, {callback}{timeout})")),
            None => ("σ", format!("{endpoint} ↦ {handler}")),
        });
    }
    for (name, sessions) in &actor.suspended {
        rows.extend(sessions.iter().map(|(at, f)| ("σ", format!("{name} ↦ ({at}, {})", value(f)))));
    }
    rows.extend(actor.callbacks.iter().map(|(token, f)| ("ρ", format!("{token} ↦ {}", value(f)))));
    rows.extend(actor.monitors.iter().map(|(b, f)| ("ω", format!("({b}, {})", value(f)))));
    rows.extend(actor.requests.iter().map(|(name, v)| ("θ", format!("({name}, {})", value(v)))));
    rows.extend(actor.callers.iter().rev().map(|caller| ("caller", running(caller))));
    rows.extend(actor.starting.iter().map(|(at, f)| ("starting", format!("{at} ↦ {}", value(f)))));
    rows.extend(cells(program, "μ", &actor.storage.values));
    rows
}

/// Durables or ghosts, with their values.
fn cells<'a>(
    program: &Program,
    part: &'static str,
    cells: impl IntoIterator<Item = (&'a Symbol, &'a Value)>,
) -> Rows {
    let notation = Notation::new(program).with_width(THREAD_WIDTH);
    cells
        .into_iter()
        .map(|(name, value)| (part, format!("{name} ↦ {}", notation.value(value))))
        .collect()
}

fn access_point(program: &Program, protocol: Protocol, tokens: &[(Role, Token)]) -> Rows {
    let mut roles: BTreeMap<Role, Vec<String>> =
        protocol.roles().iter().map(|&role| (role, Vec::new())).collect();
    for (role, token) in tokens {
        roles.entry(*role).or_default().push(token.to_string());
    }
    let roles = roles.iter().map(|(role, tokens)| match tokens.as_slice() {
        [] => ("χ", format!("{role} ↦ ∅")),
        _ => ("χ", format!("{role} ↦ {{{}}}", tokens.join(", "))),
    });
    let name = program.type_names.get(protocol.tree()).map(|name| ("P", name.to_string()));
    name.into_iter().chain(roles).collect()
}

fn queue(program: &Program, queue: &Queue) -> Rows {
    if queue.is_empty() {
        return vec![("", "ε".into())];
    }
    let row = |(from, to, it)| ("", format!("({from}, {to}, {})", message(program, it)));
    queue.messages().map(row).collect()
}

fn zapper(zapper: Zapper) -> String {
    match zapper {
        Zapper::Actor(a) => format!("↯{a}"),
        Zapper::Endpoint(endpoint) => format!("↯{endpoint}"),
        Zapper::Token(token) => format!("↯{token}"),
    }
}

fn types(program: &Program, s: SessionName, SessionTyping { env, .. }: &SessionTyping) -> Rows {
    let endpoints = env.entries().map(|(role, entry)| {
        let ty = match entry {
            Entry::Active(session) => {
                clipped(&program.type_names.unfold(session.tree()), THREAD_WIDTH)
            }
            Entry::Cancelled => "↯".into(),
        };
        ("", format!("{} : {ty}", s.at(role)))
    });
    let queue =
        Vec::from_iter(env.messages().map(|(from, to, it)| format!("({from}, {to}, {it})")));
    let queue =
        if queue.is_empty() { "ε".into() } else { clipped(&queue.join(" · "), THREAD_WIDTH) };
    endpoints.chain([("", format!("{s} : {queue}"))]).collect()
}
