//! Hangs and threads that spin, in packed states. The `defect` folder has the definitions.

use maty_semantics::Configuration;
use maty_syntax::{ActorName, Name};
use rustc_hash::FxHashMap;

use super::batch::{Batch, Note};
use crate::memo::Event;
use crate::properties::{Loops, Spot, Spotted, unserved_registrations, waiting_handlers};
use crate::space::Space;
use crate::state::{Fact, Packed, ShapeId, Tag};
use crate::{Bound, Lint};

/// What is known of the running actors that have been looked into, by their shapes.
pub(crate) struct Threads<'a> {
    space: &'a Space<'a>,
    loops: Loops<'a>,
    /// Where each one loops, if it can never stop.
    hangs: FxHashMap<ShapeId, Result<Option<Spot>, Bound>>,
    spins: FxHashMap<ShapeId, bool>,
}

impl<'a> Threads<'a> {
    pub(crate) fn new(space: &'a Space<'a>) -> Self {
        let loops = Loops::new(space.program, space.options.bounds.fuel, Some(&space.watch));
        Self { space, loops, hangs: FxHashMap::default(), spins: FxHashMap::default() }
    }
}

/// `state` as a plain configuration, and what that calls `actor`.
fn unpacked(space: &Space, state: &Packed, actor: Fact) -> (Configuration, ActorName) {
    (space.shapes.unpack(state, &mut Name::index).config, ActorName(state.owner(actor).0))
}

impl Threads<'_> {
    /// Asks whether the thread of `event`, which has led to an old state, can never stop. A thread
    /// that cannot does that somewhere: the last state of a component that no edge leaves is fully
    /// expanded, and all its edges go back.
    pub(crate) fn check_for_a_loop(&mut self, state: &Packed, event: &Event, batch: &mut Batch) {
        let (Self { space, loops, hangs, .. }, actor) = (self, event.source);
        let is_cut = || event.reduction.outcomes.iter().any(|outcome| outcome.bound.is_some());
        if actor.tag != Tag::Busy || space.options.allow.contains(&Lint::Hangs) || is_cut() {
            return;
        }
        let hang = hangs.entry(actor.shape).or_insert_with(|| {
            let (config, a) = unpacked(space, state, actor);
            let spot = loops.hang(&config, a)?.map(|hang| hang.spot);
            Ok(spot.filter(|spot| !spot.is_accepted(space.program, &space.options)))
        });
        match *hang {
            Ok(None) => {}
            Ok(Some(spot)) => batch.note(Note::Defect(spot)),
            Err(bound) => batch.note(Note::Bound(bound)),
        }
    }

    /// Notes who still waits in `config`, which cannot move. It is `state`, unpacked.
    pub(crate) fn check_for_waiting(
        &self,
        state: &Packed,
        config: &Configuration,
        batch: &mut Batch,
    ) {
        let Space { program, options, watch, .. } = self.space;
        if options.allow.contains(&Lint::Hangs) {
            return;
        }
        let mut waiting: Vec<Spotted> = waiting_handlers(program, config);
        // A state does not say whether an actor has raised, so that is asked of its run later.
        if state.crashes == options.crash_budget() {
            match unserved_registrations(program, config, options.bounds.fuel, watch) {
                Ok(registrations) => waiting.extend(registrations),
                Err(bound) => batch.note(Note::Bound(bound)),
            }
        }
        for hang in waiting.iter().filter(|hang| !hang.spot.is_accepted(program, options)) {
            batch.note(Note::Defect(hang.spot));
        }
    }

    /// Whether `fact` is an actor whose thread spins.
    pub(crate) fn spins(&mut self, state: &Packed, fact: Fact) -> bool {
        let Self { space, loops, spins, .. } = self;
        fact.tag == Tag::Busy
            && *spins.entry(fact.shape).or_insert_with(|| {
                let (config, a) = unpacked(space, state, fact);
                loops.spins(&config, a)
            })
    }

    /// Whether each actor of `state` is idle, or has a thread that spins.
    #[inline]
    pub(crate) fn is_at_rest(&mut self, state: &Packed) -> bool {
        state.is_idle()
            || state
                .facts()
                .filter(|fact| fact.tag.is_running())
                .all(|fact| self.spins(state, fact))
    }
}
