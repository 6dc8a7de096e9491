//! A term that runs by itself, with no actor around it: a constant, or the block of a property.

use maty_syntax::Symbol;
use maty_syntax::core::{Program, Term, TermKind, Value, ValueKind};

use crate::rules::term;
use crate::{Budget, Computed, Running, Thread};

/// Why a term has no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// It would do this, which only an actor can.
    Effect(&'static str),
    /// The assertion at this place is false.
    Assertion(Symbol),
    /// No rule reduces it.
    Stuck,
    /// It loops, or has run out of fuel, or was told to stop.
    TooLong,
    /// It makes too large a value.
    TooLarge,
}

/// A term that is being run.
pub struct Evaluation {
    thread: Running,
    /// The fuel that it has taken.
    pub spent: usize,
    steps: usize,
    /// For Brent's method: the thread after the last power of two steps.
    earlier: Option<Running>,
    fuel: usize,
    value_size: usize,
    /// Whether the fast evaluator has run out of fuel on it.
    is_plain: bool,
}

impl Evaluation {
    /// `term` before its first step, with bounds on its steps and on the size of its values.
    pub fn new(term: Term, fuel: usize, value_size: usize) -> Self {
        let thread = Running::new(None, term);
        Self { thread, spent: 0, steps: 0, earlier: None, fuel, value_size, is_plain: false }
    }

    /// The term that is reduced next.
    pub fn focus(&self) -> &Term {
        &self.thread.focus
    }

    /// Takes all the steps that only compute from here, with the fast evaluator.
    pub fn compute(&mut self, program: &Program, goes_on: &dyn Fn() -> bool) {
        if self.is_plain {
            return;
        }
        let (fuel, value_size) = (self.fuel.saturating_sub(self.spent), self.value_size);
        match self.thread.compute(program, Budget { fuel, value_size, goes_on }, |_, _| {}) {
            Some(Computed { thread, cost, .. }) => {
                (self.thread, self.spent) = (thread, self.spent + cost)
            }
            None => self.is_plain = true,
        }
    }

    /// Takes the next step. Returns the value of the term, if that is all that is left.
    pub fn advance(
        &mut self,
        program: &Program,
        goes_on: &dyn Fn() -> bool,
    ) -> Result<Option<Value>, Halt> {
        let focus = self.thread.focus.kind();
        if let Some(effect) = focus.effect() {
            return Err(Halt::Effect(effect));
        }
        (self.steps, self.spent) = (self.steps + 1, self.spent + focus.cost());
        let is_stopped = self.steps.is_multiple_of(256) && !goes_on();
        if self.spent > self.fuel || self.earlier.as_ref() == Some(&self.thread) || is_stopped {
            return Err(Halt::TooLong);
        }
        match focus {
            TermKind::Return(value) | TermKind::App(_, value)
                if value.summary().size as usize > self.value_size =>
            {
                return Err(Halt::TooLarge);
            }
            TermKind::Return(value) if self.thread.context.innermost().is_none() => {
                return Ok(Some(value.clone()));
            }
            TermKind::Assert(condition, place) if *condition.kind() == ValueKind::Bool(false) => {
                return Err(Halt::Assertion(place.0));
            }
            _ => {}
        }
        if self.steps.is_power_of_two() {
            self.earlier = Some(self.thread.clone());
        }
        let Some((_, Thread::Running(next))) = term::reduce(program, &self.thread).pop() else {
            return Err(Halt::Stuck);
        };
        self.thread = next;
        Ok(None)
    }
}
