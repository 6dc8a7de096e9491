//! The graph that liveness is judged on.
//!
//! A state has a *slot* for the whole of it, and one for each actor that some `leadsto … for` is
//! about. An edge takes each slot to a slot of its target, unless that actor crashes. If two like
//! clients swap their numbers on an edge, so do their slots:
//!
//! ```text
//! state 7  whole   client 1 (waits)   client 2 (holds the lock)
//!            │            ╲               ╱
//! state 9  whole   client 1 (is free) client 2 (waits)
//! ```

use std::ops::Range;
use std::rc::Rc;

use maty_syntax::core::{Condition, Form, Value};
use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, Edge};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::turns::{Atomicity, Turns};
use crate::audit::{Audited, Opinion, audit};
use crate::por::ActorEffect;
use crate::properties::Doubt;
use crate::search::{Batch, Block, Driver, Note, Sights, Worker, rationed};
use crate::space::Space;
use crate::state::{Id, Packed, StateId, Store};
use crate::watch::Phase;
use crate::{Bound, Observer, Progress, State};

/// A walk ends when it has met this many more old states of its own than new ones.
const PATIENCE: usize = 256;
/// The most edges in one walk.
const LONGEST_WALK: usize = 4096;

/// The number of a slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Slot(u32);

impl Slot {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What one property makes of one slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    /// The slot is not for this property, or its blocks could not be evaluated.
    Unknown,
    /// The state is not at rest, or the thread of the slot's actor spins.
    Unjudged,
    Judged {
        premise: bool,
        claim: bool,
    },
}

/// A state that has been expanded.
pub(super) struct Vertex {
    /// If it is at rest, the observers that see something.
    pub sights: Option<Sights>,
    /// Whether a run may stop here.
    pub stops: bool,
    slots: Range<u32>,
    /// They are not all in one vector, since that would need twice its size to grow.
    arrows: Box<[Arrow]>,
}

/// An edge to a stored state.
struct Arrow {
    /// Its place among the edges of its source.
    place: u32,
    to: StateId,
    /// Whether it injects a crash.
    crashes: bool,
    /// What the target calls the actor of each slot.
    actors: Rc<[Option<Id>]>,
}

/// What a worker has found of one state.
struct Expansion {
    id: StateId,
    sights: Option<Sights>,
    stops: bool,
    edges: Range<usize>,
    /// The actor of each slot but the first, and the mark of each slot for each property.
    actors: Vec<Id>,
    marks: Vec<Result<Mark, Doubt>>,
}

pub(super) struct Graph<'a, 'p> {
    pub space: &'a Space<'p>,
    pub atomicity: Atomicity,
    pub store: Store,
    /// The bounds that have kept some state out.
    pub bounds: Vec<Bound>,
    /// What events did that the reduction had assumed they would not.
    pub surprises: Vec<ActorEffect>,
    vertices: Vec<Option<Vertex>>,
    arrow_count: usize,
    slots: Vec<(StateId, Option<Id>)>,
    /// For each slot, for each property.
    marks: Vec<Mark>,
    doubts: FxHashMap<usize, Doubt>,
    /// The slot of the state at which each of those arose.
    doubted_at: FxHashMap<usize, Slot>,
    /// Few edges differ in what they do to the slots, so they share it.
    shared: FxHashSet<Rc<[Option<Id>]>>,
    driver: Driver<'a, 'p>,
}

impl<'a, 'p> Graph<'a, 'p> {
    fn new(space: &'a Space<'p>, atomicity: Atomicity) -> Self {
        Self {
            space,
            atomicity,
            store: Store::default(),
            bounds: Vec::new(),
            surprises: Vec::new(),
            vertices: Vec::new(),
            arrow_count: 0,
            slots: Vec::new(),
            marks: Vec::new(),
            doubts: FxHashMap::default(),
            doubted_at: FxHashMap::default(),
            shared: FxHashSet::default(),
            driver: Driver::new(space),
        }
    }

    pub(super) fn beginning_at(space: &'a Space<'p>, start: &State) -> Self {
        let (mut graph, (mut packed, _)) =
            (Self::new(space, Atomicity::Atomic), space.shapes.pack(start));
        packed.crashes = space.options.crash_budget();
        let key = graph.driver.worker.keys.of(&packed);
        graph.root(&key);
        graph
    }

