//! Who is at the other end of a connection.

use std::fmt;
use std::net::SocketAddr;
use std::sync::Arc;

/// The node at the other end of a connection. It displays as its address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Peer(Arc<(SocketAddr, Vec<String>)>);

impl Peer {
    pub(crate) fn new(address: SocketAddr, names: Vec<String>) -> Self {
        Self(Arc::new((address, names)))
    }

    /// The address of its socket.
    pub fn address(&self) -> SocketAddr {
        self.0.0
    }

    /// The DNS names among the subject alternative names of its certificate, which has been
    /// verified. Without TLS there are none.
    pub fn names(&self) -> &[String] {
        &self.0.1
    }

    /// Whether `name` is one of its [names](Self::names), in any case. A wildcard is not expanded.
    pub fn is(&self, name: &str) -> bool {
        self.names().iter().any(|own| own.eq_ignore_ascii_case(name))
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.address().fmt(out)
    }
}
