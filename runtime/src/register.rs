//! How an actor gets into sessions.

use std::panic::Location;

use crate::actor::Actor;
use crate::engine::{Recovery, Resume, Site};
use crate::error::Failure;
use crate::point::AccessPoint;
use crate::raw::endpoint::Done;
use crate::state::{Role, State};

impl<S: 'static> Actor<S> {
    /// Offers to play `role` in one session of `point`. Once every role has an offer, the session
    /// begins, and `start` gets the role's first state.
    ///
    /// If the access point is on another node, the offer may be refused or the connection may fail.
    /// The actor then crashes, unless it has [a callback for that](Self::on_failure).
    #[track_caller]
    pub fn register<R: Role>(
        &mut self,
        point: &AccessPoint<R::Protocol>,
        role: R,
        start: impl for<'t> FnOnce(&'t mut Self, R::Start<'t>) -> Done<'t> + 'static,
    ) {
        self.offer(point, role, start, None);
    }

    /// Like [`register`](Self::register), but `on_failure` runs if the offer fails.
    #[track_caller]
    pub fn register_or<R: Role>(
        &mut self,
        point: &AccessPoint<R::Protocol>,
        role: R,
        start: impl for<'t> FnOnce(&'t mut Self, R::Start<'t>) -> Done<'t> + 'static,
        on_failure: impl FnOnce(&mut Self, Failure) + 'static,
    ) {
        self.offer(point, role, start, Some(Self::recovery(on_failure)));
    }

    /// Like [`register`](Self::register), but it registers again as each session starts, as a
    /// server does. A session that fails costs only itself: with no callback, the failure is
    /// reported and the actor lives on.
    ///
    /// At a [remote](AccessPoint::remote) access point it tries again, with a growing wait, while that
    /// node or its server is away. Any other refusal fails like that of `register`, and ends it. So
    /// do a shutdown and [`cancel`](Self::cancel).
    ///
    /// ```
    /// # use maty_runtime::{example::counter::{Counter, Server, server}, prelude::*};
    /// # fn serve<'s>(_: &mut Actor<i64>, _: server::AddOrRead<'s>) -> Done<'s> { todo!() }
    /// fn init(actor: &mut Actor<i64>, point: &AccessPoint<Counter>) {
    ///     actor.accept(point, Server, |actor, start| start.suspend(actor, serve));
    /// }
    /// ```
    #[track_caller]
    pub fn accept<R: Role + Copy>(
        &mut self,
        point: &AccessPoint<R::Protocol>,
        role: R,
        start: impl for<'t> FnOnce(&'t mut Self, R::Start<'t>) -> Done<'t> + Clone + 'static,
    ) {
        self.accept_at(Location::caller(), point, role, start);
    }

    fn accept_at<R: Role + Copy>(
        &mut self,
        site: Site,
        point: &AccessPoint<R::Protocol>,
        role: R,
        start: impl for<'t> FnOnce(&'t mut Self, R::Start<'t>) -> Done<'t> + Clone + 'static,
    ) {
        let same = point.clone();
        let start: Resume = Box::new(move |body, id| {
            let actor = Self::of(body);
            let next = actor.engine.world().take_offer(id);
            if let Some(scope) = next {
                actor.under(scope, None, |actor| actor.accept_at(site, &same, role, start.clone()));
            }
            actor.resume(id, |actor, endpoint| start(actor, State::from_endpoint(endpoint)));
        });
        self.engine.world().register(
            self.id,
            &point.point,
            role.place(),
            (start, None, site),
            true,
        );
    }

    #[track_caller]
    fn offer<R: Role>(
        &mut self,
        point: &AccessPoint<R::Protocol>,
        role: R,
        start: impl for<'t> FnOnce(&'t mut Self, R::Start<'t>) -> Done<'t> + 'static,
        recovery: Option<Recovery>,
    ) {
        let start: Resume = Box::new(|body, id| {
            Self::of(body)
                .resume(id, |actor, endpoint| start(actor, State::from_endpoint(endpoint)));
        });
        let code = (start, recovery, Location::caller());
        self.engine.world().register(self.id, &point.point, role.place(), code, false);
    }
}
