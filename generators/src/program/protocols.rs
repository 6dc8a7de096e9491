//! The protocols of a program, and how its types are written.

use maty_lts::Machine;
use maty_syntax::surface::{self, DeclKind, ProtocolKind, SessionKind};
use maty_syntax::types::{Branch, Choice, Direction, FunctionType, TypeKind};
use maty_syntax::{Label, Protocol, Role, Session, Symbol, Type};

#[derive(Default)]
pub(super) struct Declared {
    protocols: Vec<(Symbol, Protocol)>,
    places: Vec<Occurrence>,
    /// Session types that every cycle passes through one of.
    loop_heads: Vec<Session>,
}

/// A session type, as `Protocol @ Role / label / …`.
struct Occurrence {
    session: Session,
    protocol: Symbol,
    role: Role,
    path: Vec<Label>,
}

impl Declared {
    pub fn add(&mut self, name: Symbol, protocol: Protocol) {
        self.protocols.push((name, protocol));
        for (role, session) in protocol.iter() {
            self.visit(
                Occurrence { session, protocol: name, role, path: Vec::new() },
                &mut Vec::new(),
            );
        }
    }

    fn visit(&mut self, place: Occurrence, ancestors: &mut Vec<Session>) {
        let session = place.session;
        if ancestors.contains(&session) {
            self.loop_heads.push(session);
        }
        let Some(choice) = session.choice().filter(|_| self.sessions().all(|it| it != session))
        else {
            return;
        };
        self.places.push(Occurrence { path: place.path.clone(), ..place });
        ancestors.push(session);
        for Branch { label, next, .. } in choice.branches() {
            let path = [&place.path[..], &[label]].concat();
            self.visit(Occurrence { session: next, path, ..place }, ancestors);
        }
        ancestors.pop();
    }

    pub fn iter(&self) -> impl Iterator<Item = Protocol> {
        self.protocols.iter().map(|entry| entry.1)
    }

    /// Every input and output type that a role goes through.
    fn sessions(&self) -> impl Iterator<Item = Session> {
        self.places.iter().map(|place| place.session)
    }

    pub fn is_loop_head(&self, session: Session) -> bool {
        self.loop_heads.contains(&session)
    }

    pub fn declarations(&self) -> impl Iterator<Item = DeclKind> {
        self.protocols.iter().map(|&(name, protocol)| {
            let role = |(role, session): (Role, Session)| {
                (role.into(), self.in_full(session, &mut Vec::new()))
            };
            let roles = ProtocolKind::Roles(protocol.iter().map(role).collect());
            DeclKind::Protocol(name.into(), roles.into())
        })
    }

    /// `session` written out. Each of `ancestors` notes whether something inside refers to it.
    fn in_full(&self, session: Session, ancestors: &mut Vec<(Session, bool)>) -> surface::Session {
        let variable = |depth: usize| Symbol::new(&format!("X{depth}"));
        let Some(choice) = session.choice() else { return SessionKind::End.into() };
        if let Some(depth) = ancestors.iter().position(|ancestor| ancestor.0 == session) {
            ancestors[depth].1 = true;
            return SessionKind::Name(variable(depth)).into();
        }
        ancestors.push((session, false));
        let branch = |Branch { label, payload, next }| surface::Branch {
            label: label.into(),
            payload: self.items(payload),
            next: self.in_full(next, ancestors),
        };
        let branches = choice.branches().map(branch).collect();
        let body = SessionKind::Choice(choice.peer.into(), choice.direction, branches).into();
        match ancestors.pop() {
            Some((_, true)) => SessionKind::Rec(variable(ancestors.len()), body).into(),
            _ => body,
        }
    }

    pub fn name(&self, protocol: Protocol) -> surface::Protocol {
        let entry = self.protocols.iter().find(|entry| entry.1 == protocol);
        ProtocolKind::Name(entry.expect("a protocol is declared before it is used").0).into()
    }

    pub fn session(&self, session: Session) -> surface::Session {
        let written = self.places.iter().find(|place| place.session == session).map(|place| {
            let path = place.path.iter().map(|&label| label.into()).collect();
            SessionKind::At(ProtocolKind::Name(place.protocol).into(), place.role.into(), path)
        });
        written.unwrap_or(SessionKind::End).into()
    }

    pub fn effect(&self, pre: Session, post: Session, state: Type) -> surface::Effect {
        surface::Effect {
            pre: self.session(pre),
            post: self.session(post),
            state: Some(self.ty(state)),
        }
    }

    /// `ty` as the items of a tuple.
    fn items(&self, ty: Type) -> Vec<surface::Type> {
        match ty.kind() {
            TypeKind::Unit => Vec::new(),
            TypeKind::Pair(first, second) => vec![self.ty(first), self.ty(second)],
            _ => vec![self.ty(ty)],
        }
    }

    pub fn ty(&self, ty: Type) -> surface::Type {
        use surface::TypeKind as Written;
        surface::Type::from(match ty.kind() {
            TypeKind::Bool => Written::Bool,
            TypeKind::Int => Written::Int,
            TypeKind::String => Written::String,
            TypeKind::Pid => Written::Pid,
            TypeKind::List(element) => Written::List(self.ty(element)),
            TypeKind::Pair(..) => Written::Tuple(self.items(ty)),
            TypeKind::AccessPoint(protocol) => Written::AccessPoint(self.name(protocol)),
            TypeKind::Handler(session, state) => {
                Written::Handler(self.session(session), self.ty(state))
            }
            TypeKind::Function(FunctionType { param, result, pre, post, state }) => {
                Written::Function(
                    self.ty(param),
                    self.ty(result),
                    Some(self.effect(pre, post, state)),
                )
            }
            TypeKind::Record(_) => Written::Name("Point".into(), Vec::new()),
            TypeKind::Variant(variant) => match variant.option() {
                Some(item) => Written::Name("Option".into(), vec![self.ty(item)]),
                None => Written::Name(variant.name(), Vec::new()),
            },
            TypeKind::Set(item) => Written::Name("Set".into(), vec![self.ty(item)]),
            TypeKind::Map(key, value) => {
                Written::Name("Map".into(), vec![self.ty(key), self.ty(value)])
            }
            _ => Written::Unit,
        })
    }
}

/// Whether a role at `session` can come back to it without receiving.
pub(super) fn streams(session: Session) -> bool {
    let (mut reached, mut next) = (vec![session], 0);
    while let Some(state) = reached.get(next) {
        next += 1;
        let output = state.choice().filter(|choice| choice.direction == Direction::Send);
        for branch in output.into_iter().flat_map(Choice::branches) {
            if branch.next == session {
                return true;
            }
            if !reached.contains(&branch.next) {
                reached.push(branch.next);
            }
        }
    }
    false
}

/// A branch of `choice` from which `end` is near.
pub(super) fn way_out(choice: Choice) -> Option<Branch> {
    choice.branches().min_by_key(|branch| {
        let machine = Machine::new(branch.next);
        let mut state = machine.number(Session::end());
        let mut distance = if state.is_some() { 0 } else { usize::MAX };
        // States are numbered breadth first, so the first way into each is a shortest one.
        while let Some(to @ 1..) = state {
            state = machine.transitions().iter().find(|it| it.to == to).map(|it| it.from);
            distance += 1;
        }
        distance
    })
}
