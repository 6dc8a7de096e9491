//! Interned identifiers.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;

use crate::fingerprint;

struct Interned {
    text: &'static str,
    fingerprint: u64,
}

static TABLE: LazyLock<DashMap<&'static str, &'static Interned, FxBuildHasher>> =
    LazyLock::new(DashMap::default);

fn intern(text: &str) -> &'static Interned {
    if let Some(known) = TABLE.get(text) {
        return *known;
    }
    let text: &'static str = String::from(text).leak();
    let fingerprint = fingerprint(text);
    *TABLE.entry(text).or_insert_with(|| Box::leak(Box::new(Interned { text, fingerprint })))
}

macro_rules! identifier {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        ///
        /// Equality is a comparison of pointers; the order is that of the text.
        #[derive(Clone, Copy)]
        pub struct $name(&'static Interned);

        impl $name {
            /// The identifier with this text.
            pub fn new(text: &str) -> Self {
                Self(intern(text))
            }

            /// Its text.
            pub fn as_str(self) -> &'static str {
                self.0.text
            }
        }

        impl From<&str> for $name {
            fn from(text: &str) -> Self {
                Self::new(text)
            }
        }

        impl PartialEq for $name {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self.0, other.0)
            }
        }

        impl Eq for $name {}

        impl Ord for $name {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                if self == other { Ordering::Equal } else { self.0.text.cmp(other.0.text) }
            }
        }

        impl PartialOrd for $name {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl Hash for $name {
            #[inline]
            fn hash<H: Hasher>(&self, state: &mut H) {
                state.write_u64(self.0.fingerprint);
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.pad(self.0.text)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.pad(self.0.text)
            }
        }
    };
}

identifier! {
    /// The name of a variable, definition, type, protocol or switch.
    Symbol
}
identifier! {
    /// A role `p`, `q`.
    Role
}
identifier! {
    /// A message label `ℓ`.
    Label
}
identifier! {
    /// The `Kind` of `spawn Kind`, by which properties and traces speak of actors.
    ActorKind
}
