//! The grammar of patterns, and of `match` and `for`.

use super::{BRACES, Parsed, Parser, ROUND, SQUARE, after_brackets, is_capital};
use crate::deep;
use crate::surface::lexer::{self, Sort};
use crate::surface::{Arm, ExprKind, Located, OtherFields, Pattern, PatternKind};

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        let head = match self.at("(") {
            true => self.tuple(Self::typed_pattern, PatternKind::Tuple)?,
            false => self.located(Self::pattern_kind)?,
        };
        if self.at_path() || !self.eat("::") {
            return Ok(head);
        }
        let tail = deep(|| self.pattern())?;
        Ok(self.since(head.span, PatternKind::Cons(head, tail)))
    }

    /// Whether this is the `::` of Rust's `Type::Case`, and not of `Case :: Case :: rest`.
    pub(super) fn at_path(&self) -> bool {
        self.at("::")
            && is_capital(self.last)
            && is_capital(self.following)
            && !matches!(self.third(), "::" | "!")
            && (self.third() != "(" || self.is_last_item())
    }

    /// Whether no `::` comes after the following case and its payload.
    fn is_last_item(&self) -> bool {
        let mut lexer = self.lexer.clone();
        lexer::next(&mut lexer);
        after_brackets(lexer) != "::"
    }

    pub(super) fn typed_pattern(&mut self) -> Parsed<Pattern> {
        let pattern = self.pattern()?;
        if !self.eat(":") {
            return Ok(pattern);
        }
        let ty = self.ty()?;
        Ok(self.since(pattern.span, PatternKind::Typed(pattern, ty)))
    }

    fn pattern_kind(&mut self) -> Parsed<PatternKind> {
        Ok(if self.eat("_") {
            PatternKind::Wildcard
        } else if self.at_number() {
            PatternKind::Int(self.integer()?)
        } else if self.token.sort == Sort::String {
            PatternKind::String(self.string()?)
        } else if self.at("true") || self.at("false") {
            PatternKind::Bool(self.advance().text == "true")
        } else if self.at("[") {
            PatternKind::List(self.list(SQUARE, Self::typed_pattern)?)
        } else if self.at("{") {
            self.record_pattern()?
        } else if is_capital(self.token) {
            PatternKind::Case(self.capital("a case")?, self.payload(Self::typed_pattern)?)
        } else {
            PatternKind::Name(self.variable("a pattern")?)
        })
    }

    /// The items in brackets after a case, if it has any.
    pub(super) fn payload<T>(
        &mut self,
        item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        if self.at("(") && self.following.text == ")" {
            let (case, span) = (self.last.text, self.token.span.to(self.following.span));
            let error = self.error(span, "a case without a payload has no brackets");
            return Err(
                error.note(format!("write `{case}`; or `{case}(())`, if its payload is `Unit`"))
            );
        }
        if self.at("(") { self.list(ROUND, item) } else { Ok(Vec::new()) }
    }

    fn record_pattern(&mut self) -> Parsed<PatternKind> {
        let (mut fields, mut others) = (Vec::new(), OtherFields::None);
        self.several("field", |parser| {
            if !fields.is_empty() && parser.eat("..") {
                others = OtherFields::Ignored;
                let is_last = parser.at("}") || parser.following.text == "}";
                return if is_last { Ok(()) } else { parser.expected("`}`") };
            }
            let is_short = parser.following.text != ":";
            let name = if is_short {
                parser.located(|parser| parser.variable("a field"))?
            } else {
                parser.field()?
            };
            let pattern = match parser.eat(":") {
                true => parser.pattern()?,
                false => Located::new(PatternKind::Name(*name), name.span),
            };
            fields.push((name, pattern));
            Ok(())
        })?;
        Ok(PatternKind::Record(fields, others))
    }

    /// What follows `match`.
    pub(super) fn match_arms(&mut self) -> Parsed<ExprKind> {
        let subject = self.nested(Self::expr)?;
        let arms = self.arms("arm", |parser| {
            let pattern = parser.pattern()?;
            let guard = parser.eat("if").then(|| parser.expr()).transpose()?;
            parser.expect("=>")?;
            Ok(Arm { pattern, guard, body: parser.expr()? })
        })?;
        Ok(ExprKind::Match(subject, arms))
    }

    /// `{ arm,+ }`, where an arm that ends in a block needs no comma.
    pub(super) fn arms<T>(
        &mut self,
        what: &str,
        mut arm: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut arms = Vec::new();
        self.several(what, |parser| {
            loop {
                let (start, parsed) = (parser.token.span, arm(parser));
                let Some(parsed) = parser.tolerate(parsed)? else {
                    if !parser.is_at_stop() {
                        parser.skip_if_stuck(start);
                    }
                    return Ok(());
                };
                arms.push(parsed);
                if parser.last.text != BRACES[1] || parser.at(",") || parser.at("}") {
                    return Ok(());
                }
            }
        })?;
        Ok(arms)
    }

    /// Whether `for` begins a loop here. Otherwise it is a variable.
    pub(super) fn at_loop(&self) -> bool {
        self.at("for")
            && match self.following.text {
                "(" | "[" | "{" => after_brackets(self.lexer.clone()) == "in",
                _ => self.following.sort == Sort::Word,
            }
    }

    pub(super) fn for_loop(&mut self) -> Parsed<ExprKind> {
        self.advance();
        let pattern = self.pattern()?;
        self.expect("in")?;
        let list = self.nested(Self::expr)?;
        Ok(ExprKind::For(pattern, list, self.block()?))
    }
}
