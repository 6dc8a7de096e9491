//! The campaign of `maty fuzz`: it tests the paper's theorems on random programs, and holds the
//! model and its tools against independent methods.

mod campaign;
mod fresh;
mod load;
mod mutation;
mod notation;
mod oracle;
mod prediction;
mod reference;
mod trials;

pub use campaign::{
    Campaign, Example, ExampleForm, FailureForm, Finding, Histogram, Report, ReportForm, Summary,
    replay,
};
pub use fresh::Fresh;
pub use trials::{Check, Counts, Failure};

/// The parts that this crate's own tests use. They are no part of its API.
#[doc(hidden)]
pub mod internal {
    pub use crate::campaign::feedback::{bred, pairs};
    pub use crate::load::{constant, loaded, well_typed};
    pub use crate::oracle::runs::test as verify_a_run;
    pub use crate::reference::{Blocks, Interleavings};
    pub use crate::trials::{Evidence, matrix, options, triple};
}
