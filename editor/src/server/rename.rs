//! Finding the uses of a name, and giving it another.
//!
//! A rename is tried on a copy of the files, and is refused unless each name there is bound where
//! it was before. So no rule of scope is repeated here.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use lsp_types::{Location, Range, TextEdit, WorkspaceEdit};
use maty_syntax::{Diagnostic, Files, Source};

use super::documents::{Document, Documents};
use super::mentions::{Mention, Mentions, Place, Spelling, is_name};
use super::workspace::Workspace;

/// A result, or why there is none, in words for the user.
pub(super) type Refusable<T> = Result<T, String>;

pub(super) const NO_NAME: &str =
    "only a variable, definition, type, case, session type, protocol or switch can be renamed";

/// The name under a cursor, with all its uses.
pub(super) struct Uses<'a> {
    documents: &'a Documents,
    subject: Mention,
    all: BTreeMap<Place, Mention>,
    /// Nothing if the cursor's file is all that can matter.
    workspace: Option<Workspace>,
}

impl<'a> Uses<'a> {
    pub fn find(
        document: &Document,
        offset: usize,
        folders: &[PathBuf],
        documents: &'a Documents,
    ) -> Refusable<Option<Self>> {
        let file = documents.identity(document.source.path());
        let cursor = Place { file: file.clone(), span: (offset..offset).into() };
        let uses = |subject: Mention, programs: Vec<Mentions>, workspace| {
            let all =
                programs.into_iter().flat_map(|own| own.all).filter(|own| own.is_same(&subject));
            let all = all.map(|own| (own.place.clone(), own)).collect();
            Some(Self { documents, subject, all, workspace })
        };
        let alone = Mentions::of(&document.source, documents);
        let subject = alone.at(&cursor).cloned();
        if let Some(local) = subject.clone().filter(|own| own.is_local && alone.error.is_none()) {
            return Ok(uses(local, vec![alone], None));
        }
        let workspace = Workspace::read(document.source.path(), folders, documents)?;
        let programs_with = |files: Vec<PathBuf>| {
            Vec::from_iter(
                workspace.programs_with(files).iter().map(|root| Mentions::of(root, documents)),
            )
        };
        // A file may leave a name for its importer to declare.
        let from_importer =
            || programs_with(vec![file.clone()]).iter().find_map(|own| own.at(&cursor).cloned());
        let Some(subject) = subject.or_else(from_importer) else { return Ok(None) };
        let mut programs = programs_with(vec![file, subject.binder.file.clone()]);
        programs.push(alone);
        Ok(uses(subject, programs, Some(workspace)))
    }

    pub fn locations(&self, with_binder: bool) -> Vec<Location> {
        let wanted = self.all.values().filter(|own| with_binder || !own.is_binder());
        wanted.filter_map(|own| self.documents.location(&own.source, own.place.span)).collect()
    }

    /// The name under the cursor, if it can be renamed.
    pub fn renamable(&self) -> Refusable<Range> {
        let Mention { name, source, place, .. } = &self.subject;
        if !self.all.values().any(Mention::is_binder) {
            Err(format!(
                "`{name}` is declared in the prelude or in Scribble, so it cannot be renamed"
            ))
        } else if self.all.values().any(|own| own.spelling == Spelling::Scribble) {
            Err(format!("a Scribble protocol uses `{name}`, so it cannot be renamed"))
        } else {
            self.locate(source, place).map(|location| location.range)
        }
    }

    fn locate(&self, source: &Source, place: &Place) -> Refusable<Location> {
        let location = self.documents.location(source, place.span);
        location.ok_or_else(|| format!("{} is gone", source.path().display()))
    }

    pub fn rename(&self, new: &str) -> Refusable<WorkspaceEdit> {
        self.renamable()?;
        if !is_name(new) {
            return Err(format!("`{new}` is not a name"));
        }
        let (mut changes, mut renamed) = (HashMap::new(), self.documents.clone());
        let all = Vec::from_iter(self.all.values());
        for in_file in all.chunk_by(|one, other| one.place.file == other.place.file) {
            let (source, mut edits) = (&in_file[0].source, Vec::new());
            let (mut text, mut copied) = (String::new(), 0);
            for Mention { place: place @ Place { span, .. }, spelling, .. } in in_file {
                let old = &source.text()[span.start..span.end];
                let new = match spelling {
                    Spelling::Shorthand if old != new => format!("{old}: {new}"),
                    _ => new.to_owned(),
                };
                text.extend([&source.text()[copied..span.start], &new]);
                copied = span.end;
                edits.push(TextEdit::new(self.locate(source, place)?.range, new));
            }
            let uri = self.locate(source, &in_file[0].place)?.uri;
            renamed.put(Document::new(uri.clone(), 0, text + &source.text()[copied..]));
            changes.insert(uri, edits);
        }
        self.check_meaning(&renamed, new).map(|()| WorkspaceEdit::new(changes))
    }

    /// Compares each program that has an edited file with what it is among the `renamed` files.
    fn check_meaning(&self, renamed: &Documents, new: &str) -> Refusable<()> {
        let roots = match &self.workspace {
            Some(workspace) => workspace.programs_with(self.all.keys().map(|own| own.file.clone())),
            None => vec![&self.subject.source],
        };
        for root in roots {
            let before = Mentions::of(root, self.documents);
            if let Some(error) = &before.error {
                return Err(format!(
                    "an error may hide a use, so correct it first: {}",
                    placed(error)
                ));
            }
            let root = Source::read_in(Arc::new(renamed.clone()), root.path());
            let after = Mentions::of(&root.map_err(|error| error.message)?, renamed);
            if let Some(error) = &after.error {
                return Err(format!("the name `{new}` would cause an error: {}", placed(error)));
            }
            if before.bindings() != after.bindings() {
                return Err(format!("`{new}` means something else where the name is in scope"));
            }
        }
        Ok(())
    }
}

fn placed(error: &Diagnostic) -> String {
    let Some((file, span)) = &error.place else { return error.message.clone() };
    let name = file.path().file_name().unwrap_or_default().display();
    format!("in {name}, line {}: {}", file.position(span.start).0, error.message)
}
