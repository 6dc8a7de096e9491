//! From terms to forms.

use super::terms::{
    BindingForm, ClauseForm, ExitForm, PartForm, RecoveryShape, TermShape, ValueShape,
};
use super::types::Keys;
use super::{Parts, RecoveryForm, TermForm, TypeRef, TypeTable, ValueForm};
use crate::core::{Binder, Exit, Recovery, Scope, Term, TermKind, Value, ValueKind, Variable};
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

    fn bind(&mut self, binder: Binder) -> Symbol {
        name(self.scope.bind(binder.0))
    }

    fn clause(&mut self, payload: Binder, body: &Term) -> ClauseForm {
        let variables = self.scope.variables().len();
        let clause = ClauseForm { param: self.bind(payload), body: self.term(body) };
        self.scope.truncate(variables);
        clause
    }

    fn values(&mut self, values: &[Value]) -> Vec<ValueForm> {
        values.iter().map(|value| self.value(value)).collect()
    }

    fn exit(&mut self, exit: &Exit) -> ExitForm {
        ExitForm { r#type: self.ty(exit.ty.tree()), post: self.ty(exit.post.tree()) }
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

    fn chain(&mut self, mut term: &Term) -> TermShape {
        let mut bindings = Vec::new();
        loop {
            let mut binding = BindingForm::default();
            term = match term.kind() {
                TermKind::Let(x, bound, rest) => {
                    binding.term = Some(self.term(bound));
                    binding.name = Some(self.bind(*x));
                    rest
                }
                TermKind::LetPair(xy, pair, rest) => {
                    binding.value = Some(self.value(pair));
                    binding.names = Some(xy.map(|x| self.bind(x)));
                    rest
                }
                _ => return TermShape::Let { bindings, body: self.term(term) },
            };
            bindings.push(binding);
        }
    }

    fn term_shape(&mut self, term: &Term) -> TermShape {
        use {TermKind as T, TermShape as S};
        match term.kind() {
            T::Let(..) | T::LetPair(..) => self.chain(term),
            T::Return(v) => S::Return(self.value(v)),
            T::App(v, w) => S::Apply { function: self.value(v), argument: self.value(w) },
            T::If(v, m, n) => {
                S::If { condition: self.value(v), then: self.term(m), r#else: self.term(n) }
            }
            T::Match(v, m, [x, y], n) => S::Match {
                list: self.value(v),
                nil: self.term(m),
                head: self.bind(*x),
                tail: self.bind(*y),
                cons: self.term(n),
            },
            T::Unary(op, v) => S::Unary { op: *op, operand: self.value(v) },
            T::Binary(op, v, w) => S::Binary { op: *op, left: self.value(v), right: self.value(w) },
            T::Flip => S::Flip,
            T::Assert(v, at) => S::Assert { condition: self.value(v), place: at.0.to_string() },
            T::Spawn(c, m) => {
                S::Spawn { kind: None, state_type: self.ty(c.tree()), body: self.term(m) }
            }
            T::SpawnAs(kind, c, m) => {
                S::Spawn { kind: Some(*kind), state_type: self.ty(c.tree()), body: self.term(m) }
            }
            T::Send(p, label, v) => S::Send { to: *p, label: *label, payload: self.value(v) },
            T::Suspend(v, w, recovery, exit) => S::Suspend {
                handler: self.value(v),
                state: self.value(w),
                recovery: self.recovery(recovery),
                exit: self.exit(exit),
            },
            T::NewAp(protocol) => S::NewAp(self.ty(protocol.tree())),
            T::Register(v, p, w) => {
                S::Register { access_point: self.value(v), role: *p, callback: self.value(w) }
            }
            T::Raise(exit) => S::Raise { exit: self.exit(exit) },
            T::Monitor(v, w) => S::Monitor { pid: self.value(v), callback: self.value(w) },
            T::Leave(v, exit) => S::Leave { state: self.value(v), exit: self.exit(exit) },
            T::SuspendSend(s, v, w, exit) => S::SuspendSend {
                switch: *s,
                function: self.value(v),
                state: self.value(w),
                exit: self.exit(exit),
            },
            T::Become(s, v) => S::Become { switch: *s, payload: self.value(v) },
            T::LetRecord(fields, v, m) => S::LetRecord {
                record: self.value(v),
                fields: fields.iter().map(|&(name, x)| (name, self.bind(x))).collect(),
                body: self.term(m),
            },
            T::Case(v, arms, otherwise) => S::Case {
                value: self.value(v),
                arms: arms
                    .iter()
                    .map(|arm| (arm.case, self.clause(arm.payload, &arm.body)))
                    .collect(),
                otherwise: otherwise.as_ref().map(|m| self.term(m)),
            },
            T::Primitive(op, ty, v) => {
                S::Primitive { op: *op, r#type: self.ty(ty.tree()), operand: self.value(v) }
            }
            T::Keyed(v, m) => S::Keyed { key: self.value(v), action: self.term(m) },
            T::IBecome(s, v, w) => {
                S::Ibecome { switch: *s, payload: self.value(v), state: self.value(w) }
            }
        }
    }
}
