//! From expressions to fine-grain call-by-value.
//!
//! Operands take two passes. The first runs, from left to right, each part that is not a value;
//! the second builds the values, now that the number of binders around them is known.

use maty_syntax::core::{self, Exit, Hint, NewActor, Term, TermKind, Value, ValueKind, What};
use maty_syntax::surface::{
    Arm, Block, Builtin, Clause, Expr, ExprKind, Infix, Pattern, PatternKind, Spawned, Statement,
};
use maty_syntax::{Role, Symbol, Type, deep};

use super::binding::{binder, untyped};
use super::demand::Demand;
use super::{Emitter, started_at};
use crate::elaborate::Usable;
use crate::elaborate::decision::list_arms;

fn returns(value: impl Into<Value>) -> Term {
    TermKind::Return(value.into()).into()
}

impl Emitter<'_, '_> {
    /// Whether `expr` is a value once its parts are.
    fn builds_value(&self, expr: &Expr) -> bool {
        use ExprKind as E;
        if let E::Name(_) = **expr {
            return self.durable_to_load(expr).is_none();
        }
        matches!(**expr, E::Bool(_) | E::Int(_) | E::String(_) | E::Tuple(_) | E::List(_))
            || matches!(
                **expr,
                E::Infix(Infix::Cons, ..) | E::Record(..) | E::Field(..) | E::Case(..)
            )
            || matches!(self.called_builtin(expr), Some(Builtin::Observe(_)))
            || super::is_code(expr)
    }

    /// The term that `write` returns, inside the `let`s that it opened. Its variables end here.
    pub(super) fn scoped(
        &mut self,
        write: impl FnOnce(&mut Self) -> Usable<TermKind>,
    ) -> Usable<Term> {
        let mark = self.local.bindings.mark();
        let innermost = Term::marked(write(self)?, self.local.operator.take());
        Ok(self.local.bindings.close(mark, innermost))
    }

    pub(super) fn term(&mut self, expr: &Expr) -> Usable<Term> {
        self.scoped(|this| this.tail(expr))
    }

    /// Opens the `let`s that `expr` begins with, and returns what it does last.
    pub(super) fn tail(&mut self, expr: &Expr) -> Usable<TermKind> {
        self.copied += usize::from(self.local.is_copy);
        let term = deep(|| self.computation(expr))?;
        self.demand(expr.span, term.effect().map(Demand::Absent));
        if term.is_arithmetic() {
            self.mark_operator(expr);
        }
        Ok(term)
    }

    fn computation(&mut self, expr: &Expr) -> Usable<TermKind> {
        use {ExprKind as E, TermKind as T};
        Ok(match expr.kind() {
            _ if self.builds_value(expr) => T::Return(self.operand(expr)?),
            E::Name(durable) => T::Load(*durable),
            E::Assign(target, value) => self.assign(expr, target, value)?,
            E::Fair(choice) => self.fair(choice)?,
            E::Block(block) => self.block(block)?,
            E::For(pattern, list, body) => self.for_loop(expr, pattern, list, body)?,
            E::Call(..) if let Some(builtin) = self.called_builtin(expr) => {
                self.builtin(expr, builtin)?
            }
            E::Call(function, arguments) => {
                std::iter::once(function).chain(arguments).try_for_each(|it| self.run(it))?;
                match self.primitive(function) {
                    Some((op, ty)) => T::Primitive(op, ty, self.tuple(arguments)?),
                    None => T::App(self.value(function)?, self.tuple(arguments)?),
                }
            }
            E::Prefix(op, operand) => T::Unary(*op, self.operand(operand)?),
            E::Infix(Infix::And, left, right) => {
                T::If(self.operand(left)?, self.term(right)?, returns(ValueKind::Bool(false)))
            }
            E::Infix(Infix::Or, left, right) => {
                T::If(self.operand(left)?, returns(ValueKind::Bool(true)), self.term(right)?)
            }
            E::Infix(Infix::Core(op), left, right) => self.binary(expr, *op, [left, right])?,
            E::If(condition, then, otherwise) => {
                let test = T::If(
                    self.operand(condition)?,
                    self.scoped(|this| this.block(then))?,
                    otherwise
                        .as_ref()
                        .map_or_else(|| Ok(returns(Value::unit())), |it| self.term(it))?,
                );
                self.mark_if(condition, then, otherwise.as_ref());
                test
            }
            E::Match(subject, arms) => match list_arms(arms) {
                Some((nil, [head, tail], cons)) => {
                    let test = T::Match(
                        self.operand(subject)?,
                        self.term(nil)?,
                        [binder(&[head]), binder(&[tail])],
                        self.under([head, tail], cons)?,
                    );
                    let way = |arm: &Arm| u32::from(std::ptr::eq(&arm.body, cons));
                    let branches = arms.iter().map(|arm| (arm.pattern.span, What::Arm(way(arm))));
                    self.mark_test((subject.span, What::Subject), branches);
                    test
                }
                None => self.match_arms(expr, subject, arms)?,
            },
            E::Spawn(Spawned { kind, restarts }, body) => {
                let (kind, state) = (kind.as_deref().copied(), self.annotation(expr));
                let actor = NewActor { kind, state, restarts: *restarts };
                T::Spawn(actor, self.thread(expr, body)?)
            }
            E::NewAp(protocol) => T::NewAp(self.new_access_point(expr, protocol)),
            E::Send(role, label, payload) => {
                payload.iter().try_for_each(|item| self.run(item))?;
                T::Send(**role, **label, self.tuple(payload)?)
            }
            E::Raise => {
                self.mark_test((expr.span, What::Raise), []);
                T::Raise(self.exit(expr))
            }
            _ => unreachable!("every other expression builds a value, or inference has refused it"),
        })
    }

