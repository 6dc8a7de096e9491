//! Local types as Maty declarations.
//!
//! A type is written out in full, with `rec`, if that is not much longer than its machine.
//! Otherwise its shared parts get declarations of their own, so the text is linear in its size.

use std::collections::{BTreeSet, VecDeque};

use maty_syntax::surface::{self, DeclKind, ProtocolKind, SessionKind, TypeKind};
use maty_syntax::types::{CaseType, Head, Tree, TypeKind as Kind, VariantType};
use maty_syntax::{Protocol, Role, Session, Symbol, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::identifiers::{BUILT_IN, Identifiers};

/// How deeply one declaration nests before the rest gets a name.
const MAX_DEPTH: usize = 24;

/// A part with no more children than this, all told, is shorter to repeat than to look up.
const SMALL: usize = 4;

/// `protocol Name = { … };` and the declarations that it needs, as text that Maty loads.
/// A name that Maty does not allow is changed, and a comment says so.
pub fn write_protocol(name: Symbol, protocol: Protocol) -> String {
    write_protocols([(name, protocol)])
}

/// Like [`write_protocol`], for `session Name = …;`.
pub fn write_session(name: Symbol, session: Session) -> String {
    write_sessions([(name, session)])
}

/// Like [`write_protocol`], for protocols with different names that go into one program.
pub fn write_protocols(protocols: impl IntoIterator<Item = (Symbol, Protocol)>) -> String {
    write(protocols.into_iter().map(|(name, protocol)| (name, protocol.tree())).collect())
}

/// Like [`write_protocols`], for session types.
pub fn write_sessions(sessions: impl IntoIterator<Item = (Symbol, Session)>) -> String {
    write(sessions.into_iter().map(|(name, session)| (name, session.tree())).collect())
}

fn write(roots: Vec<(Symbol, Tree)>) -> String {
    let (mut opaque, mut variants) = (BTreeSet::new(), BTreeSet::new());
    for tree in roots.iter().flat_map(|root| parts(root.1).0) {
        match tree.head() {
            Head::Opaque(name) => _ = opaque.insert(name.as_str()),
            Head::Variant(variant) => _ = variants.insert(variant.name),
            _ => {}
        }
    }
    let titles =
        Identifiers::new(roots.iter().map(|root| root.0.as_str()).collect(), BUILT_IN, 'P');
    let mut types = Identifiers::new(opaque.iter().copied().collect(), BUILT_IN, 'T');
    roots.iter().for_each(|root| types.reserve(titles.get(root.0.as_str())));
    variants.iter().for_each(|name| types.reserve(name.as_str()));
    let mut sections = Vec::new();
    if !opaque.is_empty() {
        let declarations = opaque.iter().map(|name| format!("type {};\n", types.get(name)));
        sections.push(renamings("Types", &types) + &declarations.collect::<String>());
    }
    for (name, root) in roots {
        sections
            .push(Writer::new(titles.get(name.as_str()), root, &mut types, &mut variants).finish());
    }
    sections.join("\n")
}

/// A comment on the names that had to change, if any did.
fn renamings(what: &str, names: &Identifiers) -> String {
    if names.changes.is_empty() {
        return String::new();
    }
    format!("// {what} are renamed: {}.\n", names.changes.join(", "))
}

struct Writer<'a> {
    title: &'a str,
    roles: Identifiers,
    types: &'a mut Identifiers,
    /// The variants that no declaration has been promised for.
    undeclared: &'a mut BTreeSet<Symbol>,
    /// The variants that this writer has yet to declare.
    variants: Vec<VariantType>,
    /// The trees that are a child in more than one place, or both the root and a child.
    shared: FxHashSet<Tree>,
    names: FxHashMap<Tree, Symbol>,
    pending: VecDeque<Tree>,
    /// The trees around the current one, each with its variable once that is needed.
    enclosing: Vec<(Tree, Option<Symbol>)>,
    /// The recursion variables that have been made, and how many this declaration uses.
    variables: (Vec<Symbol>, usize),
    /// The depth from which everything is written in full.
    in_full_from: usize,
}

/// Every tree within `root`, and those that it holds more than once.
fn parts(root: Tree) -> (Vec<Tree>, FxHashSet<Tree>) {
    let (mut all, mut seen, mut shared) =
        (vec![root], FxHashSet::from_iter([root]), FxHashSet::default());
    let mut done = 0;
    while let Some(tree) = all.get(done) {
        for &child in tree.children() {
            if seen.insert(child) {
                all.push(child);
            } else {
                shared.insert(child);
            }
        }
        done += 1;
    }
    (all, shared)
}

/// Whether `tree` can be written in full with at most `room` children of constructors.
fn fits(tree: Tree, room: &mut usize, enclosing: &mut Vec<Tree>) -> bool {
    if tree.children().is_empty() || (tree.head().is_session() && enclosing.contains(&tree)) {
        return true;
    }
    let Some(left) = room.checked_sub(tree.children().len()) else { return false };
    *room = left;
    enclosing.push(tree);
    let fits = enclosing.len() <= MAX_DEPTH
        && tree.children().iter().all(|&child| fits(child, room, enclosing));
    enclosing.pop();
    fits
}

