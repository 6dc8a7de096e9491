//! The names under which sessions are suspended.

use std::fmt;
use std::hash::{Hash, Hasher};

use crate::Symbol;

/// One of the paper's switch names. A switch with keys is a family of them: `Tell[0]`, `Tell[1]`
/// and so on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SwitchName {
    whole: Symbol,
    family: Symbol,
}

impl SwitchName {
    /// The name that JSON writes as `whole`.
    pub fn parse(whole: Symbol) -> Self {
        let family = whole.as_str().split_once('[').map_or(whole, |(family, _)| family.into());
        Self { whole, family }
    }

    /// How it is written, with any key.
    pub fn whole(self) -> Symbol {
        self.whole
    }

    /// The switch that it belongs to.
    pub fn family(self) -> Symbol {
        self.family
    }

    pub(super) fn subscripted(self, key: &str) -> Self {
        Self { whole: Symbol::new(&format!("{self}[{key}]")), ..self }
    }
}

/// The name of a declared switch, with no key.
impl From<Symbol> for SwitchName {
    fn from(family: Symbol) -> Self {
        Self { whole: family, family }
    }
}

impl From<&str> for SwitchName {
    fn from(whole: &str) -> Self {
        Self::parse(whole.into())
    }
}

impl Hash for SwitchName {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.whole.hash(hasher);
    }
}

impl fmt::Display for SwitchName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.whole.fmt(out)
    }
}

impl fmt::Debug for SwitchName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