    pub(super) fn exit(&mut self, expr: &Expr) -> Exit {
        Exit { ty: self.annotation(expr), post: self.postcondition(expr) }
    }

    /// The body of `spawn`.
    fn thread(&mut self, spawn: &Expr, body: &Block) -> Usable<Term> {
        let place = self.add_site(spawn.span, What::Thread);
        Ok(started_at(self.scoped(|this| this.block(body))?, place))
    }

    /// Like [`Self::tail`].
    pub(super) fn block(&mut self, block: &Block) -> Usable<TermKind> {
        for Statement { pattern, expr } in &block.statements {
            match pattern.as_ref().map(|pattern| untyped(pattern)) {
                Some(PatternKind::Tuple(items)) if items.len() > 1 => {
                    let tuple = self.operand(expr)?;
                    self.local.bindings.split(&items.iter().collect::<Vec<_>>(), tuple);
                }
                Some(_) if matches!(**expr, ExprKind::Field(..)) => {
                    self.run(expr)?;
                    let level = self.local.bindings.level(expr);
                    self.local.bindings.destructure(pattern.as_ref().as_slice(), level);
                }
                _ => {
                    let (pattern, term) = (pattern.as_ref(), self.term(expr)?);
                    let level = self.local.bindings.open_let(binder(pattern.as_slice()), term);
                    self.local.bindings.destructure(pattern.as_slice(), level);
                }
            }
        }
        block
            .result
            .as_ref()
            .map_or_else(|| Ok(TermKind::Return(Value::unit())), |it| self.tail(it))
    }

    /// `body`, under one binder for each of two patterns.
    fn under(&mut self, [first, second]: [&Pattern; 2], body: &Expr) -> Usable<Term> {
        self.scoped(|this| {
            let bindings = &mut this.local.bindings;
            let (x, y) = (bindings.enter(), bindings.enter());
            bindings.destructure(&[first], x);
            bindings.destructure(&[second], y);
            this.tail(body)
        })
    }

    pub(super) fn operand(&mut self, expr: &Expr) -> Usable<Value> {
        self.run(expr)?;
        self.value(expr)
    }

    pub(super) fn operands<const N: usize>(&mut self, exprs: [&Expr; N]) -> Usable<[Value; N]> {
        exprs.iter().try_for_each(|expr| self.run(expr))?;
        let values = exprs.iter().map(|expr| self.value(expr)).collect::<Usable<Vec<_>>>()?;
        Ok(std::array::from_fn(|at| values[at].clone()))
    }

