//! Comparing types, and saying how they differ.

use maty_syntax::surface::Statement;
use maty_syntax::types::{Direction, Head, Tree, TypeNames};
use maty_syntax::{Diagnostic, Source, Span, Symbol};

use super::data::LOOP_BODY;
use super::{Goal, Inference};
use crate::Rule;
use crate::elaborate::ground::Grounding;
use crate::elaborate::report::{MAX_ERRORS, listed, rejected};
use crate::elaborate::store::Ty;

pub(super) const NO_RESULT: &str = "a block that ends with `;`";

impl Inference<'_, '_> {
    /// Records a type error. `explain` gives the message and then the notes.
    pub(super) fn reject(
        &mut self,
        span: Span,
        rule: Rule,
        explain: impl FnOnce(&mut Self) -> Vec<String>,
    ) {
        if self.errors.len() < MAX_ERRORS {
            let mut lines = explain(self).into_iter();
            let message = lines.next().unwrap_or_default();
            let error = rejected(self.declarations.source, span, rule, message);
            self.errors.push(lines.fold(error, Diagnostic::note));
        }
    }

    /// Removes the type errors within `span` that came after the first `earlier`. Those elsewhere
    /// are of a definition that was checked on its first use.
    pub(super) fn take_errors(&mut self, earlier: usize, span: Span) -> Vec<Diagnostic> {
        if self.errors.len() == earlier {
            return Vec::new();
        }
        let (file, span) = self.declarations.source.locate(span);
        let is_within = |(own_file, own): &(Source, Span)| {
            own_file.path() == file.path() && span.start <= own.start && own.end <= span.end
        };
        let is_taken = |error: &mut Diagnostic| {
            error.rule.is_some() && error.place.as_ref().is_some_and(is_within)
        };
        self.errors.extract_if(earlier.., is_taken).collect()
    }

    /// The type of the use at `span` of something generic, whose arguments have decided that it is
    /// `ty`. If they have errors, nothing tells which argument is the wrong one, so only the first
    /// error is kept and the type is left open.
    pub(super) fn decided_by_arguments(&mut self, earlier: usize, span: Span, ty: Ty) -> Ty {
        let Some(first) = self.take_errors(earlier, span).into_iter().next() else { return ty };
        self.errors.push(first);
        self.store().variable(false)
    }

    /// Makes two types equal, or records why they cannot be.
    pub(super) fn equate(
        &mut self,
        (found, wanted): (Ty, Ty),
        span: Span,
        rule: Rule,
        explain: impl FnOnce(&mut Self) -> Vec<String>,
    ) {
        if self.store().unify(found, wanted) {
            self.solve_woken();
        } else {
            self.reject(span, rule, explain);
        }
    }

    pub(super) fn expect_type(&mut self, span: Span, found: Ty, goal: Goal) {
        self.equate((found, goal.ty), span, goal.rule, |this| {
            let message = this.wrong_type(goal.what, found, goal.ty);
            [message].into_iter().chain(this.remedy(found, goal)).collect()
        });
    }

    /// What is commonly meant where `found` is given for `goal`.
    fn remedy(&mut self, found: Ty, goal: Goal) -> Option<String> {
        let is_option =
            |head: &Head| matches!(head, Head::Variant(own) if own.name.as_str() == "Option");
        let (found, wanted) =
            (self.store().head(found).cloned()?, self.store().head(goal.ty).cloned()?);
        Some(match (&found, &wanted) {
            _ if goal.what == NO_RESULT => {
                "leave out the last `;` to give that expression's value".into()
            }
            (Head::Record(own), Head::Record(wanted)) if own != wanted => {
                let without = |these: &[Symbol], those: &[Symbol]| {
                    Vec::from_iter(
                        these.iter().copied().filter(|name| those.binary_search(name).is_err()),
                    )
                };
                let faults = [without(wanted, own), without(own, wanted)];
                let [lacks, extra] =
                    faults.map(|names| (!names.is_empty()).then(|| listed(&names)));
                match (lacks, extra) {
                    (Some(lacks), Some(extra)) => format!("it has {extra}, but lacks {lacks}"),
                    (Some(lacks), None) => format!(
                        "it lacks {lacks}; `{{ ..old, field: value }}` keeps the other fields"
                    ),
                    (_, extra) => format!("it should not have {}", extra?),
                }
            }
            (own, wanted) if is_option(own) && !is_option(wanted) && goal.what != "the pattern" => {
                "it may be `None`: write `match … { Some(x) => …, None => … }`".into()
            }
            (own, wanted) if is_option(wanted) && !is_option(own) => {
                "write `Some(…)` around it".into()
            }
            (Head::String | Head::List, Head::Int) if goal.rule == Rule::Op => {
                "arithmetic, `<` and `>` are for Int; `++` joins strings and lists".into()
            }
            (Head::Int, Head::Bool) => "a number is no condition: write `n != 0`".into(),
            (Head::Set, Head::List) => "`items(s)` is the sorted list of a set".into(),
            (Head::Map, Head::List) => "`entries(m)` is the sorted list of a map's pairs".into(),
            (Head::List, Head::Set) => "`set(xs)` makes a set of a list".into(),
            (Head::List, Head::Map) => "`dict(pairs)` makes a map of a list".into(),
            _ => return None,
        })
    }

