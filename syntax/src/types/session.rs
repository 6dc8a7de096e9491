//! Session types `S ::= p ⊕ {ℓᵢ(Aᵢ).Sᵢ} | p & {ℓᵢ(Aᵢ).Sᵢ} | μX.S | X | end`, and protocols.

use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

use super::{Direction, Head, Tree, Type};
use crate::{Label, Role, Symbol, Threshold};

/// A session type. It is identified with its unfolding, so `μ` never shows in its [`kind`](Self::kind).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Session(pub(super) Tree);

/// The first action of a session type.
#[derive(Clone, Copy, Debug)]
pub enum SessionKind {
    /// `end`.
    End,
    /// `p ⊕ {ℓᵢ(Aᵢ).Sᵢ}`.
    Output(Choice),
    /// `p & {ℓᵢ(Aᵢ).Sᵢ}`.
    Input(Choice),
}

/// The peer and branches of an output or input type.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    /// Output or input.
    pub direction: Direction,
    /// The role that is sent to or received from.
    pub peer: Role,
    labels: &'static [Label],
    children: &'static [Tree],
}

/// One branch `ℓ(A).S` of a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Branch {
    /// `ℓ`.
    pub label: Label,
    /// `A`.
    pub payload: Type,
    /// `S`.
    pub next: Session,
}

impl Session {
    /// `end`.
    pub fn end() -> Self {
        static END: LazyLock<Tree> = LazyLock::new(|| Tree::new(Head::End, &[]));
        Self(*END)
    }

    /// An output or input type, from branches whose labels differ.
    pub fn new(
        direction: Direction,
        peer: Role,
        branches: impl IntoIterator<Item = Branch>,
    ) -> Self {
        let mut branches: Vec<Branch> = branches.into_iter().collect();
        branches.sort_by_key(|branch| branch.label);
        let labels = branches.iter().map(|branch| branch.label).collect();
        let children: Vec<Tree> =
            branches.iter().flat_map(|branch| [branch.payload.0, branch.next.0]).collect();
        Self(Tree::new(Head::Choice(direction, peer, labels), &children))
    }

    /// The session type that `tree` is, unless it is a value type.
    pub fn from_tree(tree: Tree) -> Option<Self> {
        tree.head().is_session().then_some(Self(tree))
    }

    /// The tree behind it.
    pub fn tree(self) -> Tree {
        self.0
    }

    /// Its first action.
    #[inline]
    pub fn kind(self) -> SessionKind {
        match self.choice() {
            None => SessionKind::End,
            Some(choice) if choice.direction == Direction::Send => SessionKind::Output(choice),
            Some(choice) => SessionKind::Input(choice),
        }
    }

    /// Its output or input, unless it is `end`.
    #[inline]
    pub fn choice(self) -> Option<Choice> {
        let &Head::Choice(direction, peer, ref labels) = self.0.head() else { return None };
        Some(Choice { direction, peer, labels, children: self.0.children() })
    }

    /// Whether it is `end`.
    #[inline]
    pub fn is_end(self) -> bool {
        matches!(self.0.head(), Head::End)
    }
}

impl Choice {
    /// The branches, in the order of their labels.
    pub fn branches(self) -> impl ExactSizeIterator<Item = Branch> + DoubleEndedIterator + Clone {
        (0..self.labels.len()).map(move |index| self.at(index))
    }

    /// The branch with this label.
    #[inline]
    pub fn branch(self, label: Label) -> Option<Branch> {
        // Comparing pointers is quicker than comparing text, until there are many.
        const MANY: Threshold = Threshold::new(32, 0);
        let index = match self.labels.len() <= MANY.get() {
            true => self.labels.iter().position(|&own| own == label),
            false => self.labels.binary_search(&label).ok(),
        };
        index.map(|index| self.at(index))
    }

    #[inline]
    fn at(self, index: usize) -> Branch {
        let (payload, next) =
            (Type(self.children[2 * index]), Session(self.children[2 * index + 1]));
        Branch { label: self.labels[index], payload, next }
    }
}

/// A protocol `{pᵢ : Sᵢ}`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Protocol(pub(super) Tree, pub(super) Option<Symbol>);

/// Hashes order the names in a dump, so having no name adds nothing to one.
impl Hash for Protocol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
        self.1.iter().for_each(|name| name.hash(state));
    }
}

impl Protocol {
    /// The one role of the protocol that `later` registers for, and that protocol.
    pub fn later() -> (Role, Self) {
        let role = Role::from("Later");
        (role, Self::new([(role, Session::end())]))
    }

    /// The protocol with these roles, which differ.
    pub fn new(roles: impl IntoIterator<Item = (Role, Session)>) -> Self {
        let mut roles: Vec<(Role, Session)> = roles.into_iter().collect();
        roles.sort_by_key(|entry| entry.0);
        let sessions: Vec<Tree> = roles.iter().map(|entry| entry.1.0).collect();
        let head = Head::AccessPoint(roles.iter().map(|entry| entry.0).collect());
        Self(Tree::new(head, &sessions), None)
    }

    /// The protocol `P`, if `tree` is the type `AP(P)`.
    pub fn from_tree(tree: Tree) -> Option<Self> {
        matches!(tree.head(), Head::AccessPoint(_)).then_some(Self(tree, None))
    }

    /// The same protocol, under a name by which declared properties tell it from another with the
    /// same roles and types. The name is no part of its type, and no rule looks at it.
    #[must_use]
    pub fn named(self, name: Option<Symbol>) -> Self {
        Self(self.0, name)
    }

    /// That name, if it has one.
    pub fn name(self) -> Option<Symbol> {
        self.1
    }

    /// Whether an observer of `other`, which is declared as `name`, sees its sessions.
    pub fn is(self, name: Symbol, other: Self) -> bool {
        self.0 == other.0 && self.1.is_none_or(|own| own == name)
    }

    /// The tree of the type `AP(P)`, which stands for the protocol too.
    pub fn tree(self) -> Tree {
        self.0
    }

    /// The roles, in alphabetical order.
    pub fn roles(self) -> &'static [Role] {
        match self.0.head() {
            Head::AccessPoint(roles) => roles,
            _ => &[],
        }
    }

    /// Each role with its session type.
    pub fn iter(self) -> impl ExactSizeIterator<Item = (Role, Session)> + Clone {
        self.roles().iter().zip(self.0.children()).map(|(&role, &session)| (role, Session(session)))
    }

    /// The session type of `role`.
    pub fn get(self, role: Role) -> Option<Session> {
        self.iter().find(|entry| entry.0 == role).map(|entry| entry.1)
    }
}

/// That `protocol` is compliant, because it is the projection of a global type. Types are interned
/// values with no history, so this travels beside them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guarantee {
    /// The local types as projection gave them.
    pub protocol: Protocol,
    /// Whether they are live. Every run can be completed to a conversation of the global type, so
    /// they are unless a role can wait at a point from which no conversation involves it.
    pub live: bool,
}
