//! Which orders of events can be skipped. `docs/explorer.md` gives the argument.
//!
//! A [rehearsal] measures what one event reads and writes. [Knowledge](knowledge) sums that up for
//! each class of code. From it, [persistent] picks the events of a state that must be explored.

mod blanks;
mod footprint;
mod knowledge;
mod persistent;
mod rehearsal;
mod visible;

pub(crate) use knowledge::{Deed, Knowledge};
pub(super) use persistent::Chooser;
pub(super) use rehearsal::{Conduct, rehearse};
pub(super) use visible::Visible;
