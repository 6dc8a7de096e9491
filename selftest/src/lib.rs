//! The campaign of `maty fuzz`: it tests the paper's theorems on random programs, and holds the
//! model and its tools against independent methods.

mod campaign;
mod mutation;
mod notation;
mod oracle;
mod prediction;
mod reference;
mod trials;

pub use campaign::{
    Campaign, Example, ExampleForm, FailureForm, Finding, Histogram, Report, ReportForm, Summary,
    replay, replay_with,
};
pub use oracle::{JUDGES, VERIFY};
pub use trials::{Check, Counts, Failure, Judge};
