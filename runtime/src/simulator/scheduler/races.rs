//! Which steps of a run happen before which, and the pairs whose order is worth reversing.

use smallvec::{SmallVec, smallvec};

use super::task::Effect;
use crate::engine::Footprint;

/// A set of steps, by their places in the run.
struct Steps(SmallVec<[u64; 2]>);

impl Steps {
    fn contains(&self, step: usize) -> bool {
        self.0.get(step / 64).is_some_and(|word| word >> (step % 64) & 1 == 1)
    }

    /// Adds `step`, and all that happens before it.
    fn follow(&mut self, step: usize, its_past: &Self) {
        self.0.iter_mut().zip(&its_past.0).for_each(|(word, more)| *word |= more);
        self.0[step / 64] |= 1 << (step % 64);
    }
}

/// A step that was taken.
pub struct Taken {
    pub footprint: Footprint,
    /// The footprints of the sleeping tasks that it woke. It may have disabled or changed them, so
    /// their races would no longer show.
    woken: Footprint,
    past: Steps,
}

/// A step that need not have come before the last one.
pub struct Race {
    pub rival: usize,
    /// The steps that could take its place, each of which leads towards the last one.
    pub initials: SmallVec<[usize; 2]>,
}

/// Adds a step to `run`, and gives its races.
pub fn extend(run: &mut Vec<Taken>, effect: Effect, woken: Footprint) -> Vec<Race> {
    let Effect { footprint, causes, fence } = effect;
    let (last, mut races) = (run.len(), Vec::new());
    let mut past = Steps(smallvec![0; last.div_ceil(64)]);
    for cause in causes.into_iter().filter_map(|number| number.checked_sub(1)) {
        past.follow(cause, &run[cause].past);
    }
    for (rival, earlier) in run.iter().enumerate().skip(fence).rev() {
        if past.contains(rival) {
            continue;
        }
        let conflicts = earlier.footprint.conflicts_with(&footprint);
        let has_hidden = !earlier.woken.accesses.is_empty() || earlier.woken.is_global;
        if conflicts
            || earlier.footprint.forestalls(&footprint)
            || (has_hidden && earlier.woken.conflicts_with(&footprint))
        {
            let needed = (rival + 1..last).filter(|&step| past.contains(step));
            let is_initial =
                |&step: &usize| !(rival + 1..step).any(|other| run[step].past.contains(other));
            let mut initials: SmallVec<_> = needed.filter(is_initial).collect();
            if initials.is_empty() {
                initials.push(last);
            }
            races.push(Race { rival, initials });
        }
        if conflicts {
            past.follow(rival, &earlier.past);
        }
    }
    run.push(Taken { footprint, woken, past });
    races
}
