//! Tests of trace verification, the conformance suite and the Python example.

mod loggers;
mod programs;
mod protocols;
mod python;
mod reading;
mod reordering;
mod runner;
mod suite;
mod support;
