//! The functions of the prelude that are operators of the core. The rest are written in Maty.

use crate::Type;
use crate::types::TypeKind;

macro_rules! primitives {
    ($($(#[$doc:meta])* $primitive:ident $name:literal,)*) => {
        /// An operator on lists, sets or maps, or a choice. Its operand is a tuple of its arguments.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Primitive {
            $($(#[$doc])* $primitive,)*
        }

        impl Primitive {
            /// Every primitive.
            pub const ALL: &[Self] = &[$(Self::$primitive),*];

            /// Its name in the prelude.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$primitive => $name,)*
                }
            }
        }
    };
}

primitives! {
    /// `choose(lo, hi)`: any integer from `lo` and below `hi`, or `lo` if there is none.
    Choose "choose",
    /// `pick(xs)`: `Some` of any item, or `None` of `[]`.
    Pick "pick",
    /// `len(xs)`.
    Len "len",
    /// `contains(xs, x)`.
    Contains "contains",
    /// `sort(xs)`.
    Sort "sort",
    /// `set(xs)`.
    Set "set",
    /// `insert(s, x)`.
    Insert "insert",
    /// `remove(s, x)`.
    Remove "remove",
    /// `member(s, x)`.
    Member "member",
    /// `items(s)`.
    Items "items",
    /// `dict(pairs)`, where the last of a key wins.
    Dict "dict",
    /// `put(m, k, v)`.
    Put "put",
    /// `get(m, k)`.
    Get "get",
    /// `delete(m, k)`.
    Delete "delete",
    /// `entries(m)`.
    Entries "entries",
}

impl Primitive {
    /// Its parameter and result types, for the list, set or map that `operand` is or begins with.
    /// `None` if it does not apply to that, or to what is in it.
    pub fn signature(self, operand: Type) -> Option<(Type, Type)> {
        use TypeKind::{List, Map, Pair, Set};
        let (int, bool) = (Type::int(), Type::bool());
        let own = if let Pair(first, _) = operand.kind() { first } else { operand };
        let with = |other| Type::pair(own, other);
        Some(match (self, own.kind()) {
            (Self::Choose, _) => (Type::pair(int, int), int),
            (Self::Pick, List(a)) => (own, Type::option(a)),
            (Self::Len, List(_)) => (own, int),
            (Self::Contains, List(a)) if a.is_data() => (with(a), bool),
            (Self::Sort, List(a)) if a.is_ordered() => (own, own),
            (Self::Set, List(a)) if a.is_ordered() => (own, Type::set(a)),
            (Self::Insert | Self::Remove, Set(a)) if a.is_ordered() => (with(a), own),
            (Self::Member, Set(a)) if a.is_ordered() => (with(a), bool),
            (Self::Items, Set(a)) => (own, Type::list(a)),
            (Self::Dict, List(entry)) => match entry.kind() {
                Pair(k, v) if k.is_ordered() => (own, Type::map(k, v)),
                _ => return None,
            },
            (Self::Put, Map(k, v)) if k.is_ordered() => (with(Type::pair(k, v)), own),
            (Self::Get, Map(k, v)) if k.is_ordered() => (with(k), Type::option(v)),
            (Self::Delete, Map(k, _)) if k.is_ordered() => (with(k), own),
            (Self::Entries, Map(k, v)) => (own, Type::list(Type::pair(k, v))),
            _ => return None,
        })
    }

    /// Whether it may have several results.
    pub fn is_choice(self) -> bool {
        matches!(self, Self::Choose | Self::Pick)
    }
}
