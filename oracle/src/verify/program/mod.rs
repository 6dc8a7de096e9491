//! Searching for a run of a program that explains a log.
//!
//! The log is first followed through its protocols, which finds most divergences in linear time
//! and puts the events in one order. The search then looks for a run, by the real rules, in which
//! each actor does what the log says of it. It takes at once every step that no run could do without,
//! and branches only on what is left.
//!
//! Each file uses only those above it.
//!
//! | File | Answers |
//! | --- | --- |
//! | [`script`] | What does the log say that each actor does? |
//! | [`world`] | Where has a run got to? |
//! | [`model`] | Which steps do the rules allow, and how many more may be tried? |
//! | [`reach`] | Could this code ever spawn or monitor? |
//! | [`offer`] | What can one actor do that agrees with the log? |
//! | [`blame`] | Which event is at fault if every run fails? |
//! | [`moves`] | What follows from one move? |
//! | [`choices`] | Which moves must be tried when none is forced? |
//! | [`search`] | Does some run explain the log? |
//!
//! # Vocabulary
//!
//! The log is a play, and the search finds actors of the model to perform it.
//!
//! | Word | Meaning |
//! | --- | --- |
//! | *event* | A line of the log, known by its position. As something for the model to do, an *act* |
//! | *part* | The events of one actor of the log, in order. The *script* is all the parts |
//! | *cast* | The *players* of a session: which part has each role. *To cast* an actor of the model is to give it a part |
//! | *stray* | A part that is only a `crash` |
//! | *explained* | An event that a step of the run has matched. A part's *head* is its first event that is not |
//! | *world* | A configuration, with each actor's *standing* towards the log and how much is explained |
//! | *free* | An actor that has no part yet. Free actors that differ only by name form a *class*, of which one is tried |
//! | *move* | A step of the rules, or a decision of the search, such as to cast an actor |
//! | *offer* | The moves of one actor. It is *final* if waiting could not add to it. The one move of a final offer is *forced* |
//! | *settled* | A world in which no actor can ever spawn or monitor again, so every candidate for a part is there |
//! | *dead end* | A world that leads to no explanation. It is a *refusal* if an actor's final offer is empty |
//!
//! For example, a server and two like clients have spawned and registered, all by forced moves. The
//! log begins with `c7` and `srv` starting session `x`. The search decides that `x` is next, and casts
//! `c7`: the clients are one class, so there is one way. It casts `srv`, picks a token of each, and
//! E-Match fires. Each `start`, `send` and `recv` of `x` is then forced.

mod blame;
mod choices;
mod model;
mod moves;
mod offer;
mod reach;
mod script;
mod search;
mod world;

use maty_syntax::core::Program;
use maty_syntax::{Diagnostic, Extension};

use super::options::{Options, Ranges};
use super::protocol::{Monitor, follow};
use super::report::{Denial, Position, Report};
use crate::log::{Event, Log};
use blame::Failure;
use model::Model;
use script::{Entry, Script};
use search::{Answer, Search};

/// How many times the search's own guess at the first bad event is followed, before bisection.
const GUESSES: usize = 6;

/// Checks that some run of `program`, which is well typed, explains `logs` under a renaming of
/// actors and sessions. An error means that a log is unusable.
pub fn against_program(
    program: &Program,
    logs: Vec<Log>,
    options: &Options,
) -> Result<Report, Diagnostic> {
    against_program_with(program, &[], logs, options)
}

