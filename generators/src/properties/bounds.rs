//! How far the fuzzer explores.

use maty_checker::{Exploration, Options, State, explore};
use maty_syntax::core::Program;

/// Small bounds, since most bugs that show at all show early.
pub(crate) fn options(crash: bool) -> Options {
    let mut options = Options::default();
    (options.threads, options.crashes, options.warnings) = (1, u32::from(crash), false);
    let bounds = &mut options.bounds;
    (bounds.max_states, bounds.max_depth, bounds.fuel) = (128, 300, 5_000);
    (bounds.max_actors, bounds.max_messages, bounds.max_value_size) = (40, 48, 2_000);
    // The memory of the process depends on the other cases, and no verdict may.
    bounds.max_memory = usize::MAX;
    bounds.compliance.max_environments = 20_000;
    options
}

pub(super) fn explored(program: &Program, options: &Options) -> Exploration {
    explore(program, &State::initial(program), options)
}
