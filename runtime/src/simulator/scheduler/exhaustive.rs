//! A depth-first search of all runs that keeps no states: each run repeats a prefix of the last.
//!
//! Its reduction is the dynamic one of Flanagan and Godefroid (POPL 2005), with sleep sets. A point
//! of the search at first takes one task. It takes another only if the first disables that, or if a
//! later step [races](super::races) with the first and that task leads towards it.

use std::rc::Rc;

use super::races::{self, Race, Taken};
use super::replay::Schedule;
use super::task::{Effect, Scheduler, Task};
use crate::engine::Footprint;

/// How many parts of the search there are for each shard, so that their sizes even out.
const PARTS_PER_SHARD: u64 = 16;

/// A state of the current run, before one of its steps.
struct Point {
    ready: Vec<Task>,
    marks: Vec<Mark>,
    /// The place of the task that this run takes, and its choices, each with its bound.
    taken: usize,
    choices: Vec<(u64, u64)>,
    /// All that this task has touched, with any choices.
    touched: Footprint,
    /// The product of the numbers of options on the way here.
    width: u64,
}

#[derive(Clone)]
enum Mark {
    Unwanted,
    Wanted,
    /// Every run that begins with it has been seen, until a step conflicts with this.
    Asleep(Rc<Footprint>),
}

pub struct Exhaustive {
    points: Vec<Point>,
    /// The steps of `points`. A run that branches off has yet to take the last.
    run: Vec<Taken>,
    /// How many steps the current run has picked, and how many choices the last has made.
    depth: usize,
    chosen: usize,
    /// Whether the rest of the run can show nothing new. It still goes on, for the test's sake.
    is_redundant: bool,
    /// The first step at which a run was not as before.
    deviation: Option<usize>,
    /// This shard, counted from 0, and how many there are.
    shard: (u64, u64),
    /// How many parts have been begun or passed over.
    parts: u64,
}

impl Exhaustive {
    pub fn new(shard: (u64, u64)) -> Self {
        Self {
            points: Vec::new(),
            run: Vec::new(),
            depth: 0,
            chosen: 0,
            is_redundant: false,
            deviation: None,
            shard,
            parts: 0,
        }
    }

    /// After a run, the step at which it did not repeat the last, if there is one.
    pub fn deviation(&self) -> Option<usize> {
        self.deviation.or((self.depth < self.points.len()).then_some(self.depth + 1))
    }

    /// The decisions of the current run, up to where it became redundant and took the default ones.
    pub fn schedule(&self) -> Schedule {
        let step = |point: &Point| {
            let choices = point.choices.iter().map(|choice| choice.0);
            Schedule::name(&point.ready, point.taken).into_iter().chain(choices).collect()
        };
        Schedule(self.points.iter().map(step).collect())
    }

    /// Prepares the next run, unless there is none.
    pub fn advance(&mut self) -> bool {
        (self.depth, self.is_redundant) = (0, false);
        while let Some(point) = self.points.last_mut() {
            if point.advance() {
                self.run.truncate(self.points.len() - 1);
                return true;
            }
            self.points.pop();
        }
        false
    }

    /// The shards agree on the top of the search, in which every task is taken. They share out the
    /// parts below it, whose races therefore ask nothing new of the top.
    fn is_top(&self, width: u64) -> bool {
        self.shard.1 > 1 && width < self.shard.1.saturating_mul(PARTS_PER_SHARD)
    }

    /// The point after the last, unless all its tasks sleep or it is another shard's.
    fn open(&mut self, ready: &[Task]) -> Option<Point> {
        let (mut marks, mut width) = (vec![Mark::Unwanted; ready.len()], 1);
        if let Some((last, step)) = self.points.last().zip(self.run.last()) {
            for (task, mark) in last.ready.iter().zip(&last.marks) {
                if let Mark::Asleep(footprint) = mark
                    && !footprint.conflicts_with(&step.footprint)
                    && let Some(place) = place_of(task, ready)
                {
                    marks[place] = mark.clone();
                }
            }
            let bounds = last.choices.iter().map(|choice| choice.1);
            width = bounds
                .fold(last.width.saturating_mul(last.ready.len() as u64), u64::saturating_mul);
            if self.is_top(last.width) && !self.is_top(width) {
                self.parts += 1;
                if self.parts % self.shard.1 != self.shard.0 {
                    return None;
                }
            }
        }
        let awake = (0..ready.len()).filter(|&place| matches!(marks[place], Mark::Unwanted));
        let taken = awake.min_by_key(|&place| ready[place].turn())?;
        let (choices, touched) = Default::default();
        let mut point = Point { ready: ready.to_vec(), marks, taken, choices, touched, width };
        point.want(taken);
        if self.is_top(width) {
            point.want_all();
        }
        Some(point)
    }

