//! Schedules that are written down, and followed again.

use std::fmt;
use std::num::ParseIntError;
use std::str::FromStr;

use super::task::{Scheduler, Shared, Task};

/// For each step: its actor, how many older tasks that had, and then each choice that was made.
/// Numbers that are left out are 0. Actors are named, so a step can be deleted and the rest still
/// mean much the same.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Schedule(pub Vec<Vec<u64>>);

impl Schedule {
    /// The numbers that stand for the task at `place`.
    pub(super) fn name(ready: &[Task], place: usize) -> Vec<u64> {
        let task = ready[place];
        let is_older = |other: &&Task| other.actor == task.actor && other.turn() < task.turn();
        vec![task.actor, ready.iter().filter(is_older).count() as u64]
    }
}

impl fmt::Display for Schedule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let step = |numbers: &Vec<u64>| {
            let last = numbers.iter().rposition(|&number| number > 0).unwrap_or(0);
            Vec::from_iter(numbers[..=last].iter().map(u64::to_string)).join("-")
        };
        out.write_str(&Vec::from_iter(self.0.iter().map(step)).join("."))
    }
}

impl FromStr for Schedule {
    type Err = ParseIntError;

    fn from_str(text: &str) -> Result<Self, ParseIntError> {
        let step = |numbers: &str| numbers.split('-').map(str::parse).collect();
        text.split_terminator('.').map(step).collect::<Result<_, _>>().map(Self)
    }
}

/// Follows a schedule, less its steps whose actor cannot move, and then takes tasks by default.
pub struct Replay {
    steps: std::vec::IntoIter<Vec<u64>>,
    numbers: std::vec::IntoIter<u64>,
}

impl Replay {
    pub fn new(schedule: &Schedule) -> Self {
        Self { steps: schedule.0.clone().into_iter(), numbers: Vec::new().into_iter() }
    }
}

impl Scheduler for Replay {
    fn pick(&mut self, ready: &[Task]) -> usize {
        let step = self.steps.find(|step| ready.iter().any(|task| task.actor == step[0]));
        self.numbers = step.unwrap_or_default().into_iter();
        let Some(actor) = self.numbers.next() else { return Task::next_of(ready) };
        let mut places =
            Vec::from_iter((0..ready.len()).filter(|&place| ready[place].actor == actor));
        places.sort_by_key(|&place| ready[place].turn());
        places[self.choose(places.len() as u64) as usize]
    }

    fn choose(&mut self, bound: u64) -> u64 {
        self.numbers.next().unwrap_or(0).min(bound - 1)
    }

    fn chance(&mut self, _: f64) -> bool {
        self.choose(2) == 1
    }
}

/// Writes down what another scheduler decides.
pub struct Recorder {
    pub inner: Shared,
    pub schedule: Schedule,
}

impl Recorder {
    fn note(&mut self, number: u64) -> u64 {
        self.schedule.0.last_mut().into_iter().for_each(|step| step.push(number));
        number
    }
}

impl Scheduler for Recorder {
    fn pick(&mut self, ready: &[Task]) -> usize {
        let place = self.inner.borrow_mut().pick(ready);
        self.schedule.0.push(Schedule::name(ready, place));
        place
    }

    fn choose(&mut self, bound: u64) -> u64 {
        let number = self.inner.borrow_mut().choose(bound);
        self.note(number)
    }

    fn chance(&mut self, probability: f64) -> bool {
        let happens = self.inner.borrow_mut().chance(probability);
        self.note(happens.into()) == 1
    }
}
