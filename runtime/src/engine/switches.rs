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
    /// Adds an endpoint under `name`, and says whether that is the main one.
    #[inline(always)]
    pub fn push(
        &mut self,
        name: &SwitchName,
        id: EndpointId,
        is_live: impl Fn(&EndpointId) -> bool,
    ) -> bool {
        let mut is_main = self.is_main(name);
        if !is_main && self.main.1.live == 0 && !self.others.contains_key(name) {
            (self.main.0, is_main) = (Some(*name), true);
        }
        let line = if is_main { &mut self.main.1 } else { self.others.entry(*name).or_default() };
        line.live += 1;
        push_tidily(&mut line.endpoints, id, is_live);
        is_main
    }

    /// Takes out the oldest endpoint under `name`.
    #[inline(always)]
    pub fn pop(
        &mut self,
        name: &SwitchName,
        is_live: impl Fn(&EndpointId) -> bool,
    ) -> Option<EndpointId> {
        let other = (!self.is_main(name)).then_some(name);
        let line = self.line(other)?;
        let oldest = std::iter::from_fn(|| line.endpoints.pop_front()).find(is_live)?;
        self.forget(other);
        Some(oldest)
    }

    /// Counts one endpoint less under the main name, or this `other`.
    #[inline(always)]
    pub fn forget(&mut self, other: Option<&SwitchName>) {
        let Some(line) = self.line(other) else { return };
        line.live -= 1;
        if line.live == 0 {
            line.endpoints.clear();
            other.into_iter().for_each(|name| _ = self.others.remove(name));
        }
    }

    #[inline]
    pub fn count(&self, name: &SwitchName) -> usize {
        if self.is_main(name) {
            return self.main.1.live;
        }
        self.others.get(name).map_or(0, |line| line.live)
    }

    #[inline]
    pub fn can_serve(&self) -> bool {
        self.requests.front().is_some_and(|(name, ..)| self.count(name) > 0)
    }

    #[inline(always)]
    fn is_main(&self, name: &SwitchName) -> bool {
        self.main.0.as_ref() == Some(name)
    }

    #[inline(always)]
    fn line(&mut self, other: Option<&SwitchName>) -> Option<&mut Line> {
        other.map_or(Some(&mut self.main.1), |name| self.others.get_mut(name))
    }
}
