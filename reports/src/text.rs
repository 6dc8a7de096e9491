//! Results and runs as text for people.

use maty_checker::{Bound, Run, State, Status, Trace, TraceStep, Violation};
use maty_semantics::{Effect, Rule};
use maty_syntax::core::Program;
use maty_typing::Loaded;
use serde_json::json;

use crate::finding::{self, Finding};
use crate::result::{Outcome, run_outcome, run_verdict, typing_verdict};
use crate::story::{Cast, Story};
use crate::style::{clipped, counted, indented, more, printable};
pub(crate) use crate::summary::refutation;
use crate::summary::status;
pub use crate::summary::{summary, summary_in};
use crate::{Style, notation};

/// A violation's trace keeps this many lines at its start, and four times as many at its end.
const FIRST_STEPS: usize = 15;
const MAX_STATE_LINES: usize = 60;
const MAX_OUTCOME_WIDTH: usize = 200;

/// Whether a step only computes, and chooses nothing.
pub(crate) fn is_quiet(rule: Rule, effect: &Effect) -> bool {
    rule.lifted().is_some() && !rule.is_choice() && *effect == Effect::Compute
}

/// Which steps of a run are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// Every step.
    All,
    /// All but the E-Lift steps that only compute.
    Folded,
    /// As `Folded`, and without the middle of a long run.
    Short,
    /// One line for each event, in the program's own terms.
    Events,
}

/// A numbered line for each event, or for each step, named by its rule.
pub fn trace(program: &Program, trace: &Trace, detail: Detail, style: Style) -> String {
    if detail == Detail::Events {
        return Story::new(program, trace).lines(style).concat();
    }
    let is_shown = |step: &TraceStep| detail == Detail::All || !is_quiet(step.rule, &step.effect);
    let shown: Vec<(usize, &TraceStep)> =
        (1..).zip(trace.steps.iter()).filter(|(_, step)| is_shown(step)).collect();
    let margin = trace.steps.len().to_string().len();
    let width = shown.iter().map(|(_, step)| step.rule.to_string().len()).max().unwrap_or(0);
    let line = |&(number, step): &(usize, &TraceStep)| {
        let rule = style.strong(format!("{:width$}", step.rule));
        let effect = printable(&notation::effect(program, step.actor, &step.effect));
        format!("{}  {rule}  {effect}\n", style.faint(format!("{number:margin$}")))
    };
    let cut = if detail == Detail::Short { shown.len().saturating_sub(5 * FIRST_STEPS) } else { 0 };
    let (first, rest) = shown.split_at(if cut > 0 { FIRST_STEPS } else { 0 });
    let mut text: String = first.iter().map(line).collect();
    if cut > 0 {
        text += &more(cut, "step", style);
    }
    text.extend(rest[cut..].iter().map(line));
    if let quiet @ 1.. = trace.steps.len() - shown.len() {
        let note = format!("(not shown: {} of pure computation)", counted(quiet, "E-Lift step"));
        text += &format!("{}\n", style.faint(note));
    }
    text
}

fn state(program: &Program, state: &State, style: Style) -> String {
    let lines = notation::state(program, state);
    let mut text: String =
        lines.iter().take(MAX_STATE_LINES).map(|line| printable(line) + "\n").collect();
    if lines.len() > MAX_STATE_LINES {
        text += &more(lines.len() - MAX_STATE_LINES, "line", style);
    }
    text
}

/// A short form of `run`, rule by rule, and its final configuration.
pub fn evidence(program: &Program, run: &Trace, style: Style) -> String {
    by_rules(program, run, Detail::Short, style)
}

/// The steps of `run` and its final configuration, to go under a line that says what it shows.
pub(crate) fn by_rules(program: &Program, run: &Trace, detail: Detail, style: Style) -> String {
    let end = indented(&state(program, run.end(), style), 4);
    if run.steps.is_empty() {
        let place = if run.shortened.is_some() { "end" } else { "start" };
        return format!("\n  At the {place}:\n{end}");
    }
    let mut steps = trace(program, run, detail, style);
    steps.extend(finding::cut(run).map(|note| style.faint(note)));
    let (count, steps) = (counted(run.steps.len(), "step"), indented(&steps, 4));
    format!("\n  After {count}:\n{steps}\n  the configuration is:\n{end}")
}

