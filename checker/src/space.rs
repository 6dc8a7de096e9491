//! What all the workers of one search share.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockReadGuard};

use maty_lts::crash_robust;
use maty_semantics::{Budget, Computed, Rule, Running};
use maty_syntax::Extension;
use maty_syntax::core::{Program, Site};

use crate::memo::{Exchange, Executed, Existence};
use crate::por::inert::Inert;
use crate::por::{ActorEffect, Knowledge, Visible};
use crate::properties::{Fault, Kind, Sizes};
use crate::state::{Packed, Shapes, Tag};
use crate::watch::Watch;
use crate::{Options, Refinement, State, Steps};

/// Whether a thread that has come to a choice goes on before anything else happens.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Choices {
    /// It does. That loses nothing in a search that finishes.
    First,
    /// It takes turns with the rest, so that one that chooses for ever starves no one.
    Interleaved,
}

/// A program's state space, with the settings of one search and what that has learnt.
pub(crate) struct Space<'p> {
    pub program: &'p Program,
    pub options: Options,
    pub shapes: Shapes,
    pub watch: Watch,
    pub sizes: Sizes,
    pub exchange: Exchange,
    /// Whether the start is not the program's own.
    pub by_hand: bool,
    /// Whether an actor may crash or an endpoint be cancelled.
    pub can_fail: bool,
    /// Whether the moment of a cancellation can decide compliance, as it can for a protocol that
    /// is not crash-robust. Then no step that an environment can see is reordered.
    pub fragile: bool,
    pub well_typed: bool,
    /// Whether a message or a token that is there to be discarded goes before all else. Without that,
    /// a loop that times out or restarts leaves ever more of them.
    pub discards_first: bool,
    pub choices: Choices,
    pub visible: Visible,
    /// For each declared property, whether it need be judged no more.
    settled: Vec<AtomicBool>,
    pub executed: Executed,
    pub existence: Existence,
    /// `None` unless this search takes inert events first.
    pub inert: Option<Inert>,
    /// Whether each transition in which an actor crashes is left out.
    skips_crashes: AtomicBool,
    knowledge: RwLock<Arc<Knowledge>>,
    /// What the checks said of some fault of each kind, in case no run to it can be replayed.
    messages: Mutex<BTreeMap<Kind, String>>,
}

impl<'p> Space<'p> {
    pub(crate) fn new(
        program: &'p Program,
        start: &State,
        well_typed: bool,
        options: &Options,
        choices: Choices,
    ) -> Self {
        let mut options = options.clone();
        let by_hand = *start != State::initial(program);
        if by_hand && !well_typed {
            // Components are only independent if no endpoint or token is held twice.
            (options.steps, options.memo) = (Steps::Rule, false);
        }
        let can_fail = by_hand
            || !options.crash_budget().is_spent()
            || program.extensions.has(Extension::Failure);
        let mut protocols = (program.protocols.iter().map(|named| named.1))
            .chain(start.env.access_points.values().copied())
            .chain(start.env.sessions.values().map(|typing| typing.protocol));
        let fragile = can_fail
            && protocols.any(|protocol| {
                crash_robust(protocol, &program.guarantees, options.bounds.compliance) != Some(true)
            });
        let mut space = Self {
            program,
            inert: None,
            shapes: Shapes::new(program),
            watch: Watch::new(&options),
            sizes: Sizes::new(program, options.bounds),
            exchange: Exchange::default(),
            by_hand,
            can_fail,
            fragile,
            discards_first: (options.partial_order && options.steps == Steps::Event)
                || program.extensions.has(Extension::Modelling),
            well_typed,
            choices,
            visible: Visible::new(program.properties.iter()),
            settled: program.properties.iter().map(|_| AtomicBool::new(false)).collect(),
            executed: Executed::new(program),
            existence: Existence::new(program, start),
            skips_crashes: AtomicBool::new(false),
            knowledge: RwLock::default(),
            messages: Mutex::default(),
            options,
        };
        let is_inert = space.learns() && space.evaluates() && space.uses(Refinement::Inert);
        space.inert = is_inert.then(Inert::default);
        space
    }

    /// The space of whole events in every order. Compliance is not its concern, so no thread yields
    /// for that.
    pub(crate) fn for_liveness(
        program: &'p Program,
        start: &State,
        well_typed: bool,
        options: &Options,
    ) -> Self {
        let options = Options { steps: Steps::Event, partial_order: false, ..options.clone() };
        let visible = Visible::of_runs(program.properties.iter());
        let space = Self::new(program, start, well_typed, &options, Choices::First);
        Self { fragile: false, discards_first: true, visible, ..space }
    }

