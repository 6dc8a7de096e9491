//! An actor, as its own handlers see it.

use std::any::{Any, TypeId, type_name};
use std::fmt;
use std::panic::{Location, resume_unwind};
use std::rc::Rc;
use std::time::Duration;

use crate::engine::{
    ActorId, EndpointId, Engine, Pending, Recovery, Sign, Sleep, Urgency, WorkId, complain,
};
use crate::error::{Failure, FailureKind};
use crate::name::SessionId;
use crate::pid::Pid;
use crate::raw::endpoint::{Done, Endpoint};

/// An actor with a state of type `S`. Its handlers and callbacks run one at a time, each with
/// `&mut Actor<S>`, and must not block.
///
/// An actor has *finished* when it has no session, registration, monitor, work or child left, and a
/// node then drops its state. It *crashes* when it panics or [raises](Self::raise): its state and work
/// are dropped, its endpoints and registrations are cancelled, and its monitors are told.
pub struct Actor<S> {
    /// The actor's own state, which all its sessions share.
    pub state: S,
    pub(crate) engine: Rc<Engine>,
    pub(crate) id: ActorId,
    on_failure: Option<Rc<Fallback<S>>>,
}

type Fallback<S> = dyn Fn(&mut Actor<S>, Failure);

impl<S: 'static> Actor<S> {
    /// Makes an actor, which will run `init` once the current handler has returned.
    #[track_caller]
    pub fn spawn<T: 'static>(&self, state: T, init: impl FnOnce(&mut Actor<T>) + 'static) -> Pid {
        Actor::create(&self.engine, state, init, None)
    }

    /// Like [`spawn`](Self::spawn), but the child ends when this actor crashes or
    /// [stops](Self::stop): its sessions are cancelled, and to its monitors it has crashed. This
    /// actor does not finish before it.
    #[track_caller]
    pub fn spawn_child<T: 'static>(
        &self,
        state: T,
        init: impl FnOnce(&mut Actor<T>) + 'static,
    ) -> Pid {
        Actor::create(&self.engine, state, init, Some(self.id))
    }

    /// Makes the actor finish once the current handler has returned. Its sessions, registrations and
    /// work are cancelled with no callbacks, and its children end.
    pub fn stop(&mut self) {
        self.engine.world().actors[self.id].is_stopping = true;
    }

    /// [Leaves](crate::State::leave) a session in which the actor is suspended, paused, frozen or
    /// waiting for work, with no callback, and says whether there was one.
    pub fn leave(&mut self, session: SessionId) -> bool {
        self.engine.world().leave_session(self.id, session)
    }

    /// Sets what happens when an endpoint or a registration with no callback of its own fails.
    /// Without this the actor crashes, as in the paper, and all its other sessions with it. Only a
    /// session that was [accepted](Self::accept) fails alone.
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
    #[track_caller]
    pub fn monitor(&mut self, pid: &Pid, callback: impl FnOnce(&mut Self, Failure) + 'static) {
        let work =
            self.add_work(pid.crash(), Urgency::Passive, "hears from a monitor", |actor, crash| {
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
    #[track_caller]
    pub fn when<T: 'static>(
        &mut self,
        work: impl Future<Output = T> + 'static,
        callback: impl FnOnce(&mut Self, T) + 'static,
    ) {
        self.add_work(work, Urgency::Active, "gets the result of its async work", callback);
    }

    /// Runs `callback` once `delay` has passed. A shutdown does not wait for it.
    #[track_caller]
    pub fn after(&mut self, delay: Duration, callback: impl FnOnce(&mut Self) + 'static) {
        self.add_work(self.sleep(delay), Urgency::Passive, "hears its timer", |actor, ()| {
            callback(actor)
        });
    }

    /// A future that is ready once `delay` has passed on the node's clock or the simulator's.
    pub fn sleep(&self, delay: Duration) -> impl Future<Output = ()> + use<S> {
        Sleep::new(&self.engine.world().clock, delay)
    }

    /// The time since the node or the simulator was made.
    pub fn now(&self) -> Duration {
        self.engine.world().clock.now()
    }

    /// A number below `bound`, or 0 if that is 0. It is no secret. A search tries each.
    pub fn choose(&self, bound: usize) -> usize {
        let mut world = self.engine.world();
        let chosen = world.choose(bound);
        world.remark(|_| format!("choose({bound}) = {chosen}"));
        chosen
    }

    /// The actor's name, by which others can monitor it.
    pub fn pid(&self) -> Pid {
        Pid(Rc::clone(&self.engine.view().actors[self.id].life))
    }

    /// Begins a [graceful shutdown](crate::Node::run_until) of the actor's node. In the simulator,
    /// no more sessions begin.
    pub fn shut_down(&self) {
        self.engine.world().drain();
    }

    /// Runs `callback` once a shutdown has begun. Sessions and async work that it ends or starts
    /// have the shutdown's grace. Like a monitor it keeps the actor, but it does not keep a node
    /// running.
    #[track_caller]
    pub fn on_shutdown(&mut self, callback: impl FnOnce(&mut Self) + 'static) {
        self.add_work(async {}, Urgency::Farewell, "hears of the shutdown", |actor, ()| {
            callback(actor)
        });
    }

    /// Whether a shutdown has begun.
    pub fn is_shutting_down(&self) -> bool {
        self.engine.view().draining
    }

    #[track_caller]
    pub(crate) fn create(
        engine: &Rc<Engine>,
        state: S,
        init: impl FnOnce(&mut Self) + 'static,
        parent: Option<ActorId>,
    ) -> Pid {
        let body = |id| -> Box<dyn Any> {
            Box::new(Self { state, engine: Rc::clone(engine), id, on_failure: None })
        };
        let init = Box::new(|body: &mut dyn Any| init(Self::of(body)));
        let kind = (type_name::<S>(), TypeId::of::<S>());
        Pid(engine.world().spawn(kind, body, (init, Self::fail), (parent, Location::caller())))
    }

    /// The engine keeps actors without their types.
    #[inline]
    pub(crate) fn of(body: &mut dyn Any) -> &mut Self {
        body.downcast_mut().expect("a callback runs on the actor that made it")
    }

    #[inline]
    pub(crate) fn recovery(callback: impl FnOnce(&mut Self, Failure) + 'static) -> Recovery {
        Box::new(|body, failure| callback(Self::hear(body, &failure), failure))
    }

    #[cold]
    fn hear<'a>(body: &'a mut dyn Any, failure: &Failure) -> &'a mut Self {
        let actor = Self::of(body);
        actor.engine.world().remark(|_| format!("hears that {failure}"));
        actor
    }

    /// What a failure does by default. It does not unwind, so a peer cannot abort the process.
    fn fail(body: &mut dyn Any, failure: Failure) {
        let actor = Self::hear(body, &failure);
        match actor.on_failure.clone() {
            Some(callback) => callback(actor, failure),
            None if failure.is_contained() => complain(actor.engine.view().mode, &failure),
            None => {
                actor.engine.world().crash(actor.id, &Failure::new(FailureKind::Raised, failure))
            }
        }
    }

    /// Gives `then` an endpoint that the world has kept.
    #[inline]
    pub(crate) fn resume(
        &mut self,
        id: EndpointId,
        then: impl for<'t> FnOnce(&'t mut Self, Endpoint<'t>) -> Done<'t>,
    ) {
        let engine = Rc::clone(&self.engine);
        let _: Done = then(self, Endpoint::new(&engine, id));
    }

    #[track_caller]
    pub(crate) fn add_work<T: 'static>(
        &mut self,
        work: impl Future<Output = T> + 'static,
        urgency: Urgency,
        words: &'static str,
        callback: impl FnOnce(&mut Self, T) + 'static,
    ) -> WorkId {
        let mut world = self.engine.world();
        let id = world.add_work(self.id, Self::pending(work, callback), urgency, None);
        world.signal(Sign::Working(id, words, Location::caller()));
        id
    }

    pub(crate) fn pending<T: 'static>(
        work: impl Future<Output = T> + 'static,
        callback: impl FnOnce(&mut Self, T) + 'static,
    ) -> Pending {
        Box::pin(async move {
            let result = work.await;
            Box::new(|body: &mut dyn Any| callback(Self::of(body), result)) as _
        })
    }
}

impl<S: fmt::Debug> fmt::Debug for Actor<S> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Actor").field("state", &self.state).finish_non_exhaustive()
    }
}
