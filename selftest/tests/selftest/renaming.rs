//! The laws of renaming, on configurations that generated programs reach.

use std::collections::BTreeSet;

use maty_checker::State;
use maty_generators::Programs;
use maty_semantics::{Configuration, steps};
use maty_syntax::core::Program;
use maty_syntax::{Name, mix};
use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};

use crate::{program, scaled};

#[derive(Clone, Debug)]
struct Reached(Program, Configuration);

impl Arbitrary for Reached {
    fn arbitrary(random: &mut Gen) -> Self {
        let written = Programs::default().sample(u64::arbitrary(random)).into_value();
        let program = program(&written.to_string());
        let mut state = State::initial(&program);
        for _ in 0..u8::arbitrary(random) % 48 {
            let next = random.choose(&state.successors(&program)).map(|step| step.target.clone());
            state = next.unwrap_or(state);
        }
        Self(program, state.config)
    }
}

/// A permutation of the numbers of names, which is its own inverse.
#[derive(Clone, Copy, Debug)]
struct Permutation(u64);

impl Arbitrary for Permutation {
    fn arbitrary(random: &mut Gen) -> Self {
        Self(u64::arbitrary(random))
    }
}

impl Permutation {
    fn of(self, name: Name) -> u32 {
        name.index() ^ (mix(self.0 ^ maty_syntax::fingerprint(&name.with_index(0))) % 16) as u32
    }

    fn apply(self, config: &Configuration) -> Configuration {
        renamed(config, |name| self.of(name))
    }
}

fn renamed(config: &Configuration, mut number: impl FnMut(Name) -> u32) -> Configuration {
    Configuration::from_parts(config.parts().iter().map(|part| part.rename(&mut number)))
}

fn holds(law: impl Testable) {
    QuickCheck::new().rng(Gen::from_size_and_seed(100, 1)).tests(scaled(80)).quickcheck(law);
}

#[test]
fn the_identity_changes_nothing() {
    holds((|Reached(_, config)| renamed(&config, Name::index) == config) as fn(_) -> _);
}

#[test]
fn renamings_compose_and_can_be_undone() {
    fn law(Reached(_, config): Reached, f: Permutation, g: Permutation) -> bool {
        let composed = renamed(&config, |name| g.of(name.with_index(f.of(name))));
        g.apply(&f.apply(&config)) == composed && f.apply(&f.apply(&config)) == config
    }
    holds(law as fn(_, _, _) -> _);
}

#[test]
fn renaming_commutes_with_reduction() {
    fn law(Reached(program, config): Reached, f: Permutation) -> bool {
        let targets = |config: &Configuration| -> BTreeSet<_> {
            let steps = steps(&program, config).into_iter();
            steps.map(|step| (step.rule, step.target.canonical().parts())).collect()
        };
        targets(&f.apply(&config)) == targets(&config)
    }
    holds(law as fn(_, _) -> _);
}
