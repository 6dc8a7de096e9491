//! The bounds on what a node holds and how long it waits.

use std::time::Duration;

/// The bounds of a node or a simulator. Change them with [`System::limit`](crate::System::limit).
///
/// A send never blocks and is never dropped for lack of room. The sender's next event waits instead,
/// once it is 256 messages ahead of a receiver on its node, or 64 KiB wait for another node. If the
/// receiver stands still, the sender may go on up to `queue` and `buffer`. If it is held there in a
/// deadlock, or for `stall`, both ends fail with [`Overflow`](crate::FailureKind::Overflow).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Messages on one channel of a node that hold back its sender, and an actor's requests to
    /// switch: 65,536.
    pub queue: usize,
    /// Bytes in one frame, and so in one payload that crosses a connection: 1 MiB.
    pub frame: u32,
    /// Bytes that wait for credit on one connection and hold back their senders, and likewise bytes
    /// from it that wait for handlers and hold back its new registrations: 16 MiB.
    pub buffer: usize,
    /// Connections, those in their handshake included: 1,000.
    pub connections: usize,
    /// Sessions and registrations on one connection, and likewise the access points and pids that
    /// were sent over it and are still held: 16,384.
    pub sessions: usize,
    /// The time to connect and shake hands: 10 s. A refused connection is tried again until then.
    pub handshake: Duration,
    /// The time between heartbeats: 1 s.
    pub heartbeat: Duration,
    /// Heartbeats that a peer may miss in a row before its connection is closed: 10.
    pub missed_heartbeats: u32,
    /// How long a full channel, or a connection with bytes to write, may make no progress: 60 s.
    pub stall: Duration,
    /// How long a shutdown waits for open sessions, and then for each sign of progress with its last
    /// messages: 10 s.
    pub grace: Duration,
    /// How long clients wait for a successor to a server that was monitored or has stopped: 10 s.
    /// The wait before a restart or a new try of an `accept` doubles from 50 ms to half of this.
    pub restart: Duration,
    /// Starts, sends, receives, cancellations and crashes, after which the run stops. A node has
    /// no such bound by default, and a simulator stops at 1,000,000.
    pub events: u64,
}

impl Limits {
    /// The wait after so many `failures` in a row, and one more.
    pub(crate) fn backoff(&self, failures: u32) -> Duration {
        Duration::from_millis(50)
            .saturating_mul(2_u32.saturating_pow(failures))
            .min(self.restart / 2)
    }

    /// The time between probes of a full channel.
    pub(crate) fn patrol(&self) -> Duration {
        (self.stall / 4).clamp(Duration::from_millis(10), Duration::from_millis(200))
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            queue: 1 << 16,
            frame: 1 << 20,
            buffer: 16 << 20,
            connections: 1000,
            sessions: 1 << 14,
            handshake: Duration::from_secs(10),
            heartbeat: Duration::from_secs(1),
            missed_heartbeats: 10,
            stall: Duration::from_secs(60),
            grace: Duration::from_secs(10),
            restart: Duration::from_secs(10),
            events: u64::MAX,
        }
    }
}
