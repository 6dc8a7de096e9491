//! Why an input was refused, and where.

use std::fmt;

use crate::{Source, Span};

/// What a refusal means for the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DiagnosticKind {
    /// The input cannot be used: exit status 2.
    Malformed,
    /// A negative verdict, such as a type error: exit status 1.
    Rejected,
    /// A bound was reached before a verdict: exit status 3.
    Inconclusive,
    /// Worth knowing, but no obstacle.
    Warning,
}

/// A message about an input, with its place and cause.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// What it means for the verdict.
    pub kind: DiagnosticKind,
    /// The cause, in one line.
    pub message: String,
    /// The place, where there is one.
    pub place: Option<(Source, Span)>,
    /// The name of the paper's rule that failed, such as `T-Send`.
    pub rule: Option<&'static str>,
    /// More detail, such as what the session type allowed.
    pub notes: Vec<String>,
}

impl Diagnostic {
    /// A diagnostic with no place yet.
    pub fn new(kind: DiagnosticKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), place: None, rule: None, notes: Vec::new() }
    }

    /// A refusal of unusable input.
    pub fn malformed(message: impl Into<String>) -> Self {
        Self::new(DiagnosticKind::Malformed, message)
    }

    /// Gives the place.
    #[must_use]
    pub fn at(self, source: &Source, span: Span) -> Self {
        Self { place: Some(source.locate(span)), ..self }
    }

    /// Names the rule that failed.
    #[must_use]
    pub fn by_rule(self, rule: &'static str) -> Self {
        Self { rule: Some(rule), ..self }
    }

    /// Adds a note.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}

/// `file:line:column: rule: message`, then one line for each note.
impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((source, span)) = &self.place {
            let (line, column) = source.position(span.start);
            write!(out, "{}:{line}:{column}: ", source.path().display())?;
        }
        if let Some(rule) = self.rule {
            write!(out, "{rule}: ")?;
        }
        out.write_str(&self.message)?;
        self.notes.iter().try_for_each(|note| write!(out, "\n  {note}"))
    }
}

impl std::error::Error for Diagnostic {}

/// The candidate that `word` is most likely a misspelling of, if any is close.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lowered = word.to_lowercase();
    let allowed = (word.len() / 3).max(2);
    // The distance is quadratic in the length, and nobody misspells a word this long.
    let candidates =
        candidates.into_iter().filter(|candidate| candidate.len().max(word.len()) <= 100);
    candidates
        .map(|candidate| (strsim::osa_distance(&lowered, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}
