//! Actor kinds and declared properties, which the paper does not have.

use maty_syntax::core::{Child, Condition, Observer, Property};
use maty_syntax::types::{FunctionType, TypeKind};
use maty_syntax::{ActorKind, Session, Type};

use super::{Checked, Kernel, TypeError};
use crate::{Environment, Rule};

impl Kernel<'_> {
    /// Checks each block of a declared property.
    pub fn property(&mut self, property: &Property) -> Result<(), TypeError> {
        self.enter(&Environment::default(), &[]);
        let checked = property.conditions().try_for_each(|condition| self.t_property(condition));
        checked.map_err(|error| error.within(|| format!("the property {}", property.name)))
    }

    /// T-Property: `oᵢ : Aᵢ,  · ⊢ V : (A₁, …, Aₙ) → Bool [end ⇒ end; C],  V has no effect  ⟹  V(õ)`
    fn t_property(&mut self, Condition { observers, function }: &Condition) -> Checked<()> {
        let seen = observers.iter().map(|&observer| self.observer(observer));
        let param = Type::tuple(&seen.collect::<Checked<Vec<Type>>>()?);
        let found = self.value(function)?;
        let TypeKind::Function(FunctionType { state, .. }) = found.kind() else {
            return Err(self.unexpected(Rule::Property, "the block", found.tree(), "a function"));
        };
        let (result, end) = (Type::bool(), Session::end());
        let wanted = Type::function(FunctionType { param, result, pre: end, post: end, state });
        self.same_type(Rule::Property, "the type of the block", found, wanted)?;
        match self.program.effect_within(Child::Value(function)) {
            Some(effect) => Err(TypeError::new(Rule::Property, format!("{effect} is an effect"))),
            None => Ok(()),
        }
    }

    fn observer(&self, observer: Observer) -> Checked<Type> {
        let item = observer.item_type(self.program).filter(|item| item.is_observable());
        let refuse = || {
            TypeError::new(Rule::Property, format!("{observer} has no type that is free of code"))
        };
        let is_list =
            matches!(observer, Observer::States(_) | Observer::Queued(..) | Observer::Stored(..));
        item.map(|item| if is_list { Type::list(item) } else { item }).ok_or_else(refuse)
    }

    /// The premise of `rule` that all actors of one kind have one state type.
    pub(super) fn kind_has(&self, rule: Rule, kind: ActorKind, state: Type) -> Checked<()> {
        let Some(&wanted) = self.program.kinds.get(&kind) else {
            return Err(TypeError::new(rule, format!("the program has no kind {kind}")));
        };
        self.same_type(rule, &format!("the state type of this {kind}"), state, wanted)
    }
}
