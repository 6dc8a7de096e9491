//! Partial-order reduction: which orders of events can be skipped. `docs/explorer.md` gives the argument.
//!
//! A [dry run](dry_run) measures the [footprint] of one event. [Knowledge](knowledge) sums that up for
//! each class of code. From it, [persistent] picks the events of a state that must be explored.

mod blanks;
mod dry_run;
mod footprint;
mod independence;
pub(crate) mod inert;
mod knowledge;
mod persistent;
mod visible;

pub(crate) use dry_run::{EventEffects, dry_run};
pub(crate) use knowledge::{ActorEffect, Knowledge};
pub(crate) use persistent::Chooser;
pub(crate) use visible::Visible;
