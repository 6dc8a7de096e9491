//! The typing rules for durable values, restarts and ghosts. The paper has none of these.

use std::collections::BTreeMap;

use maty_semantics::Storage;
use maty_syntax::core::{Cell, GhostUpdate, Value};
use maty_syntax::types::FunctionType;
use maty_syntax::{Extension, Session, Symbol, Type};

use super::{Before, Checked, Kernel, TypeError};
use crate::Rule;

impl Kernel<'_> {
    /// T-Load: `d : A  ⟹  S ▷ load d : A ◁ S`
    pub(super) fn t_load(&mut self, d: Symbol) -> Checked<Type> {
        self.cell(Rule::Load, &self.program.durables, d)
    }

    /// T-Save: `d : A,  Γ ⊢ V : A  ⟹  S ▷ d := V : Unit ◁ S`
    pub(super) fn t_save(&mut self, d: Symbol, value: &Value) -> Checked<Type> {
        let ty = self.cell(Rule::Save, &self.program.durables, d)?;
        self.value_is(Rule::Save, "the value", value, ty)?;
        Ok(Type::unit())
    }

    /// T-Ghost: `g : A,  hᵢ : Bᵢ,  Γ ⊢ V : (B₁, …, Bₙ) → A [end ⇒ end; C]  ⟹  S ▷ g := V (h̃) : Unit ◁ S`
    pub(super) fn t_ghost(&mut self, update: &GhostUpdate, function: &Value) -> Checked<Type> {
        let (ghosts, end) = (&self.program.ghosts, Session::end());
        let result = self.cell(Rule::Ghost, ghosts, update.name)?;
        let reads = update.reads.iter().map(|&name| self.cell(Rule::Ghost, ghosts, name));
        let param = Type::tuple(&reads.collect::<Checked<Vec<Type>>>()?);
        let found = self.value(function)?;
        let state = self.as_function(Rule::Ghost, found)?.state;
        let wanted = Type::function(FunctionType { param, result, pre: end, post: end, state });
        self.same_type(Rule::Ghost, "the type of the update", found, wanted)?;
        Ok(Type::unit())
    }

    /// T-Print: `Γ ⊢ V : A  ⟹  S ▷ print V : Unit ◁ S`
    pub(super) fn t_print(&mut self, value: &Value) -> Checked<Type> {
        self.value(value).map(|_| Type::unit())
    }

    /// T-Storage: `d : A,  · ⊢ μ(d) : A` for each `d`, `Γ | C | end ▷ M : C ◁ end` for its block  `⟹  Γ ⊢ μ`
    ///
    /// It is a premise of T-Actor, and the only one for `↓a(μ)`.
    pub(super) fn t_storage(&mut self, storage: &Storage) -> Checked<()> {
        if *storage == Storage::default() {
            return Ok(());
        }
        let (rule, end) = (Rule::Storage, Session::end());
        self.apply(
            rule,
            || "the storage".into(),
            |kernel| {
                for (&d, value) in &storage.values {
                    let ty = kernel.cell(rule, &kernel.program.durables, d)?;
                    kernel.value_is(rule, "a durable", value, ty)?;
                }
                let Some((new, body)) = &storage.restart else { return Ok(()) };
                kernel.enabled(rule, Extension::Failure)?;
                new.kind.map_or(Ok(()), |kind| kernel.kind_has(rule, kind, new.state))?;
                let before = Before { state: new.state, pre: end };
                kernel.body_is(rule, &[], before, body, (new.state, end))
            },
        )
    }

    /// The premise `x : A` of `rule`: `x` is among the `declared`, and its first value is data of type `A`.
    fn cell(&mut self, rule: Rule, declared: &BTreeMap<Symbol, Cell>, x: Symbol) -> Checked<Type> {
        let Some(Cell { ty, initial }) = declared.get(&x).filter(|cell| cell.ty.is_ordered())
        else {
            return Err(TypeError::new(rule, format!("{x} is not declared with a type of data")));
        };
        self.value_is(rule, "its first value", initial, *ty)?;
        Ok(*ty)
    }
}