impl<'a> Writer<'a> {
    fn new(
        title: &'a str,
        root: Tree,
        types: &'a mut Identifiers,
        undeclared: &'a mut BTreeSet<Symbol>,
    ) -> Self {
        let (all, shared) = parts(root);
        let mut roles = Vec::new();
        for tree in all {
            match tree.head() {
                Head::Choice(_, peer, _) => roles.push(peer.as_str()),
                Head::AccessPoint(own) => roles.extend(own.iter().map(|role| role.as_str())),
                _ => {}
            }
        }
        Self {
            names: FxHashMap::from_iter([(root, Symbol::new(title))]),
            title,
            roles: Identifiers::new(roles, &[], 'R'),
            types,
            undeclared,
            variants: Vec::new(),
            shared,
            pending: VecDeque::from([root]),
            enclosing: Vec::new(),
            variables: (Vec::new(), 0),
            in_full_from: usize::MAX,
        }
    }

    fn finish(mut self) -> String {
        let mut decls = Vec::new();
        while let Some(tree) = self.pending.pop_front() {
            let name = self.names[&tree].into();
            // Only the first declaration is sized up, so that the time is linear too.
            let is_first = decls.is_empty();
            self.variables.1 = 0;
            let decl = match Protocol::from_tree(tree) {
                Some(protocol) => DeclKind::Protocol(name, self.roles_of(protocol, is_first)),
                None if tree.head().is_session() => {
                    let room = if is_first { room_for(tree) } else { 0 };
                    DeclKind::Session(name, self.within(tree, room, Self::spell_session))
                }
                None => DeclKind::Type(name, Vec::new(), self.within(tree, 0, Self::spell_type)),
            };
            decls.push(decl.into());
            while let Some(variant) = self.variants.pop() {
                decls.push(self.declare(variant).into());
            }
        }
        renamings("Roles", &self.roles) + &surface::Program { decls }.to_string()
    }

    /// Spells `tree` one level down: all of it, if it fits in `room`.
    fn within<T>(&mut self, tree: Tree, mut room: usize, spell: fn(&mut Self, Tree) -> T) -> T {
        let outer = self.in_full_from;
        if fits(tree, &mut room, &mut Vec::new()) {
            self.in_full_from = outer.min(self.enclosing.len());
        }
        self.enclosing.push((tree, None));
        let spelled = spell(self, tree);
        self.enclosing.pop();
        self.in_full_from = outer;
        spelled
    }

    /// The name that `tree` goes by here, unless it is to be spelled.
    fn name(&mut self, tree: Tree) -> Option<Symbol> {
        if tree.children().is_empty()
            || matches!(tree.head(), Head::Variant(own) if own.parameters == 0)
        {
            return None;
        }
        if let Some(&known) = self.names.get(&tree) {
            return Some(known);
        }
        let depth = self.enclosing.len();
        if depth > self.in_full_from
            || (depth < MAX_DEPTH && !self.shared.contains(&tree))
            || fits(tree, &mut { SMALL }, &mut Vec::new())
        {
            return None;
        }
        let name = Symbol::new(&self.types.fresh(&format!("{}_{}", self.title, self.names.len())));
        self.names.insert(tree, name);
        self.pending.push_back(tree);
        Some(name)
    }

    /// The variable of `tree`, if that is a session type around this place.
    fn variable(&mut self, tree: Tree) -> Option<Symbol> {
        let (_, variable) = self.enclosing.iter_mut().find(|own| own.0 == tree)?;
        let (made, used) = &mut self.variables;
        Some(*variable.get_or_insert_with(|| {
            *used += 1;
            if made.len() < *used {
                let base = if *used == 1 { "X".to_owned() } else { format!("X{used}") };
                made.push(Symbol::new(&self.types.unused(&base)));
            }
            made[*used - 1]
        }))
    }

    fn role(&self, role: Role) -> surface::Located<Role> {
        self.roles.get(role.as_str()).into()
    }

    fn roles_of(&mut self, protocol: Protocol, is_first: bool) -> surface::Protocol {
        let entry = |(role, session): (Role, Session)| {
            let tree = session.tree();
            if !is_first || self.names.contains_key(&tree) {
                return (self.role(role), self.session(tree));
            }
            self.variables.1 = 0;
            let mut room = room_for(tree);
            let session = if fits(tree, &mut room, &mut Vec::new()) {
                self.within(tree, usize::MAX, Self::spell_session)
            } else {
                self.session(tree)
            };
            (self.role(role), session)
        };
        ProtocolKind::Roles(protocol.iter().map(entry).collect()).into()
    }

    fn session(&mut self, tree: Tree) -> surface::Session {
        match self.variable(tree).or_else(|| self.name(tree)) {
            Some(name) => SessionKind::Name(name).into(),
            None => self.within(tree, SMALL, Self::spell_session),
        }
    }

