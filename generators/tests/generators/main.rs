//! Tests of the generators.

mod shrinking;
mod variety;

/// `cases`, times `MATY_TEST_SCALE`.
fn scaled(cases: u64) -> u64 {
    cases * std::env::var("MATY_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}
