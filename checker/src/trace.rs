//! A run. It keeps the choice that each step made, and gets its states back by the plain rules.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::{Arc, Mutex, PoisonError};

use imbl::Vector;
use maty_semantics::{Actor, Effect, Redex, Rule};
use maty_syntax::core::{Program, Site, TermKind, Value, ValueKind};
use maty_syntax::{ActorName, Threshold};

use crate::state::Origin;
use crate::{Bound, State, Transition};

/// A state is kept once in this many steps, so no other takes more than that to get back.
const STRIDE: Threshold = Threshold::new(128, 3);

/// A run. A name means the same throughout.
#[derive(Clone)]
pub struct Trace {
    /// Where it starts.
    pub start: State,
    /// Its steps.
    pub steps: TraceSteps,
    /// How many more events it had before it was [shrunk](crate::Exploration::shrink).
    pub left_out: usize,
    /// If it goes on for ever, the index of the first step of its cycle. The run ends as it was
    /// before that step, but for the names that it has made since.
    pub cycle: Option<usize>,
    /// What it lacks of the run that it stands for, if it is not the whole of that.
    pub shortened: Option<Shortened>,
    program: Arc<Program>,
    pub(crate) stride: usize,
    /// The states after 0 steps, after one stride, after two, and so on.
    checkpoints: Vector<Arc<State>>,
    end: Arc<State>,
    window: Window,
}

/// How a trace falls short of its run. What the run shows is true all the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shortened {
    /// The bound that left no room for the rest, or `None` if the run is just too long to show.
    pub bound: Option<Bound>,
    /// Whether the trace is the end of the run. Otherwise it has nothing of it.
    pub has_the_end: bool,
    /// The steps that were dropped from the trace after it had been taken.
    pub dropped: usize,
}

/// The steps of a [`Trace`], which only it can change.
#[derive(Clone, Debug, Default)]
pub struct TraceSteps(Vector<TraceStep>);

impl Deref for TraceSteps {
    type Target = Vector<TraceStep>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// A [`Transition`] without its target.
#[derive(Clone, Debug)]
pub struct TraceStep {
    /// The rule.
    pub rule: Rule,
    /// The actor that moved, where there is exactly one.
    pub actor: Option<ActorName>,
    /// What happened.
    pub effect: Effect,
    pub(crate) origin: Origin,
    chosen: Option<Value>,
    tested: Option<(Site, u32)>,
    /// Whether `actor` was not idle before it, and whether it is not idle afterwards.
    pub(crate) was_busy: bool,
    pub(crate) is_busy: bool,
    /// Whether every actor is idle afterwards.
    ends_idle: bool,
}

impl TraceStep {
    /// The value that it chose, if it is a `flip`, `choose` or `pick`.
    pub fn choice(&self) -> Option<&Value> {
        self.chosen.as_ref()
    }

    /// Its place among the steps that its redex offered.
    pub fn alternative(&self) -> usize {
        self.origin.branch as usize
    }

    /// Whether its actor is still running afterwards.
    pub fn is_busy(&self) -> bool {
        self.is_busy
    }

    /// The mark of the test or `raise` that it executed, and which way it went, from 0.
    pub fn test(&self) -> Option<(Site, u32)> {
        self.tested
    }

    /// Where it leads from `source`.
    fn retake(&self, program: &Program, source: &State) -> State {
        let thread = self.actor.map(Redex::Thread);
        let redex = self.origin.redex.as_deref().or(thread.as_ref());
        let steps = redex.map(|redex| redex.reduce(program, &source.config));
        let step = steps.and_then(|steps| steps.into_iter().nth(self.alternative()));
        source.take(program, step.expect("the rules give the same steps each time")).target
    }
}

/// What [`TraceStep::test`] gives of `step`, taken from `source`. It is noted as the run is made,
/// since to get each state back later would take as long as the run.
fn tested(source: &State, step: &Transition) -> Option<(Site, u32)> {
    let a = step.actor.filter(|_| step.rule != Rule::Crash)?;
    let focus = &source.config.actor(a)?.running()?.focus;
    let site = focus.site()?;
    let way = match focus.kind() {
        TermKind::If(condition, ..) => matches!(condition.kind(), ValueKind::Bool(false)).into(),
        TermKind::Match(list, ..) => matches!(list.kind(), ValueKind::Cons(..)).into(),
        TermKind::Case(value, arms, _) => {
            let case = value.case()?.0.name;
            arms.iter().position(|arm| arm.case == case).unwrap_or(arms.len()) as u32
        }
        TermKind::Raise(_) => 0,
        _ => return None,
    };
    Some((site, way))
}

/// The states that were last asked for: the place of a checkpoint, and the states from there on.
#[derive(Default)]
struct Window(Mutex<(usize, Vec<Arc<State>>)>);

impl Clone for Window {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Trace {
    /// The run of `program` that stays at `start`.
    pub fn new(program: &Program, start: State) -> Self {
        let end = Arc::new(start.clone());
        Self {
            start,
            steps: TraceSteps::default(),
            left_out: 0,
            cycle: None,
            shortened: None,
            program: Arc::new(program.clone()),
            stride: STRIDE.get(),
            checkpoints: Vector::unit(end.clone()),
            end,
            window: Window::default(),
        }
    }

    /// What stands for a run that `bound` left no room to replay.
    pub(crate) fn omitted(program: &Program, start: State, bound: Bound) -> Self {
        let shortened = Some(Shortened { bound: Some(bound), has_the_end: false, dropped: 0 });
        Self { shortened, ..Self::new(program, start) }
    }

