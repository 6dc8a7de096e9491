//! What expanding some states gave.

use std::ops::Range;

use maty_semantics::{Redex, Rule};
use maty_syntax::core::Value;

use crate::memo::{Arithmetic, Outcome, Script};
use crate::por::ActorEffect;
use crate::properties::{Doubt, Kind, Spot};
use crate::state::{Id, Snapshot, StateId};
use crate::{Bound, Erratum, Move};

/// Where a transition leads.
#[derive(Clone)]
pub(crate) enum Target {
    Stored(StateId),
    /// A state that was not in the store: its hash, and where its key is in [`Batch::keys`].
    New(u32, Range<usize>),
    /// A state past a bound.
    Abandoned,
}

/// The steps that one redex adds to a transition.
pub(crate) struct Hop {
    pub redex: Option<Redex>,
    pub script: Script,
    pub faults: Vec<Kind>,
    pub arithmetic: Arithmetic,
    /// Each `step` that was judged on it, with any doubt that arose.
    pub judged: Vec<(usize, Option<Doubt>)>,
    pub moves: Vec<Move>,
    pub after: Snapshot,
}

impl Hop {
    /// Where its first step is.
    pub(crate) fn start(&self) -> Option<Redex> {
        self.redex.clone().map(|redex| self.script.start(redex))
    }
}

pub(crate) struct Edge {
    pub from: StateId,
    pub to: Target,
    pub events: u32,
    /// Whether it ends in the middle of an event, only because it has run so many threads.
    pub is_cut: bool,
    /// Whether it injects a crash.
    pub crashes: bool,
    /// Empty unless the worker records.
    pub hops: Vec<Hop>,
    /// If the worker records, what `to` calls each name of the last hop, unless it has gone.
    pub renaming: Vec<Option<Id>>,
}

/// Something learnt at a state or on a transition from it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Note {
    Fault(Kind),
    Bound(Bound),
    Undecided(maty_lts::Bound),
    Lost,
    Vacuous,
    /// A quick search found no witness of global progress for this session.
    Suspect(Id, Option<Erratum>),
    Outcome(Vec<Option<Value>>),
    /// Of the declared property at this place in the program.
    Declared(usize, Valuation),
    Defect(Spot),
}

/// What one state shows of a declared property.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Valuation {
    Undecisive,
    /// It is a counterexample, or for `reachable` a witness.
    Decisive,
    /// It would be a witness, but no observer of the `reachable` sees anything in it.
    Blank,
    Doubtful(Doubt),
}

impl Valuation {
    /// Whether the property need be judged no more.
    pub(crate) fn settles(self) -> bool {
        matches!(self, Self::Decisive | Self::Doubtful(_))
    }
}

pub(crate) struct Batch {
    pub edges: Vec<Edge>,
    pub keys: Vec<u8>,
    pub notes: Vec<(StateId, Note)>,
    pub rules: [u64; Rule::ALL.len()],
    /// What events did that the reduction had assumed they would not.
    pub surprises: Vec<ActorEffect>,
    /// The sizes of all the targets, added up.
    pub work: usize,
    /// The declared properties that it has a note of already: undecisive, or otherwise.
    pub(crate) judged: Vec<usize>,
    pub(crate) settled: Vec<usize>,
    /// The state being expanded.
    pub(crate) from: StateId,
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            edges: Vec::new(),
            keys: Vec::new(),
            notes: Vec::new(),
            rules: [0; Rule::ALL.len()],
            surprises: Vec::new(),
            work: 0,
            judged: Vec::new(),
            settled: Vec::new(),
            from: StateId::START,
        }
    }
}

impl Batch {
    pub(crate) fn note(&mut self, note: Note) {
        self.notes.push((self.from, note));
    }

    #[inline]
    pub(crate) fn count(&mut self, outcome: &Outcome) {
        for &(rule, count) in &outcome.rules {
            self.rules[rule as usize] += u64::from(count);
        }
        outcome.faults.iter().for_each(|&kind| self.note(Note::Fault(kind)));
        outcome.arithmetic.iter().for_each(|&(spot, _)| self.note(Note::Defect(spot)));
        outcome.bound.iter().for_each(|&bound| self.note(Note::Bound(bound)));
        outcome.undecided.iter().for_each(|&bound| self.note(Note::Undecided(bound)));
        for &(place, doubt) in &outcome.judged {
            if let Some(doubt) = doubt {
                self.note(Note::Declared(place, Valuation::Doubtful(doubt)));
            } else if !self.judged.contains(&place) {
                self.judged.push(place);
                self.note(Note::Declared(place, Valuation::Undecisive));
            }
        }
        if outcome.lost {
            self.note(Note::Lost);
        }
    }
}
