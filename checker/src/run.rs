//! One random run by the plain rules.

use std::sync::Arc;

use maty_semantics::{Actor, Redex, Rule};
use maty_syntax::Threshold;
use maty_syntax::core::{Form, Program};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::finding::merge_defects;
use crate::properties::{
    Evaluator, Fault, Loops, Spotted, Theorems, defects_at_end_of, defects_of_constants,
    faulty_arithmetic, progress_faults,
};
use crate::search::Worker;
use crate::space::{Choices, Space};
use crate::watch::Phase;
use crate::{
    Bound, CrashBudget, Declared, Defect, Lint, Options, State, Status, Trace, Transition,
    Violation,
};

/// While a crash may be injected, one is before about one step in this many.
const CRASH_ODDS: u32 = 40;
/// The most redexes to choose from, since an access point may offer exponentially many.
const MAX_CHOICES: usize = 1 << 16;
/// The most states in the search for a witness of global progress at the end of an unfinished run.
const MAX_WITNESS: usize = 1_000;

/// A run that has not grown for this many steps is not running away.
const MAX_STALL: Threshold = Threshold::new(2_000, 30);

/// A run, with what its checks found.
#[derive(Clone, Debug)]
pub struct Run {
    /// The run.
    pub trace: Trace,
    /// The first violation of each property and erratum along it.
    pub violations: Vec<Violation>,
    /// The bound that stopped it, or that left a check undecided. Otherwise nothing can move.
    pub bound: Option<Bound>,
    /// What it shows of each declared property. One run leaves most of them `bounded`.
    pub declared: Vec<Declared>,
    /// Its faulty arithmetic, and the hangs at its end.
    pub defects: Vec<Defect>,
}

impl Run {
    /// Whether it breaks a property, hangs or has faulty arithmetic.
    pub fn is_violated(&self) -> bool {
        !(self.violations.is_empty() && self.defects.is_empty())
    }
}

/// Takes and checks random steps until nothing can move, or for [`max_depth`](crate::Bounds::max_depth).
///
/// Declared properties are judged at rest. So if there are any, threads go first, unless they spin.
pub fn run(program: &Program, start: &State, options: &Options, seed: u64) -> Run {
    run_guided(program, start, options, seed, &mut |_| None)
}

/// Like [`run`], but takes the step that `guide` gives for a state, wherever it gives one.
pub fn run_guided(
    program: &Program,
    start: &State,
    options: &Options,
    seed: u64,
    guide: &mut dyn FnMut(&State) -> Option<Transition>,
) -> Run {
    let options = &options.begun();
    let (bounds, mut trace) = (options.bounds, Trace::new(program, start.collect()));
    let mut theorems = Theorems::new(program, options);
    let mut findings = theorems.start(&trace.start);
    let mut brief = options.clone();
    brief.bounds.max_states = bounds.max_states.min(MAX_WITNESS);
    let space =
        Space::new(program, &trace.start, findings.is_well_typed(), &brief, Choices::Interleaved);
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    // The length of the run when each fault was found.
    let mut lengths = vec![0; findings.faults.len()];
    let (mut crashes, mut bound) = (options.crash_budget(), None);
    let mut loops = Loops::new(program, bounds.fuel, Some(&space.watch));
    let mut defects = defects_of_constants(program, options, &trace.start);
    while bound.is_none()
        && let Some(step) = guide(trace.end())
            .inspect(|step| {
                let victim = step.actor.filter(|_| step.rule == Rule::Crash);
                if let Some(victim) = victim.and_then(|a| trace.end().config.actor(a)) {
                    crashes = crashes.after(victim.kind, options).unwrap_or(crashes);
                }
            })
            .or_else(|| choose(&space, trace.end(), &mut crashes, &mut loops, &mut random))
    {
        if trace.steps.len() >= bounds.max_depth {
            bound = Some(Bound::Depth(bounds.max_depth));
            break;
        }
        theorems.step(trace.end(), &step, false, &mut findings);
        bound = space.sizes.exceeded(&step).or_else(|| space.watch.alarm());
        let is_new = |spotted: &Spotted| {
            step.rule == Rule::LiftOperator
                && defects.iter().all(|known| known.place != spotted.spot.place)
                && !spotted.spot.is_accepted(program, options)
        };
        let spotted = faulty_arithmetic(program, &trace.end().config, step.actor).filter(is_new);
        trace.push(step);
        defects.extend(spotted.map(|spotted| spotted.at_end_of(trace.clone())));
        lengths.resize(findings.faults.len(), trace.steps.len());
    }
    space.watch.enter(Phase::Replay);
    let mut faults: Vec<(Fault, usize)> = findings.faults.into_iter().zip(lengths).collect();
    let stuck = if bound.is_none() {
        progress_faults(program, trace.end(), bounds.compliance)
    } else {
        Vec::new()
    };
    // A session that has no witness never gains one, so the last state speaks for them all.
    let at_end = stuck.into_iter().chain(Worker::new(&space).stuck_sessions(trace.end()));
    faults.extend(at_end.map(|fault| (fault, trace.steps.len())));
    faults.sort_by_key(|(fault, _)| fault.kind);
    faults.dedup_by_key(|(fault, _)| (fault.kind.property, fault.kind.erratum));
    let mut violations: Vec<Violation> =
        faults.into_iter().map(|(fault, length)| fault.at_end_of(trace.prefix(length))).collect();
    let (stops, mut declared) = (bound.is_none(), Vec::new());
    for (place, property) in program.properties.iter().enumerate() {
        let evaluator = Evaluator::new(program, options).watched(&space.watch);
        let judged = if property.form == Form::Step {
            let is_broken = violations.iter().any(|found| found.name() == Some(property.name));
            let status = if is_broken { Status::Violated } else { Status::Bounded };
            match findings.judged.iter().find(|judged| judged.0 == place && judged.1.is_some()) {
                Some(&(_, Some(doubt))) if !is_broken => Err((doubt, trace.steps.len())),
                _ => Ok((Declared::new(property, status), None)),
            }
        } else {
            evaluator.along(property, &trace, stops)
        };
        match judged {
            Ok((known, violation)) => {
                declared.push(known);
                violations.extend(violation);
            }
            Err((doubt, length)) => {
                let spotted = doubt.defect(program, property.name);
                defects.extend(spotted.map(|own| own.at_end_of(trace.prefix(length))));
                declared.push(Declared::doubtful(property, doubt));
                bound = bound.or(doubt.bound());
            }
        }
    }
    match defects_at_end_of(program, options, &space.watch, &trace, Lint::Hangs) {
        Ok(hangs) => {
            merge_defects(&mut defects, hangs.into_iter().map(|own| own.at_end_of(trace.clone())));
        }
        Err(met) => bound = bound.or(Some(met)),
    }
    let bound =
        bound.or(space.watch.stopped(Phase::Replay)).or(findings.undecided.map(Bound::Compliance));
    Run { trace, violations, bound, declared, defects }
}

