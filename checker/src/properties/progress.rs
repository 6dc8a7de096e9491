//! Progress: a configuration that cannot move has only idle actors, access points and crashed
//! actors. With switching it may also have sessions, each with a send-suspended endpoint whose
//! actor has no request for that name.

use std::collections::{BTreeMap, BTreeSet};

use maty_lts::Bounds;
use maty_semantics::Zapper;
use maty_syntax::core::{Program, SwitchName};
use maty_syntax::{ActorName, Endpoint, SessionName};

use super::compliance::crash_closure;
use super::fault::Fault;
use crate::{Erratum, Property, State};

/// How `state`, which cannot move, departs from the canonical form. An erratum is named only if
/// errata explain every departure.
pub(crate) fn progress_faults(program: &Program, state: &State, bounds: Bounds) -> Vec<Fault> {
    let config = &state.config;
    let fault = |message: String| vec![Fault::new(Property::Progress, None, message)];
    if let Some((a, _)) = config.actors.iter().find(|(_, actor)| actor.idle_state().is_none()) {
        return fault(format!("the thread of {a} is stuck: no rule reduces it"));
    }
    let mut sessions: BTreeSet<SessionName> = config.queues.keys().copied().collect();
    for &zapper in &config.zappers {
        match zapper {
            Zapper::Actor(_) => {}
            Zapper::Endpoint(endpoint) => _ = sessions.insert(endpoint.session),
            Zapper::Token(token) => {
                return fault(format!("nothing can move, yet ↯{token} remains"));
            }
        }
    }
    let mut suspended: BTreeMap<SessionName, Vec<Suspension>> = BTreeMap::new();
    for (&a, actor) in &config.actors {
        sessions.extend(actor.endpoints().map(|endpoint| endpoint.session));
        for (name, endpoint) in actor.suspended_endpoints() {
            let request = actor.requests.iter().position(|request| request.0 == name);
            suspended.entry(endpoint.session).or_default().push(Suspension {
                a,
                name,
                endpoint,
                request,
            });
        }
    }
    let stuck = |s: SessionName| {
        session(program, state, s, suspended.get(&s).map_or(&[], Vec::as_slice), bounds)
    };
    let faults: Vec<Fault> = sessions.into_iter().filter_map(stuck).collect();
    match faults.iter().find(|fault| fault.kind.erratum.is_none()) {
        Some(unexplained) => vec![unexplained.clone()],
        None => faults,
    }
}

/// A send-suspended endpoint, with the place of its actor's first request for its name.
struct Suspension {
    a: ActorName,
    name: SwitchName,
    endpoint: Endpoint,
    request: Option<usize>,
}

fn session(
    program: &Program,
    state: &State,
    s: SessionName,
    suspended: &[Suspension],
    bounds: Bounds,
) -> Option<Fault> {
    if suspended.iter().any(|it| it.request.is_none()) {
        return None;
    }
    let (erratum, why) = match suspended.iter().find(|it| it.request != Some(0)) {
        Some(Suspension { a, name, endpoint, .. }) => (
            Some(Erratum::SwitchOrder),
            format!("{a} has a request for {name}, under which {endpoint} is suspended"),
        ),
        None => (
            state
                .env
                .sessions
                .get(&s)
                .filter(|_| suspended.is_empty())
                .and_then(|it| crash_closure(program, it, bounds)),
            remains(state, s),
        ),
    };
    Some(Fault::new(Property::Progress, erratum, format!("nothing can move, yet {why}")))
}

/// What is left of a session, in words.
pub(crate) fn remains(state: &State, s: SessionName) -> String {
    let held = state.config.actors.iter().flat_map(|(a, actor)| {
        let own = actor.endpoints().filter(move |endpoint| endpoint.session == s);
        own.map(move |endpoint| format!("{a} holds {endpoint}"))
    });
    let queued = state.config.queues.get(&s).into_iter().flat_map(|queue| queue.messages().take(1));
    let queued =
        queued.map(|(p, q, message)| format!("{} from {p} to {q} is queued in {s}", message.label));
    let all: Vec<String> = held.chain(queued).collect();
    if all.is_empty() { format!("{s} remains") } else { all.join(" and ") }
}
