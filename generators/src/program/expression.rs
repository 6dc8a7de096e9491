//! Expressions of a given type, which leave the session as it is.

use maty_syntax::core::{BinaryOp, UnaryOp};
use maty_syntax::surface::{Block, DeclKind, Expr, ExprKind, Function, Infix};
use maty_syntax::types::{FunctionType, TypeKind};
use maty_syntax::{Symbol, Type};

use super::builder::{Builder, when};
use super::scope::{Datum, Scope};
use super::write;
use crate::choices::Chooser;

/// An expression, with its value if that is the same in every run.
pub(super) type Valued = (Expr, Option<Datum>);

/// The most marks that spawn an actor.
const MAX_MARKS: i64 = 12;

type Form<'c> = fn(&mut Builder<'c>, &Scope, Type) -> Valued;

impl<'c> Builder<'c> {
    pub(super) fn expression(&mut self, scope: &Scope, ty: Type) -> Valued {
        self.form(scope, ty, 600 / (1 + self.richness))
    }

    /// An expression that is no variable or literal, where the scope allows.
    pub(super) fn compound(&mut self, scope: &Scope, ty: Type) -> Valued {
        self.form(scope, ty, 1)
    }

    fn form(&mut self, scope: &Scope, ty: Type, atom: usize) -> Valued {
        self.part("expression", |this| {
            let nests = scope.depth > 0 && ty.is_data();
            let has_pids = !scope.find(|own| own == Type::pid()).is_empty();
            let forms: [(usize, Form<'c>); 12] = [
                (atom, Self::literal),
                (when(!scope.find(|own| own == ty).is_empty(), atom), Self::variable),
                (when(nests, 10), Self::operation),
                (when(nests, 2), Self::conditional),
                (when(nests, 2), Self::local),
                (when(nests, 2), Self::application),
                (when(nests, 1), Self::list_match),
                (when(nests, 1), Self::countdown),
                (when(nests, 1), Self::helper_call),
                (when(nests && !callable(scope, ty).is_empty(), 2 * atom), Self::closure_call),
                (
                    when(
                        nests && this.mixed && ty.is_ordered() && !scope.in_loop(),
                        if this.has_data { 60 } else { 22 },
                    ),
                    Self::written_form,
                ),
                (when(nests && this.mixed && ty == Type::bool() && has_pids, 8), Self::same_actor),
            ];
            let (expr, known) = this.choices.pick(&forms)(this, &scope.deeper(), ty);
            (this.marked(scope, expr), known)
        })
    }

    /// `expr`, perhaps after an effect that is like no other, which shows when it is evaluated.
    pub(super) fn marked(&mut self, scope: &Scope, expr: Expr) -> Expr {
        if scope.is_quiet || !self.sometimes(self.richness * 2 / 3) {
            return expr;
        }
        self.marks += 1;
        let mark = match scope.in_loop() || self.marks > MAX_MARKS {
            true => write::builtin("assert", [ExprKind::Bool(true).into()]),
            false => {
                ExprKind::Spawn(Default::default(), write::block(write::int(100 + self.marks)))
            }
        };
        write::inline(write::after([write::perform(mark)], write::block(expr)))
    }

    fn same_actor(&mut self, scope: &Scope, _: Type) -> Valued {
        self.infix(scope, &[BinaryOp::Equal, BinaryOp::NotEqual], Type::pid())
    }

    /// One of a few names, so that variables shadow each other.
    pub(super) fn local_name(&mut self) -> Symbol {
        self.choices.one_of(&["x", "y", "z"]).into()
    }

    fn two_names(&mut self) -> [Symbol; 2] {
        self.choices.one_of(&[["x", "y"], ["y", "x"], ["z", "x"]]).map(Symbol::new)
    }

    fn variable(&mut self, scope: &Scope, ty: Type) -> Valued {
        let variable = self.choices.one_of(&scope.find(|own| own == ty));
        (write::name(variable.name), variable.known.clone())
    }

    fn literal(&mut self, scope: &Scope, ty: Type) -> Valued {
        let datum = match ty.kind() {
            TypeKind::Bool => Datum::Bool(self.choices.chance(50)),
            TypeKind::Int => {
                let common = [0, 1, 2, 3, -1].map(|value| (8, value));
                Datum::Int(
                    self.choices.pick(&[&common[..], &[(1, i64::MAX), (1, i64::MIN)]].concat()),
                )
            }
            TypeKind::String => Datum::Text(self.choices.one_of(&["", "a", "b", "\"é\\\n"]).into()),
            TypeKind::Pair(first, second) => {
                let items = [first, second].map(|ty| self.expression(scope, ty));
                return collection(items.into(), ExprKind::Tuple, Datum::tuple);
            }
            TypeKind::List(element) => {
                let percents = if self.mixed { &[85, 70, 50][..] } else { &[70, 50] };
                let items = self.several("item", percents, |this| this.expression(scope, element));
                return collection(items, ExprKind::List, Datum::List);
            }
            TypeKind::Record(_) | TypeKind::Variant(_) | TypeKind::Set(_) | TypeKind::Map(..) => {
                return (self.built(scope, ty), None);
            }
            TypeKind::Function(function) => return (self.closure(scope, function), None),
            TypeKind::Pid | TypeKind::AccessPoint(_) if !scope.find(|own| own == ty).is_empty() => {
                return self.variable(scope, ty);
            }
            TypeKind::Pid => return (self.spawn(scope), None),
            TypeKind::AccessPoint(it) => {
                return (ExprKind::NewAp(self.protocols.name(it)).into(), None);
            }
            _ => Datum::Unit,
        };
        (write::literal(&datum), Some(datum))
    }

    /// A function that leaves the session as it is. Any actor may come to run it.
    fn closure(&mut self, scope: &Scope, ty: FunctionType) -> Expr {
        let mut inner = Scope { state: ty.state, session: ty.pre, requests: None, ..scope.clone() };
        if scope.in_loop() {
            inner.variables.retain(|variable| variable.ty.is_data());
        }
        let param = self.local_name();
        inner.bind(param, ty.param, None);
        let statements = self.statements(&mut inner);
        let result = write::block(self.expression(&inner, ty.result).0);
        write::fun(write::variable(param), write::after(statements, result))
    }

    fn operation(&mut self, scope: &Scope, ty: Type) -> Valued {
        use BinaryOp::{
            Add, AtLeast, AtMost, Divide, Greater, Less, Multiply, Remainder, Subtract,
        };
        let (expr, known) = match (ty.kind(), self.choices.below(5)) {
            (TypeKind::Int, 4) => self.prefix(scope, UnaryOp::Negate, ty),
            (TypeKind::Int, _) => {
                self.infix(scope, &[Add, Subtract, Multiply, Divide, Remainder], ty)
            }
            (TypeKind::Bool, 0) => (write::builtin("flip", []).into(), None),
            (TypeKind::Bool, 1) => {
                self.infix(scope, &[Less, AtMost, Greater, AtLeast], Type::int())
            }
            (TypeKind::Bool, 2) => {
                let operand = self.data_type();
                self.infix(scope, &[BinaryOp::Equal, BinaryOp::NotEqual], operand)
            }
            (TypeKind::Bool, 3) => self.connective(scope),
            (TypeKind::Bool, _) => self.prefix(scope, UnaryOp::Not, ty),
            (TypeKind::List(element), 0 | 1) if !scope.in_loop() => {
                let [(head, first), (tail, rest)] =
                    [element, ty].map(|ty| self.expression(scope, ty));
                let known = first.zip(rest).and_then(|(first, rest)| {
                    Datum::List(vec![first]).apply(BinaryOp::Append, &rest)
                });
                (ExprKind::Infix(Infix::Cons, head, tail).into(), known)
            }
            (TypeKind::List(_) | TypeKind::String, _) if !scope.in_loop() => {
                self.infix(scope, &[BinaryOp::Append], ty)
            }
            _ => self.literal(scope, ty),
        };
        // In a loop, a number that could grow for ever is kept small.
        if scope.in_loop() && ty == Type::int() && known.is_none() {
            return (write::binary(expr, Remainder, write::int(2)), None);
        }
        (expr, known)
    }

    fn prefix(&mut self, scope: &Scope, op: UnaryOp, ty: Type) -> Valued {
        let (operand, known) = self.expression(scope, ty);
        let known = known.and_then(|known| match known {
            Datum::Bool(value) => Some(Datum::Bool(!value)),
            number => Datum::Int(0).apply(BinaryOp::Subtract, &number),
        });
        (ExprKind::Prefix(op, operand).into(), known)
    }

    fn infix(&mut self, scope: &Scope, ops: &[BinaryOp], operand: Type) -> Valued {
        let op = self.choices.one_of(ops);
        let [(left, a), (right, b)] = [(); 2].map(|()| self.expression(scope, operand));
        (write::binary(left, op, right), a.zip(b).and_then(|(a, b)| a.apply(op, &b)))
    }

    fn connective(&mut self, scope: &Scope) -> Valued {
        let op = self.choices.one_of(&[Infix::And, Infix::Or]);
        let [(left, a), (right, b)] = [(); 2].map(|()| self.expression(scope, Type::bool()));
        let known = a.and_then(|a| if a == Datum::Bool(op == Infix::Or) { Some(a) } else { b });
        (ExprKind::Infix(op, left, right).into(), known)
    }

    fn conditional(&mut self, scope: &Scope, ty: Type) -> Valued {
        let (condition, holds) = self.expression(scope, Type::bool());
        let [(then, a), (otherwise, b)] = [(); 2].map(|()| self.expression(scope, ty));
        let known = holds.and_then(|holds| if holds == Datum::Bool(true) { a } else { b });
        (write::conditional(condition, write::block(then), write::block(otherwise)), known)
    }

    /// The body of a binder, which leans on the variables that it binds.
    pub(super) fn body(&mut self, scope: &Scope, ty: Type) -> (Block, Option<Datum>) {
        let direct = !scope.find(|own| own == ty).is_empty() && !self.choices.chance(40);
        let (expr, known) =
            if direct { self.variable(scope, ty) } else { self.expression(scope, ty) };
        (write::block(expr), known)
    }

    /// `{ let (x, y) = (e, e); e }`.
    fn local(&mut self, scope: &Scope, ty: Type) -> Valued {
        let ([x, y], other) = (self.two_names(), self.data_type());
        let [(first, a), (second, b)] = [ty, other].map(|ty| self.expression(scope, ty));
        let (body, known) = self.body(&scope.with(x, ty, a).with(y, other, b), ty);
        let binding = write::destructure(write::variables([x, y]), write::pair(first, second));
        (write::inline(write::after([binding], body)), known)
    }

    /// `(fun (x) { e })(e)`, or the same by way of a higher-order function.
    fn application(&mut self, scope: &Scope, ty: Type) -> Valued {
        let (x, higher_order) = (self.local_name(), self.choices.chance(40));
        let (argument, given) = self.expression(scope, ty);
        let (body, known) = self.body(&scope.with(x, ty, given), ty);
        let function = write::fun(write::typed(x, self.protocols.ty(ty)), body);
        if !higher_order {
            return (write::call(self.marked(scope, function), argument), known);
        }
        let apply = write::block(write::call(write::name("k"), argument));
        (write::call(write::fun(write::variable("k"), apply), function), known)
    }

    fn list_match(&mut self, scope: &Scope, ty: Type) -> Valued {
        let ([x, y], list_type) = (self.two_names(), Type::list(Type::int()));
        let ((list, items), (nil, if_empty)) =
            (self.expression(scope, list_type), self.expression(scope, ty));
        let split = match &items {
            Some(Datum::List(items)) => items.split_first(),
            _ => None,
        };
        let (head, tail) =
            split.map(|(head, tail)| (head.clone(), Datum::List(tail.into()))).unzip();
        let (cons, otherwise) =
            self.body(&scope.with(x, Type::int(), head).with(y, list_type, tail), ty);
        let known = items.as_ref().and(if split.is_some() { otherwise } else { if_empty });
        (write::list_match(list, nil, [x, y].map(write::variable), write::inline(cons)), known)
    }

    /// `(rec down(i) { if i > 0 { down(i - 1) } else { e } })(n)`.
    fn countdown(&mut self, scope: &Scope, ty: Type) -> Valued {
        let start = write::int(self.choices.below(3) as i64);
        let (last, known) =
            self.body(&scope.with("i".into(), Type::int(), Some(Datum::Int(0))), ty);
        let less = write::binary(write::name("i"), BinaryOp::Subtract, write::int(1));
        let again = write::block(write::call(write::name("down"), less));
        let body = write::block(write::conditional(write::is_positive("i"), again, last));
        (write::call(ExprKind::Rec("down".into(), write::variable("i"), body).into(), start), known)
    }

    /// A call of a definition without an effect, which may be in use under another session type.
    fn helper_call(&mut self, scope: &Scope, ty: Type) -> Valued {
        let known = self.helpers.iter().rfind(|helper| helper.2 == ty).copied();
        let known = known.filter(|_| !self.sometimes(30));
        let (name, param, _) = known.unwrap_or_else(|| self.part("helper", |this| this.helper(ty)));
        (write::call(write::name(name), self.expression(scope, param).0), None)
    }

    fn helper(&mut self, result: Type) -> (Symbol, Type, Type) {
        let (name, param) = (self.unique("helper"), self.data_type());
        let scope = Scope { depth: usize::from(self.mixed), is_quiet: true, ..Scope::top() }.with(
            "x".into(),
            param,
            None,
        );
        let (body, _) = self.body(&scope, result);
        let params = vec![(write::variable("x"), self.protocols.ty(param))];
        let function = Function {
            name: name.into(),
            generics: Vec::new(),
            params,
            result: self.protocols.ty(result),
            effect: None,
            body,
        };
        self.definitions.push(DeclKind::Function(function).into());
        self.helpers.push((name, param, result));
        (name, param, result)
    }

    fn closure_call(&mut self, scope: &Scope, ty: Type) -> Valued {
        let (name, param) = self.choices.one_of(&callable(scope, ty));
        (write::call(write::name(name), self.expression(scope, param).0), None)
    }
}

/// The functions in scope that can be called here to give a `result`, with their parameters.
pub(super) fn callable(scope: &Scope, result: Type) -> Vec<(Symbol, Type)> {
    let Scope { session, state, .. } = *scope;
    let suits = |it: FunctionType| {
        (it.result, it.pre, it.post, it.state) == (result, session, session, state)
    };
    let usable = scope.variables.iter().rev().filter_map(|variable| match variable.ty.kind() {
        TypeKind::Function(function) if suits(function) => Some((variable.name, function.param)),
        _ => None,
    });
    usable.collect()
}

fn collection(
    items: Vec<Valued>,
    written: fn(Vec<Expr>) -> ExprKind,
    datum: fn(Vec<Datum>) -> Datum,
) -> Valued {
    let (exprs, known): (Vec<Expr>, Vec<Option<Datum>>) = items.into_iter().unzip();
    (written(exprs).into(), known.into_iter().collect::<Option<_>>().map(datum))
}
