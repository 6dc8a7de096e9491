//! A second opinion on logs: every run of the plain rules is tried, with no shortcut of the search.

use std::collections::{BTreeMap, BTreeSet};

use maty_checker::{State, Transition};
use maty_oracle::log::Event;
use maty_oracle::verify::Options;
use maty_semantics::{Effect, Redex, Rule};
use maty_syntax::core::{Program, Value, ValueKind};
use maty_syntax::json::data;
use maty_syntax::types::TypeKind;
use maty_syntax::{ActorName, Endpoint, Extension, Protocol, SessionName, Type, fingerprint};
use maty_typing::SessionTyping;
use serde_json::Value as Json;

use super::logs::Events;

/// The most points that are looked at.
const MAX_POINTS: usize = 400;

#[derive(Clone)]
struct Point {
    state: State,
    /// For each part, how many events are explained.
    done: Vec<usize>,
    actors: BTreeMap<ActorName, usize>,
    /// The name of each session, with how many of its roles have started.
    sessions: BTreeMap<SessionName, (String, usize)>,
    protocols: BTreeMap<SessionName, Protocol>,
}

/// Whether some run, with roles starting apart, gives each actor one of `parts`, none of which has
/// `quiescent`; and then, if the logs are `final`, cannot move. `None` if there are too many runs.
pub(super) fn explains(
    program: &Program,
    parts: &[Events],
    options: &Options,
    is_final: bool,
) -> Option<bool> {
    let (written, mut program) = (program, program.clone());
    program.extensions = program.extensions.with(Extension::StagedStart);
    let (state, done) = (State::initial(&program), vec![0; parts.len()]);
    let (actors, sessions, protocols) = Default::default();
    let mut pending = vec![Point { state, done, actors, sessions, protocols }];
    let has_crash = parts.iter().flatten().any(|event| matches!(event, Event::Crash { .. }));
    let mut seen = BTreeSet::new();
    for _ in 0..MAX_POINTS {
        let Some(point) = pending.pop() else { return Some(false) };
        let victims =
            point.state.config.actors.keys().filter(|_| options.injected_crashes && has_crash);
        let crashes = victims.map(|&a| Redex::Crash(a));
        let redexes = crashes.chain(point.state.config.redexes());
        let mut steps =
            Vec::from_iter(redexes.flat_map(|redex| point.state.reduce(&program, &redex)));
        // Roles may start apart, but need not: a session is owed only if the program's own rule makes it.
        let is_still = || {
            steps.iter().all(|step| matches!(step.rule, Rule::Crash | Rule::Match))
                && point
                    .state
                    .config
                    .redexes()
                    .flat_map(|own| own.reduce(written, &point.state.config))
                    .count()
                    == 0
        };
        if point.done.iter().zip(parts).all(|(&done, part)| done == part.len())
            && (!is_final || is_still())
        {
            return Some(true);
        }
        // Computing changes nothing that another step can see.
        if let Some(at) =
            steps.iter().position(|step| step.effect == Effect::Compute && !step.rule.is_choice())
        {
            steps = vec![steps.swap_remove(at)];
        } else if !seen.insert(fingerprint(&(
            point.state.config.parts(),
            &point.done,
            &point.actors,
            &point.sessions,
            &point.protocols,
        ))) {
            continue;
        }
        pending.extend(steps.iter().flat_map(|step| point.after(&program, step, parts)));
    }
    None
}

impl Point {
    fn after(&self, program: &Program, step: &Transition, parts: &[Events]) -> Vec<Self> {
        let mut unlogged = Self { state: step.target.clone(), ..self.clone() };
        if let Effect::Establish(p, s, _) = step.effect {
            unlogged.protocols.insert(s, self.state.config.access_points[&p].protocol.named(None));
        }
        let is_logged = match step.effect {
            Effect::Send(..) | Effect::Receive(..) | Effect::Crash(_) => true,
            Effect::Cancel(_) | Effect::Cascade(..) => true,
            _ => step.rule == Rule::Start,
        };
        let Some(a) = step.actor.filter(|_| is_logged) else { return vec![unlogged] };
        let is_own =
            |&part: &usize| self.actors.get(&a).map_or(self.done[part] == 0, |&own| own == part);
        let logged = (0..parts.len()).filter(is_own).filter_map(|part| {
            let mut next = unlogged.clone();
            next.actors.insert(a, part);
            next.done[part] += 1;
            next.shows(program, parts[part].get(self.done[part])?, &step.effect).then_some(next)
        });
        let may_go_unlogged = step.rule != Rule::Crash && step.effect == Effect::Crash(Vec::new());
        logged.chain(may_go_unlogged.then(|| unlogged.clone())).collect()
    }

