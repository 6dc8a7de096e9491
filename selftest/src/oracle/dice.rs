//! The random choices of these trials.

use maty_syntax::mix;

/// Seeded numbers.
#[derive(Clone)]
pub(crate) struct Dice(pub u64);

impl Dice {
    /// A number below `count`, or 0.
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = mix(self.0.wrapping_add(1));
        (self.0 >> 8) as usize % count.max(1)
    }

    pub fn once_in(&mut self, times: usize) -> bool {
        self.below(times) == 0
    }

    /// One of `items`, which is not empty.
    pub fn one_of<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}
