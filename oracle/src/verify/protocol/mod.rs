//! Following a log through the transition system of its protocols, as it is read.
//!
//! Each file uses only those before it: [`fault`], [`table`], [`session`], [`monitor`], [`explain`]
//! and [`merge`].

mod explain;
mod fault;
mod merge;
mod monitor;
mod session;
mod table;

use maty_syntax::{Diagnostic, Protocol, Symbol};

pub(super) use merge::follow;
pub(super) use monitor::Monitor;

use super::options::Options;
use super::report::Report;
use crate::log::Log;

/// Checks that every session in `logs` follows the transition system of the protocol that it
/// names. Time is linear in the logs, and memory follows the sessions that are open. An error
/// means that a log is unusable.
pub fn against_protocols(
    protocols: &[(Symbol, Protocol)],
    logs: Vec<Log>,
    options: &Options,
) -> Result<Report, Diagnostic> {
    follow(Monitor::new(protocols, options), logs, |_, _, _| {})
}
