//! What a pid points to: an actor's name, and what became of it.

use std::cell::{OnceCell, RefCell};
use std::collections::VecDeque;
use std::fmt;
use std::rc::{Rc, Weak};

use super::keys::{ActorId, LinkId, WorkId, WorldId};
use crate::error::Failure;
use crate::name::Name;

pub(crate) struct Life {
    pub name: Name,
    /// The type of its state.
    pub kind: &'static str,
    pub home: Home,
    pub fate: OnceCell<Fate>,
    pub watchers: RefCell<VecDeque<Watcher>>,
}

pub(crate) enum Home {
    Here(WorldId, ActorId),
    Away(Lease),
    Nowhere,
}

#[derive(Clone)]
pub(crate) enum Fate {
    Finished,
    Crashed(Rc<Failure>),
}

pub(crate) enum Watcher {
    Monitor(WorkId),
    /// A node that holds the pid, by the number under which it is lent, while it is.
    Peer(LinkId, Weak<u64>),
}

impl Life {
    pub fn new(name: Name, kind: &'static str, home: Home) -> Rc<Self> {
        Rc::new(Self { name, kind, home, fate: OnceCell::new(), watchers: RefCell::default() })
    }
}

/// The name in logs, such as `Shop-3`: the last word of the state's type, if it is a plain one.
impl fmt::Display for Life {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = self.kind.split('<').next().and_then(|path| path.rsplit("::").next());
        let is_plain = |word: &&str| {
            word.starts_with(char::is_uppercase) && word.chars().all(char::is_alphanumeric)
        };
        write!(out, "{}-{}", word.filter(is_plain).unwrap_or("actor"), self.name)
    }
}

/// The leases that have been dropped. A drop may come while the world is borrowed.
pub(crate) type Released = Rc<RefCell<Vec<(LinkId, u64)>>>;

/// The hold on a pid or an access point that a peer has lent.
pub(crate) struct Lease {
    pub link: LinkId,
    pub number: u64,
    pub released: Released,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.released.borrow_mut().push((self.link, self.number));
    }
}
