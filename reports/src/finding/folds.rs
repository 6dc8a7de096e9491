//! The stretches of a long run in which actors only start and join sessions.

use std::ops::Range;

use super::Finding;
use crate::View;
use crate::story::{ActionForm, ActionKind, EventForm};
use crate::style::counted;

/// A run of no more events than this is shown whole.
const SHORT_RUN: usize = 20;
/// The fewest events that are worth folding.
const MIN_FOLD: usize = 3;

/// Whether `event` only sets things up. What it sends is shown again where that is received.
fn is_routine(event: &EventForm, view: &View) -> bool {
    let Some((cause, rest)) = event.actions.split_first() else { return false };
    let sets_up = |action: &ActionForm| match action.kind {
        ActionKind::Spawn | ActionKind::Register => true,
        ActionKind::Send => action.taken.is_some(),
        _ => ["opens ", "puts something off"].iter().any(|own| action.text.starts_with(own)),
    };
    (cause.text == "starts" || (cause.kind == ActionKind::Join && cause.session.is_some()))
        && rest.iter().all(sets_up)
        && event.changes.iter().all(|change| change.old.is_none())
        && event.branches.iter().all(|branch| branch.settings(&view.settings).is_empty())
}

impl Finding<'_> {
    /// The events to fold, by their indices, each with a few words that stand for them. No note is
    /// within a fold, and neither the last event nor one of a cycle is in any.
    pub fn folds(&self, view: &View) -> Vec<(Range<usize>, String)> {
        let (story, events) = (&self.story, &self.story.events);
        if view.verbose || events.len() <= SHORT_RUN {
            return Vec::new();
        }
        let end = story.trace.cycle.map_or(events.len() - 1, |steps| story.position_before(steps));
        let notes = Vec::from_iter(self.notes().iter().map(|note| story.position_before(note.0)));
        let routine = Vec::from_iter((0..end).filter(|&at| is_routine(&events[at], view)));
        let stretches = routine.chunk_by(|one, next| one + 1 == *next && !notes.contains(next));
        let fold = |stretch: &[usize]| {
            let is_start = |&&at: &&usize| events[at].actions[0].kind == ActionKind::Start;
            let starts = stretch.iter().filter(is_start).count();
            let counts = [(starts, "start"), (stretch.len() - starts, "join")];
            let counts = counts.iter().filter(|own| own.0 > 0).map(|own| counted(own.0, own.1));
            (stretch[0]..stretch[0] + stretch.len(), Vec::from_iter(counts).join(" and "))
        };
        stretches.filter(|stretch| stretch.len() >= MIN_FOLD).map(fold).collect()
    }
}
