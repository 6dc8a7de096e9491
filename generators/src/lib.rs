//! Random protocols and programs, and their shrinking.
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

mod choices;
pub mod datum;
mod grammar;
pub mod program;
pub mod protocol;
mod sample;
mod strategy;

pub use choices::{Choices, Random};
pub use grammar::{Grammar, Sentence};
pub use program::Programs;
pub use protocol::Protocols;
pub use sample::Sample;
