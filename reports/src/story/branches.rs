//! Which way an event went at each `if` and `match` of the program.

use std::collections::HashSet;

use maty_checker::{Event, Trace};
use maty_syntax::core::{Place, Program, What};

use super::{BranchForm, BranchKind, EventForm, PlaceForm, one_line};
use crate::Settings;
use crate::style::clipped;

/// The most branches that are kept of one event. They are its last.
const MAX_BRANCHES: usize = 60;
/// The most lines that an event's sentence lists. They are its last.
const MAX_LINES: usize = 6;
/// Where the text of a branch is abbreviated.
const MAX_TEXT: usize = 200;

/// What `event` tested, and where that led it.
pub(super) fn taken(program: &Program, trace: &Trace, event: &Event) -> Vec<BranchForm> {
    let mut seen = HashSet::new();
    let tests = event.steps.iter().filter_map(|&index| trace.steps[index].test());
    let places = tests.filter(|&test| seen.insert(test)).flat_map(|(test, way)| {
        let places = program.sites.get(test).into_iter().chain(program.sites.branch(test, way));
        places.filter_map(move |place| Some((kind(place, way)?, place)))
    });
    let places = Vec::from_iter(places);
    let form = |&(kind, place): &(BranchKind, &Place)| {
        let text = clipped(&one_line(place.text()), MAX_TEXT);
        BranchForm { kind, place: PlaceForm::new(place), text }
    };
    places[places.len().saturating_sub(MAX_BRANCHES)..].iter().map(form).collect()
}

fn kind(place: &Place, way: u32) -> Option<BranchKind> {
    Some(match place.what {
        What::Condition if way == 0 => BranchKind::True,
        What::Condition => BranchKind::False,
        What::Block(_) => BranchKind::Block,
        What::Arm(_) => BranchKind::Arm,
        What::Raise => BranchKind::Raise,
        _ => return None,
    })
}

impl BranchForm {
    fn is_condition(&self) -> bool {
        matches!(self.kind, BranchKind::True | BranchKind::False)
    }

    /// The constants that it tests, and that `settings` have changed.
    pub(crate) fn settings<'a>(&'a self, settings: &'a Settings) -> Vec<&'a str> {
        settings.changed_in(&self.text).filter(|_| self.is_condition()).collect()
    }

    /// What happened there. A block needs no words, since its condition has them.
    pub(crate) fn sentence(&self) -> Option<String> {
        let text = &self.text;
        Some(match self.kind {
            BranchKind::True => format!("`{text}` is true"),
            BranchKind::False => format!("`{text}` is false"),
            BranchKind::Arm => format!("takes the arm `{text}`"),
            BranchKind::Raise => "raises".to_owned(),
            BranchKind::Block => return None,
        })
    }
}

impl EventForm {
    /// The other lines that it went on to, as in `via lines 82, 84`.
    pub(super) fn route(&self) -> Option<String> {
        let mut places = Vec::from_iter(self.place.iter().map(|own| (&own.file, own.line)));
        let own = places.len();
        for BranchForm { place, .. } in self.branches.iter().filter(|own| !own.is_condition()) {
            if !places.contains(&(&place.file, place.line)) {
                places.push((&place.file, place.line));
            }
        }
        let first = places.len().saturating_sub(MAX_LINES).max(own);
        let lines = places[first..].iter().map(|&(file, line)| {
            let is_near = self.place.as_ref().is_some_and(|own| own.file == *file);
            if is_near { line.to_string() } else { format!("{file}:{line}") }
        });
        let lines = Vec::from_iter((first > own).then(|| "…".to_owned()).into_iter().chain(lines));
        let noun = if lines.len() == 1 { "line" } else { "lines" };
        (!lines.is_empty()).then(|| format!("via {noun} {}", lines.join(", ")))
    }
}
