//! Each block of a property becomes a function of what its observers see.

use maty_syntax::Span;
use maty_syntax::core::{self, Hint, Observer, ValueKind, What};
use maty_syntax::surface::{Block, Property};

use super::demand::Demand;
use super::{Emitter, Local};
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
        let subject =
            property.subject.iter().map(|(_, kind)| (kind.span, Observer::Subject(**kind)));
        let uses: Vec<(Span, Observer)> = subject
            .chain(inferred.observers.iter().map(|used| (used.span, used.observer)))
            .collect();
        let demands = uses.iter().map(|&(span, observer)| (span, Demand::Data(observer)));
        self.local = Local { demands: Some(demands.collect()), ..Local::default() };
        let body = self.scoped(|this| {
            let bindings = &mut this.local.bindings;
            let mut levels = bindings.parameters(uses.len()).into_iter();
            for ((pattern, _), level) in property.subject.iter().zip(&mut levels) {
                bindings.destructure(&[pattern], level);
            }
            for (used, level) in inferred.observers.iter().zip(levels) {
                bindings.holds(used.site, level);
            }
            this.block(block)
        })?;
        let ty = self.local.grounding.ty(&mut self.inferred.types.store, inferred.ty);
        self.demands.extend(self.local.demands.take());
        let function = ValueKind::Lam { ty, param: Hint("seen".into()), body }.into();
        Ok(core::Condition { observers: uses.into_iter().map(|used| used.1).collect(), function })
    }

    /// Records `demand`, if a property or a constant is being written.
    pub(super) fn demand(&mut self, span: Span, demand: Option<Demand>) {
        if let (Some(demands), Some(demand)) = (&mut self.local.demands, demand) {
            demands.push((span, demand));
        }
    }
}
