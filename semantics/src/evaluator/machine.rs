//! A CEK machine. Each of its steps is one rule of `rules/term.rs`.

use maty_syntax::Endpoint;
use maty_syntax::core::{
    BinaryOp, Binder, Program, Site, Term, TermKind, UnaryOp, Value, ValueKind,
};
use maty_syntax::types::TypeKind;
use rustc_hash::FxHashMap;

use super::environment::{Env, Heap, Lazy};
use crate::rules::{data, operator};
use crate::{Context, Rule, Running};

#[derive(Clone, Copy)]
enum Control<'a> {
    Term(&'a Term, Env<'a>),
    /// `return V`, as an operator leaves it.
    Result(Lazy<'a>),
}

pub(super) struct Machine<'a> {
    program: &'a Program,
    heap: &'a Heap<'a>,
    value_size: usize,
    control: Control<'a>,
    /// The `let`s that it has entered, innermost last, and around them those that the thread had.
    frames: Vec<(Binder, &'a Term, Env<'a>)>,
    context: &'a Context,
    /// What each name of a definition that has been called stands for, by its address.
    unfolded: FxHashMap<*const ValueKind, &'a Value>,
    /// The fuel that its steps have taken, beyond one each.
    pub extra_cost: usize,
}

impl<'a> Machine<'a> {
    pub(super) fn new(
        program: &'a Program,
        heap: &'a Heap<'a>,
        Running { context, focus, .. }: &'a Running,
        value_size: usize,
    ) -> Self {
        let (control, frames, unfolded) =
            (Control::Term(focus, None), Vec::new(), FxHashMap::default());
        Self { program, heap, value_size, control, frames, context, unfolded, extra_cost: 0 }
    }

    /// The thread that it stands for.
    pub(super) fn thread(&self, endpoint: Option<Endpoint>) -> Running {
        let around =
            |outer: Context, &(x, body, env)| outer.around(x, self.heap.close(body, 1, env));
        let focus = match self.control {
            Control::Term(term, env) => self.heap.close(term, 0, env),
            Control::Result(value) => TermKind::Return(self.heap.force(value)).into(),
        };
        Running::within(endpoint, self.frames.iter().fold(self.context.clone(), around), focus)
    }

    /// Takes the next step, and gives its rule and the mark of any function that it calls. If that
    /// step is for the rules to take, nothing changes.
    #[inline]
    pub(super) fn step(&mut self) -> Option<(Rule, Option<Site>)> {
        let (mut term, env) = match self.control {
            Control::Term(term, env) => (term, env),
            Control::Result(value) => return self.returns(value),
        };
        while let TermKind::Let(x, bound, body) = term.kind() {
            self.frames.push((*x, body, env));
            (term, self.control) = (bound, Control::Term(bound, env));
        }
        let heap = self.heap;
        let value = |value: &'a Value| heap.value(value, env);
        let (rule, next) = match term.kind() {
            TermKind::Return(result) => return self.returns(value(result)),
            TermKind::App(function, argument) => {
                return self.call(value(function), value(argument));
            }
            TermKind::If(condition, then, otherwise) => {
                let branch = if value(condition).bool()? { then } else { otherwise };
                (Rule::LiftIf, Control::Term(branch, env))
            }
            TermKind::LetPair(_, pair, body) => {
                let (pair, own) = value(pair).opened()?;
                let (first, second) = pair.halves()?;
                (Rule::LiftPair, Control::Term(body, self.bind_all(env, [first, second], own)))
            }
            TermKind::Match(list, nil, _, cons) => {
                let (list, own) = value(list).opened()?;
                let next = match list.kind() {
                    ValueKind::Nil(_) => Control::Term(nil, env),
                    ValueKind::Cons(x, xs) => Control::Term(cons, self.bind_all(env, [x, xs], own)),
                    _ => return None,
                };
                (Rule::LiftMatch, next)
            }
            TermKind::LetRecord(fields, record, body) => {
                let (record, own) = value(record).opened()?;
                let ValueKind::Record(ty, values) = record.kind() else { return None };
                let TypeKind::Record(ty) = ty.kind() else { return None };
                let (names, mut env) = (ty.names(), env);
                for (name, _) in fields.iter() {
                    let field = values.get(names.iter().position(|own| own == name)?)?;
                    env = heap.bind(env, heap.value(field, own));
                }
                (Rule::LiftRecord, Control::Term(body, env))
            }
            TermKind::Case(subject, arms, otherwise) => {
                let (subject, own) = value(subject).opened()?;
                let (case, payload) = subject.case()?;
                let next = match arms.iter().find(|arm| arm.case == case.name) {
                    Some(arm) => Control::Term(&arm.body, self.bind_all(env, [payload], own)),
                    None => Control::Term(otherwise.as_ref()?, env),
                };
                (Rule::LiftCase, next)
            }
            TermKind::Unary(op, operand) => {
                let result = match op {
                    UnaryOp::Not => Lazy::Bool(!value(operand).bool()?),
                    UnaryOp::Negate => Lazy::Int(value(operand).int()?.checked_neg()?),
                };
                (Rule::LiftOperator, Control::Result(result))
            }
            TermKind::Binary(op, left, right) => {
                (Rule::LiftOperator, Control::Result(self.binary(*op, value(left), value(right))?))
            }
            TermKind::Primitive(op, ty, operand) if !op.is_choice() => {
                let operand = self.operand(value(operand))?;
                let result = heap.keep(data::primitive(*op, *ty, &operand)?);
                self.extra_cost += TermKind::Primitive(*op, *ty, operand).cost() - 1;
                (Rule::LiftPrimitive, Control::Result(result))
            }
            _ => return None,
        };
        self.control = next;
        Some((rule, None))
    }

