//! The truth of the blocks of declared properties in packed states.
//!
//! A shape always gives an observer the same sightings, and a block always makes the same of what
//! its observers see. So the rules evaluate a block once for each view, however many states have it.

use maty_semantics::Part;
use maty_syntax::core::{Condition, Observer, Value};
use maty_syntax::{ActorKind, Extension, Threshold};
use rustc_hash::FxHashMap;

use crate::History;
use crate::properties::{
    Doubt, Evaluator, Truth, distinct_observers, gather, memories, nameless, sightings,
};
use crate::space::Space;
use crate::state::{HistoryId, Id, Packed, ShapeId, Tag};

/// A judge with more words than this in its views starts afresh.
const CAPACITY: Threshold = Threshold::new(1 << 22, 4);

/// The number of a value that has been seen.
type Item = u32;

/// What the observers see of one shape, each by its place. It cannot tell if there is no item.
type Sightings = Box<[(usize, Option<Item>)]>;

/// A set of observers, with a bit for each. The last bit stands for all that have none of their own.
pub(crate) type Sights = u64;

/// One of the two blocks of the property at some place in the program.
#[derive(Clone, Copy)]
pub(crate) enum Block {
    Premise(usize),
    Claim(usize),
}

pub(crate) struct Judge<'a, 'p> {
    space: &'a Space<'p>,
    observers: Vec<Observer>,
    values: Vec<Value>,
    items: FxHashMap<Value, Item>,
    shapes: Vec<Option<Sightings>>,
    histories: FxHashMap<HistoryId, Sightings>,
    /// The history of the state last looked at, if the update of some ghost went wrong in it.
    spoilt: Option<History>,
    /// What each observer sees of the state last looked at.
    seen: Vec<Vec<Option<Item>>>,
    /// A view is a block and, for each of its observers, the count of its items and then those.
    view: Vec<u32>,
    truths: FxHashMap<Box<[u32]>, Truth>,
    words: usize,
}

impl<'a, 'p> Judge<'a, 'p> {
    pub(crate) fn new(space: &'a Space<'p>) -> Self {
        let observers = distinct_observers(space.program);
        Self {
            space,
            seen: vec![Vec::new(); observers.len()],
            observers,
            values: Vec::new(),
            items: FxHashMap::default(),
            shapes: Vec::new(),
            histories: FxHashMap::default(),
            spoilt: None,
            view: Vec::new(),
            truths: FxHashMap::default(),
            words: 0,
        }
    }

    fn item(&mut self, value: &Value) -> Item {
        *self.items.entry(value.clone()).or_insert_with(|| {
            self.values.push(value.clone());
            self.values.len() as Item - 1
        })
    }

    /// Has every observer look at `state`, which is at rest.
    pub(crate) fn look(&mut self, state: &Packed) {
        if self.words > CAPACITY.get() {
            *self = Self::new(self.space);
        }
        self.seen.iter_mut().for_each(Vec::clear);
        for fact in state.facts().filter(|fact| fact.tag.is_head() || fact.tag == Tag::Down) {
            if self.shapes.get(fact.shape.index()).is_none_or(Option::is_none) {
                self.meet(fact.shape);
            }
            for &(observer, item) in self.shapes[fact.shape.index()].iter().flatten() {
                self.seen[observer].push(item);
            }
        }
        if self.space.program.extensions.has(Extension::Modelling) {
            self.recall(state.history);
        }
        self.seen.iter_mut().for_each(|items| items.sort_unstable());
    }

    /// Has every observer look at a history too.
    fn recall(&mut self, id: HistoryId) {
        let history = self.space.shapes.history(id);
        if !self.histories.contains_key(&id) {
            let mut all = Vec::new();
            for place in 0..self.observers.len() {
                let seen = memories(self.space.program, self.observers[place], &history);
                all.extend(seen.iter().map(|value| (place, Some(self.item(value)))));
            }
            self.words += all.len();
            self.histories.insert(id, all.into());
        }
        for &(observer, item) in &self.histories[&id] {
            self.seen[observer].push(item);
        }
        self.spoilt = (!history.doubts.is_empty()).then_some(history);
    }

