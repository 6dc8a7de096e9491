//! Results and runs as text for people.

use maty_checker::{Run, Status, Trace};
use maty_syntax::core::Program;
use maty_typing::Loaded;

use crate::finding::Finding;
use crate::result::{run_outcome, run_verdict, typing_verdict};
use crate::schedule::Followed;
pub use crate::steps::{Detail, evidence, trace};
use crate::steps::{preface, state};
use crate::story::{Cast, Story};
use crate::style::{counted, printable};
pub use crate::summary::summary;
use crate::summary::{bound, status};
use crate::{Style, View, outcome};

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

/// One run: its steps, its final configuration, how far it `followed` a log, and how it ended.
pub fn run(
    program: &Program,
    run: &Run,
    followed: Option<&Followed>,
    view: &View,
    style: Style,
) -> String {
    let detail = view.detail;
    let story = (detail == Detail::Events).then(|| Story::new(program, &run.trace));
    let (steps, end) = match &story {
        Some(story) => (story.lines(view, style).concat(), story.ending(style)),
        None => (trace(program, &run.trace, detail, style), state(program, run.trace.end(), style)),
    };
    let mut text = preface(&run.trace, style);
    text += &format!("{steps}\n{end}{}", if end.is_empty() { "" } else { "\n" });
    // Where the run is after so many steps, in the units that are shown.
    let after = |steps: usize| match (steps.checked_sub(run.trace.dropped()), &story) {
        (None, _) => "Earlier".to_owned(),
        (Some(steps), Some(story)) => format!("At event {}", story.position(steps)),
        (Some(steps), None) => format!("At step {steps}"),
    };
    let position = |prefix: &Trace| after(prefix.dropped() + prefix.steps.len());
    if let Some(Followed { steps, skipped }) = followed {
        if let Some(first) = skipped.first() {
            let count = counted(skipped.len(), "event");
            text += &format!(
                "{count} of the log could not happen, beginning with: {}\n",
                printable(first)
            );
        }
        let has_more = *steps < run.trace.dropped() + run.trace.steps.len();
        let rest = if has_more { ", and the rest is chosen at random" } else { "" };
        text += &format!("{}, the run stops following the log{rest}\n", after(*steps));
    }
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
    text += &view.settings.line();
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
        Some(_) => {
            let cast = story.map_or_else(|| Cast::new(program, &run.trace), |story| story.cast);
            format!("{text}, with the outcome {}\n", outcome::text(&cast, run.trace.end()))
        }
        None => text + "\n",
    }
}
