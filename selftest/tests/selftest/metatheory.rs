//! Every property, on the default seeded campaign and on each saved failure.

use std::fs;
use std::path::{Path, PathBuf};

use maty_checker::{Erratum, State, explore};
use maty_generators::Programs;
use maty_reports::Style;
use maty_selftest::internal::{Evidence, matrix, options, triple};
use maty_selftest::{Campaign, Report, replay};
use maty_semantics::Rule;
use maty_syntax::{Extension, Extensions, Source};
use rayon::prelude::*;

use crate::scaled;

/// What a campaign must meet, or else some check has nothing to check.
const KINDS: &[&str] = &[
    "audits of cycles",
    "audits of fairness",
    "audits of observations",
    "audits of orders",
    "audits of renamings",
    "audits of steps",
    "blocks that go wrong",
    "charts that were read back",
    "configurations that were broken",
    "conformance cases, answered rightly and wrongly",
    "declared liveness properties that are false",
    "declared liveness properties that are true",
    "declared safety properties that are false",
    "declared safety properties that are true",
    "definitions that are ill typed",
    "files of the corpus",
    "findings that a comment accepts",
    "global types that are projected",
    "global types with no projection",
    "hoards, against a product of automata",
    "judgements that were varied",
    "known hangs",
    "known violations of assertions",
    "known violations of compliance",
    "known violations of global progress",
    "known violations of preservation",
    "known violations of progress",
    "logs in a logger's own format",
    "logs of a server and a crowd",
    "logs of real runs",
    "matches that are exhaustive",
    "matches that miss a value",
    "payloads, spelt and misspelt",
    "places known to be unreached",
    "places whose types were surveyed",
    "programs that break a rule of the manual",
    "programs that need a known amount of a bound",
    "programs that the manual accepts",
    "programs with some thresholds lowered",
    "protocols that are compliant and large",
    "protocols that are compliant and small",
    "protocols that are known by their shape",
    "protocols that are not crash-robust",
    "protocols that are only not live",
    "protocols that are unsafe",
    "protocols that deadlock",
    "protocols that were spelt and read",
    "protocols that were spread over files",
    "protocols that were written and read",
    "random automata",
    "safe environments, split and cancelled",
    "searches from a broken start",
    "searches held against a plain graph",
    "searches that would not end",
    "searches whose time ran out",
    "small matches, on every value",
    "small systems",
    "states whose transitions were checked",
    "systems of the corpus, whole",
    "triples of simple events",
    "typos that are accepted and run",
    "typos that are refused",
    "walks that were shared out",
    "walks through spaces too large to search",
    "webs of actors that are all alike",
];

fn regressions() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("regressions")
}

/// Runs the first cases of `maty fuzz`. A failure is shown and saved.
fn passing(programs: Programs, cases: u64) -> Report {
    let mut campaign = Campaign::default();
    (campaign.programs, campaign.cases) = (programs, 0..cases);
    let report = campaign.run();
    if let Some(finding) = &report.finding {
        let (name, content) = finding.regression();
        let path = regressions().join(name);
        fs::write(&path, content).unwrap();
        panic!("{}\nSaved as {}", finding.text(Style::Plain), path.display());
    }
    report
}

/// All eight combinations of extensions.
fn calculi() -> Vec<Extensions> {
    let with = |all: Vec<Extensions>, &new: &Extension| {
        all.into_iter().flat_map(|old| [old, old.with(new)]).collect()
    };
    Extension::by_use().iter().fold(vec![Extensions::default()], with)
}

