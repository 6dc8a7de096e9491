//! An endpoint while a handler holds it.

use std::marker::PhantomData;
use std::time::Duration;
use std::{fmt, mem, thread};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Step;
use crate::engine::{EndpointId, Engine, Handler, Payload, Recovery, Resume};
use crate::{Done, Input, Output, SessionId, State};

/// One role's end of a session, in any state. Dropping it cancels it.
pub struct Endpoint<'s> {
    engine: &'s Engine,
    id: EndpointId,
    brand: PhantomData<Done<'s>>,
}

/// A message that the endpoint's state allows, with its payload still unread.
pub struct Delivery<'s> {
    pub(crate) endpoint: Endpoint<'s>,
    pub(crate) branch: usize,
    pub(crate) payload: Payload,
}

impl<'s> Endpoint<'s> {
    #[inline]
    pub(crate) fn new(engine: &'s Engine, id: EndpointId) -> Self {
        Self { engine, id, brand: PhantomData }
    }

    /// What its state does.
    pub fn step(&self) -> Step {
        self.engine.world().endpoints[self.id].step()
    }

    /// Sends the message at this place in its state's branches. Within a node the payload is moved,
    /// and is serialized only for the log.
    #[inline]
    pub fn send<T: Serialize + 'static>(&mut self, branch: usize, payload: T) {
        self.engine.world().send(self.id, branch, payload);
    }

    /// Like [`send`](Self::send), giving the next state.
    #[inline]
    pub fn then<T: Serialize + 'static, N: State<'s>>(mut self, branch: usize, payload: T) -> N {
        self.send(branch, payload);
        N::from_endpoint(self)
    }

    /// Closes an endpoint whose state is the end.
    pub fn finish(self) -> Done<'s> {
        self.engine.world().finish(self.id);
        self.park().1
    }

    pub(crate) fn session_id(&self) -> SessionId {
        self.engine.world().session_of(self.id).id
    }

    pub(crate) fn sends_in_vain(&self) -> bool {
        self.engine.world().sends_in_vain(self.id)
    }

    #[inline(always)]
    pub(crate) fn install(
        self,
        handler: Handler,
        recovery: Recovery,
        timeout: Option<Duration>,
    ) -> Done<'s> {
        self.engine.world().suspend(self.id, handler, recovery, timeout);
        self.park().1
    }

    pub(crate) fn defer(self, resume: Resume) -> Done<'s> {
        self.engine.world().pause(self.id, resume);
        self.park().1
    }

    /// Lets go of the endpoint without cancelling it.
    #[inline]
    pub(crate) fn park(self) -> (EndpointId, Done<'s>) {
        let id = self.id;
        mem::forget(self);
        (id, Done(PhantomData))
    }
}

impl Drop for Endpoint<'_> {
    fn drop(&mut self) {
        // A panic ends in a crash, which cancels every endpoint as one event.
        if !thread::panicking() {
            self.engine.world().leave(self.id);
        }
    }
}

impl fmt::Debug for Endpoint<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let role = self.engine.world().endpoints[self.id].role_name();
        write!(out, "{}[{role}]", self.session_id())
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
    /// The message's place in the branches of the state that waited for it.
    #[inline]
    pub fn branch(&self) -> usize {
        self.branch
    }

    /// Receives the message. If its payload is no `T`, the endpoint fails instead.
    #[inline(always)]
    pub fn take<T: Serialize + DeserializeOwned + 'static>(
        self,
    ) -> Result<(T, Endpoint<'s>), Done<'s>> {
        let Self { endpoint, branch, payload } = self;
        match payload.read() {
            Ok((value, coded)) => {
                endpoint.engine.world().receive(endpoint.id, branch, &value, coded.as_deref());
                Ok((value, endpoint))
            }
            Err(cause) => {
                endpoint.engine.world().reject(endpoint.id, branch, &cause);
                Err(endpoint.park().1)
            }
        }
    }

    /// Like [`take`](Self::take), giving the payload and the next state to `make`.
    #[inline]
    pub fn open<T: Serialize + DeserializeOwned + 'static, N: State<'s>, M>(
        self,
        make: impl FnOnce(T, N) -> M,
    ) -> Result<M, Done<'s>> {
        self.take().map(|(value, endpoint)| make(value, N::from_endpoint(endpoint)))
    }
}
