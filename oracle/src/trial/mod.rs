//! What `maty fuzz` asks of `maty verify`: real runs conform, and runs with one thing wrong get the
//! verdict of a plainer method.
//!
//! ```
//! let mut campaign = maty_generators::Campaign::default();
//! (campaign.cases, campaign.judges) = (0..4, vec![maty_oracle::trial::VERIFY]);
//! assert!(campaign.run().finding.is_none());
//! ```

mod every_run;
mod logs;
mod one_pass;

use maty_checker::State;
use maty_generators::Judge;
use maty_syntax::Extension;
use maty_syntax::core::Program;

use crate::log::{Event, Log, record};
use crate::verify::{Options, Report, Verdict, against_program, against_protocols};
use logs::{Dice, Events, by_actor};

/// The judge of the property `verify`.
pub const VERIFY: Judge = Judge::new("verify", 4, test);

/// The most events of a log for which every run is tried.
const SHORT: usize = 12;

type Tested = Result<(), String>;

struct Trial<'p> {
    program: &'p Program,
    options: Options,
    dice: Dice,
    checked: Vec<&'static str>,
}

fn test(program: &Program, seed: u64) -> Result<Vec<&'static str>, String> {
    let switching = program.extensions.has(Extension::Switching);
    let options = Options { switching, max_steps: 20_000, max_states: 300, ..Options::default() };
    let mut trial = Trial { program, options, dice: Dice(seed), checked: Vec::new() };
    // In some runs actors crash, and in some the roles start apart.
    let (mut rules, mut bounds) = (program.clone(), maty_checker::Options::default());
    if trial.dice.below(2) == 0 {
        rules.extensions = rules.extensions.with(Extension::StagedStart);
    }
    (bounds.bounds.max_depth, bounds.crashes) = (300, trial.dice.below(4).saturating_sub(1) as u32);
    let events =
        record(&rules, &maty_checker::run(&rules, &State::initial(&rules), &bounds, seed).trace);
    trial.real(&events, !rules.extensions.has(Extension::StagedStart), bounds.crashes == 0)?;
    (0..4).try_for_each(|_| trial.damaged(&events))?;
    trial.forged(&events)?;
    trial.dressed(&events)?;
    trial.shaken(events)?;
    Ok(trial.checked)
}

fn files(parts: &[Events]) -> Vec<Log<'static>> {
    parts.iter().enumerate().map(|(name, events)| Log::of(name.to_string(), events)).collect()
}

/// Fails unless `report` on `parts` is as `expected` says.
fn require(holds: bool, expected: &str, parts: &[Events], report: &Report) -> Tested {
    let part = |events: &Events| events.iter().map(|event| format!("  {event}\n")).collect();
    let shown = || Vec::<String>::from_iter(parts.iter().map(part)).join("  and in another log:\n");
    if holds { Ok(()) } else { Err(format!("{expected}:\n{}But it {report}", shown())) }
}

fn line(report: &Report) -> Option<usize> {
    report.divergence.as_ref().map(|divergence| divergence.line)
}