    /// The whole graph from the states of `entries` under another atomicity, and what it calls them.
    pub(super) fn continued(&self, atomicity: Atomicity, entries: &[Slot]) -> (Self, Vec<Slot>) {
        let mut graph = Self::new(self.space, atomicity);
        let roots = entries.iter().map(|&entry| graph.root(self.store.key(self.state(entry))));
        let roots = Vec::from_iter(roots);
        graph.expand(&Vec::from_iter((0..graph.store.len() as u32).map(StateId)));
        graph.grow(usize::MAX, &mut ());
        let own = |(&root, &entry)| graph.slot(root, self.actor(entry));
        let entries = roots.iter().zip(entries).map_while(own).collect();
        (graph, entries)
    }

    fn root(&mut self, key: &[u8]) -> StateId {
        let (hash, own) = (Store::hash(key), StateId(self.store.len() as u32));
        self.store.find(hash, key).unwrap_or_else(|| self.store.insert(hash, key, own, 0))
    }

    pub(super) fn size(&self) -> usize {
        self.store.len()
    }

    /// Whether nothing has been kept out of it, once it will grow no more.
    pub(super) fn is_whole(&self) -> bool {
        self.bounds.is_empty() && self.surprises.is_empty()
    }

    /// Audits the states that it has expanded, for the properties at the `open` places.
    pub(super) fn audit(&mut self, open: &[usize]) -> Opinion {
        let (states, is_whole) = ((&self.store, self.driver.expanded), self.is_whole());
        audit(&mut self.driver.worker, states, Audited::Liveness(open), is_whole)
    }

    pub(super) fn is_stopped(&mut self) -> bool {
        let alarm = self.space.watch.alarm();
        alarm.into_iter().for_each(|bound| self.meet(bound));
        alarm.is_some() || self.bounds.iter().any(|bound| matches!(bound, Bound::States(_)))
    }

    fn meet(&mut self, bound: Bound) {
        if !self.bounds.contains(&bound) {
            self.bounds.push(bound);
        }
    }

    /// Expands states in order until it has `size` of them. Returns whether it will never have more.
    pub(super) fn grow(&mut self, size: usize, observer: &mut dyn Observer) -> bool {
        while self.driver.expanded < self.size() && !self.is_stopped() {
            if self.size() >= size {
                return false;
            }
            let round = self.driver.next_round(self.store.len());
            self.expand(&round);
            let depth = self.store.depth(round[round.len() - 1]) as usize;
            let (states, transitions) = (self.size(), self.arrow_count);
            observer.progress(Progress {
                states,
                frontier: states - self.driver.expanded,
                transitions,
                depth,
            });
        }
        true
    }

    /// Expands the states along one random run.
    pub(super) fn walk(&mut self, random: &mut ChaCha8Rng) {
        let (mut id, mut own) = (StateId::START, FxHashSet::default());
        // Nothing is known of how long a run is.
        let odds = if !self.space.options.crash_budget().is_spent() {
            2 << random.random_range(0..7)
        } else {
            1
        };
        for length in 0..LONGEST_WALK {
            own.insert(id);
            if length > 2 * own.len() + PATIENCE || self.is_stopped() {
                return;
            }
            self.expand(&[id]);
            let arrows = self.vertex(id).map_or(&[][..], |own| &own.arrows);
            let arrows = rationed(arrows.iter().partition(|arrow| arrow.crashes), odds, random);
            let Some(arrow) = arrows.choose(random) else { return };
            id = arrow.to;
        }
    }

    fn expand(&mut self, ids: &[StateId]) {
        let ids = Vec::from_iter(ids.iter().copied().filter(|&id| self.vertex(id).is_none()));
        let (space, store, atomicity) = (self.space, &self.store, self.atomicity);
        let doubts = &self.doubts;
        let job = |worker: &mut Worker, ids: &[StateId]| {
            let (mut batch, mut doubts) = (Batch::default(), doubts.clone());
            let expansion = |&id: &StateId| {
                let turns = worker.turns(id, store, atomicity, &mut batch);
                let actors = subjects(space, &turns.state);
                let sights = turns.is_at_rest.then(|| {
                    worker.judge.look(&turns.state);
                    worker.judge.sights()
                });
                let marks = marks(worker, space, &turns, &actors, &mut doubts);
                Expansion { id, sights, stops: turns.stops, edges: turns.edges, actors, marks }
            };
            (Vec::from_iter(ids.iter().map(expansion)), batch)
        };
        let done = self.driver.expand(&ids, job);
        // An alarm leaves out edges, and the others would not have their places.
        if let Some(bound) = space.watch.alarm() {
            return self.meet(bound);
        }
        for (expansions, batch) in &done {
            for (_, note) in &batch.notes {
                if let Note::Bound(bound) = *note {
                    self.meet(bound);
                }
            }
            self.surprises.extend_from_slice(&batch.surprises);
            expansions.iter().for_each(|expansion| self.take(expansion, batch));
        }
    }

