//! Expressions and blocks.

use super::{Located, Pattern, Protocol};
use crate::core::{BinaryOp, Hint, UnaryOp};
use crate::{ActorKind, Label, Role, Span, Symbol};

/// An expression.
pub type Expr = Located<ExprKind>;

/// The forms of an expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    /// `true` or `false`.
    Bool(bool),
    /// An integer, which may be negative.
    Int(i64),
    /// A string.
    String(String),
    /// A variable or definition.
    Name(Symbol),
    /// `()`, or `(expr, expr, …)`. Brackets around one expression leave no trace.
    Tuple(Vec<Expr>),
    /// `[expr, …]`.
    List(Vec<Expr>),
    /// A block.
    Block(Block),
    /// `function(argument, …)`. Only scope can tell whether it calls a [`Builtin`](super::Builtin).
    Call(Expr, Vec<Expr>),
    /// `-expr` or `not expr`.
    Prefix(UnaryOp, Expr),
    /// `left operator right`.
    Infix(Infix, Expr, Expr),
    /// `if expr block else expr`, where what follows `else` is a `Block` or another `If`.
    If(Expr, Block, Option<Expr>),
    /// `match subject { arm, … }`, with at least one arm.
    Match(Expr, Vec<Arm>),
    /// `fun pattern block`.
    Fun(Pattern, Block),
    /// `rec name pattern block`.
    Rec(Symbol, Pattern, Block),
    /// `handler Role state { clause, … }`, with at least one clause.
    Handler(Located<Role>, Pattern, Vec<Clause>),
    /// `Role ! label(expr, …)`.
    Send(Located<Role>, Located<Label>, Vec<Expr>),
    /// `spawn Kind? restarts? block`.
    Spawn(Spawned, Block),
    /// `name := expr`. The left is a `Name`.
    Assign(Expr, Expr),
    /// `fair expr`.
    Fair(Expr),
    /// `newAP[protocol]`.
    NewAp(Protocol),
    /// `raise`.
    Raise,
    /// `{ field: expr, … }`, or `{ ..record, field: expr, … }`. `field` alone is `field: field`.
    Record(Option<Expr>, Vec<(Located<Symbol>, Expr)>),
    /// `record.field`.
    Field(Expr, Located<Symbol>),
    /// `Case`, or `Case(expr, …)`.
    Case(Located<Symbol>, Vec<Expr>),
    /// `for pattern in list block`.
    For(Pattern, Expr, Block),
    /// `Name[key]`, as the switch that a built-in is given.
    Key(Located<Symbol>, Expr),
    /// A label such as `250d` or `if`, which is no other expression, as the argument of a built-in.
    Label(Label),
}

/// What stands between `spawn` and its block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Spawned {
    /// The kind of the new actor.
    pub kind: Option<Located<ActorKind>>,
    /// Whether another takes its place after each crash.
    pub restarts: bool,
}

/// `pattern => expr`, or `pattern if guard => expr`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arm {
    /// Its pattern.
    pub pattern: Pattern,
    /// Its guard.
    pub guard: Option<Expr>,
    /// Its body.
    pub body: Expr,
}

impl ExprKind {
    /// Whether a statement that begins with it can end at its closing brace.
    pub(super) fn ends_statement(&self) -> bool {
        matches!(
            self,
            Self::Block(_) | Self::If(..) | Self::Match(..) | Self::For(..) | Self::Spawn(..)
        )
    }
}

/// An infix operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Infix {
    /// `||`.
    Or,
    /// `&&`.
    And,
    /// `::`.
    Cons,
    /// An operator of the core calculus.
    Core(BinaryOp),
}

impl Infix {
    /// How it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Or => "||",
            Self::And => "&&",
            Self::Cons => "::",
            Self::Core(op) => op.symbol(),
        }
    }

    pub(super) fn from_symbol(symbol: &str) -> Option<Self> {
        let core = BinaryOp::ALL.iter().copied().map(Self::Core);
        [Self::Or, Self::And, Self::Cons].into_iter().chain(core).find(|op| op.symbol() == symbol)
    }

    /// How tightly it binds: from 1 up to, but not including, [`PREFIX_LEVEL`].
    pub(super) fn level(self) -> u8 {
        use BinaryOp::{Add, Append, Divide, Multiply, Remainder, Subtract};
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Cons | Self::Core(Append) => 4,
            Self::Core(Add | Subtract) => 5,
            Self::Core(Multiply | Divide | Remainder) => 6,
            Self::Core(_) => 3,
        }
    }

    /// The loosest operators that its left and its right operand may have without brackets.
    pub(super) fn operand_levels(self) -> (u8, u8) {
        let level = self.level();
        if level == Self::Cons.level() { (level + 1, level) } else { (level, level + 1) }
    }
}

/// How tightly prefix operators bind.
pub(super) const PREFIX_LEVEL: u8 = 7;

/// `label pattern => expr`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    /// Its label.
    pub label: Located<Label>,
    /// The pattern for the payload.
    pub payload: Pattern,
    /// Its body.
    pub body: Expr,
}

/// `{ statement; … result? }`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Block {
    /// Its statements.
    pub statements: Vec<Statement>,
    /// Its last expression; without one, the result is `()`.
    pub result: Option<Expr>,
    /// Its closing brace.
    pub close: Hint<Span>,
    /// The positions of the statements that end in a brace, with no `;` between it and a `(` or `-`.
    pub unseparated: Hint<Vec<usize>>,
}

impl Block {
    /// A block with no place.
    pub fn new(statements: Vec<Statement>, result: Option<Expr>) -> Self {
        Self { statements, result, ..Self::default() }
    }
}

/// `let pattern = expr;` or `expr;`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    /// The pattern of a `let`.
    pub pattern: Option<Pattern>,
    /// The expression.
    pub expr: Expr,
}
