//! As much as can be known of a program that may be half written.
//!
//! The parser recovers within a declaration, and inference within an expression. What stops both,
//! such as a missing import or an unknown name in a signature, costs the declaration that has it.

use std::sync::Arc;

use maty_syntax::surface::{Block, Decl, DeclKind, Draft, Part, Program, draft, link};
use maty_syntax::{Diagnostic, Files, Session, Source, Span};
use maty_typing::{Survey, survey};

use super::documents::is_same_file;

/// Inference begins again for each declaration that is left out.
const MAX_LEFT_OUT: usize = 64;

pub(super) struct Analysis {
    /// The file by itself.
    pub draft: Draft,
    /// With the declarations of its imports, and a `main` if none has one.
    pub program: Program,
    /// The file, linked to its imports.
    pub source: Source,
    /// The first reason for which a declaration was left out. The rest may only follow from it.
    pub obstacle: Option<Diagnostic>,
    pub survey: Option<Survey>,
}

impl Analysis {
    pub fn new(file: &Source, files: &(impl Files + Clone + 'static)) -> Self {
        let file = &file.clone().with_files(Arc::new(files.clone()));
        let (draft, mut obstacle) = (draft(file), None);
        let mut own = draft.program.clone();
        let linked = persist(&mut own, file, &mut obstacle, |own| {
            link(own, file).map(|(program, source)| (program.into_owned(), source))
        });
        let (mut program, source) = linked.unwrap_or_else(|| (Program::default(), file.clone()));
        add_main(&mut program);
        let survey = persist(&mut program.clone(), &source, &mut obstacle, |program| {
            add_main(program);
            survey(program, &source)
        });
        Self { draft, program, source, obstacle, survey }
    }

    pub fn text(&self, span: Span) -> &str {
        &self.source.text()[span.start..span.end]
    }

    pub fn tokens(&self) -> impl DoubleEndedIterator<Item = Span> {
        self.draft.parts.iter().filter(|part| part.0 == Part::Token).map(|part| part.1)
    }

    /// The token that a cursor is on. At the end of a word, that is the word.
    pub fn token_at(&self, offset: usize) -> Option<Span> {
        let is_word = |token: Span| {
            self.text(token).starts_with(|first: char| first.is_alphanumeric() || first == '_')
        };
        self.tokens().find(|&token| {
            token.start <= offset && (offset < token.end || (offset == token.end && is_word(token)))
        })
    }

    /// The constructs that hold `span`, from the inside out.
    pub fn around(&self, span: Span) -> impl Iterator<Item = (Part, Span)> {
        self.draft
            .parts
            .iter()
            .copied()
            .filter(move |&(part, own)| part != Part::Token && holds(own, span))
    }

    /// The first offset from `offset` on at which the session type was noted, and that type.
    pub fn session_from(&self, offset: usize) -> Option<(usize, Option<Session>)> {
        let sessions = &self.survey.as_ref()?.sessions;
        sessions.get(sessions.partition_point(|entry| entry.0 < offset)).copied()
    }
}

pub(super) fn holds(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// A file that is only imported has no `main`, and nor has one that is just begun.
fn add_main(program: &mut Program) {
    if !program.decls.iter().any(|decl| matches!(decl.kind(), DeclKind::Main(_))) {
        program.decls.push(DeclKind::Main(Block::default()).into());
    }
}

/// Tries `work` until it succeeds, each time without the declaration that it has failed at.
fn persist<T>(
    program: &mut Program,
    source: &Source,
    obstacle: &mut Option<Diagnostic>,
    work: impl Fn(&mut Program) -> Result<T, Diagnostic>,
) -> Option<T> {
    for _ in 0..MAX_LEFT_OUT {
        let error = match work(program) {
            Ok(done) => return Some(done),
            Err(error) => error,
        };
        let culprit = culprit(&program.decls, source, &error);
        obstacle.get_or_insert(error);
        program.decls.remove(culprit?);
    }
    None
}

/// The position of the declaration that holds the place of `error`, or else of the import that most
/// likely leads there.
pub(super) fn culprit(decls: &[Decl], source: &Source, error: &Diagnostic) -> Option<usize> {
    let (file, span) = error.place.as_ref()?;
    let is_around = |decl: &Decl| {
        let (own_file, own) = source.locate(decl.span);
        own_file.path() == file.path() && holds(own, *span)
    };
    let imported = |decl: &Decl| match decl.kind() {
        DeclKind::Import(path) => Some(source.locate(decl.span).0.beside(path)),
        _ => None,
    };
    let find = |is_culprit: &dyn Fn(&Decl) -> bool| decls.iter().position(is_culprit);
    find(&is_around)
        .or_else(|| {
            find(&|decl| imported(decl).is_some_and(|path| is_same_file(&path, file.path())))
        })
        .or_else(|| {
            find(&|decl| {
                imported(decl).is_some_and(|path| path.extension() == file.path().extension())
            })
        })
        .or_else(|| find(&|decl| imported(decl).is_some()))
}
