//! Which observers and ghosts each piece of code looks at, by itself or through what it calls.
//!
//! Only a property may look at any, and the value of a ghost's `:=` at ghosts. So nothing that a
//! program does depends on one.

use maty_syntax::Span;
use maty_syntax::core::Observer;
use maty_syntax::surface::ExprKind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::elaborate::store::Ty;

/// One use of an observer, or of a ghost's name.
#[derive(Clone, Copy)]
pub(in crate::elaborate) struct Observation {
    pub site: *const ExprKind,
    pub span: Span,
    pub observer: Observer,
    pub ty: Ty,
}

/// What is written in one definition, block of a property or value of a ghost's `:=`. What is within
/// such a value belongs to that alone.
#[derive(Clone, Default)]
pub(in crate::elaborate) struct Reads {
    pub observations: Vec<Observation>,
    /// Each definition that it names, with the place.
    pub mentions: Vec<(usize, Span)>,
}

/// The [`Reads`] of every definition.
#[derive(Default)]
pub(in crate::elaborate) struct Sight {
    definitions: FxHashMap<usize, Reads>,
    /// Most programs have no such definition, and then nothing need be searched.
    has_observers: bool,
}

impl Sight {
    pub(super) fn define(&mut self, number: usize, reads: Reads) {
        self.has_observers |= !reads.observations.is_empty();
        self.definitions.insert(number, reads);
    }

    pub fn definitions(&self) -> impl Iterator<Item = &Reads> {
        self.definitions.values()
    }

    pub fn of(&self, number: usize) -> &Reads {
        &self.definitions[&number]
    }

    /// The observations of `reads`, and then one of each other observer that its mentions lead to.
    /// Each of the latter comes with the place of that mention.
    pub fn through(&self, reads: &Reads) -> Vec<(Observation, Option<Span>)> {
        let mut found = Vec::from_iter(reads.observations.iter().map(|&own| (own, None)));
        let mut pending =
            Vec::from_iter(reads.mentions.iter().filter(|_| self.has_observers).rev().copied());
        let mut seen = FxHashSet::default();
        while let Some((number, span)) = pending.pop() {
            let Some(called) = self.definitions.get(&number).filter(|_| seen.insert(number)) else {
                continue;
            };
            for &observation in &called.observations {
                if found.iter().all(|(known, _)| known.observer != observation.observer) {
                    found.push((observation, Some(span)));
                }
            }
            pending.extend(called.mentions.iter().map(|&(next, _)| (next, span)));
        }
        found
    }
}
