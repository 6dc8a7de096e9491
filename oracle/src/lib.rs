//! Trace verification and the conformance suite for implementations of Maty.

pub mod log;
pub mod runner;
pub mod suite;
pub mod trial;
pub mod verify;
