//! What an event reads and writes of its actor.

use std::ops::{BitOr, BitOrAssign};

use maty_syntax::Threshold;

/// How many fields, switches and durables are told apart. Past that, some count as one.
const FIELDS: Threshold = Threshold::new(64, 1);
const SWITCHES: Threshold = Threshold::new(45, 1);
const DURABLES: Threshold = Threshold::new(16, 1);

/// Some parts of an actor: of its state, and of the lists that the extensions add.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Parts(u128);

impl Parts {
    pub(crate) const NONE: Self = Self(0);
    const ALL: Self = Self(u128::MAX);
    pub(crate) const STATE: Self = Self(u64::MAX as u128);
    pub(crate) const MONITORS: Self = Self(1 << 64);
    /// The back of the queue of requests. Only E-Activate takes from its front.
    pub(crate) const REQUESTS: Self = Self(1 << 65);
    /// The fronts of the queues of suspended sessions.
    pub(crate) const RESUMED: Self = Self(1 << 66);
    /// The backs of those queues.
    pub(crate) const SUSPENDED: Self = Self(u128::MAX << 83);
    /// The durable values.
    pub(crate) const DURABLES: Self = Self(0xffff << 67);

    /// The part of the state at `place`.
    pub(crate) fn of_state(place: usize) -> Self {
        Self(1 << (place % FIELDS.get()))
    }

    /// The back of the queue for the switch at `place` in the program.
    pub(crate) fn suspended(place: usize) -> Self {
        Self(1 << (83 + place % SWITCHES.get()))
    }

    /// The durable at `place` in the program.
    pub(crate) fn durable(place: usize) -> Self {
        Self(1 << (67 + place % DURABLES.get()))
    }

    #[inline]
    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Parts {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// How a thread may end, from best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ending {
    #[default]
    Idle,
    /// It may crash, loop or get stuck, and then its actor takes no other event.
    Never,
    /// It was too long to follow, so it may do anything.
    Unknown,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Footprint {
    /// The parts that it does not just pass on.
    pub touches: Parts,
    /// Those of them that it may leave different.
    pub changes: Parts,
    pub ending: Ending,
}

impl Footprint {
    /// That of an event which is too long to follow.
    pub(crate) const ANYTHING: Self =
        Self { touches: Parts::ALL, changes: Parts::ALL, ending: Ending::Unknown };

    pub(crate) fn read(&mut self, parts: Parts) {
        self.touches = self.touches | parts;
    }

    pub(crate) fn write(&mut self, parts: Parts) {
        self.read(parts);
        self.changes = self.changes | parts;
    }

    pub(crate) fn end(&mut self, ending: Ending) {
        self.ending = self.ending.max(ending);
    }

    /// Whether the order of two events of one actor can matter.
    #[inline]
    pub(crate) fn conflicts_with(&self, other: &Self) -> bool {
        self.changes.meets(other.touches)
            || other.changes.meets(self.touches)
            || self.ending.max(other.ending) != Ending::Idle
    }
}

impl BitOrAssign for Footprint {
    fn bitor_assign(&mut self, other: Self) {
        self.read(other.touches);
        self.write(other.changes);
        self.end(other.ending);
    }
}
