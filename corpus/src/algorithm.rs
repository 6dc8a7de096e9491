//! The textbook algorithms, one folder of `algorithms/` each.

use std::collections::BTreeMap;

use include_dir::{Dir, include_dir};
use serde::Deserialize;

use crate::{Constants, File};

static ALGORITHMS: Dir = include_dir!("$CARGO_MANIFEST_DIR/algorithms");

/// A program that declares its textbook properties, with constants that break them.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct Algorithm {
    /// The name of its folder.
    #[serde(skip)]
    pub name: &'static str,
    /// What it is, in one line.
    pub description: String,
    /// Everything in its folder: `NAME.maty`, `config.json` and `expected.json`.
    #[serde(skip)]
    pub files: Vec<File>,
    /// Ways to explore it. The first changes no constant.
    pub variants: Vec<Variant>,
}

/// What exploring an algorithm with some constants must find.
#[derive(Clone, Debug, Deserialize)]
#[non_exhaustive]
pub struct Variant {
    /// The constants that differ from the program's own.
    pub constants: Constants,
    /// How many crashes of each kind of actor are injected.
    #[serde(default)]
    pub crashes: BTreeMap<String, u32>,
    /// The declared properties that are violated, in order. All others hold.
    pub violated: Vec<String>,
    /// Why.
    pub reasoning: String,
}

/// Every algorithm, by name.
pub fn algorithms() -> Vec<Algorithm> {
    let read = |dir: &Dir<'static>| {
        let name = dir.path().to_str().expect("folder names are ASCII");
        let files = File::all(dir);
        let expected: Algorithm = File::find(&files, "expected.json").json();
        Algorithm { name, files, ..expected }
    };
    let mut all: Vec<Algorithm> = ALGORITHMS.dirs().map(read).collect();
    all.sort_by_key(|algorithm| algorithm.name);
    all
}

impl Algorithm {
    /// Its file `NAME.maty`, which imports nothing.
    pub fn program(&self) -> File {
        File::find(&self.files, &format!("{}.maty", self.name))
    }
}
