//! The log of a run of the model.

use std::borrow::Cow;
use std::io::{self, Write};

use maty_checker::Trace;
use maty_semantics::{Effect, Rule};
use maty_syntax::core::Program;
use maty_syntax::json::data;
use maty_syntax::{ActorName, Endpoint, FORMAT, Protocol, Role, SessionName};
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::{Event, Message};

/// What an implementation would log of `trace`. It ends with `quiescent` if the run cannot go on.
pub fn record(program: &Program, trace: &Trace) -> Vec<Event<'static>> {
    let sessions = trace.start.env.sessions.iter();
    let mut protocols: FxHashMap<SessionName, Protocol> =
        sessions.map(|(&s, typing)| (s, typing.protocol)).collect();
    let mut events = Vec::new();
    for (index, step) in trace.steps.iter().enumerate() {
        match (&step.effect, step.actor) {
            (Effect::Establish(p, s, roles), _) => {
                let source = trace.before(index);
                protocols.extend(source.config.access_points.get(p).map(|ap| (*s, ap.protocol)));
                let started = roles.iter().filter(|_| step.rule == Rule::Init);
                events
                    .extend(started.map(|&(role, _, a)| start(program, &protocols, s.at(role), a)));
            }
            (&Effect::Enter(endpoint), Some(a)) if step.rule == Rule::Start => {
                events.push(start(program, &protocols, endpoint, a));
            }
            (Effect::Send(it, to, sent), _) => {
                events.push(Event::Send(message(it.session, it.role, *to, sent)));
            }
            (Effect::Receive(it, from, received), _) => {
                events.push(Event::Recv(message(it.session, *from, it.role, received)));
            }
            (Effect::Cancel(it) | Effect::Cascade(it, _), _) => {
                events.push(Event::Cancel { session: text(it.session), role: text(it.role) });
            }
            (Effect::Crash(_), Some(a)) => events.push(Event::Crash { actor: text(a) }),
            _ => {}
        }
    }
    let end = &trace.end().config;
    if end.redexes().all(|redex| redex.reduce(program, end).is_empty()) {
        events.push(Event::Quiescent);
    }
    events
}

fn start(
    program: &Program,
    protocols: &FxHashMap<SessionName, Protocol>,
    Endpoint { session, role }: Endpoint,
    a: ActorName,
) -> Event<'static> {
    let name = protocols.get(&session).and_then(|&protocol| program.name_of(protocol));
    let protocol = name.map_or("", |name| name.as_str()).into();
    Event::Start { session: text(session), protocol, role: text(role), actor: text(a) }
}

fn message(s: SessionName, from: Role, to: Role, it: &maty_semantics::Message) -> Message<'static> {
    let payload = Some(data(&it.payload));
    Message { session: text(s), from: text(from), to: text(to), label: text(it.label), payload }
}

fn text(name: impl ToString) -> Cow<'static, str> {
    name.to_string().into()
}

/// Writes `events` as JSON Lines. The first also carries the version of the format.
pub fn write(events: &[Event], mut out: impl Write) -> io::Result<()> {
    #[derive(Serialize)]
    struct Line<'a> {
        #[serde(flatten)]
        event: &'a Event<'a>,
        #[serde(skip_serializing_if = "Option::is_none")]
        format: Option<u32>,
    }
    for (at, event) in events.iter().enumerate() {
        serde_json::to_writer(&mut out, &Line { event, format: (at == 0).then_some(FORMAT) })?;
        out.write_all(b"\n")?;
    }
    Ok(())
}
