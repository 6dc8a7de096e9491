//! Value typing `Γ ⊢ V : A`.

use maty_syntax::core::{Binder, Clause, Definition, Term, Value, ValueKind};
use maty_syntax::types::{FunctionType, SessionKind, TypeKind};
use maty_syntax::{Role, Session, Symbol, Threshold, Type};

use super::cache::Subject;
use super::{Before, Checked, Kernel, TypeError};
use crate::{Judgement, Rule};

/// The size above which a list is checked by a loop, which remembers none of its tails.
const HUGE: Threshold = Threshold::new(100_000, 2);

impl<'p> Kernel<'p> {
    pub(super) fn value(&mut self, value: &Value) -> Checked<Type> {
        let conclusion =
            |variables, &ty: &Type| Judgement::Value { variables, value: value.clone(), ty };
        let check = |kernel: &mut Self| {
            let ty =
                kernel.infer(|kernel| value.descend(|| kernel.value_rule(value)), conclusion)?;
            Ok((ty, Session::end()))
        };
        Ok(self.cached(value.summary(), || Subject::Value(value.clone()), check)?.0)
    }

    fn value_rule(&mut self, value: &Value) -> Checked<(Rule, Type)> {
        Ok(match value.kind() {
            ValueKind::Var(_) | ValueKind::AccessPoint(_) | ValueKind::Pid(_) => {
                (Rule::Var, self.tv_var(value)?)
            }
            ValueKind::Def(name) => (Rule::Def, self.lookup(*name)?.ty),
            ValueKind::Unit => (Rule::Const, Type::unit()),
            ValueKind::Bool(_) => (Rule::Const, Type::bool()),
            ValueKind::Int(_) => (Rule::Const, Type::int()),
            ValueKind::String(_) => (Rule::Const, Type::string()),
            ValueKind::Pair(first, second) => (Rule::Pair, self.tv_pair(first, second)?),
            ValueKind::Nil(element) => (Rule::Nil, Type::list(*element)),
            ValueKind::Cons(head, tail) => (Rule::Cons, self.tv_cons(head, tail)?),
            ValueKind::Lam { ty, param, body } => (Rule::Lam, self.tv_lam(*ty, *param, body)?),
            ValueKind::Rec { ty, name, param, body } => {
                (Rule::Rec, self.tv_rec(*ty, *name, *param, body)?)
            }
            ValueKind::Handler { ty, from, state, clauses } => {
                (Rule::Handler, self.tv_handler(*ty, *from, *state, clauses)?)
            }
            ValueKind::Record(ty, values) => (Rule::Record, self.tv_record(*ty, values)?),
            ValueKind::Case(ty, index, payload) => {
                (Rule::Variant, self.tv_case(*ty, *index, payload)?)
            }
            ValueKind::Set(ty, items) => (Rule::Set, self.tv_set(*ty, items)?),
            ValueKind::Map(ty, entries) => (Rule::Map, self.tv_map(*ty, entries)?),
        })
    }

    /// TV-Var: `x : A ∈ Γ  ⟹  Γ ⊢ x : A`, for variables and runtime names alike
    fn tv_var(&self, value: &Value) -> Checked<Type> {
        let ty = match value.kind() {
            ValueKind::Var(index) => self.variables.iter().rev().nth(*index as usize).copied(),
            ValueKind::AccessPoint(p) => {
                self.env.access_points.get(p).copied().map(Type::access_point)
            }
            ValueKind::Pid(a) => self.env.actors.contains_key(a).then(Type::pid),
            _ => None,
        };
        ty.ok_or_else(|| TypeError::new(Rule::Var, "a variable or runtime name is not in scope"))
    }

