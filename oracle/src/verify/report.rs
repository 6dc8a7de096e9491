//! What was found of a log.

use std::fmt;

use maty_syntax::FORMAT;
use schemars::JsonSchema;
use serde::Serialize;

use crate::log::Event;

/// Whether the model explains a log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[schemars(rename = "LogVerdict")]
pub enum Verdict {
    /// Some run explains every event.
    Conforms,
    /// No run does.
    Diverges,
    /// The search for a run met a bound.
    Bounded,
}

/// The result of `maty verify --json`.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[schemars(rename = "Verification")]
#[non_exhaustive]
pub struct Report {
    /// The version of this format.
    pub format: u32,
    /// The verdict.
    pub verdict: Verdict,
    /// The number of events that were read and follow their protocols.
    pub events: usize,
    /// The number of sessions among them.
    pub sessions: usize,
    /// Whether a log claims that nothing more will happen.
    pub quiescent: bool,
    /// Where and why it diverges.
    #[serde(flatten)]
    pub divergence: Option<Divergence>,
    /// The bound that a search met. Beside a divergence, it means that an earlier event may
    /// have no explanation either.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<String>,
}

/// The first event that cannot be explained.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Divergence {
    /// Its log, named as it was given.
    pub file: String,
    /// Its line, from 1.
    pub line: usize,
    /// The event, in words.
    pub found: String,
    /// Why it cannot be explained.
    pub reason: String,
    /// What the model allowed there.
    pub expected: Vec<String>,
    /// The session in which it shows.
    pub session: Option<String>,
    /// The last events of that session, as a message sequence chart.
    pub chart: Option<String>,
}

/// A line of a log.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub file: &'a str,
    /// The number of the log among those given.
    pub log: usize,
    pub line: usize,
}

impl Place<'_> {
    pub fn divergence(self, event: &Event, reason: String, expected: Vec<String>) -> Divergence {
        let (file, found) = (self.file.into(), event.to_string());
        let session = event.session().map(str::to_owned);
        Divergence { file, line: self.line, found, reason, expected, session, chart: None }
    }
}

impl Report {
    pub(super) fn new(events: usize, sessions: usize, quiescent: bool) -> Self {
        let (format, verdict) = (FORMAT, Verdict::Conforms);
        Self { format, verdict, events, sessions, quiescent, divergence: None, bound: None }
    }

    pub(super) fn with(self, divergence: Option<Divergence>, bound: Option<String>) -> Self {
        let verdict = match (&divergence, &bound) {
            (Some(_), _) => Verdict::Diverges,
            (None, Some(_)) => Verdict::Bounded,
            (None, None) => Verdict::Conforms,
        };
        Self { verdict, divergence, bound, ..self }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |n: usize, noun: &str| format!("{n} {noun}{}", if n == 1 { "" } else { "s" });
        let size =
            format!("{} in {}", count(self.events, "event"), count(self.sessions, "session"));
        match (&self.divergence, &self.bound) {
            (Some(divergence), None) => write!(out, "diverges at {divergence}"),
            (Some(divergence), Some(bound)) => {
                write!(out, "diverges at {divergence}")?;
                writeln!(out, "\nIt may diverge earlier too: {bound}")
            }
            (None, Some(bound)) => {
                writeln!(out, "bounded: {size} follow their protocols, but {bound}")
            }
            (None, None) if self.quiescent => writeln!(out, "conforms: {size}, to quiescence"),
            (None, None) => writeln!(out, "conforms: {size}, as a prefix of a run"),
        }
    }
}

impl fmt::Display for Divergence {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A log's names may hold anything, and this goes to a terminal.
        let safe = |text: &str| text.replace(char::is_control, "\u{fffd}");
        writeln!(out, "{}:{}: {}", self.file, self.line, safe(&self.reason))?;
        writeln!(out, "  found:    {}", safe(&self.found))?;
        if self.expected.is_empty() {
            writeln!(out, "  expected: nothing")?;
        }
        for (at, expected) in self.expected.iter().enumerate() {
            writeln!(out, "  {:>9} {}", if at == 0 { "expected:" } else { "or" }, safe(expected))?;
        }
        match (&self.session, &self.chart) {
            (Some(name), Some(chart)) => {
                write!(out, "\nThe last events of {}:\n{chart}", safe(name))
            }
            _ => Ok(()),
        }
    }
}
