//! From forms back to terms, with every check short of typing.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::terms::{ClauseForm, PartForm, RecoveryShape, ValueShape};
use super::types::Types;
use super::{
    At, FormError, Parts, RecoveryForm, Table, TermForm, TypeRef, TypeTable, ValueForm, each,
};
use crate::core::{Binder, Clause, Hint, Program, Recovery, Term, Value, ValueKind};
use crate::types::TypeKind;
use crate::{Label, Name, Protocol, Session, Symbol, Type, deep};

pub(super) type Read<T> = Result<T, FormError>;

/// Reads the forms of one document. What it returns is closed, and names only known definitions.
#[derive(Debug)]
pub struct Reader<'a> {
    pub(super) types: Types<'a>,
    /// The parts that are not yet used.
    parts: Vec<Option<&'a PartForm>>,
    definitions: BTreeSet<Symbol>,
    allows_runtime_names: bool,
    /// The variables in scope, outermost first, and the places in that list of each name.
    variables: Vec<Symbol>,
    places: FxHashMap<Symbol, Vec<usize>>,
}

impl<'a> Reader<'a> {
    /// A reader for terms that arise in a run of `program`. It validates the table of types.
    pub fn new(types: &'a TypeTable, parts: &'a Parts, program: &Program) -> Read<Self> {
        let reader = Self::of_program(types, parts, program.definitions.keys().copied().collect());
        Ok(Self { allows_runtime_names: true, ..reader? })
    }

    pub(super) fn of_program(
        types: &'a TypeTable,
        parts: &'a Parts,
        definitions: BTreeSet<Symbol>,
    ) -> Read<Self> {
        Ok(Self {
            types: Types::read(types).at("types")?,
            parts: parts.0.iter().map(Some).collect(),
            definitions,
            allows_runtime_names: false,
            variables: Vec::new(),
            places: FxHashMap::default(),
        })
    }

    /// The type of a value.
    pub fn ty(&self, form: &TypeRef) -> Read<Type> {
        let tree = self.types.tree(form, false)?;
        Type::from_tree(tree).ok_or_else(|| FormError::new("expected a value type"))
    }

    /// A session type.
    pub fn session(&self, form: &TypeRef) -> Read<Session> {
        let tree = self.types.tree(form, true)?;
        Session::from_tree(tree).ok_or_else(|| FormError::new("expected a session type"))
    }

    /// A protocol.
    pub fn protocol(&self, form: &TypeRef) -> Read<Protocol> {
        let (ty, name) = form.0.split_once(" as ").unzip();
        Protocol::from_tree(self.ty(&TypeRef(ty.unwrap_or(&form.0).into()))?.tree())
            .map(|protocol| protocol.named(name.map(Symbol::new)))
            .ok_or_else(|| FormError::new("expected a protocol, which is an `access_point` type"))
    }

    /// A value.
    pub fn value(&mut self, form: &ValueForm) -> Read<Value> {
        self.scoped(|r| r.value_shape(&form.0))
    }

    /// A computation.
    pub fn term(&mut self, form: &TermForm) -> Read<Term> {
        self.scoped(|r| r.term_shape(&form.0))
    }

    /// A recovery, which is the default if there is none.
    pub fn recovery(&mut self, form: Option<&RecoveryForm>) -> Read<Recovery> {
        match form.map(|form| &form.0) {
            None => Ok(Recovery::Propagate),
            Some(RecoveryShape::OnFailure(v)) => {
                self.value(v).map(Recovery::OnFailure).at("on_failure")
            }
            Some(RecoveryShape::OnTimeout(v)) => {
                self.value(v).map(Recovery::OnTimeout).at("on_timeout")
            }
            Some(RecoveryShape::FairTimeout(fair, v)) => {
                Ok(Recovery::OnFairTimeout(*fair, self.value(v).at("fair_timeout")?))
            }
        }
    }