/// Whether a random run makes names faster than it drops them, until it is past `max_actors`.
pub(crate) fn runs_away(program: &Program, start: &State, space: &Space) -> bool {
    let (mut state, mut random) = (start.clone(), ChaCha8Rng::seed_from_u64(0));
    let (mut largest, mut stalled) = (0, 0);
    let mut loops = Loops::new(program, space.options.bounds.fuel, Some(&space.watch));
    while stalled < MAX_STALL.get()
        && space.watch.alarm().is_none()
        && let Some(step) =
            choose(space, &state, &mut CrashBudget::default(), &mut loops, &mut random)
    {
        if let Some(bound) = space.sizes.exceeded(&step) {
            return matches!(bound, Bound::Actors(_));
        }
        state = step.target;
        let env = &state.env;
        let size =
            env.actors.len() + env.access_points.len() + env.tokens.len() + env.sessions.len();
        (largest, stalled) = if size > largest { (size, 0) } else { (largest, stalled + 1) };
    }
    false
}

fn choose(
    Space { program, options, .. }: &Space,
    state: &State,
    crashes: &mut CrashBudget,
    loops: &mut Loops,
    random: &mut ChaCha8Rng,
) -> Option<Transition> {
    let victim = |(&a, actor): (_, &Arc<Actor>)| Some((a, crashes.after(actor.kind, options)?));
    let victims = Vec::from_iter(state.config.actors.iter().filter_map(victim));
    if !victims.is_empty() && random.random_ratio(1, CRASH_ODDS) {
        let (a, left) = victims[random.random_range(0..victims.len())];
        *crashes = left;
        let mut steps = state.reduce(program, &Redex::Crash(a));
        return Some(steps.swap_remove(random.random_range(0..steps.len())));
    }
    let goes_first = |redex: &&Redex| {
        matches!(**redex, Redex::Thread(a) if !program.properties.is_empty()
            && !redex.reduce(program, &state.config).is_empty()
            && !loops.spins(&state.config, a))
    };
    let offered = Vec::from_iter(state.config.redexes().take(MAX_CHOICES));
    let first = Vec::from_iter(offered.iter().filter(goes_first).cloned());
    let mut redexes = if first.is_empty() { offered } else { first };
    while !redexes.is_empty() {
        let mut steps =
            state.reduce(program, &redexes.swap_remove(random.random_range(0..redexes.len())));
        if !steps.is_empty() {
            return Some(steps.swap_remove(random.random_range(0..steps.len())));
        }
    }
    state.config.redexes().skip(MAX_CHOICES).find_map(|redex| state.reduce(program, &redex).pop())
}
