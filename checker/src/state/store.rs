//! The states that have been found, numbered in the order in which they were.

use hashbrown::HashTable;
use maty_syntax::{Threshold, fingerprint};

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

/// The bytes of keys that are kept together. One vector of them all would need twice its size to grow.
const PAGE: Threshold = Threshold::new(1 << 18, 32);

/// The bits of a hash that are kept. With few, keys share a hash as they do in a large search.
const HASH_MASK: Threshold = Threshold::new(u32::MAX as usize, 15);

#[derive(Default)]
pub(crate) struct Store {
    pages: Vec<Vec<u8>>,
    states: Vec<Stored>,
    /// Each state's number, with its hash so that growing the table reads no key.
    table: HashTable<(StateId, u32)>,
}

struct Stored {
    /// The page that has its key, and where that ends there.
    page: u32,
    end: u32,
    parent: StateId,
    depth: u32,
}

/// The table wants 64 bits, and takes some from each end.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Store {
    #[inline]
    pub(crate) fn hash(key: &[u8]) -> u32 {
        (fingerprint(key) & HASH_MASK.get() as u64) as u32
    }

    pub(crate) fn len(&self) -> usize {
        self.states.len()
    }

    #[inline]
    pub(crate) fn key(&self, id: StateId) -> &[u8] {
        let Stored { page, end, .. } = self.states[id.index()];
        let before = id.index().checked_sub(1).map(|before| &self.states[before]);
        let start = before.filter(|before| before.page == page).map_or(0, |before| before.end);
        &self.pages[page as usize][start as usize..end as usize]
    }

    #[inline]
    pub(crate) fn find(&self, hash: u32, key: &[u8]) -> Option<StateId> {
        self.table
            .find(spread(hash), |&(id, own)| own == hash && self.key(id) == key)
            .map(|entry| entry.0)
    }

    pub(crate) fn insert(&mut self, hash: u32, key: &[u8], parent: StateId, depth: u32) -> StateId {
        let id = StateId(self.states.len() as u32);
        match self.pages.last() {
            None => self.pages.push(Vec::new()),
            Some(last) if last.len() + key.len() > PAGE.get() => {
                self.pages.push(Vec::with_capacity(PAGE.get()))
            }
            Some(_) => {}
        }
        let page = self.pages.len() - 1;
        self.pages[page].extend(key);
        let end = self.pages[page].len() as u32;
        self.states.push(Stored { page: page as u32, end, parent, depth });
        self.table.insert_unique(spread(hash), (id, hash), |entry| spread(entry.1));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_with_one_hash_are_told_apart() {
        let mut store = Store::default();
        let one = store.insert(7, b"one", StateId::START, 0);
        assert_eq!([store.find(7, b"one"), store.find(7, b"two")], [Some(one), None]);
    }
}
