//! Code that follows a session type to its end: `Γ | C | S ▷ M : C ◁ end`.

use maty_syntax::core::BinaryOp;
use maty_syntax::surface::{Block, Clause, Expr, ExprKind, PatternKind, Statement};
use maty_syntax::types::{Branch, Choice, SessionKind};
use maty_syntax::{Extension, Session, Symbol, Type};

use super::builder::{Builder, Emphasis, when};
use super::scope::Scope;
use super::statement::on_a_flip;
use super::{protocols, write};
use crate::choices::Chooser;

type Form<'c> = fn(&mut Builder<'c>, &Scope) -> Block;

impl<'c> Builder<'c> {
    pub(super) fn behaviour(&mut self, scope: &Scope) -> Block {
        self.part_for("behaviour", &scope.session, |this| match this.recursion(scope) {
            Some(block) => block,
            None => this.unfold(scope),
        })
    }

    /// A behaviour that takes the session's first action itself, even at the head of a loop.
    pub(super) fn unfold(&mut self, scope: &Scope) -> Block {
        let mut scope = scope.clone();
        let mut statements = self.statements(&mut scope);
        statements.extend(self.snapshot(&scope));
        let (nests, failure) = (scope.depth > 0, self.has(Extension::Failure));
        let detour = when(nests, 1 + self.richness / 16);
        let forms: [(usize, Form<'c>); 7] = [
            (
                if matches!(self.emphasis, Emphasis::System | Emphasis::Switches) {
                    240
                } else {
                    60
                },
                Self::act,
            ),
            (when(failure, 4), |_, _| write::block(ExprKind::Raise)),
            (when(failure && !scope.session.is_end(), 2), |this, scope| {
                write::block(write::builtin("leave", [this.state(scope)]))
            }),
            (detour, Self::either),
            (detour, Self::under_let),
            (detour, Self::higher_order),
            (detour, |this, scope| this.definition_call(&scope.deeper())),
        ];
        write::after(statements, self.choices.pick(&forms)(self, &scope))
    }

    /// `spawn { st };`, which keeps the state of this moment for the outcome to show.
    fn snapshot(&mut self, scope: &Scope) -> Option<Statement> {
        let allowed = self.emphasis == Emphasis::Races && scope.has_state() && !scope.in_loop();
        let spawn = |_: &mut Self| {
            write::perform(ExprKind::Spawn(Default::default(), write::block(write::name("st"))))
        };
        allowed.then(|| self.maybe("snapshot", 25, spawn)).flatten()
    }

    /// The actor's next state.
    pub(super) fn state(&mut self, scope: &Scope) -> Expr {
        if self.has_races() && scope.has_state() && scope.state == Type::int() && self.sometimes(70)
        {
            return self.stirred(scope);
        }
        let percent = if scope.state == Type::unit() { 5 } else { 40 };
        match self.maybe("state", percent, |this| this.expression(scope, scope.state)) {
            Some((expr, _)) => expr,
            None if scope.has_state() => write::name("st"),
            None => self.expression(&Scope { depth: 0, ..scope.clone() }, scope.state).0,
        }
    }

    /// `(st * 3 + x) % m`, which comes out differently for each order of events.
    fn stirred(&mut self, scope: &Scope) -> Expr {
        let others = scope.find(|ty| ty == Type::int());
        let latest = others.iter().find(|variable| variable.name.as_str() != "st");
        let term = latest.map_or_else(|| write::int(1), |variable| write::name(variable.name));
        let scaled = write::binary(write::name("st"), BinaryOp::Multiply, write::int(3));
        let modulus = if scope.in_loop() { 2 } else { 1_009 };
        write::binary(
            write::binary(scaled, BinaryOp::Add, term),
            BinaryOp::Remainder,
            write::int(modulus),
        )
    }

    pub(super) fn marked_callback(&mut self, scope: &Scope, session: Session) -> Expr {
        let callback = self.callback(scope, session);
        self.marked(scope, callback)
    }

    /// `fun (st) { … }`, of the type `C → C [session ⇒ end; C]`.
    pub(super) fn callback(&mut self, scope: &Scope, session: Session) -> Expr {
        write::fun(write::variable("st"), self.behaviour(&scope.callback(session)))
    }

    fn inner(&mut self, scope: &Scope) -> Block {
        self.part_for("behaviour", &scope.session, |this| this.unfold(&scope.deeper()))
    }

    /// `if e { … } else { … }`.
    fn either(&mut self, scope: &Scope) -> Block {
        let condition = self.condition(scope);
        write::block(write::conditional(condition, self.inner(scope), self.inner(scope)))
    }

    fn condition(&mut self, scope: &Scope) -> Expr {
        let computed = self.maybe("condition", 40, |this| this.compound(scope, Type::bool()).0);
        computed.unwrap_or_else(|| write::builtin("flip", []).into())
    }

    /// `let st = { … }; …`, whose second part a `suspend` in the first discards.
    fn under_let(&mut self, scope: &Scope) -> Block {
        let first = write::bind("st".into(), write::inline(self.inner(scope)));
        write::after([first], self.inner(&scope.callback(Session::end())))
    }

    /// `(fun (k) { k(st) })(fun (st) { … })`.
    fn higher_order(&mut self, scope: &Scope) -> Block {
        let ty = self.protocols.ty(Type::callback(scope.state, scope.session));
        let apply = write::block(write::call(write::name("k"), self.state(scope)));
        let rest = write::fun(write::variable("st"), self.inner(&scope.callback(scope.session)));
        write::block(write::call(write::fun(write::typed("k", ty), apply), rest))
    }

    fn act(&mut self, scope: &Scope) -> Block {
        match scope.session.kind() {
            SessionKind::End => write::block(self.state(scope)),
            SessionKind::Input(choice) => {
                let handler = self.handler(scope, choice);
                self.suspend(scope, handler)
            }
            SessionKind::Output(choice) => {
                let here = self.switches.iter().filter(|switch| switch.1.session == scope.session);
                let here: Vec<(Symbol, Type)> = here.map(|it| (it.0, it.1.payload)).collect();
                if !here.is_empty() && !self.choices.chance(20) {
                    let (name, payload) = self.choices.one_of(&here);
                    return self.suspend_send(scope, choice, name, payload);
                }
                self.output(scope, choice)
            }
        }
    }

    pub(super) fn handler(&mut self, scope: &Scope, choice: Choice) -> Expr {
        let clause = |Branch { label, payload, next }| {
            let mut inner = scope.callback(next);
            let pattern = if payload == Type::unit() {
                PatternKind::Tuple(Vec::new()).into()
            } else {
                let name = if payload.is_data() { self.local_name() } else { "got".into() };
                inner.bind(name, payload, None);
                write::variable(name)
            };
            let body = write::inline(self.behaviour(&inner));
            Clause { label: label.into(), payload: pattern, body }
        };
        let mut clauses: Vec<Clause> = choice.branches().map(clause).collect();
        let first = self.choices.below(clauses.len());
        clauses.rotate_left(first);
        ExprKind::Handler(choice.peer.into(), write::variable("st"), clauses).into()
    }

    /// Suspends in one of the ways that the calculus has, perhaps under a `let` of any type.
    pub(super) fn suspend(&mut self, scope: &Scope, handler: Expr) -> Block {
        let handler = self.marked(scope, handler);
        let (state, failure) = (self.state(scope), self.has(Extension::Failure));
        let recovery = self.choices.pick(&[
            (4, None),
            (when(failure, 4), Some(false)),
            (when(failure, 1), Some(true)),
        ]);
        let recover = |this: &mut Self| this.marked_callback(&scope.deeper(), Session::end());
        let suspend = match recovery.map(|timed| (timed, self.part("recovery", recover))) {
            Some((true, callback)) => write::builtin("suspend_timeout", [handler, state, callback]),
            untimed => write::builtin(
                "suspend",
                [handler, state].into_iter().chain(untimed.map(|(_, callback)| callback)),
            ),
        };
        self.perhaps_under_let(scope, suspend)
    }

    fn perhaps_under_let(&mut self, scope: &Scope, exit: ExprKind) -> Block {
        let dead = self.maybe("dead", 8, |this| {
            let (name, ty) = (this.local_name(), this.data_type());
            let rest = this.inner(&scope.at(Session::end()).with(name, ty, None));
            (write::typed(name, this.protocols.ty(ty)), rest)
        });
        match dead {
            Some((pattern, rest)) => write::after([write::destructure(pattern, exit.into())], rest),
            None => write::block(exit),
        }
    }

    /// `suspend_send(name, fun (x, st) { … }, st)`, often with a switch that can wake a session.
    fn suspend_send(
        &mut self,
        scope: &Scope,
        choice: Choice,
        name: Symbol,
        payload: Type,
    ) -> Block {
        let mut scope = scope.clone();
        let nests = self.emphasis == Emphasis::Switches;
        let inline = if self.stresses(Emphasis::Sessions) {
            70
        } else if nests {
            90
        } else {
            15
        };
        let switch = self.maybe("ibecome", inline, |this| match nests {
            // Sessions that do not switch pile up, for one that does to run through.
            true => {
                let mut inner = scope.clone();
                let switch = write::after(
                    [this.inline_switch(&mut inner, name)],
                    write::block(write::name("st")),
                );
                let stay = write::block(this.state(&scope));
                let statement = write::bind(
                    "st".into(),
                    write::conditional(write::builtin("flip", []).into(), switch, stay),
                );
                scope = scope.callback(scope.session);
                statement
            }
            false => this.inline_switch(&mut scope, name),
        });
        let mut statements = Vec::from_iter(switch);
        if scope.requests == Some(name) || (self.errata && scope.requests.is_some()) {
            let percents = if scope.in_loop() { &[75][..] } else { &[65, 25] };
            statements.extend(self.several("become", percents, |this| this.request(&scope, name)));
        }
        let x = self.local_name();
        let mut inner = scope.callback(scope.session).with(x, payload, None);
        let nested = self
            .sometimes(if nests { 80 } else { 15 })
            .then(|| self.inline_switch(&mut inner, name));
        let resumed = write::after(nested, self.output(&inner, choice));
        // A resumed thread may be nested in another, which a crash takes with it.
        let crash = self.has(Extension::Failure) && self.choices.chance(25);
        let resumed = write::after(crash.then(|| on_a_flip(ExprKind::Raise)), resumed);
        let function = write::fun(write::variables([x, "st".into()]), resumed);
        let function = self.marked(&scope, function);
        let suspend = write::builtin(
            "suspend_send",
            [write::capital(name.as_str()), function, self.state(&scope)],
        );
        let suspend = self.keyed(&scope, name, suspend, 25);
        write::after(statements, self.perhaps_under_let(&scope, suspend))
    }

    /// Sends one of the messages of `choice`, or decides between two at run time.
    fn output(&mut self, scope: &Scope, choice: Choice) -> Block {
        let branches: Vec<Branch> = choice.branches().collect();
        let at = self.choices.below(branches.len());
        let (one, mut other) = (branches[at], branches[(at + 1) % branches.len()]);
        let mut condition = None;
        if let (Some(counter), Some(exit)) = (scope.counter(), protocols::way_out(choice)) {
            other = exit;
            condition = (one != exit).then(|| write::is_positive(counter));
        } else if self.choices.chance(if one == other { 3 } else { 65 }) {
            condition = Some(self.condition(scope));
        }
        let rest = |this: &mut Self, branch: Branch| {
            write::after(this.send(scope, choice, branch), this.behaviour(&scope.at(branch.next)))
        };
        match condition {
            None => rest(self, one),
            Some(condition) if one.next == other.next => {
                let [then, otherwise] =
                    [one, other].map(|it| Block::new(self.send(scope, choice, it), None));
                let sent = write::perform(write::conditional(condition, then, otherwise));
                write::after([sent], self.behaviour(&scope.at(one.next)))
            }
            Some(condition) => {
                write::block(write::conditional(condition, rest(self, one), rest(self, other)))
            }
        }
    }

    /// `q ! ℓ(e);`, perhaps by way of a function whose effect is that one step.
    fn send(&mut self, scope: &Scope, choice: Choice, branch: Branch) -> Vec<Statement> {
        let send = |payload| {
            ExprKind::Send(choice.peer.into(), branch.label.into(), write::arguments(payload))
        };
        let (payload, _) = match branch.payload == Type::unit() {
            true => (ExprKind::Tuple(Vec::new()).into(), None),
            false
                if self.has_races()
                    && scope.has_state()
                    && branch.payload == scope.state
                    && self.sometimes(80) =>
            {
                (write::name("st"), None)
            }
            false => self.expression(scope, branch.payload),
        };
        if self.sometimes(8) {
            return vec![self.in_an_operand(scope, send(payload).into(), branch.next)];
        }
        if !self.choices.chance(6) {
            return vec![write::perform(send(payload))];
        }
        let ty = self.protocols.ty(scope.function(branch.payload, Type::unit(), branch.next));
        let function = write::fun(write::variable("x"), write::block(send(write::name("x"))));
        vec![
            write::destructure(write::typed("tell", ty), function),
            write::perform(write::call(write::name("tell"), payload)),
        ]
    }

    /// A statement in which `action`, which takes the session to `next`, is the left operand's effect.
    fn in_an_operand(&mut self, scope: &Scope, action: Expr, next: Session) -> Statement {
        let left =
            write::inline(write::after([write::perform(action)], write::block(write::int(1))));
        let (right, _) = self.compound(&scope.at(next).deeper(), Type::int());
        write::perform(match self.choices.below(4) {
            0 => write::pair(left, right),
            1 => write::binary(left, BinaryOp::Less, right),
            2 => ExprKind::List(vec![left, right]).into(),
            _ => {
                let ignore =
                    write::fun(write::variables(["x", "y"].map(Symbol::new)), Block::default());
                write::call(ignore, write::pair(left, right))
            }
        })
    }
}
