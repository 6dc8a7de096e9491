//! Expressions and blocks as text.

use std::fmt::{Arguments, Result};

use super::Printer;
use crate::core::UnaryOp;
use crate::surface::expression::PREFIX_LEVEL;
use crate::surface::{Arm, Block, Clause, Expr, ExprKind, Located, Pattern, Spawned, Statement};
use crate::{Symbol, deep};

/// How tightly the outermost construct of `expr` binds.
fn level(expr: &ExprKind) -> u8 {
    match expr {
        // At the start of a statement, it would end that.
        _ if expr.ends_statement() => 0,
        ExprKind::Assign(..) => 0,
        ExprKind::Infix(op, ..) => op.level(),
        ExprKind::Prefix(..) | ExprKind::Fair(_) | ExprKind::Int(_) => PREFIX_LEVEL,
        _ => PREFIX_LEVEL + 1,
    }
}

/// Whether a block that holds only `expr` is short enough for one line.
fn is_simple(expr: &ExprKind) -> bool {
    let is_atom = |expr: &ExprKind| {
        matches!(expr, ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Name(_) | ExprKind::Raise)
    };
    match expr {
        ExprKind::Infix(_, left, right) => is_atom(left) && is_atom(right),
        ExprKind::Tuple(items) | ExprKind::List(items) => items.iter().all(|item| is_atom(item)),
        _ => is_atom(expr),
    }
}

impl Printer<'_, '_> {
    pub(super) fn expr(&mut self, expr: &ExprKind) -> Result {
        use ExprKind as E;
        deep(|| match expr {
            E::Bool(value) => write!(self, "{value}"),
            E::Int(value) => write!(self, "{value}"),
            E::String(text) => write!(self, "{text:?}"),
            E::Name(name) => self.text(name.as_str()),
            E::Tuple(items) => self.arguments(items),
            E::List(items) => {
                self.text("[")?;
                self.commas(items, |printer, item| printer.expr(item))?;
                self.text("]")
            }
            E::Block(block) => self.block(block),
            E::Call(function, arguments) => {
                // `Dot(x)` would be a case with a payload.
                let is_bare_case = matches!(function.kind(), E::Case(_, items) if items.is_empty());
                self.operand(function, PREFIX_LEVEL + 1 + u8::from(is_bare_case))?;
                self.arguments(arguments)
            }
            E::Prefix(op, operand) => {
                self.text(op.symbol())?;
                self.text(if *op == UnaryOp::Not { " " } else { "" })?;
                // `-1` is a literal, so the negation of 1 is `-(1)`.
                let is_literal = *op == UnaryOp::Negate && matches!(**operand, E::Int(_));
                self.operand(operand, PREFIX_LEVEL + u8::from(is_literal))
            }
            E::Infix(op, left, right) => {
                self.operand(left, op.operand_levels().0)?;
                write!(self, " {} ", op.symbol())?;
                self.operand(right, op.operand_levels().1)
            }
            E::If(condition, then, otherwise) => {
                self.conditional(condition, then, otherwise.as_ref())
            }
            E::Fun(param, body) => self.lambda(format_args!("fun "), param, body),
            E::Rec(name, param, body) => self.lambda(format_args!("rec {name}"), param, body),
            E::Handler(role, state, clauses) => {
                write!(self, "handler {role} ")?;
                self.pattern(state)?;
                self.text(" ")?;
                self.lines(clauses, Self::clause)
            }
            E::Send(role, label, payload) => {
                write!(self, "{role} ! ")?;
                self.label(**label)?;
                self.arguments(payload)
            }
            E::Spawn(Spawned { kind, restarts }, body) => {
                self.text("spawn ")?;
                if let Some(kind) = kind {
                    write!(self, "{kind} ")?;
                }
                self.text(if *restarts { "restarts " } else { "" })?;
                self.block(body)
            }
            E::Assign(name, value) => {
                write!(self, "{name} := ")?;
                self.expr(value)
            }
            E::Fair(choice) => {
                self.text("fair ")?;
                self.operand(choice, PREFIX_LEVEL)
            }
            E::NewAp(protocol) => {
                self.text("newAP[")?;
                self.protocol(protocol)?;
                self.text("]")
            }
            E::Raise => self.text("raise"),
            E::Key(name, key) => {
                write!(self, "{name}[")?;
                self.expr(key)?;
                self.text("]")
            }
            E::Label(label) => self.label(*label),
            E::Record(base, fields) => self.record(base.as_ref(), fields),
            E::Field(record, name) => {
                self.operand(record, PREFIX_LEVEL + 1)?;
                write!(self, ".{name}")
            }
            E::Case(name, items) => self.case(**name, items, |printer, item| printer.expr(item)),
            E::Match(subject, arms) => {
                self.text("match ")?;
                self.expr(subject)?;
                self.text(" ")?;
                self.lines(arms, Self::arm)
            }
            E::For(pattern, list, body) => {
                write!(self, "for {pattern} in ")?;
                self.expr(list)?;
                self.text(" ")?;
                self.block(body)
            }
        })
    }

