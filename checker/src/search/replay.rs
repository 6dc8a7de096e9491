//! Turns a fault into a run of the plain rules, with names that stay the same throughout.
//!
//! The search knows states only up to renaming. So at each hop, the run takes whichever steps of
//! its own lead to a state congruent to the search's, and every step is checked again.
//! If the budget leaves no room for that, the run begins at a stored state near its end.

use maty_semantics::{Redex, Rule};
use maty_syntax::Name;
use maty_syntax::core::Program;

use super::stage::Search;
use super::successors::{Batch, Hop, Target, Worker};
use crate::memo::Script;
use crate::properties::{
    Doubt, Fault, Findings, Kind, NOT_REPRODUCED, Spot, Theorems, defects_at_end_of,
    progress_faults,
};
use crate::state::{Keys, Naming, StateId, Tag};
use crate::watch::{Phase, Watch};
use crate::{Bound, Property, Shortened, State, Trace, Transition, Violation};

/// The message of a violation whose run there was no room to replay.
pub(crate) const NOT_REPLAYED: &str = "a run breaks it";

struct Replay<'s, 'a, 'p> {
    search: &'s Search<'a, 'p>,
    worker: Worker<'a, 'p>,
    keys: Keys<'a>,
    theorems: Theorems<'p>,
    trace: Trace,
    findings: Findings,
}

impl<'a, 'p> Search<'a, 'p> {
    /// A replay that begins at the state `id`, since `bound` left no room for the run to there.
    fn begin_replay(&self, id: StateId, bound: Option<Bound>) -> Replay<'_, 'a, 'p> {
        let (space, mut start, mut shortened) = (self.space, self.start.clone(), None);
        if id != StateId::START {
            start = Naming::default().unpack(&self.packed(id), &space.shapes);
            shortened = Some(Shortened { bound, has_the_end: true, dropped: 0 });
        }
        let mut theorems = Theorems::new(space.program, &space.options);
        let (findings, mut trace) = (theorems.start(&start), Trace::new(space.program, start));
        trace.shortened = shortened;
        let (worker, keys) = (Worker::recording(space), Keys::for_comparing(&space.shapes));
        Replay { search: self, worker, keys, theorems, trace, findings }
    }

    /// A replay that has come to the state `id`: from the start if the budget allows, or else by
    /// the last transition, or else by none. `None` if the plain rules do not lead there.
    fn reach(&self, id: StateId) -> Option<Replay<'_, 'a, 'p>> {
        let (path, watch, mut bound) = (self.store.path(id), &self.space.watch, None);
        let last = &path[path.len().saturating_sub(2)..];
        for (path, phase) in [(&path[..], Phase::Replay), (last, Phase::Salvage)] {
            let attempt = || {
                if watch.alarm().is_some() {
                    return None;
                }
                let mut replay = self.begin_replay(path[0], bound);
                replay.take(path).map(|()| replay)
            };
            if let Some(replay) = watch.during(phase, attempt) {
                return Some(replay);
            }
            bound = Some(watch.stopped(phase)?);
        }
        Some(self.begin_replay(id, bound))
    }

    /// The run to the state `id`, or its end.
    pub(crate) fn run_to(&self, id: StateId) -> Option<Trace> {
        let mut trace = self.reach(id)?.trace;
        trace.forget_states();
        Some(trace)
    }

    /// The run to the end of the event from the state `id` at which the `step` at `place` has `doubt`.
    pub(crate) fn run_to_doubt(&self, place: usize, doubt: Doubt, id: StateId) -> Option<Trace> {
        let (watch, mut replay) = (&self.space.watch, self.reach(id)?);
        let hop = replay.approach(id, |hop| hop.judged.contains(&(place, Some(doubt))))?;
        watch.during(Phase::Finish, || replay.follow(&hop))?;
        Some(replay.trace)
    }

    /// The run to the faulty operation at `spot`, which is on a transition from the state `id`.
    pub(crate) fn run_to_operation(&self, spot: Spot, id: StateId) -> Option<Trace> {
        let (space, mut replay) = (self.space, self.reach(id)?);
        let length = |hop: &Hop| Some(hop.arithmetic.iter().find(|own| own.0 == spot)?.1);
        let hop = replay.approach(id, |hop| length(hop).is_some())?;
        let script = Script { length: length(&hop)?, ends_in_a_crash: false, ..hop.script };
        space.watch.during(Phase::Finish, || {
            let source = replay.trace.end().clone();
            // Another actor may have a fault after as many steps, so the very place is tried first.
            [true, false].into_iter().find_map(|is_exact| {
                let ends_there = |run: &Trace| {
                    let spotted = defects_at_end_of(
                        space.program,
                        &space.options,
                        &space.watch,
                        run,
                        spot.lint(),
                    );
                    spotted.ok()?.into_iter().find(|own| own.spot == spot || !is_exact)
                };
                replays(space.program, &source, redexes(&source, script), script)
                    .find_map(|steps| attempt(&mut replay.trace, steps, &space.watch, ends_there))
            })
        })?;
        Some(replay.trace)
    }

    /// The run to the first fault of this `kind`, which is at the state `id` or just after it.
    pub(crate) fn replay(&self, kind: Kind, id: StateId) -> Violation {
        let (program, watch) = (self.space.program, &self.space.watch);
        let nothing = || Trace::new(program, self.start.clone());
        let fault = |message: &str| Fault { kind, message: message.into() };
        if let Some(fault) = self.at_start.get(kind) {
            return fault.clone().at_end_of(nothing());
        }
        let Some(mut replay) = self.reach(id) else {
            return fault(NOT_REPRODUCED).at_end_of(nothing());
        };
        let found = watch.during(Phase::Salvage, || replay.find(kind, id));
        match (found, watch.stopped(Phase::Finish).or(watch.stopped(Phase::Salvage))) {
            (Some(fault), _) => fault.at_end_of(replay.trace),
            (None, None) => fault(NOT_REPRODUCED).at_end_of(replay.trace),
            (None, Some(bound)) => {
                let trace = Trace::omitted(program, self.start.clone(), bound);
                fault(self.space.message(kind).as_deref().unwrap_or(NOT_REPLAYED)).at_end_of(trace)
            }
        }
    }
}

