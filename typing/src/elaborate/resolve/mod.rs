//! The meaning of written types. This file has a program's named types, which may be mutually
//! recursive: each name is a node from the start, and is linked to its definition later.

mod generic;
mod imports;
mod parametric;
mod written;

use maty_syntax::limits::MAX_COPIED_TYPE_NODES;
use maty_syntax::surface::{DeclKind, Located, Program, foreign_type, prelude};
use maty_syntax::types::Guarantee;
use maty_syntax::types::{Direction, Head, TypeNames};
use maty_syntax::{Diagnostic, Source, Span, Symbol};
use rustc_hash::FxHashMap;

use super::ground::{Grounding, freeze};
use super::report::{malformed, repeated, unbound};
use super::scope::Names;
use super::store::{Store, Ty};
use super::{Link, Usable};
use parametric::Generic;

/// Copies up to this size are not counted, since the size of the file bounds their sum.
const SMALL_TYPE: usize = 32;

/// What a capitalised name stands for. Each sort has names of its own.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sort {
    Type,
    Session,
    Protocol,
}

impl Sort {
    fn noun(self) -> &'static str {
        match self {
            Self::Type => "type",
            Self::Session => "session type",
            Self::Protocol => "protocol",
        }
    }
}

/// An entry `Σ(n) = (S, A)`.
#[derive(Clone, Copy)]
pub(super) struct Switch {
    pub session: Ty,
    pub payload: Ty,
    /// The type of its keys, if it is a family of names.
    pub key: Option<Ty>,
    pub span: Span,
}

/// The store, with the names that lead into it.
pub(super) struct Types<'p> {
    source: &'p Source,
    pub store: Store,
    named: FxHashMap<(Sort, Symbol), Ty>,
    /// The keys of `named` that the program declares or imports, in the order of the source.
    declared: Vec<(Span, Sort, Symbol)>,
    /// Where each of those is declared.
    places: FxHashMap<(Sort, Symbol), Span>,
    /// What Scribble gives a name that is also declared, each with the place that brings it in. It
    /// keeps that meaning in the files that see this place and not the declaration.
    hidden: FxHashMap<(Sort, Symbol), Vec<(Span, Ty)>>,
    /// The imported protocols that have no projection. Only a use of one is an error.
    ill_formed: FxHashMap<Symbol, Diagnostic>,
    /// Those of its Scribble protocols.
    pub warnings: Vec<Diagnostic>,
    /// The Scribble protocols that the program has not named, as their files spell them. Until it
    /// does, commands and logs know them by those names.
    unused_imports: FxHashMap<Symbol, (Symbol, Ty)>,
    pub switches: FxHashMap<Symbol, Switch>,
    /// The types that have parameters.
    generics: Names<Generic<'p>>,
    /// Each of those, applied to its own parameters.
    samples: Vec<(&'p Located<Symbol>, Ty)>,
    /// The variant that has each case.
    cases: Names<Generic<'p>>,
    /// What the type parameters in scope stand for.
    pub parameters: Vec<(Symbol, Ty)>,
    /// What projection guarantees of the Scribble protocols.
    pub guarantees: Vec<Guarantee>,
    /// Each use of a declared name so far.
    pub links: Vec<Link>,
    /// How much of [`MAX_COPIED_TYPE_NODES`] has been spent.
    copied: usize,
}

