//! Short ways to build surface syntax.

use maty_syntax::Symbol;
use maty_syntax::core::BinaryOp;
use maty_syntax::surface::{
    Arm, Block, Expr, ExprKind, Infix, Pattern, PatternKind, Statement, Type,
};

use super::scope::Datum;

pub(super) fn name(name: impl Into<Symbol>) -> Expr {
    ExprKind::Name(name.into()).into()
}

pub(super) fn int(value: i64) -> Expr {
    ExprKind::Int(value).into()
}

pub(super) fn literal(datum: &Datum) -> Expr {
    datum.literal().expect("a known value holds no name and no code")
}

pub(super) fn binary(left: Expr, op: BinaryOp, right: Expr) -> Expr {
    ExprKind::Infix(Infix::Core(op), left, right).into()
}

/// `counter > 0`.
pub(super) fn is_positive(counter: impl Into<Symbol>) -> Expr {
    binary(name(counter), BinaryOp::Greater, int(0))
}

/// `(item, …)` as the arguments of a call or a message.
pub(super) fn arguments(argument: Expr) -> Vec<Expr> {
    if let ExprKind::Tuple(items) = argument.kind() { items.clone() } else { vec![argument] }
}

pub(super) fn call(function: Expr, argument: Expr) -> Expr {
    ExprKind::Call(function, arguments(argument)).into()
}

/// A call of the built-in `word`.
pub(super) fn builtin(word: &str, arguments: impl IntoIterator<Item = Expr>) -> ExprKind {
    ExprKind::Call(name(word), arguments.into_iter().collect())
}

/// A role or a switch, as the argument of a built-in.
pub(super) fn capital(name: &str) -> Expr {
    ExprKind::Case(name.into(), Vec::new()).into()
}

/// `match list { [] => nil, head :: tail => cons }`.
pub(super) fn list_match(list: Expr, nil: Expr, [head, tail]: [Pattern; 2], cons: Expr) -> Expr {
    let arms = [(PatternKind::List(Vec::new()), nil), (PatternKind::Cons(head, tail), cons)];
    let arms = arms.map(|(pattern, body)| Arm { pattern: pattern.into(), guard: None, body });
    ExprKind::Match(list, arms.into()).into()
}

pub(super) fn pair(first: Expr, second: Expr) -> Expr {
    ExprKind::Tuple(vec![first, second]).into()
}

pub(super) fn conditional(condition: Expr, then: Block, otherwise: Block) -> Expr {
    ExprKind::If(condition, then, Some(ExprKind::Block(otherwise).into())).into()
}

/// `if condition { expr }`.
pub(super) fn only_if(condition: Expr, expr: Expr) -> Expr {
    ExprKind::If(condition, block(expr), None).into()
}

pub(super) fn variable(name: impl Into<Symbol>) -> Pattern {
    PatternKind::Name(name.into()).into()
}

pub(super) fn variables(names: [Symbol; 2]) -> Pattern {
    PatternKind::Tuple(names.map(variable).into()).into()
}

pub(super) fn typed(name: impl Into<Symbol>, ty: Type) -> Pattern {
    PatternKind::Typed(variable(name), ty).into()
}

pub(super) fn fun(param: Pattern, body: Block) -> Expr {
    ExprKind::Fun(param, body).into()
}

/// `let pattern = expr;`
pub(super) fn destructure(pattern: Pattern, expr: Expr) -> Statement {
    Statement { pattern: Some(pattern), expr }
}

/// `let name = expr;`
pub(super) fn bind(name: Symbol, expr: Expr) -> Statement {
    destructure(variable(name), expr)
}

/// `expr;`
pub(super) fn perform(expr: impl Into<Expr>) -> Statement {
    Statement { pattern: None, expr: expr.into() }
}

/// `{ result }`, or `{}` for `()`.
pub(super) fn block(result: impl Into<Expr>) -> Block {
    let is_unit = |expr: &Expr| matches!(expr.kind(), ExprKind::Tuple(items) if items.is_empty());
    Block::new(Vec::new(), Some(result.into()).filter(|result| !is_unit(result)))
}

/// `statements`, and then `rest`.
pub(super) fn after(statements: impl IntoIterator<Item = Statement>, rest: Block) -> Block {
    Block::new(statements.into_iter().chain(rest.statements).collect(), rest.result)
}

/// A block as an expression, without braces if it needs none.
pub(super) fn inline(block: Block) -> Expr {
    match block {
        Block { statements, result: Some(result), .. } if statements.is_empty() => result,
        block => ExprKind::Block(block).into(),
    }
}