    fn spell_session(&mut self, tree: Tree) -> surface::Session {
        let Some(choice) = Session::from_tree(tree).and_then(Session::choice) else {
            return SessionKind::End.into();
        };
        let branch = |own: maty_syntax::types::Branch| {
            let payload = self.value(own.payload.tree());
            let payload = match payload.kind() {
                TypeKind::Unit => Vec::new(),
                _ => items(payload),
            };
            surface::Branch {
                label: own.label.into(),
                payload,
                next: self.session(own.next.tree()),
            }
        };
        let branches = choice.branches().map(branch).collect();
        let body = SessionKind::Choice(self.role(choice.peer), choice.direction, branches).into();
        match self.enclosing.last() {
            Some(&(_, Some(variable))) => SessionKind::Rec(variable, body).into(),
            _ => body,
        }
    }

    fn value(&mut self, tree: Tree) -> surface::Type {
        match (self.name(tree), tree.head()) {
            (Some(name), Head::AccessPoint(_)) => {
                TypeKind::AccessPoint(ProtocolKind::Name(name).into()).into()
            }
            (Some(name), _) => TypeKind::Name(name, Vec::new()).into(),
            (None, _) => self.within(tree, SMALL, Self::spell_type),
        }
    }

    fn spell_type(&mut self, tree: Tree) -> surface::Type {
        let ty = Type::from_tree(tree).expect("a payload is a value type");
        let kind = match ty.kind() {
            Kind::List(element) => TypeKind::List(self.value(element.tree())),
            Kind::Pair(first, rest) => {
                let mut all = vec![self.value(first.tree())];
                all.extend(items(self.value(rest.tree())));
                TypeKind::Tuple(all)
            }
            Kind::AccessPoint(protocol) => TypeKind::AccessPoint(self.roles_of(protocol, false)),
            Kind::Handler(session, state) => {
                TypeKind::Handler(self.session(session.tree()), self.value(state.tree()))
            }
            Kind::Function(own) => {
                let [param, result, state] =
                    [own.param, own.result, own.state].map(|ty| self.value(ty.tree()));
                let [pre, post] = [own.pre, own.post].map(|own| self.session(own.tree()));
                let effect = surface::Effect { pre, post, state: Some(state) };
                TypeKind::Function(param, result, Some(effect))
            }
            Kind::Opaque(name) => TypeKind::Name(self.types.get(name.as_str()).into(), Vec::new()),
            Kind::Unit => TypeKind::Unit,
            Kind::Bool => TypeKind::Bool,
            Kind::Int => TypeKind::Int,
            Kind::String => TypeKind::String,
            Kind::Pid => TypeKind::Pid,
            Kind::Record(own) => TypeKind::Record(
                own.fields().map(|(name, ty)| (name.into(), self.value(ty.tree()))).collect(),
            ),
            Kind::Set(item) => self.applied("Set".into(), [item]),
            Kind::Map(key, value) => self.applied("Map".into(), [key, value]),
            Kind::Variant(own) => {
                self.variants.extend(self.undeclared.remove(&own.name()).then_some(own));
                self.applied(own.name(), own.cases().filter(|_| is_generic(own)).flat_map(payload))
            }
        };
        kind.into()
    }

    fn applied(&mut self, name: Symbol, arguments: impl IntoIterator<Item = Type>) -> TypeKind {
        let arguments = Vec::from_iter(arguments.into_iter().map(|ty| self.value(ty.tree())));
        TypeKind::Name(name, arguments)
    }

    /// A type does not say where its parameters stood, so a generic variant gets one for each item.
    fn declare(&mut self, variant: VariantType) -> DeclKind {
        let mut parameters = Vec::new();
        let mut item = |ty: Type| {
            if !is_generic(variant) {
                return self.value(ty.tree());
            }
            let name = Symbol::new(&format!("A{}", parameters.len() + 1));
            parameters.push(name.into());
            TypeKind::Name(name, Vec::new()).into()
        };
        let case = |case: CaseType| surface::Case {
            name: case.name.into(),
            payload: payload(case).map(&mut item).collect(),
        };
        let cases = variant.cases().map(case).collect();
        DeclKind::Variant(variant.name().into(), parameters, cases)
    }
}

fn is_generic(variant: VariantType) -> bool {
    variant.arguments().len() > 0
}

/// The items of the payload of `case`.
fn payload(case: CaseType) -> impl Iterator<Item = Type> {
    (1..=case.arity).scan(case.payload, move |rest, position| match rest.kind() {
        Kind::Pair(item, others) if position < case.arity => {
            *rest = others;
            Some(item)
        }
        _ => Some(*rest),
    })
}

/// How long `tree` may be when it is written in full.
fn room_for(tree: Tree) -> usize {
    32 + 2 * parts(tree).0.iter().map(|part| part.children().len()).sum::<usize>()
}

/// The items of a tuple, or else the type alone.
fn items(mut ty: surface::Type) -> Vec<surface::Type> {
    match &mut *ty {
        TypeKind::Tuple(items) => std::mem::take(items),
        _ => vec![ty],
    }
}