    fn reverse(&mut self, Race { rival, initials }: Race) {
        let task = |step: usize| &self.points[step].ready[self.points[step].taken];
        let places = initials.iter().map(|&step| place_of(task(step), &self.points[rival].ready));
        let places = places.collect::<Option<Vec<usize>>>();
        let point = &mut self.points[rival];
        match places {
            Some(places)
                if places.iter().all(|&place| matches!(point.marks[place], Mark::Unwanted)) =>
            {
                point.want(places[0]);
            }
            Some(_) => {}
            None => point.want_all(),
        }
    }

    fn deviate(&mut self) {
        self.deviation.get_or_insert(self.depth);
        self.is_redundant = true;
    }
}

impl Scheduler for Exhaustive {
    fn pick(&mut self, ready: &[Task]) -> usize {
        (self.depth, self.chosen) = (self.depth + 1, 0);
        if !self.is_redundant && self.depth > self.points.len() {
            let point = self.open(ready);
            self.is_redundant = point.is_none();
            self.points.extend(point);
        }
        if !self.is_redundant && self.points[self.depth - 1].ready != ready {
            self.deviate();
        }
        if self.is_redundant { Task::next_of(ready) } else { self.points[self.depth - 1].taken }
    }

    fn choose(&mut self, bound: u64) -> u64 {
        if self.is_redundant {
            return 0;
        }
        let (is_new, choices) =
            (self.depth > self.run.len(), &mut self.points[self.depth - 1].choices);
        if is_new && self.chosen == choices.len() {
            choices.push((0, bound));
        }
        self.chosen += 1;
        match choices.get(self.chosen - 1) {
            Some(&(value, same)) if same == bound => value,
            _ => {
                self.deviate();
                0
            }
        }
    }

    fn observe(&mut self, effect: Effect, ready: &[Task]) {
        if !self.is_redundant && self.chosen != self.points[self.depth - 1].choices.len() {
            self.deviate();
        }
        if self.is_redundant || self.depth <= self.run.len() {
            return;
        }
        let (point, mut woken) = (&mut self.points[self.depth - 1], Footprint::default());
        point.touched.absorb(&effect.footprint);
        for place in 0..point.ready.len() {
            // No later step can race with one that is behind the fence.
            let is_lost =
                effect.fence >= self.depth || place_of(&point.ready[place], ready).is_none();
            match &point.marks[place] {
                Mark::Asleep(footprint)
                    if is_lost || footprint.conflicts_with(&effect.footprint) =>
                {
                    woken.absorb(footprint);
                }
                _ if is_lost => point.want(place),
                _ => {}
            }
        }
        races::extend(&mut self.run, effect, woken).into_iter().for_each(|race| self.reverse(race));
    }
}

impl Point {
    fn want(&mut self, place: usize) {
        if let Mark::Unwanted = self.marks[place] {
            self.marks[place] = Mark::Wanted;
        }
    }

    fn want_all(&mut self) {
        (0..self.ready.len()).for_each(|place| self.want(place));
    }

    /// Moves on to the next choices of its task, or else to the next task that is wanted.
    fn advance(&mut self) -> bool {
        while let Some((value, bound)) = self.choices.pop() {
            if value + 1 < bound {
                self.choices.push((value + 1, bound));
                return true;
            }
        }
        self.marks[self.taken] = Mark::Asleep(Rc::new(std::mem::take(&mut self.touched)));
        let wanted = self.marks.iter().position(|mark| matches!(mark, Mark::Wanted));
        wanted.map(|place| self.taken = place).is_some()
    }
}

fn place_of(task: &Task, ready: &[Task]) -> Option<usize> {
    ready.iter().position(|other| other.id == task.id)
}
