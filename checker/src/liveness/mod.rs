//! `eventually` and `leadsto`. `docs/properties.md` has the definitions and the argument.
//!
//! They have a [graph] of their own, which has symmetry, and every order of events unless all runs end.
//! Each edge knows what becomes of each name, so an actor or a source can be followed from state to state although
//! its number changes: this is Emerson and Sistla's annotated quotient. In that graph, [lasso] looks
//! for a run that never meets what a property is owed, and [replay] takes it by the plain rules.

mod fair;
mod first_sight;
mod graph;
mod lasso;
mod pending;
mod replay;
mod second_look;
mod tour;
mod turns;

use maty_syntax::Threshold;
use maty_syntax::core::{Form, Program};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

pub(crate) use fair::is_a_fair_lasso;
pub(crate) use turns::{Atomicity, Passage, Turns};

use crate::audit::Objection;
use crate::finding::merge_defects;
use crate::properties::Theorems;
use crate::space::Space;
use crate::watch::Phase;
use crate::{
    Bound, Claim, Declared, Defect, Exploration, Observer, Options, State, Status, Steps, Trace,
    Violation,
};
use first_sight::{blank_again, renewed_obligations};
use graph::{Graph, Mark};
use pending::Pending;
use replay::{replay_run, replay_violation};
use second_look::missed_counterexample;

/// A graph is first searched at this many states, and then whenever it is four times as large.
const FIRST_LOOK: Threshold = Threshold::new(1 << 10, 2);

/// Which states the graph has.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    All,
    /// Those along so many random runs.
    Walks {
        seed: u64,
        walks: usize,
    },
}

/// Decides the liveness properties of `program` for `found`.
pub(super) fn check_liveness(
    (program, start, options): (&Program, &State, &Options),
    extent: Extent,
    found: &mut Exploration,
    observer: &mut dyn Observer,
) {
    // A `reachable` that is true only where it sees nothing is met if it has seen something before.
    let is_open = |&place: &usize| {
        let Declared { form, status, .. } = found.declared[place];
        form.is_liveness() || (form, status) == (Form::Reachable, Status::Vacuous)
    };
    let open = Vec::from_iter((0..program.properties.len()).filter(is_open));
    open.iter().for_each(|&place| {
        found.declared[place] = Declared::new(&program.properties[place], Status::Bounded)
    });
    let is_over = |bound: &Bound| matches!(bound, Bound::Interrupt | Bound::FailFast);
    if open.is_empty() || found.bounds.iter().any(is_over) {
        return;
    }
    let start = &start.collect();
    let well_typed = Theorems::new(program, options).start(start).is_well_typed();
    let space = || {
        let space = Space::for_liveness(program, start, well_typed, options);
        space.watch.enter(Phase::Further);
        space
    };
    let may_reduce = options.partial_order && options.steps == Steps::Event;
    let mut inquiry = Inquiry { start, options, open, found };
    match extent {
        Extent::Walks { seed, walks } => inquiry.walk(&space(), seed, walks),
        Extent::All => {
            if let Some(reduced) =
                may_reduce.then(space).and_then(|space| space.reduced(&inquiry.open))
            {
                inquiry.search_reduced(&reduced, observer);
            }
            inquiry.search(&space(), observer);
        }
    }
    found.sort_violations();
}

/// The liveness properties of one exploration, by their places in the program.
struct Inquiry<'i> {
    start: &'i State,
    options: &'i Options,
    /// Those that are not decided yet.
    open: Vec<usize>,
    found: &'i mut Exploration,
}

