//! The events of a packed state, found without running the rules twice on the same facts.
//!
//! The real rules and the real kernel [run](reduce) on just the
//! [facts](fragment) that a redex reads, and a [tree] keeps the [change](outcome) that they made.

mod event;
mod exchange;
mod executed;
mod existence;
mod fragment;
mod outcome;
mod reading;
mod reduce;
mod script;
mod tree;

pub(crate) use event::{Event, Events};
pub(crate) use exchange::Exchange;
pub(crate) use executed::Executed;
pub(crate) use existence::Existence;
pub(crate) use fragment::{Fragment, Local, Need, Purpose};
pub(crate) use outcome::{Binding, Outcome, Reduction};
pub(crate) use reduce::cost;
pub use script::Move;
pub(crate) use script::{Arithmetic, Script};
pub(crate) use tree::Memo;
