//! Threads, each with a worker of its own.

use std::num::NonZero;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use crate::space::{Space, Worker};

/// More threads than this for each core would only cost memory.
const THREADS_PER_CORE: usize = 4;

pub(super) struct Team<'a, 'p> {
    pool: rayon::ThreadPool,
    workers: Vec<Mutex<Worker<'a, 'p>>>,
}

impl<'a, 'p> Team<'a, 'p> {
    /// `None` if one thread is wanted, or no more can be had.
    pub(super) fn new(space: &'a Space<'p>) -> Option<Self> {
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

    /// What `work` makes of each job, in their order.
    pub(super) fn map<J: Send, R: Send>(
        &self,
        jobs: Vec<J>,
        work: impl Fn(&mut Worker<'a, 'p>, J) -> R + Sync,
    ) -> Vec<R> {
        let one = |job: J| {
            let worker = &self.workers[rayon::current_thread_index().unwrap_or(0)];
            work(&mut worker.lock().unwrap_or_else(PoisonError::into_inner), job)
        };
        self.pool.install(|| jobs.into_par_iter().with_max_len(1).map(one).collect())
    }
}
