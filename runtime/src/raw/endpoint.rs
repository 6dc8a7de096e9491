//! An endpoint while a handler holds it.

use std::any::type_name;
use std::marker::PhantomData;
use std::panic::Location;
use std::{fmt, mem, thread};

use serde::Serialize;
use serde::de::DeserializeOwned;
use slotmap::{Key, KeyData};

use super::spec::{Spec, Step};
use crate::engine::{ChannelKey, EndpointId, Engine, Message, Payload, Player, Sign, World};
use crate::name::SessionId;
use crate::net::{longest_body, payload};
use crate::peer::Peer;

/// Proof that a handler has dealt with its endpoint, by suspending, finishing or leaving.
#[must_use = "return it from the handler"]
#[derive(Debug)]
pub struct Done<'s>(pub(crate) PhantomData<fn(&'s ()) -> &'s ()>);

/// One role's end of a session, in any state. Dropping it cancels it.
pub struct Endpoint<'s> {
    engine: &'s Engine,
    /// Its key as one word, so that a state is passed in two registers.
    id: u64,
    brand: PhantomData<Done<'s>>,
}

/// A message that the endpoint's state allows, with its payload still in the channel.
pub struct Delivery<'s> {
    pub(crate) endpoint: Endpoint<'s>,
    pub(crate) branch: usize,
}

impl<'s> Endpoint<'s> {
    #[inline]
    pub(crate) fn new(engine: &'s Engine, id: EndpointId) -> Self {
        Self { engine, id: id.data().as_ffi(), brand: PhantomData }
    }

    #[inline(always)]
    fn id(&self) -> EndpointId {
        KeyData::from_ffi(self.id).into()
    }

    /// What its state does.
    pub fn step(&self) -> Step {
        self.engine.world().endpoints[self.id()].step()
    }

    /// Sends the message at this place in its state's branches. Within a real node the payload is
    /// moved, and is serialized only for the log.
    #[inline]
    pub fn send<T: Serialize + 'static>(&mut self, branch: usize, payload: T) {
        let mut world = self.engine.world();
        let Some((channel, label, receiver)) = world.send(self.id(), branch, &payload) else {
            return;
        };
        match receiver {
            Player::Here(_) if world.watch.as_ref().is_some_and(|watch| watch.codes_payloads) => {
                let payload = rehearse(&mut world, &payload);
                world.post(self.id(), channel, Message { label, payload });
            }
            Player::Here(_) => {
                world.post(self.id(), channel, Message { label, payload: Payload::moved(payload) });
            }
            Player::Away(_) => self.send_coded(&mut world, channel, label, &payload),
        }
    }

    #[inline(never)]
    fn send_coded(
        &self,
        world: &mut World,
        channel: ChannelKey,
        label: usize,
        value: &impl Serialize,
    ) {
        let payload = match payload::encode(value, &mut world.scratch) {
            Ok(handles) => Payload::coded(&world.scratch, handles),
            Err(error) => Payload::Uncoded(error.to_string().into()),
        };
        world.post(self.id(), channel, Message { label, payload });
    }

    /// Closes an endpoint whose state is the end.
    pub fn finish(self) -> Done<'s> {
        self.hand_over(World::finish)
    }

    pub(crate) fn session_id(&self) -> SessionId {
        self.engine.world().session_of(self.id()).id
    }

    pub(crate) fn sends_in_vain(&self) -> bool {
        self.engine.world().sends_in_vain(self.id())
    }

    pub(crate) fn peer(&self, (spec, role): (&'static Spec, usize)) -> Option<Peer> {
        let world = self.engine.view();
        let own = world.endpoints[self.id()].spec;
        assert!(own.fingerprint() == spec.fingerprint(), "that is no role of {}", own.name());
        world.session_of(self.id()).seats[role].peer.clone()
    }

    /// [Hands over](Self::hand_over) an endpoint that has a next handler, given by the caller.
    #[inline(always)]
    #[track_caller]
    pub(crate) fn arm(self, keep: impl FnOnce(&mut World, EndpointId)) -> Done<'s> {
        let site = Location::caller();
        self.hand_over(|world, id| {
            world.signal(Sign::Armed(id, site));
            keep(world, id);
        })
    }

    /// Lets go of the endpoint without cancelling it, once `keep` has given it to the world.
    #[inline(always)]
    pub(crate) fn hand_over(self, keep: impl FnOnce(&mut World, EndpointId)) -> Done<'s> {
        keep(&mut self.engine.world(), self.id());
        mem::forget(self);
        Done(PhantomData)
    }
}

/// Encodes a payload as a connection would.
#[cold]
fn rehearse<T: Serialize>(world: &mut World, value: &T) -> Payload {
    let handles = payload::encode(value, &mut world.scratch);
    let handles = handles.unwrap_or_else(|cause| unfit::<T>(&cause));
    let (length, limit) = (longest_body(world.scratch.len(), handles.len()), world.limits.frame);
    if length > limit as usize {
        unfit::<T>(&format_args!("its frame may have {length} bytes, and the limit is {limit}"));
    }
    Payload::Rehearsed(Box::new((world.scratch.as_slice().into(), handles)))
}

/// On a connection only the session would fail, which a test might not notice.
#[cold]
fn unfit<T>(cause: &dyn fmt::Display) -> ! {
    let name = type_name::<T>();
    panic!("a {name} cannot cross a connection: {cause}; see `Simulator::move_payloads`")
}

impl Drop for Endpoint<'_> {
    fn drop(&mut self) {
        // A panic ends in a crash, which cancels every endpoint as one event.
        if !thread::panicking() {
            self.engine.world().leave(self.id());
        }
    }
}

impl fmt::Debug for Endpoint<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let role = self.engine.world().endpoints[self.id()].role_name();
        write!(out, "{}[{role}]", self.session_id())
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
        let Self { endpoint, branch } = self;
        let payload = endpoint.engine.world().take_payload(endpoint.id());
        let read = match payload.code() {
            // `maty verify` demands the JSON of the `send`. Another build's type has other fields,
            // and another process's hash set has another order.
            Some((bytes, handles)) => payload::decode(bytes, handles).map(|value| {
                let has_log = endpoint.engine.view().log.is_some();
                (has_log && payload::is_exactly(bytes, handles, &value), value)
            }),
            None if let Payload::Rehearsed(code) = &payload => {
                let value = payload::decode(&code.0, &code.1);
                Ok((true, value.unwrap_or_else(|cause| unfit::<T>(&cause))))
            }
            None => match payload.into_moved() {
                Some(value) => Ok((true, value)),
                None => Err(format!("it is not of type {}", type_name::<T>())),
            },
        };
        match read {
            Ok((is_logged, value)) => {
                endpoint.engine.world().receive(endpoint.id(), branch, is_logged.then_some(&value));
                Ok((value, endpoint))
            }
            Err(cause) => Err(endpoint.hand_over(|world, id| world.reject(id, branch, &cause))),
        }
    }
}
