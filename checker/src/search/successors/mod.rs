//! What one thread does with one state: it [expands](expand) it into [transitions](transition), checks
//! it, and adds what it found to a [batch].

mod answer;
mod batch;
mod chain;
mod expand;
mod global_progress;
mod hangs;
mod judge;
mod transition;
mod worker;

pub(crate) use batch::{Batch, Edge, Hop, Note, Target, Valuation};
pub(crate) use global_progress::Witness;
pub(crate) use judge::{Block, Sights};
pub(crate) use worker::Worker;
