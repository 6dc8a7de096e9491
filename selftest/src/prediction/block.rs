//! The truth of a block of a declared property.

use std::collections::VecDeque;

use maty_checker::State;
use maty_generators::datum::{Datum, Variables};
use maty_syntax::core::{Program, Value};
use maty_syntax::surface::{Block, Decl, Pattern};

use super::observe::datum;
use super::pattern::bind;
use super::thread::Thread;

/// The most evaluations for one block.
const FUEL: usize = 10_000;

/// Whether `block` is true of a state at rest, unless its arithmetic is at fault. `subject` is the
/// pattern after its `for`, with what that is given.
pub(crate) fn truth(
    decls: &[Decl],
    block: &Block,
    (program, state): (&Program, &State),
    subject: Option<(&Pattern, &Value)>,
) -> Option<bool> {
    let mut variables = Variables::default();
    if let Some((pattern, value)) = subject {
        bind(&[pattern], &datum(value)?, &mut variables)?;
    }
    let ghost = |(&name, value)| Some((name, datum(value)?));
    let cells = state.history.ghosts.iter().map(ghost).collect::<Option<_>>()?;
    let (answers, fuel, (parked, acts)) = (&mut VecDeque::new(), &mut { FUEL }, Default::default());
    let seen = Some((program, state));
    let mut thread = Thread { decls, gives_pids: false, seen, parked, cells, answers, fuel, acts };
    Some(thread.block(block, &variables).ok()? == Datum::Bool(true))
}
