//! Random properties of random systems, with their hangs and unreached code, against a search that
//! has no reduction. `maty fuzz` does the like for its own programs; these have more cycles.

mod claim;
mod random;
mod systems;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use maty_checker::{Exploration, Options, State, Steps, explore};
use maty_selftest::internal::Interleavings;
use maty_syntax::Extension;
use maty_syntax::core::{Program, What};

use crate::program;
use claim::Claim;
use random::Random;

/// The most nodes of the plain search.
const MAX_NODES: usize = 1_500;
/// The searches of one system, and the properties in each. Few properties leave more to reduce.
const SEARCHES: usize = 5;
const PROPERTIES: usize = 3;

/// How often each kind of result was compared.
type Counts = BTreeMap<String, usize>;

fn campaign(seeds: Range<u64>) -> Counts {
    let mut counts = Counts::new();
    for seed in seeds {
        let random = &mut Random::new(seed);
        let text = systems::contest(random);
        let mut program = program(&text);
        let crashes = u32::from(program.extensions.has(Extension::Failure) && random.once_in(2));
        let base = program.clone();
        let Some(plain) = Interleavings::new(&base, crashes, MAX_NODES) else { continue };
        *counts.entry("systems".into()).or_default() += 1;
        for _ in 0..SEARCHES {
            let claims = Vec::from_iter((0..PROPERTIES).map(|_| Claim::new(&base, &plain, random)));
            program.properties =
                claims.iter().enumerate().map(|(at, claim)| claim.property(at)).collect();
            let variant = random.below(16);
            let mut options = Options::default();
            (options.threads, options.crashes) = (1, crashes);
            (options.symmetry, options.partial_order) = (variant != 0, variant != 1);
            options.memo = variant != 2;
            options.steps = if variant == 3 { Steps::Rule } else { Steps::Event };
            let found = explore(&program, &State::initial(&program), &options);
            let case = format!("seed {seed}, variant {variant}, {crashes} crashes:\n{text}");
            assert_eq!(found.bounds, [], "{case}");
            for (claim, declared) in claims.iter().zip(&found.declared) {
                assert_eq!(declared.status, claim.status(&plain), "{}, {case}", claim.text(&base));
                let kind = format!("{} {}", claim.form.name(), declared.status.name());
                *counts.entry(kind).or_default() += 1;
            }
            for violation in &found.violations {
                assert!(
                    !violation.message.contains("checker itself"),
                    "{}, {case}",
                    violation.title()
                );
                *counts.entry("cycles".into()).or_default() += violation.trace.cycle.iter().count();
            }
            compare_warnings(&program, &plain, &found, &case);
            *counts.entry("hangs".into()).or_default() += found.hangs().len();
            *counts.entry("unreached".into()).or_default() += found.unreached.len();
        }
    }
    println!("{counts:?}");
    counts
}

fn compare_warnings(program: &Program, plain: &Interleavings, found: &Exploration, case: &str) {
    let (waits, loops): (Vec<_>, Vec<_>) =
        found.hangs().into_iter().partition(|hang| hang.trace.end().is_idle());
    let waiting = plain.waiting(|config| systems::unserved(program, config));
    assert_eq!(BTreeSet::from_iter(waits.iter().map(|hang| hang.place)), waiting, "{case}");
    assert_eq!(!loops.is_empty(), plain.loops(), "{case}");
    let unreached = program.sites.iter().filter(|(site, place)| {
        matches!(place.what, What::Assertion | What::Callback | What::Clause(_))
            && !plain.executed.contains(site)
    });
    let reported = BTreeSet::from_iter(found.unreached.iter().copied());
    assert_eq!(reported, unreached.map(|(site, _)| site).collect(), "{case}");
}

/// A campaign that compared little would pass too.
#[track_caller]
fn covers(counts: &Counts, least: usize) {
    let forms = ["invariant", "finally", "reachable", "eventually", "leadsto"];
    let results =
        forms.iter().flat_map(|form| [format!("{form} holds"), format!("{form} violated")]);
    for kind in results.chain(["cycles", "hangs", "unreached"].map(String::from)) {
        assert!(counts.get(&kind).is_some_and(|&count| count >= least), "{kind}: {counts:?}");
    }
}

#[test]
fn random_properties_have_the_statuses_of_a_plain_search() {
    covers(&campaign(0..40), 1);
}

#[test]
#[ignore = "slow"]
fn so_they_do_on_many_more_systems() {
    covers(&campaign(40..160), 5);
}
