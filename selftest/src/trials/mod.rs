//! The properties, and the trials that test them.
//!
//! [trial] names the experiments, [check] the ways to fail and [tally] what was covered. Each kind of
//! experiment has a file, and [subject] makes them on one program.

mod acceptance;
mod alphabet;
mod audit;
mod automata;
mod blame;
mod bounds;
mod charts;
mod check;
mod configurations;
mod congruence;
mod corpus;
mod declared;
mod differential;
mod doubts;
mod endless;
mod evidence;
mod gauges;
mod graph;
mod imports;
mod judgements;
mod lemmas;
mod manual;
mod notations;
mod patterns;
mod projection;
mod protocols;
mod resumption;
mod runs;
mod shapes;
mod source;
mod subject;
mod survey;
mod systems;
mod tally;
mod trial;
mod verdicts;

pub use alphabet::triple;
pub use bounds::options;
pub(crate) use check::guarded;
pub use check::{Check, Failure};
pub use evidence::Evidence;
pub use patterns::matrix;
pub(crate) use subject::{Plan, Subject};
pub use tally::Counts;
pub(crate) use tally::{Tally, contexts};
pub(crate) use trial::{Effort, Family, Trial};
