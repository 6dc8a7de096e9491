//! Following a log through the transition system of its protocols, as it is read.
//!
//! Each file uses only those before it: [`fault`], [`table`], [`session`], [`monitor`], [`explain`],
//! [`open`], and the two ways to put logs in order, [`merge`] and [`reorder`].

mod explain;
mod fault;
mod merge;
mod monitor;
mod open;
mod reorder;
mod session;
mod table;

use maty_syntax::{Diagnostic, Protocol, Symbol};

use monitor::Accepted;
pub(super) use monitor::Monitor;

use super::options::Options;
use super::report::{Divergence, Place, Report};
use crate::log::{Event, Log};

/// Checks that every session in `logs` follows the transition system of the protocol that it
/// names. Time is linear in the logs, and memory follows the sessions that are open. An error
/// means that a log is unusable.
pub fn against_protocols(
    protocols: &[(Symbol, Protocol)],
    logs: Vec<Log>,
    options: &Options,
) -> Result<Report, Diagnostic> {
    follow(Monitor::new(protocols, options), logs, |_: Place, _: Event, _| {})
}

/// Feeds `logs` to `monitor`, up to the first divergence. `accepted` sees `quiescent` last, and once.
pub(super) fn follow(
    mut monitor: Monitor,
    mut logs: Vec<Log>,
    mut accepted: impl Accepted,
) -> Result<Report, Diagnostic> {
    let is_reordered = monitor.options.reorder;
    let feed = if is_reordered { reorder::feed } else { merge::feed };
    let mut divergence = feed(&mut monitor, &mut logs, &mut accepted)?;
    // A claim in the only log comes before whatever follows it there, so it is judged first.
    let is_in_order = logs.len() == 1 && !is_reordered;
    if let Some((log, line)) = monitor.claim.filter(|_| divergence.is_none() || is_in_order) {
        let place = Place { file: logs[log].name(), log, line };
        match explain::unfinished(&monitor, place) {
            Some(unfinished) => {
                divergence =
                    Some(Divergence { depends_on_order: divergence.is_some(), ..unfinished });
            }
            None => {
                monitor.counts.events += 1;
                accepted(place, Event::Quiescent, None);
            }
        }
    }
    if let Some(divergence) = &mut divergence {
        // Several logs may be the pieces of one that was rotated.
        divergence.depends_on_order |= logs.len() > 1;
    }
    Ok(report(&monitor, &logs, divergence))
}

fn report(monitor: &Monitor, logs: &[Log], divergence: Option<Divergence>) -> Report {
    let Monitor { counts, ledger, claim, .. } = monitor;
    let mut report = Report::new(counts.events, counts.sessions, claim.is_some());
    (report.crashes, report.cancellations) = (counts.crashes, counts.cancellations);
    report.skipped_lines = logs.iter().map(|log| log.skipped).sum();
    report.unlogged_payloads = ledger.unlogged_payloads;
    report.unchecked_types = open::unchecked_types(monitor);
    (report.open, report.open_sessions) = open::open_sessions(monitor);
    let cuts = logs.iter().filter_map(|log| Some((log.name(), log.cut?)));
    report.warnings.extend(cuts.map(|(file, line)| {
        format!("{file}:{line}: the last line is cut off, so this log is judged up to there")
    }));
    if !report.unchecked_types.is_empty() {
        let names = report.unchecked_types.join(", ");
        report.warnings.push(format!(
            "payloads are unchecked where the protocol only names their type: {names}"
        ));
    }
    if divergence.is_none() && counts.sessions == 0 {
        report.warnings.push(
            "the logs are empty of sessions, so nothing was checked; --deny empty makes that fail"
                .into(),
        );
    } else if divergence.is_none() && !ledger.has_sends {
        report.warnings.push("no message is sent in the logs, so none was checked".into());
    }
    report.with(divergence, None)
}
