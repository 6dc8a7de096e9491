//! A run as text, step by step, with notes on what it leaves out.

use maty_checker::{Shortened, State, Trace, TraceStep};
use maty_semantics::{Effect, Rule};
use maty_syntax::core::Program;

use crate::story::Story;
use crate::style::{counted, indented, more, printable};
use crate::{Style, View, notation};

/// A violation's trace keeps this many lines at its start, and four times as many at its end.
const FIRST_STEPS: usize = 15;
const MAX_STATE_LINES: usize = 60;

/// Whether a step only computes, and chooses nothing.
pub(crate) fn is_quiet(rule: Rule, effect: &Effect) -> bool {
    rule.lifted().is_some() && !rule.is_choice() && *effect == Effect::Compute
}

/// Which steps of a run are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Detail {
    /// Every step.
    All,
    /// All but the E-Lift steps that only compute.
    Folded,
    /// As `Folded`, and without the middle of a long run.
    Short,
    /// One line for each event, in the program's own terms.
    #[default]
    Events,
}

/// A numbered line for each event, or for each step, named by its rule.
pub fn trace(program: &Program, trace: &Trace, detail: Detail, style: Style) -> String {
    if detail == Detail::Events {
        return Story::new(program, trace).lines(&View::default(), style).concat();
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
    let omitted =
        if detail == Detail::Short { shown.len().saturating_sub(5 * FIRST_STEPS) } else { 0 };
    let (first, rest) = shown.split_at(if omitted > 0 { FIRST_STEPS } else { 0 });
    let mut text: String = first.iter().map(line).collect();
    if omitted > 0 {
        text += &more(omitted, "step", style);
    }
    text.extend(rest[omitted..].iter().map(line));
    if let quiet @ 1.. = trace.steps.len() - shown.len() {
        let note = format!("(not shown: {} of pure computation)", counted(quiet, "E-Lift step"));
        text += &format!("{}\n", style.faint(note));
    }
    text
}

pub(crate) fn state(program: &Program, state: &State, style: Style) -> String {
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
    steps.extend(cut(run).map(|note| style.faint(note)));
    let (count, steps) = (counted(run.steps.len(), "step"), indented(&steps, 4));
    format!("\n  After {count}:\n{steps}\n  the configuration is:\n{end}")
}

/// Whether `trace` has nothing of the run that it stands for.
pub(crate) fn is_omitted(trace: &Trace) -> bool {
    trace.shortened.is_some_and(|shortened| !shortened.has_the_end)
}

/// What `trace` lacks of its run and why, if it was shortened.
pub(crate) fn shortened(trace: &Trace) -> Option<String> {
    let Shortened { bound, has_the_end, .. } = trace.shortened?;
    let cause = bound.map_or("for its length".into(), |bound| format!("by {}", bound.name()));
    let shown =
        if has_the_end { "only the end of the run is shown" } else { "the run is not shown" };
    Some(format!("shortened {cause}: {shown}"))
}

/// The same, as a line to go before the run.
pub(crate) fn preface(trace: &Trace, style: Style) -> String {
    shortened(trace).map(|note| style.faint(format!("({note})")) + "\n").unwrap_or_default()
}

/// What was cut from `trace`, if anything was.
pub(crate) fn cut(trace: &Trace) -> Option<String> {
    let events = counted(trace.left_out, "other event");
    (trace.left_out > 0).then(|| format!("(cut: {events}, which --whole keeps)"))
}
