//! The conformance suite: questions for another implementation, each with the model's answer.
//!
//! The cases are made from the files of the folder `cases` and from the embedded corpus, so one
//! version of Maty always gives the same suite.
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
mod programs;
mod protocols;
mod steps;
pub(crate) mod stored;
mod traces;

use rayon::prelude::*;

pub use case::{Case, Level};
pub use export::{Manifest, files};
pub use judge::Judgement;
pub use programs::Subject;
pub use protocols::generated as of_protocol;

/// The version of the suite, which is that of Maty.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The cases of `levels`, level by level.
pub fn cases(levels: &[Level]) -> Vec<Case> {
    let mut cases = protocols::of_corpus(levels);
    if levels.contains(&Level::Protocols) {
        let numbered = stored::PROTOCOLS.par_iter().enumerate();
        cases.par_extend(numbered.flat_map_iter(|(seed, (_, source))| {
            of_protocol(seed as u64, protocols::declared_in(source))
        }));
    }
    if levels.contains(&Level::Typing) {
        cases.extend(maty_corpus::rejected().iter().filter_map(programs::rejected));
    }
    if levels.iter().any(|level| level.is_of_programs()) {
        let files = [stored::EXAMPLES, stored::FAULTS, stored::GENERATED].concat();
        cases.par_extend(files.into_par_iter().flat_map_iter(|(name, source)| {
            let subject = Subject::new(name.into(), source.into());
            subject.unwrap_or_else(|| panic!("the suite's {name} is ill typed")).cases(levels)
        }));
    }
    cases.sort_by_key(Case::level);
    cases
}