#[test]
fn the_default_campaign_passes_and_gives_every_kind_of_trial_its_share() {
    let summary = passing(Programs::default().mixed(), scaled(500)).summary;
    for &rule in Rule::ALL {
        assert!(summary.fired(rule) > 0, "{rule}");
    }

    // A campaign that checked little would pass too.
    let trials = summary.trials;
    assert!(summary.held * 3 >= summary.cases() * 2 && summary.explained == 0, "{summary}");
    assert!(trials.mutants_rejected > 300 && trials.mutants_accepted > 15, "{summary}");
    assert!(trials.lemma_states > 1_000 && trials.comparisons > 20, "{summary}");
    for &kind in KINDS {
        assert!(summary.checked.get(kind).is_some_and(|&count| count > 0), "{kind}:\n{summary}");
    }
    let checked = |kind: &str| summary.checked.get(kind).copied().unwrap_or(0);
    assert!(checked("runs predicted whole") > 20 * checked("runs predicted in part"), "{summary}");
    assert!(checked("protocols left undecided") < 10, "{summary}");
    for (measure, least) in [("stack depth", 100), ("switch depth", 2), ("queue length", 10)] {
        assert!(summary.peaks[measure].percentile(100) >= least, "{summary}");
    }
}

#[test]
fn the_audit_upholds_each_shortcut_in_a_slice_of_the_triples_of_simple_events() {
    let check = |&turn: &u64| triple(turn).unwrap_or_else(|failure| panic!("{failure}"));
    let finished = (0..scaled(600)).into_par_iter().filter(check).count() as u64;
    assert!(finished * 10 > scaled(600) * 9, "only {finished} finished");
}

/// No small sort has over 35 arms to choose from, so these are all those with one arm or two.
#[test]
fn every_small_match_takes_the_first_arm_that_fits() {
    let check = |number| matrix(number).unwrap_or_else(|failure| panic!("{failure}"));
    (0..scaled(3 * 35 * 36)).into_par_iter().for_each(check);
}

#[test]
fn a_hang_that_a_second_search_places_has_a_run_of_the_program_with_its_step() {
    let client = "register(newAP[{ A: end }], A, fun (k: Int) { spawn { register(ap, C, fun (u: Unit) { S ! m() }) }; k });";
    let text = format!(
        "step rises for (old, new) in Node {{ old <= new }}
        main {{ let ap = newAP[{{ C: S ! m(). end, S: C ? m(). end }}]; spawn Node {{\n{client}\n{client}\n0 }}; () }}"
    );
    let (program, mut options) = (crate::program(&text), options(false));
    options.allow.clear();
    let found = explore(&program, &State::initial(&program), &options);
    assert_eq!(found.defects.len(), 2);
    let evidence = Evidence { program: &program, decls: &[], options: &options };
    evidence.check(&[], &[], &found.defects).unwrap_or_else(|failure| panic!("{failure}"));
}

#[test]
#[ignore = "it takes a minute"]
fn small_programs_fire_every_rule_of_every_calculus() {
    let summary = passing(Programs::default(), scaled(6_000)).summary;
    for calculus in calculi() {
        for &rule in Rule::ALL.iter().filter(|&&rule| rule != Rule::Crash) {
            let replaced = rule == Rule::Init && calculus.has(Extension::StagedStart);
            let belongs = rule.extension().is_none_or(|own| calculus.has(own)) && !replaced;
            let names = Vec::from_iter(calculus.iter());
            assert_eq!(summary.fired_in(calculus, rule) > 0, belongs, "{rule} with {names:?}");
        }
    }
}

#[test]
fn without_its_restriction_the_fuzzer_finds_both_errata() {
    let programs = Programs::using([Extension::Failure, Extension::Switching]).with_errata();
    let found = passing(programs, 1_000).errata;
    for erratum in Erratum::ALL {
        let example = found.iter().find(|example| example.erratum == *erratum);
        let example = example.unwrap_or_else(|| panic!("{} is not found", erratum.name()));
        assert!(example.program.lines().count() < 50, "{}", example.program);
    }
}

#[test]
fn every_saved_failure_now_passes() {
    let mut paths: Vec<_> =
        fs::read_dir(regressions()).unwrap().map(|it| it.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "maty"));
    paths.sort();
    assert!(!paths.is_empty());
    for path in paths {
        let source = Source::read(&path).unwrap();
        if let Err(failure) = replay(&source).unwrap() {
            panic!("{}:\n\n{}\n{}", path.display(), source.text(), failure.text(Style::Plain));
        }
    }
}
