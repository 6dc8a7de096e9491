//! The conformance [suite], and the [runner] that puts it to another implementation.

pub mod runner;
pub mod suite;