    fn shows(&mut self, program: &Program, event: &Event, effect: &Effect) -> bool {
        let (endpoint, message): (Endpoint, _) = match (event, effect) {
            (Event::Crash { .. }, Effect::Crash(_)) => return true,
            (Event::Start { protocol, .. }, &Effect::Enter(it))
                if program.protocols.iter().any(|(name, own)| {
                    name.as_str() == protocol && self.protocols.get(&it.session) == Some(own)
                }) =>
            {
                (it, None)
            }
            (Event::Cancel { .. }, &(Effect::Cancel(it) | Effect::Cascade(it, _))) => (it, None),
            (Event::Send(logged), Effect::Send(it, q, own)) => {
                (*it, Some((logged, &logged.to, q, own)))
            }
            (Event::Recv(logged), Effect::Receive(it, q, own)) => {
                (*it, Some((logged, &logged.from, q, own)))
            }
            _ => return false,
        };
        let Some((session, role)) = event.endpoint() else { return false };
        self.is_called(endpoint.session, session, matches!(event, Event::Start { .. }))
            && role == endpoint.role.as_str()
            && message.is_none_or(|(logged, peer, q, own)| {
                (&**peer, &*logged.label) == (q.as_str(), own.label.as_str())
                    && logged.payload.as_ref().is_none_or(|json| fits(json, &own.payload))
            })
    }

    /// Whether `s` has this `name`. A role that `starts` it may give it one that no open session has.
    fn is_called(&mut self, s: SessionName, name: &str, starts: bool) -> bool {
        if starts && !self.sessions.contains_key(&s) {
            let (typings, protocols) = (&self.state.env.sessions, &self.protocols);
            self.sessions.retain(|old, (own, started)| {
                let is_busy = |typing: &SessionTyping| {
                    typing.env.is_ongoing() || typing.env.messages().count() > 0
                };
                own != name
                    || *started < protocols[old].roles().len()
                    || typings.get(old).is_some_and(is_busy)
            });
            if self.sessions.values().all(|(own, _)| own != name) {
                self.sessions.insert(s, (name.into(), 0));
            }
        }
        let own = self.sessions.get_mut(&s).filter(|(own, _)| own == name);
        own.map(|(_, started)| *started += usize::from(starts)).is_some()
    }
}

/// Whether `logged` may stand for `sent`: what is opaque fits all but plain words and numbers.
fn fits(logged: &Json, sent: &Value) -> bool {
    fn like(logged: &Json, sent: &Json) -> bool {
        match (logged, sent) {
            _ if sent.get("opaque").is_some() => true,
            (_, Json::Array(_) | Json::Object(_)) if logged.get("opaque").is_some() => true,
            (Json::Array(one), Json::Array(other)) => {
                one.len() == other.len() && one.iter().zip(other).all(|(x, y)| like(x, y))
            }
            (Json::Object(one), Json::Object(other)) => {
                one.keys().eq(other.keys()) && one.iter().all(|(key, x)| like(x, &other[key]))
            }
            _ => logged == sent,
        }
    }
    // A case with no payload is written as a word.
    let is_plain =
        |ty: &Type| matches!(ty.kind(), TypeKind::Variant(own) if own.option().is_none());
    let is_case = matches!(sent.kind(), ValueKind::Case(ty, ..) if is_plain(ty));
    (is_case && logged.get("opaque").is_some()) || like(logged, &data(sent))
}
