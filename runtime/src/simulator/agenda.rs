//! The things that can be a simulator's next step.

use super::scheduler::{Sort, Task};
use crate::engine::{ActorId, Deadline, Event, Match};

pub(super) enum Action {
    Event(Event),
    /// The next frame of this pipe, unless the pipe is no longer as cut as this says.
    Deliver(usize, bool),
    // Only a search has the rest as steps of their own.
    Match(Match),
    Ring(Deadline),
    Rest,
    Crash(ActorId),
    /// The connection of this pipe breaks.
    Cut(usize),
}

pub(super) struct Item {
    pub node: usize,
    pub action: Action,
    /// The step after which it was first ready.
    pub since: usize,
}

/// A scheduler sees the tasks, and each has its item at the same place.
#[derive(Default)]
pub(super) struct Agenda {
    pub tasks: Vec<Task>,
    pub items: Vec<Item>,
    made: u64,
}

impl Agenda {
    pub fn add(&mut self, item: Item, actor: u64, session: u64) {
        let sort = match item.action {
            Action::Event(_) | Action::Deliver(..) => Sort::Event,
            Action::Match(_) => Sort::Match,
            Action::Ring(_) => Sort::Alarm,
            Action::Rest => Sort::Rest,
            Action::Crash(_) | Action::Cut(_) => Sort::Fault,
        };
        self.tasks.push(Task { id: self.made, sort, actor, session });
        self.items.push(item);
        self.made += 1;
    }

    pub fn take(&mut self, place: usize) -> Item {
        self.tasks.swap_remove(place);
        self.items.swap_remove(place)
    }

    /// Takes out the items that pass `test`.
    pub fn take_all(&mut self, test: impl Fn(&Item) -> bool) -> Vec<Item> {
        let mut taken = Vec::new();
        for place in (0..self.items.len()).rev() {
            if test(&self.items[place]) {
                taken.push(self.take(place));
            }
        }
        taken
    }

    /// Whether it has this alarm or fault.
    pub fn has(&self, node: usize, action: &Action) -> bool {
        self.items.iter().filter(|item| item.node == node).any(|item| {
            match (&item.action, action) {
                (Action::Ring(listed), Action::Ring(deadline)) => listed == deadline,
                (Action::Crash(listed), Action::Crash(actor)) => listed == actor,
                (Action::Cut(listed), Action::Cut(pipe)) => listed == pipe,
                _ => false,
            }
        })
    }
}
