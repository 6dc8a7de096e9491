//! The strategies that decide what a simulator does next.

mod exhaustive;
mod priority;
mod races;
mod replay;
mod task;
mod uniform;

pub(super) use exhaustive::Exhaustive;
pub(super) use priority::Priority;
pub(super) use replay::{Recorder, Replay, Schedule};
pub(super) use task::{Effect, Shared, Sort, Task};
pub(super) use uniform::Uniform;
