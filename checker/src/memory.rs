//! How much memory the process holds, and how much it may.

use std::sync::LazyLock;

use crate::Bound;

pub(crate) const MIB: usize = 1 << 20;

/// The resident memory of the process, in bytes. Where the system does not say, no memory is counted.
pub fn memory_in_use() -> usize {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

/// The bytes that may be held under `max_memory`, and the bound that sets them.
pub(crate) fn memory_limit(max_memory: usize) -> (usize, Bound) {
    static SYSTEM: LazyLock<Limits> = LazyLock::new(Limits::read);
    SYSTEM.under(max_memory)
}

/// What the system would end the process for passing, in bytes.
#[derive(Default)]
struct Limits {
    /// The memory of its control group, less what the other processes there hold.
    container: Option<u64>,
    /// Its addresses, as `ulimit -v` and `ulimit -d` limit them.
    addresses: Option<u64>,
}

impl Limits {
    #[cfg(target_os = "linux")]
    fn read() -> Self {
        use rlimit::Resource;
        use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

        let container = || {
            let (mut system, own) = (System::new().ok()?, sysinfo::get_current_pid().ok()?);
            let nothing = ProcessRefreshKind::nothing().without_tasks();
            system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, nothing);
            let group = system.process(own)?.cgroup_limits()?;
            Some(
                group.total_memory.saturating_sub(group.rss.saturating_sub(memory_in_use() as u64)),
            )
        };
        let soft =
            |resource: Resource| resource.get_soft().ok().filter(|&most| most != rlimit::INFINITY);
        let addresses = [Resource::AS, Resource::DATA].into_iter().filter_map(soft).min();
        Self { container: container(), addresses }
    }

    #[cfg(not(target_os = "linux"))]
    fn read() -> Self {
        Self::default()
    }

    /// Passing a limit loses the verdict, so there is a margin. It is wider for addresses, since
    /// stacks and the allocator reserve far more of those than they use.
    fn under(&self, max_memory: usize) -> (usize, Bound) {
        let shares = [self.container.map(|most| most / 4 * 3), self.addresses.map(|most| most / 2)];
        let least = shares.into_iter().flatten().min();
        match least.and_then(|bytes| usize::try_from(bytes / MIB as u64).ok()) {
            Some(most) if most < max_memory => (most * MIB, Bound::SystemMemory(most)),
            _ => (max_memory.saturating_mul(MIB), Bound::Memory(max_memory)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_decides() {
        let mib = |count: u64| Some(count << 20);
        for (container, addresses, most, bound) in [
            (None, None, 4_096, Bound::Memory(4_096)),
            (mib(8_192), None, 4_096, Bound::Memory(4_096)),
            (mib(512), None, 384, Bound::SystemMemory(384)),
            (mib(512), mib(600), 300, Bound::SystemMemory(300)),
        ] {
            assert_eq!(Limits { container, addresses }.under(4_096), (most * MIB, bound));
        }
    }
}
