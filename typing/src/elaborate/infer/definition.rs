//! Definitions, which are polymorphic in their parameters and in whatever their signatures leave out.
//!
//! A definition is checked when it is first used, and each use gets a fresh copy of its type. A
//! recursive use comes before that type is complete, so whenever a type turns out to be less
//! general than was thought, its uses are checked again.

use maty_syntax::surface::{Expr, Pattern, foreign_word};
use maty_syntax::types::Head;
use maty_syntax::{Span, Symbol, deep};
use rustc_hash::FxHashSet;

use super::{Context, Goal, Inference, site};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::declarations::{Body, Definition, needs_no_running};
use crate::elaborate::report::{malformed, unbound};
use crate::elaborate::resolve::Types;
use crate::elaborate::store::{Store, Ty};

/// A type that has been refined this often is growing for ever.
const MAX_REFINEMENTS: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Unchecked,
    Checking,
    Checked,
}

/// A use of a definition.
#[derive(Clone, Copy)]
struct Use {
    ty: Ty,
    span: Span,
    owner: Option<usize>,
}

pub(super) struct Signature {
    pub ty: Ty,
    parameters: Vec<(Symbol, Ty)>,
    stage: Stage,
    uses: Vec<Use>,
    /// The unknowns of `ty` when its uses were last compared with it.
    unknowns: Vec<usize>,
    refinements: usize,
}

impl Signature {
    pub fn new(definition: &Definition, types: &mut Types) -> Usable<Self> {
        types.is_extended |=
            matches!(definition.body, Body::Value(_, value) if !needs_no_running(value));
        let parameters = definition.parameters.iter();
        types.parameters = parameters.map(|name| (**name, types.store.parameter(**name))).collect();
        let ty = match definition.body {
            Body::Function(function) | Body::Primitive(_, function) => types.signature(function)?,
            Body::Value(ty, _) | Body::Replaced(ty, _) => types.ty(ty)?,
        };
        let store = &mut types.store;
        if store.head(ty) == Some(&Head::Function) {
            let pre = store.child(ty, 2);
            store.make_rigid(pre);
        }
        let unknowns = unknowns(store, ty);
        let parameters = std::mem::take(&mut types.parameters);
        Ok(Self {
            ty,
            parameters,
            stage: Stage::Unchecked,
            uses: Vec::new(),
            unknowns,
            refinements: 0,
        })
    }

    /// Whether its unknowns are no longer distinct, unshared unknowns.
    fn is_refined(&self, store: &mut Store) -> bool {
        let mut seen = FxHashSet::default();
        !self.unknowns.iter().all(|&node| {
            store.head(Ty::Node(node)).is_none()
                && store.node(Ty::Node(node)).is_some_and(|n| !store.is_shared(n) && seen.insert(n))
        })
    }
}

fn unknowns(store: &mut Store, ty: Ty) -> Vec<usize> {
    let mut nodes = store.generic(ty);
    nodes.retain(|&node| store.head(Ty::Node(node)).is_none());
    nodes
}

impl Inference<'_, '_> {
    /// TV-Var and TV-Def.
    pub(super) fn name(&mut self, expr: &Expr, name: Symbol) -> Usable<Ty> {
        if let Some((ty, _)) = self.context.variables.get(name) {
            return Ok(ty);
        }
        let declarations = self.declarations;
        let number = match self.context.owner.map(|owner| declarations.definitions[owner].body) {
            Some(Body::Replaced(..)) => declarations.numbers.in_prelude(name),
            _ => declarations.numbers.get(name, declarations.source, expr.span),
        };
        let Some(number) = number else {
            self.unknown_name = Some(name);
            if let Some((mistake, fix)) = foreign_word(name.as_str()) {
                return Err(malformed(declarations.source, expr.span, mistake).note(fix));
            }
            let known = self.context.variables.names().chain(declarations.numbers.names());
            return Err(unbound(declarations.source, expr.span, "name", name, known));
        };
        self.types.is_extended |= !declarations.own().contains(&number);
        self.uses.insert(site(expr), number);
        // A name that is unknown in the definition has nothing to do with the `let`s around this use.
        deep(|| self.definition(number)).inspect_err(|_| self.unknown_name = None)?;
        let ty = self.instantiate(number)?;
        self.signatures[number].uses.push(Use { ty, span: expr.span, owner: self.context.owner });
        self.annotate(expr, ty);
        Ok(ty)
    }

    fn instantiate(&mut self, number: usize) -> Usable<Ty> {
        let name = self.declarations.definitions[number].name;
        self.types.instantiate(self.signatures[number].ty, **name, name.span)
    }

    /// Checks a definition, unless that has been begun.
    pub(super) fn definition(&mut self, number: usize) -> Usable<()> {
        let Signature { ty, stage: Stage::Unchecked, .. } = self.signatures[number] else {
            return Ok(());
        };
        self.signatures[number].stage = Stage::Checking;
        let context = Context::new(self.store(), Some(number));
        let outer = std::mem::replace(&mut self.context, context);
        let parameters = self.signatures[number].parameters.clone();
        let parameters = std::mem::replace(&mut self.types.parameters, parameters);
        let Definition { name, body, .. } = self.declarations.definitions[number];
        match body {
            Body::Primitive(..) => {}
            Body::Function(function) => {
                let params: Vec<&Pattern> = function.params.iter().map(|param| &param.0).collect();
                self.function_body(ty, Rule::Lam, None, &params, &function.body)
                    .or_else(|error| self.tolerate(error))?;
            }
            Body::Value(_, value) => self.check(value, Goal::new(ty, Rule::Def, "the value"))?,
            Body::Replaced(written, value) => {
                let earlier = std::mem::take(&mut self.errors);
                let checked = self.check(value, Goal::new(ty, Rule::Def, "the value"));
                self.settle_or_share(ty);
                let errors = std::mem::replace(&mut self.errors, earlier);
                if let Some(error) = checked.err().as_ref().or(errors.first()) {
                    let message = format!("the value given for `{name}` must have type {written}");
                    let refusal = malformed(self.declarations.source, name.span, message);
                    return Err(refusal.note(&error.message));
                }
            }
        }
        self.signatures[number].stage = Stage::Checked;
        self.recheck_uses(number)?;
        self.settle_or_share(ty);
        self.recheck_uses(number)?;
        (self.context, self.types.parameters) = (outer, parameters);
        Ok(())
    }

    /// Brings the uses of a definition in line with its type. That may refine the types of the
    /// definitions that they are in, and so on.
    fn recheck_uses(&mut self, first: usize) -> Usable<()> {
        let mut pending = vec![first];
        while let Some(number) = pending.pop() {
            let (signature, store) = (&mut self.signatures[number], &mut self.types.store);
            if signature.stage != Stage::Checked || !signature.is_refined(store) {
                continue;
            }
            let name = self.declarations.definitions[number].name;
            signature.unknowns = unknowns(store, signature.ty);
            signature.refinements += 1;
            let uses = std::mem::take(&mut signature.uses);
            if signature.refinements > MAX_REFINEMENTS {
                let message = format!("the type of `{name}` would have to contain itself");
                self.reject(name.span, Rule::Def, |_| vec![message]);
                continue;
            }
            for used in uses {
                let (ty, errors) = (self.instantiate(number)?, self.errors.len());
                self.equate((ty, used.ty), used.span, Rule::Def, |this| {
                    vec![this.wrong_type(&format!("`{name}`"), ty, used.ty)]
                });
                if self.errors.len() == errors {
                    self.signatures[number].uses.push(used);
                }
                pending.extend(used.owner);
            }
        }
        Ok(())
    }
}
