//! The type of a definition, as far as it is known, and its uses so far.

use maty_syntax::types::Head;
use maty_syntax::{Span, Symbol};
use rustc_hash::FxHashSet;

use crate::elaborate::Usable;
use crate::elaborate::declarations::{Body, Definition};
use crate::elaborate::resolve::Types;
use crate::elaborate::store::{Store, Ty};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Unchecked,
    Checking,
    Checked,
}

/// A use of a definition.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub ty: Ty,
    pub span: Span,
    pub owner: Option<usize>,
}

pub(super) struct Signature {
    pub ty: Ty,
    pub parameters: Vec<(Symbol, Ty)>,
    pub stage: Stage,
    pub uses: Vec<Use>,
    /// The unknowns of `ty` when its uses were last compared with it.
    pub unknowns: Vec<usize>,
    pub refinements: usize,
}

impl Signature {
    pub fn new(definition: &Definition, types: &mut Types) -> Usable<Self> {
        let parameters = definition.parameters.iter();
        types.parameters = parameters.map(|name| (**name, types.store.parameter(**name))).collect();
        let ty = match definition.body {
            Body::Function(function) | Body::Primitive(_, function) => types.signature(function)?,
            Body::Value(ty, _) | Body::Replaced(ty, _) | Body::Cell(_, ty, _) => types.ty(ty)?,
        };
        let store = &mut types.store;
        if definition.cell().is_some() {
            store.share(ty);
        }
        if store.head(ty) == Some(&Head::Function) {
            let pre = store.child(ty, 2);
            store.make_rigid(pre);
        }
        let unknowns = unknowns(store, ty);
        let parameters = std::mem::take(&mut types.parameters);
        Ok(Self {
            ty,
            parameters,
            stage: Stage::Unchecked,
            uses: Vec::new(),
            unknowns,
            refinements: 0,
        })
    }

    /// Whether its unknowns are no longer distinct, unshared unknowns.
    pub fn is_refined(&self, store: &mut Store) -> bool {
        let mut seen = FxHashSet::default();
        !self.unknowns.iter().all(|&node| {
            store.head(Ty::Node(node)).is_none()
                && store.node(Ty::Node(node)).is_some_and(|n| !store.is_shared(n) && seen.insert(n))
        })
    }
}

pub(super) fn unknowns(store: &mut Store, ty: Ty) -> Vec<usize> {
    let mut nodes = store.generic(ty);
    nodes.retain(|&node| store.head(Ty::Node(node)).is_none());
    nodes
}
