//! How far the fuzzer explores.

use std::sync::Arc;
use std::time::Duration;

use maty_checker::{Clock, Exploration, Lint, Options, Run, State, explore, run, walk};
use maty_generators::Random;
use maty_syntax::core::Program;

use super::tally::Tally;

/// Small bounds, since most bugs that show at all show early.
pub fn options(crash: bool) -> Options {
    let mut options = Options::default();
    (options.threads, options.crashes, options.allow) = (1, u32::from(crash), Lint::ALL.to_vec());
    let bounds = &mut options.bounds;
    (bounds.max_states, bounds.max_depth, bounds.fuel) = (48, 300, 5_000);
    (bounds.max_actors, bounds.max_messages, bounds.max_value_size) = (40, 48, 2_000);
    // The memory of the process depends on the other cases, and no verdict may.
    bounds.max_memory = usize::MAX;
    bounds.compliance.max_environments = 20_000;
    options
}

/// How far the clock of a trial moves whenever it is read.
pub(super) const TICK: Duration = Duration::from_micros(1);

/// Has the time run out at any point of the work that has `taken` so long. Returns that time, and its clock.
pub(super) fn hurry(
    options: &mut Options,
    taken: Duration,
    grace: Duration,
    random: &mut Random,
) -> (Duration, Arc<Clock>) {
    let most = TICK * random.below(taken.div_duration_f64(TICK) as usize) as u32;
    let clock = Clock::ticking(TICK, grace);
    (options.clock, options.bounds.max_time) = (Some(clock.clone()), Some(most));
    (most, clock)
}

impl Tally {
    fn stoppable(&self, options: &Options) -> Options {
        Options { interrupt: self.stop.clone(), ..options.clone() }
    }

    /// Searches `program` from its start, and counts the steps that this checks.
    pub(super) fn explored(&mut self, program: &Program, options: &Options) -> Exploration {
        self.counted(explore(program, &State::initial(program), &self.stoppable(options)))
    }

    pub(super) fn walked(
        &mut self,
        program: &Program,
        options: &Options,
        seed: u64,
        walks: usize,
    ) -> Exploration {
        self.counted(walk(program, &State::initial(program), &self.stoppable(options), seed, walks))
    }

    pub(super) fn ran(&mut self, program: &Program, options: &Options, seed: u64) -> Run {
        let run = run(program, &State::initial(program), &self.stoppable(options), seed);
        self.counts.runs += 1;
        self.counts.steps += run.trace.steps.len() as u64;
        run
    }

    pub(super) fn counted(&mut self, found: Exploration) -> Exploration {
        self.counts.steps += found.rules.values().sum::<u64>();
        found
    }
}
