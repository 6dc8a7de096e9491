//! Cancelling what an actor has begun, and giving it a deadline.

use std::mem;
use std::time::Duration;

use crate::actor::Actor;
use crate::engine::ScopeId;

/// The registrations, timers, monitors and async work that were begun in one call of
/// [`Actor::scope`], by which to [cancel](Actor::cancel) them. It has a meaning only on its node.
///
/// ```
/// # use maty_runtime::prelude::*;
/// # use std::time::Duration;
/// let mut simulator = Simulator::new(0);
/// simulator.spawn((), |actor| {
///     let alarm = actor.scope(|actor| actor.after(Duration::from_secs(9), |_| panic!("too late")));
///     actor.after(Duration::from_secs(1), move |actor| actor.cancel(alarm));
/// });
/// simulator.run()?;
/// # Ok::<(), maty_runtime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scope(ScopeId);

impl<S: 'static> Actor<S> {
    /// Runs `begin`, and gives the scope of each registration, `accept`, timer, monitor and async
    /// work that it begins. What their callbacks begin later is not in it, and nor is what is begun
    /// in an inner scope.
    pub fn scope(&mut self, begin: impl FnOnce(&mut Self)) -> Scope {
        self.new_scope(None, begin)
    }

    /// Like [`scope`](Self::scope), with a deadline. Once `timeout` has passed, a registration whose
    /// session has not begun fails with [`Timeout`](crate::FailureKind::Timeout), and the rest is
    /// dropped. For an `accept`, the deadline is for its first session.
    pub fn scope_timeout(&mut self, timeout: Duration, begin: impl FnOnce(&mut Self)) -> Scope {
        self.new_scope(Some(timeout), begin)
    }

    /// Drops what is left of `scope`, with no callbacks. A session that has begun still starts.
    pub fn cancel(&mut self, scope: Scope) {
        self.engine.world().cancel_scope(scope.0);
    }

    fn new_scope(&mut self, timeout: Option<Duration>, begin: impl FnOnce(&mut Self)) -> Scope {
        let scope = self.engine.world().new_scope();
        self.under(Some(scope), timeout, begin);
        Scope(scope)
    }

    /// Runs `begin` in `scope`, or in none.
    pub(crate) fn under(
        &mut self,
        scope: Option<ScopeId>,
        timeout: Option<Duration>,
        begin: impl FnOnce(&mut Self),
    ) {
        let outer = mem::replace(&mut self.engine.world().scope, scope.map(|own| (own, timeout)));
        begin(self);
        self.engine.world().scope = outer;
    }
}
