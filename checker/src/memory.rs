//! How much memory the process holds, and how much it may.

use crate::Bound;

pub(crate) const MIB: usize = 1 << 20;

/// In bytes. Where the system does not say, no memory is counted.
pub(crate) fn in_use() -> usize {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

/// The bytes that may be held under `max_memory`, and the bound that sets them.
pub(crate) fn limit(max_memory: usize) -> (usize, Bound) {
    (max_memory.saturating_mul(MIB), Bound::Memory(max_memory))
}
