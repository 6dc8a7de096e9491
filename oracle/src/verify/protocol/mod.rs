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

use super::options::{Options, Ranges};
use super::report::{Denial, Divergence, Position, Report};
use crate::log::{Event, Log};

/// Checks that every session in `logs` follows the transition system of the protocol that it
/// names. Time is linear in the logs, and memory follows the sessions that are open. An error
/// means that a log is unusable.
pub fn against_protocols(
    protocols: &[(Symbol, Protocol)],
    logs: Vec<Log>,
    options: &Options,
) -> Result<Report, Diagnostic> {
    against_protocols_with(protocols, &[], logs, options)
}

/// The same as [`against_protocols`], and integers must be within their `ranges`.
pub fn against_protocols_with(
    protocols: &[(Symbol, Protocol)],
    ranges: &Ranges,
    logs: Vec<Log>,
    options: &Options,
) -> Result<Report, Diagnostic> {
    follow(Monitor::new(protocols, options).within(ranges), logs, |_: Position, _: Event, _| {})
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
        let place = Position { file: logs[log].name(), log, line };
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
    let mut report = summary(&monitor, &logs, divergence.is_some());
    if divergence.is_none() {
        judge_end(&monitor, &logs, &mut report);
    }
    Ok(report.with(divergence, None))
}

/// Notes what is missing from `logs`, which have been read to their ends with no divergence.
fn judge_end(monitor: &Monitor, logs: &[Log], report: &mut Report) {
    let Monitor { options, counts, claim, .. } = monitor;
    let last = logs.last();
    let (file, line) = last.map_or(("", 1), |log| (log.name(), log.lines_read().max(1)));
    let end = Position { file, log: logs.len().saturating_sub(1), line };
    // Logs with nothing in them are empty, and not also a run that stops too soon.
    report.is_prefix = claim.is_none() && (options.allow_prefix || counts.events == 0);
    let cuts = logs.iter().filter_map(cut);
    if options.allow_prefix {
        report.warnings.extend(cuts);
    } else {
        report.lacks(cuts, Denial::Prefix);
    }
    let unfinished = explain::unfinished(monitor, end).filter(|_| !report.is_prefix);
    let is_over = unfinished.is_none() && !report.is_prefix;
    let words = |own: Divergence| format!("{} in {}", own.reason, own.session.unwrap_or_default());
    report.lacks(unfinished.map(words), Denial::Prefix);
    if counts.sessions == 0 && !options.allow_empty {
        report.lacks(["no session starts, so nothing was checked".into()], Denial::Empty);
    }
    if counts.sessions > 0 && !monitor.ledger.has_sends {
        report.warnings.push("no message is sent in the logs, so none was checked".into());
    }
    // In a run that is over, only a crash explains a role that never started.
    let has_lost_role =
        is_over && monitor.open_sessions().iter().any(|own| own.unstarted().next().is_some());
    let at_end = [
        (Denial::Empty, counts.sessions == 0),
        (Denial::Prefix, claim.is_none()),
        (Denial::Cancellations, has_lost_role),
    ];
    let at_end = at_end.into_iter().filter(|&(_, is_found)| is_found);
    report.deniable = monitor.deniable.clone();
    report.deniable.extend(at_end.map(|(denial, _)| end.denied(&Event::Quiescent, denial)));
}

/// That `log` is cut off, if it is.
fn cut(log: &Log) -> Option<String> {
    Some(format!("{}:{}: the log is cut off here", log.name(), log.cut?.max(1)))
}

fn summary(monitor: &Monitor, logs: &[Log], diverges: bool) -> Report {
    let Monitor { counts, ledger, claim, .. } = monitor;
    let mut report = Report::new(counts.events, counts.sessions, claim.is_some());
    (report.crashes, report.cancellations) = (counts.crashes, counts.cancellations);
    report.skipped_lines = logs.iter().map(|log| log.skipped).sum();
    report.unlogged_payloads = ledger.unlogged_payloads;
    report.unchecked_types = open::unchecked_types(monitor);
    (report.open, report.open_sessions) = open::open_sessions(monitor);
    report.warnings.extend(logs.iter().filter(|_| diverges).filter_map(cut));
    if !report.unchecked_types.is_empty() {
        let names = report.unchecked_types.join(", ");
        report.warnings.push(format!(
            "payloads are unchecked where the protocol only names their type: {names}"
        ));
    }
    report
}
