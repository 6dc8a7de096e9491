//! Drops the beginnings of runs, so that what is left can be written within the budget.

use std::time::Duration;

use maty_semantics::Effect;
use maty_syntax::Threshold;

use crate::watch::Watch;
use crate::{Bound, Clock, Exploration, Options, Run, Trace, TraceStep, Violation};

/// The most steps that are shown, over all runs. Writing them is brief enough to wait for.
const MAX_STEPS: Threshold = Threshold::new(1_000_000, 20);
/// The bytes that a report takes to list a step, to pass over one, and to tell what one did.
const LISTED: usize = 400;
const PASSED: usize = 32;
const TOLD: usize = 1_600;
/// Writing a run takes at most about this many times as long as replaying it.
const WRITING: u32 = 12;

/// What a report shows of its runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shown {
    /// What each event did.
    Events,
    /// That, and each step too.
    Steps,
}

impl Exploration {
    /// Keeps as much of the end of each run as can be `shown` in the time and the memory that
    /// `options` have left. A run that loses any says so in [`Trace::shortened`].
    pub fn shorten(&mut self, options: &Options, shown: Shown) {
        let witnesses = self.declared.iter_mut().filter_map(|own| own.witness.as_mut());
        let defects = self.defects.iter_mut().map(|defect| &mut defect.trace);
        let others = witnesses.chain(defects).chain(&mut self.outcome_runs);
        shorten(&mut self.violations, others, options, shown);
    }
}

impl Run {
    /// As [`Exploration::shorten`].
    pub fn shorten(&mut self, options: &Options, shown: Shown) {
        let witnesses = self.declared.iter_mut().filter_map(|own| own.witness.as_mut());
        let defects = self.defects.iter_mut().map(|defect| &mut defect.trace);
        let others = witnesses.chain(defects).chain([&mut self.trace]);
        shorten(&mut self.violations, others, options, shown);
    }
}

fn shorten<'a>(
    violations: &'a mut [Violation],
    others: impl Iterator<Item = &'a mut Trace>,
    options: &Options,
    shown: Shown,
) {
    let violations = violations.iter_mut().map(|own| (&mut own.trace, Some(&mut own.premise)));
    let mut runs = Vec::from_iter(violations.chain(others.map(|trace| (trace, None))));
    // What the short ones do not need is left to the long ones.
    runs.sort_by_key(|(trace, _)| trace.steps.len());
    let watch = Watch::new(options);
    let mut room =
        Room { steps: MAX_STEPS.get(), memory: watch.memory_left(), time: watch.time_left() };
    for (sharers, (trace, premise)) in (1..=runs.len()).rev().zip(runs) {
        if let Some((strides, bound)) = room.take(trace, sharers, shown, &watch.clock) {
            trace.drop_first(strides, bound);
            if let Some(premise) = premise {
                *premise = premise.and_then(|steps| steps.checked_sub(strides * trace.stride));
            }
        }
        trace.forget_states();
    }
}

/// What is left for the runs that have not had their shares.
struct Room {
    steps: usize,
    memory: (usize, Bound),
    time: Option<(Duration, Bound)>,
}

impl Room {
    /// Gives `trace` what it needs of an equal share. If that is too little, returns the strides
    /// that it must drop, and why. Its last stride is always kept.
    fn take(
        &mut self,
        trace: &Trace,
        sharers: usize,
        shown: Shown,
        clock: &Clock,
    ) -> Option<(usize, Option<Bound>)> {
        let (length, began) = (trace.steps.len(), clock.elapsed());
        let (mut steps, mut bytes, mut time, mut excess) = (0, 0, Duration::ZERO, None);
        for stride in (0..length.div_ceil(trace.stride)).rev() {
            let own = stride * trace.stride..length.min((stride + 1) * trace.stride);
            if self.time.is_some() {
                // How long a step takes depends on the program and the machine, so it is tried.
                trace.before(own.end - 1);
                time = (clock.elapsed() - began) * WRITING;
            }
            let size: usize = trace.steps_in(own.clone()).map(|step| size(step, shown)).sum();
            let late = self.time.filter(|&(left, _)| time > left / sharers as u32);
            let large = Some(self.memory).filter(|&(left, _)| bytes + size > left / sharers);
            let bound = late.map(|own| own.1).or(large.map(|own| own.1));
            if steps >= trace.stride
                && (bound.is_some() || steps + own.len() > self.steps / sharers)
            {
                excess = Some((stride + 1, bound));
                break;
            }
            (steps, bytes) = (steps + own.len(), bytes + size);
        }
        self.steps = self.steps.saturating_sub(steps);
        self.memory.0 = self.memory.0.saturating_sub(bytes);
        self.time = self.time.map(|(left, bound)| (left.saturating_sub(time), bound));
        excess
    }
}

fn size(step: &TraceStep, shown: Shown) -> usize {
    let is_told = step.effect != Effect::Compute || step.choice().is_some();
    let listed = if shown == Shown::Steps { LISTED } else { PASSED };
    listed + if is_told { TOLD } else { 0 }
}
