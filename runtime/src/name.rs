//! The names that actors and sessions have on every node.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The name of an actor or a session on every node. A simulator numbers its nodes from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Name {
    pub node: u64,
    pub serial: u64,
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.node {
            0 => write!(out, "{}", self.serial),
            node => write!(out, "{}@{node:x}", self.serial),
        }
    }
}

/// The name of a session, which is the same on every node. It displays as in the logs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionId(pub(crate) Name);

impl fmt::Display for SessionId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "s{}", self.0)
    }
}

impl fmt::Debug for SessionId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