impl Inquiry<'_> {
    /// If every run ends, fairness asks nothing, and each run looks to the observers like one that
    /// the reduction keeps. This gives up at the first cycle.
    fn search_reduced(&mut self, space: &Space, observer: &mut dyn Observer) {
        let (mut graph, mut size) = (Graph::beginning_at(space, self.start), FIRST_LOOK.get());
        while !self.open.is_empty() {
            let is_over = graph.grow(size, observer);
            if graph.may_have_a_cycle() {
                return;
            }
            if !graph.surprises.is_empty() && space.watch.alarm().is_none() {
                space.learn(&graph.surprises);
                graph = Graph::beginning_at(space, self.start);
                continue;
            }
            let (is_whole, open) = (is_over && graph.is_whole(), self.open.clone());
            self.examine(&graph, is_whole);
            if is_over {
                return self.audit(&mut graph, &open);
            }
            size = graph.size().saturating_mul(4);
        }
    }

    fn search(&mut self, space: &Space, observer: &mut dyn Observer) {
        let mut graph = Graph::beginning_at(space, self.start);
        while !self.open.is_empty() {
            let is_over =
                graph.grow(graph.size().saturating_mul(4).max(FIRST_LOOK.get()), observer);
            let open = self.open.clone();
            self.examine(&graph, is_over);
            if is_over {
                self.audit(&mut graph, &open);
            }
        }
    }

    /// Audits `graph`, on which the properties at the `open` places have just been judged.
    fn audit(&mut self, graph: &mut Graph, open: &[usize]) {
        if !self.options.audit {
            return;
        }
        let (mut opinion, program) = (graph.audit(open), graph.space.program);
        for &place in open {
            let Declared { name, form, status, .. } = self.found.declared[place];
            if form.is_liveness() && status == Status::Holds && opinion.objection.is_none() {
                let missed = missed_counterexample(graph, place);
                let why = || format!("a fair run from here breaks {name}");
                opinion.count(Claim::Fairness, 1);
                opinion.bound = graph.space.watch.alarm();
                opinion.objection = (missed.filter(|_| opinion.bound.is_none()))
                    .map(|id| (id, Objection(Claim::Fairness, why())));
            }
        }
        let path = opinion.objection.as_ref().map(|&(id, _)| graph.path(id)).unwrap_or_default();
        let nothing = || Trace::new(program, self.start.clone());
        opinion.report(|| replay_run(graph, self.start, &path).unwrap_or_else(nothing), self.found);
    }

    fn walk(&mut self, space: &Space, seed: u64, walks: usize) {
        let (mut graph, mut size) = (Graph::beginning_at(space, self.start), FIRST_LOOK.get());
        for number in (0..walks).filter(|&number| self.options.shard.has(number)) {
            if self.open.is_empty() || graph.is_stopped() {
                break;
            }
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            random.set_stream(number as u64);
            graph.walk(&mut random);
            if graph.size() >= size {
                self.examine(&graph, false);
                size = graph.size().saturating_mul(4);
            }
        }
        // The walks are a bound, so that nothing is said to hold.
        graph.bounds.extend(self.found.bounds.iter().filter(|own| matches!(own, Bound::Walks(_))));
        self.examine(&graph, true);
    }

    /// Settles each property that `graph` shows to be violated, and if it is final the rest too.
    fn examine(&mut self, graph: &Graph, is_final: bool) {
        let (count, watch) = (self.found.violations.len(), &graph.space.watch);
        for place in std::mem::take(&mut self.open) {
            let Verdict { declared, violation, defect, bounds } =
                match graph.space.program.properties[place].form {
                    Form::Reachable => late_witness(graph, place, self.start),
                    _ => verdict(graph, place, self.start),
                };
            let is_settled = violation.is_some() || defect.is_some() || declared.witness.is_some();
            if !is_settled && !is_final && watch.stopped(Phase::Replay).is_none() {
                self.open.push(place);
                continue;
            }
            self.found.declared[place] = declared;
            self.found.violations.extend(violation);
            merge_defects(&mut self.found.defects, defect);
            bounds.into_iter().for_each(|bound| self.found.meet(bound));
        }
        self.found.liveness_states = graph.size();
        if self.options.fail_fast && self.found.violations.len() > count && !self.open.is_empty() {
            self.open.clear();
            self.found.meet(Bound::FailFast);
        }
    }
}

/// What a graph shows of one property, if it is to grow no more.
struct Verdict {
    declared: Declared,
    violation: Option<Violation>,
    defect: Option<Defect>,
    /// Those that leave it open.
    bounds: Vec<Bound>,
}

