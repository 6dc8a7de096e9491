//! The generators as `proptest` strategies.

use maty_syntax::{Protocol, surface};
use proptest::prelude::Rng;
use proptest::strategy::{NewTree, Strategy};
use proptest::test_runner::TestRunner;

use crate::program::Programs;
use crate::protocol::Protocols;
use crate::sample::Sample;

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
