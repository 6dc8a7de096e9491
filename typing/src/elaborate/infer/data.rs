//! Records, cases and loops.

use std::sync::Arc;

use maty_syntax::surface::{Block, Expr, Located, Pattern};
use maty_syntax::types::{Head, Variant};
use maty_syntax::{Span, Symbol, Type, nearest};

use super::demand::Demand;
use super::{Goal, Inference};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::report::{counted, distinct, listed};
use crate::elaborate::store::{Ty, known};

/// One case of a variant type.
pub(super) struct Case {
    pub ty: Ty,
    pub variant: Arc<Variant>,
    pub index: usize,
    pub arity: usize,
    pub payload: Ty,
}

impl Inference<'_, '_> {
    /// A record type with just the fields of `fields`. As in [`Self::shaped`], it is `ty` if it can be.
    pub(super) fn record_like<T>(&mut self, ty: Ty, fields: &[(Located<Symbol>, T)]) -> Ty {
        let mut names = Vec::from_iter(fields.iter().map(|field| *field.0));
        names.sort();
        self.shaped(ty, Head::Record(names.into()))
    }

    /// The type of the field `name` of `record`.
    pub(super) fn field(&mut self, record: Ty, name: &Located<Symbol>) -> Ty {
        let ty = self.store().variable(false);
        self.demand(record, name.span, Demand::Field { name: **name, ty });
        ty
    }

    /// The premise of T-LetRecord that `record` has the field `name`, of type `ty`.
    pub(super) fn solve_field(&mut self, record: Ty, span: Span, name: Symbol, ty: Ty) {
        let names = match self.store().head(record) {
            Some(Head::Record(names)) => names.clone(),
            _ => Arc::default(),
        };
        if let Ok(at) = names.binary_search(&name) {
            let own = self.store().child(record, at);
            return self.equate((own, ty), span, Rule::LetRecord, |this| {
                vec![this.wrong_type(&format!("the field `{name}`"), own, ty)]
            });
        }
        self.reject(span, Rule::LetRecord, |this| {
            let meant = nearest(name.as_str(), names.iter().map(|name| name.as_str()));
            let note = match meant {
                _ if this
                    .declarations
                    .numbers
                    .get(name, this.declarations.source, span)
                    .is_some()
                    && names.is_empty() =>
                {
                    format!("Maty has no methods: write `{name}(x, …)` for `x.{name}(…)`")
                }
                _ if names.is_empty() => {
                    "only a record has fields; take others apart with `match`".into()
                }
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("its fields are {}", listed(&names)),
            };
            vec![format!("{} has no field `{name}`", this.show(record)), note]
        });
    }

    /// TV-Record, for a new record or a changed copy of `base`.
    pub(super) fn record(
        &mut self,
        expr: &Expr,
        base: Option<&Expr>,
        fields: &[(Located<Symbol>, Expr)],
        goal: Goal,
    ) -> Usable<Ty> {
        distinct(self.declarations.source, "field", fields.iter().map(|field| &field.0))?;
        let ty = match base {
            Some(base) => self.infer(base)?,
            None => self.record_like(goal.ty, fields),
        };
        self.annotate(expr, ty);
        for (name, value) in fields {
            let own = self.field(ty, name);
            self.check(value, Goal::new(own, Rule::Record, "this field"))?;
        }
        Ok(ty)
    }

    /// The case `name`. It is that of `guide` if that has one, so that the prelude's can be hidden
    /// and still be matched.
    pub(super) fn case(&mut self, name: &Located<Symbol>, guide: Ty) -> Usable<Case> {
        let ty =
            if self.types.has_case(guide, **name) { guide } else { self.types.variant_of(name)? };
        let Some(Head::Variant(variant)) = self.store().head(ty).cloned() else {
            unreachable!("a type with a case is a variant")
        };
        if self.notes.is_some() {
            self.types.link_case(name, variant.name);
        }
        let index = variant.position(**name).expect("it was found by this case");
        let (arity, payload) =
            (variant.cases[index].1, self.store().child(ty, variant.parameters + index));
        Ok(Case { ty, variant, index, arity, payload })
    }

    /// Whether a case is written with a payload just if it has one.
    pub(super) fn has_payload_as_declared(
        &mut self,
        name: &Located<Symbol>,
        case: &Case,
        given: usize,
        rule: Rule,
    ) -> bool {
        let agrees = (case.arity == 0) == (given == 0);
        if !agrees {
            self.reject(name.span, rule, |this| this.wrong_payload(**name, case, given));
        }
        agrees
    }

    pub(super) fn wrong_payload(&mut self, name: Symbol, case: &Case, given: usize) -> Vec<String> {
        let message =
            format!("`{name}` holds {}, but is given {given}", counted(case.arity, "item"));
        let form =
            if case.arity == 0 { String::new() } else { self.bracketed(case.payload, case.arity) };
        vec![message, format!("it is declared as `{name}{form}`")]
    }

    /// TV-Case. Where a function is expected, a case that lacks its payload is one.
    pub(super) fn construct(
        &mut self,
        expr: &Expr,
        name: &Located<Symbol>,
        items: &[Expr],
        goal: Goal,
    ) -> Usable<Ty> {
        let case = self.case(name, goal.ty)?;
        if items.is_empty() && case.arity > 0 && self.store().head(goal.ty) == Some(&Head::Function)
        {
            let (session, state) = (self.store().variable(true), self.store().variable(false));
            let ty = self
                .store()
                .shape(Head::Function, [case.payload, case.ty, session, session, state]);
            self.annotate(expr, ty);
            return Ok(ty);
        }
        self.annotate(expr, case.ty);
        let earlier = self.errors.len();
        if self.has_payload_as_declared(name, &case, items.len(), Rule::Variant) {
            let goal = Goal::new(case.payload, Rule::Variant, "the payload");
            self.arguments(expr.span, items, case.arity, goal, |this| {
                this.wrong_payload(**name, &case, items.len())
            })?;
        } else {
            items.iter().try_for_each(|item| self.infer(item).map(drop))?;
        }
        Ok(match case.variant.parameters {
            0 => case.ty,
            _ => self.decided_by_arguments(earlier, expr.span, case.ty),
        })
    }

    /// `for`, which is a recursive function of the list.
    pub(super) fn for_loop(
        &mut self,
        expr: &Expr,
        pattern: &Pattern,
        list: &Expr,
        body: &Block,
    ) -> Usable<Ty> {
        let ty = self.store().blank(Head::List);
        self.check(list, Goal::new(ty, Rule::App, "what `for` goes over"))?;
        let ([item], unit) = (self.parts(ty), known(Type::unit()));
        let (session, state) = (self.context.session, self.context.state);
        let function = self.store().shape(Head::Function, [ty, unit, session, session, state]);
        self.annotate(expr, function);
        self.within(state, session, |this| {
            let mut bindings = Vec::new();
            this.pattern(pattern, item, Rule::Match, &mut bindings)?;
            this.bind(&bindings)?;
            let result = this.store().variable(false);
            this.block(body, Goal::new(result, Rule::App, LOOP_BODY).ending(session))
        })?;
        Ok(unit)
    }
}

pub(super) const LOOP_BODY: &str = "the body of the loop";