impl<'p> Types<'p> {
    pub fn declare(program: &'p Program, source: &'p Source) -> Usable<Self> {
        let mut types = Self {
            source,
            store: Store::default(),
            named: FxHashMap::default(),
            declared: Vec::new(),
            places: FxHashMap::default(),
            hidden: FxHashMap::default(),
            ill_formed: FxHashMap::default(),
            warnings: Vec::new(),
            unused_imports: FxHashMap::default(),
            switches: FxHashMap::default(),
            generics: Names::default(),
            samples: Vec::new(),
            cases: Names::default(),
            parameters: Vec::new(),
            guarantees: Vec::new(),
            links: Vec::new(),
            copied: 0,
        };
        for (sort, name) in program.decls.iter().filter_map(|decl| declared_name(decl)) {
            let node = types.store.variable(sort == Sort::Session);
            types.add(sort, **name, name.span, node)?;
        }
        let mut generics =
            prelude().decls.iter().chain(&program.decls).filter_map(|decl| Generic::of(decl));
        generics.try_for_each(|generic| types.add_generic(generic))?;
        types.import(program)?;
        types.declared.sort_by_key(|entry| entry.0);
        types.resolve_declarations(program)?;
        types.refuse_infinite_data()?;
        freeze(&mut types.store, 0);
        types.share_messages();
        program.decls.iter().try_for_each(|decl| types.check_switch(decl))?;
        Ok(types)
    }

    fn add(&mut self, sort: Sort, name: Symbol, span: Span, ty: Ty) -> Usable<()> {
        self.declared.push((span, sort, name));
        self.places.insert((sort, name), span);
        match self.named.insert((sort, name), ty) {
            Some(_) => Err(repeated(self.source, span, sort.noun(), name)),
            None => Ok(()),
        }
    }

    /// Whether the file of `span` declares `name`, or imports a file that does.
    fn sees(&self, sort: Sort, name: Symbol, span: Span) -> bool {
        self.places.get(&(sort, name)).is_some_and(|&place| self.source.sees(span, place))
    }

    /// Notes that `name` at `span` is the one that `binder` declares.
    pub fn link(&mut self, span: Span, name: Symbol, binder: Span) {
        self.links.push(Link { span, name, binder });
    }

    /// As [`Self::link`], if the program declares or imports `name`.
    fn link_declared(&mut self, sort: Sort, name: Symbol, span: Span) {
        if let Some(&binder) = self.places.get(&(sort, name)) {
            self.link(span, name, binder);
        }
    }

    fn lookup(&mut self, sort: Sort, name: Symbol, span: Span) -> Usable<Ty> {
        let mut hidden = self.hidden.get(&(sort, name)).into_iter().flatten();
        if !self.sees(sort, name, span)
            && let Some(&(place, ty)) = hidden.find(|(place, _)| self.source.sees(span, *place))
        {
            self.link(span, name, place);
            return Ok(ty);
        }
        if let Some(&ty) = self.named.get(&(sort, name)) {
            self.link_declared(sort, name, span);
            return Ok(ty);
        }
        if let Some(error) = self.ill_formed.get(&name).filter(|_| sort == Sort::Protocol) {
            return Err(error.clone());
        }
        if let Some(own) = foreign_type(name.as_str()).filter(|_| sort == Sort::Type) {
            let error = unbound(self.source, span, sort.noun(), name, []);
            return Err(error.note(format!("Maty writes `{own}`")));
        }
        let known = self.named.keys().filter(|key| key.0 == sort).map(|key| key.1);
        let generic = self.generics.names().filter(|_| sort == Sort::Type);
        let error = unbound(self.source, span, sort.noun(), name, known.chain(generic));
        Err(match self.declared.iter().find(|entry| entry.2 == name) {
            Some((_, other, _)) => error.note(format!("`{name}` is a {}", other.noun())),
            None => error,
        })
    }

    fn refuse_infinite_data(&mut self) -> Usable<()> {
        let data = |head: &Head| match head {
            Head::Pair | Head::List | Head::Record(_) | Head::Set | Head::Map => head.arity(),
            _ => 0,
        };
        let mut finished = FxHashMap::default();
        let named =
            self.declared.iter().map(|&(span, sort, name)| (span, name, self.named[&(sort, name)]));
        for (span, name, ty) in
            named.chain(self.samples.iter().map(|&(name, ty)| (name.span, **name, ty)))
        {
            if self.store.has_cycle(ty, data, &mut finished) {
                let message = format!("unguarded recursion: the type `{name}` is infinite");
                let note = "a type may contain itself only within a variant, AP, Handler or a function type";
                return Err(malformed(self.source, span, message).note(note));
            }
        }
        Ok(())
    }

