//! Breeding a program towards the rare.
//!
//! A lineage keeps each program whose run reaches a pair of rule and context that is new to it, and
//! makes the next by generating one part of a kept one afresh. It lives within one case, so that a
//! case still depends on nothing but its seed.

use std::collections::BTreeSet;

use maty_checker::{State, run};
use maty_generators::Random;
use maty_generators::{Programs, Sample};
use maty_semantics::Rule;
use maty_syntax::{Source, surface};

use crate::trials::{contexts, options};

/// The programs that a lineage begins with, and those that it makes from them.
const FOUNDERS: u64 = 3;
const OFFSPRING: usize = 12;

/// The program of the lineage of `seed` that reaches the most, of those that were kept.
pub fn bred(programs: Programs, seed: u64) -> Sample<surface::Program> {
    let (mut reached, mut kept, random) = (BTreeSet::new(), Vec::new(), &mut Random::new(seed));
    let mut is_novel = |sample: &Sample<surface::Program>| {
        let before = reached.len();
        reached.extend(pairs(sample.value(), seed).unwrap_or_default());
        reached.len() > before
    };
    let founders = (0..FOUNDERS).map(|at| programs.sample(seed.rotate_left(32).wrapping_add(at)));
    kept.extend(founders.filter(&mut is_novel));
    for _ in 0..OFFSPRING {
        // The later ones are the more promising.
        let Some(parent) = kept.iter().rev().nth(random.below(kept.len().clamp(1, 2))) else {
            break;
        };
        kept.extend(Some(parent.varied(random)).filter(&mut is_novel));
    }
    let reach = |sample: &Sample<_>| pairs(sample.value(), seed).map_or(0, |own| own.len());
    kept.into_iter().max_by_key(reach).unwrap_or_else(|| programs.sample(seed))
}

/// The pairs of rule and context that a random run of `written` reaches, if it can be run.
pub fn pairs(written: &surface::Program, seed: u64) -> Option<BTreeSet<(Rule, &'static str)>> {
    let source = Source::new("bred.maty", &written.to_string());
    let program =
        maty_typing::elaborate(&surface::parse(&source).ok()?, &source, &[]).ok()?.program;
    let mut options = options(false);
    options.bounds.max_depth = 150;
    Some(contexts(&run(&program, &State::initial(&program), &options, seed).trace))
}
