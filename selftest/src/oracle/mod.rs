//! What `maty fuzz` asks of this crate. Each file with a [`Judge`] is a trial, and the others are
//! their second opinions and their ways to spoil a log.
//!
//! ```
//! let mut campaign = maty_selftest::Campaign::default();
//! (campaign.cases, campaign.judges) = (0..4, maty_selftest::JUDGES.into());
//! assert!(campaign.run().finding.is_none());
//! ```

mod adapters;
mod answers;
mod crowds;
mod every_run;
mod loggers;
mod logs;
mod one_pass;
mod payloads;
mod runs;
mod stories;
mod summaries;

use crate::Judge;
use maty_syntax::core::Program;
use maty_syntax::{Source, Symbol, mix, surface};

/// The judge of the property `verify`: real runs conform, and runs with one thing wrong get the
/// verdict of a plainer method.
pub const VERIFY: Judge = Judge::new("verify", 3, runs::test);

/// Every judge of this crate. All but [`VERIFY`] make their own subjects from the seed.
pub const JUDGES: &[Judge] = &[
    VERIFY,
    Judge::new("loggers", 2, |_, seed| loggers::test(&mut Dice(seed))),
    Judge::new("payloads", 4, |_, seed| payloads::test(&mut Dice(seed))),
    Judge::new("stories", 5, |_, seed| stories::test(&mut Dice(seed))),
    Judge::new("crowds", 24, |_, seed| crowds::test(&mut Dice(seed))),
    Judge::new("answers", 40, |_, seed| answers::test(&mut Dice(seed))),
    Judge::new("adapters", 30, |_, seed| adapters::test(&mut Dice(seed))),
];

/// What has been checked, or else what is wrong.
type Tested<T = Vec<&'static str>> = Result<T, String>;

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Tested<()> {
    if holds { Ok(()) } else { Err(fault()) }
}

/// The core of a program that a trial has written.
fn well_typed(text: &str, constants: &[(Symbol, surface::Expr)]) -> Tested<Program> {
    let loaded = maty_typing::load(&Source::new("trial.maty", text), constants, Default::default());
    let program = loaded.and_then(|own| own.errors.into_iter().next().map_or(Ok(own.program), Err));
    program.map_err(|error| format!("{error}, in\n{text}"))
}

/// Seeded numbers.
#[derive(Clone)]
struct Dice(u64);

impl Dice {
    /// A number below `count`, or 0.
    fn below(&mut self, count: usize) -> usize {
        self.0 = mix(self.0.wrapping_add(1));
        (self.0 >> 8) as usize % count.max(1)
    }

    fn once_in(&mut self, times: usize) -> bool {
        self.below(times) == 0
    }

    /// One of `items`, which is not empty.
    fn one_of<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}
