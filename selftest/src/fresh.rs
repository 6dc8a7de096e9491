//! Conformance cases that are generated afresh, and the shrinking of a disagreement.

use std::ffi::OsString;
use std::fmt::Display;
use std::ops::Range;
use std::time::{Duration, Instant};

use maty_generators::{Programs, Protocols, Sample};
use maty_oracle::conformance::runner::{CaseResult, Client, Options, Status, Summary, examine};
use maty_oracle::conformance::suite::{Case, Level, Subject, of_protocol};
use maty_syntax::{Diagnostic, Extension, surface};

/// Newly generated cases, to ask of an implementation in place of the suite.
#[derive(Clone, Debug)]
pub struct Fresh {
    /// Each seed gives one protocol and one program.
    pub seeds: Range<u64>,
    /// How long to spend on shrinking the cases that fail.
    pub shrink_time: Duration,
}

impl Fresh {
    /// The cases of `seeds`, with a minute for shrinking.
    pub fn new(seeds: Range<u64>) -> Self {
        Self { seeds, shrink_time: Duration::from_secs(60) }
    }

    /// Asks the cases of each seed, at the levels and with the extensions that `command` supports.
    /// `progress` sees each result as it comes. An error means that the command cannot be started.
    pub fn run(
        &self,
        command: &[OsString],
        options: &Options,
        progress: impl FnMut(&CaseResult),
    ) -> Result<Summary, Diagnostic> {
        examine(command, options, progress, |client, record| {
            let mut levels = options.levels.clone();
            levels.retain(|&level| client.has_level(level));
            let mut extensions = CALCULI.to_vec();
            extensions.retain(|&extension| client.has_extension(extension));
            let (time_left, shrunk) = (self.shrink_time, Vec::new());
            let mut examiner = Examiner { client, options, record, time_left, shrunk };
            for seed in self.seeds.clone().take_while(|_| !options.is_interrupted()) {
                if levels.contains(&Level::Protocols) {
                    let sample = Protocols::default().sample(seed);
                    examiner.test(sample, &levels, |&protocol, _| of_protocol(seed, protocol));
                }
                if levels.iter().any(|level| level.is_of_programs()) {
                    let sample = programs_for(seed, &extensions).sample(seed);
                    examiner.test(sample, &levels, |program, levels| {
                        subject(seed, program)
                            .map_or_else(Vec::new, |subject| subject.cases(levels))
                    });
                }
            }
        })
    }
}

/// The extensions that small programs may use.
pub(crate) const CALCULI: &[Extension] =
    &[Extension::Failure, Extension::Switching, Extension::StagedStart];

/// The generator for `seed`. Successive seeds take each combination of `extensions` in turn. Its
/// programs are small, so they have no properties, kinds or messages of assertions.
pub(crate) fn programs_for(seed: u64, extensions: &[Extension]) -> Programs {
    let chosen = extensions.iter().enumerate().filter(|&(at, _)| seed >> at & 1 == 1);
    Programs::using(chosen.map(|(_, &extension)| extension))
}

pub(crate) fn subject(seed: u64, program: &surface::Program) -> Option<Subject> {
    Subject::new(format!("seed-{seed}"), program.to_string())
}

struct Examiner<'a, 'b> {
    client: &'a mut Client<'b>,
    options: &'a Options,
    record: &'a mut dyn FnMut(CaseResult),
    time_left: Duration,
    /// The levels of which a disagreement has been shrunk. One fault tends to fail many cases.
    shrunk: Vec<Level>,
}

impl Examiner<'_, '_> {
    fn test<T: Clone + Display>(
        &mut self,
        sample: Sample<T>,
        levels: &[Level],
        cases_of: impl Fn(&T, &[Level]) -> Vec<Case>,
    ) {
        let options = self.options;
        for case in cases_of(sample.value(), levels).iter().filter(|case| options.selects(case)) {
            let Some(mut result) = self.client.ask(case) else { return };
            let is_news =
                result.status == Status::Failed && !options.known_failures.contains(&case.id);
            if is_news && !self.shrunk.contains(&case.level()) {
                self.shrunk.push(case.level());
                let smallest = self.shrink(sample.clone(), |it| cases_of(it, &[case.level()]));
                let (smallest, message) =
                    smallest.unwrap_or_else(|| (case.clone(), result.message.clone()));
                result = result.shrunk_to(&smallest, &message);
            }
            (self.record)(result);
        }
    }

    /// The smallest failing case that is found in the time left, with the reason why it fails.
    fn shrink<T: Display>(
        &mut self,
        sample: Sample<T>,
        cases_of: impl Fn(&T) -> Vec<Case>,
    ) -> Option<(Case, String)> {
        let (start, mut smallest) = (Instant::now(), None);
        sample.shrink(|smaller| {
            if start.elapsed() >= self.time_left || self.options.is_interrupted() {
                return false;
            }
            let failing = cases_of(smaller).into_iter().find_map(|case| {
                let result = self.client.ask(&case).filter(|it| it.status == Status::Failed)?;
                Some((case, result.message))
            });
            failing.map(|failing| smallest = Some(failing)).is_some()
        });
        self.time_left = self.time_left.saturating_sub(start.elapsed());
        smallest
    }
}
