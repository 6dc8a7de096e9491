//! What is known of local types because they came from a global type.
//!
//! Local types are interned values that carry no history, so projection leaves a record here for the
//! compliance check to find.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use maty_syntax::{Protocol, Session, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Entry, SessionEnv};

/// How many of the latest projections are remembered. An older one is searched like any other.
const REMEMBERED: usize = 1024;

static PROJECTED: Mutex<VecDeque<(Protocol, Guarantee)>> = Mutex::new(VecDeque::new());

/// The local types are compliant.
#[derive(Clone, Copy)]
pub(crate) struct Guarantee {
    /// Whether they are live. Every run can be completed to a conversation of the global type, so
    /// they are unless a role can wait at a point from which no conversation involves it.
    pub(crate) live: bool,
}

impl Guarantee {
    pub(crate) fn record(self, protocol: Protocol) {
        let mut projected = PROJECTED.lock().unwrap_or_else(PoisonError::into_inner);
        projected.truncate(REMEMBERED - 1);
        projected.push_front((protocol, self));
    }

    /// The guarantee for `env`, if it is the start of a projection, perhaps with other payloads.
    pub(crate) fn of(env: &SessionEnv) -> Option<Self> {
        let projected = PROJECTED.lock().unwrap_or_else(PoisonError::into_inner);
        projected.iter().find(|known| is_instance(env, known.0)).map(|known| known.1)
    }
}

/// Whether `env` is the start of `protocol` with one type put for each of its payload types, as when
/// a program gives a meaning to a name. Payloads that were equal still are, so no run changes.
fn is_instance(env: &SessionEnv, protocol: Protocol) -> bool {
    if !env.queue.is_empty() || !env.endpoints.keys().eq(protocol.roles()) {
        return false;
    }
    let mut pending: Vec<(Session, Session)> = Vec::new();
    for ((_, general), (_, entry)) in protocol.iter().zip(env.entries()) {
        let Entry::Active(instance) = entry else { return false };
        pending.push((general, instance));
    }
    let (mut seen, mut payloads) = (FxHashSet::default(), FxHashMap::<Type, Type>::default());
    while let Some((general, instance)) = pending.pop() {
        // A head is the direction, the peer and the labels.
        if general.tree().head() != instance.tree().head() {
            return false;
        }
        let branches =
            |session: Session| session.choice().into_iter().flat_map(|own| own.branches());
        for (general, instance) in branches(general).zip(branches(instance)) {
            if *payloads.entry(general.payload).or_insert(instance.payload) != instance.payload {
                return false;
            }
            pending.extend(Some((general.next, instance.next)).filter(|&pair| seen.insert(pair)));
        }
    }
    true
}
