//! The trials of the oracle. Each public module is one. The others are their second opinions, and
//! their ways to spoil a log.

pub mod answers;
pub mod crowds;
mod dice;
mod every_run;
pub mod loggers;
mod logs;
mod one_pass;
pub mod payloads;
pub mod runs;
mod summaries;
mod tested;

pub(crate) use dice::Dice;
pub(crate) use tested::Tested;
