//! Definitions, which are polymorphic in their parameters and in whatever their signatures leave out.
//!
//! A definition is checked when it is first used, and each use gets a fresh copy of its type. A
//! recursive use comes before that type is complete, so whenever a type turns out to be less
//! general than was thought, its uses are checked again.

use maty_syntax::core::Observer;
use maty_syntax::surface::{CellKind, Expr, Pattern, foreign_word};
use maty_syntax::{Symbol, deep};

use super::signature::{Signature, Stage, Use, unknowns};
use super::{Context, Goal, Inference, site};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::declarations::{Body, Definition};
use crate::elaborate::report::{malformed, unbound};
use crate::elaborate::store::Ty;

/// A type that has been refined this often is growing for ever.
const MAX_REFINEMENTS: usize = 100;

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
        self.uses.insert(site(expr), number);
        self.context.reads.mentions.push((number, expr.span));
        // A name that is unknown in the definition has nothing to do with the `let`s around this use.
        deep(|| self.definition(number)).inspect_err(|_| self.unknown_name = None)?;
        let ty = self.instantiate(number)?;
        self.signatures[number].uses.push(Use { ty, span: expr.span, owner: self.context.owner });
        self.annotate(expr, ty);
        if declarations.definitions[number].cell() == Some(CellKind::Ghost) {
            self.note_observation(expr, Observer::Ghost(name), ty);
        }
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
            Body::Value(_, value) | Body::Cell(_, _, value) => {
                self.check(value, Goal::new(ty, Rule::Def, "the value"))?
            }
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
        let reads = std::mem::replace(&mut self.context, outer).reads;
        self.sight.define(number, reads);
        self.types.parameters = parameters;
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
