//! Programs of several files, and the prelude.
//!
//! All their declarations share one space of names, and one space of offsets: the spans of each
//! imported file begin where the last ended. [`Source::locate`] turns one back into a file and place,
//! and [`Source::sees`] says which files' declarations can hide the prelude's from it.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use super::parser::parse_at;
use super::{Decl, DeclKind, Program};
use crate::limits::MAX_IMPORTS;
use crate::source::{PRELUDE, PRELUDE_START};
use crate::{Diagnostic, Source, Span};

/// The declarations that every program can use.
pub fn prelude() -> &'static Program {
    static PARSED: LazyLock<Program> =
        LazyLock::new(|| parse_at(&PRELUDE, PRELUDE_START).expect("the prelude is well formed"));
    &PARSED
}

/// `program`, with the declarations of each `.maty` file in place of its first import, and the
/// source in which their spans are found.
pub fn link<'p>(
    program: &'p Program,
    source: &Source,
) -> Result<(Cow<'p, Program>, Source), Diagnostic> {
    if program.decls.iter().all(|decl| module(decl).is_none()) {
        return Ok((Cow::Borrowed(program), source.clone()));
    }
    let root = source.files().identity(source.path());
    let mut linker = Linker {
        source: source.clone(),
        decls: Vec::new(),
        linked: Vec::new(),
        open: vec![(root, source.clone())],
    };
    linker.add(program.decls.clone(), source)?;
    Ok((Cow::Owned(Program { decls: linker.decls }), linker.source))
}

/// Whether `import "path"` names a program, and not Scribble.
fn is_module(path: &str) -> bool {
    Path::new(path).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("maty"))
}

fn module(decl: &Decl) -> Option<&str> {
    let DeclKind::Import(path) = decl.kind() else { return None };
    is_module(path).then_some(path)
}

struct Linker {
    source: Source,
    decls: Vec<Decl>,
    /// Each imported file, with the offset of its spans.
    linked: Vec<(PathBuf, usize)>,
    /// The chain of imports that leads to the current file.
    open: Vec<(PathBuf, Source)>,
}

impl Linker {
    fn add(&mut self, decls: Vec<Decl>, from: &Source) -> Result<(), Diagnostic> {
        for decl in decls {
            match module(&decl) {
                Some(path) => {
                    let imported = self.import(&from.beside(path), decl.span)?;
                    self.source.note_import(decl.span, imported);
                }
                None => self.decls.push(decl),
            }
        }
        Ok(())
    }

    /// Links a file unless that has been done, and returns the offset of its spans.
    fn import(&mut self, path: &Path, span: Span) -> Result<usize, Diagnostic> {
        let (own, refuse) = (self.source.files().identity(path), |why| {
            Diagnostic::malformed(why).at(&self.source, span)
        });
        if let Some(first) = self.open.iter().position(|open| open.0 == own) {
            let cycle = self.open[first..].iter().chain([&self.open[first]]);
            let names = Vec::from_iter(cycle.map(|open| open.1.path().display().to_string()));
            let error = refuse(format!("import cycle: {}", names.join(" imports ")));
            return Err(error.note("move what they share into a file that imports neither"));
        }
        if let Some(&(_, start)) = self.linked.iter().find(|linked| linked.0 == own) {
            return Ok(start);
        }
        if self.linked.len() == MAX_IMPORTS {
            return Err(refuse(format!("this is over the limit of {MAX_IMPORTS} imported files")));
        }
        let file = self.source.open(path).map_err(|error| error.at(&self.source, span))?;
        let start = self.source.append(&file);
        let decls = parse_at(&file, start)?.decls;
        self.linked.push((own.clone(), start));
        self.open.push((own, file.clone()));
        self.add(decls, &file)?;
        self.open.pop();
        Ok(start)
    }
}
