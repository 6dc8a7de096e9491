//! Testing every property on many generated programs, in parallel.

pub(crate) mod feedback;
mod finding;
mod form;
mod summary;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::{Duration, Instant};

use maty_checker::Erratum;
use maty_syntax::{Diagnostic, Extension, Source, mix, surface};
use rayon::prelude::*;

pub use finding::{Example, Finding};
pub use form::{ExampleForm, FailureForm, ReportForm};
pub use summary::{Histogram, Summary};

use maty_generators::{Programs, Random, Sample, program};

use crate::Failure;
use crate::trials::{Effort, Family, Plan, Trial, guarded};

/// The cases that are in progress at once.
const BATCH: usize = 1_024;
/// How often it is seen whether the running cases must stop.
const POLL: Duration = Duration::from_millis(10);

/// Which cases to test. Unless it is stopped early, its report depends on nothing else.
///
/// ```
/// let mut campaign = maty_selftest::Campaign::default();
/// campaign.cases = 0..10;
/// let report = campaign.run();
/// assert!(report.finding.is_none());
/// assert_eq!(report.summary.cases(), 10);
/// ```
#[derive(Clone, Debug)]
pub struct Campaign {
    /// The programs.
    pub programs: Programs,
    /// The seed that each case's own seed is made from.
    pub seed: u64,
    /// The numbers of the cases, over all shards.
    pub cases: Range<u64>,
    /// `(i, n)`: only the cases whose number is `i` modulo `n`.
    pub shard: (u64, u64),
    /// When to stop. A case that is still running then is dropped.
    pub deadline: Option<Instant>,
    /// A flag that has the effect of the deadline once it is set.
    pub interrupt: Arc<AtomicBool>,
    /// Whether to shrink the program of a failure.
    pub shrinks: bool,
}

impl Default for Campaign {
    fn default() -> Self {
        Self {
            programs: Programs::default().mixed(),
            seed: 0,
            cases: 0..10_000,
            shard: (0, 1),
            deadline: None,
            interrupt: Arc::default(),
            shrinks: true,
        }
    }
}

/// The result of a campaign, which stops at the first case that fails.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The cases before that one.
    pub summary: Summary,
    /// That case, shrunk.
    pub finding: Option<Finding>,
    /// The first case of each erratum, shrunk.
    pub errata: Vec<Example>,
    /// Whether the deadline or the interrupt left cases untested.
    pub stopped: bool,
}

impl Report {
    /// Adds the report on the cases that follow these.
    pub fn merge(&mut self, next: Self) {
        let is_new = |example: &Example| !self.summary.shows(example.erratum);
        self.errata.extend(next.errata.into_iter().filter(is_new));
        self.summary.merge(next.summary);
        (self.finding, self.stopped) = (self.finding.take().or(next.finding), next.stopped);
    }
}

/// Tests every property on the program in `source`, and on all its near misses. The last lines of a
/// saved regression give the seed of its random runs, and any further trial. The outer error is for
/// text that does not parse.
pub fn replay(source: &Source) -> Result<Result<Summary, Failure>, Diagnostic> {
    let program = surface::parse(source)?;
    let says = |line: String| source.text().lines().any(|own| own == line);
    let seed = source.text().lines().find_map(|line| line.strip_prefix("// seed ")?.parse().ok());
    let family = Family::ALL.iter().copied().find(|family| says(format!("// family {family:?}")));
    let family = family.unwrap_or(Family::Sound);
    let trials = family.all(|trial| says(format!("// trial {trial:?}")));
    let (effort, seed) = (Effort::Thorough, seed.unwrap_or(0));
    let plan = Plan { family, trials, effort, seed, errata: true, stop: Arc::default() };
    Ok(plan.test(&program, Some(source)).map(Summary::of))
}

impl Campaign {
    /// The flags of `maty fuzz` that select its cases.
    pub fn flags(&self) -> Vec<String> {
        let (Range { start, end }, (own, all)) = (&self.cases, self.shard);
        let mut flags =
            format!("--seed {} --first {start} --cases {}", self.seed, end.saturating_sub(*start));
        if all > 1 {
            flags += &format!(" --shard {}/{all}", own % all);
        }
        flags.split(' ').map(String::from).chain(self.programs.flags()).collect()
    }

    /// The number of cases in its shard. It takes time in proportion to that.
    pub fn count(&self) -> u64 {
        self.own_cases().count() as u64
    }

    /// The seed of the program and trials of one case.
    pub fn seed_of(&self, case: u64) -> u64 {
        mix(self.seed).wrapping_add(case)
    }

    /// Tests the cases on the current `rayon` pool.
    pub fn run(&self) -> Report {
        self.run_with(&|| {})
    }

