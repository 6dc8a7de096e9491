//! Where a name is bound. Inference says so of what it has reached. In the rest of a half-written
//! program, a name with a capital is looked up among the declarations of its sort.

use maty_syntax::surface::{Builtin, Decl, DeclKind, Located, Part, prelude};
use maty_syntax::{Source, Span, Symbol};

use super::analysis::{Analysis, holds};

pub(super) struct Definition<'a> {
    pub file: Source,
    /// The name that is bound, in `file`.
    pub name: Span,
    /// The declaration that binds it, unless it is a variable or is written in Scribble.
    pub declaration: Option<&'a Decl>,
}

/// Each sort has names of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Value,
    Type,
    Case,
    Session,
    Protocol,
    Switch,
}

/// The binding of the name at `offset`, or the file of the import there.
pub(super) fn at(analysis: &Analysis, offset: usize) -> Option<Definition<'_>> {
    let token = analysis.token_at(offset)?;
    let decls = || analysis.program.decls.iter().chain(&prelude().decls);
    let names = || {
        decls().flat_map(|decl| names(decl).into_iter().map(move |(sort, name)| (sort, name, decl)))
    };
    let bound_at = |span| {
        let (file, name) = analysis.source.locate(span);
        Definition {
            file,
            name,
            declaration: names().find(|own| own.1.span == span).map(|own| own.2),
        }
    };
    let mut terms = analysis.survey.iter().flat_map(|survey| &survey.terms);
    let binder = terms.find_map(|term| term.binder.filter(|_| holds(term.span, token)));
    let word = analysis.text(token);
    let mut links = analysis.survey.iter().flat_map(|survey| &survey.links);
    let link = links.find(|link| link.span.start == token.start && link.name.as_str() == word);
    let declared = |span| names().map(|own| own.1.span).find(|&own| own == span);
    if let Some(binder) = binder.or_else(|| declared(link.map_or(token, |link| link.binder))) {
        return Some(bound_at(binder));
    }
    let own = analysis.draft.program.decls.iter().find(|decl| holds(decl.span, token))?;
    if let DeclKind::Import(path) = own.kind() {
        let file = analysis.source.open(&analysis.source.beside(path)).ok()?;
        return Some(Definition { file, name: Span::default(), declaration: None });
    }
    let sort = sort_of(analysis, token)?;
    match names().find(|own| own.0 == sort && own.1.as_str() == word) {
        Some((_, name, _)) => Some(bound_at(name.span)),
        None if sort == Sort::Protocol => in_scribble(analysis, word),
        None => None,
    }
}

/// The names that `decl` declares.
pub(super) fn names(decl: &Decl) -> Vec<(Sort, &Located<Symbol>)> {
    match decl.kind() {
        DeclKind::Value(name, ..) | DeclKind::Cell(_, name, ..) => vec![(Sort::Value, name)],
        DeclKind::Function(function) => {
            vec![(Sort::Value, &function.name)]
        }
        DeclKind::Type(name, ..) | DeclKind::Opaque(name) => {
            vec![(Sort::Type, name)]
        }
        DeclKind::Variant(name, _, cases) => {
            cases.iter().map(|case| (Sort::Case, &case.name)).chain([(Sort::Type, name)]).collect()
        }
        DeclKind::Session(name, _) => vec![(Sort::Session, name)],
        DeclKind::Protocol(name, _) => vec![(Sort::Protocol, name)],
        DeclKind::Switch(name, ..) => vec![(Sort::Switch, name)],
        _ => Vec::new(),
    }
}

/// What the parser has read `token` as, if that is a name with a capital that can be declared.
fn sort_of(analysis: &Analysis, token: Span) -> Option<Sort> {
    let (part, span) = analysis.around(token).next()?;
    let tokens = Vec::from_iter(analysis.tokens().filter(|&own| holds(span, own)).take(3));
    let text = |at: usize| tokens.get(at).map_or("", |&own| analysis.text(own));
    Some(match (part, tokens.iter().position(|&own| own == token)?) {
        (Part::Type, 0) => Sort::Type,
        (Part::Session, 0) if span == token => Sort::Session,
        (Part::Protocol, 0) => Sort::Protocol,
        (Part::Expression, 0) if text(1) != "!" => match first_parameter(analysis, token) {
            Some(Builtin::PROTOCOL) => Sort::Protocol,
            Some(Builtin::SWITCH) => Sort::Switch,
            _ => Sort::Case,
        },
        (Part::Pattern, 0) => Sort::Case,
        _ => return None,
    })
}

/// The parameter that `token` is given for, if it begins the first argument of a built-in.
fn first_parameter(analysis: &Analysis, token: Span) -> Option<&'static str> {
    let mut earlier = analysis.tokens().rev().filter(|other| other.end <= token.start);
    let (bracket, word) = (analysis.text(earlier.next()?), analysis.text(earlier.next()?));
    Builtin::parameters(word).filter(|_| bracket == "(")?.first().copied()
}

/// The name of the inline Scribble protocol `text`.
pub(super) fn scribble_name(text: &str) -> Option<&str> {
    let mut words = text.split(|next: char| next.is_whitespace() || next == '(' || next == '<');
    words.find(|word| !["", "global", "protocol"].contains(word))
}

/// The global protocol that a program knows as `name`.
fn in_scribble<'a>(
    Analysis { program, source, .. }: &Analysis,
    name: &str,
) -> Option<Definition<'a>> {
    program.decls.iter().find_map(|decl| {
        let (file, span) = source.locate(decl.span);
        let declared = match decl.kind() {
            DeclKind::Global(text) => {
                let is_named = scribble_name(text) == Some(name);
                let name = (span.start..span.start).into();
                return is_named.then_some(Definition { file, name, declaration: None });
            }
            DeclKind::Import(path) => {
                maty_lts::read_inline_scribble(&file, &[], &[file.open(&file.beside(path)).ok()?])
                    .ok()?
            }
            _ => return None,
        };
        let found = declared
            .into_iter()
            .find(|own| [own.program_name, own.name].map(Symbol::as_str).contains(&name))?;
        Some(Definition { file: found.source, name: found.span, declaration: None })
    })
}
