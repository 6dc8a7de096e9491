//! The words that make `word(…)` a construct and not a call, and when a program's own name hides one.
//!
//! A new built-in needs a row in [`BUILTINS`] and an arm in [`Parser::builtin`]. No program can then
//! break, since one that calls that word must define or bind it, and so hides the built-in.

use std::path::PathBuf;

use logos::Logos;
use rustc_hash::FxHashSet;

use super::{Parsed, Parser, SQUARE};
use crate::limits::MAX_IMPORTS;
use crate::surface::lexer::{self, Sort};
use crate::surface::link::{identity, is_module};
use crate::surface::{ExprKind, Located, Observer};
use crate::{Extension, Extensions, Source, Symbol};

/// What hides a built-in. A definition always does.
#[derive(Clone, Copy)]
enum HiddenBy {
    /// A variable too.
    AnyName,
    /// No variable: `let flip = flip(); flip()` has always flipped twice.
    Definitions,
    /// A variable too, unless this extension is on.
    AnyNameWithout(Extension),
}

const BUILTINS: &[(&str, HiddenBy)] = &[
    ("assert", HiddenBy::Definitions),
    ("become", HiddenBy::AnyNameWithout(Extension::Switching)),
    ("flip", HiddenBy::Definitions),
    ("ibecome", HiddenBy::AnyNameWithout(Extension::Switching)),
    ("leave", HiddenBy::AnyNameWithout(Extension::Failure)),
    ("monitor", HiddenBy::AnyNameWithout(Extension::Failure)),
    ("queued", HiddenBy::AnyName),
    ("register", HiddenBy::Definitions),
    ("sessions", HiddenBy::AnyName),
    ("states", HiddenBy::AnyName),
    ("suspend", HiddenBy::Definitions),
    ("suspend_send", HiddenBy::AnyNameWithout(Extension::Switching)),
    ("suspend_timeout", HiddenBy::AnyNameWithout(Extension::Failure)),
];

fn row(word: &str) -> Option<(&'static str, HiddenBy)> {
    BUILTINS.iter().copied().find(|row| row.0 == word)
}

/// The names of built-ins that the program has taken for itself.
#[derive(Default)]
pub(super) struct OwnNames {
    defined: Vec<&'static str>,
    /// The variables in scope, innermost last.
    pub bound: Vec<&'static str>,
    extensions: Extensions,
}

impl OwnNames {
    /// Reads the `def`s and `use`s ahead of the parser, since they may follow a call or be imported.
    pub(super) fn of_program(source: &Source) -> Self {
        let (mut own, mut seen) = (Self::default(), FxHashSet::default());
        let mut pending = own.read(source);
        while let Some(path) = pending.pop().filter(|_| seen.len() <= MAX_IMPORTS) {
            // What is wrong with an import is reported when it is linked.
            if seen.insert(identity(&path))
                && let Ok(file) = Source::read(path)
            {
                pending.extend(own.read(&file));
            }
        }
        own
    }

    /// Adds the names of one file, and returns the programs that it imports.
    fn read(&mut self, source: &Source) -> Vec<PathBuf> {
        let (mut lexer, mut imports) = (Sort::lexer(source.text()), Vec::new());
        let (mut open, mut keyword) = (0_usize, "");
        loop {
            let token = lexer::next(&mut lexer);
            match (token.text, keyword, Extension::from_name(token.text)) {
                _ if token.sort == Sort::End => return imports,
                ("{", ..) => open += 1,
                ("}", ..) => open = open.saturating_sub(1),
                (",", "use", _) => continue,
                (_, "use", Some(extension)) => {
                    self.extensions = self.extensions.with(extension);
                    continue;
                }
                (word, "def", _) => self.defined.extend(row(word).map(|row| row.0)),
                (text, "import", _) if token.sort == Sort::String => {
                    let path = lexer::unquote(text).ok().filter(|path| is_module(path));
                    imports.extend(path.map(|path| source.beside(&path)));
                }
                _ => {}
            }
            keyword = if open == 0 { token.text } else { "" };
        }
    }

