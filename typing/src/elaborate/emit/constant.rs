//! Definitions that are inlined. Their values are worked out by the rules that run programs.

use std::collections::BTreeMap;

use maty_semantics::{Evaluation, Halt};
use maty_syntax::core::{Definition, Program, Term, TermKind, Value, ValueKind};
use maty_syntax::limits::{MAX_CONSTANT_SIZE, MAX_CONSTANT_STEPS};
use maty_syntax::surface::Expr;
use maty_syntax::{Span, Symbol, Type};

use super::Emitter;
use super::demand::Demand;
use crate::elaborate::Usable;
use crate::elaborate::declarations::Body;
use crate::elaborate::report::malformed;

/// Why a constant has no value.
enum Fault {
    Circular,
    TooLarge,
    TooLong,
    Effect(&'static str),
    Assertion(Symbol),
}

impl Emitter<'_, '_> {
    pub(super) fn constant(&mut self, number: usize, expr: &Expr) -> Usable<Value> {
        let outcome = if self.inlining.insert(number) {
            self.local.demands = Some(Vec::new());
            let term = self.term(expr)?;
            self.evaluate(term, self.declarations.definitions[number].name.span)?
        } else {
            Err(Fault::Circular)
        };
        self.inlining.remove(&number);
        let (source, definition) =
            (self.declarations.source, &self.declarations.definitions[number]);
        let (name, is_replaced) = (definition.name, matches!(definition.body, Body::Replaced(..)));
        if let Ok(&ValueKind::Int(n)) = outcome.as_ref().map(Value::kind) {
            self.settings.insert(*name.kind(), n);
        }
        outcome.map_err(|fault| {
            let refuse = |message| malformed(source, name.span, message);
            match fault {
                Fault::Circular => refuse(format!("the constant `{name}` is defined in terms of itself")),
                Fault::TooLarge => refuse(format!(
                    "`{name}` is over the limit on the size of a constant, {MAX_CONSTANT_SIZE} nodes"
                )),
                Fault::TooLong => refuse(format!(
                    "`{name}` is over the limit of {MAX_CONSTANT_STEPS} steps to work out constants"
                )),
                Fault::Assertion(place) => refuse(format!("working out `{name}` fails the assertion at {place}")),
                Fault::Effect(effect) => {
                    let mut written = self.local.demands.iter().flatten();
                    let own = written.find(|demand| matches!(demand.1, Demand::Absent(own) if own == effect));
                    let message = format!("the value of `{name}` must have no effect, but it leads to {effect}");
                    malformed(source, own.filter(|_| !is_replaced).map_or(name.span, |demand| demand.0), message)
                        .note(format!("for a computation, write `def {name}(): … {{ … }}`"))
                }
            }
        })
    }

    /// The value of a closed term, which is that of the constant named at `span`. An ill-typed one,
    /// which has been reported, is `()`.
    fn evaluate(&mut self, term: Term, span: Span) -> Usable<Result<Value, Fault>> {
        let fits = |value: &Value| value.summary().size <= MAX_CONSTANT_SIZE;
        if let TermKind::Return(value) = term.kind() {
            return Ok(fits(value).then(|| value.clone()).ok_or(Fault::TooLarge));
        }
        // Until the first call, the size of the file bounds the work.
        let mut has_called = false;
        let mut program = Program::new(term.clone(), Type::unit());
        let fuel = MAX_CONSTANT_STEPS + term.summary().size as usize;
        let mut evaluation = Evaluation::new(term, fuel, MAX_CONSTANT_SIZE as usize);
        loop {
            if has_called {
                let before = evaluation.spent;
                evaluation.compute(&program, &|| true);
                self.constant_steps += evaluation.spent - before;
            }
            let focus = evaluation.focus();
            if let TermKind::App(function, _) = focus.kind()
                && let &ValueKind::Def(name) = function.kind()
                && !self.lend(name, &mut program.definitions)?
            {
                return Ok(Err(Fault::Circular));
            }
            if focus.kind().arithmetic_fault().is_some() {
                let site = focus.site().unwrap_or_else(|| self.operation(span));
                self.constant_faults.entry(site).or_insert_with(|| focus.clone().at(Some(site)));
            }
            has_called |= matches!(focus.kind(), TermKind::App(..));
            self.constant_steps += if has_called { focus.kind().cost() } else { 0 };
            if self.constant_steps > MAX_CONSTANT_STEPS {
                return Ok(Err(Fault::TooLong));
            }
            return Ok(match evaluation.advance(&program, &|| true) {
                Ok(None) => continue,
                Ok(Some(value)) => Ok(value),
                Err(Halt::Stuck) => Ok(Value::unit()),
                Err(Halt::Effect(effect)) => Err(Fault::Effect(effect)),
                Err(Halt::Assertion(place)) => Err(Fault::Assertion(place)),
                Err(Halt::TooLong) => Err(Fault::TooLong),
                Err(Halt::TooLarge) => Err(Fault::TooLarge),
            });
        }
    }

    /// Adds the instance `name` to `definitions`, unless it is being written, and so needs the
    /// constant that needs it.
    fn lend(
        &mut self,
        name: Symbol,
        definitions: &mut BTreeMap<Symbol, Definition>,
    ) -> Usable<bool> {
        if definitions.contains_key(&name) {
            return Ok(true);
        }
        if let Some(at) = self.pending.iter().position(|instance| instance.name == name)
            && let Some(instance) = self.pending.remove(at)
        {
            self.write(instance)?;
        }
        definitions.extend(self.definitions.get(&name).map(|own| (name, own.clone())));
        Ok(definitions.contains_key(&name))
    }
}
