//! What inference finds at each place, for editors.
//!
//! While it surveys, even malformed input does not stop inference: an expression with an unknown
//! name is reported, and then has whatever type is wanted of it.

use maty_syntax::surface::{Clause, Expr, ExprKind, Pattern};
use maty_syntax::{Diagnostic, Span, Symbol};

use super::notes::{HandlerSite, Notes, Survey, Term};
use super::{Goal, Inference, site};
use crate::elaborate::Usable;
use crate::elaborate::ground::Grounding;
use crate::elaborate::report::MAX_ERRORS;
use crate::elaborate::store::Ty;

impl Inference<'_, '_> {
    /// Has `check` check `expr`, and notes what it finds.
    pub(super) fn surveying(
        &mut self,
        expr: &Expr,
        goal: Goal,
        check: impl FnOnce(&mut Self) -> Usable<()>,
    ) -> Usable<()> {
        let Some(tolerated) = self.notes.as_ref().map(|notes| notes.tolerated) else {
            return check(self);
        };
        let (state, session, mark) =
            (self.context.state, self.context.session, self.context.variables.mark());
        self.note_session(expr.span.start);
        if let Err(error) = check(self) {
            self.tolerate(error)?;
            self.note_term(expr, goal.ty);
            (self.context.state, self.context.session) = (state, goal.post.unwrap_or(session));
            self.context.variables.leave(mark);
        }
        // The best guess of a function that is not there is that it does not communicate.
        let is_guess = self.notes.as_ref().is_some_and(|notes| notes.tolerated > tolerated);
        if is_guess && self.types.store.unknown(self.context.session).is_some() {
            self.context.session = session;
        }
        Ok(())
    }

    /// Stops at malformed input, unless this is a survey.
    pub(super) fn tolerate(&mut self, error: Diagnostic) -> Usable<()> {
        let Some(notes) = &mut self.notes else { return Err(error) };
        notes.tolerated += 1;
        self.unknown_name = None;
        self.errors.extend((self.errors.len() < MAX_ERRORS).then_some(error));
        Ok(())
    }

    pub(super) fn note_session(&mut self, offset: usize) {
        if let Some(notes) = &mut self.notes {
            notes.sessions.push((offset, self.context.session));
        }
    }

    /// Notes the type of `expr`, which has just been checked.
    pub(super) fn note_term(&mut self, expr: &Expr, ty: Ty) {
        let Some(notes) = &mut self.notes else { return };
        let variable = match expr.kind() {
            ExprKind::Name(name) => self.context.variables.get(*name).map(|(_, binder)| binder),
            _ => None,
        };
        let definition = self
            .uses
            .get(&site(expr))
            .map(|&number| self.declarations.definitions[number].name.span);
        notes.terms.push((expr.span, ty, variable.or(definition)));
        notes.sessions.push((expr.span.end, self.context.session));
        if let (&ExprKind::Name(name), Some(binder)) = (expr.kind(), variable.or(definition)) {
            self.note_link(expr.span, name, binder);
        }
    }

    pub(super) fn note_link(&mut self, span: Span, name: Symbol, binder: Span) {
        if self.notes.is_some() {
            self.types.link(span, name, binder);
        }
    }

    pub(super) fn note_guess(&mut self, ty: Ty) {
        if let Some(notes) = &mut self.notes {
            notes.guesses.insert(ty);
        }
    }

    pub(super) fn note_variable(&mut self, span: Span, name: Symbol, ty: Ty) {
        self.note_link(span, name, span);
        if let Some(notes) = &mut self.notes {
            notes.terms.push((span, ty, Some(span)));
        }
    }

    /// Notes the handler `expr` of type `ty`.
    pub(super) fn note_handler(
        &mut self,
        expr: &Expr,
        state: &Pattern,
        clauses: &[Clause],
        ty: Ty,
    ) {
        let Some(notes) = &mut self.notes else { return };
        let clauses =
            clauses.iter().map(|clause| (*clause.label, clause.label.span.to(clause.body.span)));
        let span = (state.span.end..expr.span.end).into();
        let handler = HandlerSite { span, session: None, clauses: clauses.collect() };
        notes.handlers.push((handler, self.types.store.child(ty, 0)));
    }

    pub(super) fn into_survey(mut self) -> Survey {
        let Notes { terms, mut sessions, handlers, guesses, .. } =
            self.notes.take().unwrap_or_default();
        let mut links = std::mem::take(&mut self.types.links);
        // A generic type is read again for each use.
        links.sort();
        links.dedup();
        let mut names = self.types.names();
        let (mut grounding, store) = (Grounding::blanks(&mut names), &mut self.types.store);
        let terms = terms.into_iter().map(|(span, ty, binder)| Term {
            span,
            ty: grounding.ty(store, ty),
            binder,
        });
        let terms = terms.collect();
        let mut known = |ty| {
            let is_known = store.head(ty).is_some() && !guesses.contains(&store.find(ty));
            is_known.then(|| grounding.session(store, ty))
        };
        sessions.sort_by_key(|entry| entry.0);
        let sessions = sessions.into_iter().map(|(offset, ty)| (offset, known(ty))).collect();
        let handlers =
            handlers.into_iter().map(|(handler, ty)| HandlerSite { session: known(ty), ..handler });
        Survey { terms, sessions, handlers: handlers.collect(), links, names, errors: self.errors }
    }
}
