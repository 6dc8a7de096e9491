//! Picks the next event of a random walk.
//!
//! Most walks follow PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, ASPLOS 2010). Each *task*
//! has a random priority, and the highest that can move does. At a few random points the task that
//! moves drops below all others. A bug that needs `d` things in order needs `d - 1` such points,
//! however long the run is, where a uniform choice seldom lets one task get far ahead.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::space::{Event, Id, Outcome, Packed, Tag};

/// The most points at which a priority drops.
const MAX_CHANGES: usize = 4;
/// A task that has been passed over this many times, and four more for each task, goes next.
const PATIENCE: usize = 32;

/// What has a priority.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Tasks {
    /// Nothing does, and each event is as likely as any other.
    Uniform,
    /// Each actor and access point, which finds the bugs of a slow node.
    Actors,
    /// Each session too, which finds those of a slow link.
    Sessions,
}

#[derive(Clone, Copy)]
struct Task {
    priority: i64,
    /// How often it could have moved, since it last did.
    waited: usize,
}

pub(super) struct Scheduler {
    random: ChaCha8Rng,
    kind: Tasks,
    /// By the names of the present state.
    tasks: Vec<Option<Task>>,
    changes: Vec<usize>,
    step: usize,
}

impl Scheduler {
    /// The scheduler of the walk numbered `walk`, which is expected to be `length` events long.
    pub(super) fn new(mut random: ChaCha8Rng, walk: usize, length: usize) -> Self {
        let kind = [Tasks::Uniform, Tasks::Sessions, Tasks::Actors][walk % 3];
        let count = random.random_range(0..=MAX_CHANGES);
        let changes = (0..count).map(|_| random.random_range(0..=length)).collect();
        Self { random, kind, tasks: Vec::new(), changes, step: 0 }
    }

    /// One of `events`, which are those of `state`, and one of its outcomes.
    pub(super) fn pick<'e>(
        &mut self,
        state: &Packed,
        events: &[&'e Event],
    ) -> Option<(&'e Event, &'e Outcome)> {
        let kind = self.kind;
        let task = |event: &Event| match event.source.tag {
            Tag::Handler | Tag::Starting if kind != Tasks::Actors => state.names(event.source)[1],
            _ => state.owner(event.source),
        };
        let mut enabled: Vec<Id> = events.iter().copied().map(task).collect();
        enabled.sort_unstable();
        enabled.dedup();
        self.tasks.resize(state.ids().len(), None);
        for id in &enabled {
            let new = || Task { priority: self.random.random_range(0..i64::MAX), waited: 0 };
            self.tasks[id.index()].get_or_insert_with(new).waited += 1;
        }
        let of = |id: &Id| self.tasks[id.index()].unwrap_or(Task { priority: 0, waited: 0 });
        let longest = enabled.iter().copied().max_by_key(|id| of(id).waited)?;
        let running = events
            .iter()
            .copied()
            .find(|event| event.source.tag == Tag::Busy && event.reduction.outcomes.len() > 1);
        let chosen = if of(&longest).waited > PATIENCE + 4 * enabled.len() {
            Some(longest)
        } else {
            // Properties are judged when every actor is idle, so a thread goes on from its choice.
            let highest = || enabled.iter().copied().max_by_key(|id| of(id).priority);
            running.map(task).or_else(|| highest().filter(|_| kind != Tasks::Uniform))
        };
        let offered: Vec<&Event> = events
            .iter()
            .copied()
            .filter(|event| chosen.is_none_or(|id| id == task(event)))
            .collect();
        let event = *offered.choose(&mut self.random)?;
        let moved = self.tasks[task(event).index()].as_mut()?;
        moved.waited = 0;
        if self.changes.contains(&self.step) {
            moved.priority = -1 - self.step as i64;
        }
        self.step += 1;
        Some((event, event.reduction.outcomes.choose(&mut self.random)?))
    }

    /// Follows each task into a state that calls it `renamed`.
    pub(super) fn rename(&mut self, renamed: impl Fn(Id) -> Option<Id>) {
        let old = std::mem::take(&mut self.tasks);
        for (id, task) in (0..).map(Id).zip(old).filter(|(_, task)| task.is_some()) {
            if let Some(new) = renamed(id) {
                self.tasks.resize(self.tasks.len().max(new.index() + 1), None);
                self.tasks[new.index()] = task;
            }
        }
    }
}
