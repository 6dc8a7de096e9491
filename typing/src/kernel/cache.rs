//! Judgements that are known to hold. A step changes little of a configuration, so with these
//! re-typing it takes time in proportion to the change.

use std::hash::{Hash, Hasher};
use std::ptr;

use maty_semantics::Frame;
use maty_syntax::core::{Node, Summary, Term, Value};
use maty_syntax::{Threshold, Type};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::judgement::{After, Before};
use crate::Environment;

/// Anything smaller is quicker to check than to look up.
const MIN_SIZE: Threshold = Threshold::new(8, 0);
/// Anything with more variables in scope has too long a key.
const MAX_FREE: Threshold = Threshold::new(8, 1);
/// A table that reaches this size starts afresh. Each entry keeps its term alive, and a thread
/// that computes for long makes new ones at every step.
const MAX_ENTRIES: Threshold = Threshold::new(1 << 15, 4);

/// The subject of a judgement, with what it is checked under.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    Value(Value),
    Computation(Before, Term),
    /// A context, with the type of its hole.
    Context(Before, Type, Same),
}

/// A context that equals only itself. Two threads may build equal ones, and to compare those at each
/// step would take time in proportion to their depth.
#[derive(Debug)]
pub(super) struct Same(pub Node<Frame>);

impl PartialEq for Same {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self.0.kind(), other.0.kind())
    }
}

impl Eq for Same {}

impl Hash for Same {
    fn hash<H: Hasher>(&self, state: &mut H) {
        ptr::hash(self.0.kind(), state);
    }
}

/// A subject, with the types of the variables that are free in it.
pub(super) type Key = (Subject, SmallVec<[Type; 2]>);

type Table = FxHashMap<Key, After>;

#[derive(Debug, Default)]
pub(super) struct Cache {
    nameless: Table,
    /// Judgements that mention runtime names. They last as long as `Γ` only grows.
    named: Table,
}

impl Cache {
    pub(super) fn move_between(&mut self, old: &Environment, new: &Environment) {
        let grows = || {
            (old.access_points.ptr_eq(&new.access_points)
                || old.access_points.is_submap(&new.access_points))
                && (old.actors.ptr_eq(&new.actors)
                    || old.actors.keys().all(|a| new.actors.contains_key(a)))
        };
        if !self.named.is_empty() && !grows() {
            self.named = Table::default();
        }
    }

    /// The key of a judgement under `variables`, unless it is not worth keeping.
    #[inline]
    pub(super) fn key(
        summary: Summary,
        variables: &[Type],
        subject: impl FnOnce() -> Subject,
    ) -> Option<Key> {
        if summary.size < MIN_SIZE.get() as u32 || summary.free > MAX_FREE.get() as u32 {
            return None;
        }
        let first_free = variables.len().checked_sub(summary.free as usize)?;
        Some((subject(), SmallVec::from_slice(&variables[first_free..])))
    }

    pub(super) fn get(&mut self, summary: Summary, key: &Key) -> Option<After> {
        self.table(summary).get(key).copied()
    }

    pub(super) fn insert(&mut self, summary: Summary, key: Key, result: After) {
        let table = self.table(summary);
        if table.len() >= MAX_ENTRIES.get() {
            table.clear();
        }
        table.insert(key, result);
    }

    fn table(&mut self, summary: Summary) -> &mut Table {
        if summary.has_names { &mut self.named } else { &mut self.nameless }
    }
}
