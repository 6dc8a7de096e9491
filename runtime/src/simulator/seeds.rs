//! Running a test from many seeds.

use super::controls::Simulator;
use super::report::{ERRATIC, explain, replay};
use super::trial::{Manner, Test, Trial};

impl Simulator {
    /// Calls `test` with a [new](Self::new) simulator for each seed. If the environment variable
    /// `MATY_SEED` is set, it tries that seed alone.
    ///
    /// # Panics
    ///
    /// If `test` does, or an actor has panicked and [`run`](Self::run) has not reported it, or a run
    /// ends with an actor [waiting](Self::allow_waiting). The message has the events of a shorter
    /// run that fails alike, and the setting that replays it.
    #[track_caller]
    pub fn try_seeds(seeds: impl IntoIterator<Item = u64>, mut test: impl FnMut(&mut Self)) {
        let sampled = |manner| matches!(manner, Manner::Sampled { .. }).then(|| Trial::new(manner));
        let report = replay(sampled, &mut test).or_else(|| match std::env::var("MATY_SEED") {
            Ok(seed) => attempt(seed.parse().expect("MATY_SEED is a number"), true, &mut test),
            Err(_) => seeds.into_iter().find_map(|seed| attempt(seed, false, &mut test)),
        });
        if let Some(report) = report {
            panic!("{report}");
        }
    }
}

/// The report of a seed, if it fails.
fn attempt(seed: u64, is_loud: bool, test: Test) -> Option<String> {
    let trial = Trial::new(Manner::Sampled { seed });
    let first = Trial { is_loud, ..trial.clone() }.run(Simulator::scheduler_of(seed), test);
    let fault = first.fault?;
    let (_, schedule) = trial.record(Simulator::scheduler_of(seed), test);
    let report = explain(&trial, test, schedule, &fault);
    let report = report.unwrap_or_else(|| format!("{}\n\n{ERRATIC}", fault.text));
    Some(format!("{report}\nThe run that was found, before it was shrunk, is MATY_SEED={seed}"))
}
