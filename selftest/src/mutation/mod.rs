//! Near misses: core programs that differ from a well-typed one in one place.
//!
//! They are made from core terms, not source text, since elaboration would reject most of them
//! before a lax rule of the kernel could accept one.

mod configuration;
mod data;
mod text;
mod unlike;
mod walk;

use maty_syntax::core::{Exit, Hint, Notation, Program, Term, TermKind, Value, ValueKind};
use maty_syntax::{Extension, Label, Role, Session, Type};

pub(crate) use configuration::{Broken, near_misses, with_unbound};
use maty_generators::Random;
pub(crate) use text::typo;
pub(crate) use unlike::{alien, term_of, type_unlike, value_unlike, waiting};
pub(crate) use walk::Piece;
use walk::{Surroundings, walk};

/// A kind of mistake.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mutation {
    /// An action is left out.
    Omit,
    /// An action is done twice.
    Repeat,
    /// An action is done on only one branch.
    Guard,
    /// A new actor does an action too.
    Detach,
    /// The actor suspends or leaves where it should return.
    Exit,
    /// A role, label or switch name is another.
    Rename,
    /// A handler lacks a clause.
    DropClause,
    /// A value is a constant or variable, which may be of another type.
    Operand,
    /// A function or handler is another one of the program.
    Graft,
    /// A field, case, arm, item or operator of data is another, or is missing.
    Data,
}

/// A program with one mistake.
pub(crate) struct Mutant {
    pub program: Program,
    change: [Piece; 2],
}

impl Mutant {
    /// What was changed, in the paper's notation.
    pub fn describe(&self) -> String {
        let notation = Notation::new(&self.program).with_width(120);
        let [old, new] = self.change.each_ref().map(|piece| match piece {
            Piece::Term(term) => notation.term(term),
            Piece::Value(value) => notation.value(value),
        });
        format!("`{old}` replaced by `{new}`")
    }
}

/// The places at which a program can be changed.
pub(crate) struct Sites<'p> {
    program: &'p Program,
    pieces: Vec<(Piece, Surroundings)>,
}

impl Mutation {
    pub const ALL: &[Self] = &[
        Self::Omit,
        Self::Repeat,
        Self::Guard,
        Self::Detach,
        Self::Exit,
        Self::Rename,
        Self::DropClause,
        Self::Operand,
        Self::Graft,
        Self::Data,
    ];
}

