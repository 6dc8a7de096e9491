//! A long campaign in constant memory.
//!
//! Interned types live as long as their process, and each program has new ones. So after the first
//! round, each is run by a new `maty fuzz`. If that finds anything new, or cannot be run, the round
//! is run again here: cases are deterministic, so the report is the same either way.

use std::process::{Command, Stdio};
use std::sync::atomic::Ordering;
use std::thread;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use maty_selftest::{Campaign, Report, ReportForm};
use maty_syntax::Diagnostic;

/// The cases of one round, which leave some tens of megabytes of types.
const ROUND: u64 = 10_000;

/// How often the wait for a round looks for an interrupt.
const POLL: Duration = Duration::from_millis(10);

/// How long an interrupted round has to report. Ctrl-C reaches it too, but SIGTERM may not.
const GRACE: Duration = Duration::from_millis(500);

pub(super) fn run(
    campaign: &Campaign,
    threads: usize,
    bar: &ProgressBar,
) -> Result<Report, Diagnostic> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let threads = threads.min(4 * cores);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool =
        pool.map_err(|error| Diagnostic::malformed(format!("cannot start threads: {error}")))?;
    let (mut report, mut round) = (Report::default(), campaign.clone());
    round.cases.end = round.cases.start;
    while round.cases.end < campaign.cases.end && report.finding.is_none() && !report.stopped {
        let end = round.cases.end.saturating_add(ROUND.saturating_mul(campaign.shard.1));
        round.cases = round.cases.end..end.min(campaign.cases.end);
        let is_known = |form: &ReportForm| {
            let seen = |name: &String| report.summary.errata.contains_key(name);
            form.failure.is_none() && form.summary.errata.keys().all(seen)
        };
        let is_first = round.cases.start == campaign.cases.start;
        match (!is_first).then(|| delegate(&round, threads)).flatten().filter(is_known) {
            Some(form) => {
                bar.inc(form.cases);
                report.stopped = form.cases < round.count();
                report.summary.merge(form.summary);
            }
            None => report.merge(pool.install(|| round.run_with(&|| bar.inc(1)))),
        }
    }
    Ok(report)
}

fn delegate(round: &Campaign, threads: usize) -> Option<ReportForm> {
    if round.is_over() {
        return None;
    }
    let mut command = Command::new(std::env::current_exe().ok()?);
    command.arg("fuzz").args(round.flags()).args(["--json", "--no-save", "--no-shrink"]);
    command.args(["--threads", &threads.to_string()]);
    if let Some(deadline) = round.deadline {
        let left = deadline.saturating_duration_since(Instant::now());
        command.args(["--seconds", &left.as_secs_f64().to_string()]);
    }
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().ok()?;
    let stdout = child.stdout.take();
    let reader = thread::spawn(move || std::io::read_to_string(stdout?).ok());
    let mut interrupted = None;
    while !reader.is_finished() {
        if round.interrupt.load(Ordering::Relaxed)
            && interrupted.get_or_insert_with(Instant::now).elapsed() > GRACE
        {
            _ = child.kill();
        }
        thread::sleep(POLL);
    }
    _ = child.wait();
    serde_json::from_str(&reader.join().ok()??).ok()
}
