//! Making the schedule of a failure shorter and plainer, for as long as it still fails the same way.

use std::cell::RefCell;
use std::rc::Rc;

use super::scheduler::{Replay, Schedule};
use super::trial::{Fault, Test, Trial};

/// The most runs, and the most steps in all of them.
const RUNS: usize = 2000;
const STEPS: usize = 1_000_000;

struct Shrinker<'a> {
    trial: Trial,
    test: Test<'a>,
    best: Schedule,
    fault: Fault,
    runs: usize,
    steps: usize,
}

/// Gives `None` if `schedule` does not lead to `fault` again.
pub(super) fn shrink(
    trial: &Trial,
    test: Test,
    schedule: Schedule,
    fault: &Fault,
) -> Option<Schedule> {
    let mut trial = trial.clone();
    // A changed run may never end.
    trial.depth = trial.depth.min(1000 + 4 * schedule.0.len());
    let mut shrinker = Shrinker {
        trial,
        test,
        best: Schedule::default(),
        fault: fault.clone(),
        runs: 0,
        steps: 0,
    };
    if !shrinker.attempt(schedule) {
        return None;
    }
    loop {
        let before = shrinker.best.clone();
        shrinker.delete_steps();
        shrinker.clear_numbers();
        if shrinker.best == before {
            return Some(before);
        }
    }
}

impl Shrinker<'_> {
    fn is_spent(&self) -> bool {
        self.runs >= RUNS || self.steps >= STEPS
    }

    /// Keeps the run of `schedule`, up to its failure, if that is like the best's and comes sooner or
    /// by plainer decisions. So a step that is deleted is put off, perhaps until it does not matter.
    fn attempt(&mut self, schedule: Schedule) -> bool {
        let (outcome, mut taken) =
            self.trial.record(Rc::new(RefCell::new(Replay::new(&schedule))), self.test);
        (self.runs, self.steps) = (self.runs + 1, self.steps + outcome.steps);
        let Some(fault) = outcome.fault.filter(|fault| is_alike(fault, &self.fault)) else {
            return false;
        };
        taken.0.truncate(fault.step);
        let is_better = self.runs == 1 || size(&taken) < size(&self.best);
        if is_better {
            self.best = taken;
        }
        is_better
    }

    /// Tries to delete each half, then each quarter, and so on.
    fn delete_steps(&mut self) {
        let mut count = self.best.0.len();
        while count > 0 {
            let mut end = self.best.0.len();
            while end > 0 && !self.is_spent() {
                let (mut shorter, start) = (self.best.clone(), end.saturating_sub(count));
                shorter.0.drain(start..end);
                self.attempt(shorter);
                end = start.min(self.best.0.len());
            }
            count /= 2;
        }
    }

    /// Tries 0 for each number but the actor's: at one place of all steps, and then one by one.
    fn clear_numbers(&mut self) {
        let (steps, places) =
            (self.best.0.len(), self.best.0.iter().map(Vec::len).max().unwrap_or(0));
        let spans = std::iter::once(0..steps).chain((0..steps).map(|step| step..step + 1));
        for span in spans {
            for place in (1..places).rev() {
                if self.is_spent() || span.end > self.best.0.len() {
                    return;
                }
                if self.best.0[span.clone()].iter().any(|step| step.get(place) > Some(&0)) {
                    let mut plainer = self.best.clone();
                    let numbers =
                        plainer.0[span.clone()].iter_mut().filter_map(|step| step.get_mut(place));
                    numbers.for_each(|number| *number = 0);
                    self.attempt(plainer);
                }
            }
        }
    }
}

fn size(schedule: &Schedule) -> (usize, usize) {
    let decisions = schedule.0.iter().flat_map(|step| &step[1..]);
    (schedule.0.len(), decisions.filter(|&&number| number > 0).count())
}

/// The numbers in a message, such as those of sessions, change with the schedule.
fn is_alike(first: &Fault, second: &Fault) -> bool {
    let words =
        |fault: &Fault| fault.text.lines().next().map(|line| line.replace(char::is_numeric, ""));
    first.place == second.place && words(first) == words(second)
}