    /// TV-Def: a definition is in scope everywhere, with the type that it declares
    pub(super) fn lookup(&self, name: Symbol) -> Checked<&'p Definition> {
        self.program
            .definitions
            .get(&name)
            .ok_or_else(|| TypeError::new(Rule::Def, format!("{name} is not defined")))
    }

    /// TV-Pair: `Γ ⊢ V : A,  Γ ⊢ W : B  ⟹  Γ ⊢ (V, W) : A × B`
    fn tv_pair(&mut self, first: &Value, second: &Value) -> Checked<Type> {
        Ok(Type::pair(self.value(first)?, self.value(second)?))
    }

    /// TV-Cons: `Γ ⊢ V : A,  Γ ⊢ W : [A]  ⟹  Γ ⊢ V :: W : [A]`
    fn tv_cons(&mut self, head: &Value, mut tail: &Value) -> Checked<Type> {
        let item = self.value(head)?;
        // The rule again and again, since a frame for each item of a huge list takes gigabytes.
        while let ValueKind::Cons(head, rest) = tail.kind()
            && tail.summary().size > HUGE.get() as u32
            && self.recording.is_none()
        {
            self.value_is(Rule::Cons, "an item", head, item)?;
            tail = rest;
        }
        let list = Type::list(item);
        self.value_is(Rule::Cons, "the tail", tail, list)?;
        Ok(list)
    }

    /// TV-Lam: `Γ, x : A | C | S ▷ M : B ◁ T  ⟹  Γ ⊢ λx. M : A → B [S ⇒ T; C]`
    fn tv_lam(&mut self, ty: Type, x: Binder, body: &Term) -> Checked<Type> {
        let FunctionType { param, result, pre, post, state } = self.as_function(Rule::Lam, ty)?;
        self.body_is(Rule::Lam, &[(x, param)], Before { state, pre }, body, (result, post))?;
        Ok(ty)
    }

    /// TV-Rec: `Γ, f : A → B [S ⇒ T; C], x : A | C | S ▷ M : B ◁ T  ⟹  Γ ⊢ rec f(x). M : A → B [S ⇒ T; C]`
    fn tv_rec(&mut self, ty: Type, f: Binder, x: Binder, body: &Term) -> Checked<Type> {
        let FunctionType { param, result, pre, post, state } = self.as_function(Rule::Rec, ty)?;
        self.body_is(
            Rule::Rec,
            &[(f, ty), (x, param)],
            Before { state, pre },
            body,
            (result, post),
        )?;
        Ok(ty)
    }

    /// TV-Handler: `(Γ, st : C, xᵢ : Aᵢ | C | Sᵢ ▷ Mᵢ : C ◁ end)ᵢ
    /// ⟹  Γ ⊢ handler p st {ℓᵢ(xᵢ) ↦ Mᵢ}ᵢ : Handler(p & {ℓᵢ(Aᵢ).Sᵢ}ᵢ, C)`
    fn tv_handler(&mut self, ty: Type, p: Role, st: Binder, clauses: &[Clause]) -> Checked<Type> {
        let (session, state) = self.as_handler(Rule::Handler, ty)?;
        let labels = || clauses.iter().map(|clause| clause.label);
        let input = match session.kind() {
            SessionKind::Input(input)
                if input.peer == p && input.branches().map(|branch| branch.label).eq(labels()) =>
            {
                input
            }
            _ => {
                let wanted =
                    format!("an input from {p} with the labels {:?}", labels().collect::<Vec<_>>());
                return Err(self.unexpected(
                    Rule::Handler,
                    "the session type",
                    session.tree(),
                    &wanted,
                ));
            }
        };
        for (branch, clause) in input.branches().zip(clauses) {
            let (bindings, before) = (
                [(st, state), (clause.payload, branch.payload)],
                Before { state, pre: branch.next },
            );
            self.body_is(Rule::Handler, &bindings, before, &clause.body, (state, Session::end()))?;
        }
        Ok(ty)
    }

    pub(super) fn as_function(&self, rule: Rule, ty: Type) -> Checked<FunctionType> {
        match ty.kind() {
            TypeKind::Function(function) => Ok(function),
            _ => Err(self.unexpected(rule, "the type", ty.tree(), "a function type")),
        }
    }

    pub(super) fn as_handler(&self, rule: Rule, ty: Type) -> Checked<(Session, Type)> {
        match ty.kind() {
            TypeKind::Handler(session, state) => Ok((session, state)),
            _ => Err(self.unexpected(rule, "the type", ty.tree(), "a handler type")),
        }
    }
}
