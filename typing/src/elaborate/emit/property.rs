//! Each block of a property becomes a function of what its observers see.

use maty_syntax::core::{self, Hint, ValueKind, What};
use maty_syntax::surface::{Block, Property};
use maty_syntax::types::FunctionType;
use maty_syntax::{Session, Span, Type};

use super::demand::Demand;
use super::{Emitter, Local};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::infer::Condition;

impl Emitter<'_, '_> {
    pub(super) fn properties(&mut self) -> Usable<Vec<core::Property>> {
        let mut conditions = std::mem::take(&mut self.inferred.conditions).into_iter();
        let mut properties = Vec::new();
        for &property in &self.declarations.properties {
            let site = self.add_site(property.name.span.to(property.claim.close.0), What::Property);
            // A run that decides the property shows these with their values.
            property.claim.result.iter().for_each(|claim| self.mark_operands(claim, site));
            let mut write = |block: &Block| {
                let inferred = conditions.next().expect("inference has checked each block");
                self.condition(property, block, &inferred)
            };
            let premise = property.premise.as_ref().map(&mut write).transpose()?;
            let claim = write(&property.claim)?;
            let mut written = core::Property::new(*property.name, property.form, premise, claim);
            written.site = Some(site);
            properties.push(written);
        }
        Ok(properties)
    }

    fn condition(
        &mut self,
        property: &Property,
        block: &Block,
        inferred: &Condition,
    ) -> Usable<core::Condition> {
        let (subject, needs) = (inferred.subject.as_slice(), self.needs(&inferred.reads));
        let uses = [subject, &needs].concat();
        let demands = uses.iter().map(|seen| (seen.span, Demand::Observable(seen.observer)));
        self.local = Local { demands: Some(demands.collect()), ..Local::default() };
        let body = self.scoped(|this| {
            let levels = this.local.bindings.parameters(uses.len());
            for ((pattern, _), &level) in property.subject.iter().zip(&levels) {
                this.local.bindings.destructure(&[pattern], level);
            }
            this.see(&needs, &levels[subject.len()..]);
            this.block(block)
        })?;
        let (param, result, end) =
            (Type::tuple(&self.types_of(&uses)), Type::bool(), Session::end());
        let state = self.local.grounding.ty(&mut self.inferred.types.store, inferred.state);
        let ty = Type::function(FunctionType { param, result, pre: end, post: end, state });
        self.demands.extend(self.local.demands.take().map(|own| (Rule::Property, own)));
        let function = ValueKind::Lam { ty, param: Hint("seen".into()), body }.into();
        Ok(core::Condition { observers: uses.iter().map(|seen| seen.observer).collect(), function })
    }

    /// Records `demand`, if what is being written must have no effect.
    pub(super) fn demand(&mut self, span: Span, demand: Option<Demand>) {
        if let (Some(demands), Some(demand)) = (&mut self.local.demands, demand) {
            demands.push((span, demand));
        }
    }
}
