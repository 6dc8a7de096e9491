//! Every name of one program, at its token, with the token that binds it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use maty_syntax::surface::{ExprKind, Part, draft, parse_expression};
use maty_syntax::{Diagnostic, Disk, Files, Source, Span, Symbol};
use maty_typing::Link;

use super::analysis::{Analysis, holds};
use super::definition::names;
use super::documents::Documents;

/// A token, in a form that is the same in each program that has its file.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub file: PathBuf,
    pub span: Span,
}

#[derive(Clone)]
pub(super) struct Mention {
    pub name: Symbol,
    pub place: Place,
    /// The file of `place`.
    pub source: Source,
    pub binder: Place,
    pub spelling: Spelling,
    /// Whether it is a variable, which no other file can name.
    pub is_local: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    Plain,
    /// The `x` of `{ x, y }`, which names a field too.
    Shorthand,
    /// It is somewhere in the Scribble that its token brings in.
    Scribble,
}

pub(super) struct Mentions {
    /// In the order of the source.
    pub all: Vec<Mention>,
    /// The program's first error. If there is one, some names may have been missed.
    pub error: Option<Diagnostic>,
}

impl Mentions {
    pub fn of(file: &Source, documents: &Documents) -> Self {
        let Analysis { draft, program, source, obstacle, survey } = Analysis::new(file, documents);
        let (mut links, errors) = survey.map(|own| (own.links, own.errors)).unwrap_or_default();
        let error = draft.errors.into_iter().map(|own| own.0).chain(obstacle).chain(errors).next();
        let declared = program.decls.iter().flat_map(|decl| names(decl));
        let declared = BTreeMap::from_iter(declared.map(|(_, name)| (name.span, **name)));
        links.extend(declared.iter().map(|(&span, &name)| Link { span, name, binder: span }));
        links.retain(|link| !link.span.is_in_prelude());
        links.sort();
        let mut files = BTreeMap::new();
        let mut find = |span| {
            let (file, span) = source.locate(span);
            let tokens = files.entry(file.path().to_owned()).or_insert_with(|| Tokens::new(file));
            tokens.name_in(span)
        };
        let mention = |Link { span, name, binder }| {
            let is_local = !declared.contains_key(&binder)
                && !binder.is_in_prelude()
                && !name.as_str().starts_with(char::is_uppercase);
            let ((source, place, spelling), (_, binder, _)) = (find(span), find(binder));
            Mention { name, place, source, binder, spelling, is_local }
        };
        Self { all: links.into_iter().map(mention).collect(), error }
    }

    /// The name that a cursor is in, or at the end of.
    pub fn at(&self, cursor: &Place) -> Option<&Mention> {
        self.all.iter().find(|Mention { place, spelling, .. }| {
            place.file == cursor.file
                && holds(place.span, cursor.span)
                && *spelling != Spelling::Scribble
        })
    }

    /// For each name, the position in `all` of its binder, or else the name, which the prelude or
    /// Scribble binds. A rename keeps the meaning of a program just if it keeps this.
    pub fn bindings(&self) -> Vec<Result<usize, Symbol>> {
        let binders = self.all.iter().enumerate().filter(|(_, own)| own.is_binder());
        let binders = BTreeMap::from_iter(binders.map(|(at, own)| (&own.place, at)));
        self.all.iter().map(|own| binders.get(&own.binder).copied().ok_or(own.name)).collect()
    }
}

impl Mention {
    pub fn is_binder(&self) -> bool {
        self.place == self.binder && self.spelling != Spelling::Scribble
    }

    /// One `import` can bind many names, so the place alone does not tell.
    pub fn is_same(&self, other: &Self) -> bool {
        self.binder == other.binder && self.name == other.name
    }
}

/// Whether `text` is one name, with nothing around it.
pub(super) fn is_name(text: &str) -> bool {
    parse_expression(&Source::new("name", text)).is_ok_and(|expr| match expr.kind() {
        ExprKind::Name(name) => name.as_str() == text,
        ExprKind::Case(name, _) => name.as_str() == text,
        _ => false,
    })
}

/// The tokens of one file, each with how a name that begins there is spelt.
struct Tokens {
    source: Source,
    identity: PathBuf,
    tokens: Vec<(Span, Spelling)>,
}

impl Tokens {
    fn new(source: Source) -> Self {
        let (mut tokens, mut unclaimed) = (Vec::<(Span, Spelling)>::new(), Vec::<usize>::new());
        // A construct comes after all that is in it, so the first to hold a token is the innermost.
        for (part, span) in draft(&source).parts {
            let text = &source.text()[span.start..span.end];
            let spelling = match part {
                Part::Token => {
                    unclaimed.push(tokens.len());
                    tokens.push((span, Spelling::Plain));
                    continue;
                }
                Part::Record | Part::Pattern if text.starts_with('{') => Spelling::Shorthand,
                Part::Declaration if text.starts_with("import") => Spelling::Scribble,
                Part::Scribble => Spelling::Scribble,
                _ => Spelling::Plain,
            };
            while let Some(at) = unclaimed.pop_if(|at| holds(span, tokens[*at].0)) {
                tokens[at].1 = spelling;
            }
        }
        Self { identity: Disk.identity(source.path()), source, tokens }
    }

    /// The name with which `span` begins, after any brackets or `rec`.
    fn name_in(&self, span: Span) -> (Source, Place, Spelling) {
        let rest = &self.tokens[self.tokens.partition_point(|own| own.0.end <= span.start)..];
        let is_name = |own: Span| !matches!(&self.source.text()[own.start..own.end], "(" | "rec");
        let (span, spelling) = match rest.iter().find(|own| is_name(own.0)) {
            Some(&(_, Spelling::Scribble)) | None => (span, Spelling::Scribble),
            Some(&found) => found,
        };
        (self.source.clone(), Place { file: self.identity.clone(), span }, spelling)
    }
}
