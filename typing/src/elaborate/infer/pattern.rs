//! Patterns, and the `match` that has arms of any shape.

use std::rc::Rc;

use maty_syntax::limits::MAX_MATCH_WORK;
use maty_syntax::surface::{Arm, Expr, Located, OtherFields, Pattern, PatternKind};
use maty_syntax::types::Head;
use maty_syntax::{Diagnostic, DiagnosticKind, Span, Symbol, Type, deep};

use super::{Goal, Inference, Plan, site};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::decision::Tree;
use crate::elaborate::report::{distinct, listed, malformed};
use crate::elaborate::store::{Children, Ty, known};

/// Work up to this much is not counted, since the size of the file bounds its sum.
const SMALL_MATCH: usize = 256;

/// The variables that some patterns bind.
pub(super) type Bindings = Vec<(Located<Symbol>, Ty)>;

impl Inference<'_, '_> {
    /// Matches `pattern`, which must fit every value of type `ty`, as `rule` demands.
    pub(super) fn pattern(
        &mut self,
        pattern: &Pattern,
        ty: Ty,
        rule: Rule,
        bindings: &mut Bindings,
    ) -> Usable<()> {
        let errors = self.errors.len();
        self.any_pattern(pattern, ty, rule, bindings)?;
        if pattern.is_plain() || self.errors.len() > errors {
            return Ok(());
        }
        if let Some(missed) = self.decide(pattern.span, [(pattern, false)].into_iter())?.missed {
            let message = format!("this pattern does not fit `{}`", shown(&missed));
            let note = "outside a `match`, a pattern must fit every value: bind a variable, and `match` on it";
            self.reject(pattern.span, Rule::Case, |_| vec![message, note.into()]);
        }
        Ok(())
    }

    fn any_pattern(
        &mut self,
        pattern: &Pattern,
        ty: Ty,
        rule: Rule,
        bindings: &mut Bindings,
    ) -> Usable<()> {
        use PatternKind as P;
        let span = pattern.span;
        let has = |this: &mut Self, own, rule| {
            this.expect_type(span, own, Goal::new(ty, rule, "the pattern"))
        };
        // Each part, with its type.
        let parts: Vec<(&Pattern, Ty)> = match pattern.kind() {
            P::Wildcard => vec![],
            P::Name(name) => {
                bindings.push((Located::new(*name, span), ty));
                self.note_variable(span, *name, ty);
                vec![]
            }
            P::Typed(inner, written) => {
                let written = self.types.ty(written)?;
                has(self, written, rule);
                vec![(inner, written)]
            }
            P::Tuple(items) => {
                let (whole, types) = self.tuple_like(ty, items.len());
                has(self, whole, if items.is_empty() { rule } else { Rule::LetPair });
                items.iter().zip(types).collect()
            }
            P::Bool(_) | P::Int(_) | P::String(_) => {
                let (own, rule) = match pattern.kind() {
                    P::Bool(_) => (Type::bool(), Rule::If),
                    P::Int(_) => (Type::int(), Rule::Op),
                    _ => (Type::string(), Rule::Op),
                };
                has(self, known(own), rule);
                vec![]
            }
            P::List(_) | P::Cons(..) => {
                let list = self.shaped(ty, Head::List);
                has(self, list, Rule::Match);
                let [item] = self.parts(list);
                match pattern.kind() {
                    P::Cons(head, tail) => vec![(head, item), (tail, list)],
                    items => items.parts().into_iter().map(|part| (part, item)).collect(),
                }
            }
            P::Case(name, items) => {
                let case = self.case(name, ty)?;
                self.cases.insert(pattern.kind(), (case.variant.clone(), case.index));
                has(self, case.ty, Rule::Case);
                let (whole, types) = self.tuple_like(case.payload, items.len());
                if self.has_payload_as_declared(name, &case, items.len(), Rule::Case) {
                    self.equate((whole, case.payload), span, Rule::LetPair, |this| {
                        this.wrong_payload(**name, &case, items.len())
                    });
                }
                items.iter().zip(types).collect()
            }
            P::Record(fields, others) => {
                distinct(self.declarations.source, "field", fields.iter().map(|field| &field.0))?;
                let record = match others {
                    OtherFields::None => self.all_fields(span, fields, ty),
                    OtherFields::Ignored => ty,
                };
                fields.iter().map(|(name, own)| (own, self.field(record, name))).collect()
            }
        };
        deep(|| {
            parts.into_iter().try_for_each(|(part, ty)| self.any_pattern(part, ty, rule, bindings))
        })
    }

