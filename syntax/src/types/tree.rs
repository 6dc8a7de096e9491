//! The interned regular trees behind every type and session type.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, LazyLock, OnceLock};

use dashmap::DashMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use crate::{Label, Role, Symbol, fingerprint};

/// The type of a value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type(pub(super) Tree);

/// Whether a choice is an output (`⊕`) or an input (`&`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    /// `⊕`, written `!`.
    Send,
    /// `&`, written `?`.
    Receive,
}

/// What the declaration of a variant says, apart from the types in it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variant {
    /// The name of the type.
    pub name: Symbol,
    /// How many type parameters it has.
    pub parameters: usize,
    /// Each case as declared, with the number of items in its payload.
    pub cases: Vec<(Symbol, usize)>,
}

impl Variant {
    /// A declaration with these cases, whose names differ.
    pub fn new(name: Symbol, parameters: usize, cases: Vec<(Symbol, usize)>) -> Self {
        Self { name, parameters, cases }
    }

    /// The index of the case called `name`.
    pub fn position(&self, name: Symbol) -> Option<usize> {
        self.cases.iter().position(|case| case.0 == name)
    }
}

/// The constructor at the root of a [`Tree`]. Two trees are equal when their heads are equal and
/// their children are equal in order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    /// `Unit`.
    Unit,
    /// `Bool`.
    Bool,
    /// `Int`.
    Int,
    /// `String`.
    String,
    /// `Pid`.
    Pid,
    /// A base type that a protocol file names but does not define.
    Opaque(Symbol),
    /// `[A]`; the child is `A`.
    List,
    /// `A × B`; the children are `A, B`.
    Pair,
    /// `A → B [S ⇒ T; C]`; the children are `A, B, S, T, C`.
    Function,
    /// `AP(pᵢ : Sᵢ)`, with the roles in strictly rising order; the children are the `Sᵢ`.
    AccessPoint(Arc<[Role]>),
    /// `Handler(S, C)`; the children are `S, C`.
    Handler,
    /// `end`.
    End,
    /// `p ⊕ {ℓᵢ(Aᵢ).Sᵢ}` or `p & {ℓᵢ(Aᵢ).Sᵢ}`, with the labels in strictly rising order; the
    /// children are `A₁, S₁, A₂, S₂, …`.
    Choice(Direction, Role, Arc<[Label]>),
    /// `{ℓᵢ : Aᵢ}`, with the names in strictly rising order; the children are the `Aᵢ`.
    Record(Arc<[Symbol]>),
    /// A variant; the children are its arguments, and then the payload of each case.
    Variant(Arc<Variant>),
    /// `Set<A>`; the child is `A`.
    Set,
    /// `Map<A, B>`; the children are `A, B`.
    Map,
}

impl Head {
    /// Whether this constructs a session type.
    pub fn is_session(&self) -> bool {
        matches!(self, Self::End | Self::Choice(..))
    }

    /// The number of children.
    pub fn arity(&self) -> usize {
        match self {
            Self::Unit
            | Self::Bool
            | Self::Int
            | Self::String
            | Self::Pid
            | Self::Opaque(_)
            | Self::End => 0,
            Self::List | Self::Set => 1,
            Self::Pair | Self::Handler | Self::Map => 2,
            Self::Record(names) => names.len(),
            Self::Variant(variant) => variant.parameters + variant.cases.len(),
            Self::Function => 5,
            Self::AccessPoint(roles) => roles.len(),
            Self::Choice(_, _, labels) => 2 * labels.len(),
        }
    }

    /// Whether the child at `position` is a session type.
    pub fn has_session_at(&self, position: usize) -> bool {
        match self {
            Self::Function => matches!(position, 2 | 3),
            Self::Handler => position == 0,
            Self::AccessPoint(_) => true,
            Self::Choice(..) => position % 2 == 1,
            _ => false,
        }
    }
}

/// A type or a session type, for code that treats both alike. Trees live until the process ends.
#[derive(Clone, Copy)]
pub struct Tree(&'static Node);

struct Node {
    head: Head,
    children: OnceLock<Children>,
    fingerprint: u64,
    /// The strongly connected component of a recursive tree.
    cycle: OnceLock<&'static [Tree]>,
    contents: OnceLock<Contents>,
}

/// The least plain thing that the values of a type can hold.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Contents {
    OrderedData,
    Pids,
    AccessPoints,
    Code,
}

pub(super) type Children = SmallVec<[Tree; 5]>;

/// Every tree under its head and children, so that an unfolding is found as the tree it unfolds.
static TABLE: LazyLock<DashMap<(Head, Children), Tree, FxBuildHasher>> =
    LazyLock::new(DashMap::default);

impl Tree {
    /// The tree with this head and these children.
    ///
    /// # Panics
    /// If the children are not the ones that [`Head`] documents.
    pub fn new(head: Head, children: &[Self]) -> Self {
        let key = (head, Children::from_slice(children));
        if let Some(known) = TABLE.get(&key) {
            return *known;
        }
        let (head, fingerprint) = (key.0.clone(), fingerprint(&key));
        *TABLE.entry(key).or_insert_with(|| {
            let tree = Self::allocate(head, fingerprint);
            tree.set_children(Children::from_slice(children));
            tree
        })
    }

    pub(super) fn allocate(head: Head, fingerprint: u64) -> Self {
        let (children, cycle, contents) = Default::default();
        let node = Node { head, children, fingerprint, cycle, contents };
        Self(Box::leak(Box::new(node)))
    }

    fn set_children(self, children: Children) {
        let head = self.head();
        let sorted =
            |(at, child): (usize, &Self)| head.has_session_at(at) == child.head().is_session();
        assert!(
            children.len() == head.arity() && children.iter().enumerate().all(sorted),
            "wrong children for {head:?}"
        );
        self.0.children.get_or_init(|| children);
    }

    /// Completes an allocated member of a new `cycle`, and makes it known.
    pub(super) fn tie(self, children: Children, cycle: &'static [Self]) {
        self.set_children(children.clone());
        self.0.cycle.get_or_init(|| cycle);
        TABLE.insert((self.head().clone(), children), self);
    }

    /// The trees that this one both reaches and is reached from; empty unless it is recursive.
    pub(super) fn cycle(self) -> &'static [Self] {
        self.0.cycle.get().copied().unwrap_or_default()
    }

    pub(super) fn contents(self) -> Contents {
        *self.0.contents.get_or_init(|| {
            let (mut seen, mut pending) = (FxHashSet::default(), vec![self]);
            let mut found = Contents::OrderedData;
            while let Some(tree) = pending.pop() {
                match tree.head() {
                    Head::Function | Head::Handler => return Contents::Code,
                    Head::AccessPoint(_) => found = Contents::AccessPoints,
                    Head::Pid => found = found.max(Contents::Pids),
                    _ => {
                        pending.extend(tree.children().iter().filter(|&&child| seen.insert(child)))
                    }
                }
            }
            found
        })
    }

    /// The constructor at the root.
    #[inline]
    pub fn head(self) -> &'static Head {
        &self.0.head
    }

    /// The subtrees, in the order that [`Head`] documents.
    #[inline]
    pub fn children(self) -> &'static [Self] {
        self.0.children.get().map_or(&[], |children| children)
    }
}

impl PartialEq for Tree {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Tree {}

/// An arbitrary order that is the same in every run.
impl Ord for Tree {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |tree: &Self| (tree.0.fingerprint, std::ptr::from_ref(tree.0));
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Tree {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Tree {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.fingerprint);
    }
}
