//! From the tree of a `match` to the core's tests on one constructor.
//!
//! An arm at one leaf is written there. An arm at several is written once, as a function of its
//! variables that each leaf calls, so that the core grows no faster than the tree.

use maty_syntax::core::{self, BinaryOp, Binder, Hint, Term, TermKind, Value, ValueKind, What};
use maty_syntax::surface::{Arm, Expr, ExprKind};
use maty_syntax::{Span, Symbol, deep};

use super::Emitter;
use super::binding::{Level, Open, stuck};
use crate::elaborate::Usable;
use crate::elaborate::decision::{Branch, Constructor, Decision, Next, Part, Slot, Tree, WHOLE};
use crate::elaborate::infer::site;
use crate::elaborate::store::Ty;

/// The guard or the body of an arm.
#[derive(Clone, Copy)]
enum Code<'e> {
    InPlace(&'e Expr),
    Shared(Level),
}

struct Match<'e> {
    tree: &'e Tree,
    subject: Span,
    arms: &'e [Arm],
    code: Vec<(Option<Code<'e>>, Code<'e>)>,
    /// The variables that hold each slot. A tuple that is matched where it is written is never
    /// built, so there may be several.
    slots: Vec<Vec<Level>>,
}

impl Match<'_> {
    fn binder(&self, slot: Slot) -> Binder {
        Hint(self.tree.hints[slot.0].unwrap_or_else(|| "_".into()))
    }

    /// The arm that is sure to be taken once a test has gone this `way`, to `next`.
    fn arm_at(&self, way: u32, mut next: Next) -> Option<(Span, What)> {
        loop {
            match self.tree.get(next) {
                &Decision::Arm { arm, .. } if self.arms[arm].guard.is_none() => {
                    return Some((self.arms[arm].pattern.span, What::Arm(way)));
                }
                Decision::Test { branches, otherwise, .. } => match branches.first() {
                    None => next = (*otherwise)?,
                    Some(Branch {
                        constructor: Constructor::Pair | Constructor::Record,
                        next: only,
                        ..
                    }) => next = *only,
                    Some(_) => return None,
                },
                _ => return None,
            }
        }
    }
}

impl Emitter<'_, '_> {
    pub(super) fn match_arms(
        &mut self,
        expr: &Expr,
        subject: &Expr,
        arms: &[Arm],
    ) -> Usable<TermKind> {
        let plan = self.inferred.plans[&site(expr)].clone();
        self.run(subject)?;
        let mut slots = vec![Vec::new(); plan.tree.hints.len()];
        let items = match subject.kind() {
            ExprKind::Tuple(items) if !items.is_empty() => items,
            _ => std::slice::from_ref(subject),
        };
        for item in items {
            let value = self.value(item)?;
            slots[WHOLE.0].push(self.local.bindings.level_of(value));
        }
        let mut code = Vec::new();
        for ((arm, &leaves), &[test, run]) in
            arms.iter().zip(&plan.tree.leaves).zip(&plan.functions)
        {
            let guard = arm.guard.as_ref().map(|guard| self.code(arm, guard, leaves, test));
            code.push((guard.transpose()?, self.code(arm, &arm.body, leaves, run)?));
        }
        let mut own = Match { tree: &plan.tree, subject: subject.span, arms, code, slots };
        self.decision(&mut own, plan.tree.root())
    }

    /// Marks a test of the subject, which goes on to one of `ways`.
    fn mark_ways(&mut self, own: &Match, ways: impl IntoIterator<Item = Option<Next>>) {
        let arms = ways.into_iter().zip(0..).filter_map(|(next, way)| own.arm_at(way, next?));
        self.mark_test((own.subject, What::Subject), arms);
    }

