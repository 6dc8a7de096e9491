//! Values, control flow, calls and operators.

use maty_syntax::core::{BinaryOp, UnaryOp};
use maty_syntax::surface::{Block, Expr, ExprKind, Infix, Pattern, PatternKind, Statement};
use maty_syntax::types::Head;
use maty_syntax::{Extension, Span, Symbol, Type, deep};

use super::data::LOOP_BODY;
use super::demand::Demand;
use super::mismatch::NO_RESULT;
use super::pattern::Bindings;
use super::{Goal, Inference, site};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::decision::list_arms;
use crate::elaborate::declarations::Body;
use crate::elaborate::report::{counted, malformed};
use crate::elaborate::store::{Ty, known};

impl Inference<'_, '_> {
    /// `Γ | C | S ▷ expr : A ◁ T`, which moves the current session type from `S` to `T`.
    pub(super) fn check(&mut self, expr: &Expr, goal: Goal) -> Usable<()> {
        self.surveying(expr, goal, |this| this.check_by_form(expr, goal))
    }

    fn check_by_form(&mut self, expr: &Expr, goal: Goal) -> Usable<()> {
        deep(|| match expr.kind() {
            ExprKind::Block(block) => self.block(block, goal),
            ExprKind::If(condition, then, otherwise) => {
                self.conditional(expr.span, condition, then, otherwise.as_ref(), goal)
            }
            ExprKind::Match(subject, arms) => match list_arms(arms) {
                Some((nil, patterns, cons)) => self.list_match(subject, nil, patterns, cons, goal),
                None => self.match_arms(expr, subject, arms, goal),
            },
            _ => self.type_of(expr, goal).map(|ty| {
                self.note_term(expr, ty);
                self.conclude(expr.span, ty, goal);
            }),
        })
    }

    /// The type of an expression about which nothing is expected.
    pub(super) fn infer(&mut self, expr: &Expr) -> Usable<Ty> {
        let ty = self.store().variable(false);
        self.check(expr, Goal::new(ty, Rule::Let, "this")).map(|()| ty)
    }

    /// The type of an expression that does not branch. Here `goal` is only a guide.
    fn type_of(&mut self, expr: &Expr, goal: Goal) -> Usable<Ty> {
        Ok(match expr.kind() {
            ExprKind::Bool(_) => known(Type::bool()),
            ExprKind::Int(_) => known(Type::int()),
            ExprKind::String(_) => known(Type::string()),
            ExprKind::Name(name) => self.name(expr, *name)?,
            ExprKind::Tuple(items) => self.tuple(items, goal)?,
            ExprKind::List(items) => {
                let list = self.shaped(goal.ty, Head::List);
                let [element] = self.parts(list);
                self.annotate(expr, element);
                for (index, item) in items.iter().enumerate() {
                    let rule = if index == 0 { goal.rule } else { Rule::Cons };
                    self.check(item, Goal::new(element, rule, "this item"))?;
                }
                list
            }
            ExprKind::Fun(param, body) => self.function(expr, None, param, body, goal)?,
            ExprKind::Rec(name, param, body) => {
                self.function(expr, Some(*name), param, body, goal)?
            }
            ExprKind::Handler(from, state, clauses) => {
                let ty = self.shaped(goal.ty, Head::Handler);
                self.annotate(expr, ty);
                self.note_handler(expr, state, clauses, ty);
                self.handler(ty, expr.span.to(from.span), **from, state, clauses)?;
                ty
            }
            ExprKind::Call(function, arguments) => match self.called_builtin(expr, function)? {
                Some(builtin) => self.builtin(expr, builtin, goal)?,
                None => self.call(expr.span, function, arguments)?,
            },
            ExprKind::Prefix(op, operand) => {
                let ty = known(if *op == UnaryOp::Not { Type::bool() } else { Type::int() });
                self.check(operand, Goal::new(ty, Rule::Op, "the operand"))?;
                ty
            }
            ExprKind::Infix(op, left, right) => self.infix(expr, *op, left, right, goal)?,
            ExprKind::Record(base, fields) => self.record(expr, base.as_ref(), fields, goal)?,
            ExprKind::Field(record, name) => self.infer(record).map(|ty| self.field(ty, name))?,
            ExprKind::Case(name, items) => self.construct(expr, name, items, goal)?,
            ExprKind::For(pattern, list, body) => self.for_loop(expr, pattern, list, body)?,
            ExprKind::Spawn(spawned, body) => self.spawn(expr, spawned, body)?,
            ExprKind::Assign(target, value) => self.assign(expr, target, value)?,
            ExprKind::Fair(choice) => self.fair(expr, choice, goal)?,
            ExprKind::NewAp(protocol) => {
                let ty = self.types.protocol(protocol)?;
                self.annotate(expr, ty);
                ty
            }
            ExprKind::Send(peer, label, items) => self.send(expr.span, **peer, **label, items)?,
            ExprKind::Raise => {
                self.declarations.require(Extension::Failure, "`raise`", expr.span)?;
                self.exit(expr, goal)
            }
            ExprKind::Key(..) | ExprKind::Label(_) => {
                let message = format!("only a built-in can be given `{expr}`");
                let note = "here the program's own name hides the built-in: rename it, or write a plain value";
                return Err(malformed(self.declarations.source, expr.span, message).note(note));
            }
            ExprKind::Block(_) | ExprKind::If(..) | ExprKind::Match(..) => {
                unreachable!("`check_by_form` takes the forms that branch")
            }
        })
    }

