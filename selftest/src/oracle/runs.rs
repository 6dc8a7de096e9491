//! The log of a run of a generated program conforms. With one thing wrong, it gets the verdict of a
//! plainer method.

use maty_checker::State;
use maty_oracle::log::{Event, Log, record};
use maty_oracle::verify::{Options, Report, Verdict, against_program, against_protocols};
use maty_syntax::Extension;
use maty_syntax::core::Program;

use super::dice::Dice;
use super::every_run;
use super::logs::{self, Events, by_actor};
use super::one_pass::Pass;
use super::summaries::{flaw_of_a_divergence, flaw_of_a_pass};
use super::tested::{Tested, ensure};

/// The most events of a log for which every run is tried.
const SHORT: usize = 14;

struct Trial<'p> {
    program: &'p Program,
    options: Options,
    dice: Dice,
    checked: Vec<&'static str>,
}

/// The log of a random run of `program` conforms, and with one thing wrong it gets the verdict of a
/// plainer method. The result is what has been checked, or else what is wrong.
pub fn test(program: &Program, seed: u64) -> Tested {
    let switching = program.extensions.has(Extension::Switching);
    let options =
        Options { switching, max_steps: 20_000, max_states: 300, ..Options::for_prefixes() };
    let mut trial = Trial { program, options, dice: Dice(seed), checked: Vec::new() };
    // In some runs actors crash, and in some the roles start apart.
    let (mut rules, mut bounds) = (program.clone(), maty_checker::Options::default());
    if trial.dice.once_in(2) {
        rules.extensions = rules.extensions.with(Extension::StagedStart);
    }
    (bounds.bounds.max_depth, bounds.crashes) = (300, trial.dice.below(4).saturating_sub(1) as u32);
    (bounds.bounds.max_memory, bounds.bounds.fuel, bounds.allow) =
        (usize::MAX, 5_000, maty_checker::Lint::ALL.to_vec());
    let events =
        record(&rules, &maty_checker::run(&rules, &State::initial(&rules), &bounds, seed).trace);
    trial.real(&events, !rules.extensions.has(Extension::StagedStart), bounds.crashes == 0)?;
    (0..4).try_for_each(|_| trial.damaged(&events))?;
    trial.forged(&events)?;
    trial.shaken(events.clone())?;
    trial.stopped(&events)?;
    Ok(trial.checked)
}

pub(super) fn files(parts: &[Events]) -> Vec<Log<'static>> {
    parts.iter().enumerate().map(|(name, events)| Log::of(name.to_string(), events)).collect()
}

/// Fails unless `report` on `parts` is as `expected` says.
pub(super) fn require(
    holds: bool,
    expected: &str,
    parts: &[Events],
    report: &Report,
) -> Tested<()> {
    let part =
        |events: &Events| events.iter().take(200).map(|event| format!("  {event}\n")).collect();
    let shown = || Vec::<String>::from_iter(parts.iter().map(part)).join("  and in another log:\n");
    ensure(holds, || format!("{expected}:\n{}But it {report}", shown()))
}

pub(super) fn has_no(flaw: Option<&str>, parts: &[Events], report: &Report) -> Tested<()> {
    flaw.map_or(Ok(()), |flaw| {
        require(false, &format!("the report on this log {flaw}"), parts, report)
    })
}

pub(super) fn line(report: &Report) -> Option<usize> {
    report.divergence.as_ref().map(|divergence| divergence.line)
}

