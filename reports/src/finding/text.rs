//! Findings as text.

use maty_checker::Violation;
use maty_syntax::core::Form;

use super::{Finding, Point};
use crate::steps::{Detail, by_rules, cut, preface};
use crate::style::{indented, printable};
use crate::{Style, View};

impl Finding<'_> {
    /// Its headline, and what it is about.
    pub fn opening(&self, detail: Detail, style: Style) -> String {
        let claim = self.claim().map(|claim| claim.lines(style)).unwrap_or_default();
        let below = claim + &self.remarks(style).join("\n");
        format!("{}\n{}", self.headline(detail, style), indented(&below, 2))
    }

    /// Its opening, its run, and where that ends.
    pub fn text(&self, view: &View, style: Style) -> String {
        let detail = view.detail;
        let (mut text, story) = (self.opening(detail, style), &self.story);
        text += &indented(&preface(story.trace, style), 2);
        if !self.has_run() {
            return text;
        }
        if detail != Detail::Events {
            for (steps, note) in self.notes() {
                text += &format!("  After step {steps}: {}\n", printable(&note));
            }
            return text + &by_rules(story.program, story.trace, detail, style);
        }
        let (mut lines, ending) = (story.lines(view, style), story.ending(style));
        for (events, what) in self.folds(view) {
            let (first, last) = (events.start + 1, events.end);
            let line = style.faint(format!("{first}–{last}  ({what}, which --verbose shows)"));
            lines[events].fill(String::new());
            lines[first - 1] = line + "\n";
        }
        for (steps, note) in self.notes().into_iter().rev() {
            let note = style.strong(format!("── {} ──", printable(&note)));
            lines.insert(story.position_before(steps), note + "\n");
        }
        if !lines.is_empty() {
            text += &format!("\n{}", indented(&lines.concat(), 2));
        }
        text.extend(cut(story.trace).map(|note| format!("  {}\n", style.faint(note))));
        let is_invariant = self.declared().is_some_and(|own| own.form == Form::Invariant);
        if let Some(clause) = story.last_code().filter(|_| is_invariant) {
            let (last, code) = (story.events.len(), indented(&printable(&clause.code()), 4));
            text += &format!("\n  Event {last}, which breaks it, runs:\n{code}");
        }
        if !ending.is_empty() {
            let heading = match story.trace.cycle {
                Some(_) => "After each lap",
                None if lines.is_empty() && story.trace.shortened.is_none() => "At the start",
                None => "At the end",
            };
            text += &format!("\n  {heading}:\n{}", indented(&ending, 4));
        }
        text
    }

    /// What to say in place of its text, if `earlier` has shown the same.
    fn repetition(&self, earlier: &Self, detail: Detail, style: Style) -> Option<String> {
        let erratum = |finding: &Self| match finding.point {
            Point::Violation(&Violation { erratum, .. }) => erratum,
            Point::Witness(_) | Point::Defect(_) | Point::Outcome | Point::Plain(_) => None,
        };
        if erratum(self) != erratum(earlier) {
            return None;
        }
        if let Some(erratum) = erratum(self) {
            let headline = self.headline(detail, style);
            return Some(format!("{headline}\n  This is {} again.\n", erratum.name()));
        }
        let is_same = self.story.events == earlier.story.events
            && self.notes() == earlier.notes()
            && !self.story.events.is_empty();
        let other = earlier.property().unwrap_or("the finding above");
        is_same.then(|| format!("{}  The run is that of {other}.\n", self.opening(detail, style)))
    }
}

/// The text of each finding. A run that several share is shown once.
pub(crate) fn sections(findings: &[Finding<'_>], view: &View, style: Style) -> Vec<String> {
    let section = |(at, finding): (usize, &Finding<'_>)| {
        let mut earlier = findings[..at].iter();
        let again = earlier.find_map(|earlier| finding.repetition(earlier, view.detail, style));
        again.unwrap_or_else(|| finding.text(view, style))
    };
    findings.iter().enumerate().map(section).collect()
}
