//! Trace verification and the conformance suite for implementations of Maty.

pub mod conformance;
pub mod log;
pub mod verify;
