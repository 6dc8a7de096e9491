//! What the generated types have in common.
//!
//! Every state has a lifetime `'s` that stands for its endpoint during one handler. It is invariant
//! and each handler must work for any `'s`, so a state cannot outlive its handler, and the only
//! `Done<'s>` to be had is the one that consumes it.

use std::marker::PhantomData;
use std::panic::Location;
use std::time::Duration;

use crate::actor::Actor;
use crate::engine::{Handler, Recovery, Resume, Sign, Thaw, Urgency};
use crate::error::Failure;
use crate::name::SessionId;
use crate::peer::Peer;
use crate::raw::endpoint::{Delivery, Done, Endpoint};
use crate::raw::spec::Spec;
use crate::switch::Switch;

/// A protocol. `maty codegen` implements this.
pub trait Protocol: 'static {
    /// Its state machines.
    fn spec() -> &'static Spec;
}

/// A role of a protocol. `maty codegen` implements this.
pub trait Role: 'static {
    /// The protocol that has it.
    type Protocol: 'static;
    /// Its first state.
    type Start<'s>: State<'s>;
    /// The protocol's machines, and which of them is this role's.
    fn place(&self) -> (&'static Spec, usize);
}

/// An endpoint at one point of its protocol. Dropping it cancels the endpoint.
pub trait State<'s>: Sized {
    /// The same state in a later handler.
    type Later<'t>: State<'t>;

    #[doc(hidden)]
    fn from_endpoint(endpoint: Endpoint<'s>) -> Self;
    #[doc(hidden)]
    fn into_endpoint(self) -> Endpoint<'s>;
    #[doc(hidden)]
    fn as_endpoint(&self) -> &Endpoint<'s>;

    /// The session, by the name that it has on every node and in the logs.
    fn session(&self) -> SessionId {
        self.as_endpoint().session_id()
    }

    /// The node by which `role` of this session is reached, or `None` if it is played here. On the
    /// node of the access point, that is the node that registered for it. Elsewhere it is the one
    /// that this role registered with.
    fn peer(&self, role: impl Role) -> Option<Peer> {
        self.as_endpoint().peer(role.place())
    }

    /// Cancels the endpoint; the actor lives on. What it has sent is still delivered, and then
    /// whoever waits for it fails.
    fn leave(self) -> Done<'s> {
        drop(self.into_endpoint());
        Done(PhantomData)
    }

    /// Puts the session aside until `work` has a result. Meanwhile the actor serves its other
    /// sessions. If it crashes, `work` is dropped.
    ///
    /// ```
    /// # use maty_runtime::{example::counter::server::SendTotal, prelude::*};
    /// async fn look_up() -> i64 { 42 }
    ///
    /// fn answer<'s>(actor: &mut Actor<()>, next: SendTotal<'s>) -> Done<'s> {
    ///     next.wait(actor, look_up(), |_, next, total| next.send_total(total).finish())
    /// }
    /// ```
    #[track_caller]
    fn wait<S: 'static, T: 'static>(
        self,
        actor: &mut Actor<S>,
        work: impl Future<Output = T> + 'static,
        then: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Later<'t>, T) -> Done<'t> + 'static,
    ) -> Done<'s> {
        let (owner, site) = (actor.id, Location::caller());
        self.into_endpoint().arm(|world, id| {
            let work = Actor::pending(work, move |actor: &mut Actor<S>, result| {
                let resume = resumption::<Self, S>(|actor, state| then(actor, state, result));
                let mut world = actor.engine.world();
                if !world.wake(id) {
                    return world.pause(id, resume);
                }
                drop(world);
                resume(actor, id);
            });
            let work = world.add_work(owner, work, Urgency::Active, Some(id));
            world.signal(Sign::Working(work, "gets what its session waited for", site));
        })
    }
}

/// A state that must receive.
pub trait Input<'s>: State<'s> {
    /// The messages that may come, each with its payload and the next state.
    type Message<'t>;

