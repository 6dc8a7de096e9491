//! The properties, and the trials that test them.
//!
//! Each file uses only those before it: [trial] names the experiments, [check] the ways to fail and
//! [tally] what was covered. Then comes a file for each kind of experiment, and last [subject], which
//! makes them on one program.

mod bounds;
mod check;
mod configurations;
mod congruence;
mod corpus;
mod declared;
mod differential;
mod judgements;
mod lemmas;
mod projection;
mod protocols;
mod runs;
mod source;
mod subject;
mod tally;
mod trial;
mod verdicts;

pub(crate) use bounds::options;
pub(crate) use check::guarded;
pub use check::{Check, Failure};
pub(crate) use subject::{Plan, Subject};
pub use tally::Counts;
pub(crate) use tally::{Tally, contexts};
pub use trial::Judge;
pub(crate) use trial::{Effort, Family, Trial};
