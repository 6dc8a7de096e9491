//! The name of an actor, and what became of it.

use std::cmp::Ordering;
use std::fmt;
use std::future::poll_fn;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::task::Poll;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::engine::{Fate, Handle, Home, Life};
use crate::error::Failure;
use crate::name::Name;

/// The name of an actor, by which to [monitor](crate::Actor::monitor) it. It can be sent in a
/// message, also to another node. The default names an actor that has finished.
#[derive(Clone)]
pub struct Pid(pub(crate) Rc<Life>);

impl Pid {
    /// Ready once the actor has ended. It takes no waker: its work must be among the watchers.
    pub(crate) fn crash(&self) -> impl Future<Output = Option<Failure>> + use<> {
        let life = Rc::clone(&self.0);
        poll_fn(move |_| match life.fate.get() {
            None => Poll::Pending,
            Some(Fate::Finished) => Poll::Ready(None),
            Some(Fate::Crashed(failure)) => Poll::Ready(Some(Failure::clone(failure))),
        })
    }
}

impl Default for Pid {
    fn default() -> Self {
        let life = Life::new(Name { node: 0, serial: u64::MAX }, "", Home::Nowhere);
        life.fate.get_or_init(|| Fate::Finished);
        Self(life)
    }
}

impl fmt::Display for Pid {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl fmt::Debug for Pid {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl PartialEq for Pid {
    fn eq(&self, other: &Self) -> bool {
        self.0.name == other.0.name
    }
}

impl Eq for Pid {}

impl PartialOrd for Pid {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Pid {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.name.cmp(&other.0.name)
    }
}

impl Hash for Pid {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.name.hash(hasher);
    }
}

impl Serialize for Pid {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Handle::Pid(Rc::clone(&self.0)).attach(serializer, self)
    }
}

impl<'de> Deserialize<'de> for Pid {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Handle::detach(deserializer)? {
            Handle::Pid(life) => Ok(Self(life)),
            Handle::Point(_) => Err(de::Error::custom("expected a pid")),
        }
    }
}
