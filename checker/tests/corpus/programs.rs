//! Every example's verdict and outcomes, and what the examples cover between them.

use std::collections::{BTreeMap, BTreeSet};

use maty_checker::{Options, State, run};
use maty_corpus::examples;
use maty_semantics::{Effect, Rule};
use maty_syntax::{ActorName, Source};

use crate::{example, explored_with, instance, loaded, meets};

#[test]
fn every_example_gives_what_it_expects_and_every_rule_fires() {
    let mut unfired = BTreeSet::from_iter(Rule::ALL);
    for example in examples() {
        for size in example.other_sizes.iter().chain([&example.size()]) {
            let program = instance(example, &size.constants);
            let found = explored_with(&program, |options| options.crashes = example.crashes);
            meets(example, &size.outcomes, &found, &format!("{:?}", size.constants));
            unfired.retain(|rule| found.rules.get(rule).is_none_or(|&count| count == 0));
        }
    }
    assert_eq!(unfired, BTreeSet::new());
}

#[test]
fn the_embedded_text_is_the_same_program_and_only_the_erratum_is_warned_of() {
    for example in examples() {
        let inline = loaded(&Source::new(example.name, &example.source()), &Default::default());
        // A config's constants are the program's own, so that both give the same result.
        let imported = instance(example, &example.constants);
        assert_eq!(inline.program.main, imported.main, "{}", example.name);
        assert_eq!(inline.program.definitions, imported.definitions, "{}", example.name);
        assert_eq!(
            inline.warnings.len(),
            usize::from(example.name == "crash_closure"),
            "{}",
            example.name
        );
    }
}

/// The columns of the paper's table of case studies that one run of `name` shows.
fn features(name: &str) -> BTreeSet<&'static str> {
    let program = instance(example(name), &example(name).constants);
    let mut options = Options::default();
    options.bounds.max_depth = 1500;
    let mut played: BTreeMap<ActorName, Vec<_>> = BTreeMap::new();
    let mut found = Vec::new();
    for step in run(&program, &State::initial(&program), &options, 0).trace.transitions() {
        found.push(("be", step.rule == Rule::IBecome));
        match step.effect {
            Effect::NewAp(p, _) => {
                found.extend([("mAP", p.0 > 0), ("dAP", step.actor != Some(ActorName(0)))])
            }
            Effect::Establish(_, s, roles) => {
                for (role, _, a) in roles {
                    let (part, earlier) = (
                        (step.target.env.sessions[&s].protocol, role),
                        played.entry(a).or_default(),
                    );
                    for &(other, t) in &*earlier {
                        found.extend([("mSA", t != s), ("mRA", other != part), ("self", t == s)]);
                    }
                    earlier.push((part, s));
                }
            }
            _ => {}
        }
    }
    found.into_iter().filter_map(|(feature, seen)| seen.then_some(feature)).collect()
}

#[test]
fn each_case_study_has_the_features_that_the_paper_ticks() {
    for (name, ticks) in [
        ("shop", "mSA mRA mAP"),
        ("shop_restock", "mSA mRA mAP be"),
        ("robot", "mSA"),
        ("chat", "mSA mRA mAP dAP be"),
        ("ping_self", "mSA mRA mAP be self"),
        ("fib", "mSA mRA mAP dAP be"),
        ("dining_self", "mSA mRA mAP be self"),
        ("dining", "mSA mRA mAP"),
        ("sieve", "mSA mRA mAP dAP be"),
    ] {
        let found = features(name);
        assert!(ticks.split(' ').all(|tick| found.contains(tick)), "{name} has only {found:?}");
    }
    assert_eq!(features("ping"), BTreeSet::new());
}
