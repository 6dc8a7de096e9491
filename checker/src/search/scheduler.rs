//! Picks the next event of a random walk.
//!
//! Most walks follow PCT (Burckhardt, Kothari, Musuvathi and Nagarakatte, ASPLOS 2010). Each *task*
//! has a random priority, and the highest that can move does. At a few random points the task that
//! moves drops below all others. A bug that needs `d` things in order needs `d - 1` such points,
//! however long the run is, where a uniform choice seldom lets one task get far ahead.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::memo::{Event, Outcome};
use crate::state::{Id, Packed, Tag};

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

pub(crate) struct Scheduler {
    random: ChaCha8Rng,
    kind: Tasks,
    /// By the names of the present state.
    tasks: Vec<Option<Task>>,
    changes: Vec<usize>,
    step: usize,
    length: usize,
}

/// The `crashes` once in `odds` times, and otherwise the `others`. A crash is on offer at nearly
/// every point, so a free choice would spend it at the start of each walk.
pub(crate) fn rationed<T>(
    (crashes, others): (Vec<T>, Vec<T>),
    odds: usize,
    random: &mut ChaCha8Rng,
) -> Vec<T> {
    let is_due = others.is_empty() || !crashes.is_empty() && random.random_range(0..odds) == 0;
    if is_due { crashes } else { others }
}

impl Scheduler {
    /// The scheduler of the walk numbered `walk`, which is expected to be `length` events long.
    pub(crate) fn new(mut random: ChaCha8Rng, walk: usize, length: usize) -> Self {
        let kind = [Tasks::Uniform, Tasks::Sessions, Tasks::Actors][walk % 3];
        let count = random.random_range(0..=MAX_CHANGES);
        let changes = (0..count).map(|_| random.random_range(0..=length)).collect();
        Self { random, kind, tasks: Vec::new(), changes, step: 0, length }
    }

    /// One of `events`, which are those of `state`, and one of its outcomes.
    pub(crate) fn pick<'e>(
        &mut self,
        state: &Packed,
        events: &[&'e Event],
    ) -> Option<(&'e Event, &'e Outcome)> {
        let is_crash = |outcome: &Outcome| outcome.script.ends_in_a_crash;
        let ways = events.iter().flat_map(|&event| {
            event.reduction.outcomes.iter().map(move |outcome| (event, outcome))
        });
        let ways =
            rationed(ways.partition(|way| is_crash(way.1)), self.length.max(2), &mut self.random);
        if is_crash(ways.first()?.1) {
            return ways.choose(&mut self.random).copied();
        }
        // Each event, as the ways that it can go.
        let events = Vec::from_iter(ways.chunk_by(|one, next| std::ptr::eq(one.0, next.0)));
        let kind = self.kind;
        let task = |event: &Event| match event.source.tag {
            Tag::Handler | Tag::Starting if kind != Tasks::Actors => state.names(event.source)[1],
            _ => state.owner(event.source),
        };
        let mut enabled: Vec<Id> = events.iter().map(|own| task(own[0].0)).collect();
        enabled.sort_unstable();
        enabled.dedup();
        self.tasks.resize(state.ids().len(), None);
        for id in &enabled {
            let new = || Task { priority: self.random.random_range(0..i64::MAX), waited: 0 };
            self.tasks[id.index()].get_or_insert_with(new).waited += 1;
        }
        let of = |id: &Id| self.tasks[id.index()].unwrap_or(Task { priority: 0, waited: 0 });
        let longest = enabled.iter().copied().max_by_key(|id| of(id).waited)?;
        let running = events.iter().find(|own| own[0].0.source.tag == Tag::Busy && own.len() > 1);
        let chosen = if of(&longest).waited > PATIENCE + 4 * enabled.len() {
            Some(longest)
        } else {
            // Properties are judged when every actor is idle, so a thread goes on from its choice.
            let highest = || enabled.iter().copied().max_by_key(|id| of(id).priority);
            running
                .map(|own| task(own[0].0))
                .or_else(|| highest().filter(|_| kind != Tasks::Uniform))
        };
        let offered = events.iter().filter(|own| chosen.is_none_or(|id| id == task(own[0].0)));
        let ways = *Vec::from_iter(offered).choose(&mut self.random)?;
        let moved = self.tasks[task(ways[0].0).index()].as_mut()?;
        moved.waited = 0;
        if self.changes.contains(&self.step) {
            moved.priority = -1 - self.step as i64;
        }
        self.step += 1;
        ways.choose(&mut self.random).copied()
    }

    /// Follows each task into a state that calls it `renamed`.
    pub(crate) fn rename(&mut self, renamed: impl Fn(Id) -> Option<Id>) {
        let old = std::mem::take(&mut self.tasks);
        for (id, task) in (0..).map(Id).zip(old).filter(|(_, task)| task.is_some()) {
            if let Some(new) = renamed(id) {
                self.tasks.resize(self.tasks.len().max(new.index() + 1), None);
                self.tasks[new.index()] = task;
            }
        }
    }
}
