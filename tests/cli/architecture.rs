//! What `docs/architecture.md` and the manifests say of the crates is true.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

/// The packages of the workspace that would be published.
fn packages() -> Vec<Value> {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--format-version", "1", "--no-deps", "--offline"])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    items(&metadata["packages"]).filter(|package| package["publish"].is_null()).cloned().collect()
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().unwrap().iter()
}

/// The name of a package or a dependency, as the table has it.
fn name(package: &Value) -> &str {
    package["name"].as_str().unwrap().trim_start_matches("maty-")
}

#[test]
fn the_table_of_crates_lists_what_each_uses() {
    let page = include_str!("../../docs/architecture.md");
    let rows = page.lines().skip_while(|line| *line != "| Crate | Job | Uses |").skip(2);
    let mut listed = BTreeMap::new();
    for row in rows.take_while(|line| line.starts_with('|')) {
        let cells = Vec::from_iter(row.split('|'));
        let uses = BTreeSet::from_iter(cells[3].split('`').skip(1).step_by(2));
        listed.insert(cells[1].split('`').nth(1).unwrap(), uses);
    }
    let (packages, mut real) = (packages(), BTreeMap::new());
    for package in &packages {
        let uses = items(&package["dependencies"])
            .filter(|dependency| dependency["path"].is_string() && dependency["kind"] != "dev");
        real.insert(name(package), uses.map(name).collect::<BTreeSet<_>>());
    }
    assert_eq!(listed, real);
}

/// Cargo would pass over such a test in silence.
#[test]
fn no_library_with_test_false_has_a_unit_test() {
    let packages = packages();
    let targets = packages.iter().flat_map(|package| items(&package["targets"]));
    let untested = targets.filter(|target| target["kind"][0] == "lib" && target["test"] == false);
    let folder =
        |target: &Value| Path::new(target["src_path"].as_str().unwrap()).with_file_name("");
    let mut pending = Vec::from_iter(untested.map(folder));
    assert!(!pending.is_empty());
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            assert!(!fs::read_to_string(&path).unwrap().contains("#[test]"), "{}", path.display());
        }
    }
}
