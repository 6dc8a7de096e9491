//! One actor's frozen sessions, and its requests to resume them.

use std::any::{Any, TypeId};
use std::collections::{BTreeMap, VecDeque};

use super::keys::{EndpointId, push_tidily};

#[derive(Clone, Copy, Eq, PartialOrd, Ord)]
pub(crate) struct SwitchName(pub u64, pub &'static str, pub TypeId);

// The two are nearly always one constant, which spares a comparison of the text.
impl PartialEq for SwitchName {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
            && self.2 == other.2
            && (std::ptr::eq(self.1, other.1) || self.1 == other.1)
    }
}

#[derive(Default)]
pub(crate) struct Switches {
    /// The sessions under one name, which is all that most actors use.
    main: (Option<SwitchName>, Line),
    /// Those under other names. No entry is empty.
    others: BTreeMap<SwitchName, Line>,
    /// Each has its value in an `Option`, and the endpoint whose handler made it.
    pub requests: VecDeque<(SwitchName, Box<dyn Any>, Option<EndpointId>)>,
    pub is_scheduled: bool,
}

/// Endpoints in the order of their freezing. One that has ended stays until it is passed over.
#[derive(Default)]
struct Line {
    endpoints: VecDeque<EndpointId>,
    live: usize,
}

impl Switches {
    #[inline(always)]
    pub fn push(
        &mut self,
        name: SwitchName,
        id: EndpointId,
        is_live: impl Fn(&EndpointId) -> bool,
    ) {
        if self.main.1.live == 0 && self.main.0 != Some(name) && !self.others.contains_key(&name) {
            self.main.0 = Some(name);
        }
        let line = self.line(name);
        line.live += 1;
        push_tidily(&mut line.endpoints, id, is_live);
    }

    /// Takes out the oldest endpoint under `name`.
    #[inline(always)]
    pub fn pop(
        &mut self,
        name: SwitchName,
        is_live: impl Fn(&EndpointId) -> bool,
    ) -> Option<EndpointId> {
        if self.count(name) == 0 {
            return None;
        }
        let line = self.line(name);
        let oldest = std::iter::from_fn(|| line.endpoints.pop_front()).find(is_live);
        self.forget(name);
        oldest
    }

    /// Counts one endpoint less under `name`.
    #[inline(always)]
    pub fn forget(&mut self, name: SwitchName) {
        let line = self.line(name);
        line.live -= 1;
        if line.live == 0 {
            line.endpoints.clear();
            if !self.others.is_empty() {
                self.others.remove(&name);
            }
        }
    }

    #[inline(always)]
    pub fn count(&self, name: SwitchName) -> usize {
        if self.main.0 == Some(name) {
            return self.main.1.live;
        }
        self.others.get(&name).map_or(0, |line| line.live)
    }

    #[inline(always)]
    pub fn can_serve(&self) -> bool {
        self.requests.front().is_some_and(|&(name, ..)| self.count(name) > 0)
    }

    #[inline(always)]
    fn line(&mut self, name: SwitchName) -> &mut Line {
        if self.main.0 == Some(name) {
            &mut self.main.1
        } else {
            self.others.entry(name).or_default()
        }
    }
}
