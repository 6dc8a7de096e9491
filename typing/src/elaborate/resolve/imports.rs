//! Scribble protocols, imported or inline.

use std::collections::BTreeMap;

use maty_lts::{Declared, customary_type, read_inline_scribble};
use maty_syntax::surface::{DeclKind, Program};
use maty_syntax::types::{Head, Tree};
use maty_syntax::{Protocol, Source, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Sort, Types};
use crate::elaborate::Usable;
use crate::elaborate::store::Ty;

/// A Scribble file, with the place of an `import` of it.
type Import = (Source, Span);

impl Types<'_> {
    pub(super) fn import(&mut self, program: &Program) -> Usable<()> {
        let (source, mut imports) = (self.source, Vec::new());
        // Each `.maty` file with its inline protocols, by the offset of its spans.
        let mut owners = BTreeMap::from([(0, (source.clone(), Vec::new()))]);
        for decl in &program.decls {
            if !matches!(decl.kind(), DeclKind::Global(_) | DeclKind::Import(_)) {
                continue;
            }
            let (owner, span) = source.locate(decl.span);
            let entry = owners.entry(decl.span.start - span.start);
            let (owner, inline) = entry.or_insert((owner, Vec::new()));
            if let DeclKind::Import(path) = decl.kind() {
                let file = owner.open(&owner.beside(path));
                imports.push((file.map_err(|error| error.at(source, decl.span))?, decl.span));
            } else {
                inline.push(span);
            }
        }
        owners.retain(|_, (_, inline)| !(inline.is_empty() && imports.is_empty()));
        owners.iter().try_for_each(|(&offset, (owner, inline))| {
            self.import_into(owner, offset, inline, &imports)
        })
    }

    /// Reads the Scribble that one `.maty` file sees. The first file sees all, and so it declares
    /// every imported protocol. Another only notes what the names mean to itself.
    fn import_into(
        &mut self,
        owner: &Source,
        offset: usize,
        inline: &[Span],
        imports: &[Import],
    ) -> Usable<()> {
        let (source, start) = (self.source, Span::from(offset..offset));
        let (seen, unseen): (Vec<&Import>, Vec<&Import>) =
            imports.iter().partition(|import| source.sees(start, import.1));
        let mut files = Vec::from_iter(seen.iter().map(|import| import.0.clone()));
        let mut protocols = read_inline_scribble(owner, inline, &files)?;
        let is_inline = |declared: &Declared| declared.source.path() == owner.path();
        // A `do` that means nothing otherwise may name a protocol that some other file imports.
        if !unseen.is_empty() && protocols.iter().any(|own| is_inline(own) && own.protocol.is_err())
        {
            files.extend(unseen.iter().map(|import| import.0.clone()));
            protocols = read_inline_scribble(owner, inline, &files)?;
        }
        for declared in protocols {
            let import = seen.iter().find(|import| import.0.path() == declared.source.path());
            let span = match import {
                Some(import) => import.1,
                None if !is_inline(&declared) => continue,
                None => (offset + declared.span.start..offset + declared.span.end).into(),
            };
            self.guarantees.extend(&declared.guarantees);
            let protocol = match declared.protocol.clone() {
                Ok(protocol) => protocol,
                Err(error) if import.is_none() => return Err(error),
                Err(error) => {
                    self.ill_formed.insert(declared.program_name, error);
                    continue;
                }
            };
            if offset == 0 || import.is_none() {
                self.add_scribble(&declared, protocol, span)?;
            }
            if offset > 0 {
                let ty =
                    self.with_payload_types(declared.respelled.unwrap_or(protocol).tree(), span);
                let key = (Sort::Protocol, declared.program_name);
                self.hidden.entry(key).or_default().push((span, ty));
            }
        }
        Ok(())
    }

    /// Adds `protocol` under names that a program can write, unless the program has one of its own
    /// by that name.
    fn add_scribble(&mut self, declared: &Declared, protocol: Protocol, span: Span) -> Usable<()> {
        let Declared { name, program_name, respelled, .. } = *declared;
        self.warnings.extend_from_slice(&declared.warnings);
        let written = self.with_payload_types(protocol.tree(), span);
        if name != program_name && self.named.contains_key(&(Sort::Protocol, program_name)) {
            return self.add(Sort::Protocol, name, span, written);
        }
        let ty =
            respelled.map_or(written, |protocol| self.with_payload_types(protocol.tree(), span));
        self.unused_imports.insert(program_name, (name, written));
        self.add(Sort::Protocol, program_name, span, ty)
    }

    /// What the payload `name` stands for in Scribble that is brought in at `span`: the program's
    /// `type`, or else its customary type, or else `opaque`. It becomes the name of a type too.
    fn payload_type(&mut self, name: Symbol, opaque: Tree, span: Span) -> Ty {
        let customary = customary_type(name).map(|ty| Ty::Tree(ty.tree()));
        let key = (Sort::Type, name);
        let named = *self.named.entry(key).or_insert(customary.unwrap_or(Ty::Tree(opaque)));
        match customary {
            Some(ty) if ty != named && !self.sees(Sort::Type, name, span) => {
                self.hidden.entry(key).or_default().push((span, ty));
                ty
            }
            _ => {
                self.link_declared(Sort::Type, name, span);
                named
            }
        }
    }

    /// `protocol`, with what each payload name stands for.
    fn with_payload_types(&mut self, protocol: Tree, span: Span) -> Ty {
        let (mut trees, mut seen, mut next) = (vec![protocol], FxHashSet::default(), 0);
        let mut replaced = FxHashMap::default();
        while let Some(&tree) = trees.get(next) {
            trees.extend(tree.children().iter().filter(|&&child| seen.insert(child)));
            if let Head::Opaque(name) = *tree.head() {
                let meaning = self.payload_type(name, tree, span);
                replaced.extend(Some((tree, meaning)).filter(|_| meaning != Ty::Tree(tree)));
            }
            next += 1;
        }
        if replaced.is_empty() {
            return Ty::Tree(protocol);
        }
        trees.retain(|tree| !tree.children().is_empty());
        let first = self.store.mark();
        replaced.extend(trees.iter().zip(first..).map(|(&tree, node)| (tree, Ty::Node(node))));
        for tree in trees {
            let child = |child: &Tree| replaced.get(child).copied().unwrap_or(Ty::Tree(*child));
            self.store.shape(tree.head().clone(), tree.children().iter().map(child));
        }
        Ty::Node(first)
    }
}
