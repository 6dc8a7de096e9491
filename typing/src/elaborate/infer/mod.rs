//! Type inference. It follows the paper's rules, with unknowns where a rule would guess.
//!
//! Expected types flow inwards, so that an error is found at the expression that is wrong. A type
//! error is recorded and inference goes on; only malformed input stops it.

mod actor;
mod builtin;
mod constraint;
mod data;
mod definition;
mod demand;
mod expression;
mod inferred;
mod mismatch;
mod modelling;
mod notes;
mod pattern;
mod property;
mod reads;
mod reread;
mod signature;
mod survey;
mod value;

use std::collections::BTreeMap;
use std::rc::Rc;

use maty_syntax::surface::{Expr, Located};
use maty_syntax::types::{Head, TypeNames};
use maty_syntax::{ActorKind, Diagnostic, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Usable;
use super::decision::Cases;
use super::declarations::Declarations;
use super::resolve::Types;
use super::scope::Scope;
use super::store::{Store, Ty, end};
use crate::Rule;
use demand::Constraint;
use inferred::Plan;
pub(super) use inferred::{Condition, Inferred, Site, site};
use notes::Notes;
pub use notes::{HandlerSite, Survey, Term};
use reads::Sight;
pub(super) use reads::{Observation, Reads};
use signature::Signature;

/// The `A ◁ T` that an expression must have, and the premise that says so.
#[derive(Clone, Copy)]
struct Goal {
    ty: Ty,
    /// `None` where any postcondition will do.
    post: Option<Ty>,
    rule: Rule,
    /// What the expression is to that rule, for messages.
    what: &'static str,
}

impl Goal {
    fn new(ty: Ty, rule: Rule, what: &'static str) -> Self {
        Self { ty, post: None, rule, what }
    }

    fn ending(self, post: Ty) -> Self {
        Self { post: Some(post), ..self }
    }
}

/// The `Γ | C | S` of the expression that is being checked.
struct Context {
    /// Each with the place that binds it.
    variables: Scope<(Ty, Span)>,
    state: Ty,
    session: Ty,
    /// The definition that it is in, or `None` in `main`.
    owner: Option<usize>,
    /// The constraints that this definition has had to defer.
    deferred: Vec<usize>,
    reads: Reads,
}

impl Context {
    fn new(store: &mut Store, owner: Option<usize>) -> Self {
        let (variables, state) = (Scope::default(), store.variable(false));
        Self {
            variables,
            state,
            session: end(),
            owner,
            deferred: Vec::new(),
            reads: Reads::default(),
        }
    }
}

struct Inference<'d, 'p> {
    declarations: &'d Declarations<'p>,
    types: Types<'p>,
    context: Context,
    signatures: Vec<Signature>,
    constraints: Vec<Constraint>,
    kinds: BTreeMap<ActorKind, Ty>,
    /// The state types that definitions observe, until every `spawn` has been seen.
    observed_states: Vec<(Located<ActorKind>, Ty)>,
    conditions: Vec<Condition>,
    sight: Sight,
    updates: FxHashMap<Site, Reads>,
    annotations: FxHashMap<Site, (Ty, Ty)>,
    /// The annotations again, in order and with their places.
    annotated: Vec<(Ty, Span)>,
    uses: FxHashMap<Site, usize>,
    builtins: FxHashSet<Site>,
    miscalled: FxHashSet<Span>,
    cases: Cases,
    plans: FxHashMap<Site, Rc<Plan>>,
    /// How much of the limit on the work of checking patterns has been spent.
    match_work: usize,
    /// The unknown name that has stopped inference, until a block finds its `let`.
    unknown_name: Option<Symbol>,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// Made for the first message that shows a type.
    names: Option<TypeNames>,
    /// Only in a survey.
    notes: Option<Notes>,
}

/// Checks every definition, `main` and every property. It also gives the state type of `main`.
fn run<'d, 'p>(
    declarations: &'d Declarations<'p>,
    mut types: Types<'p>,
    notes: Option<Notes>,
) -> Usable<(Inference<'d, 'p>, Ty)> {
    let signatures = declarations.definitions.iter().map(|it| Signature::new(it, &mut types));
    let mut inference = Inference {
        declarations,
        signatures: signatures.collect::<Usable<_>>()?,
        context: Context::new(&mut types.store, None),
        types,
        constraints: Vec::new(),
        kinds: BTreeMap::new(),
        observed_states: Vec::new(),
        conditions: Vec::new(),
        sight: Sight::default(),
        updates: FxHashMap::default(),
        annotations: FxHashMap::default(),
        annotated: Vec::new(),
        uses: FxHashMap::default(),
        builtins: FxHashSet::default(),
        miscalled: FxHashSet::default(),
        cases: Cases::default(),
        plans: FxHashMap::default(),
        match_work: 0,
        unknown_name: None,
        errors: Vec::new(),
        warnings: Vec::new(),
        names: None,
        notes,
    };
    declarations.own().try_for_each(|number| inference.definition(number))?;
    let main_state = inference.context.state;
    let goal = Goal::new(main_state, Rule::NoSess, "the result of `main`").ending(end());
    inference.block(declarations.main, goal).or_else(|error| inference.tolerate(error))?;
    let is_observed = !(declarations.properties.is_empty() && inference.observed_states.is_empty());
    if is_observed || !inference.kinds.is_empty() {
        inference.join_kind(ActorKind::main(), main_state, declarations.main.close.0);
    }
    inference.refuse_steering().or_else(|error| inference.tolerate(error))?;
    inference.settle_observed_states();
    for property in &declarations.properties {
        inference.property(property).or_else(|error| inference.tolerate(error))?;
    }
    (0..inference.constraints.len()).for_each(|constraint| inference.settle(constraint));
    inference.reject_infinite_types();
    Ok((inference, main_state))
}

pub(super) fn program<'p>(
    declarations: &Declarations<'p>,
    types: Types<'p>,
) -> Usable<Inferred<'p>> {
    let (inference, main_state) = run(declarations, types, None)?;
    let Inference {
        types,
        annotations,
        signatures,
        kinds,
        conditions,
        sight,
        updates,
        uses,
        builtins,
        miscalled,
        plans,
        errors,
        warnings,
        ..
    } = inference;
    let signatures = signatures.iter().map(|signature| signature.ty).collect();
    Ok(Inferred {
        types,
        annotations,
        signatures,
        main_state,
        kinds,
        conditions,
        sight,
        updates,
        uses,
        builtins,
        miscalled,
        plans,
        errors,
        warnings,
    })
}

