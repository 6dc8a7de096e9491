//! Random protocols and programs, and the randomised metatheory that is tested on them.
//!
//! ```
//! use maty_generators::Programs;
//!
//! let sample = Programs::default().sample(1);
//! let spawns = |program: &maty_syntax::surface::Program| program.to_string().contains("spawn");
//! assert!(spawns(sample.value()));
//! let small = sample.shrink(spawns);
//! assert!(spawns(&small) && small.to_string().lines().count() < 25);
//! ```

mod campaign;
mod choices;
mod generator;
mod mutation;
mod notation;
mod prediction;
mod program;
mod properties;
mod protocol;
mod reference;
mod sample;

pub use campaign::{
    Campaign, Example, ExampleForm, FailureForm, Finding, Histogram, Report, ReportForm, Summary,
    replay, replay_with,
};
pub use generator::{Programs, Protocols};
pub use properties::{Check, Counts, Failure, Judge};
pub use sample::Sample;
