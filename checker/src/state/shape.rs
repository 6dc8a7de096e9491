//! Interned shapes: the parts of a state with their names taken out.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, RwLock};

use hashbrown::HashTable;
use maty_semantics::{Configuration, Part};
use maty_syntax::core::{Place, Program, Site, Value};
use maty_syntax::{
    ActorName, ApName, Name, Protocol, Session, SessionName, Token, Type, fingerprint,
};
use maty_typing::{Environment, SessionTyping};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::history::History;
use super::merges::{Merges, first_marks, merges};
use super::packed::{Fact, HistoryId, Id, Packed, ShapeId, Tag};
use super::plain::State;
use super::unobserved::Unobserved;
use crate::{Bound, Lint};

/// A kind of name, with what the environment says of the name. That never changes during a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Sort {
    Actor(Option<Type>),
    Session,
    AccessPoint(Option<Protocol>),
    Token(Option<Session>),
}

/// A part whose names are numbered from 0, with its share of the environment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub part: Part,
    sorts: Vec<Sort>,
    /// For a queue, the environment of its session.
    pub typing: Option<SessionTyping>,
    /// For an actor, the bound at which its thread was stopped for good.
    pub halted: Option<Bound>,
    /// For an actor, its entry of [`State::woke_with`].
    woke_with: Option<Value>,
}

/// A shape, with the names of a plain state that fill it.
pub(crate) type Filled = (ShapeId, SmallVec<[Name; 4]>);

impl Shape {
    pub(crate) fn arity(&self) -> usize {
        self.sorts.len()
    }

    pub(crate) fn tag(&self) -> Tag {
        if self.halted.is_some() { Tag::Halted } else { Tag::of(&self.part) }
    }

    fn fingerprint(&self) -> u64 {
        let rest =
            self.woke_with.as_ref().map_or(0, fingerprint) ^ u64::from(self.halted.is_some());
        fingerprint(&(&self.part, &self.sorts, &self.typing)) ^ rest
    }

    /// The name at `position`, were its number `index`.
    pub(crate) fn name(&self, position: usize, index: u32) -> Name {
        match self.sorts[position] {
            Sort::Actor(_) => ActorName(index).into(),
            Sort::Session => SessionName(index).into(),
            Sort::AccessPoint(_) => ApName(index).into(),
            Sort::Token(_) => Token(index).into(),
        }
    }
}

struct Interned {
    shape: Shape,
    /// What it is ordered by.
    fingerprint: u64,
    /// What it is looked up by.
    hash: u64,
}

/// Every shape of one search. Their numbers depend on the order in which threads meet them, so
/// anything that shows in a result is ordered by fingerprint instead.
#[derive(Default)]
pub(crate) struct Shapes {
    all: boxcar::Vec<Interned>,
    numbers: RwLock<HashTable<ShapeId>>,
    /// The places that have been taken for each other, unless they are told apart.
    merges: Mutex<Merges>,
    tells_places_apart: AtomicBool,
    /// For each site, whether a hang and whether faulty arithmetic is accepted there.
    accepted: Vec<[bool; 2]>,
    pub unobserved: Unobserved,
    /// Every history but the empty one, numbered from 1.
    histories: boxcar::Vec<History>,
    history_numbers: Mutex<FxHashMap<History, HistoryId>>,
}

impl Shapes {
    pub(crate) fn new(program: &Program) -> Self {
        let sites = &program.sites;
        let accepted = |(site, place): (Site, &Place)| {
            let waits_at = sites.registration(site).and_then(|own| sites.get(own));
            let hangs =
                [place].into_iter().chain(waits_at).any(|own| own.allows(Lint::Hangs.name()));
            [hangs, place.allows(Lint::Arithmetic.name())]
        };
        let (accepted, unobserved) =
            (sites.iter().map(accepted).collect(), Unobserved::new(program));
        Self { accepted, unobserved, ..Self::default() }
    }

    #[inline]
    pub(crate) fn get(&self, shape: ShapeId) -> &Shape {
        &self.all[shape.index()].shape
    }

    #[inline]
    pub(crate) fn fingerprint(&self, shape: ShapeId) -> u64 {
        self.all[shape.index()].fingerprint
    }