    /// T-Let for each statement.
    pub(super) fn block(&mut self, block: &Block, goal: Goal) -> Usable<()> {
        let mark = self.context.variables.mark();
        for (index, Statement { pattern, expr }) in block.statements.iter().enumerate() {
            let (ty, mut bindings) = (self.store().variable(false), Bindings::new());
            let mut rule = Rule::Let;
            if let Some(pattern) = pattern {
                self.pattern(pattern, ty, rule, &mut bindings)?;
                if matches!(pattern.kind(), PatternKind::Tuple(items) if !items.is_empty()) {
                    rule = Rule::LetPair;
                }
            }
            let checked = self.check(expr, Goal::new(ty, rule, "the value"));
            checked.map_err(|error| self.blame_order(error, &block.statements[index..]))?;
            if block.unseparated.0.binary_search(&index).is_ok() {
                self.refuse_reread_statement(expr, ty).or_else(|error| self.tolerate(error))?;
            }
            self.bind(&bindings)?;
        }
        match &block.result {
            Some(result) => {
                self.check(result, goal)?;
                self.note_session(block.close.0.start);
            }
            None => {
                self.note_session(block.close.0.start);
                let goal = if block.statements.is_empty() || goal.what == LOOP_BODY {
                    goal
                } else {
                    Goal { what: NO_RESULT, ..goal }
                };
                self.conclude(block.close.0, known(Type::unit()), goal);
            }
        }
        self.context.variables.leave(mark);
        Ok(())
    }

    pub(super) fn condition(&mut self, condition: &Expr, rule: Rule) -> Usable<()> {
        self.check(condition, Goal::new(known(Type::bool()), rule, "the condition"))
    }

    /// `goal` with a postcondition, on which the branches of an expression can agree.
    pub(super) fn for_branches(&mut self, goal: Goal) -> Goal {
        goal.ending(goal.post.unwrap_or_else(|| self.store().variable(true)))
    }

    /// T-If.
    fn conditional(
        &mut self,
        span: Span,
        condition: &Expr,
        then: &Block,
        otherwise: Option<&Expr>,
        goal: Goal,
    ) -> Usable<()> {
        self.condition(condition, Rule::If)?;
        let (pre, unit) = (self.context.session, known(Type::unit()));
        let Some(otherwise) = otherwise else {
            self.block(then, Goal::new(unit, Rule::If, "an `if` without `else`").ending(pre))?;
            self.conclude(span, unit, goal);
            return Ok(());
        };
        let goal = self.for_branches(goal);
        self.block(then, goal)?;
        self.context.session = pre;
        self.check(otherwise, Goal { rule: Rule::If, what: "this branch", ..goal })
    }

    /// T-Match.
    fn list_match(
        &mut self,
        list: &Expr,
        nil: &Expr,
        [head, tail]: [&Pattern; 2],
        cons: &Expr,
        goal: Goal,
    ) -> Usable<()> {
        let ty = self.store().blank(Head::List);
        self.check(list, Goal::new(ty, Rule::Match, "what is matched"))?;
        let ([element], pre, goal) =
            (self.parts(ty), self.context.session, self.for_branches(goal));
        self.check(nil, goal)?;
        self.within(self.context.state, pre, |this| {
            let mut bindings = Bindings::new();
            this.pattern(head, element, Rule::Match, &mut bindings)?;
            this.pattern(tail, ty, Rule::Match, &mut bindings)?;
            this.bind(&bindings)?;
            this.check(cons, Goal { rule: Rule::Match, what: "this arm", ..goal })
        })
    }

