//! A [`Diagnostic`] as text with an excerpt of its source, or as JSON.

use ariadne::{Color, Config, Label, Report, ReportKind};
use maty_syntax::{Diagnostic, DiagnosticKind, FORMAT, Source, Span};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthStr;

use crate::Style;
use crate::style::{clipped, printable};

/// A longer line is shown only around the place.
const MAX_LINE: usize = 200;

/// Ariadne takes memory for each line before the place, so a later one is shown without it.
const MAX_LINE_NUMBER: usize = 100_000;

/// A message may quote the input, which can be of any length.
const MAX_MESSAGE: usize = 20_000;

/// The diagnostic with the first line of its place underlined, then its notes.
pub fn text(diagnostic: &Diagnostic, style: Style) -> String {
    let (kind, colour) = match diagnostic.kind {
        DiagnosticKind::Warning => ("warning", Color::Yellow),
        DiagnosticKind::Inconclusive => ("inconclusive", Color::Yellow),
        _ => ("error", Color::Red),
    };
    let shown = |text: &str| printable(&clipped(text, MAX_MESSAGE));
    let rule = diagnostic.rule.map(|rule| format!("{rule}: ")).unwrap_or_default();
    let kind = ariadne::Fmt::fg(kind, (style == Style::Colour).then_some(colour));
    let mut text = format!("{kind}: {}\n", style.strong(rule + &shown(&diagnostic.message)));
    if let Some((source, span)) = &diagnostic.place {
        text += &excerpt(source, *span, colour, style);
    }
    for note in &diagnostic.notes {
        text += &format!("  = {}\n", shown(note).trim_end().replace('\n', "\n    "));
    }
    text
}

fn excerpt(source: &Source, span: Span, colour: Color, style: Style) -> String {
    let (text, path) = (source.text(), printable(&source.path().to_string_lossy()));
    let start = text.floor_char_boundary(span.start);
    let (line, column) = source.position(start);
    let before = text[..start].rsplit('\n').next().unwrap_or_default();
    let after = text[start..].split('\n').next().unwrap_or_default();
    // Ariadne takes these for line breaks, which would put its numbers out of step with ours.
    let one_line = |text: &str| printable(text).replace(['\u{2028}', '\u{2029}'], " ");
    if before.len() + after.len() > MAX_LINE || line > MAX_LINE_NUMBER {
        let before = &before[before.ceil_char_boundary(before.len().saturating_sub(30))..];
        let (before, after) = (one_line(before).replace('\t', " "), one_line(&clipped(after, 60)));
        let margin = " ".repeat(before.width() + 1);
        return format!("  at {path}:{line}:{column}\n  …{before}{after}\n  {margin}^\n");
    }
    let marked = &after[..after.floor_char_boundary(span.end.saturating_sub(start))];
    let first = (line - 1) + (column - 1);
    let range = first..first + marked.chars().count().max(1);
    // The space gives the end of the line a character to point at.
    let shown =
        ariadne::Source::from("\n".repeat(line - 1) + &one_line(&format!("{before}{after} ")));
    let label = Label::new((&path, range.clone())).with_color(colour).with_message("here");
    let mut bytes = Vec::new();
    Report::build(ReportKind::Error, (&path, range))
        .with_config(Config::new().with_color(style == Style::Colour))
        .with_label(label)
        .finish()
        .write((&path, shown), &mut bytes)
        .expect("writing to memory cannot fail");
    // The first line is Ariadne's own heading.
    let drawn = String::from_utf8_lossy(&bytes);
    drawn.lines().skip(1).map(|line| format!("{}\n", line.trim_end())).collect()
}

/// An error or warning.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct DiagnosticForm {
    /// The cause, in one line.
    pub message: String,
    /// The paper's rule that failed.
    pub rule: Option<String>,
    /// The file that it is about.
    pub file: Option<String>,
    /// The line, from 1.
    pub line: Option<usize>,
    /// The column in characters, from 1.
    pub column: Option<usize>,
    /// More detail, such as what the session type allowed.
    pub notes: Vec<String>,
}

impl DiagnosticForm {
    /// The JSON form of `diagnostic`.
    pub fn new(diagnostic: &Diagnostic) -> Self {
        let place = diagnostic.place.as_ref();
        let (line, column) = place.map(|(source, span)| source.position(span.start)).unzip();
        Self {
            message: clipped(&diagnostic.message, MAX_MESSAGE),
            rule: diagnostic.rule.map(str::to_owned),
            file: place.map(|(source, _)| source.path().display().to_string()),
            line,
            column,
            notes: diagnostic.notes.iter().map(|note| clipped(note, MAX_MESSAGE)).collect(),
        }
    }

    /// The JSON form of each of `diagnostics`.
    pub fn all(diagnostics: &[Diagnostic]) -> Vec<Self> {
        diagnostics.iter().map(Self::new).collect()
    }
}

/// What any command prints under `--json` when it cannot reach a verdict on its input.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ErrorReport {
    /// The version of this format.
    pub format: u32,
    /// What is wrong, and where.
    pub error: DiagnosticForm,
}

impl ErrorReport {
    /// The report of `error`.
    pub fn new(error: &Diagnostic) -> Self {
        Self { format: FORMAT, error: DiagnosticForm::new(error) }
    }
}
