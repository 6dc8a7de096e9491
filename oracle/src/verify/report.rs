//! What was found of a log.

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
    /// How many of the events are a `crash`.
    pub crashes: usize,
    /// How many are a `cancel`.
    pub cancellations: usize,
    /// How many of the lines that were read, blank ones apart, held no event.
    pub skipped_lines: usize,
    /// How many messages were received whose payload, not being the unit, is logged at neither end.
    pub unlogged_payloads: usize,
    /// The types in logged payloads that a protocol only names, and that any value passes for.
    pub unchecked_types: Vec<String>,
    /// How many sessions have not finished, if the logs do not diverge.
    pub open_sessions: usize,
    /// The oldest hundred of those.
    pub open: Vec<OpenSession>,
    /// Why the verdict may mean less than it seems to.
    pub warnings: Vec<String>,
    /// For a divergence, that another order of the events may explain them, and how to ask for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    /// What was [denied](Self::deny) and was found. It leaves the verdict as it is.
    pub denied: Vec<Denial>,
}

/// A session in which something is still to happen.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct OpenSession {
    /// Its name in the log.
    pub session: String,
    /// Its protocol.
    pub protocol: String,
    /// The roles that have not started.
    pub unstarted: Vec<String>,
    /// The roles that have started, and have neither ended nor been cancelled.
    pub unfinished: Vec<String>,
    /// What has been sent and not received.
    pub messages: Vec<OpenMessages>,
}

/// The messages that wait in one channel.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct OpenMessages {
    /// The role of the sender.
    pub from: String,
    /// The role of the receiver.
    pub to: String,
    /// The label of the first.
    pub label: String,
    /// How many there are.
    pub count: usize,
}

/// Something that the model allows of a log, but that a test may not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Denial {
    /// No session starts.
    Empty,
    /// No log says `quiescent`.
    Prefix,
    /// An actor crashes.
    Crashes,
}

impl Denial {
    /// Each of them.
    pub const ALL: &[Self] = &[Self::Empty, Self::Prefix, Self::Crashes];

    /// Its name in JSON, and after `--deny`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Empty => "empty",
            Self::Prefix => "prefix",
            Self::Crashes => "crashes",
        }
    }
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
    /// Whether [`reorder`](super::Options::reorder) could make a difference to it.
    #[serde(skip)]
    pub depends_on_order: bool,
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
        Divergence {
            file,
            line: self.line,
            found,
            reason,
            expected,
            session,
            chart: None,
            depends_on_order: false,
        }
    }
}

impl Report {
    pub(super) fn new(events: usize, sessions: usize, quiescent: bool) -> Self {
        Self {
            format: FORMAT,
            verdict: Verdict::Conforms,
            events,
            sessions,
            quiescent,
            divergence: None,
            bound: None,
            crashes: 0,
            cancellations: 0,
            skipped_lines: 0,
            unlogged_payloads: 0,
            unchecked_types: Vec::new(),
            open_sessions: 0,
            open: Vec::new(),
            warnings: Vec::new(),
            hint: None,
            denied: Vec::new(),
        }
    }

    /// Lists in `denied` those of `denials` that are true of the logs. Logs that diverge were not
    /// read to the end, so nothing is said of them.
    pub fn deny(&mut self, denials: &[Denial]) {
        let is_found = |denial: &Denial| match denial {
            Denial::Empty => self.sessions == 0,
            Denial::Prefix => !self.quiescent,
            Denial::Crashes => self.crashes > 0,
        };
        let asked = Denial::ALL.iter().filter(|denial| denials.contains(denial));
        self.denied =
            asked.copied().filter(|denial| self.divergence.is_none() && is_found(denial)).collect();
    }

    pub(super) fn with(self, divergence: Option<Divergence>, bound: Option<String>) -> Self {
        let verdict = match (&divergence, &bound) {
            (Some(_), _) => Verdict::Diverges,
            (None, Some(_)) => Verdict::Bounded,
            (None, None) => Verdict::Conforms,
        };
        let (open, open_sessions) =
            if divergence.is_some() { (Vec::new(), 0) } else { (self.open, self.open_sessions) };
        Self { verdict, divergence, bound, open, open_sessions, ..self }
    }
}
