//! One thread's means of moving states.

use maty_syntax::Role;
use rustc_hash::{FxHashMap, FxHashSet};

use super::batch::Batch;
use super::chain::Chain;
use super::hangs::Threads;
use super::judge::Judge;
use crate::Bound;
use crate::memo::{Binding, Events, Memo, Outcome, Purpose};
use crate::por::Chooser;
use crate::space::Space;
use crate::state::{Fact, HistoryId, Id, Keys, Packed, Record, Tag};

pub(crate) struct Worker<'a, 'p> {
    pub(crate) space: &'a Space<'p>,
    pub(crate) memo: Memo<'a, 'p>,
    pub(crate) chooser: Chooser<'a, 'p>,
    pub(crate) keys: Keys<'a>,
    pub(crate) judge: Judge<'a, 'p>,
    pub(crate) threads: Threads<'a>,
    /// Room for the state being expanded, and its events.
    pub(crate) visited: (Packed, Events),
    /// The state's name for each name of the outcome last applied.
    pub ids: Vec<Id>,
    pub spare: Events,
    /// Room for the transition being taken.
    pub chain: Chain,
    /// What each record makes of each history.
    histories: FxHashMap<(HistoryId, Record), HistoryId>,
    /// The keys of states, each with a session marked, in which this role can get no answer.
    pub unanswered: FxHashSet<(Role, Vec<u8>)>,
}

impl<'a, 'p> Worker<'a, 'p> {
    pub(crate) fn new(space: &'a Space<'p>) -> Self {
        let keys = Keys::new(&space.shapes, space.options.symmetry);
        let (memo, chooser) = (Memo::new(space), Chooser::new(space));
        Self {
            space,
            memo,
            chooser,
            keys,
            judge: Judge::new(space),
            threads: Threads::new(space),
            visited: Default::default(),
            ids: Vec::new(),
            spare: Events::default(),
            chain: Chain::default(),
            histories: FxHashMap::default(),
            unanswered: FxHashSet::default(),
        }
    }

    /// A worker that is one of several.
    pub(crate) fn in_a_team(space: &'a Space<'p>) -> Self {
        let mut worker = Self::new(space);
        worker.memo.trades = space.options.memo;
        worker
    }

    /// A worker that keeps the hops and the renaming of each edge.
    pub(crate) fn recording(space: &'a Space<'p>) -> Self {
        let mut worker = Self::new(space);
        worker.memo.record = true;
        worker
    }

    /// A recording worker whose hops have every move.
    pub(crate) fn drawing(space: &'a Space<'p>) -> Self {
        let mut worker = Self::recording(space);
        worker.memo.draws = true;
        worker
    }

    /// Makes `events` every event of `state`.
    pub(crate) fn events(&mut self, state: &Packed, events: &mut Events) {
        events.clear();
        self.memo.all(state, Purpose::of(state), events);
    }

    /// Moves `state` by `outcome`, and collects what that leaves unmentioned. Names keep their
    /// numbers. `batch` is told of the collection.
    #[inline]
    pub(crate) fn apply(
        &mut self,
        outcome: &Outcome,
        at: Binding,
        state: &mut Packed,
        mut batch: Option<&mut Batch>,
    ) {
        outcome.apply(state, at, &mut self.ids);
        for name in outcome.released.iter().map(|name| self.ids[name.index()]) {
            let is_left_over =
                |fact: &Fact| matches!(fact.tag, Tag::Queue | Tag::AccessPoint | Tag::Zapper);
            if !state.component(name).iter().all(is_left_over)
                || state.mentions(name).next().is_some()
            {
                continue;
            }
            self.spare.clear();
            self.memo.collect(state, name, &mut self.spare);
            for event in &self.spare.all {
                let collected = &event.reduction.outcomes[0];
                collected.apply(state, self.spare.binding(event), &mut Vec::new());
                batch.iter_mut().for_each(|batch| batch.count(collected));
            }
        }
    }

    /// Gives `state` the rest of what `outcome` does: to its history, and to its budget of crashes.
    #[inline]
    pub(crate) fn remember(&mut self, outcome: &Outcome, state: &mut Packed) {
        let Space { program, options, shapes, .. } = self.space;
        if outcome.script.ends_in_a_crash {
            state.crashes = state.crashes.after(outcome.victim, options).unwrap_or_default();
        }
        for record in &outcome.records {
            let before = state.history;
            state.history = *self.histories.entry((before, record.clone())).or_insert_with(|| {
                let mut history = shapes.history(before);
                history.add(program, record);
                shapes.intern_history(&history)
            });
        }
    }

    /// The bound on names, which a fragment alone cannot tell.
    pub(crate) fn too_many(&self, state: &Packed) -> Option<Bound> {
        let most = self.space.options.bounds.max_actors;
        if state.ids().len() <= most {
            return None;
        }
        let mut counts = [0; 4];
        for fact in state.facts() {
            match fact.tag {
                Tag::Idle | Tag::Busy | Tag::Halted => counts[0] += 1,
                Tag::Queue => counts[1] += 1,
                Tag::AccessPoint => counts[2] += 1,
                Tag::Registration => counts[3] += 1,
                _ => {}
            }
        }
        counts.iter().any(|&count| count > most).then_some(Bound::Actors(most))
    }
}
