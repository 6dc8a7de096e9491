//! Types with unknown parts: union-find over rational trees.

use maty_syntax::types::{Edge, Head};
use maty_syntax::{Session, Symbol, Type, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A type or session type: a node of the [`Store`], or a tree with no unknown part.
pub(super) type Ty = Edge;

pub(super) type Children = SmallVec<[Ty; 5]>;

pub(super) fn known(ty: Type) -> Ty {
    Ty::Tree(ty.tree())
}

pub(super) fn end() -> Ty {
    Ty::Tree(Session::end().tree())
}

enum Content {
    Variable {
        is_session: bool,
    },
    /// The session type of a signature without an effect. It equals only itself.
    Rigid,
    /// A type parameter, within its definition. It too equals only itself.
    Parameter(Symbol),
    Shape(Head, Children),
}

struct Node {
    link: Option<Ty>,
    content: Content,
    /// Whether it has one meaning in the whole program, so that [`Store::instantiate`] keeps it.
    /// Everything below a shared node is shared.
    shared: bool,
}

#[derive(Default)]
pub(super) struct Store {
    nodes: Vec<Node>,
    /// The links that the current unification has overwritten.
    trail: Vec<(usize, Option<Ty>)>,
    /// The constraints that wait for each variable.
    waiting: FxHashMap<usize, Vec<usize>>,
    /// The constraints whose variable has become known.
    pub woken: Vec<usize>,
}

impl Store {
    /// The number that the next node will have.
    pub fn mark(&self) -> usize {
        self.nodes.len()
    }

    fn add(&mut self, content: Content) -> Ty {
        self.nodes.push(Node { link: None, content, shared: false });
        Ty::Node(self.nodes.len() - 1)
    }

    pub fn variable(&mut self, is_session: bool) -> Ty {
        self.add(Content::Variable { is_session })
    }

    pub fn parameter(&mut self, name: Symbol) -> Ty {
        self.add(Content::Parameter(name))
    }

    /// The name of `node`, if it is a type parameter.
    pub fn parameter_name(&self, node: usize) -> Option<Symbol> {
        if let Content::Parameter(name) = self.nodes[node].content { Some(name) } else { None }
    }

    pub fn shape(&mut self, head: Head, children: impl IntoIterator<Item = Ty>) -> Ty {
        self.add(Content::Shape(head, children.into_iter().collect()))
    }

    /// `head` with unknown children.
    pub fn blank(&mut self, head: Head) -> Ty {
        let children: Children =
            (0..head.arity()).map(|at| self.variable(head.has_session_at(at))).collect();
        self.shape(head, children)
    }

    /// Right-nested pairs, as in [`Type::tuple`].
    pub fn tuple(&mut self, items: &[Ty]) -> Ty {
        let pairs =
            items.iter().copied().rev().reduce(|rest, item| self.shape(Head::Pair, [item, rest]));
        pairs.unwrap_or_else(|| known(Type::unit()))
    }

    /// Makes `node` stand for `target`, with no check.
    pub fn link(&mut self, node: usize, target: Ty) {
        self.trail.push((node, self.nodes[node].link.replace(target)));
    }

    /// The representative of all that `ty` has been unified with.
    pub fn find(&mut self, mut ty: Ty) -> Ty {
        let next = |store: &Self, ty| match ty {
            Ty::Node(node) => store.nodes[node].link.map(|target| (node, target)),
            Ty::Tree(_) => None,
        };
        let mut root = ty;
        while let Some((_, target)) = next(self, root) {
            root = target;
        }
        while let Some((node, target)) = next(self, ty).filter(|link| link.1 != root) {
            self.link(node, root);
            ty = target;
        }
        root
    }

    /// The representative of `ty`, unless that is a tree.
    pub fn node(&mut self, ty: Ty) -> Option<usize> {
        match self.find(ty) {
            Ty::Node(node) => Some(node),
            Ty::Tree(_) => None,
        }
    }

    /// The constructor of `ty`, unless it is a variable or rigid.
    pub fn head(&mut self, ty: Ty) -> Option<&Head> {
        match self.find(ty) {
            Ty::Tree(tree) => Some(tree.head()),
            Ty::Node(node) => match &self.nodes[node].content {
                Content::Shape(head, _) => Some(head),
                _ => None,
            },
        }
    }

    /// One child of a type whose [`head`](Self::head) has it.
    pub fn child(&mut self, ty: Ty, at: usize) -> Ty {
        match self.find(ty) {
            Ty::Tree(tree) => Ty::Tree(tree.children()[at]),
            Ty::Node(node) => self.children_of(node)[at],
        }
    }

    pub fn children(&mut self, ty: Ty) -> Children {
        match self.find(ty) {
            Ty::Tree(tree) => tree.children().iter().copied().map(Ty::Tree).collect(),
            Ty::Node(node) => self.children_of(node).into(),
        }
    }

    fn children_of(&self, node: usize) -> &[Ty] {
        match &self.nodes[node].content {
            Content::Shape(_, children) => children,
            _ => &[],
        }
    }

    /// The variable that `ty` is, if it may yet become anything.
    pub fn unknown(&mut self, ty: Ty) -> Option<usize> {
        self.node(ty).filter(|&node| matches!(self.nodes[node].content, Content::Variable { .. }))
    }

    /// Whether a node that has no [`head`](Self::head) stands for a session type.
    pub fn is_session(&self, node: usize) -> bool {
        !matches!(
            self.nodes[node].content,
            Content::Variable { is_session: false } | Content::Parameter(_)
        )
    }

    pub fn is_rigid(&mut self, ty: Ty) -> bool {
        self.node(ty).is_some_and(|node| matches!(self.nodes[node].content, Content::Rigid))
    }

    pub fn is_shared(&self, node: usize) -> bool {
        self.nodes[node].shared
    }

    /// Makes a session type rigid if it is an unknown that is not shared.
    pub fn make_rigid(&mut self, session: Ty) {
        if let Some(node) = self.unknown(session).filter(|&node| !self.is_shared(node)) {
            self.nodes[node].content = Content::Rigid;
        }
    }

    /// Gives every unknown in `ty` one meaning for the whole program, which any use may settle.
    pub fn share(&mut self, ty: Ty) {
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            let Some(node) = self.node(ty).filter(|&node| !self.is_shared(node)) else { continue };
            if self.head(ty).is_none() {
                self.nodes[node].content = Content::Variable { is_session: self.is_session(node) };
            }
            self.nodes[node].shared = true;
            pending.extend(self.children_of(node));
        }
    }

    /// The nodes of `ty` that are not shared.
    pub fn generic(&mut self, ty: Ty) -> Vec<usize> {
        let (mut nodes, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![ty]);
        while let Some(ty) = pending.pop() {
            if let Some(node) = self.node(ty).filter(|&n| !self.is_shared(n) && seen.insert(n)) {
                nodes.push(node);
                pending.extend(self.children_of(node));
            }
        }
        nodes
    }

    /// A copy of `ty` with a fresh variable for each unknown or rigid part that is not shared.
    pub fn instantiate(&mut self, ty: Ty) -> Ty {
        self.copy(ty, &mut FxHashMap::default())
    }

    fn copy(&mut self, ty: Ty, copies: &mut FxHashMap<usize, Ty>) -> Ty {
        let Some(node) = self.node(ty).filter(|&node| !self.is_shared(node)) else { return ty };
        if let Some(&copy) = copies.get(&node) {
            return copy;
        }
        let (number, copy) = (self.mark(), self.variable(self.is_session(node)));
        copies.insert(node, copy);
        if let Some(head) = self.head(ty).cloned() {
            let children = self.children(ty).into_iter();
            let children = deep(|| children.map(|child| self.copy(child, copies)).collect());
            self.nodes[number].content = Content::Shape(head, children);
        }
        copy
    }

    /// Makes two types equal, or changes neither if they cannot be.
    pub fn unify(&mut self, left: Ty, right: Ty) -> bool {
        self.trail.clear();
        let mut pending: SmallVec<[(Ty, Ty); 8]> = SmallVec::from_slice(&[(left, right)]);
        while let Some((left, right)) = pending.pop() {
            let (left, right) = (self.find(left), self.find(right));
            if left != right && !self.merge(left, right, &mut pending) {
                for (node, link) in self.trail.drain(..).rev() {
                    self.nodes[node].link = link;
                }
                return false;
            }
        }
        if !self.waiting.is_empty() {
            std::mem::take(&mut self.trail).into_iter().for_each(|(node, _)| self.wake(node));
        }
        true
    }

    /// Links two representatives before their children are compared, so that cycles end.
    fn merge(&mut self, left: Ty, right: Ty, pending: &mut impl Extend<(Ty, Ty)>) -> bool {
        let variable = self.unknown(left).map(|node| (node, right));
        if let Some((node, target)) = variable.or_else(|| Some((self.unknown(right)?, left))) {
            if self.is_shared(node) {
                self.share(target);
            }
            self.link(node, target);
            return true;
        }
        let (node, target) = match (left, right) {
            (Ty::Tree(_), Ty::Tree(_)) => return false,
            (Ty::Node(shared), Ty::Node(node)) if self.is_shared(shared) => (node, left),
            (Ty::Node(node), target) | (target, Ty::Node(node)) => (node, target),
        };
        let head = self.head(left).cloned();
        if head.is_none() || head.as_ref() != self.head(right) {
            return false;
        }
        pending.extend(self.children(left).into_iter().zip(self.children(right)));
        self.link(node, target);
        true
    }

    /// Adds `constraint` to [`woken`](Self::woken) once `variable` is known.
    pub fn wait(&mut self, variable: usize, constraint: usize) {
        self.waiting.entry(variable).or_default().push(constraint);
    }

    pub fn waiting_for(&self, variable: usize) -> &[usize] {
        self.waiting.get(&variable).map_or(&[], Vec::as_slice)
    }

    fn wake(&mut self, linked: usize) {
        let Some(mut moved) = self.waiting.remove(&linked) else { return };
        let others = match self.unknown(Ty::Node(linked)) {
            Some(variable) => self.waiting.entry(variable).or_default(),
            None => &mut self.woken,
        };
        if others.len() < moved.len() {
            std::mem::swap(others, &mut moved);
        }
        others.append(&mut moved);
    }

    /// Whether `ty` leads to a cycle along the children that `follow` counts for each head.
    /// `finished` has each node that a call has entered, with whether it has been left again.
    pub fn has_cycle(
        &mut self,
        ty: Ty,
        follow: fn(&Head) -> usize,
        finished: &mut FxHashMap<usize, bool>,
    ) -> bool {
        let Some(node) = self.node(ty) else { return false };
        let count = self.head(ty).map_or(0, follow);
        if count == 0 {
            return false;
        }
        if let Some(&finished) = finished.get(&node) {
            return !finished;
        }
        finished.insert(node, false);
        let mut children = self.children(ty).into_iter().take(count);
        let found = deep(|| children.any(|child| self.has_cycle(child, follow, finished)));
        finished.insert(node, true);
        found
    }
}
