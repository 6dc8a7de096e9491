//! Who may talk to whom, and the sets of roles that can therefore be searched apart.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use maty_syntax::Role;
use maty_syntax::types::Direction;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use crate::{Entry, SessionEnv};

/// A graph can have exponentially many cycles. These bound the search for them, and their number.
const MAX_CYCLE_STEPS: usize = 2_000_000;
const MAX_CYCLES: usize = 10_000;

/// Whether a cycle must follow each channel from its sender to its receiver.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cycles {
    Directed,
    Undirected,
}

pub(super) struct Links {
    /// Every role that the environment names anywhere, sorted.
    roles: Vec<Role>,
    /// Each sender and receiver that a type or a queued message relates.
    pub(super) channels: FxHashSet<(Role, Role)>,
}

impl Links {
    pub(super) fn new(env: &SessionEnv) -> Self {
        let mut channels: FxHashSet<(Role, Role)> = env.queue.keys().copied().collect();
        for (role, entry) in env.entries() {
            let Entry::Active(session) = entry else { continue };
            let (mut pending, mut seen) = (vec![session], FxHashSet::default());
            while let Some(session) = pending.pop() {
                let Some(choice) = session.choice() else { continue };
                channels.insert(match choice.direction {
                    Direction::Send => (role, choice.peer),
                    Direction::Receive => (choice.peer, role),
                });
                pending.extend(
                    choice.branches().map(|own| own.next).filter(|&next| seen.insert(next)),
                );
            }
        }
        let peers = channels.iter().flat_map(|&(p, q)| [p, q]);
        let mut roles: Vec<Role> = peers.chain(env.entries().map(|entry| entry.0)).collect();
        roles.sort_unstable();
        roles.dedup();
        Self { roles, channels }
    }

    fn numbered(&self) -> impl Iterator<Item = (usize, usize)> {
        let number = |role: Role| self.roles.partition_point(|&own| own < role);
        self.channels.iter().map(move |&(from, to)| (number(from), number(to)))
    }

    /// The sets of roles that name no others, even indirectly.
    pub(super) fn groups(&self) -> Vec<Vec<Role>> {
        let mut sets = UnionFind::new(self.roles.len());
        self.numbered().for_each(|(from, to)| _ = sets.union(from, to));
        let mut groups = vec![Vec::new(); self.roles.len()];
        for (&role, set) in self.roles.iter().zip(sets.into_labeling()) {
            groups[set].push(role);
        }
        groups.retain(|group| !group.is_empty());
        groups.sort_unstable();
        groups
    }

    /// Sets of roles, such that each channel and each simple cycle of channels lies within one.
    /// `None` if there are too many cycles, or if one set would have every role.
    pub(super) fn cover(&self, cycles: Cycles) -> Option<Vec<Vec<Role>>> {
        let size = self.roles.len();
        let set = |members: &[usize]| {
            let mut set = FixedBitSet::with_capacity(size);
            set.extend(members.iter().copied());
            set
        };
        let (mut next, mut sets) = (vec![BTreeSet::new(); size], BTreeSet::new());
        for (from, to) in self.numbered() {
            sets.insert(set(&[from, to]));
            next[from].insert(to);
            next[to].extend((cycles == Cycles::Undirected).then_some(from));
        }
        // Each cycle is found from its first role, by a depth-first search among the later ones.
        let mut steps = 0;
        for first in 0..size {
            let (mut path, mut untried) = (vec![first], vec![next[first].range(first..)]);
            while let Some(roles) = untried.last_mut() {
                match roles.next() {
                    None => _ = (path.pop(), untried.pop()),
                    Some(&role) if role == first => _ = sets.insert(set(&path)),
                    Some(role) if path.contains(role) => {}
                    Some(&role) => {
                        path.push(role);
                        untried.push(next[role].range(first..));
                    }
                }
                steps += 1;
                if steps > MAX_CYCLE_STEPS || sets.len() > MAX_CYCLES {
                    return None;
                }
            }
        }
        let mut sets = Vec::from_iter(sets);
        sets.sort_by_key(|set| std::cmp::Reverse(set.count_ones(..)));
        let mut largest: Vec<FixedBitSet> = Vec::new();
        for set in sets {
            if set.is_full() {
                return None;
            }
            if !largest.iter().any(|larger| set.is_subset(larger)) {
                largest.push(set);
            }
        }
        Some(largest.iter().map(|set| set.ones().map(|at| self.roles[at]).collect()).collect())
    }
}
