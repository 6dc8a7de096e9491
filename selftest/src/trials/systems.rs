//! Many small systems, each searched once against the definitions.

use maty_generators::program::system;
use maty_generators::{Choices, Random};
use maty_syntax::Lowering;

use super::check::Checked;
use super::tally::Tally;
use super::verdicts;

pub(super) fn check(number: u64, random: &mut Random, tally: &mut Tally) -> Checked {
    let text = system(&mut Choices::seeded(number), number);
    let lowering = if random.once_in(3) { Lowering::None } else { Lowering::Some(number) };
    tally.note("small systems");
    lowering.during(|| verdicts::briefly(&text, random, tally))
}
