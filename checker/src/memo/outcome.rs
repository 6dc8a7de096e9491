//! What the rules did to a fragment, as a change that can be made to any state that has it.

use std::collections::BTreeMap;
use std::sync::Arc;

use maty_semantics::{Redex, Rule};
use maty_syntax::{ActorKind, Name};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::fragment::{Fragment, Local};
use super::reduce::Path;
use super::script::{Arithmetic, Move, Script};
use crate::Bound;
use crate::por::EventEffects;
use crate::por::inert::Claim;
use crate::properties::{Doubt, Kind};
use crate::space::Space;
use crate::state::{Fact, Id, Packed, Record, ShapeId, Tag};

/// The outcomes of one redex.
#[derive(Debug, Default)]
pub(crate) struct Reduction {
    /// In the names of the fragment. Collecting has none.
    pub(crate) redex: Option<Redex>,
    pub outcomes: Vec<Outcome>,
    /// Whether a rule of the calculus applies, and not just an injected crash.
    pub moves: bool,
    /// Whether it may be explored in place of all other steps, whatever the rest of the state.
    pub independent: bool,
    /// For an event that starts threads, what they do until they are idle.
    pub(crate) measured: Option<EventEffects>,
    /// For an event that changes nothing in this state, the claim that it will always do as it does now,
    /// and all that it might read later.
    pub(crate) inert: Option<(Arc<Claim>, EventEffects)>,
}

impl Reduction {
    /// What stands for the outcomes that a bound left unknown.
    pub(crate) fn cut(bound: Bound) -> Self {
        let outcome = Outcome { bound: Some(bound), abandoned: true, ..Outcome::default() };
        Self { outcomes: vec![outcome], moves: true, ..Self::default() }
    }
}

/// Where a fragment is in a state.
#[derive(Clone, Copy)]
pub(crate) struct Binding<'e> {
    /// The state's name for each [`Local`] one.
    pub ids: &'e [Id],
    /// Its facts, in the order in which they were read.
    pub facts: &'e [Fact],
}

impl Binding<'_> {
    /// The redex of `reduction`, in the names of the state.
    pub(crate) fn redex(self, reduction: &Reduction) -> Option<Redex> {
        Some(reduction.redex.as_ref()?.rename(&mut |name| self.ids[name.index() as usize].0))
    }
}

/// What happens to one component.
#[derive(Debug, Default)]
struct Change {
    /// The facts that go, by their places in [`Binding::facts`].
    removed: SmallVec<[usize; 2]>,
    added: Vec<(ShapeId, Tag, SmallVec<[Local; 4]>)>,
}

/// A [`Path`], packed. Its names are the fragment's, and then those that it made.
#[derive(Debug, Default)]
pub(crate) struct Outcome {
    pub script: Script,
    changes: Vec<(Local, Change)>,
    fresh: usize,
    /// The sessions with new messages and the new zappers, which may enable whatever mentions them.
    pub(crate) stirred: Vec<Local>,
    /// The sessions, access points and crashed actors that nothing may mention any longer.
    pub(crate) released: Vec<Local>,
    /// The sessions communicated on.
    pub(crate) labels: Vec<Local>,
    pub rules: Vec<(Rule, u32)>,
    pub moves: Vec<Move>,
    pub faults: Vec<Kind>,
    pub arithmetic: Arithmetic,
    /// Whether an actor crashes in it, for whatever reason.
    pub has_a_crash: bool,
    pub victim: Option<ActorKind>,
    pub records: Vec<Record>,
    pub judged: Vec<(usize, Option<Doubt>)>,
    pub undecided: Option<maty_lts::Bound>,
    pub lost: bool,
    pub bound: Option<Bound>,
    /// Whether it ends past that bound, and so leads to no state.
    pub abandoned: bool,
}