impl Trial<'_> {
    fn by_protocols(&self, parts: &[Events], options: &Options) -> Tested<Report> {
        against_protocols(&self.program.protocols, files(parts), options)
            .map_err(|error| error.to_string())
    }

    fn by_program(&self, parts: &[Events], options: &Options) -> Tested<Report> {
        against_program(self.program, files(parts), options).map_err(|error| error.to_string())
    }

    /// The log of a run conforms, in any of the forms that an implementation might give it.
    fn real(&mut self, events: &Events, is_atomic: bool, has_no_fault: bool) -> Tested<()> {
        let mut options = self.options;
        options.atomic_start = is_atomic && self.dice.once_in(2);
        options.injected_crashes = !has_no_fault || self.dice.once_in(2);
        let is_cut = !options.atomic_start && self.dice.once_in(3);
        let whole = [events
            [..if is_cut { self.dice.below(events.len() + 1) } else { events.len() }]
            .to_vec()];
        let parts = match self.dice.below(5) {
            0 => by_actor(&whole[0]),
            1 => by_actor(&logs::without_payloads(&whole[0])).into_iter().rev().collect(),
            2 => {
                options.reorder = true;
                vec![logs::merged(by_actor(&whole[0]), &mut self.dice)]
            }
            _ => whole.to_vec(),
        };
        let mut pass = Pass::new(&self.program.protocols, &self.options);
        let is_followed = pass.follow(&whole) == Some(vec![whole[0].len()]);
        for report in [self.by_protocols(&parts, &options)?, self.by_program(&parts, &options)?] {
            let expected = format!("with {options:?}, this is the log of a run");
            let is_bounded = report.verdict == Verdict::Bounded && report.bound.is_some();
            require(report.verdict == Verdict::Conforms || is_bounded, &expected, &parts, &report)?;
            has_no(flaw_of_a_pass(&report, &parts, is_followed.then_some(&pass)), &parts, &report)?;
            self.checked.push(if is_bounded { "logs left undecided" } else { "logs of real runs" });
        }
        Ok(())
    }

    /// With one event changed, a log diverges where a single pass over it first finds a fault.
    fn damaged(&mut self, events: &Events) -> Tested<()> {
        let (Some(events), mut options) = (logs::damaged(events, &mut self.dice), self.options)
        else {
            return Ok(());
        };
        options.atomic_start = self.dice.once_in(6);
        let (parts, mut pass) = ([events], Pass::new(&self.program.protocols, &options));
        let Some(done) = pass.follow(&parts) else { return Ok(()) };
        let fault = (done[0] < parts[0].len()).then_some(done[0] + 1);
        let report = self.by_protocols(&parts, &options)?;
        let expected =
            format!("with {options:?}, the first fault of this log is at line {fault:?}");
        require(line(&report) == fault, &expected, &parts, &report)?;
        let known = (!options.atomic_start).then_some(&pass);
        has_no(flaw_of_a_divergence(&report, &parts[0], known), &parts, &report)?;
        self.checked.push(if fault.is_some() {
            "logs with a known fault"
        } else {
            "logs with a harmless change"
        });
        if fault.is_none() || self.dice.once_in(4) {
            let report = self.by_program(&parts, &options)?;
            let is_found = fault.is_none() || line(&report).is_some() && line(&report) <= fault;
            require(is_found, &expected, &parts, &report)?;
            if line(&report) != fault && report.bound.is_none() && !options.atomic_start {
                self.first_unexplained(&parts, &report)?;
            }
        }
        if options.atomic_start { Ok(()) } else { self.split(&parts[0]) }
    }

    /// Some run explains the one log up to where `report` says that it diverges, and none goes further.
    fn first_unexplained(&mut self, parts: &[Events; 1], report: &Report) -> Tested<()> {
        has_no(flaw_of_a_divergence(report, &parts[0], None), parts, report)?;
        let at = line(report).unwrap_or(0);
        let is_plain = |event: &Event| !matches!(event, Event::Cancel { .. } | Event::Quiescent);
        if at > SHORT || !parts[0][..at].iter().all(is_plain) {
            return Ok(());
        }
        let [before, after] = [at - 1, at].map(|length| {
            every_run::explains(self.program, &by_actor(&parts[0][..length]), &self.options, false)
        });
        self.checked.push("logs whose first unexplained line is known");
        let is_right = before != Some(false) && after != Some(true);
        require(is_right, "this is not the first line that no run explains", parts, report)
    }

    /// With only each actor's own order, a log diverges just if no turns among them get to its end.
    fn split(&mut self, events: &Events) -> Tested<()> {
        let events = Vec::from_iter(events.iter().filter(|&own| *own != Event::Quiescent).cloned());
        let (parts, mut options) = (by_actor(&events), self.options);
        let is_whole = parts.iter().map(Vec::len).sum::<usize>() == events.len();
        let starts = Vec::from_iter(
            events.iter().filter(|own| matches!(own, Event::Start { .. })).map(Event::endpoint),
        );
        // Of two that start as one role, either may be the first.
        let is_contested = (1..starts.len()).any(|at| starts[..at].contains(&starts[at]));
        let done = Pass::new(&self.program.protocols, &self.options).follow(&parts);
        let Some(done) = done.filter(|_| is_whole && !is_contested) else { return Ok(()) };
        let stuck = Vec::from_iter((0..parts.len()).filter(|&log| done[log] < parts[log].len()));
        options.reorder = self.dice.once_in(2);
        let report = self.by_protocols(&parts, &options)?;
        let blamed = report.divergence.as_ref().map(|own| (own.file.clone(), own.line));
        let is_right = blamed.map_or(stuck.is_empty(), |blamed| {
            stuck.iter().any(|&log| blamed == (log.to_string(), done[log] + 1))
        });
        self.checked.push("logs that were split by actor");
        require(
            is_right,
            &format!("with {options:?}, these logs get as far as {done:?}"),
            &parts,
            &report,
        )
    }

    /// A log with no `quiescent` is incomplete just if a single pass would stop at one.
    fn stopped(&mut self, events: &Events) -> Tested<()> {
        let mut events = events[..self.dice.below(events.len() + 1)].to_vec();
        events.retain(|event| *event != Event::Quiescent);
        let ended = [[&events[..], &[Event::Quiescent]].concat()];
        let Some(done) = Pass::new(&self.program.protocols, &self.options).follow(&ended) else {
            return Ok(());
        };
        let has_session = events.iter().any(|event| event.session().is_some());
        let is_whole = has_session && done[0] == ended[0].len();
        let verdict = if is_whole { Verdict::Conforms } else { Verdict::Incomplete };
        let (parts, options) =
            ([events], Options { allow_prefix: false, allow_empty: false, ..self.options });
        let report = self.by_protocols(&parts, &options)?;
        self.checked.push("logs with no `quiescent`");
        let is_right = report.verdict == verdict && report.outstanding.is_empty() == is_whole;
        require(is_right, &format!("the verdict on this log is {verdict:?}"), &parts, &report)
    }

    /// A number that is changed at both ends of its channel fits the protocol, but not the program.
    fn forged(&mut self, events: &Events) -> Tested<()> {
        let Some((events, at)) = logs::forged(events, &mut self.dice) else { return Ok(()) };
        let parts = [events];
        let report = self.by_protocols(&parts, &self.options)?;
        let expected = "this log follows its protocols";
        require(report.verdict == Verdict::Conforms, expected, &parts, &report)?;
        let report = self.by_program(&parts, &self.options)?;
        self.checked.push("logs with a forged payload");
        let is_right = report.bound.is_some() || line(&report) == Some(at + 1);
        require(is_right, &format!("no run sends the number at line {}", at + 1), &parts, &report)?;
        has_no(flaw_of_a_divergence(&report, &parts[0], None), &parts, &report)
    }

    /// With one actor's events disturbed, a short log gets the verdict of trying every run.
    fn shaken(&mut self, mut events: Events) -> Tested<()> {
        events.retain(|event| *event != Event::Quiescent);
        events.truncate(SHORT);
        let Some(mut parts) = logs::shaken(by_actor(&events), &mut self.dice) else {
            return Ok(());
        };
        let mut options = self.options;
        options.injected_crashes = self.dice.below(3) > 0;
        let is_final = self.dice.once_in(3) && !self.program.extensions.has(Extension::Failure);
        let Some(explained) = every_run::explains(self.program, &parts, &options, is_final) else {
            return Ok(());
        };
        if is_final && parts.iter().any(|part| !part.is_empty()) {
            let report = self.by_program(&parts, &Options { allow_prefix: false, ..options })?;
            let is_right = (report.verdict == Verdict::Conforms) == explained
                || report.verdict == Verdict::Bounded;
            let expected =
                format!("with {options:?}, that a whole run explains this is {explained}");
            require(is_right, &expected, &parts, &report)?;
        }
        parts[0].extend(is_final.then_some(Event::Quiescent));
        let report = self.by_program(&parts, &options)?;
        let (verdict, note) = match explained {
            true => (Verdict::Conforms, "logs that one of all the runs explains"),
            false => (Verdict::Diverges, "logs that none of all the runs explains"),
        };
        self.checked.push(note);
        let expected = format!("with {options:?}, this is among the {note}");
        require([verdict, Verdict::Bounded].contains(&report.verdict), &expected, &parts, &report)
    }
}
