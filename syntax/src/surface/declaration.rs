//! Programs and their declarations.

use super::{Block, Effect, Expr, Located, Pattern, Property, Protocol, Session, Type};
use crate::{Extension, Symbol};

/// A program as it is written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    /// Its declarations, in the order of the source.
    pub decls: Vec<Decl>,
}

/// A declaration.
pub type Decl = Located<DeclKind>;

/// The forms of a declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DeclKind {
    /// `use failure, switching;`
    Use(Vec<Extension>),
    /// `import "file.scr";` or `import "file.maty";`
    Import(String),
    /// `type Name<Parameter, …> = type;`, with any number of parameters.
    Type(Located<Symbol>, Vec<Located<Symbol>>, Type),
    /// `session Name = session;`
    Session(Located<Symbol>, Session),
    /// `protocol Name = { Role: session, … };`
    Protocol(Located<Symbol>, Protocol),
    /// `global protocol …` or `aux global protocol …`: Scribble, as text.
    Global(String),
    /// `switch Name(type): session;`, or `switch Name[key](type): session;`
    Switch(Located<Symbol>, Option<Type>, Type, Session),
    /// `def name: type = value;`
    Value(Located<Symbol>, Type, Expr),
    /// `durable name: type = value;` or `ghost name: type = value;`
    Cell(CellKind, Located<Symbol>, Type, Expr),
    /// `def name<Parameter, …>(pattern: type, …): type effect? block`
    Function(Function),
    /// `main block`
    Main(Block),
    /// `invariant name block`, and the other forms of property.
    Property(Property),
    /// `type Name;`: an opaque base type, as a protocol file may have.
    Opaque(Located<Symbol>),
    /// `type Name<Parameter, …> = Case | …;`, with any number of parameters and at least one case.
    Variant(Located<Symbol>, Vec<Located<Symbol>>, Vec<Case>),
}

/// What can be given a new value by `:=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellKind {
    /// Each actor has its own, which outlives a crash.
    Durable,
    /// The whole system has one, which only properties depend on.
    Ghost,
}

impl CellKind {
    /// Both.
    pub const ALL: [Self; 2] = [Self::Durable, Self::Ghost];

    /// The word that declares one.
    pub fn name(self) -> &'static str {
        match self {
            Self::Durable => "durable",
            Self::Ghost => "ghost",
        }
    }
}

/// `Case`, or `Case(type, …)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// Its name.
    pub name: Located<Symbol>,
    /// The items of its payload, which is one tuple.
    pub payload: Vec<Type>,
}

/// `def name<Parameter, …>(pattern: type, …): type effect? block`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    /// Its name.
    pub name: Located<Symbol>,
    /// Its type parameters, if it is generic.
    pub generics: Vec<Located<Symbol>>,
    /// Its parameters, which it takes as one tuple.
    pub params: Vec<(Pattern, Type)>,
    /// The type of its result.
    pub result: Type,
    /// Its effect. Without one, it leaves any session type unchanged.
    pub effect: Option<Effect>,
    /// Its body.
    pub body: Block,
}
