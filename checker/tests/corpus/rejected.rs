//! Each ill-typed program fails by the rule that it names.

use maty_corpus::rejected;
use maty_syntax::{DiagnosticKind, Source};
use maty_typing::{Kernel, Rule};

use crate::loaded;

/// The first rule to fail in elaboration, and the first in the kernel.
pub fn failing_rules(text: &str) -> [Option<&'static str>; 2] {
    let loaded = loaded(&Source::new("rejected.maty", text), &Default::default());
    let error = loaded
        .errors
        .first()
        .filter(|it| it.kind == DiagnosticKind::Rejected && it.place.is_some());
    let kernel = Kernel::new(&loaded.program, Default::default()).program();
    [error.and_then(|error| error.rule), kernel.err().map(|error| error.rule.name())]
}

#[test]
fn elaboration_and_the_kernel_both_name_the_rule() {
    let mut wrong = Vec::new();
    for program in rejected() {
        let found = failing_rules(program.file.text);
        if found != [Some(program.rule); 2] {
            wrong.push(format!("{}: {found:?}, not {}", program.file.name, program.rule));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn every_rule_that_a_program_can_fail_has_a_rejected_program() {
    let of_configurations = Rule::ActorName..=Rule::Property;
    let of_terms = Rule::ALL.iter().filter(|rule| !of_configurations.contains(rule));
    let all = rejected();
    let unused: Vec<_> = of_terms
        .map(|rule| rule.name())
        .filter(|&name| all.iter().all(|it| it.rule != name))
        .collect();
    // These have no premise of their own, or one that the surface language cannot get wrong.
    let infallible = "TV-Var TV-Def TV-Const TV-Rec TV-Pair TV-Nil T-Let T-Return T-Flip T-Raise TV-Set TV-Map \
         T-Load T-Print T-Storage";
    assert_eq!(unused.join(" "), infallible);
}