    /// Brings a variable into scope.
    pub(super) fn bind(&mut self, name: Symbol) {
        self.bound.extend(row(name.as_str()).map(|row| row.0));
    }

    /// Whether `word(…)` is a construct here.
    pub(super) fn is_builtin(&self, word: &str) -> bool {
        let Some((word, hidden_by)) = row(word) else { return false };
        let variables_hide = match hidden_by {
            HiddenBy::AnyName => true,
            HiddenBy::Definitions => false,
            HiddenBy::AnyNameWithout(extension) => !self.extensions.has(extension),
        };
        !(self.defined.contains(&word) || (variables_hide && self.bound.contains(&word)))
    }
}

impl Parser<'_> {
    /// Parses something, and then ends the scope of the variables that it bound.
    pub(super) fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.own.bound.len();
        let parsed = parse(self);
        self.own.bound.truncate(outer);
        parsed
    }

    /// A variable, which is in scope from here on.
    pub(super) fn binder(&mut self, what: &str) -> Parsed<Symbol> {
        self.variable(what).inspect(|&name| self.own.bind(name))
    }

    /// The arguments of a built-in.
    pub(super) fn builtin(&mut self, word: &str) -> Parsed<ExprKind> {
        use ExprKind as E;
        let expr = Self::expr;
        Ok(match word {
            "flip" => E::Flip,
            "assert" => match (self.expr()?, self.optional(expr)?) {
                (condition, None) => E::Assert(condition),
                (condition, Some(message)) => E::AssertWith(condition, message),
            },
            "leave" => E::Leave(self.expr()?),
            "monitor" => E::Monitor(self.expr()?, self.next(expr)?),
            "register" => {
                let role = |parser: &mut Self| parser.capital("a role");
                E::Register(self.expr()?, self.next(role)?, self.next(expr)?)
            }
            "become" => self.on_switch(|parser, name| Ok(E::Become(name, parser.next(expr)?)))?,
            "ibecome" => self.on_switch(|parser, name| {
                Ok(E::IBecome(name, parser.next(expr)?, parser.next(expr)?))
            })?,
            "suspend" => E::Suspend(self.expr()?, self.next(expr)?, self.optional(expr)?),
            "suspend_send" => self.on_switch(|parser, name| {
                Ok(E::SuspendSend(name, parser.next(expr)?, parser.next(expr)?))
            })?,
            "suspend_timeout" => {
                E::SuspendTimeout(self.expr()?, self.next(expr)?, self.next(expr)?)
            }
            "states" => E::Observe(Observer::States(self.capital("a kind of actor")?)),
            "queued" => {
                E::Observe(Observer::Queued(self.protocol_name()?, self.next(Self::label)?))
            }
            "sessions" => E::Observe(Observer::Sessions(self.protocol_name()?)),
            _ => unreachable!("each built-in has an arm"),
        })
    }

    /// `Name` or `Name[key]`, and then the `rest` of an action on that switch.
    fn on_switch(
        &mut self,
        rest: impl FnOnce(&mut Self, Located<Symbol>) -> Parsed<ExprKind>,
    ) -> Parsed<ExprKind> {
        let (start, name) = (self.token.span, self.capital("the name of a switch")?);
        let key = self.at("[").then(|| self.between(SQUARE, Self::expr)).transpose()?;
        let action = rest(self, name)?;
        Ok(match key {
            Some(key) => ExprKind::Keyed(key, Located::new(action, start.to(self.last.span))),
            None => action,
        })
    }

    fn protocol_name(&mut self) -> Parsed<Located<Symbol>> {
        self.capital("the name of a protocol")
    }

    /// `, item`, unless the arguments end here.
    fn optional<T>(&mut self, item: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        (self.at(",") && self.following.text != ")").then(|| self.next(item)).transpose()
    }
}
