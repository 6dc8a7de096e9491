//! Findings as text.

use maty_checker::Violation;

use super::{Finding, Point, cut};
use crate::Style;
use crate::style::indented;
use crate::text::{Detail, by_rules};

impl Finding<'_> {
    /// Its headline, and what it is about.
    pub fn opening(&self, detail: Detail, style: Style) -> String {
        let claim = self.claim().map(|claim| claim.lines(style)).unwrap_or_default();
        let below = claim + &self.erratum(style).join("\n");
        format!("{}\n{}", self.headline(detail, style), indented(&below, 2))
    }

    /// Its opening, its run, and where that ends.
    pub fn text(&self, detail: Detail, style: Style) -> String {
        let (mut text, story) = (self.opening(detail, style), &self.story);
        if detail != Detail::Events {
            return text + &by_rules(story.program, story.trace, detail, style);
        }
        let (lines, ending) = (story.lines(style), story.ending(style));
        if !lines.is_empty() {
            text += &format!("\n{}", indented(&lines.concat(), 2));
        }
        text.extend(cut(story.trace).map(|note| format!("  {}\n", style.faint(note))));
        if !ending.is_empty() {
            let heading = if lines.is_empty() { "At the start" } else { "At the end" };
            text += &format!("\n  {heading}:\n{}", indented(&ending, 4));
        }
        text
    }

    /// What to say in place of its text, if `earlier` has shown the same.
    fn repetition(&self, earlier: &Self, detail: Detail, style: Style) -> Option<String> {
        let erratum = |finding: &Self| match finding.point {
            Point::Violation(&Violation { erratum, .. }) => erratum,
            _ => None,
        };
        if erratum(self) != erratum(earlier) {
            return None;
        }
        if let Some(erratum) = erratum(self) {
            let headline = self.headline(detail, style);
            return Some(format!("{headline}\n  This is {} again.\n", erratum.name()));
        }
        let is_same = self.story.events == earlier.story.events && !self.story.events.is_empty();
        let other = earlier.property().filter(|_| is_same)?;
        Some(format!("{}  The run is that of {other}.\n", self.opening(detail, style)))
    }
}

/// The text of each finding. A run that several share is shown once.
pub(crate) fn sections(findings: &[Finding<'_>], detail: Detail, style: Style) -> Vec<String> {
    let section = |(at, finding): (usize, &Finding<'_>)| {
        let mut earlier = findings[..at].iter();
        let again = earlier.find_map(|earlier| finding.repetition(earlier, detail, style));
        again.unwrap_or_else(|| finding.text(detail, style))
    };
    findings.iter().enumerate().map(section).collect()
}
