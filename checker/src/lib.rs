//! The explorer, which checks the paper's theorems on every configuration that a program can reach.
//!
//! | Folder | Job |
//! | --- | --- |
//! | `properties` | What each [`Property`] means, on plain [`State`]s and runs |
//! | `state` | States, their packed form and their store |
//! | `memo` | The events of a state, from what the rules have said of its parts |
//! | `por` | The events that can be skipped |
//! | `search` | Exhaustive and random search, and the replay of what they find |
//! | `liveness` | The search for fair cycles |
//! | `audit` | Checking each of those shortcuts by the plain rules |
//! | `shrink` | Leaving out of a run the events that it does not need |
//!
//! `explore.rs` puts these together.

mod audit;
mod bounds;
mod clock;
mod crashes;
mod event;
mod exploration;
mod explore;
mod finding;
mod liveness;
mod memo;
mod memory;
mod options;
mod por;
mod properties;
mod run;
mod search;
mod shorten;
mod shrink;
mod space;
mod state;
mod trace;
mod verdict;
mod watch;

pub use audit::Audit;
pub use bounds::{Bound, Bounds};
pub use clock::Clock;
pub use crashes::CrashBudget;
pub use event::Event;
pub use exploration::Exploration;
pub use explore::{explore, explore_with, walk};
pub use finding::{Declared, Defect, Violation};
pub use memo::Move;
pub use memory::memory_in_use;
pub use options::{Options, Selection, Shard, Steps};
pub use run::{Run, run, run_guided};
pub use search::{Link, Observer, Progress};
pub use shorten::Shown;
pub use state::{History, State, Transition, json};
pub use trace::{Shortened, Trace, TraceStep, TraceSteps};
pub use verdict::{Claim, Erratum, Lint, Property, Refinement, Status, Verdict};
