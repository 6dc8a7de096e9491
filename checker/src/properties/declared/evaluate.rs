//! Evaluates a block of a property.

use std::sync::Arc;

use maty_semantics::{Evaluation, Halt};
use maty_syntax::core::{
    BinaryOp, Condition, Observer, Primitive, Program, Term, TermKind, Value, ValueKind,
};
use maty_syntax::{ActorName, Symbol};

use super::doubt::{Doubt, Truth};
use crate::properties::defect::Loops;
use crate::watch::Watch;
use crate::{Bound, Bounds, History, Lint, Options, State, Trace};

#[derive(Clone, Copy)]
pub(crate) struct Evaluator<'a> {
    pub(super) program: &'a Program,
    options: &'a Options,
    pub(super) watch: Option<&'a Watch>,
    /// Whether it uses the fast evaluator. Whatever that finds is judged again without it.
    pub is_fast: bool,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(program: &'a Program, options: &'a Options) -> Self {
        Self { program, options, watch: None, is_fast: false }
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
        if let Some(truth) = self.spoilt(&state.history, condition) {
            return truth;
        }
        let observe = |&observer| state.observe(self.program, observer, subject);
        self.apply(condition, condition.observers.iter().map(observe).collect())
    }

    /// The truth of `condition`, if it reads a ghost whose update went wrong.
    pub(crate) fn spoilt(&self, history: &History, condition: &Condition) -> Option<Truth> {
        let doubt = |observer: &Observer| match observer {
            Observer::Ghost(name) => history.doubts.get(name).copied(),
            _ => None,
        };
        let counts = |doubt: &Doubt| match doubt {
            Doubt::Arithmetic(..) => !self.options.allow.contains(&Lint::Arithmetic),
            _ => true,
        };
        let doubt = condition.observers.iter().filter_map(doubt).find(counts)?;
        Some(if doubt == Doubt::Assertion { Ok(false) } else { Err(doubt) })
    }

    /// The truth of `condition`, given what its observers have `seen`. A false assertion in it
    /// makes it false.
    pub(crate) fn apply(&self, condition: &Condition, seen: Option<Vec<Value>>) -> Truth {
        let argument = Value::tuple(seen.ok_or(Doubt::IllTyped)?.into_iter());
        let value = self.evaluate(TermKind::App(condition.function.clone(), argument).into());
        match value.as_ref().map(Value::kind) {
            Ok(&ValueKind::Bool(truth)) => Ok(truth),
            Ok(_) => Err(Doubt::IllTyped),
            Err(Doubt::Assertion) => Ok(false),
            Err(&doubt) => Err(doubt),
        }
    }

    /// The value of `call`, which has no effect.
    pub(crate) fn evaluate(&self, call: Term) -> Result<Value, Doubt> {
        let Bounds { fuel, max_value_size, .. } = self.options.bounds;
        let alarm = || self.watch.and_then(Watch::alarm);
        let mut evaluation = Evaluation::new(call, fuel, max_value_size);
        loop {
            if self.is_fast {
                evaluation.compute(self.program, &|| alarm().is_none());
            }
            let focus = evaluation.focus();
            if let Some(fault) = focus.kind().arithmetic_fault()
                && !self.options.accepts(self.program, Lint::Arithmetic, focus.site())
            {
                return Err(Doubt::Arithmetic(focus.site(), Symbol::new(&fault)));
            }
            if takes_pids_for_equal(focus.kind()) {
                return Err(Doubt::Pids);
            }
            return match evaluation.advance(self.program, &|| alarm().is_none()) {
                Ok(None) => continue,
                Ok(Some(value)) => Ok(value),
                Err(Halt::Assertion(_)) => Err(Doubt::Assertion),
                Err(Halt::Effect(_) | Halt::Stuck) => Err(Doubt::IllTyped),
                Err(Halt::TooLarge) => Err(Doubt::Endless(Bound::ValueSize(max_value_size))),
                Err(Halt::TooLong) => {
                    Err(Doubt::Endless(alarm().unwrap_or(Bound::Evaluation(fuel))))
                }
            };
        }
    }
}

/// Values that differ with their names erased did differ before. Those that are equal may have too.
fn takes_pids_for_equal(term: &TermKind) -> bool {
    match term {
        TermKind::Binary(BinaryOp::Equal | BinaryOp::NotEqual, v, w) => {
            v.summary().has_names && v == w
        }
        TermKind::Primitive(Primitive::Contains, _, operand) => {
            operand.halves().is_some_and(|(list, item)| {
                item.summary().has_names && list.list_items().0.contains(&item)
            })
        }
        _ => false,
    }
}
