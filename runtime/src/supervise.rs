//! Children that are restarted when they crash.

use std::rc::Rc;

use crate::actor::Actor;

impl<S: 'static> Actor<S> {
    /// Spawns a [child](Self::spawn_child) with a state from `state`, and again after each crash,
    /// until the node shuts down. The wait before a restart doubles from 50 ms to half of
    /// [`Limits::restart`](crate::Limits::restart), and begins anew after a child that lived for
    /// all of that. A child that finishes is not restarted.
    ///
    /// ```
    /// # use maty_runtime::{example::counter::{Counter, Server, server}, prelude::*};
    /// # fn serve<'s>(_: &mut Actor<i64>, _: server::AddOrRead<'s>) -> Done<'s> { todo!() }
    /// fn init(actor: &mut Actor<()>, point: AccessPoint<Counter>) {
    ///     actor.supervise(|| 0, move |child| {
    ///         child.accept(&point, Server, |child, start| start.suspend(child, serve));
    ///     });
    /// }
    /// ```
    pub fn supervise<T: 'static>(
        &mut self,
        state: impl Fn() -> T + 'static,
        init: impl Fn(&mut Actor<T>) + 'static,
    ) {
        self.start_child(Rc::new((state, init)), 0);
    }

    fn start_child<T: 'static>(
        &mut self,
        recipe: Rc<(impl Fn() -> T + 'static, impl Fn(&mut Actor<T>) + 'static)>,
        failures: u32,
    ) {
        let (same, born) = (Rc::clone(&recipe), self.now());
        let child = self.spawn_child(recipe.0(), move |child| same.1(child));
        self.monitor(&child, move |actor, _| {
            let limits = actor.engine.view().limits;
            let failures = if actor.now() - born >= limits.restart { 0 } else { failures };
            actor.after(limits.backoff(failures), move |actor| {
                if !actor.is_shutting_down() {
                    actor.start_child(recipe, failures.saturating_add(1));
                }
            });
        });
    }
}
