//! Expressions, blocks and patterns.

use super::{Located, Observer, Protocol, Type};
use crate::core::{BinaryOp, Hint, UnaryOp};
use crate::{ActorKind, Label, Role, Span, Symbol};

/// An expression.
pub type Expr = Located<ExprKind>;

/// The forms of an expression.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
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
    /// `function(argument, …)`.
    Call(Expr, Vec<Expr>),
    /// `-expr` or `not expr`.
    Prefix(UnaryOp, Expr),
    /// `left operator right`.
    Infix(Infix, Expr, Expr),
    /// `if expr block else expr`, where what follows `else` is a `Block` or another `If`.
    If(Expr, Block, Option<Expr>),
    /// `match list { [] => expr, head :: tail => expr }`.
    Match(Expr, Expr, [Pattern; 2], Expr),
    /// `fun pattern block`.
    Fun(Pattern, Block),
    /// `rec name pattern block`.
    Rec(Symbol, Pattern, Block),
    /// `handler Role state { clause, … }`, with at least one clause.
    Handler(Located<Role>, Pattern, Vec<Clause>),
    /// `Role ! label(expr, …)`.
    Send(Located<Role>, Located<Label>, Vec<Expr>),
    /// `suspend(handler, state)`, or `suspend(handler, state, onFailure)`.
    Suspend(Expr, Expr, Option<Expr>),
    /// `spawn block`.
    Spawn(Block),
    /// `newAP[protocol]`.
    NewAp(Protocol),
    /// `register(ap, Role, callback)`.
    Register(Expr, Located<Role>, Expr),
    /// `flip()`.
    Flip,
    /// `assert(expr)`.
    Assert(Expr),
    /// `raise`.
    Raise,
    /// `monitor(pid, callback)`.
    Monitor(Expr, Expr),
    /// `leave(state)`.
    Leave(Expr),
    /// `suspend_timeout(handler, state, onFailure)`.
    SuspendTimeout(Expr, Expr, Expr),
    /// `suspend_send(Name, function, state)`.
    SuspendSend(Located<Symbol>, Expr, Expr),
    /// `become(Name, payload)`.
    Become(Located<Symbol>, Expr),
    /// `ibecome(Name, payload, state)`.
    IBecome(Located<Symbol>, Expr, Expr),
    /// `spawn Kind block`.
    SpawnAs(Located<ActorKind>, Block),
    /// `assert(expr, message)`.
    AssertWith(Expr, Expr),
    /// An observer, in a property.
    Observe(Observer),
}

/// An infix operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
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

/// A pattern, which always matches.
pub type Pattern = Located<PatternKind>;

/// The forms of a pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PatternKind {
    /// `_`.
    Wildcard,
    /// A variable.
    Name(Symbol),
    /// `()`, or `(pattern, pattern, …)`. Brackets around one pattern leave no trace.
    Tuple(Vec<Pattern>),
    /// `pattern: type`.
    Typed(Pattern, Type),
}