/// What is wrong, the events that lead there, and where they end.
pub fn violation(program: &Program, violation: &Violation, style: Style) -> String {
    Finding::violation(program, violation).text(Detail::Events, style)
}

pub(crate) fn outcome(outcome: &Outcome) -> String {
    printable(&clipped(&json!(outcome).to_string(), MAX_OUTCOME_WIDTH))
}

pub(crate) fn bound(bound: &Bound, style: Style) -> String {
    format!("{} by {}: {bound}\n", style.verdict("bounded"), bound.name())
}

/// What the type checker says of the program called `name`, in one line.
pub fn typing(name: &str, loaded: &Loaded, style: Style) -> String {
    let counts = [(loaded.errors.len(), "error"), (loaded.warnings.len(), "warning")];
    let counts = counts.iter().filter(|it| it.0 > 0).map(|it| format!(", {}", counted(it.0, it.1)));
    let verdict = style.verdict(typing_verdict(loaded));
    format!("{}: {verdict}{}\n", printable(name), counts.collect::<String>())
}

/// Why the program called `name` was not run, and how to run it anyway.
pub fn refusal(name: &str, loaded: &Loaded, style: Style) -> String {
    typing(name, loaded, style) + "With --unchecked it runs anyway, to show what goes wrong.\n"
}

/// One run: its steps, its final configuration, and how it ended.
pub fn run(program: &Program, run: &Run, detail: Detail, style: Style) -> String {
    let story = (detail == Detail::Events).then(|| Story::new(program, &run.trace));
    let (steps, end) = match &story {
        Some(story) => (story.lines(style).concat(), story.ending(style)),
        None => (trace(program, &run.trace, detail, style), state(program, run.trace.end(), style)),
    };
    let mut text = finding::preface(&run.trace, style);
    text += &format!("{steps}\n{end}{}", if end.is_empty() { "" } else { "\n" });
    // Where `prefix` ends in the run, in the units that are shown.
    let position = |prefix: &Trace| match (
        (prefix.dropped() + prefix.steps.len()).checked_sub(run.trace.dropped()),
        &story,
    ) {
        (None, _) => "Earlier".to_owned(),
        (Some(steps), Some(story)) => format!("At event {}", story.position(steps)),
        (Some(steps), None) => format!("At step {steps}"),
    };
    for violation in &run.violations {
        let mut finding = Finding::violation(program, violation);
        // The whole run may know more of an actor's role than its beginning does.
        finding.story.cast = Cast::new(program, &run.trace);
        text += &format!("{}, {}", position(&violation.trace), finding.opening(detail, style));
    }
    for declared in run.declared.iter().filter(|own| own.status != Status::Violated) {
        let name = style.strong(printable(declared.name.as_str()));
        text += &match (&declared.witness, &declared.remark) {
            (Some(witness), _) => format!("{}, {name} is reached\n", position(witness)),
            (None, Some(_)) => format!("{name} is {}\n", status(declared, style)),
            (None, None) => format!("{name} is not decided by this run\n"),
        };
    }
    for defect in &run.defects {
        let mut finding = Finding::defect(program, defect);
        finding.story.cast = Cast::new(program, &run.trace);
        text += &format!("{}, {}", position(&defect.trace), finding.opening(detail, style));
    }
    text.extend(run.bound.iter().map(|it| bound(it, style)));
    let length = match &story {
        Some(story) => counted(story.events.len(), "event"),
        None => counted(run.trace.steps.len(), "step"),
    };
    let earlier = match run.trace.dropped() {
        0 => String::new(),
        steps => format!("{} that are not shown and ", counted(steps, "step")),
    };
    text += &format!("{} after {earlier}{length}", run_verdict(run));
    match run_outcome(program, run) {
        Some(states) => format!("{text}, with the outcome {}\n", outcome(&states)),
        None => text + "\n",
    }
}
