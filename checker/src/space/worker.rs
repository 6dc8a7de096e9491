//! One thread's means of moving states.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::batch::{Batch, Edge, Hop, Note, Target};
use super::event::{Event, Events};
use super::hangs::Threads;
use super::judge::Judge;
use super::memo::Memo;
use super::order::Chooser;
use super::outcome::{Binding, Outcome};
use super::packed::{Fact, Snapshot, Tag};
use super::reduce::Purpose;
use super::{Id, Keys, Packed, Space, Store};
use crate::Bound;

/// The most events, and the most runs of threads, in one transition.
const MAX_EVENTS: u32 = 64;
const MAX_THREADS: u32 = 4096;
/// In an actor with more facts than this, only the handlers of stirred sessions are tried again.
const FEW_FACTS: usize = 4;

pub(crate) struct Worker<'a, 'p> {
    pub(super) space: &'a Space<'p>,
    pub(super) memo: Memo<'a, 'p>,
    pub(super) chooser: Chooser<'a, 'p>,
    pub(crate) keys: Keys<'a>,
    pub(crate) judge: Judge<'a, 'p>,
    pub(super) threads: Threads<'a>,
    /// Room for the state being expanded, and its events.
    pub(super) visited: (Packed, Events),
    course: Course,
    /// The state's name for each name of the outcome last applied.
    ids: Vec<Id>,
    spare: Events,
}

/// A transition, as far as it has got.
#[derive(Default)]
struct Course {
    state: Packed,
    /// The actors whose threads may run, and the other components that may have a step.
    running: VecDeque<Id>,
    woken: VecDeque<Id>,
    /// The sessions whose queues have changed.
    stirred: Vec<Id>,
    /// The handlers that were ready, in actors with many facts. Each try runs one, so there is no second.
    tried: Vec<Fact>,
    has_a_crash: bool,
    hops: Vec<Hop>,
    found: Events,
}

impl Course {
    #[inline]
    fn wake(&mut self, owner: Id, space: &Space) {
        let queue = match self.state.head(owner).map(|head| head.tag) {
            Some(Tag::Busy) => &mut self.running,
            Some(tag) if space.options.partial_order && (tag != Tag::Queue || space.can_fail) => {
                &mut self.woken
            }
            _ => return,
        };
        if !queue.contains(&owner) {
            queue.push_back(owner);
        }
    }
}

