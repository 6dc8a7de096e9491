//! Searches of the state space, and what they have found so far.

mod breadth_first;
mod observer;
mod replay;
mod store;
mod tally;
mod walk;

use maty_syntax::core::Program;

pub use breadth_first::{explore, explore_with};
pub use observer::{Move, Observer};
pub(crate) use store::Store;
pub use walk::walk;

use crate::check::{Auditor, Findings};
use crate::space::{Keys, Space, Worker};
use crate::{Exploration, Options, State};
use tally::Tally;

/// What a strategy works with.
struct Search<'a, 'p> {
    space: &'a Space<'p>,
    store: Store,
    tally: Tally,
    /// The worker for whatever is done in sequence.
    worker: Worker<'a, 'p>,
}

/// Checks `start`, stores it, lets `strategy` search from it, and replays what that found.
fn search(
    program: &Program,
    start: &State,
    options: &Options,
    strategy: impl FnOnce(&mut Search),
) -> Exploration {
    let start = start.collect();
    let at_start: Findings = Auditor::new(program, options.bounds.compliance).start(&start);
    let space = Space::new(program, &start, at_start.is_well_typed(), options);
    let (mut packed, _) = space.shapes.pack_whole(&start);
    packed.crashes = options.crashes;
    let key = Keys::new(&space.shapes, options.symmetry).of(&packed);
    let mut search = Search {
        space: &space,
        store: Store::default(),
        tally: Tally::new(&at_start),
        worker: Worker::new(&space),
    };
    search.store.insert(Store::hash(&key), &key, 0, 0);
    strategy(&mut search);
    space.watch.turn_off();
    let violations =
        search.tally.worst().map(|(kind, id)| search.replay(&start, kind, id)).collect();
    let mut found = search.tally.conclude(search.store.len(), violations);
    for index in options.outcome_runs.as_ref().map_or(Vec::new(), |wanted| wanted.0(&found)) {
        let id = found.outcomes.get(index).map(|outcome| search.tally.outcomes[outcome]);
        found.outcome_runs.extend(id.and_then(|id| search.run_to(&start, id)));
    }
    found
}
