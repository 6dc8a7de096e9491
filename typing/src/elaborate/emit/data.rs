//! Records, cases, loops, comparisons and the prelude's operators.

use maty_syntax::core::{BinaryOp, Hint, Primitive, TermKind, Value, ValueKind};
use maty_syntax::surface::{Block, Expr, ExprKind, Located, Pattern};
use maty_syntax::types::TypeKind;
use maty_syntax::{Span, Symbol, Type};

use super::Emitter;
use super::binding::binder;
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::declarations::Body;
use crate::elaborate::infer::site;
use crate::elaborate::report::NO_CODE;

type Fields = [(Located<Symbol>, Expr)];

impl Emitter<'_, '_> {
    /// The first pass over `record.name`: `let {name} = record in …`.
    pub(super) fn run_field(&mut self, expr: &Expr, record: &Expr, name: Symbol) -> Usable<()> {
        let record = self.operand(record)?;
        let level = self.local.bindings.open_record([(name, Hint(name))], record);
        self.local.bindings.holds(site(expr), level);
        Ok(())
    }

    /// The first pass over a record. For a copy, it names each field that is kept.
    pub(super) fn run_record(
        &mut self,
        expr: &Expr,
        base: Option<&Expr>,
        fields: &Fields,
    ) -> Usable<()> {
        base.into_iter()
            .chain(fields.iter().map(|field| &field.1))
            .try_for_each(|part| self.run(part))?;
        let Some(base) = base else { return Ok(()) };
        let (names, base) = (self.field_names(expr), self.value(base)?);
        let kept = names.iter().filter(|&&name| fields.iter().all(|field| *field.0 != name));
        // Asking for a field that is not there leaves an ill-typed copy stuck.
        let unknown = fields.iter().map(|field| &*field.0).filter(|name| !names.contains(name));
        let named = kept.chain(unknown).map(|&name| (name, Hint(name)));
        let first = self.local.bindings.open_record(named, base);
        self.local.bindings.holds(site(expr), first);
        Ok(())
    }