    /// The same, calling `tick` after each case.
    pub fn run_with(&self, tick: &(dyn Fn() + Sync)) -> Report {
        let (stop, (running, has_ended)) = (&Arc::<AtomicBool>::default(), channel::<()>());
        thread::scope(|scope| {
            scope.spawn(move || {
                while has_ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                    stop.store(self.is_over(), Relaxed);
                }
            });
            let _running = running;
            self.run_until(stop, tick)
        })
    }

    fn run_until(&self, stop: &Arc<AtomicBool>, tick: &(dyn Fn() + Sync)) -> Report {
        let (mut report, mut cases) = (Report::default(), self.own_cases());
        let failed = AtomicU64::new(u64::MAX);
        loop {
            let batch: Vec<u64> = cases.by_ref().take(BATCH).collect();
            if batch.is_empty() || report.stopped {
                return report;
            }
            // Cases are handed out in order, so little is done past a failure or the deadline.
            let test = |&case: &u64| {
                let wanted = case < failed.load(Relaxed) && !self.is_over();
                let result = wanted
                    .then(|| self.test(case, stop))
                    .filter(|_| !stop.load(Relaxed))
                    .inspect(|_| tick());
                if let Some(Err(_)) = result {
                    failed.fetch_min(case, Relaxed);
                }
                (case, result)
            };
            let mut results: Vec<_> = batch.iter().par_bridge().map(test).collect();
            results.sort_unstable_by_key(|result| result.0);
            for (case, result) in results {
                match result {
                    Some(Ok(_)) if report.stopped => {}
                    Some(Ok(summary)) => self.note(&mut report, case, summary),
                    Some(Err((family, failure))) => {
                        return Report {
                            finding: Some(Finding::new(self, case, family, failure)),
                            ..report
                        };
                    }
                    // A later case may have failed before this one was dropped.
                    None => report.stopped = true,
                }
            }
        }
    }

    fn own_cases(&self) -> impl Iterator<Item = u64> {
        let ((own, count), Range { start, end }) = (self.shard, self.cases.clone());
        let count = count.max(1);
        let first = (start - start % count).checked_add(own % count);
        std::iter::successors(first, move |case| case.checked_add(count))
            .skip_while(move |&case| case < start)
            .take_while(move |&case| case < end)
    }

    /// Whether the deadline has passed, or the interrupt is set.
    pub fn is_over(&self) -> bool {
        self.interrupt.load(Relaxed) || self.deadline.is_some_and(|it| Instant::now() >= it)
    }

    fn plan(&self, case: u64, family: Family, trials: Vec<Trial>, effort: Effort) -> Plan {
        let (seed, errata) = (self.seed_of(case), self.programs.errata);
        Plan { family, trials, effort, seed, errata, stop: Arc::default() }
    }

    /// The program of one family in a case.
    fn sample(&self, case: u64, family: Family) -> Sample<surface::Program> {
        let (seed, programs) = (self.seed_of(case), self.programs);
        match family {
            Family::Sound if !programs.mixed => programs.sample(seed),
            Family::Sound => match Random::new(seed.rotate_left(17)).below(64) {
                0 => feedback::bred(programs, seed),
                1 | 2 => Sample::new(seed, move |choices| program::spliced(choices, programs)),
                // Small programs are quick, and most bugs need no more.
                3..20 => Programs { mixed: false, ..programs }.sample(seed),
                _ => programs.sample(seed),
            },
            Family::Flawed => {
                Sample::new(!seed, move |choices| program::generate(choices, programs, true))
            }
            Family::Racing => Sample::new(!seed, move |choices| {
                program::races::generate(choices, programs.extensions)
            }),
            Family::Cycling => Sample::new(seed.rotate_left(7), move |choices| {
                program::cycles::generate(choices, programs.extensions)
            }),
            Family::Protocol => Sample::new(seed, program::of_any_protocol),
            Family::Form => Sample::new(seed, move |choices| {
                program::of_one_form(choices, family.turn(Trial::Run, seed))
            }),
            Family::Nest => Sample::new(!seed, move |choices| {
                program::of_two_forms(choices, family.turn(Trial::Run, seed))
            }),
            Family::System => Sample::new(seed.rotate_left(11), move |choices| {
                program::of_a_system(choices, family.turn(Trial::Verdicts(None), seed))
            }),
            Family::Empty => Sample::new(seed, |_| surface::Program {
                decls: vec![surface::DeclKind::Main(surface::Block::default()).into()],
            }),
        }
    }

    fn has(&self, family: Family) -> bool {
        let Programs { mixed, extensions, .. } = self.programs;
        match family {
            Family::Sound => true,
            Family::Racing | Family::Cycling | Family::Form | Family::Nest => {
                mixed && extensions.is_none_or(|fixed| fixed.has(Extension::Data))
            }
            Family::System => mixed && extensions.is_none(),
            Family::Flawed | Family::Protocol | Family::Empty => mixed,
        }
    }

    /// A case is one well-typed program, and perhaps one of each other family beside it.
    fn test(&self, case: u64, stop: &Arc<AtomicBool>) -> Result<Summary, (Family, Failure)> {
        let mut summary = Summary::default();
        for &family in Family::ALL {
            let trials = family.sample(self.seed_of(case));
            if trials.is_empty() || !self.has(family) {
                continue;
            }
            let plan =
                Plan { stop: stop.clone(), ..self.plan(case, family, trials, Effort::Quick) };
            let tested = guarded(|| plan.test(self.sample(case, family).value(), None));
            match (family, tested.map_err(|failure| (family, failure))?) {
                (Family::Sound, subject) => summary = Summary::of(subject),
                (_, subject) => subject.into_iter().for_each(|own| summary.add_other(own)),
            }
        }
        Ok(summary)
    }

    fn note(&self, report: &mut Report, case: u64, summary: Summary) {
        for &erratum in Erratum::ALL {
            if summary.shows(erratum) && !report.summary.shows(erratum) {
                report.errata.push(Example::new(self, case, erratum));
            }
        }
        report.summary.merge(summary);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_that_has_begun_does_no_more_once_it_is_stopped() {
        let steps = |case, is_stopped| {
            let stop = Arc::new(AtomicBool::new(is_stopped));
            Campaign::default().test(case, &stop).map_or(0, |summary| summary.trials.steps)
        };
        for case in 0..4 {
            assert!(steps(case, false) > 0);
            assert_eq!(steps(case, true), 0);
        }
    }
}
