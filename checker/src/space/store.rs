//! The states that have been found, numbered in the order in which they were.

use hashbrown::HashTable;
use maty_syntax::fingerprint;

/// The number of a stored state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct StateId(pub u32);

impl StateId {
    pub(crate) const START: Self = Self(0);

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
pub(crate) struct Store {
    keys: Vec<u8>,
    states: Vec<Stored>,
    /// Each state's number, with half of its hash so that growing the table reads no key.
    table: HashTable<(StateId, u32)>,
}

struct Stored {
    /// Where its key ends in `keys`.
    end: usize,
    parent: StateId,
    depth: u32,
}

/// The table wants 64 bits, and takes some from each end.
fn spread(half: u32) -> u64 {
    u64::from(half).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Store {
    #[inline]
    pub(crate) fn hash(key: &[u8]) -> u64 {
        fingerprint(key)
    }

    pub(crate) fn len(&self) -> usize {
        self.states.len()
    }

    #[inline]
    pub(crate) fn key(&self, id: StateId) -> &[u8] {
        let start = id.index().checked_sub(1).map_or(0, |before| self.states[before].end);
        &self.keys[start..self.states[id.index()].end]
    }

    #[inline]
    pub(crate) fn find(&self, hash: u64, key: &[u8]) -> Option<StateId> {
        let half = hash as u32;
        self.table
            .find(spread(half), |&(id, own)| own == half && self.key(id) == key)
            .map(|entry| entry.0)
    }

    pub(crate) fn insert(&mut self, hash: u64, key: &[u8], parent: StateId, depth: u32) -> StateId {
        let (id, half) = (StateId(self.states.len() as u32), hash as u32);
        self.keys.extend(key);
        self.states.push(Stored { end: self.keys.len(), parent, depth });
        self.table.insert_unique(spread(half), (id, half), |entry| spread(entry.1));
        id
    }

    pub(crate) fn depth(&self, id: StateId) -> u32 {
        self.states[id.index()].depth
    }

    pub(crate) fn parent(&self, id: StateId) -> StateId {
        self.states[id.index()].parent
    }

    /// The states by which `id` was first reached, from the start.
    pub(crate) fn path(&self, id: StateId) -> Vec<StateId> {
        let parent = |&id: &StateId| (id != StateId::START).then(|| self.parent(id));
        let mut path: Vec<StateId> = std::iter::successors(Some(id), parent).collect();
        path.reverse();
        path
    }
}
