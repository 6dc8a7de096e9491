//! One simulated run: its nodes, its agenda, and how an item of that is carried out.

use std::any::TypeId;
use std::cell::RefMut;
use std::mem;
use std::rc::Rc;
use std::time::Duration;

use super::agenda::{Action, Agenda, Item};
use super::nodes::{Nodes, SimulatedNode};
use super::scheduler::Shared;
use crate::engine::{
    ActorId, Engine, Event, Fuse, Place, Resident, Search, Site, Story, Watch, World,
};
use crate::error::{Failure, FailureKind};
use crate::name::Name;

/// Steps for each event that a run may take. Timers and switches are steps but not events.
const STEPS_PER_EVENT: u64 = 10;

/// Keeps the numbers of different nodes' actors apart, and short in a schedule.
const NUMBERS_PER_NODE: u64 = 1000;

pub(super) struct Stage {
    pub nodes: Nodes,
    pub agenda: Agenda,
    pub scheduler: Shared,
    pub is_searched: bool,
    pub codes_payloads: bool,
    pub jitter: Duration,
    pub injections: Vec<Injection>,
    /// The virtual time. In a search, an actor whose timer has rung early is ahead of it.
    pub time: Duration,
    pub steps: usize,
    /// How often time has passed with nothing ready, and the most of both together.
    pub waits: usize,
    pub depth: usize,
    /// How many events there had been when the `accept`s last tried again with nothing else to do.
    pub retried: Option<u64>,
    /// A line for each step, if the run is being told.
    pub story: Option<Vec<Line>>,
}

pub(super) struct Injection {
    pub target: Target,
    pub left: u32,
    pub chance: f64,
}

pub(super) enum Target {
    /// The actors whose state has this type.
    Kind(TypeId),
    Actor(Name),
    Connections,
}

impl Injection {
    /// Whether it is aimed at this actor, or for `None`, at connections.
    pub fn is_for(&self, victim: Option<&Resident>) -> bool {
        match (&self.target, victim) {
            (Target::Kind(kind), Some(resident)) => resident.kind == *kind,
            (Target::Actor(name), Some(resident)) => resident.life.name == *name,
            (Target::Connections, None) => true,
            _ => false,
        }
    }
}

pub(super) struct Line {
    pub step: usize,
    pub who: String,
    pub site: Option<Site>,
    pub what: Vec<String>,
}

impl Stage {
    pub fn new(scheduler: Shared, is_searched: bool, is_told: bool) -> Self {
        let mut stage = Self {
            nodes: Nodes::default(),
            agenda: Agenda::default(),
            scheduler,
            is_searched,
            codes_payloads: true,
            jitter: Duration::from_millis(1),
            injections: Vec::new(),
            time: Duration::ZERO,
            steps: 0,
            waits: 0,
            depth: usize::MAX,
            retried: None,
            story: is_told.then(Vec::new),
        };
        stage.add_node("main").limit(|limits| limits.events = 1_000_000);
        stage
    }

    pub fn add_node(&mut self, name: &str) -> &mut SimulatedNode {
        let scheduler = Rc::clone(&self.scheduler);
        let choose = move |bound| if bound < 2 { 0 } else { scheduler.borrow_mut().choose(bound) };
        let watch = Watch {
            choose: Rc::new(choose),
            fuse: Fuse::Unlit,
            codes_payloads: self.codes_payloads,
            search: self.is_searched.then(Search::default),
            story: self.story.is_some().then(Story::default),
        };
        let node = self.nodes.add(name, watch);
        node.engine.view().clock.show(self.time);
        node
    }

    pub fn engine(&self, node: usize) -> &Engine {
        &self.nodes.all[node].engine
    }

