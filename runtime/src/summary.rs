//! The figures of a run.

/// What a run did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The sessions that began here or passed through.
    pub sessions: u64,
    /// The starts, sends, receives, cancellations and crashes: the lines of the log.
    pub events: u64,
    /// The endpoints that came to the end of their protocol here.
    pub finished: u64,
    /// The endpoints that were cancelled here before any other role of their session was known to be.
    pub abandoned: u64,
    /// The actors that crashed.
    pub crashes: u64,
    /// The endpoints that still waited for a message when the run ended.
    pub waiting: usize,
    /// Whether the run ended because nothing more could happen, and was not cut short.
    pub quiescent: bool,
}

impl Summary {
    /// Adds the counts of another node.
    pub(crate) fn add(&mut self, other: &Self) {
        self.sessions += other.sessions;
        self.events += other.events;
        self.finished += other.finished;
        self.abandoned += other.abandoned;
        self.crashes += other.crashes;
        self.waiting += other.waiting;
    }
}
