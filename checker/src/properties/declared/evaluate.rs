//! Evaluates a block of a property.

use std::sync::Arc;

use maty_semantics::{Evaluation, Halt};
use maty_syntax::core::{Condition, Program, Site, TermKind, Value, ValueKind};
use maty_syntax::{ActorName, Symbol};

use crate::properties::defect::{Cause, Loops, Spotted};
use crate::watch::Watch;
use crate::{Bound, Bounds, Lint, Options, State, Trace};

/// Why a block is neither true nor false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// It loops, or has met this bound.
    Endless(Bound),
    IllTyped,
    /// An operation at this place has this fault, so the value cannot be trusted.
    Arithmetic(Option<Site>, Symbol),
}

impl Doubt {
    pub(crate) fn bound(self) -> Option<Bound> {
        if let Self::Endless(bound) = self { Some(bound) } else { None }
    }

    /// The defect that it is, in the property called `name`.
    pub(crate) fn defect(self, program: &Program, name: Symbol) -> Option<Spotted> {
        let Self::Arithmetic(place, fault) = self else { return None };
        let message = format!("{fault} in the property {name}");
        Some(Spotted::new(program, Cause::Arithmetic, None, place, message))
    }
}

pub(crate) type Truth = Result<bool, Doubt>;

#[derive(Clone, Copy)]
pub(crate) struct Evaluator<'a> {
    pub(super) program: &'a Program,
    options: &'a Options,
    pub(super) watch: Option<&'a Watch>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(program: &'a Program, options: &'a Options) -> Self {
        Self { program, options, watch: None }
    }

    pub(crate) fn loops(&self) -> Loops<'a> {
        Loops::new(self.program, self.options.bounds.fuel, self.watch)
    }

    /// The same, but stopped by time, memory and Ctrl-C too.
    pub(crate) fn watched(self, watch: &'a Watch) -> Self {
        Self { watch: Some(watch), ..self }
    }

    /// The state of `trace` after `length` steps, unless it is too late to judge another.
    pub(super) fn recall(&self, trace: &Trace, length: usize) -> Result<Arc<State>, Doubt> {
        match self.watch.and_then(Watch::alarm) {
            Some(bound) => Err(Doubt::Endless(bound)),
            None => Ok(trace.before(length)),
        }
    }

    /// The truth of `condition` in `state`, which is at rest.
    pub(crate) fn judge(
        &self,
        state: &State,
        condition: &Condition,
        subject: Option<ActorName>,
    ) -> Truth {
        let observe = |&observer| state.observe(self.program, observer, subject);
        self.apply(condition, condition.observers.iter().map(observe).collect())
    }

    /// The truth of `condition`, given what its observers have `seen`. A false assertion in it
    /// makes it false.
    pub(crate) fn apply(&self, condition: &Condition, seen: Option<Vec<Value>>) -> Truth {
        let argument = Value::tuple(seen.ok_or(Doubt::IllTyped)?.into_iter());
        let call = TermKind::App(condition.function.clone(), argument).into();
        let Bounds { fuel, max_value_size, .. } = self.options.bounds;
        let alarm = || self.watch.and_then(Watch::alarm);
        let mut evaluation = Evaluation::new(call, fuel, max_value_size);
        loop {
            let focus = evaluation.focus();
            if let Some(fault) = focus.kind().arithmetic_fault()
                && !self.options.accepts(self.program, Lint::Arithmetic, focus.site())
            {
                return Err(Doubt::Arithmetic(focus.site(), Symbol::new(&fault)));
            }
            return match evaluation.advance(self.program, &|| alarm().is_none()) {
                Ok(None) => continue,
                Ok(Some(value)) => match *value.kind() {
                    ValueKind::Bool(truth) => Ok(truth),
                    _ => Err(Doubt::IllTyped),
                },
                Err(Halt::Assertion(_)) => Ok(false),
                Err(Halt::Effect(_) | Halt::Stuck) => Err(Doubt::IllTyped),
                Err(Halt::TooLarge) => Err(Doubt::Endless(Bound::ValueSize(max_value_size))),
                Err(Halt::TooLong) => {
                    Err(Doubt::Endless(alarm().unwrap_or(Bound::Evaluation(fuel))))
                }
            };
        }
    }
}
