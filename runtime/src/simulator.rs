//! The driver that runs actors from a seed.

use std::any::TypeId;
use std::cell::Ref;
use std::ops::{Deref, DerefMut};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::time::Duration;

use crate::actor::Actor;
use crate::engine::{ActorId, Event, Log, Mode, Urgency, World};
use crate::error::{Error, Failure, FailureKind};
use crate::pid::Pid;
use crate::summary::Summary;
use crate::system::System;

/// Steps for each event that a run may take. Timers and switches are steps but not events.
const STEPS_PER_EVENT: u64 = 10;

/// Runs actors in an order that a seed decides, on a virtual clock.
///
/// Each step takes any one of the things that are ready, and an access point matches any of its
/// offers. The same seed and actors give the same run, provided that the actors take their time
/// from [`Actor::now`] and their chances from [`Actor::choose`], and do not walk a `HashMap`.
///
/// ```
/// use maty_runtime::prelude::*;
///
/// Simulator::try_seeds(0..100, |simulator| {
///     simulator.spawn(Vec::<u8>::new(), |actor| {
///         actor.when(async { 1 }, |actor, number| actor.state.push(number));
///         actor.when(async { 2 }, |actor, number| actor.state.push(number));
///     });
///     simulator.run().unwrap();
///     assert_eq!(simulator.states::<Vec<u8>>()[0].len(), 2);
/// });
/// ```
pub struct Simulator {
    system: System,
    seed: u64,
    jitter: Duration,
    injections: Vec<Injection>,
    steps: u64,
}

struct Injection {
    kind: TypeId,
    left: u32,
    chance: f64,
}

impl Simulator {
    /// A simulator with no actors.
    pub fn new(seed: u64) -> Self {
        let mut system = System::new(Mode::Simulated, seed);
        system.limit(|limits| limits.events = 1_000_000);
        Self { system, seed, jitter: Duration::from_millis(1), injections: Vec::new(), steps: 0 }
    }