impl Replay<'_, '_, '_> {
    fn take(&mut self, path: &[StateId]) -> Option<()> {
        for pair in path.windows(2) {
            let hops =
                self.hops(pair[0], |to, _| matches!(*to, Target::Stored(to) if to == pair[1]))?;
            hops.iter().try_for_each(|hop| self.follow(hop))?;
        }
        Some(())
    }

    /// The fault of this `kind` at the end of the run, which is the state `id`, or just after it.
    fn find(&mut self, kind: Kind, id: StateId) -> Option<Fault> {
        let (space, end) = (self.search.space, self.trace.end());
        let of_kind = |faults: Vec<Fault>| faults.into_iter().find(|fault| fault.kind == kind);
        match kind.property {
            Property::Progress if !end.successors(space.program).is_empty() => None,
            Property::Progress => {
                of_kind(progress_faults(space.program, end, space.options.bounds.compliance))
            }
            Property::GlobalProgress => of_kind(self.worker.stuck_sessions(end)),
            _ => {
                // A thread that runs on after its fault is stopped here, and still gives its hop.
                let hop = self.approach(id, |hop| hop.faults.contains(&kind))?;
                space.watch.during(Phase::Finish, || self.go_wrong(kind, hop.script))
            }
        }
    }

    /// Follows an edge from `id`, where the run ends, as far as a hop that is `wanted`, and gives that hop.
    fn approach(&mut self, id: StateId, wanted: impl Fn(&Hop) -> bool) -> Option<Hop> {
        let watch = &self.search.space.watch;
        let find = || self.hops(id, |_, hops| hops.iter().any(&wanted));
        for hop in watch.during(Phase::Salvage, find)? {
            if wanted(&hop) {
                return Some(hop);
            }
            watch.during(Phase::Finish, || self.follow(&hop))?;
        }
        None
    }

    /// The hops of the first edge from `id` that is `wanted`.
    fn hops(&mut self, id: StateId, wanted: impl Fn(&Target, &[Hop]) -> bool) -> Option<Vec<Hop>> {
        let mut batch = Batch::default();
        self.worker.expand(id, &self.search.store, &mut batch);
        batch.edges.into_iter().find(|edge| wanted(&edge.to, &edge.hops)).map(|edge| edge.hops)
    }

    fn follow(&mut self, hop: &Hop) -> Option<()> {
        let (space, keys, length) = (self.search.space, &mut self.keys, self.trace.steps.len());
        let (shapes, after) = (&space.shapes, hop.after.restore());
        // A plain state does not say which threads are halted, or how many crashes are left.
        let wanted =
            if !after.crashes.is_spent() || after.facts().any(|fact| fact.tag == Tag::Halted) {
                keys.of(&shapes.pack(&shapes.unpack(&after, &mut Name::index)).0)
            } else {
                keys.of(&after)
            };
        let source = self.trace.end().clone();
        let mut runs = replays(space.program, &source, redexes(&source, hop.script), hop.script);
        runs.find_map(|steps| {
            attempt(&mut self.trace, steps, &space.watch, |trace| {
                (keys.of(&shapes.pack(trace.end()).0) == wanted).then_some(())
            })
        })?;
        for at in length..self.trace.steps.len() {
            if space.watch.alarm().is_some() {
                return None;
            }
            let (source, step) = (self.trace.before(at), self.trace.transition(at));
            self.theorems.step(&source, &step, false, &mut self.findings);
        }
        Some(())
    }

    /// Acts out `script` as far as the fault.
    fn go_wrong(&mut self, kind: Kind, script: Script) -> Option<Fault> {
        let (space, length) = (self.search.space, self.trace.steps.len());
        let source = self.trace.end().clone();
        // Like the search, take the definitions on trust until a step unfolds one that is ill typed.
        let before = match self.findings.is_well_typed() {
            true => self.findings.clone(),
            false => self.theorems.start_part(&source),
        };
        for steps in replays(space.program, &source, redexes(&source, script), script) {
            let (mut findings, mut steps) = (before.clone(), steps.peekable());
            while let Some(step) = steps.next() {
                if space.watch.alarm().is_some() {
                    return None;
                }
                self.theorems.step(self.trace.end(), &step, steps.peek().is_none(), &mut findings);
                self.trace.push(step);
                if let Some(fault) = findings.get(kind) {
                    return Some(fault.clone());
                }
            }
            self.trace.truncate(length);
        }
        None
    }
}

