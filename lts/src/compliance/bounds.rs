//! How far the compliance check may search.

use std::fmt;

/// The bounds on the search. Meeting one gives `unknown`, never a wrong verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Bounds {
    /// The most messages of one channel that are kept exactly: `--max-queue`.
    pub max_queue: usize,
    /// The most environments in one search: `--max-environments`. One counts once more for every
    /// 32 roles and queued messages that it has.
    pub max_environments: usize,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { max_queue: 64, max_environments: 200_000 }
    }
}

/// The bound that a search met, with its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bound {
    /// [`Bounds::max_queue`].
    Queue(usize),
    /// [`Bounds::max_environments`].
    Environments(usize),
}

impl Bound {
    /// The flag that raises it.
    pub fn flag(self) -> &'static str {
        match self {
            Self::Queue(_) => "--max-queue",
            Self::Environments(_) => "--max-environments",
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Queue(most) => {
                write!(out, "the answer depends on queues of over {most} messages")
            }
            Self::Environments(most) => write!(out, "the search needs over {most} environments"),
        }?;
        write!(out, "; raise {}", self.flag())
    }
}
