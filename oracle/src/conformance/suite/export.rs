//! The suite as files, which need no Rust to use.

use maty_syntax::FORMAT;
use schemars::{JsonSchema, schema_for};
use serde::Serialize;
use serde_json::json;

use super::{Case, Level, VERSION};

/// The file `suite.json`, which lists the others.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[schemars(rename = "Suite")]
pub struct Manifest {
    /// The version of this format.
    format: u32,
    /// The version of the suite, which is that of Maty.
    version: &'static str,
    levels: Vec<LevelFile>,
}

/// The cases of one level.
#[derive(Clone, Debug, Serialize, JsonSchema)]
struct LevelFile {
    level: Level,
    /// The file that holds them, one on each line.
    file: String,
    /// How many there are.
    cases: usize,
}

/// The name and content of each file that `cases` are exported as. The manifest is last.
pub fn files(cases: &[Case]) -> Vec<(String, String)> {
    let mut files = vec![
        ("README.md".to_owned(), include_str!("README.md").to_owned()),
        ("case.schema.json".to_owned(), format!("{:#}\n", json!(schema_for!(Case)))),
    ];
    let mut levels = Vec::new();
    for &level in Level::ALL {
        let own = cases.iter().filter(|case| case.level() == level);
        let lines: Vec<String> = own.map(|case| format!("{}\n", json!(case))).collect();
        levels.push(LevelFile { level, file: format!("{level}.jsonl"), cases: lines.len() });
        files.push((format!("{level}.jsonl"), lines.concat()));
    }
    let manifest = Manifest { format: FORMAT, version: VERSION, levels };
    files.push(("suite.json".to_owned(), format!("{:#}\n", json!(manifest))));
    files
}
