//! Searches of the state space, and what they have found so far.
//!
//! [exhaustive] and [walk] are the two strategies. Both get their [successors] from the workers of
//! one [driver], add what those find to a [tally], and have it [replayed](replay) by the plain rules.

mod advice;
mod coverage;
mod defects;
mod drawing;
mod driver;
mod exhaustive;
mod ledger;
mod observer;
mod replay;
mod scheduler;
mod scout;
mod stage;
mod successors;
mod tally;
mod walk;

pub(crate) use advice::Causes;
pub(crate) use coverage::Coverage;
pub(crate) use defects::look_without_crashes;
pub(crate) use drawing::Drawing;
pub(crate) use driver::Driver;
pub use observer::{Link, Observer, Progress};
pub(crate) use replay::{NOT_REPLAYED, attempt, replays};
pub(crate) use scheduler::rationed;
pub(crate) use scout::scout_again;
pub(crate) use stage::search;
pub(crate) use successors::{Batch, Block, Edge, Hop, Note, Sights, Target, Worker};