impl<'p> Sites<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut pieces = Vec::new();
        walk(program, &mut |piece, place| {
            pieces.push((piece, place));
            None
        });
        Self { program, pieces }
    }

    /// Every mutant of one kind.
    pub fn all(&self, mutation: Mutation) -> impl Iterator<Item = Mutant> {
        let at = move |site| {
            self.changes(mutation, site).into_iter().map(move |new| self.mutant(site, new))
        };
        (0..self.pieces.len()).flat_map(at)
    }

    /// One of [`all`](Self::all), if there is any.
    pub fn any(&self, mutation: Mutation, random: &mut Random) -> Option<Mutant> {
        let mut sites: Vec<usize> = (0..self.pieces.len()).collect();
        random.shuffle(&mut sites);
        sites.into_iter().find_map(|site| {
            let mut changes = self.changes(mutation, site);
            random.shuffle(&mut changes);
            Some(self.mutant(site, changes.pop()?))
        })
    }

    fn mutant(&self, site: usize, new: Piece) -> Mutant {
        let mut count = 0..;
        let mut replace = |_, _| (count.next() == Some(site)).then(|| new.clone());
        let program = walk(self.program, &mut replace);
        Mutant { program, change: [self.pieces[site].0.clone(), new] }
    }

    fn changes(&self, mutation: Mutation, site: usize) -> Vec<Piece> {
        match &self.pieces[site] {
            (Piece::Term(term), place) => {
                let changes = self.term_changes(mutation, term, *place).into_iter().map(Term::from);
                changes.filter(|new| new != term).map(Piece::Term).collect()
            }
            (Piece::Value(value), place) => {
                let changes =
                    self.value_changes(mutation, value, *place).into_iter().map(Value::from);
                changes.filter(|new| new != value).map(Piece::Value).collect()
            }
        }
    }

    fn term_changes(&self, mutation: Mutation, term: &Term, place: Surroundings) -> Vec<TermKind> {
        use TermKind as T;
        let (x, unit) = (Hint("_".into()), || Term::from(T::Return(Value::unit())));
        let acts =
            matches!(term.kind(), T::Send(..) | T::App(..) | T::Suspend(..) | T::SuspendSend(..));
        let first = |first: Term| T::Let(x, first, term.weaken(1));
        match (mutation, term.kind()) {
            (Mutation::Omit, _) if acts => {
                variables(place).chain([ValueKind::Unit]).map(|it| T::Return(it.into())).collect()
            }
            (Mutation::Repeat, _) if acts => vec![first(term.clone())],
            (Mutation::Guard, _) if acts => {
                let (taken, nil) =
                    (Value::from(ValueKind::Bool(true)), ValueKind::Nil(Type::unit()));
                let list = ValueKind::Cons(Value::unit(), nil.into()).into();
                vec![
                    T::If(ValueKind::Bool(false).into(), term.clone(), unit()),
                    T::If(taken, unit(), term.clone()),
                    T::Match(list, term.clone(), [x, x], unit()),
                ]
            }
            (Mutation::Detach, _) if acts => [place.state, Type::unit()]
                .map(|state| first(T::Spawn(state.into(), term.clone()).into()))
                .into(),
            (Mutation::Exit, T::Return(state)) => {
                let exit = Exit { ty: place.state, post: Session::end() };
                let suspend = self.pieces.iter().filter_map(|(piece, _)| {
                    let Piece::Term(other) = piece else { return None };
                    match other.kind().clone() {
                        T::Suspend(v, _, recovery, _) => {
                            Some(T::Suspend(v, state.clone(), recovery, exit))
                        }
                        T::SuspendSend(name, v, ..) => {
                            Some(T::SuspendSend(name, v, state.clone(), exit))
                        }
                        _ => None,
                    }
                });
                let failure = self.program.extensions.has(Extension::Failure);
                suspend.take(2).chain(failure.then(|| T::Leave(state.clone(), exit))).collect()
            }
            (Mutation::Data, kind) => data::term_changes(kind),
            (Mutation::Rename, T::Send(q, label, v)) => {
                let peers = self.roles().map(|other| T::Send(other, *label, v.clone()));
                peers.chain(labels().map(|other| T::Send(*q, other, v.clone()))).collect()
            }
            (Mutation::Rename, T::Register(v, _, w)) => {
                self.roles().map(|other| T::Register(v.clone(), other, w.clone())).collect()
            }
            (Mutation::Rename, T::SuspendSend(_, v, w, exit)) => {
                let names = self.program.switches.keys();
                names
                    .map(|&other| T::SuspendSend(other.into(), v.clone(), w.clone(), *exit))
                    .collect()
            }
            (Mutation::Rename, T::Become(_, v)) => self
                .program
                .switches
                .keys()
                .map(|&other| T::Become(other.into(), v.clone()))
                .collect(),
            _ => Vec::new(),
        }
    }

    fn value_changes(
        &self,
        mutation: Mutation,
        value: &Value,
        place: Surroundings,
    ) -> Vec<ValueKind> {
        use ValueKind as V;
        let is_code = |value: &Value| {
            matches!(value.kind(), V::Lam { .. } | V::Rec { .. } | V::Handler { .. } | V::Def(_))
        };
        match (mutation, value.kind()) {
            (Mutation::Operand, _) => {
                variables(place).chain([V::Unit, V::Int(7), V::Bool(true)]).collect()
            }
            (Mutation::Data, kind) => data::value_changes(kind),
            (Mutation::Graft, _) if is_code(value) => {
                let closed = self.pieces.iter().filter_map(|(piece, _)| match piece {
                    Piece::Value(other) if is_code(other) && other.summary().free == 0 => {
                        Some(other.kind().clone())
                    }
                    _ => None,
                });
                closed.collect()
            }
            (Mutation::Rename, &V::Handler { ty, state, ref clauses, .. }) => self
                .roles()
                .map(|from| V::Handler { ty, from, state, clauses: clauses.clone() })
                .collect(),
            (Mutation::DropClause, &V::Handler { ty, from, state, ref clauses }) => {
                let without = |at| [&clauses[..at], &clauses[at + 1..]].concat().into();
                (0..clauses.len())
                    .map(|at| V::Handler { ty, from, state, clauses: without(at) })
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    fn roles(&self) -> impl Iterator<Item = Role> {
        let roles = self.program.protocols.iter().map(|entry| entry.1.roles());
        roles.max_by_key(|roles| roles.len()).unwrap_or_default().iter().copied()
    }
}

/// The innermost variables.
fn variables(place: Surroundings) -> impl Iterator<Item = ValueKind> {
    (0..place.variables.min(3)).map(ValueKind::Var)
}

fn labels() -> impl Iterator<Item = Label> {
    ["a", "b"].into_iter().map(Label::new)
}
