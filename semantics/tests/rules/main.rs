//! Each reduction rule against the paper: its two sides, its label and its side conditions.

mod calculus;
mod congruence;
mod data;
mod failure;
mod labels;
mod naming;
mod staged;
mod switching;
mod syntax;
mod terms;

use maty_semantics::{Configuration, Effect, Part, Rule, Step};
use maty_syntax::core::Program;

use syntax::config;

/// Every step from `before`, with nothing collected, so that a target is just what its rule gives.
fn reductions(program: &Program, before: &Configuration) -> Vec<Step> {
    before.redexes().flat_map(|redex| redex.reduce(program, before)).collect()
}

/// The rules that apply to these parts.
fn rules(program: &Program, before: impl IntoIterator<Item = Part>) -> Vec<Rule> {
    reductions(program, &config(before)).iter().map(|step| step.rule).collect()
}

/// Asserts that `rule` applies to `before` in just one way, which gives `after`.
#[track_caller]
fn reduces(
    program: &Program,
    rule: Rule,
    before: impl IntoIterator<Item = Part>,
    after: impl IntoIterator<Item = Part>,
) -> Effect {
    let mut steps = reductions(program, &config(before));
    steps.retain(|step| step.rule == rule);
    let [step] = &steps[..] else { panic!("{rule} applies in {} ways", steps.len()) };
    assert_eq!(step.target, config(after), "after {rule}");
    step.effect.clone()
}

#[track_caller]
fn is_stuck(program: &Program, before: impl IntoIterator<Item = Part>) {
    assert_eq!(rules(program, before), []);
}