    fn operand(&mut self, expr: &ExprKind, at_least: u8) -> Result {
        self.bracket(level(expr) < at_least, |printer| printer.expr(expr))
    }

    fn arguments(&mut self, items: &[Expr]) -> Result {
        self.tuple(items, |printer, item| printer.expr(item))
    }

    /// `Case`, or `Case(item, …)`.
    pub(super) fn case<T>(
        &mut self,
        name: Symbol,
        items: &[T],
        item: impl Fn(&mut Self, &T) -> Result,
    ) -> Result {
        self.text(name.as_str())?;
        if items.is_empty() { Ok(()) } else { self.tuple(items, item) }
    }

    fn record(&mut self, base: Option<&Expr>, fields: &[(Located<Symbol>, Expr)]) -> Result {
        self.text("{ ")?;
        if let Some(base) = base {
            self.text("..")?;
            self.expr(base)?;
            self.text(", ")?;
        }
        self.commas(fields, |printer, (name, value)| {
            write!(printer, "{name}: ")?;
            printer.expr(value)
        })?;
        self.text(" }")
    }

    fn arm(&mut self, Arm { pattern, guard, body }: &Arm) -> Result {
        self.pattern(pattern)?;
        if let Some(guard) = guard {
            self.text(" if ")?;
            self.expr(guard)?;
        }
        self.text(" => ")?;
        self.expr(body)
    }

    fn conditional(&mut self, condition: &Expr, then: &Block, otherwise: Option<&Expr>) -> Result {
        self.text("if ")?;
        self.expr(condition)?;
        self.text(" ")?;
        self.block(then)?;
        let Some(otherwise) = otherwise else { return Ok(()) };
        self.text(" else ")?;
        match **otherwise {
            ExprKind::If(..) | ExprKind::Block(_) => self.expr(otherwise),
            _ => self.braced(&[], Some(otherwise)),
        }
    }

    fn lambda(&mut self, opening: Arguments<'_>, param: &Pattern, body: &Block) -> Result {
        self.write_fmt(opening)?;
        self.parameters(param)?;
        self.text(" ")?;
        self.block(body)
    }

    fn clause(&mut self, Clause { label, payload, body }: &Clause) -> Result {
        self.label(**label)?;
        self.parameters(payload)?;
        self.text(" => ")?;
        self.expr(body)
    }

    pub(super) fn block(&mut self, block: &Block) -> Result {
        self.braced(&block.statements, block.result.as_ref())
    }

    fn braced(&mut self, statements: &[Statement], result: Option<&Expr>) -> Result {
        match (statements, result) {
            ([], None) => self.text("{}"),
            ([], Some(result)) if is_simple(result) => write!(self, "{{ {result} }}"),
            _ => self.indented(|printer| {
                statements.iter().try_for_each(|statement| printer.statement(statement))?;
                result.map_or(Ok(()), |result| printer.line().and_then(|()| printer.expr(result)))
            }),
        }
    }

    fn statement(&mut self, Statement { pattern, expr }: &Statement) -> Result {
        self.line()?;
        if let Some(pattern) = pattern {
            self.text("let ")?;
            self.typed_pattern(pattern)?;
            self.text(" = ")?;
        }
        self.expr(expr)?;
        self.text(";")
    }
}