    /// The `count` items of a tuple of type `ty`, in brackets.
    pub(super) fn bracketed(&mut self, ty: Ty, count: usize) -> String {
        let items = self.tuple_like(ty, count).1.into_iter();
        format!("({})", Vec::from_iter(items.map(|item| self.show(item))).join(", "))
    }

    /// Rewrites the `error` of an unknown name if one of `statements` binds it. The first of them
    /// is where it was used.
    pub(super) fn blame_order(
        &mut self,
        mut error: Diagnostic,
        statements: &[Statement],
    ) -> Diagnostic {
        let Some(name) = self.unknown_name else { return error };
        let mut patterns =
            statements.iter().enumerate().filter_map(|(at, own)| Some((at, own.pattern.as_ref()?)));
        let Some((at, pattern)) = patterns.find(|(_, pattern)| pattern.variables().contains(&name))
        else {
            return error;
        };
        let (file, span) = self.declarations.source.locate(pattern.span);
        error.message = format!("`{name}` is used before its `let`");
        error.notes = vec![match at {
            0 => format!(
                "it is in scope only after that; a function that calls itself is `rec {name}(x) {{ … }}`"
            ),
            _ => format!("move the `let` on line {} above this", file.position(span.start).0),
        }];
        self.unknown_name = None;
        error
    }

    pub(super) fn wrong_type(&mut self, what: &str, found: Ty, wanted: Ty) -> String {
        format!("{what} has type {}, but must have type {}", self.show(found), self.show(wanted))
    }

    /// The current session type must be `wanted`, because of what `needs` it.
    pub(super) fn expect_session(&mut self, span: Span, wanted: Ty, rule: Rule, needs: &str) {
        let found = self.context.session;
        self.equate((found, wanted), span, rule, |this| {
            let message = if this.store().is_rigid(wanted) {
                "a signature without an effect must leave the session type unchanged".into()
            } else {
                format!("{needs} the session type {}", this.show(wanted))
            };
            this.with_allowed(message, found)
        });
    }

    /// Ends the check of an expression of type `ty`, which has left the current session type.
    pub(super) fn conclude(&mut self, span: Span, ty: Ty, goal: Goal) {
        if let Some(post) = goal.post {
            let needs = match goal.rule {
                _ if goal.what == LOOP_BODY => {
                    "as it may run any number of times, a loop must keep"
                }
                Rule::If | Rule::Match | Rule::Case | Rule::Op => {
                    "as on the other path, this must finish with"
                }
                _ => "this must finish with",
            };
            self.expect_session(span, post, goal.rule, needs);
            self.context.session = post;
        }
        self.expect_type(span, ty, goal);
    }

    /// `message`, followed by what `session` allows.
    pub(super) fn with_allowed(&mut self, message: String, session: Ty) -> Vec<String> {
        if self.store().is_rigid(session) {
            let any = "the signature has no effect, so the session type here could be any";
            return vec![message, any.into(), "to communicate, write an effect `[S => T]`".into()];
        }
        let (tree, names) = self.for_message(session);
        let here = format!("the session type here is {}", names.unfold(tree));
        let allowed = match tree.head() {
            Head::Choice(Direction::Send, peer, labels) => {
                format!("it allows only sending {} to {peer}", listed(labels))
            }
            Head::Choice(Direction::Receive, peer, labels) => {
                format!("it allows only suspending to receive {} from {peer}", listed(labels))
            }
            _ => "it allows no communication".into(),
        };
        vec![message, here, allowed]
    }

    pub(super) fn show(&mut self, ty: Ty) -> String {
        let (tree, names) = self.for_message(ty);
        names.show(tree)
    }

    fn for_message(&mut self, ty: Ty) -> (Tree, &TypeNames) {
        let names = self.names.get_or_insert_with(|| self.types.names());
        (Grounding::blanks(names).tree(&mut self.types.store, ty), names)
    }
}
