//! Types `A ::= D | A → B [S ⇒ T; C] | A × B | [A] | AP(P) | Handler(S, C)`.

use std::sync::LazyLock;

use super::tree::Contents;
use super::{Head, Protocol, RecordType, Session, Tree, Type, VariantType};
use crate::Symbol;

/// The outermost constructor of a [`Type`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeKind {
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
    /// `[A]`.
    List(Type),
    /// `A × B`.
    Pair(Type, Type),
    /// `A → B [S ⇒ T; C]`.
    Function(FunctionType),
    /// `AP(P)`.
    AccessPoint(Protocol),
    /// `Handler(S, C)`.
    Handler(Session, Type),
    /// `{ℓᵢ : Aᵢ}`.
    Record(RecordType),
    /// A declared variant, such as `Option<A>`.
    Variant(VariantType),
    /// `Set<A>`.
    Set(Type),
    /// `Map<A, B>`.
    Map(Type, Type),
}

/// `A → B [S ⇒ T; C]`: run on an actor with state type `C`, it takes the session from `S` to `T`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionType {
    /// `A`.
    pub param: Type,
    /// `B`.
    pub result: Type,
    /// `S`.
    pub pre: Session,
    /// `T`.
    pub post: Session,
    /// `C`.
    pub state: Type,
}

macro_rules! base_types {
    ($($(#[$doc:meta])* $function:ident $head:ident,)*) => {$(
        $(#[$doc])*
        pub fn $function() -> Self {
            static TREE: LazyLock<Tree> = LazyLock::new(|| Tree::new(Head::$head, &[]));
            Self(*TREE)
        }
    )*};
}

impl Type {
    base_types! {
        /// `Unit`.
        unit Unit,
        /// `Bool`.
        bool Bool,
        /// `Int`.
        int Int,
        /// `String`.
        string String,
        /// `Pid`.
        pid Pid,
    }

    /// A base type with no values, known by its name.
    pub fn opaque(name: Symbol) -> Self {
        Self(Tree::new(Head::Opaque(name), &[]))
    }

    /// `[element]`.
    pub fn list(element: Self) -> Self {
        Self(Tree::new(Head::List, &[element.0]))
    }

    /// `first × second`.
    pub fn pair(first: Self, second: Self) -> Self {
        Self(Tree::new(Head::Pair, &[first.0, second.0]))
    }

    /// A tuple: `Unit` for no items, the item itself for one, right-nested pairs for more.
    pub fn tuple(items: &[Self]) -> Self {
        items
            .iter()
            .copied()
            .rev()
            .reduce(|rest, item| Self::pair(item, rest))
            .unwrap_or_else(Self::unit)
    }

    /// `A → B [S ⇒ T; C]`.
    pub fn function(FunctionType { param, result, pre, post, state }: FunctionType) -> Self {
        Self(Tree::new(Head::Function, &[param.0, result.0, pre.0, post.0, state.0]))
    }

    /// `C → C [pre ⇒ end; C]`, the type of a callback on an actor with state type `C`.
    pub fn callback(state: Self, pre: Session) -> Self {
        Self::function(FunctionType {
            param: state,
            result: state,
            pre,
            post: Session::end(),
            state,
        })
    }

    /// `AP(protocol)`.
    pub fn access_point(protocol: Protocol) -> Self {
        Self(protocol.0)
    }

    /// `Handler(session, state)`.
    pub fn handler(session: Session, state: Self) -> Self {
        Self(Tree::new(Head::Handler, &[session.0, state.0]))
    }

    /// The type that `tree` is, unless it is a session type.
    pub fn from_tree(tree: Tree) -> Option<Self> {
        (!tree.head().is_session()).then_some(Self(tree))
    }

    /// The tree behind it.
    pub fn tree(self) -> Tree {
        self.0
    }

    /// Its outermost constructor.
    pub fn kind(self) -> TypeKind {
        let children = self.0.children();
        let (value, session) = (|at: usize| Self(children[at]), |at: usize| Session(children[at]));
        match *self.0.head() {
            Head::Unit => TypeKind::Unit,
            Head::Bool => TypeKind::Bool,
            Head::Int => TypeKind::Int,
            Head::String => TypeKind::String,
            Head::Pid => TypeKind::Pid,
            Head::Opaque(name) => TypeKind::Opaque(name),
            Head::List => TypeKind::List(value(0)),
            Head::Pair => TypeKind::Pair(value(0), value(1)),
            Head::Function => TypeKind::Function(FunctionType {
                param: value(0),
                result: value(1),
                pre: session(2),
                post: session(3),
                state: value(4),
            }),
            Head::AccessPoint(_) => TypeKind::AccessPoint(Protocol(self.0, None)),
            Head::Handler => TypeKind::Handler(session(0), value(1)),
            Head::Record(_) => TypeKind::Record(RecordType(self.0)),
            Head::Variant(ref variant) => TypeKind::Variant(VariantType(variant, self.0)),
            Head::Set => TypeKind::Set(value(0)),
            Head::Map => TypeKind::Map(value(0), value(1)),
            Head::End | Head::Choice(..) => {
                unreachable!("a Type is never built from a session type")
            }
        }
    }

    /// Whether `==` applies: it holds no function, handler or access point.
    pub fn is_data(self) -> bool {
        self.0.contents() <= Contents::Pids
    }

    /// Whether a property can be given its values: it holds no function or handler.
    pub fn is_observable(self) -> bool {
        self.0.contents() < Contents::Code
    }

    /// Whether its values can be sorted, or be keys: it is data, and holds no `Pid`. An order of
    /// actors would let a program tell apart states that differ only in their names.
    pub fn is_ordered(self) -> bool {
        self.0.contents() == Contents::OrderedData
    }
}
