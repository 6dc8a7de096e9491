//! Scribble protocols, imported or inline.

use std::collections::BTreeMap;

use maty_lts::{Declared, customary_type, read_inline_scribble};
use maty_syntax::surface::{DeclKind, Program};
use maty_syntax::types::{Head, Tree};
use maty_syntax::{Protocol, Source, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Sort, Types};
use crate::elaborate::Usable;
use crate::elaborate::store::Ty;

impl Types<'_> {
    pub(super) fn import(&mut self, program: &Program) -> Usable<()> {
        let source = self.source;
        let (mut files, mut places) = (Vec::new(), Vec::new());
        // The inline protocols of each `.maty` file, by the offset of its spans.
        let mut inline = BTreeMap::from([(0, (source.clone(), Vec::new()))]);
        for decl in &program.decls {
            let (owner, span) = source.locate(decl.span);
            match decl.kind() {
                DeclKind::Global(_) => {
                    inline
                        .entry(decl.span.start - span.start)
                        .or_insert((owner, Vec::new()))
                        .1
                        .push(span);
                }
                DeclKind::Import(path) => {
                    let file = Source::read(owner.beside(path));
                    files.push(file.map_err(|error| error.at(source, decl.span))?);
                    places.push(decl.span);
                }
                _ => {}
            }
        }
        inline.retain(|_, (_, spans)| !(spans.is_empty() && files.is_empty()));
        for (offset, (owner, spans)) in inline {
            for declared in read_inline_scribble(&owner, &spans, &files)? {
                let import = files.iter().position(|file| file.path() == declared.source.path());
                match (declared.protocol.clone(), import) {
                    (_, Some(_)) if offset > 0 => {}
                    (Ok(protocol), Some(import)) => {
                        self.add_scribble(&declared, protocol, places[import])?
                    }
                    (Ok(protocol), None) => {
                        let span = offset + declared.span.start..offset + declared.span.end;
                        self.add_scribble(&declared, protocol, span.into())?;
                    }
                    (Err(error), Some(_)) => {
                        _ = self.ill_formed.insert(declared.program_name, error)
                    }
                    (Err(error), None) => return Err(error),
                }
            }
        }
        Ok(())
    }

    /// Adds `protocol` under names that a program can write, unless the program has one of its own
    /// by that name.
    fn add_scribble(&mut self, declared: &Declared, protocol: Protocol, span: Span) -> Usable<()> {
        let Declared { name, program_name, respelled, .. } = *declared;
        self.warnings.extend_from_slice(&declared.warnings);
        let written = self.with_payload_types(protocol.tree());
        if name != program_name && self.named.contains_key(&(Sort::Protocol, program_name)) {
            return self.add(Sort::Protocol, name, span, written);
        }
        let ty = respelled.map_or(written, |protocol| self.with_payload_types(protocol.tree()));
        self.unused_imports.insert(program_name, (name, written));
        self.add(Sort::Protocol, program_name, span, ty)
    }

    /// `protocol`, with the program's `type` for each payload name that has one. Any other payload
    /// name has its customary meaning or stays opaque, and becomes the name of a type in the program.
    fn with_payload_types(&mut self, protocol: Tree) -> Ty {
        let (mut trees, mut seen, mut next) = (vec![protocol], FxHashSet::default(), 0);
        let mut replaced = FxHashMap::default();
        while let Some(&tree) = trees.get(next) {
            trees.extend(tree.children().iter().filter(|&&child| seen.insert(child)));
            if let Head::Opaque(name) = *tree.head() {
                let default = customary_type(name).map_or(tree, |ty| ty.tree());
                let meaning = *self.named.entry((Sort::Type, name)).or_insert(Ty::Tree(default));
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
