//! The programs in `../shared/properties`, whose verdicts come from another interpreter.

use std::fs::read_to_string;
use std::path::Path;

use serde_json::Value as Json;

use crate::{agreed, program, program_with};

fn sample(name: &str) -> String {
    read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/properties").join(name))
        .unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn each_sample_has_its_verdicts_with_each_reduction_on_and_off() {
    let cases: Vec<Json> = serde_json::from_str(&sample("expected.json")).unwrap();
    assert!(!cases.is_empty());
    for case in cases {
        let constants = case["constants"].as_object().unwrap().iter();
        let constants = Vec::from_iter(constants.map(|(name, value)| (name, value.to_string())));
        let constants = Vec::from_iter(constants.iter().map(|(name, value)| (&***name, &**value)));
        let found =
            agreed(&program_with(&sample(case["program"].as_str().unwrap()), &constants), |_| {});
        let statuses = found.declared.iter().map(|own| (own.name.to_string(), own.status.name()));
        assert_eq!(Json::from_iter(statuses), case["declared"]);
        assert_eq!(found.outcomes.len(), case["outcomes"].as_array().unwrap().len());
    }
    for name in ["hang.maty", "never_registers.maty", "forgotten_become.maty"] {
        assert_eq!(agreed(&program(&sample(name)), |_| {}).hangs().len(), 1, "{name}");
    }
}
