//! A run with the point that it makes. The summary, JUnit and the page all show these.

mod text;

use maty_checker::{Exploration, Property, Trace, Violation};
use maty_syntax::core::Program;

use crate::Style;
use crate::result;
use crate::story::{ClaimForm, Story};
use crate::style::{clipped, counted, printable};
use crate::text::{Detail, outcome};
pub(crate) use text::sections;

/// Where a title is abbreviated.
const MAX_TITLE: usize = 60;

/// Why a run is shown.
#[derive(Clone, Copy)]
pub(crate) enum Point<'a> {
    Violation(&'a Violation),
    Outcome,
    /// It shows nothing in particular, and has this title.
    Plain(&'static str),
}

pub(crate) struct Finding<'a> {
    pub point: Point<'a>,
    pub story: Story<'a>,
}

/// Every run of `found`, beginning with the violations.
pub(crate) fn all<'a>(program: &'a Program, found: &'a Exploration) -> Vec<Finding<'a>> {
    let violations = found.violations.iter().map(|fault| Finding::violation(program, fault));
    let outcomes = found.outcome_runs.iter().map(|run| Finding::new(program, run, Point::Outcome));
    violations.chain(outcomes).collect()
}

impl<'a> Finding<'a> {
    pub fn new(program: &'a Program, trace: &'a Trace, point: Point<'a>) -> Self {
        Self { point, story: Story::new(program, trace) }
    }

    pub fn violation(program: &'a Program, violation: &'a Violation) -> Self {
        Self::new(program, &violation.trace, Point::Violation(violation))
    }

    /// The name of the property that it is about.
    pub fn property(&self) -> Option<&'a str> {
        match self.point {
            Point::Violation(violation) => Some(violation.property.name()),
            Point::Outcome | Point::Plain(_) => None,
        }
    }

    /// A few words that tell it from the others.
    pub fn title(&self) -> String {
        let property = self.property().unwrap_or_default();
        let title = match self.point {
            Point::Violation(_) => format!("Counterexample to {property}"),
            Point::Outcome | Point::Plain(_) => self.headline(Detail::Events, Style::Plain),
        };
        clipped(&title, MAX_TITLE)
    }

    /// What it shows, with actors and sessions called as they are in a run at this `detail`.
    pub fn headline(&self, detail: Detail, style: Style) -> String {
        let property = style.strong(self.property().unwrap_or_default());
        match self.point {
            Point::Violation(Violation { message, property: broken, .. }) => {
                let has_names = detail == Detail::Events && *broken != Property::Assertions;
                let message =
                    if has_names { self.story.cast.translate(message) } else { message.clone() };
                format!("{property} is {}: {}", style.verdict("violated"), printable(&message))
            }
            Point::Outcome => {
                let states = result::outcome(&self.story.trace.end().outcome());
                format!("A run to the outcome {}", outcome(&states))
            }
            Point::Plain(title) => title.to_owned(),
        }
    }

    /// The piece of the program that it is about.
    pub fn claim(&self) -> Option<ClaimForm> {
        match self.point {
            Point::Violation(violation) if violation.property == Property::Assertions => {
                self.story.assertion()
            }
            Point::Violation(_) | Point::Outcome | Point::Plain(_) => None,
        }
    }

    /// The name and explanation of its erratum, a sentence to a line.
    pub fn erratum(&self, style: Style) -> Vec<String> {
        let Point::Violation(&Violation { erratum: Some(erratum), .. }) = self.point else {
            return Vec::new();
        };
        let name = format!("This is the paper's erratum {}.", style.strong(erratum.name()));
        [name].into_iter().chain(erratum.explanation().map(String::from)).collect()
    }
}

/// What was cut from `trace`, if anything was.
pub(crate) fn cut(trace: &Trace) -> Option<String> {
    let events = counted(trace.left_out, "other event");
    (trace.left_out > 0).then(|| format!("(cut: {events}, which --whole keeps)"))
}
