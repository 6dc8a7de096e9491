//! From terms to forms.

use super::terms::{ClauseForm, PartForm, RecoveryShape, TermShape, ValueShape};
use super::types::Keys;
use super::{Parts, RecoveryForm, TermForm, TypeRef, TypeTable, ValueForm};
use crate::Protocol;
use crate::core::{Binder, Recovery, Scope, Term, Value, ValueKind, Variable};
use crate::types::{Tree, TypeNames};
use crate::{Symbol, deep};

/// How deeply forms nest before one is moved to the parts. A form adds at most four levels of
/// JSON, which leaves the document around it thirty of the 128 that common readers allow.
const MAX_DEPTH: usize = 23;

/// Writes the forms of one document, and gathers the tables that they refer to.
#[derive(Debug, Default)]
pub struct Writer<'a> {
    types: Keys<'a>,
    parts: Vec<PartForm>,
    scope: Scope,
    depth: usize,
}

/// `x`, `x#2`, `x#3` and so on. No source can spell the later ones.
fn name(Variable { hint, ordinal }: Variable) -> Symbol {
    if ordinal == 1 { hint } else { Symbol::new(&format!("{hint}#{ordinal}")) }
}

impl<'a> Writer<'a> {
    /// A writer that keys types by their names, where they have them.
    pub(super) fn named(names: &'a TypeNames) -> Self {
        Self { types: Keys::named(names), ..Self::default() }
    }

    /// The tables that everything written so far refers to.
    pub fn finish(self) -> (TypeTable, Parts) {
        (self.types.finish(), Parts(self.parts))
    }

    /// A type, session type or protocol.
    pub fn ty(&mut self, tree: Tree) -> TypeRef {
        self.types.refer(tree)
    }

    /// The protocol of an access point or a session.
    pub fn protocol(&mut self, protocol: Protocol) -> TypeRef {
        let ty = self.ty(protocol.tree());
        match protocol.name() {
            Some(name) => TypeRef(format!("{} as {name}", ty.0)),
            None => ty,
        }
    }

    /// A closed value.
    pub fn value(&mut self, value: &Value) -> ValueForm {
        let write = |w: &mut Self| ValueForm(w.value_shape(value).into());
        let form = self.nested(value.summary().size, write, PartForm::Value);
        form.unwrap_or_else(|index| ValueForm(ValueShape::Part(index).into()))
    }

    /// A closed computation.
    pub fn term(&mut self, term: &Term) -> TermForm {
        let write = |w: &mut Self| TermForm(w.term_shape(term).into());
        let form = self.nested(term.summary().size, write, PartForm::Term);
        form.unwrap_or_else(|index| TermForm(TermShape::Part(index).into()))
    }

    /// A recovery, unless it is the default.
    pub fn recovery(&mut self, recovery: &Recovery) -> Option<RecoveryForm> {
        Some(RecoveryForm(match recovery {
            Recovery::Propagate => return None,
            Recovery::OnFailure(callback) => RecoveryShape::OnFailure(self.value(callback)),
            Recovery::OnTimeout(callback) => RecoveryShape::OnTimeout(self.value(callback)),
            Recovery::OnFairTimeout(fair, v) => RecoveryShape::FairTimeout(*fair, self.value(v)),
        }))
    }

    /// The form that `write` gives, or its index among the parts if it would be too deep here.
    /// What `write` binds goes out of scope afterwards.
    fn nested<F>(
        &mut self,
        size: u32,
        write: impl FnOnce(&mut Self) -> F,
        part: fn(F) -> PartForm,
    ) -> Result<F, usize> {
        let (depth, variables) = (self.depth, self.scope.variables().len());
        let is_moved = depth >= MAX_DEPTH && size > 1;
        self.depth = if is_moved { 1 } else { depth + 1 };
        let form = deep(|| write(self));
        self.depth = depth;
        self.scope.truncate(variables);
        if !is_moved {
            return Ok(form);
        }
        self.parts.push(part(form));
        Err(self.parts.len() - 1)
    }

    pub(super) fn bind(&mut self, binder: Binder) -> Symbol {
        name(self.scope.bind(binder.0))
    }

    pub(super) fn clause(&mut self, payload: Binder, body: &Term) -> ClauseForm {
        let variables = self.scope.variables().len();
        let clause = ClauseForm { param: self.bind(payload), body: self.term(body) };
        self.scope.truncate(variables);
        clause
    }

    fn values(&mut self, values: &[Value]) -> Vec<ValueForm> {
        values.iter().map(|value| self.value(value)).collect()
    }

    fn value_shape(&mut self, value: &Value) -> ValueShape {
        use {ValueKind as V, ValueShape as S};
        match value.kind() {
            V::Var(index) => S::Var(self.scope.get(*index).map_or_else(|| "#free".into(), name)),
            V::Def(name) => S::Def(*name),
            V::Unit => S::Unit,
            V::Bool(truth) => S::Bool(*truth),
            V::Int(number) => S::Int(*number),
            V::String(text) => S::String(text.to_string()),
            V::Pair(v, w) => S::Pair([self.value(v), self.value(w)]),
            V::Nil(element) => S::Nil(self.ty(element.tree())),
            V::Cons(..) => {
                let (items, tail) = value.list_items();
                let items = items.into_iter().map(|item| self.value(item)).collect();
                S::Cons { items, tail: self.value(tail) }
            }
            V::Lam { ty, param, body } => S::Fun {
                r#type: self.ty(ty.tree()),
                param: self.bind(*param),
                body: self.term(body),
            },
            V::Rec { ty, name, param, body } => S::Rec {
                r#type: self.ty(ty.tree()),
                name: self.bind(*name),
                param: self.bind(*param),
                body: self.term(body),
            },
            V::Handler { ty, from, state, clauses } => {
                let (r#type, state) = (self.ty(ty.tree()), self.bind(*state));
                let clauses =
                    clauses.iter().map(|own| (own.label, self.clause(own.payload, &own.body)));
                S::Handler { r#type, from: *from, state, clauses: clauses.collect() }
            }
            V::AccessPoint(p) => S::AccessPoint(*p),
            V::Pid(a) => S::Pid(*a),
            V::Record(ty, _) => S::Record {
                r#type: self.ty(ty.tree()),
                fields: value
                    .fields()
                    .into_iter()
                    .flatten()
                    .map(|(name, v)| (name, self.value(v)))
                    .collect(),
            },
            V::Case(ty, _, payload) => S::Case {
                r#type: self.ty(ty.tree()),
                name: value.case().map_or_else(|| "#unknown".into(), |(case, _)| case.name),
                payload: self.value(payload),
            },
            V::Set(ty, items) => S::Set { r#type: self.ty(ty.tree()), items: self.values(items) },
            V::Map(ty, entries) => {
                S::Map { r#type: self.ty(ty.tree()), entries: self.values(entries) }
            }
        }
    }
}
