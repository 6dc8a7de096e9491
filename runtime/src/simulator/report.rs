//! The report of a failure, and the setting that replays it.

use std::cell::RefCell;
use std::env;
use std::fmt::Write;
use std::path::Path;
use std::rc::Rc;

use super::scheduler::{Replay, Schedule};
use super::shrink::shrink;
use super::stage::Line;
use super::trial::{Fault, Manner, Test, Trial};

const VARIABLE: &str = "MATY_SCHEDULE";

/// The most lines of a run that are shown, which are its last, and the longest setting.
const LINES: usize = 200;
const LONGEST_SETTING: usize = 20_000;

pub(super) const ERRATIC: &str = "The test does not run the same way twice. Take time and chance from \
    `actor.now` and `actor.choose`, walk no `HashMap`, and keep nothing from one run to the next.";

/// Shrinks a schedule that fails and tells of it, unless it does not fail again.
pub(super) fn explain(
    trial: &Trial,
    test: Test,
    schedule: Schedule,
    fault: &Fault,
) -> Option<String> {
    let schedule = shrink(trial, test, schedule, fault)?;
    tell(trial, test, &schedule)
}

/// The report of the schedule in the environment, if there is one that is `wanted` and it fails.
pub(super) fn replay(wanted: impl Fn(Manner) -> Option<Trial>, test: Test) -> Option<String> {
    let setting = env::var(VARIABLE).ok()?;
    let (manner, schedule) =
        read(&setting).unwrap_or_else(|| panic!("{VARIABLE} is not as a report gave it"));
    tell(&Trial { is_loud: true, ..wanted(manner)? }, test, &schedule)
}

fn read(setting: &str) -> Option<(Manner, Schedule)> {
    let (manner, schedule) = setting.split_once(':')?;
    let manner = match manner {
        "explore" => Manner::Searched { is_reduced: true },
        "unreduced" => Manner::Searched { is_reduced: false },
        seed => Manner::Sampled { seed: seed.parse().ok()? },
    };
    Some((manner, schedule.parse().ok()?))
}

fn tell(trial: &Trial, test: Test, schedule: &Schedule) -> Option<String> {
    let replay = Rc::new(RefCell::new(Replay::new(schedule)));
    let outcome = Trial { is_told: true, ..trial.clone() }.run(replay, test);
    let Fault { mut text, place, step, .. } = outcome.fault?;
    place.into_iter().for_each(|place| _ = write!(text, "\n  at {place}"));
    let lines = Vec::from_iter(outcome.story.iter().filter(|line| line.step <= step));
    _ = write!(text, "\n\n{}", table(&lines));
    let setting = match trial.manner {
        Manner::Searched { is_reduced: true } => format!("explore:{schedule}"),
        Manner::Searched { is_reduced: false } => format!("unreduced:{schedule}"),
        Manner::Sampled { seed } => format!("{seed}:{schedule}"),
    };
    if setting.len() <= LONGEST_SETTING {
        _ = write!(text, "\nReplay it with {VARIABLE}={setting}");
    }
    Some(text)
}

fn table(lines: &[&Line]) -> String {
    // A place in the runtime's own source would tell a user nothing.
    let source = Path::new(file!()).ancestors().nth(2).expect("this file is two folders deep");
    let place = |line: &Line| {
        let site = line.site.filter(|site| !Path::new(site.file()).starts_with(source));
        site.map_or(String::new(), |site| format!("{}:{}", site.file(), site.line()))
    };
    let skipped = lines.len().saturating_sub(LINES);
    let shown = &lines[skipped..];
    let who = shown.iter().map(|line| line.who.chars().count()).max().unwrap_or(0);
    let site = shown.iter().map(|line| place(line).chars().count()).max().unwrap_or(0);
    let mut text =
        if skipped > 0 { format!("   … {skipped} earlier events\n") } else { String::new() };
    for (number, line) in (skipped + 1..).zip(shown) {
        let what = line.what.join("; ").replace('\n', " ");
        _ = writeln!(text, "{number:>4}  {:who$}  {:site$}  {what}", line.who, place(line));
    }
    text
}
