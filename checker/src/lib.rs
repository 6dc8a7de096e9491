//! The explorer, which checks the paper's theorems on every configuration that a program can reach.
//!
//! The `check` folder says what each [`Property`] means, on plain [`State`]s, and `declared` does
//! so for those that a program declares. The `space` folder
//! gives the successors of a state quickly, by remembering what the rules said of its components.
//! The `search` folder walks over them, and replays what it finds on the plain rules.
//! The `cut` folder then leaves out of those runs the events that they do not need.

mod check;
mod cut;
mod declared;
mod defect;
mod event;
pub mod json;
mod memory;
mod options;
mod result;
mod run;
mod search;
mod shorten;
mod space;
mod state;
mod trace;
mod watch;

pub use declared::Declared;
pub use defect::Defect;
pub use event::Event;
pub use options::{Bound, Bounds, Options, Selection, Shard, Steps};
pub use result::{Erratum, Exploration, Lint, Property, Refinement, Status, Verdict, Violation};
pub use run::{Run, run};
pub use search::{Link, Move, Observer, explore, explore_with, walk};
pub use shorten::Shown;
pub use state::{State, Transition};
pub use trace::{Shortened, Trace, TraceStep, TraceSteps};
pub use watch::Clock;
