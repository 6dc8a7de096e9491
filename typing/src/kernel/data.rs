//! The typing rules for records, variants and the prelude's operators.

use maty_syntax::core::{Arm, Binder, Primitive, Term, Value};
use maty_syntax::types::TypeKind;
use maty_syntax::{Symbol, Type};
use smallvec::SmallVec;

use super::{After, Before, Checked, Kernel, TypeError};
use crate::Rule;

impl Kernel<'_> {
    /// TV-Record: `(Γ ⊢ Vᵢ : Aᵢ)ᵢ  ⟹  Γ ⊢ {ℓᵢ: Vᵢ}ᵢ : {ℓᵢ : Aᵢ}ᵢ`
    pub(super) fn tv_record(&mut self, ty: Type, values: &[Value]) -> Checked<Type> {
        let fields = match ty.kind() {
            TypeKind::Record(record) if record.names().len() == values.len() => record.fields(),
            _ => return Err(self.unexpected(Rule::Record, "the type", ty.tree(), "this record's")),
        };
        for ((_, field), value) in fields.zip(values) {
            self.value_is(Rule::Record, "a field", value, field)?;
        }
        Ok(ty)
    }

    /// TV-Case: `j ∈ I,  Γ ⊢ V : Aⱼ  ⟹  Γ ⊢ ℓⱼ(V) : ⟨ℓᵢ(Aᵢ)⟩ᵢ`
    pub(super) fn tv_case(&mut self, ty: Type, index: usize, payload: &Value) -> Checked<Type> {
        let case =
            if let TypeKind::Variant(variant) = ty.kind() { variant.case(index) } else { None };
        let refuse = || self.unexpected(Rule::Variant, "the type", ty.tree(), "one with this case");
        self.value_is(Rule::Variant, "the payload", payload, case.ok_or_else(refuse)?.payload)?;
        Ok(ty)
    }

    /// TV-Set: `(Γ ⊢ Vᵢ : A)ᵢ,  V₁ < … < Vₙ  ⟹  Γ ⊢ set[Vᵢ]ᵢ : Set<A>`
    pub(super) fn tv_set(&mut self, ty: Type, items: &[Value]) -> Checked<Type> {
        let TypeKind::Set(element) = ty.kind() else {
            return Err(self.unexpected(Rule::Set, "the type", ty.tree(), "a set type"));
        };
        items.iter().try_for_each(|item| self.value_is(Rule::Set, "an item", item, element))?;
        self.ascending(Rule::Set, element, items.iter()).map(|()| ty)
    }

    /// TV-Map: `(Γ ⊢ (Vᵢ, Wᵢ) : A × B)ᵢ,  V₁ < … < Vₙ  ⟹  Γ ⊢ dict[(Vᵢ, Wᵢ)]ᵢ : Map<A, B>`
    pub(super) fn tv_map(&mut self, ty: Type, entries: &[Value]) -> Checked<Type> {
        let TypeKind::Map(key, value) = ty.kind() else {
            return Err(self.unexpected(Rule::Map, "the type", ty.tree(), "a map type"));
        };
        let pair = Type::pair(key, value);
        entries.iter().try_for_each(|entry| self.value_is(Rule::Map, "an entry", entry, pair))?;
        let keys = entries.iter().map(|entry| entry.halves().map_or(entry, |(key, _)| key));
        self.ascending(Rule::Map, key, keys).map(|()| ty)
    }

    /// The premise `V₁ < … < Vₙ`. Neither substitution nor renaming may disturb it.
    fn ascending<'v>(
        &self,
        rule: Rule,
        ty: Type,
        keys: impl Iterator<Item = &'v Value> + Clone,
    ) -> Checked<()> {
        self.ordered(rule, ty)?;
        let closed = keys.clone().all(|key| key.summary().free == 0);
        (closed && keys.is_sorted_by(|v, w| v.compare(w).is_lt()))
            .then_some(())
            .ok_or_else(|| TypeError::new(rule, "its contents are not closed, sorted and distinct"))
    }

    /// The premise that `ty` is data with no runtime name, which has no place in any order.
    pub(super) fn ordered(&self, rule: Rule, ty: Type) -> Checked<()> {
        let refuse = || self.unexpected(rule, "the type", ty.tree(), "data without a Pid");
        ty.is_ordered().then_some(()).ok_or_else(refuse)
    }

    /// T-LetRecord: `I ⊆ J,  Γ ⊢ V : {ℓⱼ : Aⱼ}ⱼ,  Γ, (xᵢ : Aᵢ)ᵢ | S₁ ▷ M : B ◁ S₂
    /// ⟹  S₁ ▷ let {ℓᵢ: xᵢ}ᵢ = V in M : B ◁ S₂`
    pub(super) fn t_let_record(
        &mut self,
        before: Before,
        fields: &[(Symbol, Binder)],
        record: &Value,
        body: &Term,
    ) -> Checked<After> {
        let ty = self.value(record)?;
        let refuse = |wanted: &str| self.unexpected(Rule::LetRecord, "the type", ty.tree(), wanted);
        let TypeKind::Record(own) = ty.kind() else { return Err(refuse("a record type")) };
        let binding = |&(name, x): &(Symbol, Binder)| {
            Ok((x, own.field(name).ok_or_else(|| refuse(&format!("one with the field {name}")))?))
        };
        let bindings: SmallVec<[_; 8]> = fields.iter().map(binding).collect::<Checked<_>>()?;
        self.under(&bindings, |kernel| kernel.computation(before, body))
    }

    /// T-Case: `Γ ⊢ V : ⟨ℓⱼ(Aⱼ)⟩ⱼ,  I ⊆ J,  (Γ, xᵢ : Aᵢ | S₁ ▷ Mᵢ : B ◁ S₂)ᵢ,  S₁ ▷ N : B ◁ S₂
    /// ⟹  S₁ ▷ case V {ℓᵢ(xᵢ) ↦ Mᵢ, _ ↦ N}ᵢ : B ◁ S₂`, where `N` may be left out if `I = J`
    pub(super) fn t_case(
        &mut self,
        before: Before,
        value: &Value,
        arms: &[Arm],
        otherwise: Option<&Term>,
    ) -> Checked<After> {
        let ty = self.value(value)?;
        let TypeKind::Variant(variant) = ty.kind() else {
            return Err(self.unexpected(Rule::Case, "the type", ty.tree(), "a variant type"));
        };
        let mut after = otherwise.map(|term| self.computation(before, term)).transpose()?;
        let mut arms = arms.iter().peekable();
        for case in variant.cases() {
            let Some(arm) = arms.next_if(|arm| arm.case == case.name) else {
                let missed = || TypeError::new(Rule::Case, format!("no arm has {}", case.name));
                otherwise.ok_or_else(missed)?;
                continue;
            };
            let binding = [(arm.payload, case.payload)];
            let found = self.under(&binding, |kernel| kernel.computation(before, &arm.body))?;
            self.same_after(Rule::Case, found, *after.get_or_insert(found))?;
        }
        let misplaced =
            || TypeError::new(Rule::Case, "the arms are not cases of the type, in order");
        after.filter(|_| arms.peek().is_none()).ok_or_else(misplaced)
    }

    /// T-Prim: `op : A → B,  Γ ⊢ V : A  ⟹  S ▷ op V : B ◁ S`
    pub(super) fn t_primitive(
        &mut self,
        op: Primitive,
        ty: Type,
        operand: &Value,
    ) -> Checked<Type> {
        let found = self.value(operand)?;
        let Some((param, result)) = op.signature(found) else {
            let wanted = format!("one that {} takes", op.name());
            return Err(self.unexpected(
                Rule::Primitive,
                "the operand's type",
                found.tree(),
                &wanted,
            ));
        };
        self.same_type(Rule::Primitive, "the operand's type", found, param)?;
        self.same_type(Rule::Primitive, "the type of the result", ty, result).map(|()| ty)
    }
}
