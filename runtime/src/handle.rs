//! Calling an actor from other threads and tasks.

use std::fmt;
use std::sync::Arc;

use tokio::sync::{Mutex, mpsc, oneshot};

use crate::actor::Actor;
use crate::engine::{Traced, Urgency};
use crate::error::{Failure, FailureKind};

/// The calls that may be queued before a caller waits.
const QUEUED: usize = 1024;

type Call<S> = Box<dyn FnOnce(&mut Actor<S>) + Send>;

/// A way to call an actor with a state of type `S` from any thread or task. It is `Send`, `Sync` and
/// `Clone`, whatever `S` is. While one is held, the actor does not finish and its node runs on.
///
/// ```
/// use maty_runtime::{Handle, Node};
///
/// let (handle, calls) = Handle::<u64>::new();
/// let node = std::thread::spawn(move || {
///     let mut node = Node::new();
///     node.spawn(41, move |actor| actor.take_calls(&calls));
///     node.run_blocking()
/// });
///
/// # tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
/// let next = handle.call(|actor| actor.state + 1).await?;
/// assert_eq!(next, 42);
/// # Ok::<(), maty_runtime::Failure>(()) })?;
///
/// drop(handle);
/// node.join().unwrap()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Handle<S>(mpsc::Sender<Call<S>>);

/// The other end of a [`Handle`], for an actor to [take](Actor::take_calls). Calls wait while this
/// or a clone is held, so a handle lasts across the restarts of a supervised actor.
pub struct Calls<S>(Arc<Mutex<mpsc::Receiver<Call<S>>>>, Traced);

/// Where the answer to an [`ask`](Handle::ask) goes. Dropping it fails the caller.
#[derive(Debug)]
pub struct Reply<T>(oneshot::Sender<T>, Traced);

impl<S: 'static> Handle<S> {
    /// A handle and its other end, which can be made before the actor and on another thread.
    pub fn new() -> (Self, Calls<S>) {
        let (sender, receiver) = mpsc::channel(QUEUED);
        (Self(sender), Calls(Arc::new(Mutex::new(receiver)), Traced))
    }

    /// Runs `call` as a callback of the actor, and gives its result. It fails if the actor is gone,
    /// or crashes in the call.
    pub async fn call<T: Send + 'static>(
        &self,
        call: impl FnOnce(&mut Actor<S>) -> T + Send + 'static,
    ) -> Result<T, Failure> {
        self.ask(|actor, reply| reply.send(call(actor))).await
    }

    /// Like [`call`](Self::call), for an answer that comes later, as at the end of a session. It
    /// also fails if the [`Reply`] is dropped, as it is with the handler of a session that fails.
    pub async fn ask<T: Send + 'static>(
        &self,
        call: impl FnOnce(&mut Actor<S>, Reply<T>) + Send + 'static,
    ) -> Result<T, Failure> {
        let failure = |text| Failure::new(FailureKind::Cancelled, text);
        let (reply, answer) = oneshot::channel();
        let (reply, caller) = (Reply(reply, Traced), Traced);
        caller.touch();
        let sent = self.0.send(Box::new(|actor| call(actor, reply))).await;
        sent.map_err(|_| failure("the actor is gone"))?;
        answer.await.map_err(|_| failure("the actor gave no answer"))
    }
}

impl<T> Reply<T> {
    /// Answers the caller, if it still waits.
    pub fn send(self, answer: T) {
        _ = self.0.send(answer);
    }

    /// Whether the caller has stopped waiting.
    pub fn is_abandoned(&self) -> bool {
        self.1.touch();
        self.0.is_closed()
    }
}

impl<S: 'static> Actor<S> {
    /// A new [`Handle`] to this actor.
    #[track_caller]
    pub fn handle(&mut self) -> Handle<S> {
        let (handle, calls) = Handle::new();
        self.take_calls(&calls);
        handle
    }

    /// Runs each of `calls` as a callback, until every clone of their handle is dropped. A shutdown
    /// does not wait for more of them.
    #[track_caller]
    pub fn take_calls(&mut self, calls: &Calls<S>) {
        let (calls, scope) = (calls.clone(), self.engine.view().scope.map(|(scope, _)| scope));
        let next = async move {
            calls.1.touch();
            let call = calls.0.lock().await.recv().await;
            Some((call?, calls))
        };
        self.add_work(next, Urgency::Listening, "hears from a handle", move |actor, next| {
            if let Some((call, calls)) = next {
                actor.under(scope, None, |actor| actor.take_calls(&calls));
                call(actor);
            }
        });
    }
}

impl<S> Clone for Handle<S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<S> Clone for Calls<S> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0), Traced)
    }
}

impl<S> fmt::Debug for Handle<S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Handle").finish_non_exhaustive()
    }
}

impl<S> fmt::Debug for Calls<S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Calls").finish_non_exhaustive()
    }
}
