//! Access points, where sessions begin.

use std::cell::{OnceCell, RefCell};
use std::collections::VecDeque;
use std::fmt;
use std::marker::PhantomData;
use std::rc::Rc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use smallvec::SmallVec;

use crate::Protocol;
use crate::engine::{Player, WorldId};
use crate::net::{Handle, Lease};
use crate::raw::Spec;

/// Where actors [register](crate::Actor::register) for sessions of the protocol `P`.
///
/// A clone is the same access point. It can be sent in a message, also to another node, and lasts
/// while anyone holds it. It belongs to the first node or simulator that uses it.
pub struct AccessPoint<P> {
    pub(crate) point: Rc<Point>,
    protocol: PhantomData<fn() -> P>,
}

pub(crate) enum Point {
    Here(Lobby),
    /// Published by another node.
    Remote {
        address: Rc<str>,
        name: Box<str>,
    },
    /// Received in a message from another node.
    Lent(Lease),
}

pub(crate) struct Lobby {
    pub spec: &'static Spec,
    pub world: OnceCell<WorldId>,
    /// The offers for each role. Some may have been withdrawn.
    pub offers: RefCell<SmallVec<[VecDeque<Player>; 2]>>,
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

    pub(crate) fn with_spec(spec: &'static Spec) -> Self {
        let offers = RefCell::new(spec.roles().iter().map(|_| VecDeque::new()).collect());
        Self::of(Rc::new(Point::Here(Lobby { spec, world: OnceCell::new(), offers })))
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
