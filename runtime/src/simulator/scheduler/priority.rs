//! Priority schedules, after PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, ASPLOS 2010).
//!
//! Each actor, or each session, has a random priority, and the highest that can move does. So one
//! can be slow for long, which a uniform choice almost never lets it be.

use std::collections::BTreeMap;

use super::task::{Scheduler, Task};
use crate::engine::Random;

/// A task goes next once so many later ones have become ready, so that a busy loop starves nobody.
const PATIENCE: u64 = 256;

pub struct Priority {
    random: Random,
    group: fn(&Task) -> u64,
    /// The lower the number, the sooner the group moves.
    ranks: BTreeMap<u64, u64>,
    last_rank: u64,
    /// The moving group drops to the bottom once in so many steps. The length of the run is not
    /// known, so this too is drawn at random.
    period: u64,
}

impl Priority {
    pub fn new(mut random: Random, group: fn(&Task) -> u64) -> Self {
        let period = 8 << random.below(8);
        Self { random, group, ranks: BTreeMap::new(), last_rank: u64::from(u32::MAX), period }
    }
}

impl Scheduler for Priority {
    fn pick(&mut self, ready: &[Task]) -> usize {
        // Among so many, some task is always overdue.
        if ready.len() as u64 > PATIENCE {
            return self.random.below(ready.len());
        }
        let (oldest, newest) = (Task::next_of(ready), ready.iter().map(|task| task.id).max());
        if newest > Some(ready[oldest].id + PATIENCE) {
            return oldest;
        }
        let Self { random, group, ranks, .. } = self;
        let place = (0..ready.len()).min_by_key(|&place| {
            let rank = ranks.entry(group(&ready[place]));
            let rank = *rank.or_insert_with(|| random.scale(u32::MAX.into()));
            (rank, random.scale(u64::MAX))
        });
        let place = place.unwrap_or(oldest);
        if random.scale(self.period) == 0 {
            self.last_rank += 1;
            ranks.insert(group(&ready[place]), self.last_rank);
        }
        place
    }

    fn choose(&mut self, bound: u64) -> u64 {
        self.random.scale(bound)
    }
}
