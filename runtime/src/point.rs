//! Access points, where sessions begin.

use std::fmt;
use std::marker::PhantomData;
use std::rc::Rc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::engine::{Door, Handle, Lobby, Point};
use crate::peer::Peer;
use crate::raw::spec::Spec;
use crate::state::{Protocol, Role};

/// Where actors [register](crate::Actor::register) for sessions of the protocol `P`.
///
/// A clone is the same access point. It can be sent in a message, also to another node, and lasts
/// while anyone holds it. It belongs to the first node or simulator that uses it.
pub struct AccessPoint<P> {
    pub(crate) point: Rc<Point>,
    protocol: PhantomData<fn() -> P>,
}

impl<P: Protocol> AccessPoint<P> {
    /// A new access point.
    pub fn new() -> Self {
        Self::with_spec(P::spec())
    }
}

impl<P> AccessPoint<P> {
    /// The access point that the node at `address`, a `host:port`, has
    /// [published](crate::Node::publish) as `name`.
    ///
    /// A registration connects to it, unless there is a connection to that address already. So a
    /// registration after a failure connects again.
    pub fn remote(address: impl fmt::Display, name: &str) -> Self {
        Self::of(Rc::new(Point::Remote { address: address.to_string().into(), name: name.into() }))
    }

    /// Lets every peer register for `role`. Without this, peers may do so only until an actor of
    /// this node does: one that plays the server would otherwise get the messages of its clients.
    ///
    /// # Panics
    ///
    /// If the access point is on another node, as do [`open_to`](Self::open_to) and
    /// [`close`](Self::close).
    pub fn open(&self, role: impl Role<Protocol = P>) {
        self.open_to(role, |_| true);
    }

    /// Lets just those peers register for `role` that pass `test`.
    ///
    /// ```
    /// # use maty_runtime::{example::counter::{Counter, Server}, prelude::*};
    /// let point = AccessPoint::<Counter>::new();
    /// point.open_to(Server, |peer| peer.is("counter.example.org"));
    /// ```
    pub fn open_to(&self, role: impl Role<Protocol = P>, test: impl Fn(&Peer) -> bool + 'static) {
        self.set_door(role, Door::Open(Rc::new(test)));
    }

    /// Lets no peer register for `role`, even before an actor of this node has.
    pub fn close(&self, role: impl Role<Protocol = P>) {
        self.set_door(role, Door::Closed);
    }

    fn set_door(&self, role: impl Role, door: Door) {
        let Point::Here(lobby) = &*self.point else { panic!("{self:?} belongs to another node") };
        lobby.roles.borrow_mut()[role.place().1].door = door;
    }

    pub(crate) fn with_spec(spec: &'static Spec) -> Self {
        Self::of(Rc::new(Point::Here(Lobby::new(spec))))
    }

    fn of(point: Rc<Point>) -> Self {
        Self { point, protocol: PhantomData }
    }
}

impl<P: Protocol> Default for AccessPoint<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P> Clone for AccessPoint<P> {
    fn clone(&self) -> Self {
        Self::of(Rc::clone(&self.point))
    }
}

impl<P> fmt::Debug for AccessPoint<P> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.point {
            Point::Here(lobby) => write!(out, "AccessPoint({})", lobby.spec.name()),
            Point::Remote { address, name } => write!(out, "AccessPoint({name} at {address})"),
            Point::Lent(_) => out.write_str("AccessPoint(from another node)"),
        }
    }
}

impl<P> Serialize for AccessPoint<P> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Handle::Point(Rc::clone(&self.point)).attach(serializer, &"access point")
    }
}

impl<'de, P> Deserialize<'de> for AccessPoint<P> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Handle::detach(deserializer)? {
            Handle::Point(point) => Ok(Self::of(point)),
            Handle::Pid(_) => Err(de::Error::custom("expected an access point")),
        }
    }
}