    /// Takes `step`, which [`State::reduce`] has given for the [end](Self::end).
    pub fn push(&mut self, step: Transition) {
        let is_busy = |state: &State| {
            let actor = step.actor.and_then(|a| state.config.actor(a));
            actor.is_some_and(|actor: &Actor| actor.idle_state().is_none())
        };
        let (was_busy, is_busy) = (is_busy(&self.end), is_busy(&step.target));
        let (chosen, ends_idle) = (step.choice().cloned(), !is_busy && step.target.is_idle());
        let tested = tested(&self.end, &step);
        let Transition { rule, actor, effect, target, origin } = step;
        let step =
            TraceStep { rule, actor, effect, origin, chosen, tested, was_busy, is_busy, ends_idle };
        self.steps.0.push_back(step);
        self.end = Arc::new(target);
        let (place, states) = self.window.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        if self.steps.len().is_multiple_of(self.stride) {
            self.checkpoints.push_back(self.end.clone());
            (*place, *states) = (self.steps.len() / self.stride, vec![self.end.clone()]);
        } else if *place * self.stride + states.len() == self.steps.len() {
            states.push(self.end.clone());
        }
    }

    /// Undoes all but its first `length` steps.
    pub fn truncate(&mut self, length: usize) {
        if length >= self.steps.len() {
            return;
        }
        self.end = self.before(length);
        self.steps.0.truncate(length);
        self.checkpoints.truncate(length / self.stride + 1);
        let (_, states) = self.window.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        states.truncate(length % self.stride + 1);
    }

    /// Its first `length` steps, as a run that was not cut and has no cycle.
    pub fn prefix(&self, length: usize) -> Self {
        let mut prefix =
            Self { left_out: 0, cycle: None, end: self.before(length), ..self.clone() };
        prefix.steps.0.truncate(length);
        prefix.checkpoints.truncate(length / self.stride + 1);
        prefix
    }

    /// Drops so many `strides` of steps from its beginning.
    pub(crate) fn drop_first(&mut self, strides: usize, bound: Option<Bound>) {
        let count = strides * self.stride;
        self.steps.0 = self.steps.skip(count);
        self.checkpoints = self.checkpoints.skip(strides);
        (self.start, self.window) = (State::clone(&self.checkpoints[0]), Window::default());
        self.cycle = self.cycle.and_then(|cycle| cycle.checked_sub(count));
        self.shortened =
            Some(Shortened { bound, has_the_end: true, dropped: self.dropped() + count });
    }

    /// The steps that were dropped from its beginning after it had been taken.
    pub fn dropped(&self) -> usize {
        self.shortened.map_or(0, |shortened| shortened.dropped)
    }

    /// Frees the states that it can get back.
    pub(crate) fn forget_states(&mut self) {
        self.window = Window::default();
    }

    /// Where it ends.
    pub fn end(&self) -> &State {
        &self.end
    }

    /// The state from which the step at `index` is taken. One near the last that was asked for
    /// comes quickest.
    pub fn before(&self, index: usize) -> Arc<State> {
        if index == self.steps.len() {
            return self.end.clone();
        }
        let mut window = self.window.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (place, states) = &mut *window;
        if *place != index / self.stride || states.is_empty() {
            *place = index / self.stride;
            *states = vec![self.checkpoints[*place].clone()];
        }
        for at in states.len() - 1..index % self.stride {
            let next = self.steps[*place * self.stride + at].retake(&self.program, &states[at]);
            states.push(Arc::new(next));
        }
        states[index % self.stride].clone()
    }

    /// The state to which the step at `index` leads.
    pub fn after(&self, index: usize) -> Arc<State> {
        self.before(index + 1)
    }

    /// The step at `index`, with its target.
    pub fn transition(&self, index: usize) -> Transition {
        let TraceStep { rule, actor, effect, origin, .. } = self.steps[index].clone();
        Transition { rule, actor, effect, target: Arc::unwrap_or_clone(self.after(index)), origin }
    }

    /// Each step, with its target.
    pub fn transitions(&self) -> impl Iterator<Item = Transition> {
        (0..self.steps.len()).map(|index| self.transition(index))
    }

    /// The steps at `indices`.
    pub(crate) fn steps_in(&self, indices: Range<usize>) -> impl Iterator<Item = &TraceStep> {
        indices.map(|index| &self.steps[index])
    }

    /// Orders the runs to one finding, best first: a whole one, then an end of one, each by its length.
    pub(crate) fn distance(&self) -> (u8, usize) {
        (self.shortened.map_or(0, |own| if own.has_the_end { 1 } else { 2 }), self.steps.len())
    }

    /// For each idle state, the number of steps before it.
    pub fn idle_points(&self) -> impl DoubleEndedIterator<Item = usize> {
        let is_idle = |length: &usize| match length.checked_sub(1) {
            Some(last) => self.steps[last].ends_idle,
            None => self.start.is_idle(),
        };
        (0..=self.steps.len()).filter(is_idle)
    }
}

impl Extend<Transition> for Trace {
    fn extend<Steps: IntoIterator<Item = Transition>>(&mut self, steps: Steps) {
        steps.into_iter().for_each(|step| self.push(step));
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (out.debug_struct("Trace").field("start", &self.start).field("steps", &*self.steps))
            .field("cycle", &self.cycle)
            .field("shortened", &self.shortened)
            .finish_non_exhaustive()
    }
}
