//! What an observer sees is a parameter: of a property's block, of a ghost's update, and of each
//! definition that these pass it on to.

use maty_syntax::core::{Definition, Hint, Observer, TermKind, Value, ValueKind};
use maty_syntax::types::{FunctionType, TypeKind};
use maty_syntax::{Protocol, Symbol, Type};

use super::Emitter;
use super::binding::Level;
use crate::elaborate::Usable;
use crate::elaborate::infer::{Inferred, Observation, Reads};

/// The protocols that are observed, each under the name that it was first declared with.
pub(super) fn protocols(inferred: &Inferred) -> Vec<(Symbol, Protocol)> {
    let blocks = inferred.conditions.iter().map(|condition| &condition.reads);
    let all = blocks.chain(inferred.sight.definitions()).flat_map(|reads| &reads.observations);
    let protocol = |seen: &Observation| match seen.observer {
        Observer::Queued(name, protocol, _) | Observer::Sessions(name, protocol) => {
            Some((name, protocol))
        }
        _ => None,
    };
    all.filter_map(protocol).collect()
}

impl Emitter<'_, '_> {
    /// What code with these `reads` must be given.
    pub(super) fn needs(&self, reads: &Reads) -> Vec<Observation> {
        self.inferred.sight.through(reads).into_iter().map(|(seen, _)| seen).collect()
    }

    /// Records that the variables at `levels` hold what `needs` see.
    pub(super) fn see(&mut self, needs: &[Observation], levels: &[Level]) {
        for (seen, &level) in needs.iter().zip(levels) {
            self.local.bindings.holds(seen.site, level);
            self.local.seen.push((seen.observer, level));
        }
    }

    pub(super) fn types_of(&mut self, needs: &[Observation]) -> Vec<Type> {
        let store = &mut self.inferred.types.store;
        needs.iter().map(|seen| self.local.grounding.ty(store, seen.ty)).collect()
    }

    /// The definition whose value is `V`, or `λ(x, õ). V x` if it needs observers.
    pub(super) fn observing_definition(
        &mut self,
        number: usize,
        ty: Type,
        value: impl FnOnce(&mut Self) -> Usable<Value>,
    ) -> Usable<Definition> {
        let needs = self.needs(self.inferred.sight.of(number));
        let (TypeKind::Function(own), false) = (ty.kind(), needs.is_empty()) else {
            return Ok(Definition { ty, value: value(self)? });
        };
        let body = self.scoped(|this| {
            let levels = this.local.bindings.parameters(1 + needs.len());
            this.see(&needs, &levels[1..]);
            Ok(TermKind::App(value(this)?, this.local.bindings.at(levels[0])))
        })?;
        let param = Type::tuple(&[vec![own.param], self.types_of(&needs)].concat());
        let ty = Type::function(FunctionType { param, ..own });
        Ok(Definition { ty, value: ValueKind::Lam { ty, param: Hint("seen".into()), body }.into() })
    }

    /// A use of the definition `f`: itself, or `λx. f (x, õ)` if it needs observers.
    pub(super) fn observing_use(&mut self, number: usize, ty: Type, f: Value) -> Usable<Value> {
        let needs = self.needs(self.inferred.sight.of(number));
        if needs.is_empty() {
            return Ok(f);
        }
        let body = self.scoped(|this| {
            let (x, seen) = (this.local.bindings.enter(), &this.local.seen);
            let level = |need: &Observation| seen.iter().rfind(|own| own.0 == need.observer);
            let levels = [x].into_iter().chain(needs.iter().filter_map(level).map(|own| own.1));
            Ok(TermKind::App(f, this.local.bindings.tuple(&Vec::from_iter(levels))))
        })?;
        Ok(ValueKind::Lam { ty, param: Hint("x".into()), body }.into())
    }
}
