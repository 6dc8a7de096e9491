//! The extensions that a program turns on with `use`.

use std::fmt;

/// One extension of the core calculus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Extension {
    /// Crashes, monitors and cancellation; also `leave` and timeouts.
    Failure,
    /// Send-suspended sessions, `become` and `ibecome`.
    Switching,
    /// E-Init split into a match and a later start of each role.
    StagedStart,
    /// Records, variants, sets, maps, primitives, keys, kinds of actor and declared properties. It
    /// needs no `use`: a program has it just if its core [has one of those](crate::core::Program::needs_data).
    Data,
    /// Durable values, restarts, ghosts, fairness, `print`, and the properties `step` and `eventually
    /// always`. Like `data`, it [follows from the core](crate::core::Program::needs_modelling).
    Modelling,
}

impl Extension {
    /// Every extension.
    pub const ALL: &[Self] =
        &[Self::Failure, Self::Switching, Self::StagedStart, Self::Data, Self::Modelling];

    /// Those that `use` turns on.
    pub fn by_use() -> Vec<Self> {
        vec![Self::Failure, Self::Switching, Self::StagedStart]
    }

    /// Its name in JSON, and after `use`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Failure => "failure",
            Self::Switching => "switching",
            Self::StagedStart => "staged_start",
            Self::Data => "data",
            Self::Modelling => "modelling",
        }
    }

    /// The extension that `use name` turns on.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::by_use().into_iter().find(|extension| extension.name() == name)
    }
}

impl fmt::Display for Extension {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// A set of extensions. The empty set, which is the default, is the core calculus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Extensions(u32);

impl Extensions {
    /// Whether `extension` is on.
    pub fn has(self, extension: Extension) -> bool {
        self.0 & (1 << extension as u32) != 0
    }

    /// This set and `extension`.
    #[must_use]
    pub fn with(self, extension: Extension) -> Self {
        Self(self.0 | (1 << extension as u32))
    }

    /// The extensions that are on.
    pub fn iter(self) -> impl Iterator<Item = Extension> {
        Extension::ALL.iter().copied().filter(move |&extension| self.has(extension))
    }
}

impl FromIterator<Extension> for Extensions {
    fn from_iter<I: IntoIterator<Item = Extension>>(extensions: I) -> Self {
        extensions.into_iter().fold(Self::default(), Self::with)
    }
}
