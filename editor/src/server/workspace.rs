//! Which programs a file is part of. A name can be used by files that are not open.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use maty_syntax::surface::{DeclKind, draft};
use maty_syntax::{Files, Source};

use super::documents::Documents;

/// The server answers nothing else while it searches, so a search of more files than this is refused.
const MAX_ENTRIES: usize = 200_000;

/// Each `.maty` file by its identity, with those that it imports.
pub(super) struct Workspace(BTreeMap<PathBuf, (Source, Vec<PathBuf>)>);

impl Workspace {
    /// The programs that are open, beside `file` or under `folders`, and all that those import.
    pub fn read(file: &Path, folders: &[PathBuf], documents: &Documents) -> Result<Self, String> {
        let mut pending = search(file.parent(), folders)?;
        pending.extend(documents.programs().map(|open| open.source.path().to_owned()));
        let (mut found, files) = (BTreeMap::new(), Arc::new(documents.clone()));
        while let Some(path) = pending.pop() {
            let identity = documents.identity(&path);
            if found.contains_key(&identity) {
                continue;
            }
            // A file that cannot be read is an error in each program that imports it.
            let Ok(source) = Source::read_in(files.clone(), &path) else { continue };
            let imports = imports(&source);
            found.insert(
                identity,
                (source, imports.iter().map(|own| files.identity(own)).collect()),
            );
            pending.extend(imports);
        }
        Ok(Self(found))
    }

    /// The first file of each largest program that has any of `files` in it.
    pub fn programs_with(&self, files: impl IntoIterator<Item = PathBuf>) -> Vec<&Source> {
        let (mut reached, mut roots) = (BTreeSet::new(), BTreeSet::new());
        let mut pending = Vec::from_iter(files);
        while let Some(file) = pending.pop() {
            if !reached.insert(file.clone()) {
                continue;
            }
            let earlier = pending.len();
            let importers = self.0.iter().filter(|(_, (_, imports))| imports.contains(&file));
            pending.extend(importers.map(|(path, _)| path.clone()));
            if pending.len() == earlier {
                roots.insert(file);
            }
        }
        // In a cycle of imports, no file is the first.
        let roots = if roots.is_empty() { reached } else { roots };
        roots.iter().filter_map(|root| Some(&self.0.get(root)?.0)).collect()
    }
}

fn is_program(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("maty"))
}

fn imports(source: &Source) -> Vec<PathBuf> {
    let decls = draft(source).program.decls;
    let paths = decls.iter().filter_map(|decl| match decl.kind() {
        DeclKind::Import(path) => Some(source.beside(path)),
        _ => None,
    });
    paths.filter(|path| is_program(path)).collect()
}

/// The programs directly in `beside`, and at any depth under `folders`.
fn search(beside: Option<&Path>, folders: &[PathBuf]) -> Result<Vec<PathBuf>, String> {
    let mut pending = Vec::from_iter(folders.iter().map(|folder| (folder.clone(), true)));
    pending.extend(beside.map(|folder| (folder.to_owned(), false)));
    let (mut found, mut entries) = (Vec::new(), 0);
    while let Some((folder, is_deep)) = pending.pop() {
        for entry in folder.read_dir().into_iter().flatten().flatten() {
            entries += 1;
            if entries > MAX_ENTRIES {
                return Err(format!(
                    "the workspace has over {MAX_ENTRIES} files: open a smaller folder"
                ));
            }
            let (path, name) = (entry.path(), entry.file_name());
            let is_skipped = name.as_encoded_bytes().starts_with(b".")
                || name == "target"
                || name == "node_modules";
            // A link to a folder is not followed, since it may lead in a circle.
            if entry.file_type().is_ok_and(|own| own.is_dir()) {
                pending.extend((is_deep && !is_skipped).then_some((path, true)));
            } else if is_program(&path) {
                found.push(path);
            }
        }
    }
    Ok(found)
}
