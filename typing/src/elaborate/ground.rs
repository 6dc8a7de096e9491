//! From the store's types to interned trees.

use maty_syntax::types::{Branch, Direction, Graph, Tree, TypeNames};
use maty_syntax::{Session, Type, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::store::{Store, Ty};

/// A choice of trees for the unknowns of a store, with the types that follow from it.
pub(super) struct Grounding {
    /// `None` for a node that is being visited, or that was found to lead to a cycle.
    trees: FxHashMap<usize, Option<Tree>>,
    default_type: Type,
    default_session: Session,
    /// Whether a type parameter is left as its name.
    is_for_message: bool,
}

/// Where nothing decides a type it is `Unit`, and a session type is `end`.
impl Default for Grounding {
    fn default() -> Self {
        let trees = FxHashMap::default();
        Self {
            trees,
            default_type: Type::unit(),
            default_session: Session::end(),
            is_for_message: false,
        }
    }
}

impl Grounding {
    /// The grounding under which `general` is `instance`.
    pub fn matching(store: &mut Store, general: Ty, instance: Tree) -> Self {
        let mut grounding = Self::default();
        let (mut seen, mut pending) = (FxHashSet::default(), vec![(general, instance)]);
        while let Some((ty, tree)) = pending.pop() {
            let Some(node) = store.node(ty).filter(|&node| seen.insert(node)) else { continue };
            match store.head(ty) {
                None => _ = grounding.trees.insert(node, Some(tree)),
                Some(head) if head == tree.head() => {
                    pending.extend(store.children(ty).into_iter().zip(tree.children().to_vec()));
                }
                // Only after a type error.
                Some(_) => {}
            }
        }
        grounding
    }

    /// The grounding for messages, under which `names` shows each unknown as `_`.
    pub fn blanks(names: &mut TypeNames) -> Self {
        let default_type = Type::opaque("_".into());
        let branch = Branch { label: "_".into(), payload: default_type, next: Session::end() };
        let default_session = Session::new(Direction::Send, "_".into(), [branch]);
        names.insert(default_session.tree(), "_".into());
        Self { trees: FxHashMap::default(), default_type, default_session, is_for_message: true }
    }

    pub fn tree(&mut self, store: &mut Store, ty: Ty) -> Tree {
        self.acyclic(store, ty).unwrap_or_else(|| self.cyclic(store, ty))
    }

    pub fn ty(&mut self, store: &mut Store, ty: Ty) -> Type {
        Type::from_tree(self.tree(store, ty)).expect("unification keeps types and sessions apart")
    }

    pub fn session(&mut self, store: &mut Store, ty: Ty) -> Session {
        Session::from_tree(self.tree(store, ty))
            .expect("unification keeps types and sessions apart")
    }

    /// The common case, which needs no minimisation.
    fn acyclic(&mut self, store: &mut Store, ty: Ty) -> Option<Tree> {
        let node = match store.find(ty) {
            Ty::Tree(tree) => return Some(tree),
            Ty::Node(node) => node,
        };
        if let Some(&tree) = self.trees.get(&node) {
            return tree;
        }
        if let Some(name) = store.parameter_name(node).filter(|_| self.is_for_message) {
            return Some(Type::opaque(name).tree());
        }
        let Some(head) = store.head(ty).cloned() else {
            let (session, ty) = (self.default_session.tree(), self.default_type.tree());
            return Some(if store.is_session(node) { session } else { ty });
        };
        self.trees.insert(node, None);
        let children = store.children(ty).into_iter().map(|child| self.acyclic(store, child));
        let children = deep(|| children.collect::<Option<SmallVec<[Tree; 5]>>>())?;
        let tree = Some(Tree::new(head, &children));
        self.trees.insert(node, tree);
        tree
    }

    fn cyclic(&mut self, store: &mut Store, ty: Ty) -> Tree {
        let (mut graph, mut numbers) = (Graph::default(), FxHashMap::default());
        let root = self.add_to_graph(store, ty, &mut graph, &mut numbers);
        let interned = graph.intern();
        self.trees.extend(numbers.into_iter().map(|(node, own)| (node, Some(interned[own]))));
        interned.follow(root)
    }

    fn add_to_graph(
        &mut self,
        store: &mut Store,
        ty: Ty,
        graph: &mut Graph,
        numbers: &mut FxHashMap<usize, usize>,
    ) -> Ty {
        let open = store.node(ty).filter(|node| !matches!(self.trees.get(node), Some(Some(_))));
        let (Some(node), Some(head)) = (open, store.head(ty).cloned()) else {
            return Ty::Tree(self.tree(store, ty));
        };
        if let Some(&number) = numbers.get(&node) {
            return Ty::Node(number);
        }
        let number = graph.reserve();
        numbers.insert(node, number);
        let children = store.children(ty).into_iter();
        let children = children.map(|child| self.add_to_graph(store, child, graph, numbers));
        let children = deep(|| children.collect());
        graph.define(number, head, children);
        Ty::Node(number)
    }
}

/// Replaces each node since `mark` that has no unknown part by its tree, so that it is never
/// copied and is compared in constant time.
pub(super) fn freeze(store: &mut Store, mark: usize) {
    let mut parents: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    let (mut shapes, mut pending) = (Vec::new(), Vec::new());
    for node in mark..store.mark() {
        if store.node(Ty::Node(node)) != Some(node) {
            continue;
        }
        shapes.push(node);
        for child in store.children(Ty::Node(node)) {
            match store.node(child) {
                Some(child) if child >= mark => parents.entry(child).or_default().push(node),
                Some(_) => pending.push(node),
                None => {}
            }
        }
        if store.head(Ty::Node(node)).is_none() {
            pending.push(node);
        }
    }
    let mut open = FxHashSet::default();
    while let Some(node) = pending.pop() {
        open.insert(node);
        pending.extend(parents.remove(&node).unwrap_or_default());
    }
    let mut grounding = Grounding::default();
    for node in shapes.into_iter().filter(|node| !open.contains(node)) {
        let tree = grounding.tree(store, Ty::Node(node));
        store.link(node, Ty::Tree(tree));
    }
}
