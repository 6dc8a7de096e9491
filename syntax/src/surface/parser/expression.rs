//! The grammar of expressions and blocks.

use super::{Parsed, Parser, ROUND, SQUARE, is_capital};
use crate::core::{Hint, UnaryOp};
use crate::surface::lexer::Sort;
use crate::surface::{Block, Clause, Expr, ExprKind, Infix, Located, Spawned, Statement};
use crate::{Symbol, deep};

/// Words that are never variables.
const RESERVED: &[&str] = &[
    "_", "def", "else", "false", "fun", "if", "let", "match", "newAP", "not", "raise", "rec",
    "spawn", "true",
];

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        let left = self.infix(0)?;
        if !matches!(*left, ExprKind::Name(_)) || !self.eat(":=") {
            return Ok(left);
        }
        let value = self.nested(Self::expr)?;
        Ok(self.since(left.span, ExprKind::Assign(left, value)))
    }

    /// An expression whose operators bind at least as tightly as `level`.
    fn infix(&mut self, level: u8) -> Parsed<Expr> {
        let mut left = self.expr_or_hole(Self::prefix)?;
        while let Some(op) = Infix::from_symbol(self.token.text).filter(|op| op.level() >= level)
            && !self.ends_statement(&left)
        {
            self.advance();
            let right = deep(|| self.infix(op.operand_levels().1))?;
            left = self.since(left.span, ExprKind::Infix(op, left, right));
        }
        Ok(left)
    }

    fn prefix(&mut self) -> Parsed<Expr> {
        let op = UnaryOp::ALL.iter().find(|op| self.at(op.symbol()));
        if let Some(&op) = op.filter(|_| !self.at_number()) {
            let start = self.advance().span;
            let operand = self.nested(Self::prefix)?;
            return Ok(self.since(start, ExprKind::Prefix(op, operand)));
        }
        // No variable is followed by a word, so `fair` need not be reserved.
        if self.at("fair") && self.following.sort == Sort::Word {
            let start = self.advance().span;
            let choice = self.nested(Self::prefix)?;
            return Ok(self.since(start, ExprKind::Fair(choice)));
        }
        let mut expr = if self.at("(") {
            self.tuple(Self::expr, ExprKind::Tuple)?
        } else {
            self.located(Self::primary)?
        };
        loop {
            expr = if self.at("(") && !self.ends_statement(&expr) {
                let arguments = self.arguments(&expr)?;
                self.since(expr.span, ExprKind::Call(expr, arguments))
            } else if self.eat(".") {
                let name = self.field()?;
                self.since(expr.span, ExprKind::Field(expr, name))
            } else {
                return Ok(expr);
            };
        }
    }

    /// Whether `expr` is a whole statement, though a `(` or a `-` follows. Any other operator begins
    /// no statement, and so reads on; as does the `-` of `if a { 1 } else { 2 } - 1`.
    fn ends_statement(&self, expr: &Expr) -> bool {
        let subtracts = matches!(**expr, ExprKind::If(..) | ExprKind::Block(_))
            && self.following.span.start > self.token.span.end;
        (self.at("(") || (self.at("-") && !subtracts))
            && expr.ends_statement()
            && expr.span.start == self.statement.span.start
            && !matches!(self.statement.text, "(" | "")
    }

    pub(super) fn at_number(&self) -> bool {
        (if self.at("-") { self.following } else { self.token }).sort == Sort::Number
    }

    fn primary(&mut self) -> Parsed<ExprKind> {
        Ok(if self.at_number() {
            ExprKind::Int(self.integer()?)
        } else if self.token.sort == Sort::String {
            ExprKind::String(self.string()?)
        } else if self.at("true") || self.at("false") {
            ExprKind::Bool(self.advance().text == "true")
        } else if self.at("[") {
            ExprKind::List(self.list(SQUARE, Self::expr)?)
        } else if self.at_record() {
            self.record()?
        } else if self.at_loop() {
            self.for_loop()?
        } else if self.at("{") {
            ExprKind::Block(self.block()?)
        } else if self.eat("if") {
            self.conditional()?
        } else if self.eat("match") {
            self.match_arms()?
        } else if self.eat("fun") {
            ExprKind::Fun(self.pattern()?, self.block()?)
        } else if self.eat("rec") {
            ExprKind::Rec(self.variable("the function's name")?, self.pattern()?, self.block()?)
        } else if is_capital(self.following) && self.eat("handler") {
            let (role, state) = (self.capital("a role")?, self.pattern()?);
            ExprKind::Handler(role, state, self.arms("clause", Self::clause)?)
        } else if self.eat("spawn") {
            let kind =
                is_capital(self.token).then(|| self.capital("a kind of actor")).transpose()?;
            ExprKind::Spawn(Spawned { kind, restarts: self.eat("restarts") }, self.block()?)
        } else if self.eat("newAP") {
            ExprKind::NewAp(self.between(SQUARE, Self::protocol)?)
        } else if self.eat("raise") {
            ExprKind::Raise
        } else if self.following.text == "!" {
            let role = self.capital("a role")?;
            self.advance();
            ExprKind::Send(role, self.label()?, self.list(ROUND, Self::expr)?)
        } else if is_capital(self.token) {
            let name = self.capital("a case")?;
            if self.at_path() {
                return self.expected("a list");
            }
            ExprKind::Case(name, self.payload(Self::expr)?)
        } else {
            ExprKind::Name(self.variable("an expression")?)
        })
    }

    pub(super) fn integer(&mut self) -> Parsed<i64> {
        let start = self.token.span;
        let sign = if self.eat("-") { "-" } else { "" };
        let digits = self.token.text.replace('_', "");
        if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
            return self.expected("a decimal integer");
        }
        let span = start.to(self.advance().span);
        let parsed = format!("{sign}{digits}").parse();
        parsed.or_else(|_| self.refuse(span, "this integer does not fit in 64 bits"))
    }

    /// What follows `if`.
    fn conditional(&mut self) -> Parsed<ExprKind> {
        let (condition, then) = (self.nested(Self::expr)?, self.block()?);
        let otherwise = |parser: &mut Self| {
            if parser.eat("if") {
                parser.conditional()
            } else {
                parser.block().map(ExprKind::Block)
            }
        };
        let otherwise = self.eat("else").then(|| self.located(otherwise)).transpose()?;
        Ok(ExprKind::If(condition, then, otherwise))
    }

    /// Whether `{` begins a record here. No block can begin with `..`, `name:` or `name,`.
    pub(super) fn at_record(&self) -> bool {
        let is_field = || self.following.sort == Sort::Word && matches!(self.third(), ":" | ",");
        self.at("{") && (self.following.text == ".." || is_field())
    }

    fn record(&mut self) -> Parsed<ExprKind> {
        let (start, mut base, mut fields) = (self.token.span, None, Vec::new());
        self.several("field", |parser| {
            if parser.last.text == "{" && parser.eat("..") {
                base = Some(parser.expr()?);
                return Ok(());
            }
            let name = parser.field()?;
            let value = match parser.eat(":") {
                true => parser.expr()?,
                false => Located::new(ExprKind::Name(*name), name.span),
            };
            fields.push((name, value));
            Ok(())
        })?;
        if fields.is_empty() {
            return self.refuse(start.to(self.last.span), "expected at least one field to change");
        }
        Ok(ExprKind::Record(base, fields))
    }

    fn clause(&mut self) -> Parsed<Clause> {
        let (label, payload) = (self.label()?, self.pattern()?);
        self.expect("=>")?;
        Ok(Clause { label, payload, body: self.expr()? })
    }

    /// A block. One that holds only a record needs no braces of its own.
    pub(super) fn block(&mut self) -> Parsed<Block> {
        if self.at_record() {
            let result = Some(self.located(Self::record)?);
            return Ok(Block { result, close: Hint(self.last.span), ..Block::default() });
        }
        self.expect("{")?;
        let outer = self.statement;
        let block = self.nested(Self::statements)?;
        self.statement = outer;
        Ok(block)
    }

    /// What follows the `{` of a block.
    fn statements(&mut self) -> Parsed<Block> {
        let (mut statements, mut result, mut unseparated) = (Vec::new(), None, Vec::new());
        while !self.eat("}") {
            self.statement = self.token;
            let start = self.token.span;
            let pattern = self.eat("let").then(|| self.typed_pattern()).transpose();
            let pattern = self.tolerate(pattern)?.flatten();
            if pattern.is_some() {
                self.expect("=")?;
            }
            let expr = self.expr()?;
            if self.ends_statement(&expr) {
                unseparated.push(statements.len());
            }
            if pattern.is_none() && (self.at("}") || self.is_cut_short()) {
                result = Some(expr);
                self.eat("}");
                break;
            }
            let is_ended = self.eat(";") || (pattern.is_none() && self.last.text == "}");
            if !is_ended {
                self.miss(if pattern.is_some() { "`;`" } else { "`;` or `}`" })?;
            }
            statements.push(Statement { pattern, expr });
            self.skip_if_stuck(start);
            if self.is_cut_short() {
                break;
            }
        }
        Ok(Block {
            statements,
            result,
            close: Hint(self.last.span),
            unseparated: Hint(unseparated),
        })
    }

    pub(super) fn at_reserved(&self) -> bool {
        RESERVED.contains(&self.token.text)
    }

    pub(super) fn variable(&mut self, what: &str) -> Parsed<Symbol> {
        if is_capital(self.token) {
            let note = "variables and definitions do not begin with a capital letter";
            self.expected(what).map_err(|error| error.note(note))
        } else if self.token.sort == Sort::Word && !self.at_reserved() {
            Ok(self.advance().text.into())
        } else {
            self.expected(what)
        }
    }
}
