//! What a scheduler is asked, and what it is told.

use std::cell::RefCell;
use std::rc::Rc;

use crate::engine::{Causes, Footprint};

/// Something that can be the next step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Task {
    /// Tasks are numbered as they become ready.
    pub id: u64,
    pub sort: Sort,
    /// A number for its actor, or for its node if it has none.
    pub actor: u64,
    /// A number for its session, or else that of its actor.
    pub session: u64,
}

/// In the order in which they are taken by default. What can take an option away from another task
/// comes late, so that a search mostly sees the two side by side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Event,
    Match,
    Alarm,
    /// Letting time pass or the run end, where only faults could still be injected.
    Rest,
    Fault,
}

impl Task {
    /// By default the task with the least of these goes next.
    pub fn turn(&self) -> (Sort, u64) {
        (self.sort, self.id)
    }

    /// The place of that task.
    pub fn next_of(ready: &[Self]) -> usize {
        (0..ready.len()).min_by_key(|&place| ready[place].turn()).expect("something is ready")
    }
}

/// What a step of a search did. Steps are numbered from 1.
pub struct Effect {
    pub footprint: Footprint,
    pub causes: Causes,
    /// The last step that no later one can be moved before, since the test or the clock came between.
    pub fence: usize,
}

/// Makes every decision of a run. For a choice or a chance, 0 and `false` are the plain answers.
pub trait Scheduler {
    /// The place in `ready` of the task to take.
    fn pick(&mut self, ready: &[Task]) -> usize;

    /// A number below `bound`, which is at least 2.
    fn choose(&mut self, bound: u64) -> u64;

    fn chance(&mut self, probability: f64) -> bool {
        const STEPS: u64 = 1 << 53;
        (self.choose(STEPS) as f64) < probability * STEPS as f64
    }

    /// Learns what the step did, and what is ready after it.
    fn observe(&mut self, _effect: Effect, _ready: &[Task]) {}
}

pub type Shared = Rc<RefCell<dyn Scheduler>>;
