//! The properties that the case studies declare hold, and catch the faults that their comments name.

use maty_checker::{Exploration, Status};
use maty_corpus::Example;
use maty_syntax::Source;

use crate::{edited, example, explored_with, well_typed};

const STUDIES: [&str; 5] = ["shop", "lock_server", "robot", "dining", "chat"];

fn properties(example: &Example) -> &'static str {
    example.files.iter().find(|file| file.name == "properties.maty").unwrap().text
}

/// Explores `program` with the properties of `example`, or with only one of them.
fn explored(example: &Example, program: &str, only: Option<&str>) -> Exploration {
    let text = edited(properties(example), &format!("import \"{}.maty\";", example.name), program);
    let mut program = well_typed(&Source::new(example.name, &text), &example.constants);
    program.properties.retain(|property| only.is_none_or(|name| property.name.as_str() == name));
    explored_with(&program, |_| {})
}

#[test]
fn each_case_study_has_the_properties_that_it_declares() {
    for example in STUDIES.map(example) {
        let found = explored(example, &example.source(), None);
        assert!(found.declared.len() >= 3 && found.hangs().is_empty(), "{}", example.name);
        for declared in found.declared {
            assert_eq!(declared.status, Status::Holds, "{}", declared.name);
        }
    }
}

#[test]
fn each_broken_variant_violates_the_property_below_its_comment() {
    for example in STUDIES.map(example) {
        let variants = Vec::from_iter(properties(example).split("// Broken if ").skip(1));
        assert!(variants.len() >= 2, "{}", example.name);
        for variant in variants {
            let [_, old, _, new, ..] = Vec::from_iter(variant.split('`'))[..] else {
                panic!("{variant}")
            };
            let declaration = variant.lines().skip(1).find(|line| !line.starts_with("//")).unwrap();
            let name = declaration.split(' ').nth(1);
            let found = explored(example, &edited(&example.source(), old, new), name);
            assert_eq!(found.declared[0].status, Status::Violated, "{name:?}");
            assert!(found.violations.iter().all(|own| !own.message.contains("checker itself")));
        }
    }
}
