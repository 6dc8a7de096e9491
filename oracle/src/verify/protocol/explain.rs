//! Saying what the protocol allowed where a log diverges.

use maty_lts::{Action, Entry, MessageType, SessionEnv};
use maty_syntax::Role;
use maty_syntax::types::SessionKind;

use super::fault::Fault;
use super::monitor::Monitor;
use super::session::Session;
use crate::log::Event;
use crate::verify::report::{Divergence, Position};

/// The divergence at `event`, which has just met `fault`.
pub(super) fn explain(
    monitor: &Monitor,
    fault: &Fault,
    event: &Event,
    place: Position,
) -> Divergence {
    let session = event.session().and_then(|name| monitor.session(name));
    let expected = match (fault, event, session) {
        (Fault::AfterQuiescent | Fault::Crashed, ..) => Vec::new(),
        (Fault::UnknownProtocol, ..) => monitor
            .protocols
            .iter()
            .map(|(name, _)| format!("a session of {name} starts"))
            .collect(),
        (Fault::UnknownRole, Event::Start { session, protocol, .. }, _) => {
            let named = monitor.protocols.iter().filter(|(name, _)| name.as_str() == protocol);
            named
                .flat_map(|(_, protocol)| protocol.roles())
                .map(|&role| starts(role, session))
                .collect()
        }
        (.., None) => vec![format!("a role starts in {}", event.session().unwrap_or_default())],
        (Fault::NotAllStarted, _, Some(session)) => {
            session.unstarted().map(|role| starts(role, &session.name)).collect()
        }
        (.., Some(session)) => allowed(monitor, session, event),
    };
    let depends_on_order =
        fault.waits() || fault.is_name_taken() || matches!(fault, Fault::AfterQuiescent);
    Divergence {
        depends_on_order,
        ..place.divergence(event, fault.reason(event), expected).within(session)
    }
}

/// What the role that acts in `event` may do, or if that is nothing, what any role may do.
fn allowed(monitor: &Monitor, session: &Session, event: &Event) -> Vec<String> {
    let (env, own) = (session.env(&monitor.table), event.endpoint().unwrap_or_default().1);
    let mut steps = next(session, &env);
    if steps.iter().any(|step| step.role.as_str() == own) {
        steps.retain(|step| step.role.as_str() == own);
    }
    steps.into_iter().map(|step| step.words).collect()
}

/// The divergence of a claim that nothing more will happen, if some session can still move.
pub(super) fn unfinished(monitor: &Monitor, place: Position) -> Option<Divergence> {
    monitor.open_sessions().into_iter().find_map(|session| {
        let mut env = session.env(&monitor.table);
        // A role that never started may have been matched with an actor that then crashed.
        if monitor.counts.crashes > 0 && !monitor.options.atomic_start {
            env = session.unstarted().fold(env, |env, p| env.with_entry(p, Entry::Cancelled));
        }
        let mut steps = next(session, &env);
        steps.retain(|step| {
            !(monitor.options.switching && matches!(step.action, Some(Action::Send(..))))
        });
        let reason = match steps.first().map(|step| (step.role, step.action))? {
            (role, None) => format!("{role} never started"),
            (_, Some(Action::Recv(q, p, label))) => {
                format!("{label} from {q} was never handled by {p}")
            }
            (_, Some(Action::ZapRecv(p, q))) => {
                format!("{p} still waits for {q}, which is cancelled")
            }
            (role, _) => format!("{role} has yet to send a message"),
        };
        let expected = steps.into_iter().map(|step| step.words).collect();
        Some(place.divergence(&Event::Quiescent, reason, expected).within(Some(session)))
    })
}

/// An event that a log may show next.
struct Next {
    role: Role,
    /// `None` for a `start`.
    action: Option<Action>,
    words: String,
}

fn next(session: &Session, env: &SessionEnv) -> Vec<Next> {
    let s = &session.name;
    let unstarted: Vec<Role> =
        session.unstarted().filter(|&role| env.entry(role) != Some(Entry::Cancelled)).collect();
    let words = |action| match action {
        Action::Send(p, q, label) => {
            let Entry::Active(own) = env.entry(p)? else { return None };
            let SessionKind::Output(choice) = own.kind() else { return None };
            let message = MessageType { label, payload: choice.branch(label)?.payload };
            Some(format!("{p} sends {message} to {q} in {s}"))
        }
        Action::Recv(q, p, _) => Some(format!("{p} receives {} from {q} in {s}", env.head(q, p)?)),
        Action::ZapRecv(p, _) => Some(format!("{p} is cancelled in {s}")),
        _ => None,
    };
    let start = |&role: &Role| Next { role, action: None, words: starts(role, s) };
    let step = |action: Action| {
        Some(Next { role: action.subject(), action: Some(action), words: words(action)? })
    };
    let steps = env.actions().into_iter().filter_map(step);
    unstarted
        .iter()
        .map(start)
        .chain(steps.filter(|step| !unstarted.contains(&step.role)))
        .collect()
}

fn starts(role: Role, session: &str) -> String {
    format!("{role} starts in {session}")
}

impl Divergence {
    fn within(self, session: Option<&Session>) -> Self {
        let name = session.map(|session| session.name.to_string());
        Self { session: name.or(self.session), chart: session.and_then(Session::chart), ..self }
    }
}
