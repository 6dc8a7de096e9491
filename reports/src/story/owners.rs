//! Which actor has each item of the sorted list that an observer gives.

use std::collections::{BTreeMap, BTreeSet};

use maty_checker::State;
use maty_syntax::ActorName;
use maty_syntax::core::{Observer, Value};

use super::change::changes;
use super::{OwnerForm, Story};

impl Story<'_> {
    /// What `observer` sees of each actor after `now` steps, against what it saw after `before`.
    pub(super) fn owners(
        &self,
        observer: Observer,
        now: usize,
        before: Option<usize>,
    ) -> Vec<OwnerForm> {
        let path = match observer {
            Observer::Stored(_, durable) => durable.as_str(),
            _ => "state",
        };
        let seen = |at: usize| self.seen(observer, &self.trace.before(at));
        let Some(new) = seen(now) else { return Vec::new() };
        let old = before.and_then(seen).unwrap_or_default();
        let owner = |a: &ActorName| OwnerForm {
            actor: self.cast.name(*a),
            value: new.get(a).map(|value| self.cast.value(value)),
            changes: (old.get(a).zip(new.get(a)))
                .map(|(old, new)| changes(&self.cast, path, Some(old), new))
                .unwrap_or_default(),
        };
        BTreeSet::from_iter(old.keys().chain(new.keys())).into_iter().map(owner).collect()
    }

    /// The item of each actor, unless some item has no owner in `state`.
    fn seen(&self, observer: Observer, state: &State) -> Option<BTreeMap<ActorName, Value>> {
        let (Observer::States(kind) | Observer::Stored(kind, _)) = observer else { return None };
        let actors = state.config.actors.iter();
        let mut items = match observer {
            Observer::Stored(_, durable) => {
                let disks = actors.map(|(a, actor)| (a, &actor.storage)).chain(&state.config.down);
                BTreeMap::from_iter(disks.filter_map(|(&a, storage)| {
                    Some((a, storage.get(self.program, durable)?.clone()))
                }))
            }
            _ => actors.filter_map(|(&a, actor)| Some((a, actor.idle_state()?.clone()))).collect(),
        };
        items.retain(|&a, _| self.cast.title(a) == kind.as_str());
        let all = state.observe(self.program, observer, None)?;
        (all.list_items().0.len() == items.len()).then_some(items)
    }
}
