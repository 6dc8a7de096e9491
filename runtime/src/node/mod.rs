//! The driver that runs actors on tokio, with a real clock and TCP.

mod connection;
mod driver;
mod phase;
mod security;

use std::hash::{BuildHasher, RandomState};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use crate::engine::{Mode, Random};
use crate::error::Error;
use crate::net::Network;
use crate::point::AccessPoint;
use crate::summary::Summary;
use crate::system::System;
use driver::Driver;
pub use security::Security;
#[cfg(feature = "tls")]
pub use security::Tls;

/// Runs actors on one thread, and their sessions with other nodes over TCP.
///
/// Nothing in it need be `Send`, and its future is not: await it in `main` or on a `LocalSet`. To
/// use more cores, run a node on each and connect them over loopback.
///
/// ```
/// use maty_runtime::example::counter::{Client, Counter, Server, client, server};
/// use maty_runtime::prelude::*;
///
/// fn serve<'s>(actor: &mut Actor<()>, request: server::AddOrRead<'s>) -> Done<'s> {
///     match request {
///         server::AddOrRead::Add(_, next) => next.suspend(actor, serve),
///         server::AddOrRead::Read(next) => next.send_total(0).finish(),
///     }
/// }
///
/// let mut node = Node::new();
/// let point = AccessPoint::<Counter>::new();
/// node.publish("counter", &point);
/// let address = node.listen(0)?;
/// node.spawn((), move |actor| {
///     actor.register(&point, Server, |actor, start| {
///         actor.shut_down();
///         start.suspend(actor, serve)
///     });
/// });
///
/// let other = std::thread::spawn(move || {
///     let mut node = Node::new();
///     node.spawn((), move |actor| {
///         let point = AccessPoint::remote(address, "counter");
///         actor.register(&point, Client, |actor, start| {
///             start.send_read().suspend(actor, |_, client::Total::Total(_, end)| end.finish())
///         });
///     });
///     node.run_blocking()
/// });
/// assert_eq!(node.run_blocking()?.sessions, 1);
/// assert_eq!(other.join().unwrap()?.crashes, 0);
/// # Ok::<(), maty_runtime::Error>(())
/// ```
pub struct Node {
    system: System,
    network: Network,
    security: Rc<Security>,
    listeners: Vec<TcpListener>,
}

impl Node {
    /// A node that listens and connects only on loopback.
    pub fn new() -> Self {
        Self::with_security(Security::Loopback)
    }

    /// A node with this rule for all its connections.
    pub fn with_security(security: Security) -> Self {
        let random = |salt: u8| RandomState::new().hash_one((salt, std::process::id()));
        // Twelve hexadecimal digits.
        let mode = Mode::Real(random(0) >> 16 | 1 << 47);
        let system = System::new(mode, random(1));
        Self {
            system,
            network: Network::default(),
            security: Rc::new(security),
            listeners: Vec::new(),
        }
    }

    /// Fixes what [`choose`](crate::Actor::choose) gives, which otherwise differs in each run.
    pub fn seed(&mut self, seed: u64) {
        self.engine.world().random = Random::new(seed);
    }

    /// Listens on this port of 127.0.0.1, or on any free one for 0, and gives the address.
    pub fn listen(&mut self, port: u16) -> Result<SocketAddr, Error> {
        self.listen_on((Ipv4Addr::LOCALHOST, port).into())
    }

    /// Like [`listen`](Self::listen), at any address that the node's [`Security`] allows.
    pub fn listen_on(&mut self, address: SocketAddr) -> Result<SocketAddr, Error> {
        self.security.allow(address)?;
        let bind = || {
            let listener = TcpListener::bind(address)?;
            listener.set_nonblocking(true)?;
            Ok((listener.local_addr()?, listener))
        };
        let (bound, listener) = bind().map_err(Error::io(format!("listen on {address}")))?;
        self.listeners.push(listener);
        Ok(bound)
    }

    /// Lets peers register at `point`, by [`AccessPoint::remote`] with this name. A role that an
    /// actor of this node registers for is closed to them, unless it is [opened](AccessPoint::open).
    pub fn publish<P>(&mut self, name: &str, point: &AccessPoint<P>) {
        self.network.publish(name, &point.point);
    }

    /// Runs until an actor [shuts the node down](crate::Actor::shut_down), or nothing more can
    /// happen. Something always can while it listens, or has a [`Handle`](crate::Handle) that is held, or
    /// has a connection and an actor that waits for something.
    ///
    /// It then delivers what was sent, for as long as that makes progress. It is an error if it had
    /// to give up on any of that, or if an actor has crashed that nothing monitored. Once no
    /// actor is left after such a crash, the node shuts down.
    ///
    /// Dropping the future stops the node at once, which to its peers is a crash.
    pub async fn run(self) -> Result<Summary, Error> {
        self.run_until(std::future::pending::<()>()).await
    }

    /// Like [`run`](Self::run), but also shuts down once `stop` is ready, as
    /// `tokio::signal::ctrl_c()` might be.
    ///
    /// The node then stops listening, withdraws its registrations and refuses those of others.
    /// It [tells its actors](crate::Actor::on_shutdown). Async work, and sessions that wait for
    /// another node, get [`Limits::grace`](crate::Limits::grace) to end. What is left is cancelled,
    /// with no callbacks.
    pub async fn run_until(self, stop: impl Future) -> Result<Summary, Error> {
        let Self { system, network, security, listeners } = self;
        let listeners = listeners.into_iter().map(tokio::net::TcpListener::from_std);
        let listeners = listeners.collect::<Result<_, _>>().map_err(Error::io("listen"))?;
        Driver::new(&system.engine, network, security, listeners).run(stop).await
    }

    /// [Runs](Self::run) on a tokio runtime of its own, for a thread that has none.
    pub fn run_blocking(self) -> Result<Summary, Error> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        runtime.map_err(Error::io("start tokio"))?.block_on(self.run())
    }
}

impl Default for Node {
    fn default() -> Self {
        Self::new()
    }
}

impl Deref for Node {
    type Target = System;

    fn deref(&self) -> &System {
        &self.system
    }
}

impl DerefMut for Node {
    fn deref_mut(&mut self) -> &mut System {
        &mut self.system
    }
}