    /// TV-Lam, or TV-Rec if the function has a name.
    fn function(
        &mut self,
        expr: &Expr,
        name: Option<Symbol>,
        param: &Pattern,
        body: &Block,
        goal: Goal,
    ) -> Usable<Ty> {
        let ty = self.shaped(goal.ty, Head::Function);
        self.annotate(expr, ty);
        let rule = if name.is_some() { Rule::Rec } else { Rule::Lam };
        self.function_body(ty, rule, name.map(|name| (name, expr.span)), &[param], body)
            .map(|()| ty)
    }

    /// T-App.
    fn call(&mut self, span: Span, function: &Expr, arguments: &[Expr]) -> Usable<Ty> {
        let found = self.infer(function)?;
        let ty = self.shaped(found, Head::Function);
        self.equate((found, ty), function.span, Rule::App, |this| {
            vec![format!("this is called, but its type is {}", this.show(found))]
        });
        let [param, result, pre, post, state] = self.parts(ty);
        let goal = Goal::new(param, Rule::App, "the argument");
        let definition = self
            .uses
            .get(&site(function))
            .map(|&number| self.declarations.definitions[number].body);
        let count = match definition {
            Some(Body::Function(own) | Body::Primitive(_, own)) => own.params.len(),
            _ => self.width(param),
        };
        let earlier = self.errors.len();
        self.arguments(span, arguments, count, goal, |this| {
            let name = if let ExprKind::Name(name) = **function {
                format!("`{name}`")
            } else {
                "this function".into()
            };
            let form = match definition {
                Some(Body::Function(own) | Body::Primitive(_, own)) => {
                    let params = own.params.iter().map(|(pattern, ty)| format!("{pattern}: {ty}"));
                    format!(
                        "it is declared as `{}({})`",
                        own.name,
                        Vec::from_iter(params).join(", ")
                    )
                }
                _ => format!("it takes {}", this.bracketed(param, count)),
            };
            vec![
                format!(
                    "{name} takes {}, but is given {}",
                    counted(count, "argument"),
                    arguments.len()
                ),
                form,
            ]
        })?;
        let decided = match definition {
            Some(Body::Function(own) | Body::Primitive(_, own)) if !own.generics.is_empty() => {
                self.decided_by_arguments(earlier, span, result)
            }
            _ => result,
        };
        if decided != result {
            self.miscalled.insert(function.span);
        }
        self.expect_session(span, pre, Rule::App, "the function needs");
        let own = self.context.state;
        self.equate((own, state), span, Rule::App, |this| {
            let (state, own) = (this.show(state), this.show(own));
            vec![format!("the function needs the state type {state}, but this actor's is {own}")]
        });
        self.context.session = post;
        Ok(decided)
    }

    /// T-Op and TV-Cons. That a comparison is of data is checked for each instance, in `emit`.
    fn infix(
        &mut self,
        expr: &Expr,
        op: Infix,
        left: &Expr,
        right: &Expr,
        goal: Goal,
    ) -> Usable<Ty> {
        use BinaryOp::{Add, Append, Divide, Multiply, Remainder, Subtract};
        let (int, bool) = (known(Type::int()), known(Type::bool()));
        let operand = |ty| Goal::new(ty, Rule::Op, "the operand");
        match op {
            Infix::Or | Infix::And => {
                self.check(left, operand(bool))?;
                self.check(right, operand(bool).ending(self.context.session))?;
                Ok(bool)
            }
            Infix::Cons => {
                let list = self.shaped(goal.ty, Head::List);
                let [element] = self.parts(list);
                self.check(left, Goal::new(element, goal.rule, "the head"))?;
                self.check(right, Goal::new(list, Rule::Cons, "the tail"))?;
                Ok(list)
            }
            Infix::Core(Add | Subtract | Multiply | Divide | Remainder) => {
                self.check(left, operand(int))?;
                self.check(right, operand(int))?;
                Ok(int)
            }
            Infix::Core(op) => {
                let ty = self.infer(left)?;
                let earlier = self.errors.len();
                self.check(right, operand(ty))?;
                if op == Append {
                    self.demand(ty, expr.span, Demand::Append);
                    return Ok(self.decided_by_arguments(earlier, expr.span, ty));
                }
                self.annotate(expr, ty);
                Ok(bool)
            }
        }
    }
}
