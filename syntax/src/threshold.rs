//! Sizes past which the model works in another way, such as the capacity of a cache.
//!
//! No verdict may depend on one, and a small program reaches few. So a test can lower them.

use std::cell::Cell;

use crate::mix;

thread_local! {
    static LOWERING: Cell<Lowering> = const { Cell::new(Lowering::None) };
}

/// A size that has a usual value, and a low one for tests.
#[derive(Clone, Copy, Debug)]
pub struct Threshold {
    usual: usize,
    low: usize,
}

impl Threshold {
    /// One that is `usual`, unless it has been lowered to `low`.
    pub const fn new(usual: usize, low: usize) -> Self {
        Self { usual, low }
    }

    /// Its value on this thread.
    #[inline]
    pub fn get(self) -> usize {
        let is_low = match Lowering::current() {
            Lowering::None => false,
            Lowering::Some(seed) => {
                mix(seed ^ mix((self.usual << 8 | self.low) as u64)).is_multiple_of(3)
            }
            Lowering::All => true,
        };
        if is_low { self.low } else { self.usual }
    }
}

/// Which thresholds are low.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lowering {
    /// None is.
    None,
    /// About a third are, as this seed picks them. If all were, some would keep the others from being met.
    Some(u64),
    /// Every one is.
    All,
}

impl Lowering {
    /// That of this thread.
    #[inline]
    pub fn current() -> Self {
        LOWERING.get()
    }

    /// Does `work` with these thresholds low on this thread.
    pub fn during<T>(self, work: impl FnOnce() -> T) -> T {
        struct Restore(Lowering);
        impl Drop for Restore {
            fn drop(&mut self) {
                LOWERING.set(self.0);
            }
        }
        let _restore = Restore(LOWERING.replace(self));
        work()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_threshold_is_low_for_some_seeds_and_only_while_it_is_lowered() {
        let [one, other] = [Threshold::new(32, 1), Threshold::new(64, 1)];
        let both = |seed| Lowering::Some(seed).during(|| [one.get(), other.get()]);
        let met = std::collections::BTreeSet::from_iter((0..100).map(both));
        assert_eq!(Vec::from_iter(met), [[1, 1], [1, 64], [32, 1], [32, 64]]);
        assert_eq!(Lowering::All.during(|| [one.get(), other.get()]), [1, 1]);
        assert!(std::panic::catch_unwind(|| Lowering::Some(0).during(|| panic!())).is_err());
        assert_eq!((Lowering::current(), one.get()), (Lowering::None, 32));
    }
}
