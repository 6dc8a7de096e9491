//! A report says what is true of its logs, in its fields and in its text.

use maty_oracle::log::Event;
use maty_oracle::verify::{Denial, Divergence, OpenSession, Report, Verdict};

use super::logs::Events;
use super::one_pass::Pass;

/// The most actions in a chart, and the most open sessions in the text.
const CHARTED: usize = 12;
const SHOWN: usize = 10;

/// What is wrong with `report` on `logs`, which conform and have brought `pass` to where it is.
pub(super) fn flaw_of_a_pass(
    report: &Report,
    logs: &[Events],
    pass: Option<&Pass>,
) -> Option<&'static str> {
    let count =
        |wanted: fn(&Event) -> bool| logs.iter().flatten().filter(|own| wanted(own)).count();
    let sessions =
        std::collections::BTreeSet::from_iter(logs.iter().flatten().filter_map(Event::session));
    let (crashes, claims) =
        (count(|own| matches!(own, Event::Crash { .. })), count(|own| *own == Event::Quiescent));
    let cancellations = count(|own| matches!(own, Event::Cancel { .. }));
    let is_counted = [
        report.events,
        report.sessions,
        report.crashes,
        report.cancellations,
        report.quiescent.into(),
    ] == [count(|_| true), sessions.len(), crashes, cancellations, claims];
    let listed = |open: &[OpenSession]| {
        let mut open = open.to_vec();
        open.iter_mut()
            .for_each(|own| own.messages.sort_by_key(|own| (own.from.clone(), own.to.clone())));
        open.sort_by_key(|own| own.session.clone());
        format!("{open:?}")
    };
    let is_listed = pass.map(Pass::open).is_none_or(|open| {
        report.open_sessions == open.len() && listed(&report.open) == listed(&open)
    });
    let is_idle = !sessions.is_empty() && count(|own| matches!(own, Event::Send(_))) == 0;
    let mut denying = report.clone();
    denying.deny(Denial::ALL);
    let found = [
        (Denial::Empty, sessions.is_empty()),
        (Denial::Prefix, claims == 0),
        (Denial::Crashes, crashes > 0),
        // A crash may or may not have cancelled something.
        (
            Denial::Cancellations,
            cancellations > 0 || (crashes > 0 && denying.denied.contains(&Denial::Cancellations)),
        ),
    ];
    let (text, denial_text) = (report.to_string(), denying.to_string());
    let is_denied = |&(denial, is_found): &(Denial, bool)| {
        denying.denied.contains(&denial) == is_found
            && denial_text.contains(&format!("--deny {}:", denial.name())) == is_found
            && (!is_found || denying.verdict == Verdict::Diverges)
    };
    let says =
        |number: usize, words: &str| text.contains(&format!("  {number} {words}")) == (number > 0);
    let is_shown = |own: &OpenSession| {
        let line = text
            .lines()
            .find(|line| line.starts_with(&format!("    {} of {}: ", own.session, own.protocol)));
        line.is_some_and(|line| {
            line.contains("yet to start") != own.unstarted.is_empty()
                && line.contains("yet to finish") != own.unfinished.is_empty()
                && own.messages.iter().all(|own| {
                    let more = if own.count > 1 {
                        format!(" and {} more", own.count - 1)
                    } else {
                        String::new()
                    };
                    line.contains(&format!("{}{more} from {} to {}", own.label, own.from, own.to))
                })
        })
    };
    let size = format!("{} event{} in ", report.events, if report.events == 1 { "" } else { "s" });
    let is_said = text.contains(&size)
        && text.starts_with(if report.verdict == Verdict::Conforms {
            "conforms"
        } else {
            "bounded"
        })
        && (report.bound.is_some() || text.contains("to quiescence") == report.quiescent)
        && says(crashes, "crash")
        && says(cancellations, "endpoint")
        && says(report.open_sessions, "session")
        && report.open.iter().take(SHOWN).all(is_shown)
        && text.contains("… and ") == (report.open_sessions > SHOWN);
    [
        (is_counted, "miscounts the events"),
        (is_listed, "does not list just the open sessions"),
        (
            report.warnings.len()
                == usize::from(is_idle) + usize::from(!report.unchecked_types.is_empty()),
            "has the wrong warnings",
        ),
        (found.iter().all(is_denied) && report.denied.is_empty(), "denies the wrong things"),
        (is_said, "does not say what it has found"),
    ]
    .into_iter()
    .find_map(|(holds, flaw)| (!holds).then_some(flaw))
}

/// What is wrong with `report`, by which one `log` diverges. If it breaks a protocol, `pass` has got
/// to just before that.
pub(super) fn flaw_of_a_divergence(
    report: &Report,
    log: &Events,
    pass: Option<&Pass>,
) -> Option<&'static str> {
    let Divergence { line, found, reason, expected, session, chart, .. } =
        report.divergence.as_ref()?;
    let (before, event) = (&log[..line - 1], &log[line - 1]);
    let is_named = *found == event.to_string()
        && !reason.is_empty()
        && event.session().is_none_or(|own| session.as_deref() == Some(own));
    let is_message = |event: &&Event| matches!(event, Event::Send(_) | Event::Recv(_));
    let allowed = pass
        .zip(event.endpoint().filter(|_| is_message(&event)))
        .map(|(pass, (name, role))| pass.expected(name, role));
    let is_expected = allowed.filter(|allowed| !allowed.is_empty()).is_none_or(|allowed| {
        allowed.len() == expected.len()
            && allowed.iter().zip(expected).all(|(begun, own)| own.starts_with(begun))
    });
    // If a role starts again, the session before has ended, and another has its name.
    let (mut messages, mut started) = (0, Vec::new());
    for own in before.iter().filter(|own| own.session() == session.as_deref()) {
        if let Event::Start { role, .. } = own {
            if started.contains(&role) {
                (messages, started) = (0, Vec::new());
            }
            started.push(role);
        }
        messages += usize::from(is_message(&own));
    }
    let rows = chart.as_ref().map_or(0, |chart| chart.lines().count() - 1);
    let has_failure =
        before.iter().any(|own| matches!(own, Event::Crash { .. } | Event::Cancel { .. }));
    let is_charted =
        has_failure || matches!(event, Event::Start { .. }) || rows == messages.min(CHARTED);
    let text = report.to_string();
    let is_said = [&format!(":{line}: {reason}"), found]
        .into_iter()
        .chain(expected)
        .chain(chart)
        .all(|own| text.contains(own))
        && text.contains("expected: nothing") == expected.is_empty()
        && text.matches("expected:").count() == 1;
    let mut denying = report.clone();
    denying.deny(Denial::ALL);
    [
        (is_named, "names another event"),
        (is_expected, "does not list just what the role could do"),
        (is_charted, "does not chart the session's last events"),
        (is_said, "does not say what it has found"),
        (
            report.verdict == Verdict::Diverges
                && denying.denied.is_empty()
                && report.open.is_empty()
                && (pass.is_none() || report.warnings.is_empty()),
            "speaks of the rest of the log",
        ),
    ]
    .into_iter()
    .find_map(|(holds, flaw)| (!holds).then_some(flaw))
}
