//! A finding as the scripts want it: its point, its events, and how the actors stand after each.

use maty_checker::{Event, State};
use maty_semantics::{Actor, Effect};
use maty_syntax::ActorName;
use maty_syntax::core::Value;
use serde_json::{Value as Json, json};

use crate::finding::{Finding, Point};
use crate::steps::{self, Detail};
use crate::story::{ActionKind, BranchForm, ClaimForm, Story};
use crate::style::{clipped, counted};
use crate::{Style, View};

/// The most events of one run that are drawn. A longer run keeps its end.
const MAX_EVENTS: usize = 3_000;
/// Where a headline is abbreviated.
const MAX_HEADLINE: usize = 2_000;

impl Finding<'_> {
    pub(super) fn data(&self, view: &View, left_out: &mut Vec<String>) -> Json {
        let Story { trace, cast, events, queued, .. } = &self.story;
        let skipped = events.len().saturating_sub(MAX_EVENTS);
        let (early, shown) = events.split_at(skipped);
        let mut notes = Vec::new();
        if let Some(note) = steps::shortened(trace) {
            left_out.push(format!("{} is {note}.", self.title()));
            notes.push((skipped, note));
        }
        if skipped > 0 {
            let note = format!("The run is shown after its first {}.", counted(skipped, "event"));
            left_out.push(format!("{}: {note}", self.title()));
            notes.push((skipped, note));
        }
        let position = |steps| self.story.position_before(steps).max(skipped);
        notes.extend(self.notes().into_iter().map(|(steps, note)| (position(steps), note)));
        let start = &*trace.before(shown.first().map_or(0, |event| event.step));
        let standing = start.config.actors.keys().map(|&a| (cast.name(a), self.standing(start, a)));
        let spans = trace.events().split_off(skipped);
        let after = spans.iter().map(|event| {
            let last = trace.transition(event.last());
            let stopped = |phrase: &str| json!({ "parts": [], "waits": [phrase] });
            event.actor.map(|a| match last.effect {
                Effect::Crash(_) => stopped("has crashed"),
                Effect::AssertionFailed(_) => stopped("has failed an assertion"),
                _ => self.standing(&last.target, a),
            })
        });
        let sent = early.iter().flat_map(|event| {
            let sends = event.actions.iter().filter(|action| action.kind == ActionKind::Send);
            sends.filter_map(|send| Some((event.actor.as_ref()?, send)))
        });
        let queued = (queued.iter().map(|(sender, send)| (sender, send)).chain(sent))
            .filter(|(_, send)| send.taken.is_none_or(|taken| taken >= skipped));
        let branches = shown.iter().map(|event| {
            let words = |own: &BranchForm| json!([own.sentence(), own.settings(&view.settings)]);
            Json::from_iter(event.branches.iter().map(words))
        });
        let folds = self.folds(view).into_iter().filter(|(events, _)| events.start >= skipped);
        let folds = folds.map(|(events, what)| json!([events.start, events.end, what]));
        let stuck = self.stuck().into_iter().map(|(a, why)| (cast.name(a), why));
        // The steps of a thread, without the E-Init that it shares with others.
        let own_steps =
            |event: &Event| [event.steps.first().copied().unwrap_or(event.first()), event.last()];
        json!({
            "title": self.title(),
            "point": self.banner(),
            "cast": Vec::from_iter(cast.actors()),
            "start": Vec::from_iter(standing),
            "queued": Vec::from_iter(queued),
            "skipped": skipped,
            "events": shown,
            "after": Vec::from_iter(after),
            "cycle": trace.cycle.map(position),
            "notes": notes,
            "branches": Vec::from_iter(branches),
            "folds": Vec::from_iter(folds),
            "stuck": Vec::from_iter(stuck),
            "names": Vec::from_iter(cast.names()),
            "spans": Vec::from_iter(spans.iter().map(own_steps)),
            "step_notes": self.notes(),
            "step_cycle": trace.cycle,
        })
    }

    /// The state of `a`, by field if it is a record, and what it waits for.
    fn standing(&self, state: &State, a: ActorName) -> Json {
        let (cast, own) = (&self.story.cast, state.config.actor(a).and_then(Actor::idle_state));
        let parts: Vec<(&str, String)> = match own.and_then(Value::fields) {
            Some(fields) => {
                fields.map(|(name, field)| (name.as_str(), cast.value(field))).collect()
            }
            None => own.iter().map(|whole| ("", cast.value(whole))).collect(),
        };
        json!({ "parts": parts, "waits": self.story.waits(state, a) })
    }

    /// What stands above the run, if it makes a point.
    fn banner(&self) -> Option<Json> {
        let tone = match self.point {
            Point::Violation(_) | Point::Defect(_) => "violated",
            Point::Witness(_) | Point::Outcome => "example",
            Point::Plain(_) => return None,
        };
        let (claim, remarks) = (self.claim(), self.remarks(Style::Plain).join(" "));
        let remarks = Some(remarks.replace('`', "")).filter(|text| !text.is_empty());
        Some(json!({
            "tone": tone,
            "headline": clipped(&self.headline(Detail::Events, Style::Plain), MAX_HEADLINE),
            "place": claim.as_ref().and_then(|claim| claim.place.as_ref()),
            "code": claim.as_ref().map(ClaimForm::code),
            "values": claim.as_ref().map_or_else(Vec::new, ClaimForm::readings),
            "remarks": Vec::from_iter(remarks.into_iter().chain(steps::cut(self.story.trace))),
        }))
    }
}
