//! What the generated types have in common.
//!
//! Every state has a lifetime `'s` that stands for its endpoint during one handler. It is invariant
//! and each handler must work for any `'s`, so a state cannot outlive its handler, and the only
//! `Done<'s>` to be had is the one that consumes it.

use std::marker::PhantomData;
use std::time::Duration;

use crate::raw::{Delivery, Endpoint, Spec};
use crate::{Actor, Failure, SessionId, Switch};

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

/// Proof that a handler has dealt with its endpoint, by suspending, finishing or leaving.
#[must_use = "return it from the handler"]
#[derive(Debug)]
pub struct Done<'s>(pub(crate) PhantomData<fn(&'s ()) -> &'s ()>);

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
    fn wait<S: 'static, T: 'static>(
        self,
        actor: &mut Actor<S>,
        work: impl Future<Output = T> + 'static,
        then: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Later<'t>, T) -> Done<'t> + 'static,
    ) -> Done<'s> {
        let (id, done) = self.into_endpoint().park();
        actor.when(work, move |actor, result| {
            actor.resume(id, |actor, endpoint| then(actor, State::from_endpoint(endpoint), result));
        });
        done
    }
}

/// A state that must receive.
pub trait Input<'s>: State<'s> {
    /// The messages that may come, each with its payload and the next state.
    type Message<'t>;

    #[doc(hidden)]
    fn open(delivery: Delivery<'_>) -> Result<Self::Message<'_>, Done<'_>>;

    /// Gives the next message to `handler`. If none can come, the endpoint is cancelled and the
    /// actor crashes, unless it has [a callback for that](Actor::on_failure).
    #[inline]
    fn suspend<S: 'static>(
        self,
        actor: &mut Actor<S>,
        handler: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Message<'t>) -> Done<'t> + 'static,
    ) -> Done<'s> {
        self.suspend_or(actor, handler, Actor::fail)
    }

    /// Like [`suspend`](Self::suspend), but if no message can come, the endpoint is cancelled and
    /// `on_failure` runs.
    #[inline]
    fn suspend_or<S: 'static>(
        self,
        _actor: &mut Actor<S>,
        handler: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Message<'t>) -> Done<'t> + 'static,
        on_failure: impl FnOnce(&mut Actor<S>, Failure) + 'static,
    ) -> Done<'s> {
        suspend::<Self, S>(self, None, handler, on_failure)
    }

    /// Like [`suspend_or`](Self::suspend_or), but it also fails once `timeout` has passed.
    fn suspend_timeout<S: 'static>(
        self,
        _actor: &mut Actor<S>,
        timeout: Duration,
        handler: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Message<'t>) -> Done<'t> + 'static,
        on_failure: impl FnOnce(&mut Actor<S>, Failure) + 'static,
    ) -> Done<'s> {
        suspend::<Self, S>(self, Some(timeout), handler, on_failure)
    }
}

#[inline]
fn suspend<'s, I: Input<'s>, S: 'static>(
    state: I,
    timeout: Option<Duration>,
    handler: impl for<'t> FnOnce(&'t mut Actor<S>, I::Message<'t>) -> Done<'t> + 'static,
    on_failure: impl FnOnce(&mut Actor<S>, Failure) + 'static,
) -> Done<'s> {
    state.into_endpoint().install(
        Box::new(move |body, delivery| match I::open(delivery) {
            Ok(message) => handler(Actor::within(body), message),
            Err(done) => done,
        }),
        Actor::recovery(on_failure),
        timeout,
    )
}

/// A state that must send. Its type has a method for each message.
pub trait Output<'s>: State<'s> {
    /// Whether the role to be sent to is known to be cancelled. A send to it would be dropped.
    fn peer_is_cancelled(&self) -> bool {
        self.as_endpoint().sends_in_vain()
    }

    /// Lets other handlers run, and waits while the peer is behind with what it can receive. A role
    /// that sends without receiving should pause now and then, or it will fill its queue.
    ///
    /// ```
    /// # use maty_runtime::{example::counter::client::SendAddOrRead, prelude::*};
    /// fn count<'s>(actor: &mut Actor<()>, next: SendAddOrRead<'s>) -> Done<'s> {
    ///     if next.peer_is_cancelled() { next.leave() } else { next.send_add(1).pause(actor, count) }
    /// }
    /// ```
    fn pause<S: 'static>(
        self,
        _actor: &mut Actor<S>,
        then: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Later<'t>) -> Done<'t> + 'static,
    ) -> Done<'s> {
        self.into_endpoint().defer(Box::new(move |body, endpoint| {
            then(Actor::within(body), State::from_endpoint(endpoint))
        }))
    }

    /// Puts the session aside under `switch`, behind any that are there already, until
    /// [`become_`](Actor::become_) or [`ibecome`](Actor::ibecome) gives `then` a value. This is the
    /// paper's `suspend!`. See [`Switch`] for an example.
    fn freeze<S: 'static, T: 'static>(
        self,
        actor: &mut Actor<S>,
        switch: Switch<T>,
        then: impl for<'t> FnOnce(&'t mut Actor<S>, Self::Later<'t>, T) -> Done<'t> + 'static,
    ) -> Done<'s> {
        let (id, done) = self.into_endpoint().park();
        actor.keep_frozen(switch, id, move |actor, id, value| {
            actor.resume(id, |actor, endpoint| then(actor, State::from_endpoint(endpoint), value));
        });
        done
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
