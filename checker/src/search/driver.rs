//! Breadth-first search in parallel, for the search of states and for the graph of liveness.
//!
//! A round of states is expanded against a store that does not change meanwhile, and the new states
//! are then numbered in sequence. So the result is the same on any number of threads.

use std::cell::OnceCell;
use std::num::NonZero;
use std::sync::{Mutex, PoisonError};

use maty_syntax::{Lowering, Threshold};
use rayon::prelude::*;

use super::successors::{Batch, Edge, Target, Worker};
use crate::space::Space;
use crate::state::{StateId, Store};
use crate::{Bound, Bounds};

/// The most states that are expanded before their successors are stored.
const ROUND: Threshold = Threshold::new(2048, 5);
/// The states that a thread takes at a time.
const CHUNK: Threshold = Threshold::new(16, 1);
/// More threads than this for each core would only cost memory.
const THREADS_PER_CORE: usize = 4;

pub(crate) struct Driver<'a, 'p> {
    /// The worker for whatever is done in sequence.
    pub worker: Worker<'a, 'p>,
    /// The workers for the rest, once there is enough of it and if there are cores for them.
    team: OnceCell<Option<Team<'a, 'p>>>,
    /// How many states have been in some round.
    pub expanded: usize,
}

impl<'a, 'p> Driver<'a, 'p> {
    pub(crate) fn new(space: &'a Space<'p>) -> Self {
        Self { worker: Worker::new(space), team: OnceCell::new(), expanded: 0 }
    }

    /// The next states to expand, among the first `stored`.
    pub(crate) fn next_round(&mut self, stored: usize) -> Vec<StateId> {
        let round = self.expanded..stored.min(self.expanded + ROUND.get());
        self.expanded = round.end;
        round.map(|id| StateId(id as u32)).collect()
    }

    /// What `expand` makes of each chunk of `round`, in their order.
    pub(crate) fn expand<R: Send>(
        &mut self,
        round: &[StateId],
        expand: impl Fn(&mut Worker<'a, 'p>, &[StateId]) -> R + Sync,
    ) -> Vec<R> {
        if round.len() < 4 * CHUNK.get() {
            return vec![expand(&mut self.worker, round)];
        }
        self.map(round.chunks(CHUNK.get()).collect(), expand)
    }

    /// What `work` makes of each job, in their order.
    pub(crate) fn map<J: Send, R: Send>(
        &mut self,
        jobs: Vec<J>,
        work: impl Fn(&mut Worker<'a, 'p>, J) -> R + Sync,
    ) -> Vec<R> {
        let Some(Team { pool, workers }) = self.team.get_or_init(|| Team::new(self.worker.space))
        else {
            return jobs.into_iter().map(|job| work(&mut self.worker, job)).collect();
        };
        let lowering = Lowering::current();
        let one = |job: J| {
            let worker = &workers[rayon::current_thread_index().unwrap_or(0)];
            lowering
                .during(|| work(&mut worker.lock().unwrap_or_else(PoisonError::into_inner), job))
        };
        pool.install(|| jobs.into_par_iter().with_max_len(1).map(one).collect())
    }
}

impl Batch {
    /// The state that `edge` leads to, which is stored if it is new and no bound keeps it out. It is
    /// then `length` deeper than its source.
    pub(crate) fn admit(
        &self,
        edge: &Edge,
        length: u32,
        store: &mut Store,
        bounds: &Bounds,
    ) -> Result<Option<StateId>, Bound> {
        let (hash, key) = match edge.to {
            Target::Abandoned => return Ok(None),
            Target::Stored(to) => return Ok(Some(to)),
            Target::New(hash, ref key) => (hash, &self.keys[key.clone()]),
        };
        // An earlier edge of this round may have led there too.
        if let Some(to) = store.find(hash, key) {
            return Ok(Some(to));
        }
        let depth = store.depth(edge.from).saturating_add(length);
        match bounds.against(store.len(), depth) {
            Some(bound) => Err(bound),
            None => Ok(Some(store.insert(hash, key, edge.from, depth))),
        }
    }
}

/// Threads, each with a worker of its own.
struct Team<'a, 'p> {
    pool: rayon::ThreadPool,
    workers: Vec<Mutex<Worker<'a, 'p>>>,
}

impl<'a, 'p> Team<'a, 'p> {
    /// `None` if one thread is wanted, or no more can be had.
    fn new(space: &'a Space<'p>) -> Option<Self> {
        let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
        let threads = match space.options.threads {
            0 => cores(),
            1 => 1,
            wanted => wanted.min(cores() * THREADS_PER_CORE),
        };
        let pool = (threads > 1)
            .then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build())?
            .ok()?;
        let workers = (0..threads).map(|_| Mutex::new(Worker::in_a_team(space))).collect();
        Some(Self { pool, workers })
    }
}