/// Where `script` might begin in `state`.
fn redexes(state: &State, script: Script) -> impl Iterator<Item = Redex> {
    let victims = state.config.actors.keys().filter(move |_| script.first == Some(Rule::Crash));
    state.config.redexes().chain(victims.map(|&a| Redex::Crash(a)))
}

/// Adds `steps` to `trace` if `accept` then has an answer, and if `watch` leaves room for them.
pub(crate) fn attempt<T>(
    trace: &mut Trace,
    steps: impl Iterator<Item = Transition>,
    watch: &Watch,
    accept: impl FnOnce(&Trace) -> Option<T>,
) -> Option<T> {
    let length = trace.steps.len();
    trace.extend(steps.take_while(|_| watch.alarm().is_none()));
    let answer = if watch.alarm().is_none() { accept(trace) } else { None };
    if answer.is_none() {
        trace.truncate(length);
    }
    answer
}

/// Each way to act out `script` from one of the `redexes` of `state`.
pub(crate) fn replays<'s>(
    program: &'s Program,
    state: &'s State,
    redexes: impl IntoIterator<Item = Redex>,
    script: Script,
) -> impl Iterator<Item = impl Iterator<Item = Transition>> {
    let firsts = redexes.into_iter().flat_map(|redex| state.reduce(program, &redex));
    // Both ways of a `flip` may end alike, but fairness tells them apart. Other branches may change places with names.
    let is_scripted = move |step: &Transition| {
        Some(step.rule) == script.first
            && (step.rule != Rule::LiftFlip || step.origin.branch as usize == script.branch)
    };
    firsts.filter(is_scripted).map(move |first| {
        let mut left = script.length;
        std::iter::successors(Some(first), move |last: &Transition| {
            left -= 1;
            let a = last.actor.filter(|_| left > 0)?;
            let redex = if left == 1 && script.ends_in_a_crash {
                Redex::Crash(a)
            } else {
                Redex::Thread(a)
            };
            last.target.reduce(program, &redex).pop()
        })
    })
}
