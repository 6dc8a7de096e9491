//! Generated programs are large enough to test something.

use maty_checker::{Options, State, explore, run};
use maty_generators::Programs;
use maty_selftest::internal::{bred, pairs};
use maty_semantics::Rule;

use crate::{program, scaled};

/// These are the programs of `maty generate` with no flag.
#[test]
fn half_the_mixed_programs_send_three_messages_and_a_tenth_have_a_thousand_states() {
    let (mut options, count) = (Options::default(), scaled(200));
    (options.threads, options.bounds.max_states, options.bounds.max_depth) = (1, 1_001, 1_000);
    let (mut talkative, mut large) = (0, 0);
    for seed in 0..count {
        let program = program(&Programs::using([]).mixed().sample(seed).value().to_string());
        let start = State::initial(&program);
        let steps = run(&program, &start, &options, 0).trace.steps;
        talkative += u64::from(steps.iter().filter(|step| step.rule == Rule::Send).count() >= 3);
        large += u64::from(explore(&program, &start, &options).states > 1_000);
    }
    println!("of {count}, {talkative} send three messages and {large} have over 1,000 states");
    assert!(talkative * 2 >= count && large * 10 >= count);
}

#[test]
fn bred_programs_reach_more_than_drawn_ones() {
    let programs = Programs::default().mixed();
    let reach = |program, seed| pairs(&program, seed).unwrap().len();
    let bred: usize = (0..20).map(|seed| reach(bred(programs, seed).into_value(), seed)).sum();
    let drawn: usize = (0..20).map(|seed| reach(programs.sample(seed).into_value(), seed)).sum();
    assert!(bred > drawn, "{bred} {drawn}");
}