    #[doc(hidden)]
    fn open(delivery: Delivery<'_>) -> Result<Self::Message<'_>, Done<'_>>;

    /// Gives the next message to `handler`. If none can come, the endpoint is cancelled and the
    /// actor crashes, unless it has [a callback for that](Actor::on_failure) or the session was
    /// [accepted](Actor::accept).
    #[inline]
    #[track_caller]
    fn suspend<S: 'static>(
        self,
        _actor: &mut Actor<S>,
        handler: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Message<'t>) -> Done<'t> + 'static,
    ) -> Done<'s> {
        suspend::<Self, S>(self, None, handler, None)
    }

    /// Like [`suspend`](Self::suspend), but if no message can come, the endpoint is cancelled and
    /// `on_failure` runs.
    #[inline]
    #[track_caller]
    fn suspend_or<S: 'static>(
        self,
        _actor: &mut Actor<S>,
        handler: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Message<'t>) -> Done<'t> + 'static,
        on_failure: impl FnOnce(&mut Actor<S>, Failure) + 'static,
    ) -> Done<'s> {
        suspend::<Self, S>(self, None, handler, Some(Actor::recovery(on_failure)))
    }

    /// Like [`suspend_or`](Self::suspend_or), but it also fails once `timeout` has passed.
    #[track_caller]
    fn suspend_timeout<S: 'static>(
        self,
        _actor: &mut Actor<S>,
        timeout: Duration,
        handler: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Message<'t>) -> Done<'t> + 'static,
        on_failure: impl FnOnce(&mut Actor<S>, Failure) + 'static,
    ) -> Done<'s> {
        suspend::<Self, S>(self, Some(timeout), handler, Some(Actor::recovery(on_failure)))
    }
}

#[inline]
#[track_caller]
fn suspend<'s, I: Input<'s>, S: 'static>(
    state: I,
    timeout: Option<Duration>,
    handler: impl for<'t> FnOnce(&'t mut Actor<S>, I::Message<'t>) -> Done<'t> + 'static,
    recovery: Option<Recovery>,
) -> Done<'s> {
    let handler: Handler = Box::new(move |body, id, branch| {
        Actor::of(body).resume(id, |actor, endpoint| {
            match I::open(Delivery { endpoint, branch }) {
                Ok(message) => handler(actor, message),
                Err(done) => done,
            }
        });
    });
    state.into_endpoint().arm(|world, id| world.suspend(id, handler, recovery, timeout))
}

/// Gives `then` an endpoint in the state `A`.
#[inline]
fn resumption<'s, A: State<'s>, S: 'static>(
    then: impl for<'t> FnOnce(&'t mut Actor<S>, A::Later<'t>) -> Done<'t> + 'static,
) -> Resume {
    Box::new(|body, id| {
        Actor::of(body).resume(id, |actor, endpoint| then(actor, State::from_endpoint(endpoint)));
    })
}

/// Unless the session `outlives` the role that it is to send to, it fails with that.
#[inline]
#[track_caller]
pub(crate) fn freeze<'s, A: State<'s>, S: 'static, T: 'static>(
    state: A,
    actor: &mut Actor<S>,
    switch: Switch<T>,
    then: impl for<'t> FnOnce(&'t mut Actor<S>, A::Later<'t>, T) -> Done<'t> + 'static,
    failing: (Option<Recovery>, Option<Duration>),
    outlives: bool,
) -> Done<'s> {
    let thaw: Thaw = Box::new(|body, id, value| {
        let value = value.downcast_mut().and_then(Option::take);
        let value = value.expect("the type is part of the name");
        Actor::of(body)
            .resume(id, |actor, endpoint| then(actor, State::from_endpoint(endpoint), value));
    });
    state.into_endpoint().arm(|world, id| {
        world.freeze(id, (&switch.name(), thaw), failing, outlives);
        actor.schedule_switch(world);
    })
}

/// A state that must send. Its type has a method for each message.
pub trait Output<'s>: State<'s> {
    /// Whether the role to be sent to is known to be cancelled. A send to it would be dropped.
    fn peer_is_cancelled(&self) -> bool {
        self.as_endpoint().sends_in_vain()
    }

