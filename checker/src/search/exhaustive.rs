//! Exhaustive search, breadth first.

use maty_syntax::Threshold;

use super::drawing::Drawing;
use super::observer::{Observer, Progress};
use super::scout::scout_finds_a_failure;
use super::stage::{LONG, Search};
use super::successors::{Batch, Note, Worker};
use crate::por::ActorEffect;
use crate::run::runs_away;
use crate::space::{Choices, Space};
use crate::state::{StateId, Store};
use crate::{Bound, Bounds};

/// A bound on actors that is below its default asks for every state under it.
const MANY_ACTORS: Threshold = Threshold::new(Bounds::ACTORS, 40);
/// After a surprise, a search goes on for this many states, or a quarter of those that it has, to
/// learn more before it starts again.
const SURVEY: Threshold = Threshold::new(256, 1);
/// It stops sooner if that takes this much work, and a quarter of what it has done.
const SURVEY_WORK: Threshold = Threshold::new(1 << 18, 8);

fn expand(worker: &mut Worker, ids: &[StateId], store: &Store) -> Batch {
    let mut batch = Batch::default();
    for &id in ids {
        match worker.space.watch.alarm() {
            Some(bound) => batch.notes.push((id, Note::Bound(bound))),
            None => worker.expand(id, store, &mut batch),
        }
    }
    batch
}

impl<'a, 'p> Search<'a, 'p> {
    /// Searches, and starts again for as long as the reduction has something to learn.
    pub(crate) fn exhaust(
        &mut self,
        work: &mut usize,
        budget: usize,
        drawing: &mut Drawing<'a, 'p>,
        observer: &mut dyn Observer,
    ) {
        while let Some(surprises) = self.breadth_first(work, budget, drawing, observer) {
            self.space.learn(&surprises);
            self.begin();
        }
    }

    /// Searches until its `work` is over `budget`. If the reduction assumed too much, this returns
    /// what it must learn before the search can be trusted.
    pub(crate) fn breadth_first(
        &mut self,
        work: &mut usize,
        budget: usize,
        drawing: &mut Drawing<'a, 'p>,
        observer: &mut dyn Observer,
    ) -> Option<Vec<ActorEffect>> {
        let (mut surprises, mut horizon, mut is_refuted) = (Vec::new(), usize::MAX, false);
        let mut most_work = usize::MAX;
        while self.driver.expanded < self.store.len().min(horizon) && *work <= most_work {
            if self.driver.expanded > 0 && self.gives_up() {
                break;
            }
            let (store, was_short) = (&self.store, *work < LONG.get());
            let round = self.driver.next_round(store.len().min(horizon));
            let mut batches = self.driver.expand(&round, |worker, ids| expand(worker, ids, store));
            let next = self.driver.expanded;
            batches.iter_mut().for_each(|batch| self.take_notes(batch));
            for batch in &mut batches {
                self.take_edges(batch);
                surprises.append(&mut batch.surprises);
                *work = work.saturating_add(batch.work);
            }
            if !surprises.is_empty() {
                horizon = horizon.min(next + SURVEY.get().max(next / 4));
                most_work = most_work.min(work.saturating_add(SURVEY_WORK.get().max(*work / 4)));
            }
            if let Some(inert) = &self.space.inert
                && inert.examine(self.space, StateId(next as u32))
            {
                // What refutes a claim lies deep, so more is looked for than after a surprise.
                (horizon, is_refuted) = (horizon.min(next + SURVEY.get().max(next)), true);
            }
            drawing.follow(self, StateId(next as u32), observer);
            let (states, transitions, depth) =
                (self.store.len(), self.tally.transitions, self.tally.depth);
            observer.progress(Progress { states, frontier: states - next, transitions, depth });
            let is_open = next < self.store.len();
            let bound = match *work {
                work if work > budget => Some(Bound::States(self.store.len())),
                work if work >= LONG.get() && was_short && is_open => self.reason_to_stop(),
                _ => None,
            };
            if let Some(bound) = bound {
                self.tally.meet(bound, None);
                return None;
            }
        }
        // What a stopped search found is true, and it claims no more.
        ((is_refuted || !surprises.is_empty()) && !self.is_stopped()).then_some(surprises)
    }

    /// Why a search that has become long should go no further.
    fn reason_to_stop(&self) -> Option<Bound> {
        let Space { program, options, choices, .. } = self.space;
        if *choices == Choices::Interleaved {
            return None;
        }
        // A program that spawns for ever may have far too many states below `max_actors` for the
        // search ever to get there, though one run does.
        let most = options.bounds.max_actors;
        if most >= MANY_ACTORS.get() && runs_away(program, self.start, self.space) {
            return Some(Bound::Actors(most));
        }
        (options.fail_fast && scout_finds_a_failure(program, self.start, options))
            .then_some(Bound::FailFast)
    }
}