    pub fn worlds(&self) -> impl Iterator<Item = RefMut<'_, World>> {
        self.nodes.all.iter().map(|node| node.engine.world())
    }

    pub fn show(&self, time: Duration) {
        self.worlds().for_each(|world| world.clock.show(time));
    }

    /// Whether a bound has been reached.
    pub fn is_spent(&self) -> bool {
        let steps = self.steps + self.waits;
        let is_over = |world: RefMut<World>| {
            world.is_halted() || steps as u64 >= world.limits.events.saturating_mul(STEPS_PER_EVENT)
        };
        steps >= self.depth || self.worlds().any(is_over)
    }

    /// Puts on the agenda the events and the frames that have become ready.
    pub fn collect(&mut self) {
        self.nodes.exchange(self.steps);
        for node in 0..self.nodes.all.len() {
            while let Some(event) = { self.engine(node).world().ready.pop_front() } {
                self.list(node, Action::Event(event));
            }
        }
        for pipe in 0..self.nodes.pipes.len() {
            if self.nodes.can_deliver(pipe)
                && !mem::replace(&mut self.nodes.pipes[pipe].is_listed, true)
            {
                self.list(
                    self.nodes.ends(pipe)[1],
                    Action::Deliver(pipe, self.nodes.pipes[pipe].is_cut),
                );
            }
        }
    }

    pub fn list(&mut self, node: usize, action: Action) {
        let world = self.nodes.all[node].engine.view();
        let number = |serial: u64| node as u64 * NUMBERS_PER_NODE + serial;
        let owner = owner(&world, &action);
        let actor = number(owner.map_or(0, |id| world.actors[id].life.name.serial + 1));
        let session = match action {
            Action::Event(Event::Endpoint(id)) => {
                match world.endpoints.get(id).map(|slot| slot.place) {
                    Some(Place::Seated(key)) => !number(world.sessions[key].id.0.serial),
                    _ => actor,
                }
            }
            _ => actor,
        };
        self.agenda.add(Item { node, action, since: self.steps }, actor, session);
    }

    /// With nothing ready, moves the clock to the next alarm, and says whether there was one. An
    /// `accept` that tries again for ever to no effect does not keep the run going.
    pub fn pass_time(&mut self) -> bool {
        let Some(mut next) = self.worlds().filter_map(|world| world.next_alarm()).min() else {
            return false;
        };
        let retries =
            |world: RefMut<World>| world.clock.only_retries().filter(|_| !world.is_jammed());
        if let Some(times) = self.worlds().map(retries).collect::<Option<Vec<_>>>() {
            let events = self.worlds().map(|world| world.summary.events).sum();
            if self.retried.replace(events) == Some(events) {
                return false;
            }
            next = times.into_iter().fold(next, Duration::max);
        }
        (self.time, self.waits) = (self.time.max(next), self.waits + 1);
        self.show(self.time);
        true
    }

    /// The injection that may still crash this actor, or for `None`, cut a connection.
    pub fn injection(&self, victim: Option<&Resident>) -> Option<usize> {
        self.injections.iter().position(|injection| injection.is_for(victim) && injection.left > 0)
    }

    /// Carries out an action, with this `fuse` for its handler. It says whether that has blown.
    pub fn perform(&mut self, node: usize, action: Action, fuse: Fuse) -> bool {
        let line = self.story.as_ref().and_then(|_| self.open_line(node, &action));
        self.swap_fuse(node, fuse);
        match action {
            Action::Event(event) => _ = self.engine(node).step(event, 1),
            Action::Deliver(pipe, was_cut) if was_cut == self.nodes.pipes[pipe].is_cut => {
                self.nodes.deliver(pipe, self.steps);
            }
            Action::Match(team) => self.engine(node).world().make_match(team),
            Action::Crash(actor) => {
                let mut world = self.engine(node).world();
                if world
                    .actors
                    .get(actor)
                    .is_some_and(|resident| resident.life.fate.get().is_none())
                {
                    world.crash(actor, &Failure::new(FailureKind::Injected, "injected"));
                }
            }
            Action::Cut(pipe) => self.nodes.cut(pipe, self.steps),
            Action::Deliver(..) | Action::Ring(_) | Action::Rest => {}
        }
        self.engine(node).empty_trash();
        if let Some(mut line) = line {
            line.what.extend(self.take_remarks(node));
            if let Some(story) = self.story.as_mut().filter(|_| !line.what.is_empty()) {
                story.push(line);
            }
        }
        self.swap_fuse(node, Fuse::Unlit) == Fuse::Blown
    }

    fn swap_fuse(&self, node: usize, fuse: Fuse) -> Fuse {
        let mut world = self.engine(node).world();
        world.watch.as_mut().map_or(fuse, |watch| mem::replace(&mut watch.fuse, fuse))
    }

    fn take_remarks(&self, node: usize) -> Vec<String> {
        let mut world = self.engine(node).world();
        let story = world.watch.as_mut().and_then(|watch| watch.story.as_mut());
        story.map(|story| mem::take(&mut story.remarks)).unwrap_or_default()
    }

    /// The start of the line for an action. Matches and frames show only by what follows from them.
    fn open_line(&self, node: usize, action: &Action) -> Option<Line> {
        self.take_remarks(node);
        let (world, name) = (self.engine(node).view(), |place: usize| &self.nodes.all[place].name);
        let (what, site) = match *action {
            Action::Event(ref event) => world.describe(event)?,
            Action::Crash(_) => (None, None),
            Action::Cut(pipe) => {
                let [first, second] = self.nodes.ends(pipe).map(name);
                (Some(format!("the connection between {first} and {second} is cut")), None)
            }
            Action::Deliver(pipe, true) => {
                let [writer, reader] = self.nodes.ends(pipe).map(name);
                (Some(format!("{reader} notices that it has lost {writer}")), None)
            }
            _ => return None,
        };
        let who =
            owner(&world, action).map_or("network".into(), |id| world.actors[id].life.to_string());
        Some(Line { step: self.steps, who, site, what: what.into_iter().collect() })
    }
}

/// The actor that an action is for, if it has one and that is still there.
pub(super) fn owner(world: &World, action: &Action) -> Option<ActorId> {
    match action {
        Action::Event(event) => world.owner(event),
        Action::Crash(actor) => world.actors.contains_key(*actor).then_some(*actor),
        _ => None,
    }
}
