//! What a reader can do next, shared by the stepper in the terminal and the one in the page.

use maty_checker::{CrashBudget, Options, State, Trace, Transition};
use maty_semantics::{Effect, Redex};
use maty_syntax::core::{Notation, Program};
use maty_syntax::{ActorName, fingerprint};

use crate::notation;

/// The most redexes that are tried in one state. Access points can have exponentially many.
const MAX_REDEXES: usize = 100_000;
/// The most quiet steps that follow one choice, since a thread may never stop.
const MAX_QUIET: usize = 2_000;
/// A sample run stops once its threads are idle after this many choices, or anyway at this many steps.
const SAMPLE_CHOICES: usize = 400;
const SAMPLE_STEPS: usize = 20_000;
/// The most steps that a sample run chooses among.
const SAMPLE_WIDTH: usize = 30;
/// The largest computation that is still run, in nodes and string bytes, since values can double.
pub(crate) const MAX_SIZE: u32 = 4_000_000;

/// The first `most` steps that are enabled in `state`. The crashes that `left` allows come last.
pub(crate) fn enabled(
    program: &Program,
    state: &State,
    left: Option<(CrashBudget, &Options)>,
    most: usize,
) -> Vec<Transition> {
    let may_crash = |kind| left.is_some_and(|(left, options)| left.after(kind, options).is_some());
    let victims = state.config.actors.iter().filter(|(_, actor)| may_crash(actor.kind));
    let crashes = victims.map(|(&a, _)| Redex::Crash(a));
    let redexes = state.config.redexes().take(MAX_REDEXES).chain(crashes);
    redexes.flat_map(|redex| state.reduce(program, &redex)).take(most).collect()
}

/// Whether a step only computes: it is the one step of its thread, and no other can notice it.
pub(crate) fn is_quiet(step: &Transition) -> bool {
    crate::steps::is_quiet(step.rule, &step.effect)
}

/// Whether some thread's next computation is over [`MAX_SIZE`].
pub(crate) fn is_too_large(state: &State) -> bool {
    state.config.actors.keys().any(|&a| size(state, a) > MAX_SIZE)
}

/// The size of what the thread of `a` computes next, or 0 if it is not running.
pub(crate) fn size(state: &State, a: ActorName) -> u32 {
    let running = state.config.actor(a).and_then(|actor| actor.running());
    running.map_or(0, |running| running.focus.summary().size)
}

/// The quiet steps that can follow `step`, in the threads that it moved or began.
pub(crate) fn quiet_after(program: &Program, step: &Transition) -> Vec<Transition> {
    let mut actors = Vec::from_iter(step.actor);
    match &step.effect {
        Effect::Spawn(child, _) => actors.push(*child),
        Effect::Establish(_, _, roles) => actors.extend(roles.iter().map(|role| role.2)),
        _ => {}
    }
    let (mut steps, mut work) = (Vec::<Transition>::new(), 0);
    for a in actors {
        while steps.len() < MAX_QUIET && work <= MAX_SIZE {
            let state = &steps.last().unwrap_or(step).target;
            work = work.saturating_add(size(state, a));
            let Some(next) = state.reduce(program, &Redex::Thread(a)).pop().filter(is_quiet) else {
                break;
            };
            steps.push(next);
        }
    }
    steps
}

/// A run that takes each thread to its end, and picks events as if at random, since always taking
/// the first can starve most of a program that never stops.
pub(crate) fn sample(program: &Program, start: &State) -> Trace {
    let mut trace = Trace::new(program, start.clone());
    for choices in 0..2 * SAMPLE_CHOICES {
        let state = trace.end();
        if trace.steps.len() >= SAMPLE_STEPS || is_too_large(state) {
            break;
        }
        let mut threads =
            state.config.actors.keys().map(|&a| state.reduce(program, &Redex::Thread(a)));
        let mut steps = match threads.find(|steps| !steps.is_empty()) {
            Some(steps) => steps,
            None if choices >= SAMPLE_CHOICES => break,
            None => enabled(program, state, None, SAMPLE_WIDTH),
        };
        let Some(place) = fingerprint(&choices).checked_rem(steps.len() as u64) else { break };
        let step = steps.swap_remove(place as usize);
        let quiet = quiet_after(program, &step);
        trace.push(step);
        trace.extend(quiet);
    }
    trace
}

/// What `step` does in `from`. A choice is shown with its result, which tells its outcomes apart.
pub(crate) fn describe(program: &Program, from: &State, step: &Transition) -> String {
    let focus = |state: &State| {
        let running = state.config.actor(step.actor?)?.running()?;
        Some(Notation::new(program).with_width(40).term(&running.focus))
    };
    let text = notation::effect(program, step.actor, &step.effect);
    let [before, after] = [from, &step.target].map(|state| focus(state).unwrap_or_default());
    match step.effect {
        Effect::Compute if step.rule.is_choice() => format!("{text} {before} ⟶ {after}"),
        Effect::Compute => format!("{text} {before}"),
        _ => text,
    }
}
