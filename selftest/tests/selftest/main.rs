//! The randomised metatheory, and tests of the campaign behind it.

mod campaigns;
mod metatheory;
mod oracle;
mod renaming;
mod schemas;
mod variety;

use maty_syntax::Source;
use maty_syntax::core::Program;

/// `cases`, times `MATY_TEST_SCALE`.
fn scaled(cases: u64) -> u64 {
    cases * std::env::var("MATY_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn program(source: &str) -> Program {
    let loaded = maty_typing::load(&Source::new("test.maty", source), &[], Default::default());
    let loaded = loaded.unwrap_or_else(|error| panic!("{error}"));
    assert!(loaded.errors.is_empty(), "{}", loaded.errors[0]);
    loaded.program
}