    /// Calls `test` with a new simulator for each seed. If the environment variable `MATY_SEED` is
    /// set, it tries that seed alone.
    ///
    /// # Panics
    ///
    /// If `test` does, or an actor has panicked and [`run`](Self::run) has not reported it. The
    /// message has the seed that replays it.
    pub fn try_seeds(seeds: impl IntoIterator<Item = u64>, mut test: impl FnMut(&mut Self)) {
        let mut attempt = |seed| {
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                let mut simulator = Self::new(seed);
                test(&mut simulator);
                if let Some(failure) = &simulator.engine.view().first_panic {
                    panic!("{failure}");
                }
            }));
            assert!(
                outcome.is_ok(),
                "the test failed with seed {seed}: replay it with MATY_SEED={seed}"
            );
        };
        match std::env::var("MATY_SEED") {
            Ok(seed) => attempt(seed.parse().expect("MATY_SEED is a number")),
            Err(_) => seeds.into_iter().for_each(attempt),
        }
    }

    /// Sets the most virtual time that a step takes: 1 ms by default. With more, timeouts race
    /// with messages more often. With none, time passes only when nothing is ready.
    pub fn jitter(&mut self, most: Duration) {
        self.jitter = most;
    }

    /// Crashes up to `most` actors whose state is an `S`. At each of its steps such an actor
    /// crashes with probability `chance`: before the handler, at one of its sends, or after it.
    pub fn inject_crashes<S: 'static>(&mut self, most: u32, chance: f64) {
        self.injections.push(Injection { kind: TypeId::of::<S>(), left: most, chance });
    }

    /// Crashes an actor now, unless it has crashed or finished.
    pub fn crash(&mut self, pid: &Pid) {
        let found = self.engine.view().find(&pid.0);
        found.into_iter().for_each(|actor| self.inject(actor));
    }

    /// Runs until nothing more can happen, or for [`Limits::events`](crate::Limits::events) events
    /// or ten times as many steps. In the first case the log ends with `quiescent`.
    ///
    /// It is an error if an actor has panicked, so an `assert!` in a handler fails the test. The
    /// run goes on after a panic, as on a node.
    pub fn run(&mut self) -> Result<Summary, Error> {
        while self.step() {}
        let mut world = self.engine.world();
        let quiescent = !self.is_spent(&world) && !world.has(Urgency::Active);
        world.conclude(quiescent);
        if quiescent {
            world.log.iter_mut().for_each(Log::quiescent);
        }
        world.log.as_mut().map_or(Ok(()), Log::check)?;
        match world.first_panic.take() {
            Some(failure) => Err(Error::Panicked { seed: self.seed, failure }),
            None => Ok(world.summary),
        }
    }

    /// Takes one step, after which a test can look at the [`states`](Self::states). It returns
    /// `false` where [`run`](Self::run) would stop. That reports a panic, as does
    /// [`try_seeds`](Self::try_seeds).
    pub fn step(&mut self) -> bool {
        let Some(event) = self.pick() else { return false };
        self.steps += 1;
        let engine = &self.system.engine;
        let victim = victim(&mut engine.world(), &mut self.injections, &event);
        let Some(actor) = victim else {
            engine.step(event, 1);
            return true;
        };
        let moment = engine.world().random.below(4);
        if moment == 0 {
            self.inject(actor);
        }
        self.engine.world().fuse = moment.checked_sub(1);
        self.engine.step(event, 1);
        self.engine.world().fuse = None;
        self.inject(actor);
        true
    }

    /// The seed that it was made with.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The virtual time.
    pub fn now(&self) -> Duration {
        self.engine.view().clock.now()
    }

    /// The state of an actor, unless it has crashed or its state is no `S`. Unlike a node, a
    /// simulator keeps the states of actors that have finished.
    pub fn state<S: 'static>(&self, pid: &Pid) -> Option<Ref<'_, S>> {
        let state = Ref::filter_map(self.engine.view(), |world| {
            let body = world.actors[world.find(&pid.0)?].body.as_ref()?;
            body.downcast_ref::<Actor<S>>().map(|actor| &actor.state)
        });
        state.ok()
    }

    /// The [`state`](Self::state) of each actor whose state is an `S`, oldest first.
    pub fn states<S: 'static>(&self) -> Vec<Ref<'_, S>> {
        let world = self.engine.view();
        let mut pids: Vec<Pid> =
            world.actors.values().map(|own| Pid(Rc::clone(&own.life))).collect();
        pids.sort();
        pids.iter().filter_map(|pid| self.state(pid)).collect()
    }

    fn is_spent(&self, world: &World) -> bool {
        world.is_halted() || self.steps >= world.limits.events.saturating_mul(STEPS_PER_EVENT)
    }

    fn pick(&mut self) -> Option<Event> {
        let world = &mut *self.system.engine.world();
        if self.is_spent(world) {
            return None;
        }
        world.gather();
        while world.ready.is_empty() {
            world.clock.advance_to(world.next_alarm()?);
            world.gather();
            // With no limit on a stall, the probes of a jam would go on for ever.
            self.steps += u64::from(world.ready.is_empty());
            if self.is_spent(world) {
                return None;
            }
        }
        let delay = world.random.scale(self.jitter.as_nanos().try_into().unwrap_or(u64::MAX));
        world.clock.advance_to(world.clock.now().saturating_add(Duration::from_nanos(delay)));
        world.ready.swap_remove_back(world.random.below(world.ready.len()))
    }

    fn inject(&self, actor: ActorId) {
        let mut world = self.engine.world();
        if world.actors.get(actor).is_some_and(|resident| resident.life.fate.get().is_none()) {
            world.crash(actor, &Failure::new(FailureKind::Injected, "injected"));
        }
        drop(world);
        self.engine.empty_trash();
    }
}

/// The actor of `event`, if it is to crash at this step.
fn victim(world: &mut World, injections: &mut [Injection], event: &Event) -> Option<ActorId> {
    if injections.is_empty() {
        return None;
    }
    let actor = world.owner(event)?;
    let kind = world.actors[actor].kind;
    let injection = injections.iter_mut().find(|own| own.kind == kind && own.left > 0)?;
    world.random.chance(injection.chance).then(|| {
        injection.left -= 1;
        actor
    })
}

impl Deref for Simulator {
    type Target = System;

    fn deref(&self) -> &System {
        &self.system
    }
}

impl DerefMut for Simulator {
    fn deref_mut(&mut self) -> &mut System {
        &mut self.system
    }
}
