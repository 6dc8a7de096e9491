//! Statements that leave the session as it is.

use maty_syntax::core::BinaryOp;
use maty_syntax::surface::{Expr, ExprKind, Statement};
use maty_syntax::types::TypeKind;
use maty_syntax::{Extension, Protocol, Session, Symbol, Type};

use super::builder::{Builder, when};
use super::forms::parse_expression;
use super::scope::Scope;
use super::write;
use crate::choices::Chooser;

type Form<'c> = fn(&mut Builder<'c>, &mut Scope) -> Vec<Statement>;

impl<'c> Builder<'c> {
    /// A few statements, or none. What they bind is added to `scope`.
    pub(super) fn statements(&mut self, scope: &mut Scope) -> Vec<Statement> {
        if scope.depth == 0 {
            return Vec::new();
        }
        // What a message has brought should be put to use.
        let received = scope.variables.last().is_some_and(|it| it.name.as_str() == "got");
        let first = if received { 70 } else { self.richness + when(self.flawed, 8) };
        scope.depth -= 1;
        let made = self.several("statement", &[first, self.richness, self.richness], |this| {
            this.richness -= this.richness / 8;
            this.statement(scope)
        });
        scope.depth += 1;
        made.concat()
    }

    fn statement(&mut self, scope: &mut Scope) -> Vec<Statement> {
        let (grows, failure) = (!scope.in_loop(), self.has(Extension::Failure));
        let has = |wanted: fn(TypeKind) -> bool| !scope.find(|ty| wanted(ty.kind())).is_empty();
        let has_protocol = self.protocols.iter().next().is_some();
        let forms: [(usize, Form<'c>); 14] = [
            (8, Self::assertion),
            (3, Self::binding),
            (1, Self::closure_binding),
            (when(has(|ty| matches!(ty, TypeKind::Function(_))), 12), Self::closure_use),
            (when(grows, 2), |this, scope| vec![write::perform(this.spawn(scope))]),
            (when(grows && has(|ty| matches!(ty, TypeKind::AccessPoint(_))), 2), Self::extra_role),
            (when(grows && has_protocol && scope.depth > 0, 1), Self::subsession),
            (when(failure && grows, 7), Self::monitor),
            (when(failure, 2), |_, _| vec![on_a_flip(ExprKind::Raise)]),
            (when(failure && !scope.session.is_end(), 2), |this, scope| {
                vec![on_a_flip(write::builtin("leave", [this.state(scope)]))]
            }),
            (when(grows && scope.requests.is_some(), 5), |this, scope| {
                let any = this.choices.one_of(&this.switches).0;
                let name = scope.requests.filter(|_| !this.errata).unwrap_or(any);
                vec![this.request(scope, name)]
            }),
            (when(!self.switches.is_empty(), 3), |this, scope| {
                let name = this.choices.one_of(&this.switches).0;
                vec![this.inline_switch(scope, name)]
            }),
            (when(grows && self.mixed, 24), Self::display),
            (when(self.flawed && !self.declares, 30), Self::flaw),
        ];
        self.choices.pick(&forms)(self, scope)
    }

    /// `assert(e == v)`, where `v` is what the generator knows `e` to be.
    fn assertion(&mut self, scope: &mut Scope) -> Vec<Statement> {
        let ty = match self.data_type() {
            ty if ty == Type::unit() => Type::bool(),
            ty => ty,
        };
        vec![write::perform(match self.compound(&Scope { depth: 2, ..scope.clone() }, ty) {
            (expr, None) => expr,
            (expr, Some(known)) => write::builtin(
                "assert",
                [write::binary(expr, BinaryOp::Equal, write::literal(&known))],
            )
            .into(),
        })]
    }

    /// `let x = e; spawn { x };`, which makes a value the state of an actor, for all to see.
    fn display(&mut self, scope: &mut Scope) -> Vec<Statement> {
        let names = scope.find(|ty| matches!(ty.kind(), TypeKind::Pid | TypeKind::AccessPoint(_)));
        let ty = match !names.is_empty() && self.choices.chance(15) {
            true => self.choices.one_of(&names).ty,
            false => Some(self.data_type()).filter(|&ty| ty != Type::unit()).unwrap_or(Type::int()),
        };
        let (name, (expr, known)) =
            (self.local_name(), self.compound(&Scope { depth: 2, ..scope.clone() }, ty));
        scope.bind(name, ty, known);
        let spawn =
            write::perform(ExprKind::Spawn(Default::default(), write::block(write::name(name))));
        vec![write::destructure(write::typed(name, self.protocols.ty(ty)), expr), spawn]
    }

    /// An assertion that may be false, or a thread that may never stop.
    fn flaw(&mut self, scope: &mut Scope) -> Vec<Statement> {
        let condition = match scope.has_state() && self.choices.chance(60) {
            true => {
                let (other, _) =
                    self.expression(&Scope { depth: 0, ..scope.definition() }, scope.state);
                write::binary(write::name("st"), BinaryOp::NotEqual, other)
            }
            false => self.compound(scope, Type::bool()).0,
        };
        vec![write::perform(match self.choices.pick(&[(3, 0), (1, 1), (2, 2)]) {
            0 => write::builtin("assert", [condition]).into(),
            1 => {
                write::builtin("assert", [condition, ExprKind::String("why".into()).into()]).into()
            }
            _ => write::only_if(condition, parse_expression("(rec spin(x) { spin(x) })()")),
        })]
    }

    fn binding(&mut self, scope: &mut Scope) -> Vec<Statement> {
        let ty = self.data_type();
        self.annotated_binding(scope, ty)
    }

    fn closure_binding(&mut self, scope: &mut Scope) -> Vec<Statement> {
        let param = self.data_type();
        self.annotated_binding(scope, scope.function(param, scope.state, scope.session))
    }

    fn annotated_binding(&mut self, scope: &mut Scope, ty: Type) -> Vec<Statement> {
        let (name, (expr, known)) = (self.local_name(), self.expression(scope, ty));
        scope.bind(name, ty, known);
        vec![write::destructure(write::typed(name, self.protocols.ty(ty)), expr)]
    }

    /// Calls a closure: here if its type allows, and otherwise on a new actor.
    fn closure_use(&mut self, scope: &mut Scope) -> Vec<Statement> {
        let closure =
            self.choices.one_of(&scope.find(|ty| matches!(ty.kind(), TypeKind::Function(_))));
        let TypeKind::Function(ty) = closure.ty.kind() else { return Vec::new() };
        let there = Scope { session: ty.pre, state: ty.state, depth: 0, ..scope.clone() };
        let call = write::call(write::name(closure.name), self.expression(&there, ty.param).0);
        if (ty.pre, ty.state) == (scope.session, scope.state) {
            vec![write::perform(call)]
        } else if ty.pre.is_end() && !scope.in_loop() {
            vec![write::perform(ExprKind::Spawn(Default::default(), write::block(call)))]
        } else {
            Vec::new()
        }
    }

    /// `spawn { … }`.
    pub(super) fn spawn(&mut self, scope: &Scope) -> Expr {
        self.part("spawn", |this| {
            let child = this.actor(scope);
            ExprKind::Spawn(Default::default(), this.behaviour(&child)).into()
        })
    }

    fn access_point(&mut self, scope: &Scope) -> (Symbol, Protocol) {
        let known =
            scope.variables.iter().rev().filter_map(|variable| {
                Some((variable.name, Protocol::from_tree(variable.ty.tree())?))
            });
        self.choices.one_of(&known.collect::<Vec<_>>())
    }

    /// One more registration, which competes with the others for its role.
    fn extra_role(&mut self, scope: &mut Scope) -> Vec<Statement> {
        let (ap, protocol) = self.access_point(scope);
        let (role, session) = self.choices.one_of(&protocol.iter().collect::<Vec<_>>());
        vec![write::perform(self.registration(scope, ap, role, session))]
    }

    /// A whole new session, at an access point that is new or was received.
    fn subsession(&mut self, scope: &mut Scope) -> Vec<Statement> {
        let protocol = self.choices.one_of(&self.protocols.iter().collect::<Vec<_>>());
        let (ty, name) = (Type::access_point(protocol), self.unique("ap"));
        let expr = match self.choices.chance(50) {
            false => ExprKind::NewAp(self.protocols.name(protocol)).into(),
            true => self.expression(scope, ty).0,
        };
        scope.bind(name, ty, None);
        [vec![write::bind(name, expr)], self.cast(scope, &[(name, protocol)])].concat()
    }

    /// Watches an actor: one in scope, or a new one that may crash at once.
    fn monitor(&mut self, scope: &mut Scope) -> Vec<Statement> {
        let pid = match self.choices.chance(60) {
            false => ExprKind::Spawn(Default::default(), write::block(ExprKind::Raise)).into(),
            true => self.expression(scope, Type::pid()).0,
        };
        vec![write::perform(write::builtin(
            "monitor",
            [pid, self.marked_callback(scope, Session::end())],
        ))]
    }

    fn switch_payload(&mut self, scope: &Scope, name: Symbol) -> Expr {
        let switch = self.switches.iter().find(|switch| switch.0 == name);
        let ty = switch.map_or(Type::unit(), |switch| switch.1.payload);
        self.expression(scope, ty).0
    }

    /// `action` on the switch `name`. If that has keys, its key is 0, or 1 so many times in a hundred.
    pub(super) fn keyed(
        &mut self,
        scope: &Scope,
        name: Symbol,
        mut action: ExprKind,
        percent: usize,
    ) -> ExprKind {
        if !self.keyed.contains(&name) {
            return action;
        }
        let key = write::int(self.choices.chance(percent).into());
        let ExprKind::Call(_, arguments) = &mut action else {
            unreachable!("a built-in is a call")
        };
        arguments[0] = ExprKind::Key(name.into(), self.marked(scope, key)).into();
        action
    }

    /// `become(name, e);`
    pub(super) fn request(&mut self, scope: &Scope, name: Symbol) -> Statement {
        let request = write::builtin(
            "become",
            [write::capital(name.as_str()), self.switch_payload(scope, name)],
        );
        // With two keys, one request could wait behind another.
        write::perform(self.keyed(scope, name, request, if self.errata { 40 } else { 0 }))
    }

    /// `let (x, st) = ibecome(name, e, st);`
    pub(super) fn inline_switch(&mut self, scope: &mut Scope, name: Symbol) -> Statement {
        let switch = write::builtin(
            "ibecome",
            [write::capital(name.as_str()), self.switch_payload(scope, name), self.state(scope)],
        );
        let switch = self.keyed(scope, name, switch, 30);
        let (ran, st) = (self.local_name(), "st".into());
        scope.bind(ran, Type::bool(), None);
        scope.bind(st, scope.state, None);
        write::destructure(write::variables([ran, st]), switch.into())
    }
}

/// `if flip() { exit };`
pub(super) fn on_a_flip(exit: ExprKind) -> Statement {
    write::perform(write::only_if(write::builtin("flip", []).into(), exit.into()))
}
