//! A state as a short list of facts.

use std::ops::Range;

use maty_semantics::Part;

use crate::CrashBudget;

/// The number of a name in a [`Packed`] state. Names of all kinds share one numbering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(pub u32);

impl Id {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The number of an interned [shape](super::shape).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ShapeId(pub u32);

impl ShapeId {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The number of an interned [history](super::history). The default is that of the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct HistoryId(pub u32);

/// Which kind of [`Part`] a fact is, so that a scan need not look up its shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tag {
    Idle,
    Busy,
    /// An actor whose thread met a bound, and is run no further.
    Halted,
    AccessPoint,
    Queue,
    Handler,
    Callback,
    Monitor,
    Starting,
    Registration,
    Zapper,
    /// A crashed actor that is yet to restart.
    Down,
}

impl Tag {
    pub(crate) fn of(part: &Part) -> Self {
        match part {
            Part::Actor(_, actor) if actor.idle_state().is_some() => Self::Idle,
            Part::Actor(..) => Self::Busy,
            Part::AccessPoint(..) => Self::AccessPoint,
            Part::Queue(..) => Self::Queue,
            Part::Handler(..) => Self::Handler,
            Part::Callback(..) => Self::Callback,
            Part::Monitor(..) => Self::Monitor,
            Part::Starting(..) => Self::Starting,
            Part::Registration(..) => Self::Registration,
            Part::Zapper(_) => Self::Zapper,
            Part::Down(..) => Self::Down,
        }
    }

    /// Whether it is the actor, access point or queue itself, and not one of its entries.
    #[inline]
    pub(crate) fn is_head(self) -> bool {
        self.is_actor() || matches!(self, Self::AccessPoint | Self::Queue)
    }

    #[inline]
    pub(crate) fn is_actor(self) -> bool {
        self == Self::Idle || self.is_running()
    }

    #[inline]
    pub(crate) fn is_running(self) -> bool {
        matches!(self, Self::Busy | Self::Halted)
    }
}

/// One part of a state: a shape, and the [names](Packed::names) to put in it. It is equal only to
/// itself, and stays the same fact in a copy of the state until a step removes it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fact {
    pub shape: ShapeId,
    pub tag: Tag,
    names: Span,
}

impl PartialEq for Fact {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.names.start == other.names.start
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    end: u32,
}

impl Span {
    #[inline]
    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A state. The first name of a fact *owns* it, and the facts that one name owns are its
/// *component*: an actor, a session, an access point, or the zapper of an actor or a token. A
/// component's [head](Tag::is_head) comes first.
///
/// An idle actor `a` that waits in the session `s` is three facts:
///
/// | Owner | Shape | Names |
/// | --- | --- | --- |
/// | `a` | `⟨0, idle(7)⟩` | `a` |
/// | `a` | `0` has the handler `h` for `1[p]` | `a`, `s` |
/// | `s` | `0 ▷ ε`, with its environment | `s` |
#[derive(Clone, Debug, Default)]
pub(crate) struct Packed {
    /// A component that changes is written again at the end, and its old facts are left behind.
    facts: Vec<Fact>,
    names: Vec<Id>,
    /// Where each name's component is in `facts`.
    components: Vec<Span>,
    /// How many actors are not idle.
    running: u32,
    pub crashes: CrashBudget,
    pub history: HistoryId,
}

impl Packed {
    /// Makes this a copy of `other`, keeping its allocations.
    #[inline]
    pub(crate) fn copy(&mut self, other: &Self) {
        self.facts.clone_from(&other.facts);
        self.names.clone_from(&other.names);
        self.components.clone_from(&other.components);
        (self.running, self.crashes, self.history) = (other.running, other.crashes, other.history);
    }

    pub(crate) fn clear(&mut self) {
        self.facts.clear();
        self.names.clear();
        self.components.clear();
        self.running = 0;
    }

    /// Whether every actor is idle.
    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        self.running == 0
    }

    /// Every name, and perhaps numbers that are no longer in use.
    #[inline]
    pub(crate) fn ids(&self) -> impl ExactSizeIterator<Item = Id> + use<> {
        (0..self.components.len() as u32).map(Id)
    }

