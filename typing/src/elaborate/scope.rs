//! The variables and declarations in scope, each found in constant time however many there are.

use maty_syntax::surface::Located;
use maty_syntax::{Source, Span, Symbol};
use rustc_hash::FxHashMap;

pub(super) struct Scope<T> {
    visible: FxHashMap<Symbol, T>,
    /// Each binding, with the one that it hides.
    hidden: Vec<(Symbol, Option<T>)>,
}

impl<T> Default for Scope<T> {
    fn default() -> Self {
        Self { visible: FxHashMap::default(), hidden: Vec::new() }
    }
}

impl<T: Copy> Scope<T> {
    pub fn get(&self, name: Symbol) -> Option<T> {
        self.visible.get(&name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = Symbol> {
        self.visible.keys().copied()
    }

    pub fn bind(&mut self, name: Symbol, meaning: T) {
        self.hidden.push((name, self.visible.insert(name, meaning)));
    }

    pub fn mark(&self) -> usize {
        self.hidden.len()
    }

    /// Ends the bindings that were made since `mark`.
    pub fn leave(&mut self, mark: usize) {
        for (name, hidden) in self.hidden.drain(mark..).rev() {
            match hidden {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(&name),
            };
        }
    }
}

/// A program's own names, and behind them the prelude's. A file's name hides the prelude's only in
/// that file and in those that import it.
pub(super) struct Names<T> {
    own: FxHashMap<Symbol, (T, Span)>,
    prelude: FxHashMap<Symbol, T>,
}

impl<T> Default for Names<T> {
    fn default() -> Self {
        Self { own: FxHashMap::default(), prelude: FxHashMap::default() }
    }
}

impl<T: Copy> Names<T> {
    /// Declares `name`, and returns what that repeats.
    pub fn insert(&mut self, name: &Located<Symbol>, meaning: T) -> Option<T> {
        if name.span.is_in_prelude() {
            self.prelude.insert(**name, meaning)
        } else {
            self.own.insert(**name, (meaning, name.span)).map(|(old, _)| old)
        }
    }

    /// What `name` means where it is written at `span`. A name that the file, its imports and the
    /// prelude all lack may come from any other file.
    pub fn get(&self, name: Symbol, source: &Source, span: Span) -> Option<T> {
        self.seen(name, source, span).or_else(|| self.own(name))
    }

    /// What `name` means at `span`, by that file, its imports and the prelude alone.
    pub fn seen(&self, name: Symbol, source: &Source, span: Span) -> Option<T> {
        match self.own.get(&name) {
            Some(&(meaning, declared)) if source.sees(span, declared) => Some(meaning),
            _ => self.in_prelude(name),
        }
    }

    pub fn own(&self, name: Symbol) -> Option<T> {
        self.own.get(&name).map(|&(meaning, _)| meaning)
    }

    pub fn in_prelude(&self, name: Symbol) -> Option<T> {
        self.prelude.get(&name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = Symbol> {
        self.own.keys().chain(self.prelude.keys()).copied()
    }
}
