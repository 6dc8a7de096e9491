//! Threads, shards and stopping.

use std::sync::atomic::Ordering;

use maty_checker::Property;
use maty_selftest::{Campaign, Check, Summary, replay};
use maty_syntax::Source;

fn campaign() -> Campaign {
    let mut campaign = Campaign::default();
    (campaign.seed, campaign.cases) = (9, 4..45);
    campaign
}

#[test]
fn the_summary_is_the_same_on_any_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| campaign().run().summary)
    });
    assert_eq!((one.cases(), &one), (41, &three));
}

#[test]
fn shards_partition_the_cases() {
    let mut merged = Summary::default();
    for (own, count) in [(1, 14), (2, 14), (3, 13)] {
        let mut shard = campaign();
        shard.shard = (own, 3);
        assert_eq!(shard.count(), count);
        merged.merge(shard.run().summary);
    }
    assert_eq!(merged, campaign().run().summary);
}

#[test]
fn an_interrupt_stops_it() {
    let campaign = campaign();
    let report = campaign.run_with(&|| campaign.interrupt.store(true, Ordering::Relaxed));
    assert!(report.stopped && report.summary.cases() < 41);
}

#[test]
fn a_replay_names_what_a_program_breaks() {
    let broken = |text| replay(&Source::new("p.maty", text)).unwrap().unwrap_err();
    assert_eq!(broken("main { 1 + true }").check, Check::WellTyped);
    let failure = broken("main { assert(flip()) }");
    assert_eq!(failure.check, Check::Theorem(Property::Assertions));
    assert!(!failure.run.unwrap().1.steps.is_empty());
    assert!(replay(&Source::new("p.maty", "main {")).is_err());
}