pub(super) fn survey<'p>(declarations: &Declarations<'p>, types: Types<'p>) -> Usable<Survey> {
    run(declarations, types, Some(Notes::default())).map(|(inference, _)| inference.into_survey())
}

impl Inference<'_, '_> {
    fn store(&mut self) -> &mut Store {
        &mut self.types.store
    }

    fn annotate(&mut self, expr: &Expr, ty: Ty) {
        self.annotations.insert(site(expr), (ty, self.context.session));
        self.annotated.push((ty, expr.span));
    }

    /// `ty` if it is known to have `head`, so that its parts guide the check of an expression's
    /// parts; and otherwise a blank, which the caller compares with `ty` afterwards.
    fn shaped(&mut self, ty: Ty, head: Head) -> Ty {
        if self.store().head(ty) == Some(&head) { ty } else { self.store().blank(head) }
    }

    fn parts<const N: usize>(&mut self, ty: Ty) -> [Ty; N] {
        std::array::from_fn(|at| self.store().child(ty, at))
    }

    /// Checks a body that runs with another `C | S`, and then forgets its variables.
    fn within(
        &mut self,
        state: Ty,
        session: Ty,
        check: impl FnOnce(&mut Self) -> Usable<()>,
    ) -> Usable<()> {
        let outer = (self.context.state, self.context.session, self.context.variables.mark());
        (self.context.state, self.context.session) = (state, session);
        check(self)?;
        (self.context.state, self.context.session) = (outer.0, outer.1);
        self.context.variables.leave(outer.2);
        Ok(())
    }

    /// The occurs check, made once at the end: types may be recursive only through effects,
    /// handlers, protocols and variants.
    fn reject_infinite_types(&mut self) {
        let unguarded = |head: &Head| match head {
            Head::List | Head::Pair | Head::Record(_) | Head::Set | Head::Map => head.arity(),
            Head::Function => 2,
            _ => 0,
        };
        let mut finished = FxHashMap::default();
        for (ty, span) in std::mem::take(&mut self.annotated) {
            if self.store().has_cycle(ty, unguarded, &mut finished) {
                let is_function = self.store().head(ty) == Some(&Head::Function);
                let rule = if is_function { Rule::Lam } else { Rule::Nil };
                self.reject(span, rule, |_| vec!["this needs a type that contains itself".into()]);
            }
        }
    }
}