impl Outcome {
    pub(crate) fn new(space: &Space, fragment: &Fragment, path: Path) -> Self {
        let mut fresh: FxHashMap<Name, Local> = FxHashMap::default();
        let mut local = |name: Name| {
            let next = Local((fragment.names.len() + fresh.len()) as u32);
            if fragment.names.contains(&name) {
                Local::of(name)
            } else {
                *fresh.entry(name).or_insert(next)
            }
        };
        let mut outcome = Self::default();
        if !path.abandoned {
            outcome.record_changes(space, fragment, &path, &mut local);
        }
        Self {
            script: path.script,
            labels: path.labels.iter().map(|&s| local(s.into())).collect(),
            moves: path.moves.iter().map(|step| step.rename(&mut |name| local(name).0)).collect(),
            rules: path.rules.to_vec(),
            faults: path.findings.faults.iter().map(|fault| fault.kind).collect(),
            arithmetic: path.arithmetic,
            has_a_crash: path.has_a_crash,
            victim: path.victim,
            records: path.records,
            judged: path.findings.judged,
            undecided: path.findings.undecided,
            lost: path.findings.lost,
            bound: path.bound,
            abandoned: path.abandoned,
            fresh: fresh.len(),
            ..outcome
        }
    }

    fn record_changes(
        &mut self,
        space: &Space,
        fragment: &Fragment,
        path: &Path,
        local: &mut impl FnMut(Name) -> Local,
    ) {
        let after = space.shapes.split(&path.state, path.halted);
        let mut before: FxHashMap<_, usize> = fragment.parts.iter().zip(0..).collect();
        let mut changes: BTreeMap<Local, Change> = BTreeMap::new();
        let mut names: Vec<Name> = fragment.names.iter().copied().collect();
        for part @ (shape, own) in &after {
            if before.remove(part).is_some() {
                continue;
            }
            let tag = space.shapes.get(*shape).tag();
            let locals: SmallVec<[Local; 4]> = own.iter().map(|&name| local(name)).collect();
            if matches!(tag, Tag::Queue | Tag::Zapper) && !self.stirred.contains(&locals[0]) {
                self.stirred.push(locals[0]);
                names.push(own[0]);
            }
            if tag == Tag::AccessPoint {
                names.push(own[0]);
            }
            changes.entry(locals[0]).or_default().added.push((*shape, tag, locals));
        }
        for ((shape, own), place) in before {
            let change = changes.entry(local(own[0])).or_default();
            change.removed.push(place);
            if let Some(inert) =
                space.inert.as_ref().filter(|_| space.shapes.get(*shape).tag().is_actor())
            {
                let heads = change.added.iter().filter(|added| added.1.is_actor());
                heads.for_each(|added| inert.note_move(*shape, added.0));
            }
        }
        self.changes = changes.into_iter().collect();

        let mentioned: FxHashSet<&Name> = after.iter().flat_map(|(_, own)| &own[1..]).collect();
        let may_go = |name: &Name| match *name {
            Name::Session(_) | Name::AccessPoint(_) => true,
            Name::Actor(a) => space.can_fail && path.state.config.actor(a).is_none(),
            Name::Token(_) => false,
        };
        names.retain(|name| may_go(name) && !mentioned.contains(name));
        self.released = names.into_iter().map(local).collect();
        self.released.sort_unstable();
        self.released.dedup();
    }

    pub(crate) fn updates_a_ghost(&self) -> bool {
        self.records.iter().any(|record| matches!(record, Record::Ghost(..)))
    }

    /// The names whose components it changes.
    #[inline]
    pub(crate) fn changed(&self) -> impl Iterator<Item = Local> {
        self.changes.iter().map(|&(owner, _)| owner)
    }

    /// Makes the change to `state`. `ids` becomes the state's name for each of its own.
    #[inline]
    pub(crate) fn apply(&self, state: &mut Packed, at: Binding, ids: &mut Vec<Id>) {
        at.ids.clone_into(ids);
        ids.extend((0..self.fresh).map(|_| state.fresh()));
        for (owner, Change { removed, added }) in &self.changes {
            let is_removed = |fact| removed.iter().any(|&place| at.facts[place] == fact);
            state.reopen(ids[owner.index()], is_removed);
            for (shape, tag, names) in added {
                state.push(*shape, *tag, names.iter().map(|name| ids[name.index()]));
            }
        }
    }
}
