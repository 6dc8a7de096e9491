//! The public protocol files.

use std::path::Path;

use maty_lts::{Bounds, SessionEnv, compliance, read_protocols};
use maty_syntax::Source;

/// What is wrong with each protocol of a file that is not compliant.
fn faults(path: &Path) -> Vec<String> {
    let declared = read_protocols(&Source::read(path).unwrap()).unwrap();
    let fault = |own: maty_lts::Declared| match own.protocol {
        Err(error) => Some(format!("ill-formed: {error}")),
        Ok(protocol) => {
            let verdict =
                compliance(&SessionEnv::initial(protocol), &own.guarantees, Bounds::default());
            assert_ne!(verdict.verdict(), "unknown", "{}", path.display());
            verdict.counterexample().map(|run| format!("not-compliant:\n{}", run.chart()))
        }
    };
    declared.into_iter().filter_map(fault).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn every_public_file_gets_its_verdict() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/protocols");
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let mut wrong = Vec::new();
    for line in table.lines().skip(1) {
        let (file, expected) = line.split_once('\t').unwrap();
        let faults = faults(&folder.join(file));
        faults.iter().for_each(|fault| println!("{file}: {fault}"));
        if !faults.first().map_or("compliant", String::as_str).starts_with(expected) {
            wrong.push(format!("{file} should be {expected}: {faults:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
