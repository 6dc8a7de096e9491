//! Expressions and blocks.

use super::{Located, Observer, Pattern, PatternKind, Protocol};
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
    /// `match list { [] => expr, head :: tail => expr }`, with [plain](PatternKind::is_plain) patterns.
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
    /// `{ field: expr, … }`, or `{ ..record, field: expr, … }`. `field` alone is `field: field`.
    Record(Option<Expr>, Vec<(Located<Symbol>, Expr)>),
    /// `record.field`.
    Field(Expr, Located<Symbol>),
    /// `Case`, or `Case(expr, …)`.
    Case(Located<Symbol>, Vec<Expr>),
    /// Any other `match` than [`Match`](Self::Match). Build one with [`matching`](Self::matching).
    MatchArms(Expr, Vec<Arm>),
    /// `for pattern in list block`.
    For(Pattern, Expr, Block),
    /// A key, and the `suspend_send`, `become` or `ibecome` whose switch is written `Name[key]`.
    Keyed(Expr, Expr),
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
    /// `match subject { arms }`, as the parser reads it: the paper's `match`, if it is just that.
    pub fn matching(subject: Expr, arms: Vec<Arm>) -> Self {
        let is_nil = |arm: &Arm| *arm.pattern == PatternKind::List(Vec::new());
        let halves = |arm: &Arm| match arm.pattern.kind() {
            PatternKind::Cons(head, tail) if head.is_plain() && tail.is_plain() => {
                Some([head.clone(), tail.clone()])
            }
            _ => None,
        };
        match <[Arm; 2]>::try_from(arms) {
            Ok([first, second]) if first.guard.is_none() && second.guard.is_none() => {
                match (halves(&first), halves(&second)) {
                    (_, Some(patterns)) if is_nil(&first) => {
                        Self::Match(subject, first.body, patterns, second.body)
                    }
                    (Some(patterns), _) if is_nil(&second) => {
                        Self::Match(subject, second.body, patterns, first.body)
                    }
                    _ => Self::MatchArms(subject, vec![first, second]),
                }
            }
            Ok(arms) => Self::MatchArms(subject, arms.into()),
            Err(arms) => Self::MatchArms(subject, arms),
        }
    }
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