impl Trial<'_> {
    fn by_protocols(&self, parts: &[Events], options: &Options) -> Result<Report, String> {
        against_protocols(&self.program.protocols, files(parts), options)
            .map_err(|error| error.to_string())
    }

    fn by_program(&self, parts: &[Events], options: &Options) -> Result<Report, String> {
        against_program(self.program, files(parts), options).map_err(|error| error.to_string())
    }

    /// The log of a run conforms, in any of the forms that an implementation might give it.
    fn real(&mut self, events: &Events, is_atomic: bool, has_no_fault: bool) -> Tested {
        let mut options = self.options;
        options.atomic_start = is_atomic && self.dice.below(2) == 0;
        options.injected_crashes = !has_no_fault || self.dice.below(2) == 0;
        let parts = match self.dice.below(6) {
            0 if !options.atomic_start => {
                vec![events[..self.dice.below(events.len() + 1)].to_vec()]
            }
            1 => by_actor(events),
            2 => by_actor(&logs::without_payloads(events)).into_iter().rev().collect(),
            3 => {
                options.reorder = true;
                vec![logs::merged(by_actor(events), &mut self.dice)]
            }
            _ => vec![events.clone()],
        };
        let count =
            |wanted: fn(&Event) -> bool| parts.iter().flatten().filter(|own| wanted(own)).count();
        let sessions = std::collections::BTreeSet::from_iter(
            parts.iter().flatten().filter_map(Event::session),
        );
        let counts = [
            count(|_| true),
            sessions.len(),
            count(|event| matches!(event, Event::Crash { .. })),
            count(|event| matches!(event, Event::Cancel { .. })),
            count(|event| *event == Event::Quiescent),
        ];
        for report in [self.by_protocols(&parts, &options)?, self.by_program(&parts, &options)?] {
            let Report { events, sessions, crashes, cancellations, quiescent, .. } = report;
            let expected = format!("with {options:?}, this is the log of a run");
            let is_bounded = report.verdict == Verdict::Bounded && report.bound.is_some();
            require(report.verdict == Verdict::Conforms || is_bounded, &expected, &parts, &report)?;
            let is_counted = [events, sessions, crashes, cancellations, quiescent.into()] == counts;
            require(is_counted, &format!("this log has the counts {counts:?}"), &parts, &report)?;
            self.checked.push(if is_bounded { "logs left undecided" } else { "logs of real runs" });
        }
        Ok(())
    }

    /// The events are read from whatever a logger puts around them.
    fn dressed(&mut self, events: &Events) -> Tested {
        let bytes = logs::dressed(events, &mut self.dice);
        let [plain, found] =
            [Ok(Log::of("log", events)), Log::new("log", &bytes[..])].map(|log| log?.events());
        self.checked.push("logs in a logger's own format");
        match (plain, found) {
            _ if events.is_empty() => Ok(()),
            (Ok(plain), Ok(found)) if plain == found && plain.len() == events.len() => Ok(()),
            (_, found) => {
                Err(format!("this log is read as {found:?}:\n{}", String::from_utf8_lossy(&bytes)))
            }
        }
    }

    /// With one event changed, a log diverges where a single pass over it first finds a fault.
    fn damaged(&mut self, events: &Events) -> Tested {
        let (Some(events), mut options) = (logs::damaged(events, &mut self.dice), self.options)
        else {
            return Ok(());
        };
        options.atomic_start = self.dice.below(6) == 0;
        let Some(fault) = one_pass::first_fault(&self.program.protocols, &events, &options) else {
            return Ok(());
        };
        let (split, parts) = (by_actor(&events), [events]);
        let report = self.by_protocols(&parts, &options)?;
        let expected =
            format!("with {options:?}, the first fault of this log is at line {fault:?}");
        require(line(&report) == fault, &expected, &parts, &report)?;
        self.checked.push(if fault.is_some() {
            "logs with a known fault"
        } else {
            "logs with a harmless change"
        });
        if fault.is_some() && self.dice.below(3) == 0 {
            let report = self.by_program(&parts, &options)?;
            require(line(&report).is_some() && line(&report) <= fault, &expected, &parts, &report)?;
        }
        // A log that is wrong in every order is wrong when it is split, or may be reordered.
        if fault.is_some() && logs::has_a_stray(&parts[0]) && split.concat().len() == parts[0].len()
        {
            options.reorder = self.dice.below(2) == 0;
            let report = self.by_protocols(&split, &options)?;
            require(
                report.verdict == Verdict::Diverges,
                "a message is received but not sent",
                &split,
                &report,
            )?;
        }
        Ok(())
    }

    /// A number that is changed at both ends of its channel fits the protocol, but not the program.
    fn forged(&mut self, events: &Events) -> Tested {
        let Some((events, at)) = logs::forged(events, &mut self.dice) else { return Ok(()) };
        let parts = [events];
        let report = self.by_protocols(&parts, &self.options)?;
        require(
            report.verdict == Verdict::Conforms,
            "this log follows its protocols",
            &parts,
            &report,
        )?;
        let report = self.by_program(&parts, &self.options)?;
        self.checked.push("logs with a forged payload");
        let is_right = report.bound.is_some() || line(&report) == Some(at + 1);
        require(is_right, &format!("no run sends the number at line {}", at + 1), &parts, &report)
    }

    /// With one actor's events disturbed, a short log gets the verdict of trying every run.
    fn shaken(&mut self, mut events: Events) -> Tested {
        events.retain(|event| *event != Event::Quiescent);
        events.truncate(SHORT);
        let Some(mut parts) = logs::shaken(by_actor(&events), &mut self.dice) else {
            return Ok(());
        };
        let mut options = self.options;
        options.injected_crashes = self.dice.below(3) > 0;
        let is_final = self.dice.below(3) == 0 && !self.program.extensions.has(Extension::Failure);
        let Some(explained) = every_run::explains(self.program, &parts, &options, is_final) else {
            return Ok(());
        };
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
