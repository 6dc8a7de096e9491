//! A run in the program's own terms: who handled what, at which line, and what that changed.
//!
//! The text, the JSON and the page all show the same [`EventForm`]s.

mod branches;
mod cast;
mod change;
mod claim;
mod code;
mod form;
mod narrator;
mod owners;
mod text;

use maty_checker::{Event, State, Trace};
use maty_semantics::Redex;
use maty_syntax::ActorName;
use maty_syntax::core::{Notation, Program, ValueKind};

pub(crate) use cast::Cast;
pub(crate) use claim::one_line;
pub use form::{
    ActionForm, ActionKind, BranchForm, BranchKind, ChangeForm, ClaimForm, EventForm, OwnerForm,
    PlaceForm, ValueForm,
};
use narrator::Narrator;

/// The events of `trace`, a run of `program`.
pub fn events(program: &Program, trace: &Trace) -> Vec<EventForm> {
    Story::new(program, trace).events
}

pub(crate) struct Story<'a> {
    pub program: &'a Program,
    pub trace: &'a Trace,
    pub cast: Cast<'a>,
    /// The messages that are queued at the start, as sends, each with its sender.
    pub queued: Vec<(String, ActionForm)>,
    pub events: Vec<EventForm>,
}

impl<'a> Story<'a> {
    pub fn new(program: &'a Program, trace: &'a Trace) -> Self {
        let cast = Cast::new(program, trace);
        let (queued, events) = Narrator::tell(program, trace, &cast);
        Self { program, trace, cast, queued, events }
    }

    /// The number, from 1, of the event that holds the last of the first `steps` steps.
    pub fn position(&self, steps: usize) -> usize {
        let Some(last) = steps.checked_sub(1) else { return 0 };
        let holds = |event: &Event| event.cause == Some(last) || event.steps.contains(&last);
        self.trace.events().iter().rposition(holds).map_or(0, |index| index + 1)
    }

    /// The place after the last event that is over within the first `steps` steps.
    pub(crate) fn position_before(&self, steps: usize) -> usize {
        let events = self.trace.events();
        events.iter().rposition(|event| event.last() < steps).map_or(0, |index| index + 1)
    }

    /// What `a` has yet to hear or do in `state`, in phrases.
    pub fn waits(&self, state: &State, a: ActorName) -> Vec<String> {
        let (cast, Some(actor)) = (&self.cast, state.config.actor(a)) else { return Vec::new() };
        let handlers = actor.handlers.iter().filter_map(|(own, stored)| {
            let &ValueKind::Handler { from, .. } = self.program.unfold(&stored.handler).kind()
            else {
                return None;
            };
            let (peer, session) = (cast.player(own.session.at(from)), cast.name(own.session));
            Some(format!("waits for {peer} in {session}"))
        });
        let parked = (actor.suspended_endpoints())
            .map(|(name, own)| format!("has parked {} as {name}", cast.name(own.session)));
        let requests = actor.requests.iter().map(|request| format!("is to become {}", request.0));
        let is_stuck = |_: &_| state.reduce(self.program, &Redex::Thread(a)).is_empty();
        let stuck = (actor.running().filter(is_stuck)).map(|thread| {
            format!("is stuck at {}", Notation::new(self.program).term(&thread.focus))
        });
        stuck.into_iter().chain(handlers).chain(parked).chain(requests).collect()
    }
}
