//! Which actor plays which role, and how it registers.

use maty_syntax::core::BinaryOp;
use maty_syntax::surface::{DeclKind, Expr, ExprKind, Function, Statement, TypeKind};
use maty_syntax::{Extension, Protocol, Role, Session, Symbol, Type};

use super::builder::{Builder, Emphasis, when};
use super::scope::Scope;
use super::write;
use crate::choices::Chooser;

/// A role at an access point, and the actor that plays it. Actor 0 is the one that casts.
#[derive(Clone, Copy)]
struct Part {
    ap: Symbol,
    protocol: Protocol,
    role: Role,
    session: Session,
    actor: usize,
    manner: Manner,
}

#[derive(Clone, Copy, PartialEq)]
enum Manner {
    Once,
    /// The same callback is registered this many times.
    Times(usize),
    /// The callback registers once more.
    Again,
    /// The callback always registers again, as the paper's servers do.
    Always,
    /// Two new actors with the same code each register once.
    Twins,
    /// This many new actors with the same code, and with different states, each register once.
    Crowd(i64),
    /// The role is never filled.
    Absent,
}

/// An actor of the cast, with its code so far.
struct Member {
    number: usize,
    pid: Option<Symbol>,
    scope: Scope,
    statements: Vec<Statement>,
}

impl Builder<'_> {
    /// The scope of an actor that is spawned at `parent`.
    pub(super) fn actor(&mut self, parent: &Scope) -> Scope {
        let state = self.data_type();
        let state = if self.has_races() { Type::int() } else { state };
        let requests =
            self.switches.get(self.choices.pick(&[(3, 0), (1, 1)])).or(self.switches.first());
        let depth = parent.depth.saturating_sub(usize::from(parent.depth < Scope::top().depth));
        Scope {
            state,
            session: Session::end(),
            requests: requests.map(|it| it.0),
            depth,
            ..parent.clone()
        }
    }

    /// Statements that fill the roles of `access_points`. An actor may take roles at several.
    pub(super) fn cast(
        &mut self,
        scope: &mut Scope,
        access_points: &[(Symbol, Protocol)],
    ) -> Vec<Statement> {
        let parts: Vec<Vec<Part>> = access_points
            .iter()
            .map(|&(ap, it)| self.part_for("parts", &it, |this| this.parts(ap, it)))
            .collect();
        let mut numbers: Vec<usize> = parts.iter().flatten().map(|part| part.actor).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let mut members: Vec<Member> = Vec::new();
        for number in numbers.into_iter().filter(|&number| number != 0) {
            members.push(self.part_for("member", &number, |this| this.member(scope, number)));
        }
        let mut own = Vec::new();
        for (parts, (_, protocol)) in parts.into_iter().zip(access_points) {
            self.part_for("roles", protocol, |this| {
                for part in parts {
                    let (scope, statements) =
                        match members.iter_mut().find(|it| it.number == part.actor) {
                            Some(member) => (&member.scope, &mut member.statements),
                            None => (&*scope, &mut own),
                        };
                    statements.extend(this.part(part.role.as_str(), |this| this.play(scope, part)));
                }
            });
        }
        let spawn = |Member { pid, scope, statements, .. }| {
            let body = write::after(statements, self.behaviour(&scope));
            let expr = self.spawn_kind(scope.state, body).into();
            Statement { pattern: pid.map(write::variable), expr }
        };
        members.into_iter().map(spawn).chain(own).collect()
    }

    fn parts(&mut self, ap: Symbol, protocol: Protocol) -> Vec<Part> {
        let count = protocol.roles().len();
        let (first, several) = (self.choices.below(count + 1), self.stresses(Emphasis::Sessions));
        // Only with staged start can one actor take two roles of a session.
        let doubling = if self.has(Extension::StagedStart) { 25 } else { 2 };
        let part = |(at, (role, session)): (usize, (Role, Session))| {
            self.part(role.as_str(), |this| {
                let seat = if this.choices.chance(doubling) { 0 } else { at };
                let manner = this.choices.pick(&[
                    (if several { 4 } else { 200 }, Manner::Once),
                    (1 + when(several, 16), Manner::Times(2)),
                    (1 + when(several, 6), Manner::Again),
                    (1 + when(at > 0, 3) + when(several && at > 0, 6), Manner::Always),
                    (1 + when(several, 4) + when(this.declares, 12), Manner::Twins),
                    (1, Manner::Absent),
                ]);
                let manner = match this.emphasis {
                    Emphasis::System if at == 0 => Manner::Crowd(this.choices.one_of(&[4, 3, 5])),
                    Emphasis::System => Manner::Always,
                    Emphasis::Switches => Manner::Times(this.choices.one_of(&[3, 4])),
                    _ => manner,
                };
                Part { ap, protocol, role, session, actor: (first + seat) % (count + 1), manner }
            })
        };
        protocol.iter().enumerate().map(part).collect()
    }

    /// Begins an actor. With failure its name is bound in `scope`, for those after it to monitor.
    fn member(&mut self, scope: &mut Scope, number: usize) -> Member {
        let mut own = self.actor(scope);
        let statements = self.statements(&mut own);
        let pid = self.has(Extension::Failure).then(|| self.unique("pid"));
        if let Some(pid) = pid {
            scope.bind(pid, Type::pid(), None);
        }
        Member { number, pid, scope: own, statements }
    }

    fn play(&mut self, scope: &Scope, part: Part) -> Vec<Statement> {
        let Part { ap, role, session, manner, .. } = part;
        match manner {
            Manner::Once => vec![write::perform(self.registration(scope, ap, role, session))],
            Manner::Times(count) => {
                let ty = self.protocols.ty(Type::callback(scope.state, session));
                let callback =
                    write::destructure(write::typed("start", ty), self.callback(scope, session));
                let register = write::perform(register(ap, role, write::name("start")));
                [vec![callback], vec![register; count]].concat()
            }
            Manner::Again | Manner::Always => vec![write::perform(self.server(scope, part))],
            Manner::Twins => {
                let twin = self.actor(scope);
                let register = write::perform(self.registration(&twin, ap, role, session));
                let body = write::after([register], write::block(self.state(&twin)));
                vec![write::perform(self.spawn_kind(twin.state, body)); 2]
            }
            Manner::Crowd(count) => {
                let client = self.actor(scope);
                let register = write::perform(self.registration(&client, ap, role, session));
                let spawn = ExprKind::Spawn(
                    Default::default(),
                    write::after([register], write::block(write::name("id"))),
                );
                let join = write::fun(write::variable("id"), write::block(spawn));
                let calls = (1..=count)
                    .map(|id| write::perform(write::call(write::name("join"), write::int(id))));
                [write::bind("join".into(), join)].into_iter().chain(calls).collect()
            }
            Manner::Absent => Vec::new(),
        }
    }

    /// `register(ap, role, fun (st) { … })`.
    pub(super) fn registration(
        &mut self,
        scope: &Scope,
        ap: Symbol,
        role: Role,
        session: Session,
    ) -> Expr {
        let ap = self.marked(scope, write::name(ap));
        write::builtin(
            "register",
            [ap, write::capital(role.as_str()), self.marked_callback(scope, session)],
        )
        .into()
    }

    /// A call of a new definition whose callback calls it again, under another session type.
    fn server(&mut self, scope: &Scope, part: Part) -> Expr {
        let (name, ap, ty) = (self.unique("serve"), "ap".into(), Type::access_point(part.protocol));
        let mut params = vec![(write::variable(ap), self.protocols.ty(ty))];
        let call = |ap: Symbol, more: Expr| match part.manner {
            Manner::Again => write::call(write::name(name), write::pair(write::name(ap), more)),
            _ => write::call(write::name(name), write::name(ap)),
        };
        let mut again =
            call(ap, write::binary(write::name("more"), BinaryOp::Subtract, write::int(1)));
        if part.manner == Manner::Again {
            params.push((write::variable("more"), TypeKind::Int.into()));
            again = write::only_if(write::is_positive("more"), again);
        }
        let rest = self.behaviour(&scope.definition().callback(part.session));
        let st = write::typed("st", self.protocols.ty(scope.state));
        let callback = write::fun(st, write::after([write::perform(again)], rest));
        let body = write::block(register(ap, part.role, callback));
        let function = Function {
            name: name.into(),
            generics: Vec::new(),
            params,
            result: TypeKind::Unit.into(),
            effect: None,
            body,
        };
        self.definitions.push(DeclKind::Function(function).into());
        call(part.ap, write::int(1))
    }
}

fn register(ap: Symbol, role: Role, callback: Expr) -> Expr {
    write::builtin("register", [write::name(ap), write::capital(role.as_str()), callback]).into()
}