/// The same as [`against_program`], and integers must be within their `ranges`.
pub fn against_program_with(
    program: &Program,
    ranges: &Ranges,
    logs: Vec<Log>,
    options: &Options,
) -> Result<Report, Diagnostic> {
    let options = &Options { switching: program.extensions.has(Extension::Switching), ..*options };
    let files: Vec<String> = logs.iter().map(|log| log.name().into()).collect();
    let mut entries = Vec::new();
    let mut report = follow(
        Monitor::new(&program.protocols, options).within(ranges),
        logs,
        |at: Position, event: Event, serial| {
            entries.push(Entry { log: at.log, line: at.line, event: event.into_owned(), serial });
        },
    )?;
    let off_protocol = report.divergence.take();
    let logged = entries.len();
    // Where the protocols have found the end too soon, no search is needed to tell.
    let judges_end = off_protocol.is_none()
        && !report.quiescent
        && !report.is_prefix
        && (report.outstanding.is_empty() || report.sessions == 0);
    if let Some(&Entry { log, line, .. }) = entries.last().filter(|_| judges_end) {
        entries.push(Entry { log, line, event: Event::Quiescent, serial: None });
    }
    let search = |length: usize| {
        Search::new(&Model::new(program, &Script::new(program, &entries[..length]), options)).run()
    };
    let end = (entries.len() > logged).then(|| search(entries.len()));
    let entries = &entries[..logged];
    let answer = match end {
        Some(Answer::Explained) => Answer::Explained,
        _ => search(logged),
    };
    let (failure, bound) = match answer {
        Answer::Explained => {
            let mut bound = None;
            match end {
                Some(Answer::Failed(failure)) => {
                    report.lacks(failure.outstanding(logged), Denial::Prefix)
                }
                Some(Answer::Bounded(met, _)) => {
                    bound = Some(format!("to tell whether the run can end here, {met}"));
                }
                Some(Answer::Explained) | None => {}
            }
            return Ok(report.with(off_protocol, bound));
        }
        Answer::Bounded(mut bound, suspect) => {
            if let Some(&Entry { log, line, .. }) = suspect.and_then(|event| entries.get(event)) {
                bound += &format!("; the runs that were tried point to {}:{line}", files[log]);
            }
            return Ok(report.with(off_protocol, Some(bound)));
        }
        Answer::Failed(failure) if files.len() == 1 && !options.reorder => {
            narrow(failure, entries.len(), search)
        }
        // What is left of logs that were cut at a divergence may lack the causes of its events.
        Answer::Failed(failure) if off_protocol.is_some() && !failure.is_refusal => {
            return Ok(report.with(off_protocol, None));
        }
        Answer::Failed(failure) => (before_claim(failure, entries, search), None),
    };
    let Entry { log, line, ref event, .. } = entries[failure.event];
    let place = Position { file: &files[log], log, line };
    let mut divergence = place.divergence(event, failure.reason, failure.expected);
    divergence.session = divergence.session.or(failure.session);
    divergence.depends_on_order = Script::new(program, entries).has_split_part();
    divergence.chart = divergence.session.as_ref().and_then(|name| {
        let before = entries[..failure.event].iter().map(|entry| &entry.event);
        Monitor::new(&program.protocols, options).chart_after(before, name)
    });
    Ok(report.with(Some(divergence), bound))
}

/// The failure at the event that turns a prefix that is explained into one that is not, given the
/// `failure` of the first `length` events. If a bound is met first, the best that is known.
fn narrow(
    mut failure: Failure,
    length: usize,
    search: impl Fn(usize) -> Answer,
) -> (Failure, Option<String>) {
    let (mut explained, mut failed) = (0_usize, length);
    for round in 0.. {
        let guesses = [failure.event + 1, failure.event].into_iter().filter(|_| round < GUESSES);
        let mut probes = guesses.chain([explained.midpoint(failed)]);
        let Some(probe) = probes.find(|&probe| explained < probe && probe < failed) else { break };
        match search(probe) {
            Answer::Explained => explained = probe,
            Answer::Failed(earlier) => (failure, failed) = (earlier, probe),
            Answer::Bounded(bound, _) => return (failure, Some(bound)),
        }
    }
    (failure.moved_to(explained), None)
}

/// A claim of quiescence is blamed only if everything else is explained.
fn before_claim(failure: Failure, entries: &[Entry], search: impl Fn(usize) -> Answer) -> Failure {
    if entries[failure.event].event == Event::Quiescent
        && let Answer::Failed(earlier) = search(failure.event)
    {
        return earlier;
    }
    failure
}