impl<'a, 'p> Worker<'a, 'p> {
    pub(crate) fn new(space: &'a Space<'p>) -> Self {
        let (visited, course, ids, spare) = Default::default();
        let keys = Keys::new(&space.shapes, space.options.symmetry);
        let (memo, chooser) = (Memo::new(space), Chooser::new(space));
        Self {
            space,
            memo,
            chooser,
            keys,
            judge: Judge::new(space),
            threads: Threads::new(space),
            visited,
            course,
            ids,
            spare,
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

    /// Makes `events` every event of `state`.
    pub(crate) fn events(&mut self, state: &Packed, events: &mut Events) {
        events.clear();
        self.memo.all(state, purpose(state), events);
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

    /// Takes `first` from `source`, and then what may go first and has one outcome. That is looked
    /// for in the `pending` sources and in what the steps change.
    pub(super) fn transition(
        &mut self,
        source: &Packed,
        events: &Events,
        first: (&Event, &Outcome),
        pending: &[Fact],
        store: &Store,
        batch: &mut Batch,
    ) -> Edge {
        let (mut course, (event, outcome)) = (std::mem::take(&mut self.course), first);
        course.state.copy(source);
        course.running.clear();
        course.woken.clear();
        course.stirred.clear();
        course.tried.clear();
        course.has_a_crash = false;
        for &fact in pending {
            course.wake(source.owner(fact), self.space);
            course.stirred.extend((fact.tag == Tag::Handler).then(|| source.subject(fact)));
        }
        self.take(&mut course, event, outcome, events.binding(event), batch);
        // With nothing to interleave, each event is a transition of its own.
        let most = if events.all.len() > 1 { MAX_EVENTS } else { 1 };
        let events = if outcome.abandoned { 1 } else { self.go_on(&mut course, most, batch) };
        let to = if outcome.abandoned || (course.has_a_crash && self.space.skips_crashes()) {
            Target::Abandoned
        } else {
            self.arrive(&course.state, store, batch)
        };
        let names = course.state.ids().filter(|_| self.memo.record);
        let renaming = names.map(|name| self.keys.number_of(name)).collect();
        let hops = std::mem::take(&mut course.hops);
        self.course = course;
        let crashes = outcome.script.ends_in_a_crash;
        Edge { from: batch.from, to, events, crashes, hops, renaming }
    }

    /// Runs each thread as far as a choice, before any further event. Returns the count of events.
    fn go_on(&mut self, course: &mut Course, most: u32, batch: &mut Batch) -> u32 {
        let (mut events, mut threads, mut found) = (1, 0, std::mem::take(&mut course.found));
        // Threads that each spawn many would otherwise make millions before the state is measured.
        while course.running.len() <= self.space.options.bounds.max_actors {
            let (owner, count) = match course.running.pop_front() {
                Some(a) if threads < MAX_THREADS => (Some(a), &mut threads),
                _ => (course.woken.pop_front().filter(|_| events < most), &mut events),
            };
            let Some(owner) = owner else { break };
            if self.find_next(course, owner, &mut found) {
                *count += 1;
                let event = &found.all[0];
                self.take(course, event, &event.reduction.outcomes[0], found.binding(event), batch);
            }
        }
        course.found = found;
        events
    }

    /// Whether `owner` has an event that may go first, with one outcome. That is first in `found`.
    #[inline]
    fn find_next(&mut self, course: &mut Course, owner: Id, found: &mut Events) -> bool {
        let (state, space) = (&course.state, self.space);
        let (component, purpose, reorders) =
            (state.component(owner), purpose(state), space.reorders(state));
        component.iter().any(|&source| {
            let is_one_of_many = source.tag == Tag::Handler && component.len() > FEW_FACTS;
            let is_worth_trying = match source.tag {
                Tag::Busy | Tag::Queue | Tag::Registration => true,
                _ if is_one_of_many => {
                    reorders
                        && course.stirred.contains(&state.subject(source))
                        && !course.tried.contains(&source)
                }
                _ => reorders,
            };
            if !is_worth_trying {
                return false;
            }
            found.clear();
            self.memo.offer(state, source, purpose, found);
            let Some(event) = found.all.first() else { return false };
            course.tried.extend(is_one_of_many.then_some(source));
            let is_enabled = |other: Fact| {
                self.spare.clear();
                self.memo.offer(state, other, purpose, &mut self.spare);
                !self.spare.all.is_empty()
            };
            matches!(&event.reduction.outcomes[..], [only] if only.bound.is_none())
                && (event.reduction.independent
                    || reorders
                        && !event.chooses()
                        && (self.chooser.has_standing_offers(state, found, event)
                            || self.chooser.grow(state, found, source, 1, is_enabled).is_some()))
        })
    }

    /// Moves the course by `outcome`, and wakes what may now have a step that goes first.
    #[inline]
    fn take(
        &mut self,
        course: &mut Course,
        event: &Event,
        outcome: &Outcome,
        at: Binding,
        batch: &mut Batch,
    ) {
        let noted = batch.notes.len();
        batch.count(outcome);
        course.has_a_crash |= outcome.has_a_crash;
        if let Some(conduct) = &event.reduction.conduct {
            conduct.note_surprises(&self.chooser.knowledge, &mut batch.surprises);
        }
        self.apply(outcome, at, &mut course.state, Some(batch));
        outcome.changed().for_each(|owner| course.wake(self.ids[owner.index()], self.space));
        if self.space.options.partial_order {
            for name in outcome.stirred.iter().map(|name| self.ids[name.index()]) {
                let state = &course.state;
                let waiting: SmallVec<[Id; 4]> =
                    state.mentions(name).map(|fact| state.owner(fact)).collect();
                waiting.into_iter().for_each(|owner| course.wake(owner, self.space));
                if !course.stirred.contains(&name) {
                    course.stirred.push(name);
                }
            }
        }
        if self.memo.record {
            let fault = |(_, note): &(_, Note)| {
                if let Note::Fault(kind) = *note { Some(kind) } else { None }
            };
            let mut rename = |name: maty_syntax::Name| self.ids[name.index() as usize].0;
            course.hops.push(Hop {
                redex: at.redex(&event.reduction),
                script: outcome.script,
                faults: batch.notes[noted..].iter().filter_map(fault).collect(),
                arithmetic: outcome.arithmetic.clone(),
                moves: outcome.moves.iter().map(|step| step.rename(&mut rename)).collect(),
                after: Snapshot::of(&course.state),
            });
        }
    }

    /// Looks `state` up in the store.
    fn arrive(&mut self, state: &Packed, store: &Store, batch: &mut Batch) -> Target {
        let alarm =
            || batch.edges.len().is_multiple_of(64).then(|| self.space.watch.alarm()).flatten();
        if let Some(bound) = self.too_many(state).or_else(alarm) {
            batch.note(Note::Bound(bound));
            return Target::Abandoned;
        }
        batch.work += state.ids().len();
        let start = batch.keys.len();
        self.keys.write(state, &[], &mut batch.keys);
        let hash = Store::hash(&batch.keys[start..]);
        let Some(id) = store.find(hash, &batch.keys[start..]) else {
            return Target::New(hash, start..batch.keys.len());
        };
        batch.keys.truncate(start);
        Target::Stored(id)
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

fn purpose(state: &Packed) -> Purpose {
    if state.crashes > 0 { Purpose::SearchWithCrashes } else { Purpose::Search }
}
