//! Finding imported modules, and the protocols that `do` names.

use std::path::{Path, PathBuf};

use maty_syntax::{Diagnostic, Source, Symbol, nearest};
use rustc_hash::FxHashMap;

use super::parse;
use super::tree::{Declaration, Module, split};
use crate::formats::tokens::{Comments, Tokens, Word};
use crate::ill_formed;

/// The modules that have been read, by number.
#[derive(Default)]
pub(super) struct Modules {
    scopes: Vec<Scope>,
    /// Each file is read once, so imports may form a cycle.
    files: FxHashMap<PathBuf, usize>,
}

struct Scope {
    module: Module,
    /// The module that each qualifier stands for.
    qualifiers: FxHashMap<&'static str, usize>,
    /// The modules whose protocols need no qualifier.
    open: Vec<usize>,
}

impl Modules {
    pub(super) fn get(&self, number: usize) -> &Module {
        &self.scopes[number].module
    }

    /// Whether some word in the text of some module is `wanted`.
    pub(super) fn mention(&self, wanted: impl Fn(&str) -> bool) -> bool {
        let texts = self.scopes.iter().map(|scope| scope.module.source.text());
        texts.flat_map(|text| text.split(|letter: char| !letter.is_alphanumeric())).any(wanted)
    }

    pub(super) fn add(&mut self, module: Module, open: Vec<usize>) -> usize {
        let number = self.scopes.len();
        let mut qualifiers = FxHashMap::default();
        for &other in &open {
            qualifiers.extend(names(self.get(other).name).map(|name| (name, other)));
        }
        qualifiers.extend(names(module.name).map(|name| (name, number)));
        self.scopes.push(Scope { module, qualifiers, open });
        number
    }

    pub(super) fn add_file(&mut self, source: &Source) -> Result<usize, Diagnostic> {
        let file = source.files().identity(source.path());
        if let Some(&known) = self.files.get(&file) {
            return Ok(known);
        }
        let mut module = Module::new(source);
        parse::declarations(&mut Tokens::of_file(source, Comments::Flat)?, &mut module)?;
        self.files.insert(file, self.scopes.len());
        Ok(self.add(module, Vec::new()))
    }

    /// Reads what the modules import, and what those import.
    pub(super) fn load_imports(&mut self) -> Result<(), Diagnostic> {
        let mut done = 0;
        while let Some(scope) = self.scopes.get_mut(done) {
            for import in std::mem::take(&mut scope.module.imports) {
                let path = locate(self.get(done), import.module)?;
                let importer = &self.get(done).source;
                let number = match self.files.get(&importer.files().identity(&path)) {
                    Some(&known) => known,
                    None => self.add_file(&importer.open(&path)?)?,
                };
                let qualifiers = &mut self.scopes[done].qualifiers;
                let [full, short] = [import.module.text(), split(import.module.text()).1];
                qualifiers.extend(import.alias.map(|alias| (alias.text(), number)));
                qualifiers.insert(full, number);
                qualifiers.entry(short).or_insert(number);
            }
            done += 1;
        }
        Ok(())
    }

    /// The protocol that module `from` means by `name`, with the module that declares it.
    pub(super) fn resolve(
        &self,
        from: usize,
        name: Word,
    ) -> Result<(usize, &Declaration), Diagnostic> {
        let scope = &self.scopes[from];
        let refuse = |message: String| ill_formed(message).at(&scope.module.source, name.span);
        let (qualifier, simple) = split(name.text());
        let homes: Vec<usize> = match qualifier {
            None => std::iter::once(from).chain(scope.open.iter().copied()).collect(),
            Some(qualifier) => match scope.qualifiers.get(qualifier) {
                Some(&home) => vec![home],
                None => return Err(refuse(format!("the module {qualifier} is not imported"))),
            },
        };
        let symbol = Symbol::new(simple);
        let found = homes.iter().find_map(|&home| {
            let module = self.get(home);
            Some((home, &module.protocols[*module.numbers.get(&symbol)?]))
        });
        found.ok_or_else(|| {
            let known = homes.iter().flat_map(|&home| &self.get(home).protocols);
            let error = refuse(format!("there is no protocol {}", name.name));
            match nearest(simple, known.map(|own| own.name.text())) {
                Some(other) => error.note(format!("did you mean {other}?")),
                None => error,
            }
        })
    }
}

/// The full and the short name of a module.
fn names(name: Option<Word>) -> impl Iterator<Item = &'static str> {
    name.into_iter().flat_map(|name| [name.text(), split(name.text()).1])
}

/// `a.b.C` is `a/b/C.scr` under the root of the importer's package or under its folder, or else
/// `C.scr` in its folder.
fn locate(importer: &Module, name: Word) -> Result<PathBuf, Diagnostic> {
    let folder = importer.source.path().parent().unwrap_or(Path::new(""));
    let depth = importer.name.map_or(0, |own| own.text().matches('.').count());
    let root: PathBuf = folder.join("../".repeat(depth));
    let nested = format!("{}.scr", name.text().replace('.', "/"));
    let flat = format!("{}.scr", split(name.text()).1);
    let mut paths = vec![root.join(&nested), folder.join(&nested), folder.join(flat)];
    paths.dedup();
    paths.iter().find(|path| importer.source.files().has(path)).cloned().ok_or_else(|| {
        let tried: Vec<String> = paths.iter().map(|path| path.display().to_string()).collect();
        Diagnostic::malformed(format!("cannot find the module {}", name.name))
            .at(&importer.source, name.span)
            .note(format!("looked for {}", tried.join(", ")))
    })
}
