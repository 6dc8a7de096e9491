//! Cases that are generated afresh, and the shrinking of a disagreement.

use std::fmt::Display;
use std::ops::Range;
use std::time::{Duration, Instant};

use maty_generators::{Protocols, Sample};
use maty_syntax::Extension;

use super::client::Client;
use super::{CaseResult, Options, Status};
use crate::conformance::suite::{Case, Level, Subject, of_protocol, programs_for};

/// Asks the cases of each seed, at the levels and with the extensions that are supported.
pub(super) fn run(
    client: &mut Client,
    seeds: Range<u64>,
    options: &Options,
    record: &mut dyn FnMut(CaseResult),
) {
    let hello = &client.hello;
    let levels: Vec<Level> =
        options.levels.iter().copied().filter(|&it| hello.has_level(it)).collect();
    let extensions: Vec<Extension> =
        Extension::ALL.iter().copied().filter(|&it| hello.has_extension(it)).collect();
    let mut session =
        Fresh { client, options, record, time_left: options.shrink_time, shrunk: Vec::new() };
    for seed in seeds.take_while(|_| !options.is_interrupted()) {
        if levels.contains(&Level::Protocols) {
            session
                .test(Protocols::default().sample(seed), &levels, |&it, _| of_protocol(seed, it));
        }
        if levels.iter().any(|level| level.is_of_programs()) {
            session.test(programs_for(seed, &extensions).sample(seed), &levels, |it, levels| {
                Subject::generated(seed, it).map_or_else(Vec::new, |subject| subject.cases(levels))
            });
        }
    }
}

struct Fresh<'a, 'b> {
    client: &'a mut Client<'b>,
    options: &'a Options,
    record: &'a mut dyn FnMut(CaseResult),
    time_left: Duration,
    /// The levels of which a disagreement has been shrunk. One fault tends to fail many cases.
    shrunk: Vec<Level>,
}

impl Fresh<'_, '_> {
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
