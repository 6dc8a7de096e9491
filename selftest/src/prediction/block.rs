//! The truth of a block of a declared property.

use std::collections::VecDeque;

use maty_checker::State;
use maty_generators::datum::{Datum, Variables};
use maty_syntax::core::Program;
use maty_syntax::surface::{Block, Decl, Located, Pattern};
use maty_syntax::{ActorKind, ActorName};

use super::observe::datum;
use super::pattern::bind;
use super::thread::Thread;

/// The most evaluations for one block.
const FUEL: usize = 10_000;

/// Whether `block` is true of a state at rest, unless its arithmetic is at fault. `subject` is the
/// `for` of a `leadsto`, with its actor.
pub(crate) fn truth(
    decls: &[Decl],
    block: &Block,
    (program, state): (&Program, &State),
    subject: Option<(&(Pattern, Located<ActorKind>), ActorName)>,
) -> Option<bool> {
    let mut variables = Variables::default();
    if let Some(((pattern, _), a)) = subject {
        bind(&[pattern], &datum(state.config.actor(a)?.idle_state()?)?, &mut variables)?;
    }
    let (answers, fuel, (parked, acts)) = (&mut VecDeque::new(), &mut { FUEL }, Default::default());
    let seen = Some((program, state));
    let mut thread = Thread { decls, gives_pids: false, seen, parked, answers, fuel, acts };
    Some(thread.block(block, &variables).ok()? == Datum::Bool(true))
}
