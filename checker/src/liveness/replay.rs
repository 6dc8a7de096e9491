//! Takes a run of the graph by the plain rules, where each name stays the same throughout.
//!
//! It matters here who is who, so each step is taken at the very redex that the graph's edge has.
//! The result is then judged by the plain definitions, which know nothing of the graph.

use maty_syntax::core::Property;
use maty_syntax::{ActorName, Name};

use super::fair::is_a_fair_lasso;
use super::graph::Graph;
use super::pending::{Leg, Stage};
use crate::properties::{Evaluator, Obligation};
use crate::search::{Batch, Hop, NOT_REPLAYED, Worker, attempt, replays};
use crate::space::Space;
use crate::state::Id;
use crate::watch::Phase;
use crate::{State, Trace, Violation};

/// The most laps that are shown so that each actor is back in its own place.
const MAX_LAPS: usize = 6;

/// The violation that `stages` show, one after the other.
pub(super) fn replay_violation(property: &Property, start: &State, stages: &[Stage]) -> Violation {
    let space = stages[0].graph.space;
    space.watch.during(Phase::Finish, || {
        let mut replay = Replay::new(space, start);
        let obligation = replay.take(stages).and_then(|subject| replay.confirm(property, subject));
        match (obligation, space.watch.stopped(Phase::Finish)) {
            (Some(obligation), _) => {
                Violation::unanswered(property, replay.trace, obligation).with_advice(space)
            }
            (None, None) => Violation::not_reproduced(property, replay.trace),
            (None, Some(bound)) => {
                let trace = Trace::omitted(space.program, start.clone(), bound);
                Violation { message: NOT_REPLAYED.into(), ..Violation::of(property, trace) }
            }
        }
    })
}

/// The run along `legs` from the start of `graph`, or nothing of it if the budget is spent.
pub(super) fn replay_run(graph: &Graph, start: &State, legs: &[Leg]) -> Option<Trace> {
    let space = graph.space;
    space.watch.during(Phase::Finish, || {
        let mut replay = Replay::new(space, start);
        match replay.follow(graph, legs) {
            Some(()) => Some(replay.trace),
            None => Some(Trace::omitted(
                space.program,
                start.clone(),
                space.watch.stopped(Phase::Finish)?,
            )),
        }
    })
}

struct Replay<'a, 'p> {
    space: &'a Space<'p>,
    worker: Worker<'a, 'p>,
    trace: Trace,
    /// The run's name for each of the present state's.
    names: Vec<Option<Name>>,
}

impl<'a, 'p> Replay<'a, 'p> {
    fn new(space: &'a Space<'p>, start: &State) -> Self {
        let (mut worker, (packed, names)) = (Worker::recording(space), space.shapes.pack(start));
        worker.keys.of(&packed);
        let renaming = Vec::from_iter(packed.ids().map(|id| worker.keys.number_of(id)));
        let names = names.into_iter().map(Some).collect();
        let mut replay =
            Self { space, worker, trace: Trace::new(space.program, start.clone()), names };
        replay.rename(&renaming);
        replay
    }

    fn rename(&mut self, renaming: &[Option<Id>]) {
        let old = std::mem::replace(&mut self.names, vec![None; renaming.len()]);
        for (name, id) in old.into_iter().zip(renaming) {
            id.iter().for_each(|id| self.names[id.index()] = name);
        }
    }

    /// Takes all of `stages`, and returns the actor that has the obligation, if one does.
    fn take(&mut self, stages: &[Stage]) -> Option<Option<ActorName>> {
        let mut subject = None;
        for stage in stages {
            self.follow(stage.graph, &stage.approach)?;
            let origin = stage.graph.actor(stage.origin).and_then(|id| self.names[id.index()]);
            subject = origin.map(|name| ActorName(name.index()));
            self.follow(stage.graph, &stage.stem)?;
            if !stage.cycle.is_empty() {
                self.go_round(stage)?;
            }
        }
        Some(subject)
    }

    /// One lap may leave like actors in each other's places, which the next laps undo.
    fn go_round(&mut self, stage: &Stage) -> Option<()> {
        let (first, mut lengths) = (self.names.clone(), Vec::new());
        self.trace.cycle = Some(self.trace.steps.len());
        while lengths.len() < MAX_LAPS {
            self.follow(stage.graph, &stage.cycle)?;
            lengths.push(self.trace.steps.len());
            let has_moved = |(now, name): (&Option<Name>, &Option<Name>)| {
                matches!(name, Some(Name::Actor(_))) && now != name && self.names.contains(name)
            };
            if !self.names.iter().zip(&first).any(has_moved) {
                return Some(());
            }
        }
        self.trace.truncate(lengths[0]);
        Some(())
    }

    fn follow(&mut self, graph: &Graph, legs: &[Leg]) -> Option<()> {
        for &(id, place) in legs {
            let mut batch = Batch::default();
            self.worker.turns(id, &graph.store, graph.atomicity, &mut batch);
            // An alarm leaves out edges, and the others would not have their places.
            let edge =
                batch.edges.get(place as usize).filter(|_| self.space.watch.alarm().is_none())?;
            edge.hops.iter().try_for_each(|hop| self.hop(hop))?;
            self.rename(&edge.renaming);
        }
        Some(())
    }

    fn hop(&mut self, hop: &Hop) -> Option<()> {
        let number = |names: &[Option<Name>], name: Name| {
            names.get(name.index() as usize).copied().flatten().map_or(u32::MAX, Name::index)
        };
        let redex = hop.start()?.rename(&mut |name| number(&self.names, name));
        let (space, source, length) =
            (self.space, self.trace.end().clone(), self.trace.steps.len());
        let after = hop.after.restore();
        let arrives = |trace: &Trace| {
            let mut names = self.names.clone();
            names.resize(after.ids().len().max(names.len()), None);
            for (planned, taken) in hop.moves.iter().zip(trace.steps_in(length..trace.steps.len()))
            {
                if let Some(made) = planned.effect.made() {
                    names[made.index() as usize] = taken.effect.made();
                }
            }
            let wanted = space.shapes.unpack(&after, &mut |name| number(&names, name));
            (space.shapes.unobserved.forget(trace.end()).config == wanted.config).then_some(names)
        };
        let mut runs = replays(space.program, &source, [redex], hop.script);
        self.names =
            runs.find_map(|steps| attempt(&mut self.trace, steps, &space.watch, arrives))?;
        Some(())
    }

    /// The obligation of `subject` that the run never meets, if it is a fair one that has no more to come.
    fn confirm(&self, property: &Property, subject: Option<ActorName>) -> Option<Obligation> {
        let (Space { program, options, watch, .. }, trace) = (self.space, &self.trace);
        let evaluator = Evaluator::new(program, options).watched(watch);
        let obligation = evaluator
            .obligations(property, trace)
            .ok()?
            .into_iter()
            .find(|own| own.subject == subject)?;
        let is_final = match trace.cycle {
            Some(cycle) => {
                obligation.unmet_from() <= cycle && is_a_fair_lasso(self.space, trace, subject)
            }
            None => trace.end().successors(program).is_empty(),
        };
        is_final.then_some(obligation)
    }
}