    fn take(&mut self, expansion: &Expansion, batch: &Batch) {
        let &Expansion { id, sights, stops, ref actors, .. } = expansion;
        let (first_slot, mut arrows) = (self.slots.len() as u32, Vec::new());
        self.slots.push((id, None));
        self.slots.extend(actors.iter().map(|&a| (id, Some(a))));
        let places = (0..self.space.program.properties.len()).cycle();
        for (place, mark) in places.zip(&expansion.marks) {
            if let Err(doubt) = *mark {
                self.doubts.entry(place).or_insert(doubt);
                self.doubted_at.entry(place).or_insert(Slot(first_slot));
            }
            let is_open = !self.doubts.contains_key(&place);
            self.marks.push(mark.ok().filter(|_| is_open).unwrap_or(Mark::Unknown));
        }
        for (place, edge) in (0..).zip(&batch.edges[expansion.edges.clone()]) {
            let to = match batch.admit(edge, 1, &mut self.store, &self.space.options.bounds) {
                Ok(Some(to)) => to,
                Ok(None) => continue,
                Err(bound) => {
                    self.meet(bound);
                    continue;
                }
            };
            let renamed = Vec::from_iter(actors.iter().map(|a| edge.renaming[a.index()]));
            let actors = self.shared.get(&renamed[..]).cloned().unwrap_or_else(|| {
                let new = Rc::<[Option<Id>]>::from(renamed);
                self.shared.insert(new.clone());
                new
            });
            arrows.push(Arrow { place, to, crashes: edge.crashes, actors });
        }
        let (slots, arrows) = (first_slot..self.slots.len() as u32, Box::<[_]>::from(arrows));
        self.arrow_count += arrows.len();
        self.vertices.resize_with(self.store.len(), || None);
        self.vertices[id.index()] = Some(Vertex { sights, stops, slots, arrows });
    }

    pub(super) fn vertex(&self, id: StateId) -> Option<&Vertex> {
        self.vertices.get(id.index())?.as_ref()
    }

    /// It is taken to have one if the budget leaves no room to tell.
    pub(super) fn may_have_a_cycle(&self) -> bool {
        let watch = &self.space.watch;
        let size = self.arrow_count * size_of::<Edge<()>>();
        let edges = (0..).zip(&self.vertices).flat_map(|(from, vertex)| {
            let arrows = vertex.iter().flat_map(|vertex| &vertex.arrows);
            arrows.map(move |arrow| (from, arrow.to.0))
        });
        watch.during(Phase::Replay, || {
            if watch.alarm_before(size).is_some() {
                return true;
            }
            let (mut plain, goes_on) =
                (DiGraph::<(), ()>::with_capacity(0, self.arrow_count), watch.goes_on());
            plain.extend_with_edges(edges.take_while(|_| goes_on()));
            watch.alarm().is_some() || toposort(&plain, None).is_err()
        })
    }

    pub(super) fn slot_count(&self) -> usize {
        self.slots.len()
    }

    pub(super) fn state(&self, slot: Slot) -> StateId {
        self.slots[slot.index()].0
    }

    pub(super) fn actor(&self, slot: Slot) -> Option<Id> {
        self.slots[slot.index()].1
    }

    /// If the state of `slot` is at rest, the observers that see something there.
    pub(super) fn sights(&self, slot: Slot) -> Option<Sights> {
        self.vertex(self.state(slot))?.sights
    }

    pub(super) fn observers_of(&self, condition: &Condition) -> Sights {
        self.driver.worker.judge.observers_of(condition)
    }

    /// Every slot of the state of `slot`.
    pub(super) fn slots_beside(&self, slot: Slot) -> impl Iterator<Item = Slot> {
        self.vertex(self.state(slot)).into_iter().flat_map(|own| own.slots.clone().map(Slot))
    }

    pub(super) fn slot(&self, id: StateId, actor: Option<Id>) -> Option<Slot> {
        self.vertex(id)?.slots.clone().map(Slot).find(|&slot| self.actor(slot) == actor)
    }

