//! The conformance suite: questions for another implementation, each with the model's answer.
//!
//! The cases are made from the embedded corpus and from seeded generated programs, so one version
//! of Maty always gives the same suite.
//!
//! ```
//! use maty_oracle::conformance::suite::{Judgement, Level, cases};
//! use serde_json::json;
//!
//! let all = cases(&[Level::Projection]);
//! let untold = all.iter().find(|case| case.id == "projection/untold.scr/Untold").unwrap();
//! assert_eq!(untold.judge(&json!({ "verdict": "ill-formed" })), Judgement::Right);
//! ```

mod case;
mod export;
mod judge;
mod plain;
mod programs;
mod protocols;
mod steps;
mod traces;

use maty_generators::{Programs, Protocols};
use maty_syntax::Extension;
use rayon::prelude::*;

pub use case::{Case, Level};
pub use export::{Manifest, files};
pub use judge::Judgement;
pub use programs::Subject;
pub use protocols::generated as of_protocol;

/// The version of the suite, which is that of Maty.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// How many programs are generated for each combination of extensions.
const GENERATED_PROGRAMS: u64 = 6;

const GENERATED_PROTOCOLS: u64 = 30;

macro_rules! named_programs {
    ($($name:literal),+ $(,)?) => {
        [$(($name, include_str!(concat!("cases/", $name, ".maty")))),+]
    };
}

/// Small programs that each show one thing that an implementation may get wrong.
const NAMED: &[(&str, &str)] = &named_programs![
    "two_suspended",
    "early_message",
    "fifo_order",
    "right_session",
    "handler_once",
    "state_update",
    "message_before_failure",
    "crash_propagation",
];

/// The cases of `levels`, level by level.
pub fn cases(levels: &[Level]) -> Vec<Case> {
    let mut cases = protocols::of_corpus(levels);
    if levels.contains(&Level::Protocols) {
        let generated = |seed| of_protocol(seed, *Protocols::default().sample(seed).value());
        cases.par_extend((0..GENERATED_PROTOCOLS).into_par_iter().flat_map_iter(generated));
    }
    if levels.contains(&Level::Typing) {
        cases.extend(maty_corpus::rejected().iter().filter_map(programs::rejected));
    }
    if levels.iter().any(|level| level.is_of_programs()) {
        let examples = maty_corpus::examples().par_iter().filter_map(Subject::example);
        let own =
            NAMED.par_iter().filter_map(|&(name, source)| Subject::new(name.into(), source.into()));
        let seeds = 0..GENERATED_PROGRAMS << Extension::ALL.len();
        let generated = seeds.into_par_iter().filter_map(|seed| {
            Subject::generated(seed, programs_for(seed, Extension::ALL).sample(seed).value())
        });
        cases.par_extend(
            examples.chain(own).chain(generated).flat_map_iter(|subject| subject.cases(levels)),
        );
    }
    cases.sort_by_key(Case::level);
    cases
}

/// The generator for `seed`. Successive seeds take each combination of `extensions` in turn.
pub fn programs_for(seed: u64, extensions: &[Extension]) -> Programs {
    let chosen = extensions.iter().enumerate().filter(|&(at, _)| seed >> at & 1 == 1);
    Programs::using(chosen.map(|entry| *entry.1))
}