    /// The type of a record pattern without `..`, which must be `ty`.
    fn all_fields(&mut self, span: Span, fields: &[(Located<Symbol>, Pattern)], ty: Ty) -> Ty {
        let own = self.record_like(ty, fields);
        let Some(Head::Record(names)) = self.store().head(ty).cloned() else {
            self.expect_type(span, own, Goal::new(ty, Rule::LetRecord, "the pattern"));
            return own;
        };
        // A field that the record lacks is reported by itself.
        if own != ty && fields.iter().all(|field| names.contains(&field.0)) {
            let is_left_out = |name: &&Symbol| fields.iter().all(|field| *field.0 != **name);
            let message = format!(
                "the pattern leaves out {}",
                listed(&Vec::from_iter(names.iter().filter(is_left_out)))
            );
            let note =
                format!("end it with `..` to ignore other fields: `{{ {}, .. }}`", fields[0].0);
            self.reject(span, Rule::LetRecord, |_| vec![message, note]);
        }
        ty
    }

    pub(super) fn bind(&mut self, bindings: &Bindings) -> Usable<()> {
        if bindings.len() > 1 {
            let names = bindings.iter().map(|binding| &binding.0);
            distinct(self.declarations.source, "variable", names)?;
        }
        bindings
            .iter()
            .for_each(|(name, ty)| self.context.variables.bind(**name, (*ty, name.span)));
        Ok(())
    }

    /// T-Case, and whichever other rules the patterns come to.
    pub(super) fn match_arms(
        &mut self,
        expr: &Expr,
        subject: &Expr,
        arms: &[Arm],
        goal: Goal,
    ) -> Usable<()> {
        let ty = self.infer(subject)?;
        let (pre, state, goal) =
            (self.context.session, self.context.state, self.for_branches(goal));
        let (post, bool) = (goal.post.unwrap_or(pre), known(Type::bool()));
        let (mut functions, mut is_typed) = (Vec::new(), true);
        for (index, Arm { pattern, guard, body }) in arms.iter().enumerate() {
            let (mut bindings, errors) = (Bindings::new(), self.errors.len());
            self.any_pattern(pattern, ty, Rule::Case, &mut bindings)?;
            is_typed &= self.errors.len() == errors;
            let variables: Children = bindings.iter().map(|binding| binding.1).collect();
            let param = self.store().tuple(&variables);
            functions.push([(bool, pre), (goal.ty, post)].map(|(result, post)| {
                self.store().shape(Head::Function, [param, result, pre, post, state])
            }));
            self.within(state, pre, |this| {
                this.bind(&bindings)?;
                if let Some(guard) = guard {
                    this.check(guard, Goal::new(bool, Rule::If, "the guard").ending(pre))?;
                }
                this.check(
                    body,
                    if index == 0 {
                        goal
                    } else {
                        Goal { rule: Rule::Case, what: "this arm", ..goal }
                    },
                )
            })?;
        }
        self.context.session = post;
        let span = expr.span.to(subject.span);
        let tree = self.decide(span, arms.iter().map(|arm| (&arm.pattern, arm.guard.is_some())))?;
        if is_typed {
            self.judge(span, arms, &tree);
        }
        self.plans.insert(site(expr), Rc::new(Plan { tree, functions }));
        Ok(())
    }

    /// Refuses a `match` that misses a value, and warns of an arm that is never taken.
    fn judge(&mut self, span: Span, arms: &[Arm], tree: &Tree) {
        if let Some(missed) = tree.missed.as_ref().map(shown) {
            let mut lines = vec![
                format!("this `match` has no arm for `{missed}`"),
                format!("add `{missed} => …`, or `_ => …` for all that is left"),
            ];
            let has_guard = arms.iter().any(|arm| arm.guard.is_some());
            lines.extend(
                has_guard
                    .then(|| "an arm with a guard does not count, since that may be false".into()),
            );
            self.reject(span, Rule::Case, |_| lines);
        }
        for (arm, _) in arms.iter().zip(&tree.leaves).filter(|(_, leaves)| **leaves == 0) {
            let warning = Diagnostic::new(DiagnosticKind::Warning, "this arm is never taken");
            let note = "the arms above fit all that it fits. A name in a pattern is a new variable, never a constant";
            self.warnings.push(warning.at(self.declarations.source, arm.pattern.span).note(note));
        }
    }

    fn decide<'a>(
        &mut self,
        span: Span,
        arms: impl ExactSizeIterator<Item = (&'a Pattern, bool)>,
    ) -> Usable<Tree> {
        let mut budget = MAX_MATCH_WORK - self.match_work + SMALL_MATCH;
        let tree = Tree::new(arms, &self.cases, &mut budget).ok_or_else(|| {
            let message =
                format!("these patterns are over the limit of {MAX_MATCH_WORK} steps to check");
            malformed(self.declarations.source, span, message)
                .note("split the `match` into nested ones")
        })?;
        self.match_work = self.match_work.max(MAX_MATCH_WORK.saturating_sub(budget));
        Ok(tree)
    }
}

fn shown(pattern: &Pattern) -> String {
    let text = pattern.to_string();
    text.char_indices().nth(400).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end]))
}
