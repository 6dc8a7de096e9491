//! An actor, as its own handlers see it.

use std::any::{Any, TypeId, type_name};
use std::fmt;
use std::panic::resume_unwind;
use std::rc::Rc;
use std::time::Duration;

use crate::engine::{ActorId, EndpointId, Engine, Recovery, Sleep, Urgency};
use crate::raw::Endpoint;
use crate::switch::Switches;
use crate::{AccessPoint, Done, Failure, FailureKind, Pid, Role, State};

/// An actor with a state of type `S`. Its handlers and callbacks run one at a time, each with
/// `&mut Actor<S>`, and must not block.
///
/// An actor has *finished* when it has no session, registration, monitor or work left, and a node
/// then drops its state. It *crashes* when it panics or [raises](Self::raise): its state and work
/// are dropped, its endpoints and registrations are cancelled, and its monitors are told.
pub struct Actor<S> {
    /// The actor's own state, which all its sessions share.
    pub state: S,
    pub(crate) engine: Rc<Engine>,
    pub(crate) id: ActorId,
    pub(crate) switches: Switches<S>,
    on_failure: Option<Rc<Fallback<S>>>,
}

type Fallback<S> = dyn Fn(&mut Actor<S>, Failure);

impl<S: 'static> Actor<S> {
    /// Makes an actor, which will run `init` once the current handler has returned.
    pub fn spawn<T: 'static>(&self, state: T, init: impl FnOnce(&mut Actor<T>) + 'static) -> Pid {
        Actor::create(&self.engine, state, init)
    }

    /// Offers to play `role` in one session of `point`. Once every role has an offer, the session
    /// begins, and `start` gets the role's first state.
    ///
    /// If the access point is on another node, the offer may be refused or the connection may fail.
    /// The actor then crashes, unless it has [a callback for that](Self::on_failure).
    pub fn register<R: Role>(
        &mut self,
        point: &AccessPoint<R::Protocol>,
        role: R,
        start: impl for<'t> FnOnce(&'t mut Self, R::Start<'t>) -> Done<'t> + 'static,
    ) {
        self.register_or(point, role, start, Self::fail);
    }

    /// Like [`register`](Self::register), but `on_failure` runs if the offer fails.
    pub fn register_or<R: Role>(
        &mut self,
        point: &AccessPoint<R::Protocol>,
        role: R,
        start: impl for<'t> FnOnce(&'t mut Self, R::Start<'t>) -> Done<'t> + 'static,
        on_failure: impl FnOnce(&mut Self, Failure) + 'static,
    ) {
        self.engine.world().register(
            self.id,
            &point.point,
            role.place(),
            Box::new(|body, endpoint| start(Self::within(body), State::from_endpoint(endpoint))),
            Self::recovery(on_failure),
        );
    }

    /// Like [`register`](Self::register), but it registers again as each session starts, as a
    /// server does. It stops once an offer fails or the node shuts down.
    ///
    /// ```
    /// # use maty_runtime::{example::counter::{Counter, Server, server}, prelude::*};
    /// # fn serve<'s>(_: &mut Actor<i64>, _: server::AddOrRead<'s>) -> Done<'s> { todo!() }
    /// fn init(actor: &mut Actor<i64>, point: &AccessPoint<Counter>) {
    ///     // One client's failure should not end the sessions of the others.
    ///     actor.on_failure(|_, failure| eprintln!("{failure}"));
    ///     actor.accept(point, Server, |actor, start| start.suspend(actor, serve));
    /// }
    /// ```
    pub fn accept<R: Role + Copy>(
        &mut self,
        point: &AccessPoint<R::Protocol>,
        role: R,
        start: impl for<'t> FnOnce(&'t mut Self, R::Start<'t>) -> Done<'t> + Clone + 'static,
    ) {
        let same = point.clone();
        self.register(point, role, move |actor, state| {
            actor.accept(&same, role, start.clone());
            start(actor, state)
        });
    }

    /// Sets what happens when an endpoint or a registration with no callback of its own fails.
    /// Without this the actor crashes, as in the paper, and all its other sessions with it.
    pub fn on_failure(&mut self, callback: impl Fn(&mut Self, Failure) + 'static) {
        self.on_failure = Some(Rc::new(callback));
    }

    /// Crashes the actor. It unwinds like a panic, but prints nothing and fails no simulation.
    pub fn raise(&mut self, reason: impl fmt::Display) -> ! {
        resume_unwind(Box::new(Failure::new(FailureKind::Raised, reason)))
    }

    /// Runs `callback` once if the actor `pid` crashes or has crashed, or if the connection that
    /// brought `pid` is lost. An actor that finishes has not crashed.
    ///
    /// ```
    /// # use maty_runtime::prelude::*;
    /// # fn work(child: &mut Actor<u32>) { if child.state < 3 { child.raise("not yet") } }
    /// fn supervise(actor: &mut Actor<u32>) {
    ///     actor.state += 1;
    ///     let child = actor.spawn(actor.state, work);
    ///     actor.monitor(&child, |actor, _| supervise(actor));
    /// }
    /// # let mut simulator = Simulator::new(0);
    /// # simulator.spawn(0, supervise);
    /// # assert_eq!(simulator.run().unwrap().crashes, 2);
    /// ```
    pub fn monitor(&mut self, pid: &Pid, callback: impl FnOnce(&mut Self, Failure) + 'static) {
        let work = self.add_work(pid.crash(), Urgency::Passive, |actor, crash| {
            if let Some(failure) = crash {
                callback(actor, failure);
            }
        });
        self.engine.world().monitor(&pid.0, work);
    }

    /// Starts `work`, and runs `callback` with its result. If the actor crashes, `work` is dropped;
    /// if `work` panics, the actor crashes.
    ///
    /// A node polls it on its own thread within tokio, so it may use tokio's sockets, timers and
    /// `spawn_blocking`. The simulator has none of those: there it may await
    /// [`sleep`](Self::sleep) and channels.
    ///
    /// ```
    /// # use maty_runtime::prelude::*;
    /// let mut simulator = Simulator::new(0);
    /// simulator.spawn(0, |actor| actor.when(async { 6 * 7 }, |actor, answer| actor.state = answer));
    /// simulator.run()?;
    /// assert_eq!(*simulator.states::<i32>()[0], 42);
    /// # Ok::<(), maty_runtime::Error>(())
    /// ```
    pub fn when<T: 'static>(
        &mut self,
        work: impl Future<Output = T> + 'static,
        callback: impl FnOnce(&mut Self, T) + 'static,
    ) {
        self.add_work(work, Urgency::Active, callback);
    }

    /// Runs `callback` once `delay` has passed. A shutdown does not wait for it.
    pub fn after(&mut self, delay: Duration, callback: impl FnOnce(&mut Self) + 'static) {
        self.add_work(self.sleep(delay), Urgency::Passive, |actor, ()| callback(actor));
    }

    /// A future that is ready once `delay` has passed on the node's clock or the simulator's.
    pub fn sleep(&self, delay: Duration) -> impl Future<Output = ()> + use<S> {
        Sleep::new(&self.engine.world().clock, delay)
    }

    /// The time since the node or the simulator was made.
    pub fn now(&self) -> Duration {
        self.engine.world().clock.now()
    }

    /// A number below `bound`, or 0 if that is 0. It follows from the seed, and is no secret.
    pub fn choose(&self, bound: usize) -> usize {
        self.engine.world().random.below(bound)
    }

    /// The actor's name, by which others can monitor it.
    pub fn pid(&self) -> Pid {
        self.engine.world().pid(self.id)
    }

    /// Begins a [graceful shutdown](crate::Node::run_until) of the actor's node. In the simulator,
    /// no more sessions begin.
    pub fn shut_down(&self) {
        self.engine.world().drain();
    }

    pub(crate) fn create(
        engine: &Rc<Engine>,
        state: S,
        init: impl FnOnce(&mut Self) + 'static,
    ) -> Pid {
        let body = |id| -> Box<dyn Any> {
            let (engine, switches) = (Rc::clone(engine), Switches::default());
            Box::new(Self { state, engine, id, switches, on_failure: None })
        };
        let init = Box::new(|body: &mut dyn Any| init(Self::within(body)));
        engine.world().spawn((type_name::<S>(), TypeId::of::<S>()), body, init)
    }

    /// The engine keeps actors without their types.
    #[inline]
    pub(crate) fn within(body: &mut dyn Any) -> &mut Self {
        body.downcast_mut().expect("a callback runs on the actor that made it")
    }

    #[inline]
    pub(crate) fn recovery(callback: impl FnOnce(&mut Self, Failure) + 'static) -> Recovery {
        Box::new(|body, failure| callback(Self::within(body), failure))
    }

    /// What a failure does by default. It does not unwind, so a peer cannot abort the process.
    pub(crate) fn fail(&mut self, failure: Failure) {
        match self.on_failure.clone() {
            Some(callback) => callback(self, failure),
            None => self.engine.world().crash(self.id, &Failure::new(FailureKind::Raised, failure)),
        }
    }

    /// Goes on with an endpoint that was parked.
    pub(crate) fn resume(
        &mut self,
        id: EndpointId,
        then: impl for<'t> FnOnce(&'t mut Self, Endpoint<'t>) -> Done<'t>,
    ) {
        let engine = Rc::clone(&self.engine);
        let _: Done = then(self, Endpoint::new(&engine, id));
    }

    fn add_work<T: 'static>(
        &mut self,
        work: impl Future<Output = T> + 'static,
        urgency: Urgency,
        callback: impl FnOnce(&mut Self, T) + 'static,
    ) -> crate::engine::WorkId {
        let future = Box::pin(async move {
            let result = work.await;
            Box::new(|body: &mut dyn Any| callback(Self::within(body), result)) as _
        });
        self.engine.world().add_work(self.id, future, urgency)
    }
}

impl<S: fmt::Debug> fmt::Debug for Actor<S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Actor").field("state", &self.state).finish_non_exhaustive()
    }
}
