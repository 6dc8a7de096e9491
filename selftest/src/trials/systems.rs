//! Many small systems, each searched once against the definitions.

use maty_generators::program::system;
use maty_generators::{Choices, Random};
use maty_lts::crash_robust;
use maty_syntax::core::Program;
use maty_syntax::{Extension, Lowering, surface};

use super::check::Checked;
use super::tally::Tally;
use super::{audit, runs, source, verdicts};

/// The most steps in a run of one.
const RUN_LENGTH: usize = 80;

pub(super) fn check(number: u64, random: &mut Random, tally: &mut Tally) -> Checked {
    let text = system(&mut Choices::seeded(number), number);
    let lowering = if random.once_in(3) { Lowering::None } else { Lowering::Some(number) };
    tally.note("small systems");
    lowering.during(|| of_text(&text, random, tally))
}

/// The same for any small program that is well typed.
pub(super) fn of_text(text: &str, random: &mut Random, tally: &mut Tally) -> Checked {
    let (written, program) = source::written(text)?;
    test(&program, &written, random, tally).map_err(|failure| failure.within(text))
}

fn test(
    program: &Program,
    written: &surface::Program,
    random: &mut Random,
    tally: &mut Tally,
) -> Checked {
    let options = audit::varied(program, random);
    // If the moment of a crash can decide compliance, only the full check has the graph to tell.
    let is_fragile = |&(_, protocol): &(_, _)| {
        crash_robust(protocol, &program.guarantees, options.bounds.compliance) == Some(false)
    };
    if program.protocols.iter().any(is_fragile) {
        verdicts::check(program, Some(written), random, tally)?;
    }
    // The plain graph keeps ghosts and durables as a search does, so only a prediction can tell if that is wrong.
    if program.extensions.has(Extension::Modelling) && !program.properties.is_empty() {
        let mut options = options.clone();
        options.bounds.max_depth = RUN_LENGTH;
        let run = tally.ran(program, &options, random.below(1 << 30) as u64);
        runs::is_predicted(written, program, &run, tally)?;
    }
    verdicts::briefly((program, written), options, random, tally)
}
