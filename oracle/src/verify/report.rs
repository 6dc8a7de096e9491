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
    /// Some run explains every event, and that the logs end where they do.
    Conforms,
    /// No run explains some event, or the logs hold something that was denied.
    Diverges,
    /// The search for a run met a bound.
    Bounded,
    /// Every event is explained, but the logs stop too soon or have no session.
    Incomplete,
}

/// The result of `maty verify --json`.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[schemars(rename = "Verification")]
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
    /// What makes the logs `incomplete`.
    pub outstanding: Vec<String>,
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
    /// Which flag would accept the logs, if they are incomplete or only out of order.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    /// What was [denied](Self::deny) and was found.
    pub denied: Vec<Denial>,
    /// The first place of each thing in the logs that can be denied.
    #[serde(skip)]
    pub(super) deniable: Vec<(Denial, Divergence)>,
    /// Whether the logs say no `quiescent`, and were not judged as if they did.
    #[serde(skip)]
    pub(super) is_prefix: bool,
}

/// A session in which something is still to happen.
#[derive(Clone, Debug, Serialize, JsonSchema)]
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
pub enum Denial {
    /// No session starts.
    Empty,
    /// No log says `quiescent`.
    Prefix,
    /// An actor crashes.
    Crashes,
    /// An endpoint is cancelled, by a `cancel` or by a crash before its role has ended.
    Cancellations,
}

impl Denial {
    /// Each of them.
    pub const ALL: &[Self] = &[Self::Empty, Self::Prefix, Self::Crashes, Self::Cancellations];

    /// Its name in JSON, and after `--deny`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Empty => "empty",
            Self::Prefix => "prefix",
            Self::Crashes => "crashes",
            Self::Cancellations => "cancellations",
        }
    }

    /// What it finds, in words.
    pub(super) fn cause(self) -> &'static str {
        match self {
            Self::Empty => "no session starts",
            Self::Prefix => "no log says `quiescent`",
            Self::Crashes => "an actor crashes",
            Self::Cancellations => "an endpoint is cancelled",
        }
    }
}

/// The first event that cannot be explained.
#[derive(Clone, Debug, Serialize, JsonSchema)]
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
pub(super) struct Position<'a> {
    pub file: &'a str,
    /// The number of the log among those given.
    pub log: usize,
    pub line: usize,
}

impl Position<'_> {
    /// The divergence that `event` is if `denial` is asked for.
    pub fn denied(self, event: &Event, denial: Denial) -> (Denial, Divergence) {
        let expected = match denial {
            Denial::Empty => "a session starts",
            Denial::Prefix => "the event `quiescent`",
            Denial::Crashes => "no crash",
            Denial::Cancellations => "every role goes on to its end",
        };
        (denial, self.divergence(event, denial.cause().into(), vec![expected.into()]))
    }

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
            outstanding: Vec::new(),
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
            deniable: Vec::new(),
            is_prefix: false,
        }
    }

    /// Lists in `denied` those of `denials` that are true of the logs, which then diverge at the
    /// first. Logs that diverge already were not read to the end, so nothing is said of them.
    pub fn deny(&mut self, denials: &[Denial]) {
        let found = || self.deniable.iter().filter(|(denial, _)| denials.contains(denial));
        let Some((_, first)) = found().next().filter(|_| self.divergence.is_none()) else { return };
        let is_found = |denial: &Denial| found().any(|(own, _)| own == denial);
        self.denied = Denial::ALL.iter().copied().filter(is_found).collect();
        (self.verdict, self.divergence, self.hint) = (Verdict::Diverges, Some(first.clone()), None);
    }

    /// Notes what is outstanding, and what follows `--allow` to accept that.
    pub(super) fn lacks(&mut self, outstanding: impl IntoIterator<Item = String>, allow: Denial) {
        let before = self.outstanding.len();
        self.outstanding.extend(outstanding);
        let advice = match allow {
            Denial::Empty => "If no session was meant to start, add --allow empty.",
            _ => "If the logs were meant to stop before the run's end, add --allow prefix.",
        };
        match &mut self.hint {
            _ if self.outstanding.len() == before => {}
            None => self.hint = Some(advice.into()),
            Some(hint) if !hint.contains(advice) => *hint += &format!("\n{advice}"),
            Some(_) => {}
        }
    }

    /// Gives the verdict. A divergence outranks a bound, and a bound outranks what is outstanding.
    pub(super) fn with(mut self, divergence: Option<Divergence>, bound: Option<String>) -> Self {
        let verdict = match (&divergence, &bound) {
            (Some(_), _) => Verdict::Diverges,
            (None, Some(_)) => Verdict::Bounded,
            (None, None) if self.outstanding.is_empty() => Verdict::Conforms,
            (None, None) => Verdict::Incomplete,
        };
        if divergence.is_some() {
            (self.open, self.open_sessions) = (Vec::new(), 0);
            (self.outstanding, self.hint) = (Vec::new(), None);
        }
        Self { verdict, divergence, bound, ..self }
    }
}
