//! Many small systems, each searched once against the definitions.

use maty_generators::program::system;
use maty_generators::{Choices, Random};
use maty_syntax::Lowering;

use super::check::Checked;
use super::tally::Tally;
use super::verdicts;

const PER_TURN: u64 = 6;

pub(super) fn check(turn: u64, random: &mut Random, tally: &mut Tally) -> Checked {
    (0..PER_TURN).map(|at| turn.wrapping_mul(PER_TURN).wrapping_add(at)).try_for_each(|number| {
        let text = system(&mut Choices::seeded(number), number);
        let lowering = if random.once_in(3) { Lowering::NONE } else { Lowering::some(number) };
        tally.note("small systems");
        lowering.during(|| verdicts::briefly(&text, random, tally))
    })
}