    /// The first pass.
    pub(super) fn run(&mut self, expr: &Expr) -> Usable<()> {
        deep(|| match expr.kind() {
            ExprKind::Tuple(items) | ExprKind::List(items) | ExprKind::Case(_, items) => {
                items.iter().try_for_each(|item| self.run(item))
            }
            ExprKind::Field(record, name) => self.run_field(expr, record, **name),
            ExprKind::Record(base, fields) => self.run_record(expr, base.as_ref(), fields),
            ExprKind::Infix(Infix::Cons, head, tail) => {
                self.run(head).and_then(|()| self.run(tail))
            }
            _ if self.builds_value(expr) => Ok(()),
            _ => self.term(expr).map(|term| self.local.bindings.hold(expr, term)),
        })
    }

    /// The second pass.
    pub(super) fn value(&mut self, expr: &Expr) -> Usable<Value> {
        use {ExprKind as E, ValueKind as V};
        self.copied += usize::from(self.local.is_copy);
        let mark = self.mark_of(expr);
        let value = deep(|| match expr.kind() {
            E::Bool(value) => Ok(V::Bool(*value).into()),
            E::Int(value) => Ok(V::Int(*value).into()),
            E::String(text) => Ok(V::String(text.as_str().into()).into()),
            E::Name(name) => self.local.bindings.variable(*name).map(Ok).unwrap_or_else(|| {
                if self.cell(expr).is_some() {
                    return Ok(self.local.bindings.result(expr));
                }
                let ty = self.annotation(expr);
                let value = match self.primitive_value(expr) {
                    Some(function) => function,
                    None => self.mention(expr, ty)?,
                };
                self.demand(expr.span, Some(Demand::Pure(value.clone())));
                Ok(value)
            }),
            E::Tuple(items) => self.tuple(items),
            E::List(items) => Ok(Value::list(self.annotation(expr), self.values(items)?)),
            E::Infix(Infix::Cons, head, tail) => {
                Ok(V::Cons(self.value(head)?, self.value(tail)?).into())
            }
            E::Fun(param, body) => {
                let ty = self.annotation(expr);
                self.function(ty, None, &[param], body)
            }
            E::Rec(name, param, body) => {
                let ty = self.annotation(expr);
                self.function(ty, Some(*name), &[param], body)
            }
            E::Handler(from, state, clauses) => self.handler(expr, **from, state, clauses),
            E::Record(_, fields) => self.record(expr, fields),
            E::Case(name, items) => self.case(expr, **name, items),
            _ => Ok(self.local.bindings.result(expr)),
        })?;
        Ok(value.at(mark))
    }

    fn values(&mut self, items: &[Expr]) -> Usable<std::vec::IntoIter<Value>> {
        items.iter().map(|item| self.value(item)).collect::<Usable<Vec<_>>>().map(Vec::into_iter)
    }

    pub(super) fn tuple(&mut self, items: &[Expr]) -> Usable<Value> {
        self.values(items).map(Value::tuple)
    }

    /// `λ`, or `rec` if the function has a name. Its parameter is a tuple of `params`.
    pub(super) fn function(
        &mut self,
        ty: Type,
        name: Option<Symbol>,
        params: &[&Pattern],
        body: &Block,
    ) -> Usable<Value> {
        let body = self.scoped(|this| {
            let bindings = &mut this.local.bindings;
            if let Some(name) = name {
                let level = bindings.enter();
                bindings.name(name, level);
            }
            let level = bindings.enter();
            bindings.destructure(params, level);
            this.block(body)
        })?;
        let param = binder(params);
        Ok(Value::from(match name {
            Some(name) => ValueKind::Rec { ty, name: Hint(name), param, body },
            None => ValueKind::Lam { ty, param, body },
        }))
    }

    fn handler(
        &mut self,
        expr: &Expr,
        from: Role,
        state: &Pattern,
        clauses: &[Clause],
    ) -> Usable<Value> {
        let mut written = Vec::with_capacity(clauses.len());
        for Clause { label, payload, body } in clauses {
            let body = self.under([state, payload], body)?;
            written.push(core::Clause { label: **label, payload: binder(&[payload]), body });
        }
        written.sort_by_key(|clause| clause.label);
        let (ty, state) = (self.annotation(expr), binder(&[state]));
        Ok(ValueKind::Handler { ty, from, state, clauses: written.into() }.into())
    }
}