    /// Runs `read`, and then forgets the variables that it bound.
    fn scoped<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.variables.len();
        let result = deep(|| read(self));
        for name in self.variables.drain(depth..) {
            self.places.entry(name).or_default().pop();
        }
        result
    }

    pub(super) fn bind(&mut self, name: Symbol) -> Binder {
        self.places.entry(name).or_default().push(self.variables.len());
        self.variables.push(name);
        Hint(match name.as_str().split_once('#') {
            None => name,
            Some(("", _)) => "_".into(),
            Some((hint, _)) => hint.into(),
        })
    }

    fn variable(&self, name: Symbol) -> Read<ValueKind> {
        let Some(place) = self.places.get(&name).and_then(|places| places.last()) else {
            let known = self.variables.iter().map(|known| known.as_str());
            return Err(FormError::unknown("variable", name.as_str(), known));
        };
        Ok(ValueKind::Var((self.variables.len() - 1 - place) as u32))
    }

    fn definition(&self, name: Symbol) -> Read<ValueKind> {
        let known = self.definitions.iter().map(|known| known.as_str());
        (self.definitions.contains(&name).then_some(ValueKind::Def(name)))
            .ok_or_else(|| FormError::unknown("definition", name.as_str(), known))
    }

    fn runtime<N: Into<Name> + Copy>(&self, name: N) -> Read<N> {
        (self.allows_runtime_names.then_some(name))
            .ok_or_else(|| FormError::new(format!("`{}` arises only at run time", name.into())))
    }

    /// Taking a part out rules out cycles, and terms that are exponentially larger than their text.
    pub(super) fn part<T>(
        &mut self,
        index: usize,
        read: impl FnOnce(&mut Self, &PartForm) -> Option<Read<T>>,
    ) -> Read<T> {
        let fault = |what: &str| Err(FormError::new(format!("part {index} {what}"))).at("part");
        let Some(slot) = self.parts.get_mut(index) else { return fault("is not in `parts`") };
        let Some(part) = slot.take() else { return fault("is used twice") };
        match read(self, part) {
            Some(read) => read.at(format_args!("parts[{index}]")).map_err(FormError::rooted),
            None => fault("is a value where a term is needed, or a term where a value is"),
        }
    }

    fn clauses(&mut self, forms: &Table<Label, ClauseForm>) -> Read<Vec<Clause>> {
        if forms.is_empty() {
            return Err(FormError::new("a handler needs a clause"));
        }
        let sorted: BTreeMap<Label, (Binder, Term)> = forms.read(|form| self.clause(form))?;
        let clause = |(label, (payload, body))| Clause { label, payload, body };
        Ok(sorted.into_iter().map(clause).collect())
    }

    pub(super) fn clause(
        &mut self,
        ClauseForm { param, body }: &ClauseForm,
    ) -> Read<(Binder, Term)> {
        self.scoped(|r| Ok((r.bind(*param), r.term(body).at("body")?)))
    }

    fn record(&mut self, ty: &TypeRef, fields: &Table<Symbol, ValueForm>) -> Read<ValueKind> {
        let ty = self.ty(ty).at("type")?;
        let fields: BTreeMap<Symbol, Value> = fields.read(|form| self.value(form)).at("fields")?;
        if !matches!(ty.kind(), TypeKind::Record(own) if fields.keys().eq(own.names())) {
            return Err(FormError::new("expected a record type with just these fields")).at("type");
        }
        Ok(ValueKind::Record(ty, fields.into_values().collect()))
    }

    fn case(&mut self, ty: &TypeRef, name: Symbol, payload: &ValueForm) -> Read<ValueKind> {
        let ty = self.ty(ty).at("type")?;
        let TypeKind::Variant(variant) = ty.kind() else {
            return Err(FormError::new("expected a variant type")).at("type");
        };
        let known = variant.cases().map(|case| case.name.as_str());
        let index =
            variant.position(name).ok_or_else(|| FormError::unknown("case", name.as_str(), known));
        Ok(ValueKind::Case(ty, index.at("name")?, self.value(payload).at("payload")?))
    }

    fn value_shape(&mut self, shape: &ValueShape) -> Read<Value> {
        use {ValueKind as V, ValueShape as S};
        Ok(Value::from(match shape {
            S::Var(name) => self.variable(*name).at("var")?,
            S::Def(name) => self.definition(*name).at("def")?,
            S::Unit => V::Unit,
            S::Bool(truth) => V::Bool(*truth),
            S::Int(number) => V::Int(*number),
            S::String(text) => V::String(text.as_str().into()),
            S::Pair([v, w]) => V::Pair(self.value(v).at("pair[0]")?, self.value(w).at("pair[1]")?),
            S::Nil(element) => V::Nil(self.ty(element).at("nil")?),
            S::Cons { items, tail } => {
                let items: Vec<Value> = each(items, |item| self.value(item)).at("cons.items")?;
                let tail = self.value(tail).at("cons.tail")?;
                return Ok(items.into_iter().rfold(tail, |rest, item| V::Cons(item, rest).into()));
            }
            S::Fun { r#type, param, body } => V::Lam {
                ty: self.ty(r#type).at("fun.type")?,
                param: self.bind(*param),
                body: self.term(body).at("fun.body")?,
            },
            S::Rec { r#type, name, param, body } => V::Rec {
                ty: self.ty(r#type).at("rec.type")?,
                name: self.bind(*name),
                param: self.bind(*param),
                body: self.term(body).at("rec.body")?,
            },
            S::Handler { r#type, from, state, clauses } => V::Handler {
                ty: self.ty(r#type).at("handler.type")?,
                from: *from,
                state: self.bind(*state),
                clauses: self.clauses(clauses).at("handler.clauses")?.into(),
            },
            S::AccessPoint(p) => V::AccessPoint(self.runtime(*p).at("access_point")?),
            S::Pid(a) => V::Pid(self.runtime(*a).at("pid")?),
            S::Record { r#type, fields } => self.record(r#type, fields).at("record")?,
            S::Case { r#type, name, payload } => self.case(r#type, *name, payload).at("case")?,
            S::Set { r#type, items } => V::Set(
                self.ty(r#type).at("set.type")?,
                each(items, |item| self.value(item)).at("set.items")?,
            ),
            S::Map { r#type, entries } => V::Map(
                self.ty(r#type).at("map.type")?,
                each(entries, |entry| self.value(entry)).at("map.entries")?,
            ),
            S::Part(index) => {
                return self.part(*index, |r, part| match part {
                    PartForm::Value(form) => Some(r.value(form).at("value")),
                    PartForm::Term(_) => None,
                });
            }
        }))
    }
}
