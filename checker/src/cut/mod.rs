//! Cuts a run down to the events that its point depends on.
//!
//! Nothing is inferred about which those are. Going from the last event to the first, each is left
//! out, and the plain rules take as many of the later ones as they still can. If that run makes the
//! same point, it replaces the old one. So the result is a real run, and was checked like any other.

mod script;

use maty_semantics::Effect;
use maty_syntax::core::Program;

use crate::check::{Auditor, Fault, Findings, Kind};
use crate::{Event, Exploration, Options, Property, Trace, Violation};
use script::Performer;

/// The most work on one run, in steps. Unlike a time, it gives the same result on every machine.
const MAX_WORK: usize = 400_000;
/// Copying this many steps costs about as much as taking one.
const COPIES_PER_STEP: usize = 16;

impl Exploration {
    /// Cuts each run down to the events that it needs. One that must come to an end, or go on for
    /// ever, needs them all. `program` and `options` are those of the search.
    pub fn cut(&mut self, program: &Program, options: &Options) {
        self.violations.iter_mut().for_each(|violation| violation.cut(program, options));
    }
}

impl Violation {
    fn cut(&mut self, program: &Program, options: &Options) {
        let kind = Kind::of(self.property, self.erratum);
        let mut auditor = Auditor::new(program, options.bounds.compliance);
        let last = self.trace.steps.last().map(|step| step.effect.clone());
        let mut judge = |trace: &mut Trace| {
            let (first, mut findings) = match (self.property, &last) {
                (Property::Assertions, Some(failure @ Effect::AssertionFailed(_))) => {
                    let at = trace.steps.iter().position(|step| step.effect == *failure)?;
                    (at, Findings::default())
                }
                (Property::Preservation | Property::Compliance, _) => {
                    (0, auditor.start(&trace.start))
                }
                _ => return None,
            };
            let at = (first..trace.steps.len()).find(|&at| {
                let is_last = at + 1 == trace.steps.len();
                auditor.step(trace.before(at), &trace.steps[at], is_last, &mut findings);
                findings.get(kind).is_some()
            })?;
            trace.steps.truncate(at + 1);
            findings.get(kind).cloned()
        };
        if let Some((trace, Fault { message, .. })) = cut(program, &self.trace, &mut judge) {
            (self.trace, self.message) = (trace, message);
        }
    }
}

/// A run with fewer events than `whole` that `judge` accepts, and what it said of that run.
/// `judge` may drop steps from the end.
fn cut<T>(
    program: &Program,
    whole: &Trace,
    judge: &mut dyn FnMut(&mut Trace) -> Option<T>,
) -> Option<(Trace, T)> {
    let mut cutter = Cutter { program, judge, work: 0 };
    // Threads may be interleaved in `whole`. In this run, each event is in one piece.
    let events = whole.events();
    let mut best = cutter.replay(whole, 0, &by_cause(&events))?;
    while let Some(shorter) = cutter.sweep(&best.0) {
        best = shorter;
    }
    best.0.left_out = events.len().checked_sub(best.0.events().len()).filter(|&count| count > 0)?;
    Some(best)
}

/// The events of one E-Init stay or go together.
fn by_cause(events: &[Event]) -> Vec<&[Event]> {
    events.chunk_by(|one, next| one.first() == next.first()).collect()
}

struct Cutter<'a, T> {
    program: &'a Program,
    judge: &'a mut dyn FnMut(&mut Trace) -> Option<T>,
    work: usize,
}

impl<T> Cutter<'_, T> {
    /// The first `shared` steps of `script` and then `rest`, if that is accepted.
    fn replay(&mut self, script: &Trace, shared: usize, rest: &[&[Event]]) -> Option<(Trace, T)> {
        let mut performer = Performer::new(self.program, script, shared);
        rest.iter().for_each(|events| performer.perform(events));
        let mut trace = performer.trace;
        let steps = trace.steps.len() - shared + rest.len() + script.steps.len() / COPIES_PER_STEP;
        self.work += steps * (1 + trace.end().config.actors.len() / 8);
        (self.judge)(&mut trace).map(|finding| (trace, finding))
    }

    /// Tries once to do without each event. After a success it tries twice as many at a time.
    fn sweep(&mut self, trace: &Trace) -> Option<(Trace, T)> {
        let (mut best, mut events) = (None::<(Trace, T)>, trace.events());
        let (mut end, mut count) = (usize::MAX, 1);
        while self.work < MAX_WORK {
            let groups = by_cause(&events);
            end = end.min(groups.len());
            if end == 0 {
                break;
            }
            let script = best.as_ref().map_or(trace, |best| &best.0);
            let start = end.saturating_sub(count);
            match self.replay(script, groups[start][0].first(), &groups[end..]) {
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