    /// `env`, with a variable for each of `values`, whose own variables are in `own`.
    #[inline]
    fn bind_all<const N: usize>(
        &self,
        env: Env<'a>,
        values: [&'a Value; N],
        own: Env<'a>,
    ) -> Env<'a> {
        values.into_iter().fold(env, |env, value| self.heap.bind(env, self.heap.value(value, own)))
    }

    #[inline]
    fn returns(&mut self, value: Lazy<'a>) -> Option<(Rule, Option<Site>)> {
        self.fits(value)?;
        let (body, env) = match self.frames.pop() {
            Some((_, body, env)) => (body, env),
            None => {
                let frame = self.context.innermost()?.kind();
                self.context = &frame.outer;
                (&frame.body, None)
            }
        };
        self.control = Control::Term(body, self.heap.bind(env, value));
        Some((Rule::LiftLet, None))
    }

    #[inline]
    fn call(&mut self, mut function: Lazy<'a>, argument: Lazy<'a>) -> Option<(Rule, Option<Site>)> {
        self.fits(argument)?;
        let (written, _) = function.opened()?;
        if let ValueKind::Def(_) = written.kind() {
            let unfold = || self.program.unfold(written);
            function = Lazy::Closed(self.unfolded.entry(written.kind()).or_insert_with(unfold));
        }
        let (code, env) = function.opened()?;
        let (rule, body, env) = match code.kind() {
            ValueKind::Lam { body, .. } => (Rule::LiftLam, body, env),
            ValueKind::Rec { body, .. } => (Rule::LiftRec, body, self.heap.bind(env, function)),
            _ => return None,
        };
        self.control = Control::Term(body, self.heap.bind(env, argument));
        Some((rule, written.site()))
    }

    #[inline]
    fn binary(&mut self, op: BinaryOp, left: Lazy<'a>, right: Lazy<'a>) -> Option<Lazy<'a>> {
        use {BinaryOp as B, Lazy::Bool, Lazy::Int};
        let Some((m, n)) = left.int().zip(right.int()) else {
            let (left, right) = (self.operand(left)?, self.operand(right)?);
            let result = self.heap.keep(operator::binary(op, &left, &right)?);
            self.extra_cost += TermKind::Binary(op, left, right).cost() - 1;
            return Some(result);
        };
        Some(match op {
            B::Add => Int(m.checked_add(n)?),
            B::Subtract => Int(m.checked_sub(n)?),
            B::Multiply => Int(m.checked_mul(n)?),
            B::Divide => Int(m.checked_div(n)?),
            B::Remainder => Int(m.checked_rem(n)?),
            B::Equal => Bool(m == n),
            B::NotEqual => Bool(m != n),
            B::Less => Bool(m < n),
            B::AtMost => Bool(m <= n),
            B::Greater => Bool(m > n),
            B::AtLeast => Bool(m >= n),
            B::Append => return None,
        })
    }

    /// A step with too large a value is left to whoever bounds sizes.
    #[inline]
    fn fits(&self, value: Lazy<'a>) -> Option<()> {
        (value.size() as usize <= self.value_size).then_some(())
    }

    /// The closed value that an operator of the rules is given. One with a runtime name is left to whoever
    /// asks what a step looks at.
    fn operand(&self, operand: Lazy<'a>) -> Option<Value> {
        self.fits(operand)?;
        Some(self.heap.force(operand)).filter(|operand| !operand.summary().has_names)
    }
}
