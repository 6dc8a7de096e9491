//! Which environments a [`Guarantee`] of projection speaks for.

use maty_syntax::types::Guarantee;
use maty_syntax::{Protocol, Session, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Entry, SessionEnv};

/// Whether `env` is live, if one of `guarantees` says that it is compliant.
pub(super) fn liveness(env: &SessionEnv, guarantees: &[Guarantee]) -> Option<bool> {
    let found = guarantees.iter().find(|guarantee| is_instance(env, guarantee.protocol));
    found.map(|guarantee| guarantee.live)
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
    if pending.iter().all(|(general, instance)| general == instance) {
        return true;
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
