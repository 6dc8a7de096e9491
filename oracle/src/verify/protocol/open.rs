//! What a log leaves unfinished, and what it leaves unchecked.

use std::collections::BTreeSet;

use maty_lts::{customary_type, integer_range};
use maty_syntax::types::Head;
use rustc_hash::FxHashSet;

use super::monitor::Monitor;
use super::session::Session;
use crate::verify::report::{OpenMessages, OpenSession};

/// The most open sessions that a report lists.
const LISTED: usize = 100;

/// The oldest of the sessions that are open, and how many there are in all.
pub(super) fn open_sessions(monitor: &Monitor) -> (Vec<OpenSession>, usize) {
    let open = monitor.open_sessions();
    (open.iter().take(LISTED).map(|session| describe(monitor, session)).collect(), open.len())
}

fn describe(monitor: &Monitor, session: &Session) -> OpenSession {
    let active = session.endpoints.iter().filter(|endpoint| {
        endpoint.player.is_some()
            && endpoint.cancelled.is_none()
            && !monitor.table.session(endpoint.state).is_end()
    });
    let messages = session.channels().map(|(from, to, first, count)| OpenMessages {
        from: from.to_string(),
        to: to.to_string(),
        label: first.to_string(),
        count,
    });
    OpenSession {
        session: session.name.to_string(),
        protocol: session.protocol.0.to_string(),
        unstarted: session.unstarted().map(|role| role.to_string()).collect(),
        unfinished: active.map(|endpoint| endpoint.role.to_string()).collect(),
        messages: messages.collect(),
    }
}

/// The types in the logged payloads that a protocol file only names, so that any value passed.
pub(super) fn unchecked_types(monitor: &Monitor) -> Vec<String> {
    let mut pending = Vec::from_iter(monitor.ledger.payload_types.iter().map(|ty| ty.tree()));
    let (mut seen, mut names) = (FxHashSet::default(), BTreeSet::new());
    while let Some(tree) = pending.pop() {
        if let Head::Opaque(name) = tree.head()
            && integer_range(name.as_str()).and(customary_type(*name)).is_none()
        {
            names.insert(name.to_string());
        }
        pending.extend(tree.children().iter().filter(|&&child| seen.insert(child)));
    }
    names.into_iter().collect()
}
