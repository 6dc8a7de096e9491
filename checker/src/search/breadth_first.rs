//! Exhaustive search. States are expanded in parallel, a fixed number at a time, against a store
//! that does not change meanwhile; the new ones are then numbered in sequence.

use std::ops::Range;

use maty_syntax::core::Program;

use super::advice::Causes;
use super::drawing::Drawing;
use super::liveness::{self, Extent};
use super::places::Coverage;
use super::team::Team;
use super::{Observer, Search, defects, scout, search};
use crate::run::runs_away;
use crate::space::{Batch, Deed, Note, Pace, Space, StateId, Store, Worker};
use crate::watch::Phase;
use crate::{Bound, Bounds, Exploration, Options, State};

/// The most states that are expanded before their successors are stored.
const ROUND: u32 = 2048;
/// The states that a thread takes at a time.
const CHUNK: u32 = 16;
/// The [`Batch::work`] of a search that has taken a second or so.
pub(super) const LONG: usize = 1 << 22;
/// After a surprise, a search goes on for this many states, or a quarter of those that it has, to
/// learn more before it starts again.
const SURVEY: usize = 256;

/// Checks every property on every state that `program` can reach from `start`.
pub fn explore(program: &Program, start: &State, options: &Options) -> Exploration {
    explore_with(program, start, options, &mut ())
}

/// [`explore`], with an observer.
pub fn explore_with(
    program: &Program,
    start: &State,
    options: &Options,
    observer: &mut dyn Observer,
) -> Exploration {
    // A start that was read from a file has lost the marks of where its code was written.
    let initial = State::initial(program);
    let start = if *start == initial { &initial } else { start };
    let (options, mut work) = (&options.begun(), 0);
    let (mut coverage, mut causes, mut absent) =
        (Coverage::default(), Causes::default(), Vec::new());
    let found = search(program, start, options, (Pace::Eager, Phase::Search), |search| {
        let mut drawing = Drawing::new(search.space);
        search.exhaust(&mut work, usize::MAX, &mut drawing, observer);
        (coverage, causes) = (search.coverage(), search.causes());
        if search.tally.is_whole() {
            absent = search.space.existence.absent();
        }
        drawing.finish(search, observer);
    });
    let mut found = scout::look_again(program, start, options, found, work);
    liveness::check((program, start, options), Extent::All, &mut found, observer);
    found.settle_vacuity(program, options, &absent);
    defects::look_without_crashes((program, start, options), &mut found, |search| {
        search.exhaust(&mut 0, usize::MAX, &mut Drawing::new(search.space), &mut ());
    });
    coverage.report(program, start, options, work, &mut found);
    causes.advise(&mut found);
    found
}

fn expand(space: &Space, worker: &mut Worker, ids: Range<u32>, store: &Store) -> Batch {
    let mut batch = Batch::default();
    for id in ids.map(StateId) {
        match space.watch.alarm() {
            Some(bound) => batch.notes.push((id, Note::Bound(bound))),
            None => worker.expand(id, store, &mut batch),
        }
    }
    batch
}

impl<'a, 'p> Search<'a, 'p> {
    /// Searches, and starts again for as long as the reduction has something to learn.
    pub(super) fn exhaust(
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
    pub(super) fn breadth_first(
        &mut self,
        work: &mut usize,
        budget: usize,
        drawing: &mut Drawing<'a, 'p>,
        observer: &mut dyn Observer,
    ) -> Option<Vec<Deed>> {
        let (mut next, mut surprises, mut horizon) = (0_u32, Vec::new(), usize::MAX);
        while (next as usize) < self.store.len().min(horizon) && !(next > 0 && self.gives_up()) {
            let end = self.store.len().min(horizon) as u32;
            let ids = next..end.min(next.saturating_add(ROUND));
            next = ids.end;
            let (was_short, mut batches) = (*work < LONG, self.expand_all(ids));
            batches.iter_mut().for_each(|batch| self.take_notes(batch));
            for batch in &mut batches {
                self.take_edges(batch);
                surprises.append(&mut batch.surprises);
                *work = work.saturating_add(batch.work);
            }
            if !surprises.is_empty() {
                horizon = horizon.min(next as usize + SURVEY.max(next as usize / 4));
            }
            drawing.follow(self, StateId(next), observer);
            observer.progress(self.store.len(), self.tally.transitions, self.tally.depth);
            let is_open = (next as usize) < self.store.len();
            let bound = match *work {
                work if work > budget => Some(Bound::States(self.store.len())),
                work if work >= LONG && was_short && is_open => self.reason_to_stop(),
                _ => None,
            };
            if let Some(bound) = bound {
                self.tally.meet(bound, None);
                return None;
            }
        }
        // What a stopped search found is true, and it claims no more.
        (!surprises.is_empty() && !self.is_stopped()).then_some(surprises)
    }

    fn expand_all(&mut self, ids: Range<u32>) -> Vec<Batch> {
        let (space, store) = (self.space, &self.store);
        let is_wide = ids.len() >= 4 * CHUNK as usize;
        let Some(team) =
            is_wide.then(|| self.team.get_or_init(|| Team::new(space)).as_ref()).flatten()
        else {
            return vec![expand(space, &mut self.worker, ids, store)];
        };
        let chunks =
            ids.clone().step_by(CHUNK as usize).map(|first| first..ids.end.min(first + CHUNK));
        team.map(chunks.collect(), |worker, chunk| expand(space, worker, chunk, store))
    }

    /// Why a search that has become long should go no further.
    fn reason_to_stop(&self) -> Option<Bound> {
        let Space { program, options, pace, .. } = self.space;
        if *pace == Pace::Level {
            return None;
        }
        // A program that spawns for ever may have far too many states below `max_actors` for the
        // search ever to get there, though one run does. A lowered bound asks for all of them.
        let most = options.bounds.max_actors;
        if most >= Bounds::default().max_actors && runs_away(program, self.start, self.space) {
            return Some(Bound::Actors(most));
        }
        (options.fail_fast && scout::finds_a_failure(program, self.start, options))
            .then_some(Bound::FailFast)
    }
}
