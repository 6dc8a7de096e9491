//! Searches of the state space, and what they have found so far.

mod advice;
mod breadth_first;
mod defects;
mod drawing;
mod ledger;
mod liveness;
mod observer;
mod places;
mod replay;
mod scheduler;
mod scout;
mod tally;
mod team;
mod walk;

use std::cell::OnceCell;

use maty_syntax::core::Program;

pub use breadth_first::{explore, explore_with};
pub use observer::{Link, Move, Observer};
pub use walk::walk;

use crate::check::{Auditor, Findings};
use crate::space::{Pace, Space, StateId, Store, Worker};
use crate::watch::Phase;
use crate::{Exploration, Options, State};
use tally::Tally;
use team::Team;

/// What a strategy works with.
struct Search<'a, 'p> {
    space: &'a Space<'p>,
    start: &'a State,
    at_start: &'a Findings,
    store: Store,
    tally: Tally,
    /// The worker for whatever is done in sequence.
    worker: Worker<'a, 'p>,
    /// The workers for the rest, once there is enough of it and if there are cores for them.
    team: OnceCell<Option<Team<'a, 'p>>>,
}

impl Search<'_, '_> {
    /// Forgets all that was found, and stores the start. The memos stay.
    fn begin(&mut self) {
        let (mut packed, _) = self.space.shapes.pack(self.start);
        packed.crashes = self.space.options.crashes;
        let key = self.worker.keys.of(&packed);
        (self.store, self.tally) = (Store::default(), Tally::new(self.at_start));
        (0..self.space.program.properties.len()).for_each(|place| self.space.settle(place, false));
        self.store.insert(Store::hash(&key), &key, StateId::START, 0);
    }
}

/// Checks `start`, stores it, lets `strategy` search from it as that `phase`, and replays what that found.
fn search(
    program: &Program,
    start: &State,
    options: &Options,
    (pace, phase): (Pace, Phase),
    strategy: impl FnOnce(&mut Search),
) -> Exploration {
    let start = &start.collect();
    let at_start = &Auditor::new(program, options.bounds.compliance).start(start);
    let space = &Space::new(program, start, at_start.is_well_typed(), options, pace);
    space.watch.enter(phase);
    let (store, tally, team) = Default::default();
    let mut search =
        Search { space, start, at_start, store, tally, worker: Worker::new(space), team };
    search.begin();
    strategy(&mut search);
    let violations = search.tally.worst().map(|(kind, id)| search.replay(kind, id)).collect();
    let mut found = search.tally.conclude(search.store.len(), violations);
    search.declare(&mut found);
    search.report_defects(&mut found);
    found.deny.clone_from(&options.deny);
    for index in options.outcome_runs.as_ref().map_or(Vec::new(), |wanted| wanted.0(&found)) {
        let id = found.outcomes.get(index).map(|outcome| search.tally.outcomes[outcome]);
        found.outcome_runs.extend(id.and_then(|id| search.run_to(id)));
    }
    found
}