    /// A hash that tells even equal code from two lines apart, but depends on which was met first.
    pub(crate) fn identity(&self, shape: ShapeId) -> u64 {
        self.all[shape.index()].hash
    }

    /// Every part that has been met, in no fixed order.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.all.iter().map(|(_, own)| &own.shape.part)
    }

    /// From now on, equal code from two lines has two shapes.
    pub(crate) fn tell_places_apart(&self) {
        self.tells_places_apart.store(true, Relaxed);
    }

    pub(crate) fn merges(&self) -> Merges {
        self.merges.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn history(&self, id: HistoryId) -> History {
        id.0.checked_sub(1).map_or_else(History::default, |at| self.histories[at as usize].clone())
    }

    pub(crate) fn intern_history(&self, history: &History) -> HistoryId {
        if *history == History::default() {
            return HistoryId::default();
        }
        let mut numbers = self.history_numbers.lock().unwrap_or_else(PoisonError::into_inner);
        let new = || HistoryId(self.histories.push(history.clone()) as u32 + 1);
        *numbers.entry(history.clone()).or_insert_with(new)
    }

    fn intern(&self, shape: Shape) -> ShapeId {
        let mut hash = shape.fingerprint();
        loop {
            let (known, is_new) = self.find_or_add(hash, &shape);
            if is_new {
                return known;
            }
            let merged = merges(&self.get(known).part, &shape.part);
            if merged.is_empty() {
                return known;
            }
            // Code that accepts a defect must not stand for equal code that does not.
            let accepted = |site: Option<Site>| {
                site.and_then(|site| self.accepted.get(site.index())).copied().unwrap_or_default()
            };
            let is_alike = merged.iter().all(|&(one, other)| accepted(one) == accepted(other));
            if is_alike && !self.tells_places_apart.load(Relaxed) {
                self.merges.lock().unwrap_or_else(PoisonError::into_inner).extend(merged);
                return known;
            }
            hash = fingerprint(&hash);
        }
    }

    /// The number of `shape`, and whether it is new.
    fn find_or_add(&self, hash: u64, shape: &Shape) -> (ShapeId, bool) {
        let hash_of = |&known: &ShapeId| self.all[known.index()].hash;
        let find = |numbers: &HashTable<ShapeId>| {
            let is_it = |known: &ShapeId| hash_of(known) == hash && self.get(*known) == shape;
            Some((*numbers.find(hash, is_it)?, false))
        };
        if let Some(known) = find(&self.numbers.read().unwrap_or_else(PoisonError::into_inner)) {
            return known;
        }
        let mut numbers = self.numbers.write().unwrap_or_else(PoisonError::into_inner);
        find(&numbers).unwrap_or_else(|| {
            // The hash of equal code from two lines depends on which was met first, so no order may.
            let fingerprint = match self.tells_places_apart.load(Relaxed) {
                true => fingerprint(&(shape.fingerprint(), first_marks(&shape.part))),
                false => hash,
            };
            let interned = Interned { shape: shape.clone(), fingerprint, hash };
            let number = ShapeId(self.all.push(interned) as u32);
            numbers.insert_unique(hash, number, hash_of);
            (number, true)
        })
    }

    /// The parts of `state`. The thread of the `halted` actor is to be run no further.
    pub(crate) fn split(&self, state: &State, halted: Option<(ActorName, Bound)>) -> Vec<Filled> {
        let state = &*self.unobserved.forget(state);
        let env = &state.env;
        let sort = |name: &Name| match name {
            Name::Actor(a) => Sort::Actor(env.actors.get(a).copied()),
            Name::Session(_) => Sort::Session,
            Name::AccessPoint(p) => Sort::AccessPoint(env.access_points.get(p).copied()),
            Name::Token(token) => Sort::Token(env.tokens.get(token).copied()),
        };
        let fill = |part: Part| {
            let typing =
                if let Part::Queue(s, _) = &part { env.sessions.get(s).cloned() } else { None };
            let halted = halted.filter(|&(a, _)| matches!(part, Part::Actor(b, _) if a == b));
            let woke_with =
                if let Part::Actor(a, _) = &part { state.woke_with.get(a).cloned() } else { None };
            let (part, names) = part.abstracted();
            let (sorts, halted) = (names.iter().map(sort).collect(), halted.map(|(_, why)| why));
            (self.intern(Shape { part, sorts, typing, halted, woke_with }), names.into())
        };
        state.config.parts().into_iter().map(fill).collect()
    }

    /// The state that has these parts.
    pub(crate) fn join(&self, parts: &[Filled]) -> State {
        let (mut env, mut renamed) = (Environment::default(), Vec::new());
        let mut woke_with = imbl::OrdMap::new();
        for (shape, names) in parts {
            let shape = self.get(*shape);
            for (&sort, index) in shape.sorts.iter().zip(names.iter().map(|name| name.index())) {
                match sort {
                    Sort::Actor(ty) => env.actors.extend(ty.map(|ty| (ActorName(index), ty))),
                    Sort::AccessPoint(protocol) => {
                        env.access_points.extend(protocol.map(|protocol| (ApName(index), protocol)))
                    }
                    Sort::Token(ty) => env.tokens.extend(ty.map(|ty| (Token(index), ty))),
                    Sort::Session => {}
                }
            }
            let owner = SessionName(names[0].index());
            env.sessions.extend(shape.typing.clone().map(|typing| (owner, typing)));
            woke_with.extend(shape.woke_with.clone().map(|state| (ActorName(owner.0), state)));
            renamed.push(shape.part.rename(&mut |name| names[name.index() as usize].index()));
        }
        State { woke_with, ..State::new(Configuration::from_parts(renamed), env) }
    }

    /// `state` as facts, with the name that each [`Id`] stands for.
    pub(crate) fn pack(&self, state: &State) -> (Packed, Vec<Name>) {
        let (mut packed, mut names, mut ids) =
            (Packed::default(), Vec::new(), FxHashMap::default());
        let mut id = |name: Name| {
            *ids.entry(name).or_insert_with(|| {
                names.push(name);
                packed.fresh()
            })
        };
        let mut facts: Vec<(ShapeId, Vec<Id>)> = (self.split(state, None).into_iter())
            .map(|(shape, own)| (shape, own.into_iter().map(&mut id).collect()))
            .collect();
        facts.sort_by_key(|(_, own)| own[0]);
        for component in facts.chunk_by(|a, b| a.1[0] == b.1[0]) {
            packed.reopen(component[0].1[0], |_| false);
            for (shape, own) in component {
                packed.push(*shape, self.get(*shape).tag(), own.iter().copied());
            }
        }
        packed.history = self.intern_history(&self.unobserved.forget(state).history);
        (packed, names)
    }

    /// The state that `packed` is, with each name renumbered by `number`.
    pub(crate) fn unpack(&self, packed: &Packed, number: &mut dyn FnMut(Name) -> u32) -> State {
        let mut facts: Vec<_> = packed.facts().collect();
        facts.sort_by_key(|&fact| (packed.owner(fact), self.fingerprint(fact.shape)));
        let fill = |fact: Fact| {
            let shape = self.get(fact.shape);
            let names = packed.names(fact).iter().enumerate().map(|(at, id)| shape.name(at, id.0));
            (fact.shape, names.map(|name| name.with_index(number(name))).collect())
        };
        let parts = Vec::from_iter(facts.into_iter().map(fill));
        State { history: self.history(packed.history), ..self.join(&parts) }
    }
}

/// Numbers the names of each kind from 0, as they are met: the names that people are shown.
#[derive(Clone, Default)]
pub(crate) struct Naming {
    numbers: FxHashMap<Name, u32>,
    counts: FxHashMap<Name, u32>,
}

impl Naming {
    pub(crate) fn number(&mut self, name: Name) -> u32 {
        *self.numbers.entry(name).or_insert_with(|| {
            let count = self.counts.entry(name.with_index(0)).or_default();
            *count += 1;
            *count - 1
        })
    }

    /// What `name` is shown as, if it has been met.
    pub(crate) fn shown(&self, name: Name) -> Option<Name> {
        self.numbers.get(&name).map(|&number| name.with_index(number))
    }

    /// Each name that has been met, with what it is shown as.
    pub(crate) fn names(&self) -> impl Iterator<Item = (Name, Name)> {
        self.numbers.iter().map(|(&name, &number)| (name, name.with_index(number)))
    }

    pub(crate) fn unpack(&mut self, packed: &Packed, shapes: &Shapes) -> State {
        shapes.unpack(packed, &mut |name| self.number(name))
    }
}
