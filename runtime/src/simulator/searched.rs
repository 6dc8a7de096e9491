//! A step of a run that is part of a search. The agenda has exactly what can happen, with each
//! match, alarm and fault as an item of its own, and the scheduler is told what each step touched.
//!
//! An alarm may ring at any moment. With one clock, that would make every step depend on every
//! timer. So a step has a time of its own: the latest of its actor's, its causes' and its alarm's.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::mem;
use std::time::Duration;

use super::agenda::{Action, Item};
use super::scheduler::{Effect, Sort};
use super::stage::{Stage, owner};
use crate::engine::{Access, ActorId, Causes, Footprint, Fuse, Object, Sign, Traced};

/// The kinds of actor whose states invariants have looked at, in any run so far.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Observed {
    pub kinds: Vec<TypeId>,
    /// Whether there is an invariant. Shards must agree, so for them it counts as looking at all.
    pub has_invariant: bool,
    pub is_sharded: bool,
}

pub(super) struct Searched {
    pub is_reduced: bool,
    pub observed: Observed,
    /// See [`Effect::fence`].
    fence: usize,
    /// The time of each step, and of each actor's last.
    times: Vec<Duration>,
    clocks: BTreeMap<(usize, ActorId), Duration>,
}

impl Searched {
    pub fn new(is_reduced: bool, observed: Observed) -> Self {
        Self {
            is_reduced,
            observed,
            fence: 0,
            times: vec![Duration::ZERO],
            clocks: BTreeMap::new(),
        }
    }

    /// The latest time of any actor.
    pub fn now(&self, stage: &Stage) -> Duration {
        self.times.iter().copied().fold(stage.time, Duration::max)
    }

    /// Takes in what the test has done since the last step.
    pub fn resume(&mut self, stage: &mut Stage) {
        self.fence = stage.steps;
        self.refresh(stage);
    }

    /// Takes a step, unless the run is over. If the test may look at the result or act on it, the
    /// step `is_watched`, and commutes with no other.
    pub fn step(&mut self, stage: &mut Stage, is_watched: bool) -> bool {
        while !stage.is_spent() {
            let is_idle = stage.agenda.tasks.iter().all(|task| task.sort == Sort::Fault);
            if is_idle && !stage.agenda.tasks.is_empty() {
                stage.list(0, Action::Rest);
            }
            if !stage.agenda.tasks.is_empty()
                && self.take_one(stage, is_watched || !self.is_reduced)
            {
                return true;
            }
            stage.time = self.now(stage);
            if !stage.pass_time() {
                return false;
            }
            stage.worlds().for_each(|mut world| world.probe_jams());
            self.resume(stage);
        }
        false
    }

    /// Says whether the item that it took was anything but rest.
    fn take_one(&mut self, stage: &mut Stage, is_watched: bool) -> bool {
        let place = stage.scheduler.borrow_mut().pick(&stage.agenda.tasks);
        let Item { node, mut action, since } = stage.agenda.take(place);
        stage.agenda.take_all(|item| matches!(item.action, Action::Rest));
        stage.steps += 1;
        stage.nodes.touched.clear();
        Traced::forget();
        let (mut footprint, is_rest) = (Footprint::default(), matches!(action, Action::Rest));
        for mut world in stage.worlds() {
            footprint.is_global |= world.is_jammed();
            let Some(search) = world.search() else { continue };
            (search.step, search.footprint) = (stage.steps, Footprint::default());
            search.kinds.clear();
        }

        let mut causes = causes(stage, node, &action);
        causes.push(since);
        let mut time = causes.iter().map(|&step| self.times[step]).fold(stage.time, Duration::max);
        if let Action::Ring(deadline) = action {
            time = time.max(deadline.0);
            stage.show(time);
            action = stage.engine(node).world().ring(deadline).map_or(action, Action::Event);
        }
        let mut world = stage.engine(node).world();
        let actor = owner(&world, &action);
        let victim = actor.map(|actor| &world.actors[actor]);
        let injection = stage.injection(victim);
        let fuse = match injection {
            Some(_) => Fuse::Open,
            None if stage.injections.iter().any(|injection| injection.is_for(victim)) => {
                Fuse::Spent
            }
            None => Fuse::Unlit,
        };
        if let Some(actor) = actor {
            world.signal(Sign::Changing(actor));
            let clock = self.clocks.entry((node, actor)).or_default();
            *clock = time.max(*clock);
            time = *clock;
        }
        drop(world);
        self.times.push(time);
        stage.show(time);

        let pipes = stage.nodes.pipes.len();
        let is_fault = matches!(action, Action::Crash(_) | Action::Cut(_));
        if (stage.perform(node, action, fuse) || is_fault)
            && let Some(place) = injection
        {
            stage.injections[place].left -= 1;
            footprint.add(Access::Write, Object::Faults);
            footprint.add(Access::Forestall, Object::Faults);
        }
        self.refresh(stage);
        if stage.nodes.pipes.len() > pipes {
            footprint.add(Access::Feed, Object::Faults);
        }
        if is_watched || is_rest {
            (self.fence, footprint.is_global) = (stage.steps, true);
        }
        self.gather_footprint(stage, node, &mut footprint);
        let effect = Effect { footprint, causes, fence: self.fence };
        stage.scheduler.borrow_mut().observe(effect, &stage.agenda.tasks);
        !is_rest
    }

