//! What the readers of mpstk and KMC share: they write a flow graph as they parse.
//!
//! Each reserves a node for the rest of a type and fills it in later, so a long sequence of
//! messages is a loop and does not count as nesting.

use maty_syntax::{Diagnostic, Role, Source, Span, Symbol};
use rustc_hash::FxHashMap;

use super::tokens::Word;
use crate::ill_formed;
use crate::limits::{Budget, check_roles};
use crate::projection::flow::{Event, Flow, Projected, Step};

/// The protocols of a file, with names where it gives them.
pub(super) type Protocols = Vec<(Option<Word>, Result<Projected, Diagnostic>)>;

pub(super) struct Builder {
    source: Source,
    pub(super) flow: Flow,
    pub(super) budget: Budget,
    binders: FxHashMap<Symbol, usize>,
    /// Each recursion variable in scope, with the binder that it hides.
    hidden: Vec<(Symbol, Option<usize>)>,
}

impl Builder {
    pub(super) fn new(source: &Source) -> Self {
        Self {
            source: source.clone(),
            flow: Flow::new(),
            budget: Budget::new(),
            binders: FxHashMap::default(),
            hidden: Vec::new(),
        }
    }

    pub(super) fn refuse(&self, span: Span, message: String) -> Diagnostic {
        ill_formed(message).at(&self.source, span)
    }

    pub(super) fn define(&mut self, node: usize, step: Step, span: Span) {
        self.flow.define(node, step, &self.source, span);
    }

    /// Makes `node` a message, and returns the node that comes after it.
    pub(super) fn message(
        &mut self,
        node: usize,
        event: Result<Event, Diagnostic>,
        span: Span,
    ) -> Result<usize, Diagnostic> {
        let (event, next) =
            (event.map_err(|own| own.at(&self.source, span))?, self.flow.reserve()?);
        self.define(node, Step::Message(event, next), span);
        Ok(next)
    }

    /// Runs `parse`, and then forgets the variables that it bound.
    pub(super) fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.hidden.len();
        let result = parse(self);
        for (name, binder) in self.hidden.drain(outer..).rev() {
            match binder {
                Some(node) => self.binders.insert(name, node),
                None => self.binders.remove(&name),
            };
        }
        result
    }

    pub(super) fn bind(&mut self, variable: Word, node: usize) {
        self.hidden.push((variable.name, self.binders.insert(variable.name, node)));
    }

    pub(super) fn is_bound(&self, variable: Word) -> bool {
        self.binders.contains_key(&variable.name)
    }

    /// Makes `node` an occurrence of `variable`.
    pub(super) fn variable(&mut self, node: usize, variable: Word) -> Result<(), Diagnostic> {
        let Word { name, span } = variable;
        match self.binders.get(&name) {
            None => Err(self.refuse(span, format!("no recursion binds {name}"))),
            Some(&binder) if binder == node => {
                Err(self.refuse(span, format!("the recursion on {name} has no message in it")))
            }
            Some(&binder) => {
                self.define(node, Step::Jump(binder), span);
                Ok(())
            }
        }
    }

    /// Adds a role to `roles`, and returns the node at which its type begins.
    pub(super) fn role(
        &mut self,
        roles: &mut Vec<(Role, usize)>,
        word: Word,
    ) -> Result<(Role, usize), Diagnostic> {
        let (role, start) = (Role::new(word.text()), self.flow.reserve()?);
        if roles.iter().any(|known| known.0 == role) {
            return Err(self.refuse(word.span, format!("{role} is given two types")));
        }
        roles.push((role, start));
        check_roles(roles.len()).map_err(|error| error.at(&self.source, word.span))?;
        Ok((role, start))
    }

    pub(super) fn local_types(&mut self, roles: &[(Role, usize)]) -> Result<Projected, Diagnostic> {
        Ok((self.flow.local_types(roles, &mut self.budget)?, None))
    }
}