    /// Where each edge takes `slot`, with the place of that edge.
    pub(super) fn successors(&self, slot: Slot) -> impl Iterator<Item = (u32, Slot)> {
        self.vertex(self.state(slot)).into_iter().flat_map(move |vertex| {
            let own = (slot.0 - vertex.slots.start).checked_sub(1);
            vertex.arrows.iter().filter_map(move |arrow| {
                let actor = own.map_or(Some(None), |own| arrow.actors[own as usize].map(Some))?;
                Some((arrow.place, self.slot(arrow.to, actor)?))
            })
        })
    }

    /// The edges by which `id` was first reached, each as its source and its place there.
    pub(super) fn path(&self, mut id: StateId) -> Vec<(StateId, u32)> {
        let mut path = Vec::new();
        while let from = self.store.parent(id)
            && let Some(vertex) = self.vertex(from).filter(|_| from != id)
        {
            let arrow = vertex.arrows.iter().find(|arrow| arrow.to == id);
            path.extend(arrow.map(|arrow| (from, arrow.place)));
            id = from;
        }
        path.reverse();
        path
    }

    pub(super) fn mark(&self, slot: Slot, place: usize) -> Mark {
        self.marks[slot.index() * self.space.program.properties.len() + place]
    }

    /// Whether an obligation to the property at `place` stays unmet at `slot`.
    pub(super) fn is_unmet(&self, slot: Slot, place: usize) -> bool {
        match self.mark(slot, place) {
            Mark::Unjudged => true,
            Mark::Judged { claim, .. } => !claim && self.atomicity == Atomicity::Atomic,
            Mark::Unknown => false,
        }
    }

    fn premises(&self, place: usize) -> impl Iterator<Item = Slot> {
        let slots = (0..self.slots.len() as u32).map(Slot);
        slots.filter(move |&slot| {
            matches!(self.mark(slot, place), Mark::Judged { premise: true, .. })
        })
    }

    pub(super) fn has_premise(&self, place: usize) -> bool {
        self.premises(place).next().is_some()
    }

    /// The slots at which an obligation to the property at `place` arises, nearest first.
    pub(super) fn origins(&self, place: usize) -> Vec<Slot> {
        let has_no_premise = self.space.program.properties[place].premise.is_none();
        let start = self.slot(StateId::START, None).filter(|_| has_no_premise);
        start.into_iter().chain(self.premises(place)).collect()
    }

    pub(super) fn doubt(&self, place: usize) -> Option<(Doubt, Slot)> {
        Some((*self.doubts.get(&place)?, self.doubted_at[&place]))
    }
}

/// The actors of `state` that some property is about.
fn subjects(space: &Space, state: &Packed) -> Vec<Id> {
    let kinds = Vec::from_iter(space.program.properties.iter().filter_map(|own| own.subject()));
    let is_subject = |&a: &Id| space.actor(state, a).is_some_and(|(kind, _)| kinds.contains(&kind));
    state.ids().filter(|_| !kinds.is_empty()).filter(is_subject).collect()
}

/// The mark of each slot for each property, in the state that the judge has last looked at if that is
/// at rest. A property that is in `doubts` is not tried again.
fn marks(
    worker: &mut Worker,
    space: &Space,
    Turns { state, is_at_rest, .. }: &Turns,
    actors: &[Id],
    doubts: &mut FxHashMap<usize, Doubt>,
) -> Vec<Result<Mark, Doubt>> {
    let mut marks = Vec::new();
    for actor in [None].into_iter().chain(actors.iter().map(|&a| space.actor(state, a))) {
        let (kind, own): (_, Option<Option<&Value>>) = actor.unzip();
        for (place, property) in space.program.properties.iter().enumerate() {
            let mut truth = |block| worker.judge.truth(block, own.flatten());
            let mark = match doubts.get(&place) {
                _ if !property.form.is_liveness() || property.subject() != kind => {
                    Ok(Mark::Unknown)
                }
                Some(&doubt) => Err(doubt),
                None if !is_at_rest || own == Some(None) => Ok(Mark::Unjudged),
                // Once its claim is false, `eventually always` is owed it again, as after a premise.
                None if property.form == Form::EventuallyAlways => {
                    truth(Block::Claim(place)).map(|claim| Mark::Judged { premise: !claim, claim })
                }
                None => truth(Block::Premise(place)).and_then(|premise| {
                    Ok(Mark::Judged { premise, claim: truth(Block::Claim(place))? })
                }),
            };
            doubts.extend(mark.err().map(|doubt| (place, doubt)));
            marks.push(mark);
        }
    }
    marks
}