impl From<Declared> for Verdict {
    fn from(declared: Declared) -> Self {
        Self { declared, violation: None, defect: None, bounds: Vec::new() }
    }
}

/// The verdict on the `reachable` at `place`, which is true just where its observers see nothing.
fn late_witness(graph: &Graph, place: usize, start: &State) -> Verdict {
    let (property, watch) = (&graph.space.program.properties[place], &graph.space.watch);
    let found = watch.during(Phase::Replay, || blank_again(graph, property));
    if let Some(run) =
        found.slots().next().and_then(|end| replay_run(graph, start, &found.run_to(end)))
    {
        return Declared::witnessed(property, run).into();
    }
    let bounds = Vec::from_iter(graph.bounds.iter().copied().chain(watch.stopped(Phase::Replay)));
    if bounds.is_empty() {
        return Declared::vacuous(property).into();
    }
    Verdict { bounds, ..Declared::new(property, Status::Bounded).into() }
}

/// The verdict on the liveness property at `place`.
fn verdict(graph: &Graph, place: usize, start: &State) -> Verdict {
    let Space { program, watch, .. } = graph.space;
    let (property, mut bounds, origins) =
        (&program.properties[place], graph.bounds.clone(), graph.origins(place));
    // A graph that has been stopped may hold a violation already, so there is grace to look for it.
    let (renewed, pending, mut found, spinning) = watch.during(Phase::Replay, || {
        let renewed = renewed_obligations(graph, place);
        let pending =
            Pending::new(graph, place, origins.iter().copied().chain(renewed.slots()).collect());
        let found = pending.counterexample(&mut bounds).map(|run| vec![run]);
        let spinning = if found.is_none() { pending.busy_cycles() } else { Vec::new() };
        (renewed, pending, found, spinning)
    });
    // Threads that can go on for ever leave the obligation unmet, but the others must have their turns.
    let (preemptive, entries);
    if !spinning.is_empty() {
        (preemptive, entries) = graph.continued(Atomicity::Preemptive, &spinning);
        bounds.extend(&preemptive.bounds);
        let tail = || Pending::new(&preemptive, place, entries.clone()).counterexample(&mut bounds);
        found = watch.during(Phase::Replay, tail).map(|tail| {
            let entry = entries.iter().position(|&entry| entry == tail.origin);
            vec![pending.run_to(spinning[entry.unwrap_or(0)]), tail]
        });
    }
    // The claim of an `eventually always` may also come true for ever, and be false again each time.
    if found.is_none() && property.form == Form::EventuallyAlways {
        let is_false = |slot| matches!(graph.mark(slot, place), Mark::Judged { claim: false, .. });
        found = watch.during(Phase::Replay, || {
            let is_known = |slot| graph.mark(slot, place) != Mark::Unknown;
            let whole = Pending::within(graph, origins.clone(), is_known);
            whole.lasso(is_false, &mut bounds).map(|run| vec![run])
        });
    }
    if let Some(mut stages) = found {
        if !origins.contains(&stages[0].origin) {
            stages[0].approach = renewed.run_to(stages[0].origin);
        }
        let violation = Some(replay_violation(property, start, &stages));
        return Verdict { violation, ..Declared::new(property, Status::Violated).into() };
    }
    bounds.extend(watch.stopped(Phase::Replay));
    let mut defect = None;
    let declared = match graph.doubt(place) {
        Some((doubt, slot)) => {
            bounds.extend(doubt.bound());
            defect = doubt.defect(program, property.name).map(|spotted| {
                let run = replay_run(graph, start, &graph.path(graph.state(slot)));
                spotted.at_end_of(run.unwrap_or_else(|| Trace::new(program, start.clone())))
            });
            Declared::doubtful(property, doubt)
        }
        None if !bounds.is_empty() => Declared::new(property, Status::Bounded),
        None if property.premise.is_some() && !graph.has_premise(place) => {
            Declared::vacuous(property)
        }
        None => Declared::new(property, Status::Holds),
    };
    Verdict { declared, violation: None, defect, bounds }
}