    pub(crate) fn keep_message(&self, fault: &Fault) {
        let mut messages = self.messages.lock().unwrap_or_else(PoisonError::into_inner);
        messages.entry(fault.kind).or_insert_with(|| fault.message.clone());
    }

    /// What the checks said of some step that has a fault of this `kind`.
    pub(crate) fn message(&self, kind: Kind) -> Option<String> {
        self.messages.lock().unwrap_or_else(PoisonError::into_inner).get(&kind).cloned()
    }

    /// From now on it has only the runs in which no actor crashes.
    pub(crate) fn skip_crashes(&self) {
        self.skips_crashes.store(true, Relaxed);
    }

    pub(crate) fn skips_crashes(&self) -> bool {
        self.skips_crashes.load(Relaxed)
    }

    /// Whether an actor may crash with no crash injected.
    pub(crate) fn may_raise(&self) -> bool {
        !self.skips_crashes() && (self.by_hand || self.program.extensions.has(Extension::Failure))
    }

    pub(crate) fn is_settled(&self, place: usize) -> bool {
        self.settled[place].load(Relaxed)
    }

    /// Only between rounds, or the result would depend on the number of threads.
    pub(crate) fn settle(&self, place: usize, is_settled: bool) {
        self.settled[place].store(is_settled, Relaxed);
    }

    /// Whether the fast evaluator takes the steps that only compute.
    pub(crate) fn evaluates(&self) -> bool {
        self.options.evaluator && self.options.steps == Steps::Event && self.well_typed
    }

    /// [`Running::compute`], within the bounds.
    pub(crate) fn compute(
        &self,
        thread: &Running,
        fuel: usize,
        note: impl FnMut(Rule, Option<Site>),
    ) -> Option<Computed> {
        let (value_size, goes_on) =
            (self.options.bounds.max_value_size, &|| self.watch.alarm().is_none());
        thread.compute(self.program, Budget { fuel, value_size, goes_on }, note)
    }

    /// Whether the reduction rests on what the search learns as it goes.
    pub(crate) fn learns(&self) -> bool {
        self.options.partial_order && self.options.steps == Steps::Event && !self.fragile
    }

    /// Whether a declared property keeps some events from standing for others.
    pub(crate) fn is_observed(&self) -> bool {
        !self.visible.is_empty()
    }

    pub(crate) fn learn(&self, effects: &[ActorEffect]) {
        let mut knowledge = self.knowledge.write().unwrap_or_else(PoisonError::into_inner);
        *knowledge = Arc::new(knowledge.learning(effects));
    }

    pub(crate) fn knowledge(&self) -> RwLockReadGuard<'_, Arc<Knowledge>> {
        self.knowledge.read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether some events of `state` may stand for the rest. A running thread could do anything,
    /// and so could a restart. An injected crash could come between any two events.
    #[inline]
    pub(crate) fn reorders(&self, state: &Packed) -> bool {
        let may_restart = || {
            self.program.extensions.has(Extension::Modelling)
                && state.facts().any(|fact| fact.tag == Tag::Down)
        };
        self.learns() && state.is_idle() && state.crashes.is_spent() && !may_restart()
    }

    /// Whether a transition may have further events after its first.
    #[inline]
    pub(crate) fn chains_events(&self) -> bool {
        self.options.partial_order
            || (self.discards_first && self.can_fail && self.options.steps == Steps::Event)
    }

    #[inline]
    pub(crate) fn uses(&self, refinement: Refinement) -> bool {
        !self.options.without.contains(&refinement)
    }

    pub(crate) fn is_staged(&self) -> bool {
        self.program.extensions.has(Extension::StagedStart)
    }

    /// Whether an actor may have requests or suspended sessions.
    pub(crate) fn switches(&self) -> bool {
        self.by_hand || self.program.extensions.has(Extension::Switching)
    }

    /// Whether a source of this kind can have an event in this calculus. Without the memo, the
    /// rules are asked regardless.
    #[inline]
    pub(crate) fn may_offer(&self, tag: Tag) -> bool {
        match tag {
            Tag::Callback | Tag::Zapper => false,
            Tag::Queue | Tag::Registration => self.can_fail || !self.options.memo,
            Tag::Idle => self.can_fail || self.switches() || !self.options.memo,
            _ => true,
        }
    }
}
