//! Structural congruence `C ≡ D`: the axioms that the representation does not already give.

use maty_syntax::core::Child;
use maty_syntax::{ActorName, ApName, Name, SessionName, fingerprint};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Configuration, Labelling, Part, Zapper};

impl Configuration {
    /// Drops every session, access point and crashed actor that congruence can drop.
    #[must_use]
    pub fn collect(&self) -> Self {
        self.clone().collect_sessions().collect_access_points().collect_actors()
    }

    /// `(νs)(s ▷ ε) ∥ C ≡ C`, and with failure `(νs)(↯s[pᵢ] ∥ s ▷ ε) ∥ C ≡ C`
    fn collect_sessions(mut self) -> Self {
        let held: FxHashSet<SessionName> = self
            .actors
            .values()
            .flat_map(|actor| actor.endpoints())
            .map(|endpoint| endpoint.session)
            .collect();
        for (&s, queue) in &self.queues.clone() {
            if queue.is_empty() && !held.contains(&s) {
                self.queues.remove(&s);
                let elsewhere = |zapper: &Zapper| !matches!(zapper, Zapper::Endpoint(endpoint) if endpoint.session == s);
                self.zappers = self.zappers.iter().copied().filter(elsewhere).collect();
            }
        }
        self
    }

    /// `(νp)(p(pᵢ ↦ ∅)) ∥ C ≡ C`. The paper has no such axiom. Without it, a loop that makes access
    /// points would never come back to a configuration that it has been in.
    fn collect_access_points(mut self) -> Self {
        let empty = self.access_points.iter().filter(|(_, ap)| ap.tokens.is_empty());
        let mut unmentioned: FxHashSet<ApName> = empty.map(|(&p, _)| p).collect();
        if unmentioned.is_empty() {
            return self;
        }
        let parts = self.parts();
        for p in parts.iter().flat_map(Part::code).flat_map(Child::access_points) {
            if unmentioned.remove(&p) && unmentioned.is_empty() {
                break;
            }
        }
        unmentioned.iter().for_each(|p| _ = self.access_points.remove(p));
        self
    }

    /// `(νa)(↯a) ∥ C ≡ C`
    fn collect_actors(self) -> Self {
        let crashed = |zapper: &Zapper| if let Zapper::Actor(a) = *zapper { Some(a) } else { None };
        let mut unmentioned: FxHashSet<ActorName> =
            self.zappers.iter().filter_map(crashed).collect();
        if !unmentioned.is_empty() {
            for part in self.parts().iter().filter(|part| !matches!(part, Part::Zapper(_))) {
                part.for_each_name(|name| {
                    if let Name::Actor(a) = name {
                        unmentioned.remove(&a);
                    }
                });
            }
        }
        unmentioned.into_iter().fold(self, |config, a| config.without_zapper(Zapper::Actor(a)))
    }

    /// The one representative of this configuration's congruence class: collected, and with its
    /// names numbered by structure alone. `C ≡ D` exactly when their canonical forms are `==`.
    #[must_use]
    pub fn canonical(&self) -> Self {
        let parts = self.collect().parts();
        let (mut names, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut labelling = Labelling::default();
        for part in &parts {
            let (shape, own) = part.abstracted();
            let number = |&name: &Name| {
                *numbers.entry(name).or_insert_with(|| {
                    names.push(name);
                    names.len() as u32 - 1
                })
            };
            labelling.add(fingerprint(&shape), &own.iter().map(number).collect::<Vec<u32>>());
        }
        let mut counts: FxHashMap<Name, u32> = FxHashMap::default();
        for name in labelling.order().iter().map(|&number| names[number as usize]) {
            let count = counts.entry(name.with_index(0)).or_default();
            numbers.insert(name, *count);
            *count += 1;
        }
        Self::from_parts(parts.iter().map(|part| part.rename(&mut |name| numbers[&name])))
    }
}
