//! Definitions and recursive functions, which is how code follows a recursive session type.

use maty_syntax::core::BinaryOp;
use maty_syntax::surface::{Block, DeclKind, Expr, ExprKind, Function};
use maty_syntax::types::SessionKind;
use maty_syntax::{Session, Symbol, Type};

use super::builder::Builder;
use super::scope::{Knot, Scope, Shape};
use super::{protocols, write};

/// The variable that counts down in a loop that could otherwise send for ever.
const COUNTER: &str = "n";

impl Scope {
    pub fn counter(&self) -> Option<Symbol> {
        self.variables.iter().map(|variable| variable.name).find(|name| name.as_str() == COUNTER)
    }

    /// The body of `knot`.
    fn inside(mut self, knot: &Knot) -> Self {
        self.knots.push(knot.clone());
        if knot.shape == Shape::Counted {
            self.bind(COUNTER.into(), Type::int(), None);
        }
        self.callback(self.session)
    }
}

impl Builder<'_> {
    /// At the head of a loop: goes round again, or makes what does so.
    pub(super) fn recursion(&mut self, scope: &Scope) -> Option<Block> {
        if let Some(knot) = scope.knots.iter().find(|knot| knot.session == scope.session) {
            let halved =
                |counter| write::binary(write::name(counter), BinaryOp::Divide, write::int(2));
            return Some(self.enter(scope, knot, scope.counter().map_or(write::int(0), halved)));
        }
        self.protocols.is_loop_head(scope.session).then(|| self.tie(scope))
    }

    fn enter(&mut self, scope: &Scope, knot: &Knot, count: Expr) -> Block {
        let name = write::name(knot.name);
        match knot.shape {
            Shape::Handler => self.suspend(scope, name),
            Shape::Function => write::block(write::call(name, self.state(scope))),
            Shape::Counted => {
                write::block(write::call(name, write::pair(count, self.state(scope))))
            }
        }
    }

    fn tie(&mut self, scope: &Scope) -> Block {
        let Scope { session, state, .. } = *scope;
        let (is_defined, count) = (!self.choices.chance(40), self.choices.below(3) as i64);
        // It is halved at each round, so a long queue needs a large number.
        let count =
            if self.sometimes(25) { self.choices.one_of(&[1 << 5, 1 << 36]) } else { count };
        let shape = match session.kind() {
            SessionKind::Input(_) if is_defined => Shape::Handler,
            _ if protocols::streams(session) => Shape::Counted,
            _ => Shape::Function,
        };
        let knot = Knot { session, name: self.unique("loop"), shape, is_defined };
        let mut binding = None;
        if !is_defined {
            let (param, ty) = match shape {
                Shape::Counted => (
                    write::variables([COUNTER.into(), "st".into()]),
                    Type::pair(Type::int(), state),
                ),
                _ => (write::variable("st"), state),
            };
            let ty = self.protocols.ty(scope.function(ty, state, Session::end()));
            let function =
                ExprKind::Rec(knot.name, param, self.unfold(&scope.clone().inside(&knot)));
            binding = Some(write::destructure(write::typed(knot.name, ty), function.into()));
        } else if let SessionKind::Input(choice) = session.kind() {
            let handler = self.handler(&scope.definition().inside(&knot), choice);
            let ty = self.protocols.ty(Type::handler(session, state));
            self.definitions.push(DeclKind::Value(knot.name.into(), ty, handler).into());
        } else {
            self.define(&scope.definition().inside(&knot), knot.name);
        }
        write::after(binding, self.enter(scope, &knot, write::int(count)))
    }

    /// Carries on in a definition that is not recursive.
    pub(super) fn definition_call(&mut self, scope: &Scope) -> Block {
        if scope.in_loop() {
            return self.unfold(scope);
        }
        let name = self.unique("step");
        self.define(&scope.definition().callback(scope.session), name);
        write::block(write::call(write::name(name), self.state(scope)))
    }

    /// Defines a function whose parameters are the variables of `scope`.
    fn define(&mut self, scope: &Scope, name: Symbol) {
        let (body, types) = (self.unfold(scope), &self.protocols);
        let params = scope.variables.iter().map(|it| (write::variable(it.name), types.ty(it.ty)));
        let effect = Some(types.effect(scope.session, Session::end(), scope.state));
        let (params, result) = (params.collect(), types.ty(scope.state));
        let function =
            Function { name: name.into(), generics: Vec::new(), params, result, effect, body };
        self.definitions.push(DeclKind::Function(function).into());
    }
}
