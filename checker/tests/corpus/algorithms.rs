//! Each textbook algorithm has the properties that the textbook says, and its bug is found.

use maty_checker::Status;
use maty_corpus::algorithms;
use maty_syntax::Source;

use crate::{explored_with, unproven, well_typed};

#[test]
fn each_variant_violates_just_what_it_expects() {
    for algorithm in algorithms() {
        let source = Source::new(algorithm.name, algorithm.program().text);
        for variant in &algorithm.variants {
            let crashes = variant.crashes.iter().map(|(kind, &most)| (kind.as_str().into(), most));
            let program = well_typed(&source, &variant.constants);
            let found = explored_with(&program, |options| options.crashes_of = crashes.collect());
            let case = format!("{} {:?}", algorithm.name, variant.constants);
            assert_eq!(unproven(&found), [], "{case}");
            let unmet = found.declared.iter().filter(|declared| declared.status != Status::Holds);
            assert_eq!(
                Vec::from_iter(unmet.map(|declared| (declared.name.as_str(), declared.status))),
                Vec::from_iter(variant.violated.iter().map(|name| (&**name, Status::Violated))),
                "{case}"
            );
            if variant.constants.is_empty() {
                assert!(found.hangs().is_empty() && found.unreached.is_empty(), "{case}");
            }
        }
    }
}

#[test]
fn each_has_a_constant_that_breaks_what_held() {
    assert_eq!(algorithms().len(), 12);
    for algorithm in algorithms() {
        let (plain, others) = algorithm.variants.split_first().unwrap();
        let mut broken = others.iter().flat_map(|variant| &variant.violated);
        assert!(plain.constants.is_empty(), "{}", algorithm.name);
        assert!(broken.any(|name| !plain.violated.contains(name)), "{}", algorithm.name);
    }
}
