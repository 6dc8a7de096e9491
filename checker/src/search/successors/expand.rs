//! The transitions from one state, with partial-order reduction.
//!
//! Only a persistent set of events is explored. So that no cycle can put the others off for ever,
//! that is not done when one of them leads back to this state or an older one. An event that is a
//! set by itself, and has one outcome, is taken as part of the transition before it.

use maty_syntax::core::Form;
use smallvec::SmallVec;

use super::batch::{Batch, Edge, Note, Target, Valuation};
use super::judge::Block;
use super::worker::Worker;
use crate::Refinement;
use crate::memo::{Event, Events, Outcome, Script};
use crate::properties::{decisive, progress_faults};
use crate::state::{Fact, Id, Naming, Packed, StateId, Store, Tag};

/// The events of a state to explore first, by their places.
type Ample = SmallVec<[usize; 8]>;

impl Worker<'_, '_> {
    /// Adds to `batch` the transitions from the stored state `id`, and checks that state.
    pub(crate) fn expand(&mut self, id: StateId, store: &Store, batch: &mut Batch) {
        self.visit(id, store, batch, |worker, source, events, batch| {
            worker.transitions(source, events, store, batch)
        });
    }

    /// Like [`expand`](Self::expand), but adds only the transition that begins with the event and
    /// the outcome that `pick` gives. It has its renaming.
    pub(crate) fn step(
        &mut self,
        id: StateId,
        store: &Store,
        batch: &mut Batch,
        pick: impl for<'e> FnOnce(&Packed, &[&'e Event]) -> Option<(&'e Event, &'e Outcome)>,
    ) {
        self.visit(id, store, batch, |worker, source, events, batch| {
            let (ample, pending) = worker.choose(batch.from, source, events);
            let stays_within =
                |event: &&Event| !event.reduction.outcomes.iter().any(|outcome| outcome.abandoned);
            let mut offered: Vec<&Event> =
                ample.iter().map(|&place| &events.all[place]).filter(stays_within).collect();
            if offered.is_empty() {
                offered.extend(&events.all);
            }
            // What goes wrong on the way out is known already, whichever way is taken.
            let faults = offered
                .iter()
                .flat_map(|event| &event.reduction.outcomes)
                .flat_map(|outcome| &outcome.faults);
            faults.for_each(|&kind| batch.note(Note::Fault(kind)));
            if let Some(first) = pick(source, &offered) {
                let edge = worker.transition(source, events, first, &pending, store, batch);
                let renaming = source.ids().map(|name| worker.keys.number_of(name)).collect();
                if matches!(edge.to, Target::Stored(_)) {
                    worker.threads.check_for_a_loop(source, first.0, batch);
                }
                batch.edges.push(Edge { renaming, ..edge });
            }
            Vec::new()
        });
    }

    /// Checks the stored state `id`, once `leave` has taken transitions from it. That returns the
    /// actors that only compute on the way to a later state.
    fn visit(
        &mut self,
        id: StateId,
        store: &Store,
        batch: &mut Batch,
        leave: impl FnOnce(&mut Self, &Packed, &Events, &mut Batch) -> Vec<Id>,
    ) {
        batch.from = id;
        self.chooser.catch_up();
        let (mut source, mut events) = std::mem::take(&mut self.visited);
        self.keys.read(store.key(id), &mut source);
        self.events(&source, &mut events);
        let computing = leave(self, &source, &events, batch);
        let stops = !events.all.iter().any(|event| event.reduction.moves);
        if stops {
            let state = Naming::default().unpack(&source, &self.space.shapes);
            let faults =
                progress_faults(self.space.program, &state, self.space.options.bounds.compliance);
            faults.iter().for_each(|fault| batch.note(Note::Fault(fault.kind)));
            batch.note(Note::Outcome(state.outcome()));
            self.threads.check_for_waiting(&source, &state.config, batch);
        }
        self.check_declared(&source, &events, batch);
        self.check_global_progress(&source, &events, &computing, batch);
        self.visited = (source, events);
    }

    fn transitions(
        &mut self,
        source: &Packed,
        events: &Events,
        store: &Store,
        batch: &mut Batch,
    ) -> Vec<Id> {
        let (ample, pending) = self.choose(batch.from, source, events);
        let (id, mut computing) = (batch.from, Vec::new());
        let mut follow = |event: &Event| {
            let mut forward = true;
            for outcome in &event.reduction.outcomes {
                let edge =
                    self.transition(source, events, (event, outcome), &pending, store, batch);
                forward &= match edge.to {
                    Target::Stored(to) => to > id,
                    Target::New(..) => true,
                    // Only the runs that end are wanted then, and a persistent set keeps those.
                    Target::Abandoned => self.space.skips_crashes(),
                };
                // It may close a cycle from there, where the other events of its actor are not enabled.
                forward &= !edge.is_cut;
                batch.edges.push(edge);
            }
            if !forward {
                self.threads.check_for_a_loop(source, event, batch);
            }
            if let [Outcome { script: Script { first: Some(rule), length: 1, .. }, .. }] =
                event.reduction.outcomes[..]
                && forward
                && rule.lifted().is_some()
            {
                computing.push(source.owner(event.source));
            }
            forward
        };
        let backward = ample.iter().filter(|&&place| !follow(&events.all[place])).count();
        if ample.is_empty() || backward > 0 {
            let rest = events.all.iter().enumerate().filter(|(place, _)| !ample.contains(place));
            rest.for_each(|(_, event)| _ = follow(event));
        }
        computing
    }

    /// A small persistent set, or none; and the sources that may be sets by themselves afterwards.
    pub(crate) fn choose(
        &mut self,
        id: StateId,
        state: &Packed,
        events: &Events,
    ) -> (Ample, Vec<Fact>) {
        let mut alone: Ample = (0..events.all.len())
            .filter(|&place| events.all[place].reduction.independent)
            .collect();
        let mut smallest = Ample::new();
        if self.space.reorders(state) && events.all.len() > 1 {
            let is_inert =
                |&place: &usize| self.chooser.is_inert(state, events, &events.all[place], id);
            alone.extend((0..events.all.len()).filter(is_inert));
            smallest = self.smallest_set(state, events, &mut alone);
        }
        let mut pending: Vec<Fact> = alone.iter().map(|&place| events.all[place].source).collect();
        if self.space.learns() && !state.is_idle() {
            pending = events.all.iter().map(|event| event.source).collect();
        }
        pending.dedup();
        // One with a single outcome is taken along with any other, so the others come first.
        let is_single = |&place: &usize| events.all[place].reduction.outcomes.len() == 1;
        (alone.into_iter().min_by_key(is_single).map_or(smallest, |one| [one][..].into()), pending)
    }

    /// The smallest set of several events, if it leaves any out. Sets of one go into `alone`.
    fn smallest_set(&mut self, state: &Packed, events: &Events, alone: &mut Ample) -> Ample {
        let mut smallest = Ample::new();
        let mut most = if self.space.uses(Refinement::Sets) { events.all.len() - 1 } else { 1 };
        let (mut tried, mut first): (SmallVec<[Fact; 16]>, _) = (SmallVec::new(), 0);
        for offered in events.all.chunk_by(|one, other| one.source == other.source) {
            let (seed, place) = (offered[0].source, first);
            first += offered.len();
            if self.chooser.has_standing_offers(state, events, &offered[0]) {
                alone.push(place);
                most = 1;
                continue;
            }
            // A set that needs an earlier seed holds all of that seed's set, and so is no smaller.
            match self.chooser.grow(state, events, seed, most, |source| tried.contains(&source)) {
                Some(1) => {
                    alone.push(place);
                    most = 1;
                }
                Some(count) => {
                    let is_in =
                        |&place: &usize| self.chooser.frozen.contains(&events.all[place].source);
                    (smallest, most) = ((0..events.all.len()).filter(is_in).collect(), count - 1);
                }
                None => {}
            }
            tried.push(seed);
        }
        smallest
    }

    /// Judges the properties of single states in `state`, if it is at rest. It has these `events`.
    fn check_declared(&mut self, state: &Packed, events: &Events, batch: &mut Batch) {
        // At rest, each thread that still runs is one that spins.
        let is_final = || {
            events.all.iter().all(|event| !event.reduction.moves || event.source.tag == Tag::Busy)
        };
        let mut has_looked = false;
        for (place, property) in self.space.program.properties.iter().enumerate() {
            let is_due = match property.form {
                Form::Invariant | Form::Reachable => true,
                Form::Finally => is_final(),
                Form::Eventually | Form::LeadsTo | Form::EventuallyAlways | Form::Step => false,
            };
            if !is_due || self.space.is_settled(place) || batch.settled.contains(&place) {
                continue;
            }
            if !std::mem::replace(&mut has_looked, true) {
                if !self.threads.is_at_rest(state) {
                    return;
                }
                self.judge.look(state);
            }
            let valuation = match self.judge.truth(Block::Claim(place), None) {
                Ok(true)
                    if property.form == Form::Reachable && self.judge.is_blank(&property.claim) =>
                {
                    batch.note(Note::Declared(place, Valuation::Blank));
                    continue;
                }
                Ok(truth) if truth == decisive(property) => Valuation::Decisive,
                Ok(_) if batch.judged.contains(&place) => continue,
                Ok(_) => Valuation::Undecisive,
                Err(doubt) => Valuation::Doubtful(doubt),
            };
            let told = if valuation == Valuation::Undecisive {
                &mut batch.judged
            } else {
                &mut batch.settled
            };
            told.push(place);
            batch.note(Note::Declared(place, valuation));
        }
    }
}