    /// An arm at no leaf is a function too, so that the kernel checks it.
    fn code<'e>(&mut self, arm: &Arm, expr: &'e Expr, leaves: usize, ty: Ty) -> Usable<Code<'e>> {
        use ExprKind as E;
        let is_atom = matches!(expr.kind(), E::Bool(_) | E::Int(_) | E::Name(_))
            || matches!(expr.kind(), E::Tuple(items) | E::List(items) | E::Case(_, items) if items.is_empty());
        if leaves == 1 || (leaves > 1 && is_atom) {
            return Ok(Code::InPlace(expr));
        }
        let body = self.scoped(|this| {
            let (variables, bindings) = (arm.pattern.variables(), &mut this.local.bindings);
            for (&name, level) in variables.iter().zip(bindings.parameters(variables.len())) {
                bindings.name(name, level);
            }
            this.tail(expr)
        })?;
        let ty = self.local.grounding.ty(&mut self.inferred.types.store, ty);
        let function =
            TermKind::Return(ValueKind::Lam { ty, param: Hint("bound".into()), body }.into());
        Ok(Code::Shared(self.local.bindings.open_let(Hint("arm".into()), function.into())))
    }

    fn branch(&mut self, own: &mut Match, next: Option<Next>, parts: &[Slot]) -> Usable<Term> {
        self.scoped(|this| {
            parts.iter().for_each(|part| own.slots[part.0] = vec![this.local.bindings.enter()]);
            next.map_or_else(|| Ok(stuck()), |next| this.decision(own, next))
        })
    }

    fn decision(&mut self, own: &mut Match, next: Next) -> Usable<TermKind> {
        self.copied += usize::from(self.local.is_copy);
        deep(|| match own.tree.get(next) {
            Decision::Missed => Ok(stuck()),
            Decision::Test { slot, branches, otherwise } => {
                self.test(own, *slot, branches, *otherwise)
            }
            Decision::Arm { arm, bindings, otherwise } => {
                let (guard, body) = own.code[*arm];
                let Some(guard) = guard else { return self.leaf(own, *arm, bindings, body) };
                let guard = self.scoped(|this| this.leaf(own, *arm, bindings, guard))?;
                let passed = self.local.bindings.open_let(Hint("guard".into()), guard);
                let body = self.scoped(|this| this.leaf(own, *arm, bindings, body))?;
                let rest = self.branch(own, *otherwise, &[])?;
                let Arm { pattern, guard, .. } = &own.arms[*arm];
                let guard = guard.as_ref().map_or(pattern.span, |guard| guard.span);
                let other = otherwise.and_then(|next| own.arm_at(1, next));
                let arms = [(pattern.span, What::Arm(0))].into_iter().chain(other);
                self.mark_test((guard, What::Condition), arms);
                Ok(TermKind::If(self.local.bindings.at(passed), body, rest))
            }
        })
    }

    fn leaf(
        &mut self,
        own: &Match,
        arm: usize,
        bound: &[(Symbol, Slot)],
        code: Code,
    ) -> Usable<TermKind> {
        let bindings = &mut self.local.bindings;
        match code {
            Code::InPlace(expr) => {
                for &(name, slot) in bound {
                    let level = bindings.level_of(bindings.tuple(&own.slots[slot.0]));
                    bindings.name(name, level);
                }
                self.tail(expr)
            }
            Code::Shared(function) => {
                let variables = own.arms[arm].pattern.variables().into_iter();
                let slots = variables.filter_map(|name| bound.iter().find(|own| own.0 == name));
                let arguments = slots.map(|(_, slot)| bindings.tuple(&own.slots[slot.0]));
                Ok(TermKind::App(bindings.at(function), Value::tuple(arguments)))
            }
        }
    }

    /// Only an ill-typed program has constructors of several types here, and it follows the first.
    fn test(
        &mut self,
        own: &mut Match,
        slot: Slot,
        branches: &[Branch],
        otherwise: Option<Next>,
    ) -> Usable<TermKind> {
        use {Constructor as C, TermKind as T};
        let Some((first, others)) = branches.split_first() else {
            return otherwise.map_or_else(|| Ok(stuck()), |next| self.decision(own, next));
        };
        let value = self.local.bindings.tuple(&own.slots[slot.0]);
        let parts = |branch: &Branch| Vec::from_iter(branch.parts.values().copied());
        let find = |constructor| branches.iter().find(|branch| branch.constructor == constructor);
        let follow = |constructor| find(constructor).map(|branch| branch.next).or(otherwise);
        let literal = match &first.constructor {
            C::Pair | C::Record => {
                self.take_apart(own, slot, first, value);
                return self.decision(own, first.next);
            }
            C::Bool(_) => {
                let ways = [true, false].map(|side| follow(C::Bool(side)));
                let (then, rest) =
                    (self.branch(own, ways[0], &[])?, self.branch(own, ways[1], &[])?);
                self.mark_ways(own, ways);
                return Ok(T::If(value, then, rest));
            }
            C::Nil | C::Cons => {
                let nil = self.branch(own, follow(C::Nil), &[])?;
                let (binders, rest) = match find(C::Cons) {
                    Some(cons) => (
                        [Part::First, Part::Second].map(|part| own.binder(cons.parts[&part])),
                        self.branch(own, Some(cons.next), &parts(cons))?,
                    ),
                    None => ([Hint("_".into()); 2], self.branch(own, otherwise, &[])?.weaken(2)),
                };
                self.mark_ways(own, [C::Nil, C::Cons].map(follow));
                return Ok(T::Match(value, nil, binders, rest));
            }
            C::Case(..) => {
                let (mut arms, mut ways) = (Vec::new(), Vec::new());
                for branch in branches {
                    let C::Case(index, variant) = &branch.constructor else { continue };
                    let (case, payload) =
                        (variant.cases[*index].0, own.binder(branch.parts[&Part::First]));
                    let body = self.branch(own, Some(branch.next), &parts(branch))?;
                    arms.push(core::Arm { case, payload, body });
                    ways.push(Some(branch.next));
                }
                let rest =
                    otherwise.filter(|&next| !matches!(own.tree.get(next), Decision::Missed));
                let rest = rest.map(|next| self.branch(own, Some(next), &[])).transpose()?;
                self.mark_ways(own, ways.into_iter().chain([otherwise]));
                return Ok(T::Case(value, arms.into(), rest));
            }
            C::Int(number) => ValueKind::Int(*number),
            C::String(text) => ValueKind::String(text.as_str().into()),
        };
        let equal = T::Binary(BinaryOp::Equal, value, literal.into());
        let equal = self.local.bindings.open_let(Hint("equal".into()), equal.into());
        let then = self.branch(own, Some(first.next), &[])?;
        let rest = self.scoped(|this| deep(|| this.test(own, slot, others, otherwise)))?;
        self.mark_ways(own, [Some(first.next), otherwise.filter(|_| others.is_empty())]);
        Ok(T::If(self.local.bindings.at(equal), then, rest))
    }

    /// Gives a variable to each part of a pair or record.
    fn take_apart(&mut self, own: &mut Match, slot: Slot, branch: &Branch, value: Value) {
        let bindings = &mut self.local.bindings;
        if branch.constructor == Constructor::Pair {
            let halves = [Part::First, Part::Second].map(|part| branch.parts[&part]);
            if let [first, rest @ ..] = &own.slots[slot.0].clone()[..]
                && !rest.is_empty()
            {
                (own.slots[halves[0].0], own.slots[halves[1].0]) = (vec![*first], rest.to_vec());
                return;
            }
            bindings.open(Open::LetPair(halves.map(|half| own.binder(half)), value));
        } else {
            let fields = branch.parts.iter().filter_map(|(part, &slot)| match part {
                Part::Field(name) => Some((*name, own.binder(slot))),
                Part::First | Part::Second => None,
            });
            bindings.open(Open::LetRecord(fields.collect(), value));
        }
        branch.parts.values().for_each(|part| own.slots[part.0] = vec![bindings.enter()]);
    }
}