    /// What `observer` sees of the state last looked at.
    pub(crate) fn value(&self, observer: Observer) -> Option<Value> {
        let place = self.observers.iter().position(|&known| known == observer)?;
        let seen = self.seen[place].iter().map(|&item| Some(self.values[item? as usize].clone()));
        gather(self.space.program, observer, seen.collect::<Option<_>>()?)
    }

    /// The observers that see something in the state last looked at.
    pub(crate) fn sights(&self) -> Sights {
        self.those(|place| !self.seen[place].is_empty())
    }

    /// The observers of `condition`.
    pub(crate) fn observers_of(&self, condition: &Condition) -> Sights {
        self.those(|place| condition.observers.contains(&self.observers[place]))
    }

    /// Whether `condition` has observers, and none sees anything in the state last looked at.
    pub(crate) fn is_blank(&self, condition: &Condition) -> bool {
        !condition.observers.is_empty() && self.sights() & self.observers_of(condition) == 0
    }

    fn those(&self, wanted: impl Fn(usize) -> bool) -> Sights {
        let places = (0..self.observers.len()).filter(|&place| wanted(place));
        places.fold(0, |sights, place| sights | 1 << place.min(Sights::BITS as usize - 1))
    }

    #[cold]
    fn meet(&mut self, id: ShapeId) {
        let (shape, mut all) = (self.space.shapes.get(id), Vec::new());
        let protocol = shape.typing.as_ref().map(|typing| typing.protocol);
        for place in 0..self.observers.len() {
            match sightings(self.space.program, self.observers[place], &shape.part, protocol) {
                Some(seen) => all.extend(seen.iter().map(|value| (place, Some(self.item(value))))),
                None => all.push((place, None)),
            }
        }
        self.words += all.len();
        self.shapes.resize(self.shapes.len().max(id.index() + 1), None);
        self.shapes[id.index()] = Some(all.into());
    }

    /// The truth of `block` in the state last looked at, where its subject has the state `own`.
    pub(crate) fn truth(&mut self, block: Block, own: Option<&Value>) -> Truth {
        let properties = &self.space.program.properties;
        let (number, condition) = match block {
            Block::Premise(place) => (2 * place, properties[place].premise.as_ref()),
            Block::Claim(place) => (2 * place + 1, Some(&properties[place].claim)),
        };
        let Some(condition) = condition else { return Ok(false) };
        let evaluator = Evaluator::new(self.space.program, &self.space.options);
        if let Some(truth) = self.spoilt.as_ref().and_then(|it| evaluator.spoilt(it, condition)) {
            return truth;
        }
        let own = own.map(|state| self.item(&nameless(state)));
        self.view.clear();
        self.view.push(number as u32);
        for observer in &condition.observers {
            let place = self.observers.iter().position(|known| known == observer);
            let items = place.map_or(std::slice::from_ref(&own), |place| &self.seen[place]);
            self.view.push(items.len() as u32);
            for item in items {
                self.view.push(item.ok_or(Doubt::IllTyped)?);
            }
        }
        if let Some(&truth) = self.truths.get(&self.view[..]) {
            return truth;
        }
        let truth = self.evaluate(condition);
        self.words += self.view.len();
        self.truths.insert(self.view[..].into(), truth);
        truth
    }

    #[cold]
    fn evaluate(&self, condition: &Condition) -> Truth {
        let (Space { program, options, watch, .. }, mut rest) = (self.space, &self.view[1..]);
        let value = |&observer: &Observer| {
            let count = *rest.split_off_first()? as usize;
            let items = rest.split_off(..count)?.iter();
            gather(
                program,
                observer,
                items.map(|&item| self.values[item as usize].clone()).collect(),
            )
        };
        let seen = condition.observers.iter().map(value).collect();
        let mut evaluator = Evaluator::new(program, options).watched(watch);
        evaluator.is_fast = self.space.evaluates();
        evaluator.apply(condition, seen)
    }
}

impl Space<'_> {
    /// The kind of `a`, with its state if it is idle.
    pub(crate) fn actor(&self, state: &Packed, a: Id) -> Option<(ActorKind, Option<&Value>)> {
        let Part::Actor(_, actor) = &self.shapes.get(state.head(a)?.shape).part else {
            return None;
        };
        Some((actor.kind?, actor.idle_state()))
    }
}
