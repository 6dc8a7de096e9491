//! The bounds on what a node holds and how long it waits.

use std::time::Duration;

/// The bounds of a node or a simulator. Change them with [`System::limit`](crate::System::limit).
///
/// A send never blocks, so no bound can deadlock a protocol. A message that does not fit cuts its
/// channel instead: the receiver handles what came before it, and then fails with
/// [`Overflow`](crate::FailureKind::Overflow).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Messages that wait on one channel of a session, and an actor's requests to switch: 65,536.
    pub queue: usize,
    /// Bytes in one frame, and so in one payload that crosses a connection: 1 MiB.
    pub frame: u32,
    /// Bytes that wait to be written to one connection, and likewise bytes that were read from it
    /// and wait for their handlers: 16 MiB.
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
    /// How long a peer may take none of what is written to it: 60 s.
    pub stall: Duration,
    /// How long a shutdown waits for open sessions, and then again for its last writes: 10 s.
    pub grace: Duration,
    /// Starts, sends, receives, cancellations and crashes, after which the run stops. A node has
    /// no such bound by default, and a simulator stops at 1,000,000.
    pub events: u64,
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
            events: u64::MAX,
        }
    }
}
