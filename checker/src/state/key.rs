//! The bytes by which a state is stored. Two states have the same key only if they are congruent,
//! and with symmetry reduction congruent states have the same key. Nothing is lost to hashing.

use std::ops::Range;

use maty_semantics::Labelling;

use super::packed::{HistoryId, Id, Packed, ShapeId, Tag};
use super::plain::State;
use super::shape::{Naming, Shapes};
use crate::CrashBudget;

/// The colour of the fact that singles out the first marked name.
const MARK: u64 = 1;

/// What a key needs of a shape: nearer at hand than in [`Shapes`].
#[derive(Clone, Copy)]
struct Outline {
    colour: u64,
    arity: u32,
    tag: Tag,
}

/// The outlines that have been asked for.
struct Outlines<'s> {
    shapes: &'s Shapes,
    colour: fn(&Shapes, ShapeId) -> u64,
    known: Vec<Option<Outline>>,
}

impl Outlines<'_> {
    #[inline]
    fn get(&mut self, id: ShapeId) -> Outline {
        if let Some(&Some(outline)) = self.known.get(id.index()) {
            return outline;
        }
        self.known.resize(self.known.len().max(id.index() + 1), None);
        let (shape, colour) = (self.shapes.get(id), (self.colour)(self.shapes, id));
        let outline = Outline { colour, arity: shape.arity() as u32, tag: shape.tag() };
        *self.known[id.index()].insert(outline)
    }
}

/// Makes and reads keys.
pub(crate) struct Keys<'s> {
    symmetry: bool,
    labelling: Labelling,
    /// The names of the last state written, in the order of its key, and the inverse of that.
    order: Vec<Id>,
    numbers: Vec<Option<Id>>,
    /// One component's entries: colour, shape, and where the other names are in `renamed`.
    rows: Vec<(u64, ShapeId, Range<usize>)>,
    renamed: Vec<u32>,
    outlines: Outlines<'s>,
}

impl<'s> Keys<'s> {
    pub(crate) fn new(shapes: &'s Shapes, symmetry: bool) -> Self {
        let (labelling, order, numbers, rows, renamed, known) = Default::default();
        let outlines = Outlines { shapes, colour: Shapes::fingerprint, known };
        Self { symmetry, labelling, order, numbers, rows, renamed, outlines }
    }

    /// Keys that are only to be compared. Equal code from two lines may have one fingerprint, and then
    /// congruent states may have two ordinary keys, but not two of these.
    pub(crate) fn for_comparing(shapes: &'s Shapes) -> Self {
        let mut keys = Self::new(shapes, true);
        keys.outlines.colour = Shapes::identity;
        keys
    }

    pub(crate) fn of(&mut self, state: &Packed) -> Vec<u8> {
        let mut key = Vec::new();
        self.write(state, &[], &mut key);
        key
    }

    /// What the last key written calls `name`, unless that state had no use for it.
    pub(crate) fn number_of(&self, name: Id) -> Option<Id> {
        self.numbers.get(name.index()).copied().flatten()
    }

    /// Appends the key of `state`. Each `marked` name is told apart from all others.
    pub(crate) fn write(&mut self, state: &Packed, marked: &[Id], key: &mut Vec<u8>) {
        self.number(state, marked);
        let Self { order, numbers, rows, renamed, outlines, .. } = self;
        let number = |name: &Id| numbers[name.index()].map_or(0, |number| number.0);
        put(key, state.crashes.0);
        put(key, state.history.0);
        put(key, marked.len() as u32);
        marked.iter().for_each(|name| put(key, number(name)));
        for &owner in &*order {
            let component = state.component(owner);
            put(key, component.len() as u32);
            // The head has its place, and a lone entry needs no sorting.
            let placed = match component {
                [first, _] if first.tag.is_head() => 2,
                [first, rest @ ..] => usize::from(first.tag.is_head() || rest.is_empty()),
                [] => 0,
            };
            for &fact in &component[..placed] {
                put(key, fact.shape.0);
                state.names(fact)[1..].iter().for_each(|name| put(key, number(name)));
            }
            if placed == component.len() {
                continue;
            }
            rows.clear();
            renamed.clear();
            for &fact in &component[placed..] {
                let start = renamed.len();
                renamed.extend(state.names(fact)[1..].iter().map(number));
                let colour = outlines.get(fact.shape).colour;
                rows.push((colour, fact.shape, start..renamed.len()));
            }
            rows.sort_unstable_by(|a, b| {
                a.0.cmp(&b.0).then_with(|| renamed[a.2.clone()].cmp(&renamed[b.2.clone()]))
            });
            for (_, shape, names) in rows.drain(..) {
                put(key, shape.0);
                renamed[names].iter().for_each(|&name| put(key, name));
            }
        }
    }

    /// Orders the names in use: canonically, or else as they were made.
    fn number(&mut self, state: &Packed, marked: &[Id]) {
        self.order.clear();
        self.numbers.clear();
        self.numbers.resize(state.ids().len(), None);
        if self.symmetry {
            self.labelling.clear();
            for fact in state.facts() {
                let colour = self.outlines.get(fact.shape).colour;
                self.renamed.clear();
                self.renamed.extend(state.names(fact).iter().map(|name| name.0));
                self.labelling.add(colour, &self.renamed);
            }
            (MARK..).zip(marked).for_each(|(colour, name)| self.labelling.add(colour, &[name.0]));
            self.order.extend(self.labelling.order().iter().copied().map(Id));
        } else {
            for &name in state.facts().flat_map(|fact| state.names(fact)).chain(marked) {
                self.numbers[name.index()] = Some(name);
            }
            self.order.extend(self.numbers.iter().flatten());
        }
        for (number, name) in (0..).zip(&self.order) {
            self.numbers[name.index()] = Some(Id(number));
        }
    }

    /// Makes `state` the one that has `key`, and returns its marked names.
    pub(crate) fn read(&mut self, mut key: &[u8], state: &mut Packed) -> Vec<Id> {
        state.clear();
        state.crashes = CrashBudget(take_wide(&mut key));
        state.history = HistoryId(take(&mut key));
        let marked = (0..take(&mut key)).map(|_| Id(take(&mut key))).collect();
        while !key.is_empty() {
            let owner = state.fresh();
            state.reopen(owner, |_| false);
            for _ in 0..take(&mut key) {
                let shape = ShapeId(take(&mut key));
                let Outline { arity, tag, .. } = self.outlines.get(shape);
                let names = (0..arity).map(|at| if at == 0 { owner } else { Id(take(&mut key)) });
                state.push(shape, tag, names);
            }
        }
        marked
    }
}

/// Seven bits a byte, lowest first.
#[inline]
fn put(key: &mut Vec<u8>, word: impl Into<u64>) {
    let mut word = word.into();
    while word >= 0x80 {
        key.push(word as u8 | 0x80);
        word >>= 7;
    }
    key.push(word as u8);
}

#[inline]
fn take(key: &mut &[u8]) -> u32 {
    take_wide(key) as u32
}

#[inline]
fn take_wide(key: &mut &[u8]) -> u64 {
    let (mut word, mut shift) = (0, 0);
    while let Some(&byte) = key.split_off_first() {
        word |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
        shift += 7;
    }
    word
}

impl State {
    /// The one representative of the states that are this one, collected and renamed.
    #[must_use]
    pub fn canonical(&self) -> Self {
        let shapes = Shapes::default();
        let (mut keys, (mut packed, _)) = (Keys::new(&shapes, true), shapes.pack(&self.collect()));
        let key = keys.of(&packed);
        keys.read(&key, &mut packed);
        Naming::default().unpack(&packed, &shapes)
    }
}
