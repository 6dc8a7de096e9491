//! Tries to do without each event of a run.

use maty_semantics::Rule;

use super::replayer::{Context, Replayer};
use crate::{Event, Trace};

/// The most work on one run, in steps. Unlike a time, it gives the same result on every machine.
const MAX_WORK: usize = 400_000;
/// Copying this many steps costs about as much as taking one.
const COPIES_PER_STEP: usize = 16;

/// A run with fewer events or crashes than `whole` that `judge` accepts, and what it said of that run.
/// `judge` may drop steps from the end.
pub(super) fn shrink<T>(
    context: Context,
    whole: &Trace,
    judge: &mut dyn FnMut(&mut Trace) -> Option<T>,
) -> Option<(Trace, T)> {
    if whole.shortened.is_some() || context.watch.alarm().is_some() {
        return None;
    }
    let mut shrinker = Shrinker { context, judge, work: 0 };
    // Threads may be interleaved in `whole`. In this run, each event is in one piece.
    let events = whole.events();
    // If E-Match takes the token of a thread that then crashes, only the events after that can be.
    let (groups, mut best) = (by_cause(&events), None);
    for at in 0..groups.len().max(1) {
        let shared = if at == 0 { 0 } else { groups[at][0].first() };
        best = shrinker.replay(whole, shared, &groups[at..], None);
        if best.is_some() || shrinker.work >= MAX_WORK || context.watch.alarm().is_some() {
            break;
        }
    }
    let mut best = best?;
    while let Some(simpler) = shrinker.spare(&best.0).or_else(|| shrinker.sweep(&best.0)) {
        best = simpler;
    }
    best.0.left_out = events.len().saturating_sub(best.0.events().len());
    best.0.forget_states();
    (best.0.left_out > 0 || crashes(&best.0).count() < crashes(whole).count()).then_some(best)
}

/// The index of each injected crash.
fn crashes(trace: &Trace) -> impl Iterator<Item = usize> {
    trace.steps.iter().enumerate().filter(|(_, step)| step.rule == Rule::Crash).map(|own| own.0)
}

/// The events of one E-Init stay or go together.
fn by_cause(events: &[Event]) -> Vec<&[Event]> {
    events.chunk_by(|one, next| one.first() == next.first()).collect()
}

struct Shrinker<'a, T> {
    context: Context<'a>,
    judge: &'a mut dyn FnMut(&mut Trace) -> Option<T>,
    work: usize,
}

impl<T> Shrinker<'_, T> {
    /// The first `shared` steps of `script` and then `rest`, if that is accepted.
    fn replay(
        &mut self,
        script: &Trace,
        shared: usize,
        rest: &[&[Event]],
        spared: Option<usize>,
    ) -> Option<(Trace, T)> {
        let mut replayer = Replayer::new(self.context, script, shared);
        replayer.spared = spared;
        for events in rest {
            replayer.perform(events);
            if self.context.watch.alarm().is_some() {
                return None;
            }
        }
        let mut trace = replayer.trace;
        let steps = trace.steps.len() - shared + rest.len() + script.steps.len() / COPIES_PER_STEP;
        self.work += steps * (1 + trace.end().config.actors.len() / 8);
        (self.judge)(&mut trace).map(|finding| (trace, finding))
    }

    /// Lets a thread that was made to crash go on, if there is one for which that is accepted.
    fn spare(&mut self, trace: &Trace) -> Option<(Trace, T)> {
        let events = trace.events();
        let mut in_a_thread = crashes(trace).filter(|&at| trace.steps[at].was_busy);
        in_a_thread.find_map(|at| self.replay(trace, 0, &by_cause(&events), Some(at)))
    }

    /// Tries once to do without each event. After a success it tries twice as many at a time.
    fn sweep(&mut self, trace: &Trace) -> Option<(Trace, T)> {
        let (mut best, mut events) = (None::<(Trace, T)>, trace.events());
        let (mut end, mut count) = (usize::MAX, 1);
        while self.work < MAX_WORK && self.context.watch.alarm().is_none() {
            let groups = by_cause(&events);
            end = end.min(groups.len());
            if end == 0 {
                break;
            }
            let script = best.as_ref().map_or(trace, |best| &best.0);
            let start = end.saturating_sub(count);
            match self.replay(script, groups[start][0].first(), &groups[end..], None) {
                Some(shorter) => {
                    events = shorter.0.events();
                    (best, end, count) = (Some(shorter), start, 2 * count);
                }
                None if count > 1 => count = 1,
                None => end -= 1,
            }
        }
        best
    }
}
