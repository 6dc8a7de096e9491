//! The untyped endpoint as a state, and the way from it to the typed ones.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::endpoint::{Delivery, Done, Endpoint};
use super::spec::Spec;
use crate::actor::Actor;
use crate::point::AccessPoint;
use crate::state::{Input, Output, Role, State, freeze};
use crate::switch::Switch;

/// In place of a protocol's type, where it is known only at run time.
#[derive(Debug)]
pub enum AnyProtocol {}

/// A role that is known only at run time. It starts with an [`Endpoint`].
#[derive(Clone, Copy, Debug)]
pub struct AnyRole(&'static Spec, usize);

impl AnyRole {
    /// The role at this place in the roles of `spec`.
    pub fn new(spec: &'static Spec, role: usize) -> Self {
        Self(spec, role)
    }
}

impl Role for AnyRole {
    type Protocol = AnyProtocol;
    type Start<'s> = Endpoint<'s>;

    fn place(&self) -> (&'static Spec, usize) {
        (self.0, self.1)
    }
}

impl Spec {
    /// A new access point for it.
    pub fn access_point(&'static self) -> AccessPoint<AnyProtocol> {
        AccessPoint::with_spec(self)
    }
}

impl<'s> Endpoint<'s> {
    /// Like [`send`](Self::send), giving the next state.
    #[inline]
    pub fn then<T: Serialize + 'static, N: State<'s>>(mut self, branch: usize, payload: T) -> N {
        self.send(branch, payload);
        N::from_endpoint(self)
    }

    /// Like [`freeze`](Output::freeze), but the session stays frozen when its peer is gone, exactly
    /// as under the paper's `suspend!`.
    #[track_caller]
    pub fn freeze_regardless<S: 'static, T: 'static>(
        self,
        actor: &mut Actor<S>,
        switch: Switch<T>,
        then: impl for<'t> FnOnce(&'t mut Actor<S>, Endpoint<'t>, T) -> Done<'t> + 'static,
    ) -> Done<'s> {
        freeze::<Self, S, T>(self, actor, switch, then, (None, None), true)
    }
}

impl<'s> State<'s> for Endpoint<'s> {
    type Later<'t> = Endpoint<'t>;

    fn from_endpoint(endpoint: Self) -> Self {
        endpoint
    }

    fn into_endpoint(self) -> Self {
        self
    }

    fn as_endpoint(&self) -> &Self {
        self
    }
}

impl<'s> Output<'s> for Endpoint<'s> {}

impl<'s> Input<'s> for Endpoint<'s> {
    type Message<'t> = Delivery<'t>;

    fn open(delivery: Delivery<'_>) -> Result<Delivery<'_>, Done<'_>> {
        Ok(delivery)
    }
}

impl<'s> Delivery<'s> {
    /// Like [`take`](Self::take), giving the payload and the next state to `make`.
    #[inline]
    pub fn open<T: Serialize + DeserializeOwned + 'static, N: State<'s>, M>(
        self,
        make: impl FnOnce(T, N) -> M,
    ) -> Result<M, Done<'s>> {
        self.take().map(|(value, endpoint)| make(value, N::from_endpoint(endpoint)))
    }
}
