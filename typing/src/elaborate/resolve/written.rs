//! From the syntax of a type to its graph, with the checks that make it well formed.

use std::collections::BTreeMap;
use std::sync::Arc;

use maty_syntax::limits::MAX_ROLES;
use maty_syntax::surface::{
    Branch, DeclKind, Effect, Function, Located, Program, Protocol, ProtocolKind, Session,
    SessionKind, Type, TypeKind,
};
use maty_syntax::types::{Direction, Head};
use maty_syntax::{Diagnostic, Label, Role, Span, Symbol, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::parametric::Generic;
use super::{Sort, Switch, Types};
use crate::elaborate::Usable;
use crate::elaborate::ground::freeze;
use crate::elaborate::report::{distinct, listed, malformed, repeated, suggest};
use crate::elaborate::scope::Scope;
use crate::elaborate::store::{Children, Ty, end, known};

impl<'p> Types<'p> {
    pub(super) fn resolve_declarations(&mut self, program: &'p Program) -> Usable<()> {
        let mut resolver = Resolver { copies_aliases: false, ..Resolver::new(self) };
        program.decls.iter().try_for_each(|decl| resolver.declaration(decl))?;
        resolver.finish()
    }

    /// Resolves something that is written outside the declarations of types.
    pub(super) fn annotation(
        &mut self,
        resolve: impl FnOnce(&mut Resolver<'_, 'p>) -> Usable<Ty>,
    ) -> Usable<Ty> {
        let mark = self.store.mark();
        let mut resolver = Resolver::new(self);
        let ty = resolve(&mut resolver)?;
        resolver.finish()?;
        freeze(&mut self.store, mark);
        Ok(ty)
    }

    pub fn ty(&mut self, ty: &Type) -> Usable<Ty> {
        self.annotation(|resolver| resolver.ty(ty))
    }

    /// The type `AP(protocol)`.
    pub fn protocol(&mut self, protocol: &Protocol) -> Usable<Ty> {
        self.annotation(|resolver| resolver.protocol(protocol))
    }

    pub fn signature(&mut self, function: &Function) -> Usable<Ty> {
        self.annotation(|resolver| {
            let param = resolver.tuple(function.params.iter().map(|param| &param.1))?;
            resolver.function(param, &function.result, function.effect.as_ref())
        })
    }
}

/// `Protocol @ Role / label / …`, which can be followed only once every name is linked.
struct Path {
    protocol: Ty,
    role: Located<Role>,
    labels: Vec<Located<Label>>,
    span: Span,
}

pub(super) struct Resolver<'t, 'p> {
    pub types: &'t mut Types<'p>,
    /// Whether the declarations are complete, so that each use of an alias can have its own copy.
    copies_aliases: bool,
    pub recursion: Scope<Ty>,
    /// Each generic type that has been expanded, by the place of its name and its arguments.
    pub applications: FxHashMap<(Span, Children), Ty>,
    /// How many expansions of each generic type are under way.
    pub depths: FxHashMap<Span, usize>,
    /// The nodes from this one on have not been counted towards the limit on expansions.
    pub counted: usize,
    /// The data types so far, so that equal arguments are found in `applications`.
    shapes: FxHashMap<(Head, Children), Ty>,
    /// The paths still to follow, by the node that stands for each.
    paths: BTreeMap<usize, Path>,
    /// Each role of each protocol literal: the protocol, the role's position, and its place.
    roles: Vec<(Ty, usize, Span)>,
    /// Where each choice names its peer.
    peers: FxHashMap<Ty, Span>,
}

impl<'t, 'p> Resolver<'t, 'p> {
    fn new(types: &'t mut Types<'p>) -> Self {
        Self {
            counted: types.store.mark(),
            types,
            applications: FxHashMap::default(),
            depths: FxHashMap::default(),
            shapes: FxHashMap::default(),
            copies_aliases: true,
            recursion: Scope::default(),
            paths: BTreeMap::new(),
            roles: Vec::new(),
            peers: FxHashMap::default(),
        }
    }

    pub fn declaration(&mut self, decl: &'p DeclKind) -> Usable<()> {
        if let Some(generic) = Generic::of(decl) {
            return self.generic(generic);
        }
        let (sort, name, body) = match decl {
            DeclKind::Type(name, _, ty) => (Sort::Type, name, self.ty(ty)?),
            DeclKind::Opaque(name) => (Sort::Type, name, known(maty_syntax::Type::opaque(**name))),
            DeclKind::Session(name, session) => (Sort::Session, name, self.session(session)?),
            DeclKind::Protocol(name, protocol) => (Sort::Protocol, name, self.protocol(protocol)?),
            DeclKind::Switch(name, key, payload, session) => {
                return self.switch(name, key.as_ref(), payload, session);
            }
            _ => return Ok(()),
        };
        self.define(self.types.named[&(sort, **name)], body, **name, name.span)
    }

    fn switch(
        &mut self,
        name: &Located<Symbol>,
        key: Option<&Type>,
        payload: &Type,
        session: &Session,
    ) -> Usable<()> {
        let key = key.map(|key| self.ty(key)).transpose()?;
        let switch = Switch {
            key,
            payload: self.ty(payload)?,
            session: self.session(session)?,
            span: name.span,
        };
        match self.types.switches.insert(**name, switch) {
            Some(_) => Err(repeated(self.types.source, name.span, "switch", name)),
            None => Ok(()),
        }
    }

    /// Makes the node of a name or recursion variable stand for `body`.
    pub fn define(&mut self, node: Ty, body: Ty, name: Symbol, span: Span) -> Usable<()> {
        if self.types.store.find(body) == node {
            let message = format!("unguarded recursion: `{name}` stands only for itself");
            return Err(malformed(self.types.source, span, message));
        }
        self.types.store.unify(node, body);
        Ok(())
    }

    pub fn ty(&mut self, ty: &Type) -> Usable<Ty> {
        use maty_syntax::Type as Core;
        deep(|| {
            let (head, children): (Head, &[Ty]) = match ty.kind() {
                TypeKind::Unit => return Ok(known(Core::unit())),
                TypeKind::Bool => return Ok(known(Core::bool())),
                TypeKind::Int => return Ok(known(Core::int())),
                TypeKind::String => return Ok(known(Core::string())),
                TypeKind::Pid => return Ok(known(Core::pid())),
                TypeKind::Hole => return Ok(self.types.store.variable(false)),
                TypeKind::Name(name, arguments) => {
                    return self.applied(*name, arguments, ty.span);
                }
                TypeKind::Record(fields) => return self.record(fields),
                TypeKind::Tuple(items) => return self.tuple(items),
                TypeKind::AccessPoint(protocol) => return self.protocol(protocol),
                TypeKind::Function(param, result, effect) => {
                    let param = self.ty(param)?;
                    return self.function(param, result, effect.as_ref());
                }
                TypeKind::List(element) => (Head::List, &[self.ty(element)?]),
                TypeKind::Handler(session, state) => {
                    (Head::Handler, &[self.session(session)?, self.ty(state)?])
                }
            };
            Ok(self.shape(head, children.into()))
        })
    }

    pub fn shape(&mut self, head: Head, children: Children) -> Ty {
        let entry = self.shapes.entry((head, children));
        *entry.or_insert_with_key(|(head, children)| {
            self.types.store.shape(head.clone(), children.clone())
        })
    }

    fn record(&mut self, fields: &[(Located<Symbol>, Type)]) -> Usable<Ty> {
        distinct(self.types.source, "field", fields.iter().map(|field| &field.0))?;
        let fields = fields.iter().map(|(name, ty)| Ok((**name, self.ty(ty)?)));
        let fields = fields.collect::<Usable<BTreeMap<Symbol, Ty>>>()?;
        Ok(self
            .shape(Head::Record(fields.keys().copied().collect()), fields.into_values().collect()))
    }

    pub fn alias(&mut self, name: Symbol, span: Span) -> Usable<Ty> {
        let ty = self.types.lookup(Sort::Type, name, span)?;
        if self.copies_aliases { self.types.instantiate(ty, name, span) } else { Ok(ty) }
    }

    pub fn tuple<'a>(&mut self, items: impl IntoIterator<Item = &'a Type>) -> Usable<Ty> {
        let items = items.into_iter().map(|item| self.ty(item)).collect::<Usable<Children>>()?;
        let pair = |rest, item| self.shape(Head::Pair, Children::from_slice(&[item, rest]));
        Ok(items.into_iter().rev().reduce(pair).unwrap_or_else(|| known(maty_syntax::Type::unit())))
    }

    /// Without an effect, the precondition and postcondition are one unknown.
    pub fn function(&mut self, param: Ty, result: &Type, effect: Option<&Effect>) -> Usable<Ty> {
        let result = self.ty(result)?;
        let [pre, post] = match effect {
            Some(effect) => [self.session(&effect.pre)?, self.session(&effect.post)?],
            None => [self.types.store.variable(true); 2],
        };
        let state = match effect.and_then(|effect| effect.state.as_ref()) {
            Some(state) => self.ty(state)?,
            None => self.types.store.variable(false),
        };
        Ok(self.types.store.shape(Head::Function, [param, result, pre, post, state]))
    }

    fn session(&mut self, session: &Session) -> Usable<Ty> {
        let span = session.span;
        deep(|| match session.kind() {
            SessionKind::End => Ok(end()),
            &SessionKind::Name(name) => match self.recursion.get(name) {
                Some(node) => Ok(node),
                None => self.types.lookup(Sort::Session, name, span),
            },
            SessionKind::Rec(variable, body) => {
                let (mark, node) = (self.recursion.mark(), self.types.store.variable(true));
                self.recursion.bind(*variable, node);
                let body = self.session(body)?;
                self.recursion.leave(mark);
                self.define(node, body, *variable, span).map(|()| body)
            }
            SessionKind::Choice(peer, direction, branches) => {
                self.choice(peer, *direction, branches)
            }
            SessionKind::At(protocol, role, labels) => {
                let (protocol, role, labels) =
                    (self.protocol(protocol)?, role.clone(), labels.clone());
                self.paths.insert(self.types.store.mark(), Path { protocol, role, labels, span });
                Ok(self.types.store.variable(true))
            }
        })
    }

    fn choice(&mut self, peer: &Located<Role>, way: Direction, branches: &[Branch]) -> Usable<Ty> {
        distinct(self.types.source, "label", branches.iter().map(|branch| &branch.label))?;
        let mut resolved = Vec::with_capacity(branches.len());
        for Branch { label, payload, next } in branches {
            resolved.push((**label, [self.tuple(payload)?, self.session(next)?]));
        }
        resolved.sort_by_key(|branch| branch.0);
        let head = Head::Choice(way, **peer, resolved.iter().map(|branch| branch.0).collect());
        let choice = self.types.store.shape(head, resolved.iter().flat_map(|branch| branch.1));
        self.peers.insert(choice, peer.span);
        Ok(choice)
    }

    pub fn protocol(&mut self, protocol: &Protocol) -> Usable<Ty> {
        let refuse = |message: String| Err(malformed(self.types.source, protocol.span, message));
        let roles = match protocol.kind() {
            ProtocolKind::Name(name) => {
                self.types.unused_imports.remove(name);
                return self.types.lookup(Sort::Protocol, *name, protocol.span);
            }
            ProtocolKind::Roles(roles) if roles.len() <= MAX_ROLES => roles,
            ProtocolKind::Roles(_) => {
                return refuse(format!("this protocol is over the limit of {MAX_ROLES} roles"));
            }
        };
        distinct(self.types.source, "role", roles.iter().map(|entry| &entry.0))?;
        let mut resolved = Vec::with_capacity(roles.len());
        for (role, session) in roles {
            resolved.push((**role, self.session(session)?, role.span.to(session.span)));
        }
        resolved.sort_by_key(|entry| entry.0);
        let head = Head::AccessPoint(resolved.iter().map(|entry| entry.0).collect());
        let ty = self.types.store.shape(head, resolved.iter().map(|entry| entry.1));
        self.roles.extend(resolved.iter().enumerate().map(|(at, entry)| (ty, at, entry.2)));
        Ok(ty)
    }

    /// Follows the paths and checks the roles, now that every name is linked.
    pub fn finish(mut self) -> Usable<()> {
        while let Some((node, path)) = self.paths.pop_first() {
            self.follow(node, &path)?;
        }
        std::mem::take(&mut self.roles).into_iter().try_for_each(|role| self.check_peers(role))
    }

    fn follow(&mut self, node: usize, path: &Path) -> Usable<()> {
        let (source, Path { protocol, role, .. }) = (self.types.source, path);
        let roles = self.roles_of(*protocol);
        let Ok(position) = roles.binary_search(role) else {
            return Err(self.unknown_role(**role, role.span, &roles));
        };
        let mut session = self.types.store.child(*protocol, position);
        for label in &path.labels {
            let labels: &[Label] = match self.first_action(session, path)? {
                Head::Choice(_, _, labels) => &labels.clone(),
                _ => &[],
            };
            let Ok(branch) = labels.binary_search(label) else {
                let message = format!("`{role}` has no label `{label}` at this point");
                return Err(malformed(source, label.span, message).note(match labels {
                    [] => "its session has ended".into(),
                    _ => format!("its labels here are {}", listed(labels)),
                }));
            };
            session = self.types.store.child(session, 2 * branch + 1);
        }
        self.first_action(session, path)?;
        self.types.store.link(node, session);
        Ok(())
    }

    /// The head of a session type that `path` passes, which may itself be a path.
    fn first_action(&mut self, session: Ty, path: &Path) -> Usable<Head> {
        let unknown = self.types.store.unknown(session);
        if let Some((node, inner)) = unknown.and_then(|node| self.paths.remove_entry(&node)) {
            deep(|| self.follow(node, &inner))?;
        }
        let message = "unguarded recursion: this session type stands only for itself";
        let head = self.types.store.head(session).cloned();
        head.ok_or_else(|| malformed(self.types.source, path.span, message))
    }

    fn roles_of(&mut self, protocol: Ty) -> Arc<[Role]> {
        match self.types.store.head(protocol) {
            Some(Head::AccessPoint(roles)) => roles.clone(),
            _ => Default::default(),
        }
    }

    fn unknown_role(&self, role: Role, span: Span, roles: &[Role]) -> Diagnostic {
        let error = malformed(self.types.source, span, format!("unknown role `{role}`"))
            .note(format!("the protocol's roles are {}", listed(roles)));
        suggest(error, role.as_str(), roles.iter().map(|role| role.as_str()))
    }

    /// A role talks only to the other roles of its protocol.
    fn check_peers(&mut self, (protocol, position, span): (Ty, usize, Span)) -> Usable<()> {
        let roles = self.roles_of(protocol);
        let mut seen = FxHashSet::default();
        let mut pending = vec![self.types.store.child(protocol, position)];
        while let Some(session) = pending.pop() {
            let session = self.types.store.find(session);
            let head = self.types.store.head(session).filter(|_| seen.insert(session));
            let Some(&Head::Choice(_, peer, _)) = head else { continue };
            let span = self.peers.get(&session).copied().unwrap_or(span);
            match roles.binary_search(&peer) {
                Err(_) => return Err(self.unknown_role(peer, span, &roles)),
                Ok(at) if at == position => {
                    let message = format!("the role `{peer}` exchanges a message with itself");
                    return Err(malformed(self.types.source, span, message));
                }
                Ok(_) => {
                    pending.extend(self.types.store.children(session).iter().skip(1).step_by(2))
                }
            }
        }
        Ok(())
    }
}