    /// Sender and receiver must agree on a message's type, so its unwritten parts are shared.
    fn share_messages(&mut self) {
        let sessions = self.named.iter().filter(|entry| entry.0.0 != Sort::Type).map(|it| *it.1);
        let switches = self.switches.values().flat_map(|switch| [switch.session, switch.payload]);
        let keys = self.switches.values().filter_map(|switch| switch.key);
        sessions.chain(switches).chain(keys).for_each(|ty| self.store.share(ty));
    }

    fn check_switch(&mut self, decl: &DeclKind) -> Usable<()> {
        let DeclKind::Switch(name, _, _, session) = decl else {
            return Ok(());
        };
        if let Some(Head::Choice(Direction::Send, ..)) =
            self.store.head(self.switches[name].session)
        {
            return Ok(());
        }
        let message = format!("the session type of the switch `{name}` must begin with a send");
        Err(malformed(self.source, session.span, message))
    }

    /// A fresh copy of `ty`, which is the type that `name` has or stands for.
    pub fn instantiate(&mut self, ty: Ty, name: Symbol, span: Span) -> Usable<Ty> {
        let (mark, copy) = (self.store.mark(), self.store.instantiate(ty));
        self.spend((self.store.mark() - mark).saturating_sub(SMALL_TYPE), name, span).map(|()| copy)
    }

    /// Counts `nodes` that were made for a use of `name`.
    fn spend(&mut self, nodes: usize, name: Symbol, span: Span) -> Usable<()> {
        self.copied += nodes;
        if self.copied <= MAX_COPIED_TYPE_NODES {
            return Ok(());
        }
        let message = format!(
            "with `{name}`, inferred types are over the limit of {MAX_COPIED_TYPE_NODES} nodes"
        );
        Err(malformed(self.source, span, message).note("write its effects and types in full"))
    }

    pub fn switch(&self, name: &Located<Symbol>) -> Usable<Switch> {
        let error =
            || unbound(self.source, name.span, "switch", **name, self.switches.keys().copied());
        self.switches.get(name).copied().ok_or_else(error)
    }

    /// The declared and imported protocols, in the order of the source.
    pub fn protocols(&self) -> Vec<(Symbol, Ty)> {
        let protocols = self.declared.iter().filter(|entry| entry.1 == Sort::Protocol);
        let known_as = |&(_, sort, name): &(Span, Sort, Symbol)| {
            self.unused_imports.get(&name).copied().unwrap_or((name, self.named[&(sort, name)]))
        };
        protocols.map(known_as).collect()
    }

    /// The names of the declared types, as far as they are known now.
    pub fn names(&mut self) -> TypeNames {
        let (mut names, mut grounding) = (TypeNames::default(), Grounding::default());
        // The name of an `AP(…)` is shown inside the brackets, so it must be a protocol's.
        for &(_, sort, name) in &self.declared {
            let tree = grounding.tree(&mut self.store, self.named[&(sort, name)]);
            if sort == Sort::Protocol || !matches!(tree.head(), Head::AccessPoint(_)) {
                names.insert(tree, name);
            }
        }
        names
    }
}

fn declared_name(decl: &DeclKind) -> Option<(Sort, &Located<Symbol>)> {
    match decl {
        DeclKind::Opaque(name) => Some((Sort::Type, name)),
        DeclKind::Type(name, parameters, _) | DeclKind::Variant(name, parameters, _)
            if parameters.is_empty() =>
        {
            Some((Sort::Type, name))
        }
        DeclKind::Session(name, _) => Some((Sort::Session, name)),
        DeclKind::Protocol(name, _) => Some((Sort::Protocol, name)),
        _ => None,
    }
}
