//! The wording that elaboration's diagnostics share.

use std::fmt::Display;
use std::hash::Hash;

use maty_syntax::surface::Located;
use maty_syntax::{Diagnostic, DiagnosticKind, Source, Span, Symbol, nearest};
use rustc_hash::FxHashSet;

use crate::Rule;

/// The result of a step that stops at input that cannot be used.
pub(super) type Usable<T> = Result<T, Diagnostic>;

/// More type errors than this tell the reader nothing new.
pub(super) const MAX_ERRORS: usize = 50;

pub(super) const NO_CODE: &str = "data is whatever holds no function, handler or access point";

pub(super) fn malformed(source: &Source, span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::malformed(message).at(source, span)
}

pub(super) fn rejected(source: &Source, span: Span, rule: Rule, message: String) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Rejected, message).at(source, span).by_rule(rule.name())
}

/// Adds the one of `known` that `word` may be a misspelling of.
pub(super) fn suggest<'a>(
    error: Diagnostic,
    word: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    match nearest(word, known) {
        Some(meant) => error.note(format!("did you mean `{meant}`?")),
        None => error,
    }
}

/// There is no `what` called `name`.
pub(super) fn unbound(
    source: &Source,
    span: Span,
    what: &str,
    name: Symbol,
    known: impl IntoIterator<Item = Symbol>,
) -> Diagnostic {
    let error = malformed(source, span, format!("unknown {what} `{name}`"));
    suggest(error, name.as_str(), known.into_iter().map(Symbol::as_str))
}

pub(super) fn repeated(source: &Source, span: Span, what: &str, name: impl Display) -> Diagnostic {
    malformed(source, span, format!("the {what} `{name}` is repeated"))
}

/// Refuses the first of `names` that repeats an earlier one.
pub(super) fn distinct<'a, N: Copy + Display + Eq + Hash + 'a>(
    source: &Source,
    what: &str,
    names: impl IntoIterator<Item = &'a Located<N>>,
) -> Usable<()> {
    let mut seen = FxHashSet::default();
    match names.into_iter().find(|name| !seen.insert(*name.kind())) {
        Some(name) => Err(repeated(source, name.span, what, name)),
        None => Ok(()),
    }
}

/// The first few of `names`, for a message.
pub(super) fn listed<N: Display>(names: &[N]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    shown.join(", ") + if names.len() > SHOWN { ", …" } else { "" }
}

/// `no items`, `1 item`, `2 items` and so on.
pub(super) fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}