    fn field_names(&mut self, record: &Expr) -> &'static [Symbol] {
        if let TypeKind::Record(own) = self.annotation(record).kind() { own.names() } else { &[] }
    }

    /// The second pass over a record.
    pub(super) fn record(&mut self, expr: &Expr, fields: &Fields) -> Usable<Value> {
        let (mut values, mut kept) = (Vec::new(), 0..);
        for &name in self.field_names(expr) {
            values.push(match fields.iter().find(|field| *field.0 == name) {
                Some((_, value)) => self.value(value)?,
                None => {
                    let bindings = &self.local.bindings;
                    bindings.at(bindings.level(expr) + kept.next().unwrap_or_default())
                }
            });
        }
        Ok(ValueKind::Record(self.annotation(expr), values.into()).into())
    }

    /// `Case(items)`, or `λx. return Case(x)` where a function was expected.
    pub(super) fn case(&mut self, expr: &Expr, name: Symbol, items: &[Expr]) -> Usable<Value> {
        let build = |ty: Type, payload| {
            let index =
                if let TypeKind::Variant(own) = ty.kind() { own.position(name) } else { None };
            Value::from(ValueKind::Case(ty, index.unwrap_or_default(), payload))
        };
        let ty = self.annotation(expr);
        Ok(match ty.kind() {
            TypeKind::Function(own) => lambda(ty, |x| TermKind::Return(build(own.result, x))),
            _ => build(ty, self.tuple(items)?),
        })
    }

    /// `for x in V { M }` is `(rec for(xs). match xs {[] ↦ return (), x :: rest ↦ M; for rest}) V`.
    pub(super) fn for_loop(
        &mut self,
        expr: &Expr,
        pattern: &Pattern,
        list: &Expr,
        body: &Block,
    ) -> Usable<TermKind> {
        let list = self.operand(list)?;
        let body = self.scoped(|this| {
            let (again, items) = (this.local.bindings.enter(), this.local.bindings.enter());
            let more = this.scoped(|this| {
                let (item, rest) = (this.local.bindings.enter(), this.local.bindings.enter());
                this.local.bindings.destructure(&[pattern], item);
                let body = this.scoped(|this| this.block(body))?;
                let bindings = &mut this.local.bindings;
                bindings.open_let(Hint("_".into()), body);
                Ok(TermKind::App(bindings.at(again), bindings.at(rest)))
            })?;
            let (done, binders) =
                (TermKind::Return(Value::unit()), [binder(&[pattern]), Hint("rest".into())]);
            Ok(TermKind::Match(this.local.bindings.at(items), done.into(), binders, more))
        })?;
        let (ty, name, param) = (self.annotation(expr), Hint("for".into()), Hint("items".into()));
        Ok(TermKind::App(ValueKind::Rec { ty, name, param, body }.into(), list))
    }

    /// The core orders only integers. For other data, `a <= b` is `sort([a, b]) == [a, b]`.
    pub(super) fn binary(
        &mut self,
        expr: &Expr,
        op: BinaryOp,
        operands: [&Expr; 2],
    ) -> Usable<TermKind> {
        use BinaryOp::{AtLeast, AtMost, Equal, Greater, Less, NotEqual};
        let is_equality = matches!(op, Equal | NotEqual);
        let compared = (is_equality || matches!(op, Less | AtMost | Greater | AtLeast))
            .then(|| self.annotation(expr));
        match compared {
            Some(ty) if is_equality && !ty.is_data() => {
                self.refuse_type(
                    expr.span,
                    Rule::Op,
                    ty,
                    "only data can be compared, not",
                    NO_CODE,
                );
            }
            Some(ty) if !is_equality && !ty.is_ordered() => {
                self.refuse_order(expr.span, Rule::Op, ty, "a comparison");
            }
            _ => {}
        }
        let [v, w] = self.operands(operands)?;
        let Some(ty) = compared.filter(|&ty| !is_equality && ty != Type::int()) else {
            return Ok(TermKind::Binary(op, v, w));
        };
        let both = if matches!(op, AtMost | Greater) { [v, w] } else { [w, v] };
        let bindings = &mut self.local.bindings;
        let both = bindings.level_of(Value::list(ty, both.into_iter()));
        let sort = TermKind::Primitive(Primitive::Sort, Type::list(ty), bindings.at(both));
        let sorted = bindings.open_let(Hint("sorted".into()), sort.into());
        let test = if matches!(op, AtMost | AtLeast) { Equal } else { NotEqual };
        Ok(TermKind::Binary(test, bindings.at(sorted), bindings.at(both)))
    }

    /// The operator of the core that `expr` names, with its result type.
    pub(super) fn primitive(&mut self, expr: &Expr) -> Option<(Primitive, Type)> {
        let number =
            *self.inferred.uses.get(&site(expr)).filter(|_| matches!(**expr, ExprKind::Name(_)))?;
        let Body::Primitive(op, _) = self.declarations.definitions[number].body else {
            return None;
        };
        let TypeKind::Function(own) = self.annotation(expr).kind() else { return None };
        if op.signature(own.param).is_none() {
            let ty =
                if let TypeKind::Pair(first, _) = own.param.kind() { first } else { own.param };
            let name = op.name();
            match op {
                Primitive::Contains => self.refuse_type(
                    expr.span,
                    Rule::Primitive,
                    ty,
                    "`contains` compares data, but is given",
                    NO_CODE,
                ),
                _ => self.refuse_order(expr.span, Rule::Primitive, ty, &format!("`{name}`")),
            }
        }
        Some((op, own.result))
    }

    /// A primitive that is not called where it is named.
    pub(super) fn primitive_value(&mut self, expr: &Expr) -> Option<Value> {
        let (op, result) = self.primitive(expr)?;
        Some(lambda(self.annotation(expr), |x| TermKind::Primitive(op, result, x)))
    }

    pub(super) fn refuse_order(&mut self, span: Span, rule: Rule, ty: Type, what: &str) {
        let note = "functions, handlers, access points and Pids have none: give each a number, and \
                    keep it in a Map under that";
        self.refuse_type(
            span,
            rule,
            ty,
            &format!("{what} needs data that has an order, but is given"),
            note,
        );
    }
}

/// `λx. body(x)`, of type `ty`.
fn lambda(ty: Type, body: impl FnOnce(Value) -> TermKind) -> Value {
    ValueKind::Lam { ty, param: Hint("x".into()), body: body(ValueKind::Var(0).into()).into() }
        .into()
}
