//! Shared, immutable nodes that remember what would otherwise take a traversal.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Site;
use crate::{deep, fingerprint};

/// A node this small is too shallow to need a check of the stack.
const SHALLOW: u32 = 48;

/// Something kept for people, which equality, order and hashing all ignore.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hint<T>(pub T);

impl<T> PartialEq for Hint<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Hint<T> {}

impl<T> Ord for Hint<T> {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl<T> PartialOrd for Hint<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Hash for Hint<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// What a [`Node`] knows of everything below it.
#[derive(Clone, Copy, Debug)]
pub struct Summary {
    /// The number of nodes and string bytes, were nothing shared. It saturates.
    pub size: u32,
    /// One more than the largest free de Bruijn index; 0 if it is closed.
    pub free: u32,
    /// Whether a runtime name occurs.
    pub has_names: bool,
}

impl Summary {
    /// One node with nothing below it.
    pub const LEAF: Self = Self { size: 1, free: 0, has_names: false };

    /// Adds a child that is under `binders` more binders.
    #[inline]
    #[must_use]
    pub fn and<K>(self, child: &Node<K>, binders: u32) -> Self {
        self.with(child.summary(), binders)
    }

    #[inline]
    pub(super) fn with(self, child: Self, binders: u32) -> Self {
        Self {
            size: self.size.saturating_add(child.size),
            free: self.free.max(child.free.saturating_sub(binders)),
            has_names: self.has_names || child.has_names,
        }
    }
}

/// What can be the content of a [`Node`].
pub trait Summarise: Hash {
    /// Sums up this node from the summaries of its children.
    fn summarise(&self) -> Summary;
}

/// A shared node. Cloning and hashing take constant time, and no depth overflows the stack.
pub struct Node<K>(Arc<Inner<K>>);

struct Inner<K> {
    /// Empty only while it is being dropped.
    kind: Option<K>,
    fingerprint: u64,
    summary: Summary,
    site: Option<Site>,
}

impl<K: Summarise> From<K> for Node<K> {
    fn from(kind: K) -> Self {
        Self::marked(kind, None)
    }
}

impl<K: Summarise> Node<K> {
    /// `kind`, written at `site`.
    pub fn marked(kind: K, site: Option<Site>) -> Self {
        let (fingerprint, summary) = (fingerprint(&kind), kind.summarise());
        Self(Arc::new(Inner { kind: Some(kind), fingerprint, summary, site }))
    }

    /// The same node, with `site` in place of its own mark if one is given.
    #[inline]
    #[must_use]
    pub fn at(self, site: Option<Site>) -> Self
    where
        K: Clone,
    {
        if site.is_some() { Self::marked(self.kind().clone(), site) } else { self }
    }
}

impl<K> Node<K> {
    /// Its outermost constructor.
    #[inline]
    pub fn kind(&self) -> &K {
        self.0.kind.as_ref().expect("a node has content until it is dropped")
    }

    /// What it knows of everything below it.
    #[inline]
    pub fn summary(&self) -> Summary {
        self.0.summary
    }

    /// Where it was written, if it is code that people are told about. Equality ignores this.
    #[inline]
    pub fn site(&self) -> Option<Site> {
        self.0.site
    }

    /// Runs `work`, which recurses into this node, with room on the stack.
    #[inline]
    pub fn descend<T>(&self, work: impl FnOnce() -> T) -> T {
        if self.0.summary.size < SHALLOW { work() } else { deep(work) }
    }
}

impl<K> Drop for Inner<K> {
    fn drop(&mut self) {
        if self.summary.size >= SHALLOW {
            deep(|| self.kind = None);
        }
    }
}

impl<K> Clone for Node<K> {
    #[inline]
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<K: PartialEq> PartialEq for Node<K> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.fingerprint == other.0.fingerprint
                && self.descend(|| self.kind() == other.kind()))
    }
}

impl<K: Eq> Eq for Node<K> {}

/// An arbitrary order that is the same in every run.
impl<K: Ord> Ord for Node<K> {
    fn cmp(&self, other: &Self) -> Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            return Ordering::Equal;
        }
        let by_content = || self.descend(|| self.kind().cmp(other.kind()));
        self.0.fingerprint.cmp(&other.0.fingerprint).then_with(by_content)
    }
}

impl<K: Ord> PartialOrd for Node<K> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K> Hash for Node<K> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.fingerprint);
    }
}

impl<K: fmt::Debug> fmt::Debug for Node<K> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.descend(|| self.kind().fmt(out))
    }
}
