//! A run with the point that it makes. The summary, JUnit and the page all show these.

mod folds;
mod stuck;
mod text;

use maty_checker::{Defect, Exploration, Lint, Property, Trace, Violation};
use maty_syntax::Symbol;
use maty_syntax::core::{self, Form, Program};

use crate::Style;
use crate::outcome;
use crate::steps::{Detail, is_omitted};
use crate::story::{ClaimForm, Story};
use crate::style::{clipped, printable};
pub(crate) use text::sections;

/// Where a title is abbreviated.
const MAX_TITLE: usize = 60;

/// Why a run is shown.
#[derive(Clone, Copy)]
pub(crate) enum Point<'a> {
    Violation(&'a Violation),
    /// It reaches what the `reachable` of this name asks for.
    Witness(Symbol),
    Defect(&'a Defect),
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
    let defects = found.defects.iter().map(|defect| Finding::defect(program, defect));
    let witnesses = found.declared.iter().filter_map(|declared| {
        Some(Finding::new(program, declared.witness.as_ref()?, Point::Witness(declared.name)))
    });
    violations.chain(defects).chain(witnesses).chain(outcomes).collect()
}

impl<'a> Finding<'a> {
    pub fn new(program: &'a Program, trace: &'a Trace, point: Point<'a>) -> Self {
        Self { point, story: Story::new(program, trace) }
    }

    pub fn violation(program: &'a Program, violation: &'a Violation) -> Self {
        Self::new(program, &violation.trace, Point::Violation(violation))
    }

    pub fn defect(program: &'a Program, defect: &'a Defect) -> Self {
        Self::new(program, &defect.trace, Point::Defect(defect))
    }

    /// The name of the property that it is about.
    pub fn property(&self) -> Option<&'a str> {
        match self.point {
            Point::Violation(violation) => Some(violation.title()),
            Point::Witness(name) => Some(name.as_str()),
            Point::Defect(_) | Point::Outcome | Point::Plain(_) => None,
        }
    }

    /// That property, if the program declares it.
    pub fn declared(&self) -> Option<&'a core::Property> {
        let name = match self.point {
            Point::Violation(violation) => violation.name()?,
            Point::Witness(name) => name,
            Point::Defect(_) | Point::Outcome | Point::Plain(_) => return None,
        };
        self.story.program.properties.iter().find(|property| property.name == name)
    }

    /// Whether its run shows anything. No run shows that a `reachable` is never met, and
    /// there may have been no room to replay one.
    pub fn has_run(&self) -> bool {
        let is_reachable = self.declared().is_some_and(|own| own.form == Form::Reachable);
        let is_unmet = is_reachable && matches!(self.point, Point::Violation(_));
        !is_unmet && !is_omitted(self.story.trace)
    }

    /// A few words that tell it from the others.
    pub fn title(&self) -> String {
        let property = self.property().unwrap_or_default();
        let title = match self.point {
            Point::Violation(_) => format!("Counterexample to {property}"),
            Point::Witness(_) => format!("Witness of {property}"),
            Point::Defect(defect) => {
                let noun = if defect.lint == Lint::Hangs { "Hang" } else { "Faulty arithmetic" };
                let of = defect.actor.map(|a| format!(" of {}", self.story.cast.name(a)));
                noun.to_owned() + &of.unwrap_or_default()
            }
            Point::Outcome | Point::Plain(_) => self.headline(Detail::Events, Style::Plain),
        };
        clipped(&title, MAX_TITLE)
    }

    /// What it shows, with actors and sessions called as they are in a run at this `detail`.
    pub fn headline(&self, detail: Detail, style: Style) -> String {
        let property = style.strong(self.property().unwrap_or_default());
        let told = |message: &str| match detail {
            Detail::Events => printable(&self.story.cast.translate(message)),
            _ => printable(message),
        };
        match self.point {
            Point::Violation(Violation { message, property: broken, .. }) => {
                let has_names = *broken != Property::Assertions;
                let message = if has_names { told(message) } else { printable(message) };
                format!("{property} is {}: {message}", style.verdict("violated"))
            }
            Point::Witness(_) => {
                format!("{property} {}: this run reaches it", style.verdict("holds"))
            }
            Point::Defect(Defect { lint: Lint::Hangs, message, .. }) => {
                format!("{}: {}", style.verdict("hang"), told(message))
            }
            Point::Defect(Defect { lint, message, .. }) => {
                format!("{}: {}", style.verdict(lint.name()), printable(message))
            }
            Point::Outcome => {
                let states = outcome::text(&self.story.cast, self.story.trace.end());
                format!("A run to the outcome {states}")
            }
            Point::Plain(title) => title.to_owned(),
        }
    }

    /// The piece of the program that it is about.
    pub fn claim(&self) -> Option<ClaimForm> {
        let story = &self.story;
        match self.point {
            Point::Violation(violation) if violation.property == Property::Assertions => {
                story.assertion()
            }
            Point::Violation(violation) => {
                let mut claim = story.property(self.declared()?, violation.subject);
                claim.values.retain(|_| self.has_run());
                Some(claim)
            }
            Point::Witness(_) => Some(story.property(self.declared()?, None)),
            Point::Defect(defect) => {
                let place = story.program.sites.get(defect.place?)?;
                // An operator alone says little.
                let text = if defect.lint == Lint::Hangs { place.text() } else { place.line() };
                Some(ClaimForm { text: text.to_owned(), ..ClaimForm::at(place) })
            }
            Point::Outcome | Point::Plain(_) => None,
        }
    }

    /// What to say within its run, each after so many steps: where a debt, a loop or a cycle begins.
    pub fn notes(&self) -> Vec<(usize, String)> {
        let (trace, mut notes) = (self.story.trace, Vec::new());
        if let Point::Violation(&Violation { premise: Some(steps), subject, .. }) = self.point {
            let of =
                subject.map(|a| format!(" of {}", self.story.cast.name(a))).unwrap_or_default();
            notes.push((
                steps,
                format!("the premise is true{of} here, and from now on the claim never is"),
            ));
        }
        if let Point::Defect(&Defect { lint: Lint::Hangs, actor: Some(actor), .. }) = self.point
            && trace.end().config.actor(actor).is_some_and(|own| own.running().is_some())
        {
            let name = self.story.cast.name(actor);
            notes
                .push((trace.steps.len(), format!("from here the thread of {name} runs for ever")));
        }
        if let Some(steps) = trace.cycle {
            let note = match trace.before(steps).is_idle() {
                true => "the rest repeats for ever",
                false => "what is still running goes on for ever, and the rest repeats",
            };
            notes.push((steps, note.to_owned()));
        }
        notes
    }

    /// The name and explanation of its erratum, or how to accept its defect, a sentence to a line.
    pub fn remarks(&self, style: Style) -> Vec<String> {
        if let Point::Defect(defect) = self.point {
            return vec![style.faint(acceptance(defect.lint, defect.place.is_some()))];
        }
        let Point::Violation(&Violation { erratum: Some(erratum), .. }) = self.point else {
            return Vec::new();
        };
        let name = format!("This is the paper's erratum {}.", style.strong(erratum.name()));
        [name].into_iter().chain(erratum.explanation().map(String::from)).collect()
    }
}

/// How to accept a finding of `lint`.
pub(crate) fn acceptance(lint: Lint, has_a_line: bool) -> String {
    let name = lint.name();
    if has_a_line {
        format!("If that is meant, write // maty: allow {name} on its line.")
    } else {
        format!("If that is meant, pass --allow {name}.")
    }
}
