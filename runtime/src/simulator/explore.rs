//! Running a test on every schedule.

use std::cell::RefCell;
use std::fmt;
use std::io::{self, Write};
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::controls::Simulator;
use super::report::{ERRATIC, explain, replay};
use super::scheduler::Exhaustive;
use super::searched::Observed;
use super::trial::{Manner, Test, Trial};

/// The time between reports of progress.
const PROGRESS: Duration = Duration::from_secs(10);

impl Simulator {
    /// Calls `test` for every schedule that can make a difference, and every value of
    /// [`choose`](crate::Actor::choose). [`Exploration`] has the settings.
    ///
    /// Steps of different actors are taken to commute unless the runtime ties them. So actors that
    /// share other state, such as an `Rc`, need [`without_reduction`](Exploration::without_reduction).
    ///
    /// ```
    /// use maty_runtime::prelude::*;
    ///
    /// let explored = Simulator::explore(|simulator| {
    ///     simulator.spawn(1, |actor| {
    ///         actor.when(async {}, |actor, ()| actor.state += 1);
    ///         actor.when(async {}, |actor, ()| actor.state *= 2);
    ///     });
    ///     simulator.run().unwrap();
    ///     assert!([3, 4].contains(&*simulator.states::<i32>()[0]));
    /// });
    /// assert_eq!(explored.executions, 2);
    /// ```
    ///
    /// # Panics
    ///
    /// If a run fails as it would in [`try_seeds`](Self::try_seeds), or a limit stops the search.
    #[track_caller]
    pub fn explore(test: impl FnMut(&mut Self)) -> Explored {
        Exploration::new().run(test)
    }
}

/// The settings of a search, for where those of [`Simulator::explore`] do not do.
#[derive(Clone, Copy, Debug)]
#[must_use = "it does nothing until it is run"]
pub struct Exploration {
    executions: u64,
    depth: usize,
    shard: (u64, u64),
    is_reduced: bool,
}

/// What a search did, all of whose runs passed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explored {
    /// How often the test was run.
    pub executions: u64,
    /// The steps of all those runs.
    pub steps: u64,
}

/// Why a search is no pass. It displays as its report.
#[derive(Clone)]
#[non_exhaustive]
pub enum Unproved {
    /// A run failed.
    Failed(String),
    /// A limit stopped the search, or the test took no step.
    CutShort(String),
    /// The test did not run the same way twice.
    Erratic(String),
}

impl Exploration {
    /// The settings of [`Simulator::explore`].
    pub fn new() -> Self {
        Self { executions: 10_000_000, depth: 10_000, shard: (0, 1), is_reduced: true }
    }

    /// Sets the most runs: 10,000,000 by default.
    pub fn executions(self, most: u64) -> Self {
        Self { executions: most, ..self }
    }

    /// Sets the most steps in one run: 10,000 by default.
    pub fn depth(self, most: usize) -> Self {
        Self { depth: most, ..self }
    }

    /// Searches only one of `count` shares, which are numbered from 1. All together are the whole.
    ///
    /// # Panics
    ///
    /// If there is no such share.
    #[track_caller]
    pub fn shard(self, number: u64, count: u64) -> Self {
        assert!((1..=count).contains(&number), "the shards are numbered from 1 to {count}");
        Self { shard: (number - 1, count), ..self }
    }

    /// Tries every order of all steps, which is right for actors that share state.
    pub fn without_reduction(self) -> Self {
        Self { is_reduced: false, ..self }
    }

    /// Like [`Simulator::explore`].
    #[track_caller]
    pub fn run(self, test: impl FnMut(&mut Simulator)) -> Explored {
        match self.try_run(test) {
            Ok(explored) => explored,
            Err(unproved) => panic!("{unproved}"),
        }
    }

    /// Like [`run`](Self::run), with an error in place of the panic.
    pub fn try_run(self, mut test: impl FnMut(&mut Simulator)) -> Result<Explored, Unproved> {
        let manner = Manner::Searched { is_reduced: self.is_reduced };
        let observed = Observed { is_sharded: self.shard.1 > 1, ..Observed::default() };
        let trial = Trial { depth: self.depth, observed, ..Trial::new(manner) };
        match replay(|found| (found == manner).then(|| trial.clone()), &mut test) {
            Some(report) => Err(Unproved::Failed(report)),
            None => self.search(trial, &mut test),
        }
    }

    fn search(self, mut trial: Trial, test: Test) -> Result<Explored, Unproved> {
        let scheduler = Rc::new(RefCell::new(Exhaustive::new(self.shard)));
        let (mut explored, began, mut reports) = (Explored::default(), Instant::now(), 1);
        loop {
            let outcome = trial.run(scheduler.clone(), test);
            explored.executions += 1;
            explored.steps += outcome.steps as u64;
            let (runs, mut scheduler) = (explored.executions, scheduler.borrow_mut());
            let fault = outcome.fault.filter(|fault| fault.is_in_actor || !outcome.is_cut_short);
            if let Some(fault) = fault {
                return Err(match explain(&trial, test, scheduler.schedule(), &fault) {
                    Some(report) => {
                        Unproved::Failed(format!("{report}\nIt was found in run {runs}."))
                    }
                    None => Unproved::Erratic(format!("{}\n\n{ERRATIC}", fault.text)),
                });
            } else if let Some(step) = scheduler.deviation() {
                let text =
                    format!("run {runs} differs from an earlier one at step {step}. {ERRATIC}");
                return Err(Unproved::Erratic(text));
            } else if outcome.is_cut_short {
                return Err(cut_short(format_args!(
                    "run {runs} had not ended after {} steps. Raise `Exploration::depth` or \
                     `limits.events`, or use `try_seeds` for a system that never ends",
                    outcome.steps
                )));
            } else if outcome.steps == 0 {
                return Err(cut_short("the test took no step. Spawn actors, and call `run`"));
            }
            if outcome.observed != trial.observed {
                // The search so far has taken steps to commute that an invariant can tell apart.
                (trial.observed, *scheduler) = (outcome.observed, Exhaustive::new(self.shard));
            } else if !scheduler.advance() {
                return Ok(explored);
            }
            if runs >= self.executions {
                return Err(cut_short(format_args!(
                    "no failure in {runs} runs, but there are more. Raise \
                     `Exploration::executions`, or make the system smaller"
                )));
            } else if began.elapsed() >= PROGRESS * reports {
                // The test harness would hold back what `eprintln!` prints.
                let (test, seconds) = (std::thread::current(), began.elapsed().as_secs());
                let name = test.name().unwrap_or("explore");
                _ = writeln!(
                    io::stderr(),
                    "{name}: {runs} runs in {seconds} s, and no failure yet"
                );
                reports += 1;
            }
        }
    }
}

fn cut_short(cause: impl fmt::Display) -> Unproved {
    Unproved::CutShort(format!("the search was cut short, and proves nothing: {cause}."))
}

impl Default for Exploration {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Display for Unproved {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Failed(report) | Self::CutShort(report) | Self::Erratic(report)) = self;
        out.write_str(report)
    }
}

// `unwrap` shows an error with `Debug`.
impl fmt::Debug for Unproved {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Unproved {}