    /// Adds what the worlds have noted. With several nodes, all that one does counts as dependent,
    /// since its actors share its connections.
    fn gather_footprint(&self, stage: &Stage, node: usize, footprint: &mut Footprint) {
        let Observed { kinds, has_invariant, is_sharded } = &self.observed;
        for mut world in stage.worlds() {
            footprint.is_global |= world.is_jammed();
            let Some(search) = world.search() else { continue };
            footprint.absorb(&search.footprint);
            if search
                .kinds
                .iter()
                .any(|kind| kinds.contains(kind) || (*has_invariant && *is_sharded))
            {
                footprint.add(Access::Write, Object::Observed);
            }
        }
        if stage.nodes.all.len() > 1 {
            footprint
                .accesses
                .retain(|(_, object)| matches!(object, Object::Faults | Object::Observed));
            for &place in stage.nodes.touched.iter().chain([&node]) {
                footprint.add(Access::Write, Object::Node(place));
            }
        }
        if Traced::was_touched() {
            footprint.add(Access::Write, Object::Calls);
        }
    }

    /// Brings the agenda up to date.
    fn refresh(&self, stage: &mut Stage) {
        loop {
            stage.nodes.exchange(stage.steps);
            for node in &stage.nodes.all {
                node.engine.world().notice_wakes();
                if self.is_reduced {
                    node.engine.peek();
                    node.engine.world().notice_wakes();
                }
            }
            stage.collect();
            // An event that does nothing still has to be taken, for the next to be scheduled.
            let Stage { agenda, nodes, .. } = stage;
            let void = agenda.take_all(|item| match &item.action {
                Action::Event(event) => nodes.all[item.node].engine.view().is_void(event),
                _ => false,
            });
            if void.is_empty() {
                break;
            }
            for item in void {
                stage.perform(item.node, item.action, Fuse::Unlit);
            }
        }
        (0..stage.nodes.all.len()).for_each(|node| list_options(stage, node));
    }
}

fn causes(stage: &Stage, node: usize, action: &Action) -> Causes {
    let world = stage.engine(node).view();
    match action {
        Action::Event(event) => world.causes_of(event),
        Action::Match(team) => world.causes_of_match(team),
        Action::Deliver(pipe, _) => {
            stage.nodes.pipes[*pipe].frames.front().map(|frame| frame.1).into_iter().collect()
        }
        Action::Ring(_) | Action::Rest | Action::Crash(_) | Action::Cut(_) => Causes::new(),
    }
}

/// Lists the matches, alarms and faults of a node that are new, and strikes out those that are over.
fn list_options(stage: &mut Stage, node: usize) {
    let mut world = stage.nodes.all[node].engine.world();
    let matches = world.search().map(|search| mem::take(&mut search.matches)).unwrap_or_default();
    let alarms = world.ringable(stage.time, !stage.jitter.is_zero());
    let (mut victims, mut pipes) = (Vec::new(), Vec::new());
    if !stage.injections.is_empty() {
        let living = world.actors.iter().filter(|(_, resident)| resident.life.fate.get().is_none());
        let doomed = living.filter(|(_, resident)| stage.injection(Some(resident)).is_some());
        victims.extend(doomed.map(|(id, _)| id));
        let is_whole =
            |&pipe: &usize| stage.nodes.ends(pipe)[1] == node && !stage.nodes.pipes[pipe].is_cut;
        let connections = (0..stage.nodes.pipes.len()).step_by(2).filter(is_whole);
        pipes.extend(connections.filter(|_| stage.injection(None).is_some()));
    }
    stage.agenda.take_all(|item| {
        item.node == node
            && match &item.action {
                Action::Match(team) => !world.can_match(team),
                Action::Ring(deadline) => !alarms.contains(deadline),
                Action::Crash(actor) => !victims.contains(actor),
                Action::Cut(pipe) => !pipes.contains(pipe),
                Action::Deliver(pipe, was_cut) => stage.nodes.pipes[*pipe].is_cut != *was_cut,
                Action::Event(_) | Action::Rest => false,
            }
    });
    let matches = matches.into_iter().filter(|team| world.can_match(team)).map(Action::Match);
    let others = (alarms.into_iter().map(Action::Ring))
        .chain(victims.into_iter().map(Action::Crash))
        .chain(pipes.into_iter().map(Action::Cut));
    let options =
        Vec::from_iter(matches.chain(others.filter(|action| !stage.agenda.has(node, action))));
    drop(world);
    options.into_iter().for_each(|action| stage.list(node, action));
}
