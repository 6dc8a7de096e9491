//! Maty programs and protocols, each with its expected verdict.
//!
//! The files are embedded, so they are there without a checkout. Expected values were worked out
//! from the programs by reasoning, and each `expected.json` gives the reasoning.
//!
//! ```
//! let robot = maty_corpus::example("robot").unwrap();
//! assert_eq!(robot.expected.verdict, "holds");
//! assert!(robot.source().contains("global protocol Robot"));
//! ```

mod algorithm;
mod example;
mod outcome;
mod protocol;
mod rejected;

use include_dir::Dir;
use serde::de::DeserializeOwned;

pub use algorithm::{Algorithm, Variant, algorithms};
pub use example::{Constants, Example, Expected, Size, example, examples};
pub use outcome::{Outcome, normalise};
pub use protocol::{ProtocolFile, protocols};
pub use rejected::{Rejected, rejected};

/// A file of the corpus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// Its name, without a folder.
    pub name: &'static str,
    /// What it holds.
    pub text: &'static str,
}

impl File {
    /// The files of `dir`, by name.
    fn all(dir: &Dir<'static>) -> Vec<Self> {
        let read = |file: &'static include_dir::File| {
            Some(Self { name: file.path().file_name()?.to_str()?, text: file.contents_utf8()? })
        };
        let mut files: Vec<Self> = dir.files().filter_map(read).collect();
        files.sort_by_key(|file| file.name);
        files
    }

    fn find(files: &[Self], name: &str) -> Self {
        let file = files.iter().find(|file| file.name == name);
        *file.unwrap_or_else(|| panic!("the corpus lacks {name}"))
    }

    fn json<T: DeserializeOwned>(self) -> T {
        serde_json::from_str(self.text).unwrap_or_else(|error| panic!("{}: {error}", self.name))
    }
}
