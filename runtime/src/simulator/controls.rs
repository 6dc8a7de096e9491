//! What a test can do with a simulator.

use std::any::TypeId;
use std::cell::{Ref, RefCell};
use std::ops::{Deref, DerefMut};
use std::panic::Location;
use std::rc::Rc;
use std::time::Duration;

use super::agenda::Action;
use super::nodes::SimulatedNode;
use super::sampled;
use super::scheduler::{Priority, Shared, Uniform};
use super::searched::Searched;
use super::stage::{Injection, Stage, Target};
use crate::actor::Actor;
use crate::engine::{Fuse, Log, Random, Site, Urgency};
use crate::error::Error;
use crate::pid::Pid;
use crate::summary::Summary;
use crate::system::System;

/// Runs actors on a virtual clock: in an order that a seed decides, or [in all](Self::explore).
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
    pub(super) stage: Stage,
    pub(super) searched: Option<Searched>,
    seed: u64,
    invariants: Vec<(Site, Box<Invariant>)>,
    /// While invariants are checked, the kinds of actor that they have looked at.
    looked_at: RefCell<Option<Vec<TypeId>>>,
    pub(super) allows_waiting: bool,
    /// Why the last step could not be taken, if it could not.
    pub(super) stop: Option<Stop>,
    /// The step in which an actor first panicked.
    pub(super) panicked_at: Option<usize>,
}

/// The place of a panic here would tell a user nothing.
pub(super) const FILE: &str = file!();

type Invariant = dyn Fn(&Simulator) -> bool;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    Rest,
    Bound,
}

impl Simulator {
    /// A simulator with no actors. Of each three seeds, one picks its steps uniformly, one lets some
    /// actors be slow for long, and one some sessions.
    pub fn new(seed: u64) -> Self {
        Self::with(Stage::new(Self::scheduler_of(seed), false, false), None, seed)
    }

    pub(super) fn scheduler_of(seed: u64) -> Shared {
        let random = Random::new(seed);
        match seed % 3 {
            0 => Rc::new(RefCell::new(Uniform(random))),
            1 => Rc::new(RefCell::new(Priority::new(random, |task| task.actor))),
            _ => Rc::new(RefCell::new(Priority::new(random, |task| task.session))),
        }
    }

    pub(super) fn with(stage: Stage, searched: Option<Searched>, seed: u64) -> Self {
        Self {
            stage,
            searched,
            seed,
            invariants: Vec::new(),
            looked_at: RefCell::new(None),
            allows_waiting: false,
            stop: None,
            panicked_at: None,
        }
    }

    /// Sets the most virtual time that a step takes: 1 ms by default. With more, timeouts race
    /// with messages more often. With none, time passes only when nothing is ready. A
    /// [search](Self::explore) with any jitter lets every timer and timeout ring at any moment.
    pub fn jitter(&mut self, most: Duration) {
        self.stage.jitter = most;
    }