    #[inline]
    pub(crate) fn fresh(&mut self) -> Id {
        self.components.push(Span::default());
        Id(self.components.len() as u32 - 1)
    }

    #[inline]
    pub(crate) fn component(&self, owner: Id) -> &[Fact] {
        &self.facts[self.components[owner.index()].range()]
    }

    #[inline]
    pub(crate) fn head(&self, owner: Id) -> Option<Fact> {
        self.component(owner).first().copied().filter(|fact| fact.tag.is_head())
    }

    #[inline]
    pub(crate) fn names(&self, fact: Fact) -> &[Id] {
        &self.names[fact.names.range()]
    }

    #[inline]
    pub(crate) fn owner(&self, fact: Fact) -> Id {
        self.names[fact.names.start as usize]
    }

    /// What an entry is for: the session of a handler, the token of a callback, and so on.
    #[inline]
    pub(crate) fn subject(&self, entry: Fact) -> Id {
        self.names(entry)[1]
    }

    #[inline]
    pub(crate) fn facts(&self) -> impl Iterator<Item = Fact> {
        self.components.iter().flat_map(|span| &self.facts[span.range()]).copied()
    }

    /// The facts that mention `name` other than as their owner.
    #[inline]
    pub(crate) fn mentions(&self, name: Id) -> impl Iterator<Item = Fact> {
        self.facts().filter(move |&fact| self.names(fact)[1..].contains(&name))
    }

    /// The entry of this kind for `subject`.
    #[inline]
    pub(crate) fn entry(&self, tag: Tag, subject: Id) -> Option<Fact> {
        self.facts().find(|&fact| fact.tag == tag && self.subject(fact) == subject)
    }

    /// Takes the `removed` facts from `owner`, and lets [`push`](Self::push) give it others.
    #[inline]
    pub(crate) fn reopen(&mut self, owner: Id, removed: impl Fn(Fact) -> bool) {
        let start = self.facts.len() as u32;
        for place in self.components[owner.index()].range() {
            let fact = self.facts[place];
            if removed(fact) {
                self.running -= u32::from(fact.tag.is_running());
            } else {
                self.facts.push(fact);
            }
        }
        self.components[owner.index()] = Span { start, end: self.facts.len() as u32 };
    }

    /// Adds a fact to the component that was last reopened, which its first name must own.
    #[inline]
    pub(crate) fn push(&mut self, shape: ShapeId, tag: Tag, names: impl Iterator<Item = Id>) {
        let start = self.names.len() as u32;
        self.names.extend(names);
        self.facts.push(Fact { shape, tag, names: Span { start, end: self.names.len() as u32 } });
        self.running += u32::from(tag.is_running());
        let component = &mut self.components[self.names[start as usize].index()];
        component.end += 1;
        if tag.is_head() {
            self.facts[component.range()].rotate_right(1);
        }
    }
}

/// A [`Packed`] state without what it has left behind, which a long transition has much of.
pub(crate) struct Snapshot {
    facts: Vec<(ShapeId, Tag, smallvec::SmallVec<[Id; 4]>)>,
    names: usize,
    crashes: CrashBudget,
    history: HistoryId,
}

impl Snapshot {
    pub(crate) fn of(state: &Packed) -> Self {
        let facts = state.facts().map(|fact| (fact.shape, fact.tag, state.names(fact).into()));
        Self {
            facts: facts.collect(),
            names: state.ids().len(),
            crashes: state.crashes,
            history: state.history,
        }
    }

    /// The state, in which each name has the number that it had.
    pub(crate) fn restore(&self) -> Packed {
        let components = vec![Span::default(); self.names];
        let mut state = Packed {
            components,
            crashes: self.crashes,
            history: self.history,
            ..Packed::default()
        };
        for component in self.facts.chunk_by(|one, next| one.2[0] == next.2[0]) {
            state.reopen(component[0].2[0], |_| false);
            for (shape, tag, names) in component {
                state.push(*shape, *tag, names.iter().copied());
            }
        }
        state
    }
}
