//! Every task is as likely as another.

use super::task::{Scheduler, Task};
use crate::engine::Random;

pub struct Uniform(pub Random);

impl Scheduler for Uniform {
    fn pick(&mut self, ready: &[Task]) -> usize {
        self.0.below(ready.len())
    }

    fn choose(&mut self, bound: u64) -> u64 {
        self.0.scale(bound)
    }
}