    /// Crashes up to `most` actors whose state is an `S`. At each of its steps such an actor
    /// crashes with probability `chance`: before the handler, at one of its sends, or after it. A
    /// [search](Self::explore) tries every moment, whatever the chance.
    pub fn inject_crashes<S: 'static>(&mut self, most: u32, chance: f64) {
        let target = Target::Kind(TypeId::of::<S>());
        self.stage.injections.push(Injection { target, left: most, chance });
    }

    /// Like [`inject_crashes`](Self::inject_crashes), for one actor.
    pub fn inject_crash(&mut self, pid: &Pid, chance: f64) {
        self.stage.injections.push(Injection {
            target: Target::Actor(pid.0.name),
            left: 1,
            chance,
        });
    }

    /// Likewise breaks up to `most` connections between [nodes](Self::node), each with probability
    /// `chance` before one of its frames. The next registration connects again.
    pub fn inject_cuts(&mut self, most: u32, chance: f64) {
        self.stage.injections.push(Injection { target: Target::Connections, left: most, chance });
    }

    /// Crashes an actor now, unless it has crashed or finished.
    pub fn crash(&mut self, pid: &Pid) {
        for node in 0..self.stage.nodes.all.len() {
            if let Some(actor) = { self.stage.engine(node).view().find(&pid.0) } {
                self.stage.perform(node, Action::Crash(actor), Fuse::Unlit);
            }
        }
    }

    /// The node of this name, which is made if there is none, with the limits that the simulator
    /// has now. The simulator's own actors are on the node `main`.
    ///
    /// ```
    /// # use maty_runtime::{example::counter::{Client, Counter, Server}, prelude::*};
    /// let (mut simulator, point) = (Simulator::new(0), AccessPoint::<Counter>::new());
    /// let node = simulator.node("desk");
    /// node.publish("counter", &point);
    /// node.spawn((), move |actor| actor.accept(&point, Server, |_, start| start.leave()));
    /// simulator.spawn((), |actor| {
    ///     let point = AccessPoint::remote("desk", "counter");
    ///     actor.register(&point, Client, |_, start| start.leave());
    /// });
    /// simulator.cut("main", "desk");
    /// assert_eq!(simulator.run().unwrap().crashes, 1);
    /// ```
    pub fn node(&mut self, name: &str) -> &mut SimulatedNode {
        if let Some(place) = self.stage.nodes.find(name) {
            return &mut self.stage.nodes.all[place];
        }
        let same = self.engine.view().limits;
        let node = self.stage.add_node(name);
        node.limit(|limits| *limits = same);
        node
    }

    /// Breaks the connections between two nodes, with what is on its way, and lets them make no
    /// more until they are [healed](Self::heal).
    ///
    /// # Panics
    ///
    /// If a name is no node's, as does `heal`.
    #[track_caller]
    pub fn cut(&mut self, first: &str, second: &str) {
        let (first, second) = (self.place_of(first), self.place_of(second));
        self.stage.nodes.partition(first, second, self.stage.steps);
    }

    /// Lets two nodes connect again.
    #[track_caller]
    pub fn heal(&mut self, first: &str, second: &str) {
        let (first, second) = (self.place_of(first), self.place_of(second));
        self.stage.nodes.heal(first, second);
        self.stage.retried = None;
    }

    /// Moves payloads within a node, as a real node does. By default each is encoded and decoded,
    /// and one that could not cross a connection is a panic of its actor.
    pub fn move_payloads(&mut self) {
        self.stage.codes_payloads = false;
        for mut world in self.stage.worlds() {
            world.watch.iter_mut().for_each(|watch| watch.codes_payloads = false);
        }
    }

    /// Lets a test pass though its run ends with an actor that waits for a message, for async work,
    /// or as a client for a session.
    pub fn allow_waiting(&mut self) {
        self.allows_waiting = true;
    }

    /// Checks `invariant` after every step from now on, and panics if it is false.
    ///
    /// ```
    /// # let mut simulator = maty_runtime::Simulator::new(0);
    /// # struct Guest { has_lock: bool }
    /// simulator.always(|now| now.states::<Guest>().iter().filter(|guest| guest.has_lock).count() <= 1);
    /// ```
    #[track_caller]
    pub fn always(&mut self, invariant: impl Fn(&Self) -> bool + 'static) {
        self.invariants.push((Location::caller(), Box::new(invariant)));
        self.searched.iter_mut().for_each(|searched| searched.observed.has_invariant = true);
    }

    /// Runs until nothing more can happen, or for [`Limits::events`](crate::Limits::events) events
    /// or ten times as many steps. In the first case the log ends with `quiescent`. The summary adds
    /// up those of the nodes.
    ///
    /// It is an error if an actor has panicked, so an `assert!` in a handler fails the test. The
    /// run goes on after a panic, as on a node.
    pub fn run(&mut self) -> Result<Summary, Error> {
        self.searched.iter_mut().for_each(|searched| searched.resume(&mut self.stage));
        while self.advance(false) {}
        let is_working = self.stage.worlds().any(|world| world.has(Urgency::Active));
        let quiescent = self.stop == Some(Stop::Rest) && !is_working;
        let (mut total, mut error) = (Summary { quiescent, ..Summary::default() }, None);
        for (place, mut world) in self.stage.worlds().enumerate() {
            world.conclude(quiescent);
            total.add(&world.summary);
            world.log.iter_mut().filter(|_| quiescent && place == 0).for_each(Log::quiescent);
            world.log.as_mut().map_or(Ok(()), Log::check)?;
            let panic = world.first_panic.take();
            let panic = panic.map(|failure| Error::Panicked { seed: self.seed, failure });
            error = error.or(panic).or(world.undelivered.take().map(Error::Undelivered));
        }
        error.map_or(Ok(total), Err)
    }

    /// Takes one step, after which a test can look at the [`states`](Self::states). It returns
    /// `false` where [`run`](Self::run) would stop. That reports a panic, as does
    /// [`try_seeds`](Self::try_seeds). A [search](Self::explore) tries such steps in every order,
    /// with no reduction.
    pub fn step(&mut self) -> bool {
        self.searched.iter_mut().for_each(|searched| searched.resume(&mut self.stage));
        self.advance(true)
    }

    /// The seed that it was made with, or 0 in a search.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The virtual time.
    pub fn now(&self) -> Duration {
        self.searched.as_ref().map_or(self.stage.time, |searched| searched.now(&self.stage))
    }

    /// The state of an actor, unless it has crashed or its state is no `S`. Unlike a node, a
    /// simulator keeps the states of actors that have finished.
    pub fn state<S: 'static>(&self, pid: &Pid) -> Option<Ref<'_, S>> {
        self.look_at::<S>();
        self.stage.nodes.all.iter().find_map(|node| {
            let state = Ref::filter_map(node.engine.view(), |world| {
                let body = world.actors[world.find(&pid.0)?].body.as_ref()?;
                body.downcast_ref::<Actor<S>>().map(|actor| &actor.state)
            });
            state.ok()
        })
    }

    /// The [`state`](Self::state) of each actor whose state is an `S`, node by node and oldest first.
    pub fn states<S: 'static>(&self) -> Vec<Ref<'_, S>> {
        self.look_at::<S>();
        let mut pids = Vec::new();
        for node in &self.stage.nodes.all {
            let world = node.engine.view();
            let residents =
                world.actors.values().filter(|resident| resident.kind == TypeId::of::<S>());
            pids.extend(residents.map(|resident| Pid(Rc::clone(&resident.life))));
        }
        pids.sort();
        pids.iter().filter_map(|pid| self.state(pid)).collect()
    }

    fn look_at<S: 'static>(&self) {
        if let Some(kinds) = &mut *self.looked_at.borrow_mut()
            && !kinds.contains(&TypeId::of::<S>())
        {
            kinds.push(TypeId::of::<S>());
        }
    }

    #[track_caller]
    fn place_of(&self, name: &str) -> usize {
        let Some(place) = self.stage.nodes.find(name) else {
            panic!("the simulator has no node called {name}")
        };
        place
    }

    fn advance(&mut self, is_watched: bool) -> bool {
        let has_moved = match &mut self.searched {
            Some(searched) => searched.step(&mut self.stage, is_watched),
            None => sampled::step(&mut self.stage),
        };
        if !has_moved {
            self.stop = Some(if self.stage.is_spent() { Stop::Bound } else { Stop::Rest });
            return false;
        }
        self.stop = None;
        if self.panicked_at.is_none()
            && self.stage.worlds().any(|world| world.first_panic.is_some())
        {
            self.panicked_at = Some(self.stage.steps);
        }
        if !self.invariants.is_empty() {
            self.check_invariants();
        }
        true
    }

    fn check_invariants(&mut self) {
        self.looked_at
            .replace(self.searched.as_ref().map(|searched| searched.observed.kinds.clone()));
        let broken = self.invariants.iter().find(|(_, holds)| !holds(self)).map(|(site, _)| *site);
        if let Some((searched, kinds)) = self.searched.as_mut().zip(self.looked_at.take()) {
            searched.observed.kinds = kinds;
        }
        if let Some(site) = broken {
            panic!("the invariant at {}:{} is false", site.file(), site.line());
        }
    }
}

impl Deref for Simulator {
    type Target = System;

    fn deref(&self) -> &System {
        &self.stage.nodes.all[0].system
    }
}

impl DerefMut for Simulator {
    fn deref_mut(&mut self) -> &mut System {
        &mut self.stage.nodes.all[0].system
    }
}
