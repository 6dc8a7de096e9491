//! The generators, each both a seeded function and a `proptest` strategy.

use maty_syntax::{Extension, Extensions, Protocol, surface};
use proptest::prelude::Rng;
use proptest::strategy::{NewTree, Strategy};
use proptest::test_runner::TestRunner;

use crate::protocol::{self, Demands};
use crate::{Sample, program};

/// Random well-typed programs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Programs {
    /// The calculus, or `None` for any combination of extensions.
    pub extensions: Option<Extensions>,
    /// Whether to go beyond the repaired statements: to protocols that are not crash-robust under
    /// failure, and to actors that request switches to several names.
    pub errata: bool,
    /// Whether to mix in larger systems, deep recursion and the whole language. Without this, a
    /// seed gives the small program that it always has, as the conformance suite needs.
    pub mixed: bool,
}

impl Programs {
    /// Programs that use exactly these extensions.
    pub fn using(extensions: impl IntoIterator<Item = Extension>) -> Self {
        Self { extensions: Some(extensions.into_iter().collect()), ..Self::default() }
    }

    /// The same, with programs that the paper's two false statements are false of.
    #[must_use]
    pub fn with_errata(self) -> Self {
        Self { errata: true, ..self }
    }

    /// The same, with programs of every size, as `maty generate` prints.
    #[must_use]
    pub fn mixed(self) -> Self {
        Self { mixed: true, ..self }
    }

    /// The flags of `maty fuzz` that select these programs.
    pub fn flags(self) -> Vec<String> {
        let used = self.extensions.iter().flat_map(|extensions| extensions.iter());
        let mut flags: Vec<&str> = used.flat_map(|extension| ["--use", extension.name()]).collect();
        flags.extend((self.extensions == Some(Extensions::default())).then_some("--core"));
        flags.extend(self.errata.then_some("--errata"));
        flags.extend((!self.mixed).then_some("--small"));
        flags.into_iter().map(String::from).collect()
    }

    /// The program for `seed`. It prints as source text.
    pub fn sample(self, seed: u64) -> Sample<surface::Program> {
        Sample::new(seed, move |choices| program::generate(choices, self, false))
    }
}

/// Random compliant protocols whose payloads are data or functions. Most are projected from a
/// global type; the others are sets of local types that no global type need give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Protocols {
    /// Whether each must stay compliant when roles crash.
    pub crash_robust: bool,
}

impl Protocols {
    /// Only the protocols that stay compliant when roles crash.
    pub fn crash_robust() -> Self {
        Self { crash_robust: true }
    }

    /// The protocol for `seed`.
    pub fn sample(self, seed: u64) -> Sample<Protocol> {
        Sample::new(seed, move |choices| {
            let (crash_robust, wide) = (self.crash_robust, choices.chance(50));
            protocol::generate(choices, &Demands { crash_robust, wide, ..Demands::default() })
        })
    }
}

macro_rules! strategies {
    ($($generator:ident of $value:ty,)*) => {$(
        impl Strategy for $generator {
            type Tree = Sample<$value>;
            type Value = $value;

            fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
                Ok(self.sample(runner.rng().next_u64()))
            }
        }
    )*};
}

strategies! {
    Programs of surface::Program,
    Protocols of Protocol,
}
