//! One search, from its start to the replay of what it found. An exploration may make several.

use maty_semantics::Rule;
use maty_syntax::Threshold;
use maty_syntax::core::Program;

use super::driver::Driver;
use super::successors::{Batch, Note, Witness};
use super::tally::Tally;
use crate::audit::{Audited, Opinion, audit};
use crate::por::inert::Inert;
use crate::properties::{Findings, Kind, Theorems};
use crate::space::{Choices, Space};
use crate::state::{Id, Keys, Packed, StateId, Store};
use crate::watch::Phase;
use crate::{Bound, Erratum, Exploration, Options, Property, State, Trace};

/// The [`Batch::work`] of a search that has taken a second or so.
pub(crate) const LONG: Threshold = Threshold::new(1 << 22, 128);

/// What a strategy works with.
pub(crate) struct Search<'a, 'p> {
    pub space: &'a Space<'p>,
    pub start: &'a State,
    pub at_start: &'a Findings,
    pub store: Store,
    pub tally: Tally,
    pub driver: Driver<'a, 'p>,
}

impl Search<'_, '_> {
    /// Forgets all that was found, and stores the start. The memos stay.
    pub(crate) fn begin(&mut self) {
        let (mut packed, _) = self.space.shapes.pack(self.start);
        packed.crashes = self.space.options.crash_budget();
        let key = self.driver.worker.keys.of(&packed);
        (self.store, self.tally) = (Store::default(), Tally::new(self.at_start));
        (0..self.space.program.properties.len()).for_each(|place| self.space.settle(place, false));
        self.driver.expanded = 0;
        self.space.inert.iter().for_each(Inert::begin);
        self.store.insert(Store::hash(&key), &key, StateId::START, 0);
    }

    pub(crate) fn packed(&self, id: StateId) -> Packed {
        let mut packed = Packed::default();
        Keys::new(&self.space.shapes, false).read(self.store.key(id), &mut packed);
        packed
    }

    /// Takes in all of `batch` but its edges.
    pub(crate) fn take_notes(&mut self, batch: &mut Batch) {
        for (&rule, &count) in Rule::ALL.iter().zip(&batch.rules).filter(|entry| *entry.1 > 0) {
            *self.tally.rules.entry(rule).or_default() += count;
        }
        for (id, note) in batch.notes.drain(..) {
            match note {
                Note::Fault(kind) => _ = self.tally.faults.entry(kind).or_insert(id),
                Note::Bound(bound) => self.tally.meet(bound, None),
                Note::Undecided(bound) => {
                    self.tally.meet(Bound::Compliance(bound), Some(Property::Compliance))
                }
                Note::Lost => self.tally.lost = true,
                Note::Vacuous => self.tally.vacuous = true,
                Note::Suspect(s, erratum) => self.investigate(id, s, erratum),
                Note::Declared(place, valuation) => self.take_valuation(place, valuation, id),
                Note::Defect(spot) => _ = self.tally.defects.entry(spot).or_insert(id),
                Note::Outcome(outcome) => _ = self.tally.outcomes.entry(outcome).or_insert(id),
            }
        }
    }

    /// A full search for a witness can be long, so it is not made again once one has been cut off.
    fn investigate(&mut self, id: StateId, s: Id, erratum: Option<Erratum>) {
        let kind = |erratum| Kind::of(Property::GlobalProgress, erratum);
        let open = Some(Property::GlobalProgress);
        if self.tally.faults.contains_key(&kind(erratum))
            || self.tally.bounds.iter().any(|bound| bound.1 == open)
        {
            return;
        }
        match self.driver.worker.witness(&self.packed(id), s) {
            Witness::Found => {}
            Witness::Vacuous => self.tally.vacuous = true,
            Witness::Missing(erratum) => _ = self.tally.faults.entry(kind(erratum)).or_insert(id),
            Witness::Cut(bound) => self.tally.meet(bound, open),
        }
    }

    /// Counts each edge of `batch` and stores its target, unless a bound keeps that out.
    pub(crate) fn take_edges(&mut self, batch: &Batch) {
        let known = self.store.len();
        for edge in &batch.edges {
            match batch.admit(edge, edge.events, &mut self.store, &self.space.options.bounds) {
                Ok(Some(_)) => self.tally.transitions += 1,
                Ok(None) => {}
                Err(bound) => self.tally.meet(bound, None),
            }
        }
        let deepest = (known..self.store.len()).map(|id| self.store.depth(StateId(id as u32)));
        self.tally.depth = self.tally.depth.max(deepest.max().unwrap_or(0) as usize);
    }

    /// Audits the states that it has expanded, if that is wanted. The run leads to the state of any objection.
    pub(crate) fn audit(&mut self) -> Option<(Opinion, Trace)> {
        self.space.options.audit.then_some(())?;
        let (states, is_whole) = ((&self.store, self.driver.expanded), self.tally.is_whole());
        let defects = Vec::from_iter(self.tally.defects.keys().copied());
        let work = || audit(&mut self.driver.worker, states, Audited::Search(&defects), is_whole);
        let opinion = self.space.watch.during(Phase::Scout, work);
        let run =
            self.run_or_nothing(opinion.objection.as_ref().map_or(StateId::START, |own| own.0));
        Some((opinion, run))
    }

    /// Whether time, memory, Ctrl-C or a violation has ended the search.
    pub(crate) fn is_stopped(&mut self) -> bool {
        let failed = self.space.options.fail_fast && self.tally.has_failed();
        let bound = self.space.watch.alarm().or(failed.then_some(Bound::FailFast));
        bound.iter().for_each(|&bound| self.tally.meet(bound, None));
        bound.is_some()
    }

    /// Whether to stop now, though there is more to search.
    pub(crate) fn gives_up(&mut self) -> bool {
        let full = Bound::States(self.space.options.bounds.max_states);
        self.is_stopped() || self.tally.bounds.contains(&(full, None))
    }
}

/// Checks `start`, stores it, lets `strategy` search from it as that `phase`, and replays what that found.
pub(crate) fn search(
    program: &Program,
    start: &State,
    options: &Options,
    (choices, phase): (Choices, Phase),
    strategy: impl FnOnce(&mut Search),
) -> Exploration {
    let start = &start.collect();
    let at_start = &Theorems::new(program, options).start(start);
    let space = &Space::new(program, start, at_start.is_well_typed(), options, choices);
    space.watch.enter(phase);
    let (store, tally, driver) = (Store::default(), Tally::default(), Driver::new(space));
    let mut search = Search { space, start, at_start, store, tally, driver };
    search.begin();
    strategy(&mut search);
    let violations = search.tally.worst().map(|(kind, id)| search.replay(kind, id)).collect();
    let mut found = search.tally.conclude(search.store.len(), violations);
    search.declare(&mut found);
    found.sort_violations();
    search.report_defects(&mut found);
    found.deny.clone_from(&options.deny);
    for index in options.outcome_runs.as_ref().map_or(Vec::new(), |wanted| wanted.0(&found)) {
        let id = found.outcomes.get(index).map(|outcome| search.tally.outcomes[outcome]);
        found.outcome_runs.extend(id.and_then(|id| search.run_to(id)));
    }
    found
}
