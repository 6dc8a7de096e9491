//! The transitions that liveness is judged on. Each says which sources it serves and what becomes
//! of each name.

use std::ops::Range;

use maty_semantics::{Part, Redex, Rule};
use maty_syntax::core::TermKind;
use maty_syntax::{ActorName, Role};
use smallvec::{SmallVec, smallvec};

use crate::memo::{Event, Script};
use crate::por::Visible;
use crate::properties::{Choice, Source};
use crate::search::{Batch, Edge, Worker};
use crate::space::Space;
use crate::state::{Fact, Id, Packed, StateId, Store, Tag};

/// What may happen while a thread runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Atomicity {
    /// No other event: a run is a sequence of events, each handled to its end.
    Atomic,
    /// Anything, and no state at rest is left. This is the rest of a run whose threads never all stop.
    Preemptive,
}

/// What can happen in one state.
pub(crate) struct Turns {
    pub state: Packed,
    pub is_at_rest: bool,
    /// Whether nothing can, short of an injected crash.
    pub stops: bool,
    pub enabled: Vec<Source>,
    /// Where its edges are in the batch, and the sources that each serves.
    pub edges: Range<usize>,
    pub served: Vec<SmallVec<[Source; 2]>>,
    /// The edges that go through a choice which is marked `fair`, by their places.
    pub passages: Vec<(usize, Passage)>,
}

/// One actor's way through one choice.
#[derive(Clone, Copy)]
pub(crate) struct Passage {
    pub choice: Choice,
    pub way: bool,
    pub actor: ActorName,
    /// For a handler, its session and role.
    pub endpoint: Option<(Id, Role)>,
}

impl Space<'_> {
    /// This space for liveness, with partial-order reduction, unless a match may come within an
    /// event. It has no cycle condition, so it stands for the whole only if it has no cycle.
    /// `open` has the places of the properties that it is for.
    pub(crate) fn reduced(mut self, open: &[usize]) -> Option<Self> {
        self.options.partial_order = true;
        self.visible = Visible::of_runs(open.iter().map(|&place| &self.program.properties[place]));
        (self.learns() && !self.tokens_race_with_crashes()).then_some(self)
    }
}

impl Worker<'_, '_> {
    /// Adds to `batch` the edges from the stored state `id`, each with its renaming.
    pub(crate) fn turns(
        &mut self,
        id: StateId,
        store: &Store,
        atomicity: Atomicity,
        batch: &mut Batch,
    ) -> Turns {
        batch.from = id;
        self.chooser.catch_up();
        let (mut state, mut events) = std::mem::take(&mut self.visited);
        self.keys.read(store.key(id), &mut state);
        self.events(&state, &mut events);
        let (ample, pending) = self.choose(id, &state, &events);
        // A thread that spins has come to the end of its event, and takes turns with the rest.
        let spinning =
            Vec::from_iter(state.facts().filter(|&fact| self.threads.spins(&state, fact)));
        let is_at_rest = self.threads.is_at_rest(&state);
        let is_thread =
            |event: &Event| event.source.tag.is_running() && !spinning.contains(&event.source);
        // A thread that goes first might use up the crash that another's token is to be saved from.
        let is_in_a_race = !state.crashes.is_spent() && self.space.is_staged();
        let goes_first = |event: &Event| is_thread(event) && event.reduction.independent;
        let first = events.all.iter().position(goes_first).filter(|_| !is_in_a_race);
        // A thread that is stuck is at its end too.
        let is_between_events =
            !events.all.iter().any(|event| is_thread(event) && event.reduction.moves);
        let (start, mut enabled, mut served) = (batch.edges.len(), Vec::new(), Vec::new());
        let mut passages = Vec::new();
        for (place, event) in events.all.iter().enumerate() {
            let redex = events.binding(event).redex(&event.reduction);
            let is_allowed = match (atomicity, first) {
                (Atomicity::Preemptive, _) => !is_at_rest,
                (Atomicity::Atomic, _) if state.is_idle() => {
                    ample.is_empty() || ample.contains(&place)
                }
                (Atomicity::Atomic, Some(first)) => place == first,
                (Atomicity::Atomic, None) => {
                    is_between_events
                        || is_thread(event)
                        || self.saves_a_token(&state, redex.as_ref())
                }
            };
            let sources = match redex {
                _ if !event.reduction.moves => SmallVec::new(),
                Some(redex) => Source::of(redex),
                None => smallvec![Source::Cut],
            };
            enabled.extend(sources.iter().cloned());
            for outcome in event.reduction.outcomes.iter().filter(|_| is_allowed) {
                let edge =
                    self.transition(&state, &events, (event, outcome), &pending, store, batch);
                let mut renaming = edge.renaming;
                if !self.memo.record {
                    renaming.extend(state.ids().map(|name| self.keys.number_of(name)));
                }
                batch.edges.push(Edge { renaming, ..edge });
                let mut sources = sources.clone();
                if let Some(passage) = self.passage(&state, event.source, outcome.script) {
                    sources.extend(Source::ways(passage.choice, passage.way, passage.actor));
                    passages.push((served.len(), passage));
                }
                served.push(sources);
            }
        }
        let stops = !events.all.iter().any(|event| event.reduction.moves);
        self.visited.1 = events;
        Turns {
            state,
            is_at_rest,
            stops,
            enabled,
            edges: start..batch.edges.len(),
            served,
            passages,
        }
    }

    /// How the steps of `script`, which begin at `source`, go through a choice that is marked `fair`.
    fn passage(&self, state: &Packed, source: Fact, script: Script) -> Option<Passage> {
        let (actor, stored, endpoint) = match &self.space.shapes.get(source.shape).part {
            Part::Actor(_, actor) => (Some(&**actor), None, None),
            Part::Handler(_, own, stored) => {
                (None, Some(stored), Some((state.subject(source), own.role)))
            }
            _ => return None,
        };
        let choice = Choice::of(self.space.program, actor, stored, script.first?)?;
        let way =
            if stored.is_some() { script.first == Some(Rule::React) } else { script.branch == 0 };
        let actor = ActorName(state.owner(source).0);
        matches!(choice, Choice::Fair(_)).then_some(Passage { choice, way, actor, endpoint })
    }

    /// Whether `redex` is an E-Match on the token of a running actor that may crash next. It cannot
    /// wait for the end of that actor's event.
    fn saves_a_token(&self, state: &Packed, redex: Option<&Redex>) -> bool {
        let Some(Redex::Tokens(_, tokens)) = redex else { return false };
        let thread = |token: Id| {
            let head = state.head(state.owner(state.entry(Tag::Callback, token)?))?;
            let Part::Actor(_, actor) = &self.space.shapes.get(head.shape).part else {
                return None;
            };
            actor.running()
        };
        (tokens.iter().filter_map(|(_, token)| thread(Id(token.0)))).any(|thread| {
            !state.crashes.is_spent() || matches!(thread.focus.kind(), TermKind::Raise(_))
        })
    }
}
