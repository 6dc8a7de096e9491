//! Random walks, for a space that is too large to finish.
//!
//! Each walk depends only on the seed and its own number, so walks can be shared among threads and
//! machines. They are taken in parallel, and then tallied in sequence.

use maty_syntax::Threshold;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::scheduler::Scheduler;
use super::stage::Search;
use super::successors::{Batch, Edge, Note, Target, Worker};
use crate::space::Space;
use crate::state::{StateId, Store};

/// A walk ends when it has met this many more old states of its own than new ones.
const PATIENCE: usize = 64;
/// The walks that are taken before any is tallied.
const ROUND: Threshold = Threshold::new(64, 2);
/// If runs do not end, half of the walks are this long, a quarter are twice as long, and so on.
const SHORT: usize = 256;

/// What all the walks of one search have in common.
struct Plan<'s, 'p> {
    space: &'s Space<'p>,
    start: Vec<u8>,
    seed: u64,
    /// The length of the first walk, unless that did not end.
    length: Option<usize>,
}

/// One walk, with its own numbering of states.
struct Walk {
    store: Store,
    batch: Batch,
    /// Whether it was stopped from outside, or by its length.
    interrupted: bool,
    endless: bool,
}

impl Plan<'_, '_> {
    fn take(&self, worker: &mut Worker, number: usize) -> Walk {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(number as u64);
        let luby = SHORT.saturating_mul(1 << number.trailing_zeros().min(24));
        let mut scheduler = Scheduler::new(random, number, self.length.unwrap_or(SHORT));
        let (mut store, mut batch) = (Store::default(), Batch::default());
        let mut id = store.insert(Store::hash(&self.start), &self.start, StateId::START, 0);
        let (bounds, mut interrupted, mut endless) = (&self.space.options.bounds, false, false);
        for length in 0.. {
            interrupted = self.space.watch.alarm().is_some();
            if interrupted {
                break;
            }
            worker.step(id, &store, &mut batch, |state, events| scheduler.pick(state, events));
            let Some(edge) = batch.edges.get_mut(length) else { break };
            let renaming = std::mem::take(&mut edge.renaming);
            scheduler.rename(|name| renaming.get(name.index()).copied().flatten());
            let depth = store.depth(id).saturating_add(edge.events);
            if let Target::New(hash, key) = edge.to.clone() {
                let bound = bounds.against(store.len(), depth);
                batch.notes.extend(bound.map(|bound| (id, Note::Bound(bound))));
                endless = bound.is_some() || (self.length.is_none() && length >= luby);
                if endless {
                    break;
                }
                edge.to = Target::Stored(store.insert(hash, &batch.keys[key], id, depth));
                batch.keys.clear();
            }
            match edge.to {
                Target::Stored(to) if length <= 2 * store.len() + PATIENCE => id = to,
                _ => break,
            }
        }
        Walk { store, batch, interrupted, endless }
    }
}

impl Search<'_, '_> {
    /// Takes this shard's share of `walks`, and says how many got to their ends.
    pub(crate) fn sample(&mut self, seed: u64, walks: usize) -> usize {
        // A walk gains nothing from taking equal code on two lines for one, and would lose a place.
        self.space.shapes.tell_places_apart();
        let (space, start) = (self.space, self.store.key(StateId::START).to_vec());
        let mut plan = Plan { space, start, seed, length: None };
        let mut numbers = (0..walks).filter(|&number| space.options.shard.has(number)).peekable();
        // Every shard takes the first walk, to learn how long a run is.
        let first = plan.take(&mut self.driver.worker, 0);
        plan.length = (!first.endless).then_some(first.batch.edges.len());
        let (mut round, mut done) = (Vec::from_iter(numbers.next_if_eq(&0).map(|_| first)), 0);
        loop {
            let mut taken = round.into_iter();
            while let Some(walk) = taken.next() {
                done += usize::from(!walk.interrupted);
                self.take_walk(walk);
                if self.is_stopped() {
                    if space.watch.alarm().is_some() {
                        taken.for_each(|walk| self.take_findings(walk));
                    }
                    return done;
                }
            }
            let jobs: Vec<usize> = numbers.by_ref().take(ROUND.get()).collect();
            if jobs.is_empty() {
                return done;
            }
            round = self.driver.map(jobs, |worker, number| plan.take(worker, number));
        }
    }

    /// Tallies `walk` only if it has found something new, which must not be lost for want of time.
    fn take_findings(&mut self, walk: Walk) {
        if walk.batch.notes.iter().any(|(_, note)| self.tally.needs_a_state_for(note)) {
            self.take_walk(walk);
        }
    }

    /// Tallies `walk`. Once the store is full, its states are kept only if a trace may need them.
    fn take_walk(&mut self, Walk { store, mut batch, .. }: Walk) {
        let is_kept = self.store.len() + store.len() <= self.space.options.bounds.max_states
            || batch.notes.iter().any(|(_, note)| self.tally.needs_a_state_for(note));
        let mut ids = vec![StateId::START; store.len()];
        for own in (1..store.len() as u32).map(StateId) {
            self.tally.depth = self.tally.depth.max(store.depth(own) as usize);
            if is_kept {
                let (key, parent) = (store.key(own), ids[store.parent(own).index()]);
                let hash = Store::hash(key);
                ids[own.index()] = (self.store.find(hash, key))
                    .unwrap_or_else(|| self.store.insert(hash, key, parent, store.depth(own)));
            }
        }
        let arrives = |edge: &&Edge| matches!(edge.to, Target::Stored(_));
        self.tally.transitions += batch.edges.iter().filter(arrives).count();
        batch.notes.iter_mut().for_each(|(id, _)| *id = ids[id.index()]);
        self.take_notes(&mut batch);
    }
}