    /// Lets other handlers run. Like any next event of a sender, `then` waits until the channels
    /// that it has filled have room, so a role that sends a long stream should pause now and then.
    ///
    /// ```
    /// # use maty_runtime::{example::counter::client::SendAddOrRead, prelude::*};
    /// fn count<'s>(actor: &mut Actor<()>, next: SendAddOrRead<'s>) -> Done<'s> {
    ///     if next.peer_is_cancelled() { next.leave() } else { next.send_add(1).pause(actor, count) }
    /// }
    /// ```
    #[track_caller]
    fn pause<S: 'static>(
        self,
        _actor: &mut Actor<S>,
        then: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Later<'t>) -> Done<'t> + 'static,
    ) -> Done<'s> {
        self.into_endpoint().arm(|world, id| world.pause(id, resumption::<Self, S>(then)))
    }

    /// Puts the session aside under `switch`, behind any that are there already, until
    /// [`become_`](Actor::become_) or [`ibecome`](Actor::ibecome) gives `then` a value. This is the
    /// paper's `suspend!`. See [`Switch`] for an example.
    ///
    /// If the role that it is to send to is cancelled, it fails as a plain
    /// [`suspend`](Input::suspend) does, and no value is ever given to it.
    #[track_caller]
    fn freeze<S: 'static, T: 'static>(
        self,
        actor: &mut Actor<S>,
        switch: Switch<T>,
        then: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Later<'t>, T) -> Done<'t> + 'static,
    ) -> Done<'s> {
        freeze::<Self, S, T>(self, actor, switch, then, (None, None), false)
    }

    /// Like [`freeze`](Self::freeze), but if it fails, `on_failure` runs.
    #[track_caller]
    fn freeze_or<S: 'static, T: 'static>(
        self,
        actor: &mut Actor<S>,
        switch: Switch<T>,
        then: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Later<'t>, T) -> Done<'t> + 'static,
        on_failure: impl FnOnce(&mut Actor<S>, Failure) + 'static,
    ) -> Done<'s> {
        let failing = (Some(Actor::recovery(on_failure)), None);
        freeze::<Self, S, T>(self, actor, switch, then, failing, false)
    }

    /// Like [`freeze_or`](Self::freeze_or), but it also fails once `timeout` has passed.
    #[track_caller]
    fn freeze_timeout<S: 'static, T: 'static>(
        self,
        actor: &mut Actor<S>,
        switch: Switch<T>,
        timeout: Duration,
        then: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Later<'t>, T) -> Done<'t> + 'static,
        on_failure: impl FnOnce(&mut Actor<S>, Failure) + 'static,
    ) -> Done<'s> {
        let failing = (Some(Actor::recovery(on_failure)), Some(timeout));
        freeze::<Self, S, T>(self, actor, switch, then, failing, false)
    }
}

/// Declares a state's type. For generated code.
#[doc(hidden)]
#[macro_export]
macro_rules! state {
    ($(#[$attribute:meta])* pub struct $name:ident;) => {
        $(#[$attribute])*
        #[must_use = "send, suspend, finish or leave"]
        #[derive(Debug)]
        pub struct $name<'s>($crate::raw::Endpoint<'s>);

        impl<'s> $crate::State<'s> for $name<'s> {
            type Later<'t> = $name<'t>;

            #[inline]
            fn from_endpoint(endpoint: $crate::raw::Endpoint<'s>) -> Self {
                Self(endpoint)
            }

            #[inline]
            fn into_endpoint(self) -> $crate::raw::Endpoint<'s> {
                self.0
            }

            #[inline]
            fn as_endpoint(&self) -> &$crate::raw::Endpoint<'s> {
                &self.0
            }
        }
    };
}

state! {
    /// The last state of every role: `end`.
    pub struct End;
}

impl<'s> End<'s> {
    /// Closes the endpoint, which has done all that its protocol asks.
    #[inline]
    pub fn finish(self) -> Done<'s> {
        self.0.finish()
    }
}
