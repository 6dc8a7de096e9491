//! The randomised metatheory, and tests of the campaign behind it.

mod campaigns;
mod contest;
mod known;
mod metatheory;
mod oracle;
mod renaming;
mod schemas;
mod variety;

use maty_syntax::core::Program;

/// `cases`, times `MATY_TEST_SCALE`.
fn scaled(cases: u64) -> u64 {
    cases * std::env::var("MATY_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

fn program(source: &str) -> Program {
    maty_selftest::internal::well_typed(source, &[]).unwrap_or_else(|fault| panic!("{fault}"))
}
