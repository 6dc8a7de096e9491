//! The grammar of expressions, blocks and patterns.

use super::{BRACES, Parsed, Parser, ROUND, SQUARE, is_capital};
use crate::core::{Hint, UnaryOp};
use crate::surface::lexer::Sort;
use crate::surface::{Block, Clause, Expr, ExprKind, Infix, Pattern, PatternKind, Statement};
use crate::{Symbol, deep};

/// Words that are never variables.
const RESERVED: &[&str] = &[
    "_", "def", "else", "false", "fun", "if", "let", "match", "newAP", "not", "raise", "rec",
    "spawn", "true",
];

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.infix(0)
    }

    /// An expression whose operators bind at least as tightly as `level`.
    fn infix(&mut self, level: u8) -> Parsed<Expr> {
        let mut left = self.prefix()?;
        while let Some(op) = Infix::from_symbol(self.token.text).filter(|op| op.level() >= level) {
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
        let mut expr = if self.at("(") {
            self.tuple(Self::expr, ExprKind::Tuple)?
        } else {
            self.scoped(|parser| parser.located(Self::primary))?
        };
        while self.at("(") {
            let arguments = self.list(ROUND, Self::expr)?;
            expr = self.since(expr.span, ExprKind::Call(expr, arguments));
        }
        Ok(expr)
    }

    fn at_number(&self) -> bool {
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
        } else if self.at("{") {
            ExprKind::Block(self.block()?)
        } else if self.eat("if") {
            self.conditional()?
        } else if self.eat("match") {
            self.list_match()?
        } else if self.eat("fun") {
            ExprKind::Fun(self.pattern()?, self.block()?)
        } else if self.eat("rec") {
            ExprKind::Rec(self.binder("the function's name")?, self.pattern()?, self.block()?)
        } else if is_capital(self.following) && self.eat("handler") {
            let (role, state) = (self.capital("a role")?, self.pattern()?);
            ExprKind::Handler(role, state, self.several("clause", Self::clause)?)
        } else if self.eat("spawn") {
            match is_capital(self.token) {
                true => ExprKind::SpawnAs(self.capital("a kind of actor")?, self.block()?),
                false => ExprKind::Spawn(self.block()?),
            }
        } else if self.eat("newAP") {
            ExprKind::NewAp(self.between(SQUARE, Self::protocol)?)
        } else if self.eat("raise") {
            ExprKind::Raise
        } else if self.following.text == "(" && self.own.is_builtin(self.token.text) {
            let word = self.advance().text;
            self.between(ROUND, |parser| parser.builtin(word))?
        } else if self.following.text == "!" {
            let role = self.capital("a role")?;
            self.advance();
            ExprKind::Send(role, self.label()?, self.list(ROUND, Self::expr)?)
        } else {
            ExprKind::Name(self.variable("an expression")?)
        })
    }

    fn integer(&mut self) -> Parsed<i64> {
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

    /// What follows `match`. The two arms may come in either order.
    fn list_match(&mut self) -> Parsed<ExprKind> {
        let list = self.nested(Self::expr)?;
        self.between(BRACES, |parser| {
            let (nil, (patterns, cons)) = if parser.at("[") {
                (parser.nil_arm()?, parser.next(Self::cons_arm)?)
            } else {
                let cons = parser.cons_arm()?;
                (parser.next(Self::nil_arm)?, cons)
            };
            Ok(ExprKind::Match(list, nil, patterns, cons))
        })
    }

    fn nil_arm(&mut self) -> Parsed<Expr> {
        if !self.eat("[") {
            return self.expected("the arm `[] => …`");
        }
        self.expect("]")?;
        self.expect("=>")?;
        self.expr()
    }

    fn cons_arm(&mut self) -> Parsed<([Pattern; 2], Expr)> {
        self.scoped(|parser| {
            let head = parser.pattern()?;
            parser.expect("::")?;
            let tail = parser.pattern()?;
            parser.expect("=>")?;
            Ok(([head, tail], parser.expr()?))
        })
    }

    fn clause(&mut self) -> Parsed<Clause> {
        self.scoped(|parser| {
            let (label, payload) = (parser.label()?, parser.pattern()?);
            parser.expect("=>")?;
            Ok(Clause { label, payload, body: parser.expr()? })
        })
    }

    /// `, item`.
    pub(super) fn next<T>(&mut self, item: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect(",")?;
        item(self)
    }

    pub(super) fn block(&mut self) -> Parsed<Block> {
        self.expect("{")?;
        self.nested(|parser| parser.scoped(Self::statements))
    }

    /// What follows the `{` of a block.
    fn statements(&mut self) -> Parsed<Block> {
        let (mut statements, mut result) = (Vec::new(), None);
        while !self.eat("}") {
            let outer = self.own.bound.len();
            let pattern = self.eat("let").then(|| self.typed_pattern()).transpose()?;
            if pattern.is_some() {
                self.expect("=")?;
            }
            // The variables of a `let` are in scope only after it.
            let bound = self.own.bound.split_off(outer);
            let expr = self.expr()?;
            self.own.bound.extend(bound);
            if self.eat(";") {
                statements.push(Statement { pattern, expr });
            } else if pattern.is_none() && self.at("}") {
                result = Some(expr);
            } else {
                return self.expected(if pattern.is_some() { "`;`" } else { "`;` or `}`" });
            }
        }
        Ok(Block { statements, result, close: Hint(self.previous) })
    }

    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        if self.at("(") {
            return self.tuple(Self::typed_pattern, PatternKind::Tuple);
        }
        self.located(|parser| {
            if parser.eat("_") {
                Ok(PatternKind::Wildcard)
            } else {
                parser.binder("a pattern").map(PatternKind::Name)
            }
        })
    }

    fn typed_pattern(&mut self) -> Parsed<Pattern> {
        let pattern = self.pattern()?;
        if !self.eat(":") {
            return Ok(pattern);
        }
        let ty = self.ty()?;
        Ok(self.since(pattern.span, PatternKind::Typed(pattern, ty)))
    }

    pub(super) fn variable(&mut self, what: &str) -> Parsed<Symbol> {
        if is_capital(self.token) {
            let note = "variables and definitions do not begin with a capital letter";
            self.expected(what).map_err(|error| error.note(note))
        } else if self.token.sort == Sort::Word && !RESERVED.contains(&self.token.text) {
            Ok(self.advance().text.into())
        } else {
            self.expected(what)
        }
    }
}
