use maty_checker::{Exploration, Property, State, Status};
use maty_semantics::Rule;
use maty_syntax::core::Program;

use crate::{agreed, explored, ill_typed, program};

const TELL: &str = "protocol Tell = { A: B ! m(Int). end, B: A ? m(Int). end };";
const RALLY: &str =
    "protocol Rally = { P: rec X. Q ! hit(). Q ? hit(). X, Q: rec X. P ? hit(). P ! hit(). X };
    def p: Handler(Rally@P/hit, Unit) = handler Q st { hit() => { Q ! hit(); suspend(p, st) } };
    def q: Handler(Rally@Q, Unit) = handler P st { hit() => { P ! hit(); suspend(q, st) } };
    def rally(): Unit {
      let ap = newAP[Rally];
      spawn { register(ap, P, fun (st) { Q ! hit(); suspend(p, st) }) };
      spawn { register(ap, Q, fun (st) { suspend(q, st) }) };
    }";

/// A program in which `A` runs `sender`, after `main` has run `first`.
fn tell(definitions: &str, first: &str, sender: &str) -> String {
    format!(
        "{TELL} {definitions} main {{
          {first};
          let ap = newAP[Tell];
          spawn {{ register(ap, A, fun (st) {{ {sender} }}) }};
          register(ap, B, fun (st) {{ suspend(handler A st {{ m(n) => st }}, st) }})
        }}"
    )
}

fn result(program: &Program) -> Exploration {
    agreed(program, &State::initial(program), |_| {})
}

fn violated(result: &Exploration) -> Vec<Property> {
    result.violations.iter().map(|it| it.property).collect()
}

#[test]
fn preservation_fails_at_the_step_that_goes_wrong() {
    for (sender, rule, cause) in [
        ("B ! other(1)", Rule::Send, "Lbl-Send"),
        ("B ! m(true)", Rule::Send, "T-ConsQueue"),
        ("st", Rule::Reset, "Lbl-End"),
    ] {
        let result = result(&ill_typed(&tell("", "()", sender)));
        let violation = &result.violations[0];
        assert_eq!(
            (violation.property, violation.trace.steps.last().unwrap().rule),
            (Property::Preservation, rule)
        );
        assert!(violation.message.contains(cause), "{}", violation.message);
    }
}

#[test]
fn an_ill_typed_program_that_never_goes_wrong_still_does_not_hold() {
    for text in ["main { if false { 1 + true; () } }", "def unused(): Int { true } main { () }"] {
        let result = result(&ill_typed(text));
        assert_eq!(violated(&result), [Property::Preservation]);
        assert!(result.violations[0].trace.steps.is_empty());
    }
}

#[test]
fn an_endpoint_held_twice_breaks_preservation() {
    let program = program(&tell("", "()", "B ! m(1)"));
    let mut state = State::initial(&program);
    while state.config.queues.is_empty() {
        state = state.successors(&program).remove(0).target;
    }
    let (&a, actor) = state.config.actors.iter().next().unwrap();
    let twin = maty_syntax::ActorName(7);
    let (actor, ty) = (actor.clone(), state.env.actors[&a]);
    state.config.actors.insert(twin, actor);
    state.config.reserve(twin.into());
    state.env.actors.insert(twin, ty);
    let result = agreed(&program, &state, |_| {});
    assert!(
        result.violations[0].message.contains("held twice"),
        "{}",
        result.violations[0].message
    );
}

#[test]
fn a_stuck_thread_breaks_progress() {
    let result = result(&ill_typed("main { 1 + true }"));
    assert_eq!(violated(&result), [Property::Preservation, Property::Progress]);
    assert_eq!(result.outcomes, [[None]]);
}

#[test]
fn a_deadlocked_protocol_breaks_compliance_and_both_kinds_of_progress() {
    let result = result(&ill_typed(
        "main {
          let ap = newAP[{ A: B ? m(). end, B: A ? m(). end }];
          spawn { register(ap, A, fun (st) { suspend(handler B st { m() => st }, st) }) };
          register(ap, B, fun (st) { suspend(handler A st { m() => st }, st) })
        }",
    ));
    assert_eq!(
        violated(&result),
        [Property::Progress, Property::GlobalProgress, Property::Compliance]
    );
    assert!(result.violations.iter().all(|it| it.erratum.is_none()));
}

#[test]
fn a_stuck_session_beside_an_endless_one_breaks_only_global_progress() {
    let result = result(&ill_typed(&tell(RALLY, "rally()", "st")));
    assert_eq!(violated(&result), [Property::Preservation, Property::GlobalProgress]);
    assert_eq!(result.properties[&Property::Progress], Status::Holds);
    assert_eq!(result.properties[&Property::Compliance], Status::Skipped);
}

#[test]
fn an_endless_session_does_not_hide_a_false_assertion() {
    let result = result(&program(&tell(RALLY, "rally()", "B ! m(1); assert(false)")));
    assert_eq!(violated(&result), [Property::Assertions]);
    assert_eq!(result.violations[0].trace.steps.last().unwrap().rule, Rule::LiftAssert);
}

#[test]
fn a_looping_thread_voids_global_progress_only_for_its_own_sessions() {
    for spin in ["def spin(): Unit { spin() }", "def spin(): Unit { flip(); spin() }"] {
        let holding = result(&program(&tell(spin, "()", "spin(); B ! m(1)")));
        assert_eq!(
            (holding.hangs().len(), holding.properties[&Property::GlobalProgress]),
            (1, Status::Vacuous)
        );
        let apart = result(&program(&tell(spin, "spawn { spin() }", "B ! m(1)")));
        assert_eq!(apart.properties[&Property::GlobalProgress], Status::Holds);
        assert!(apart.outcomes.is_empty());
    }
}

#[test]
fn an_ill_typed_definition_is_blamed_at_the_step_that_unfolds_it() {
    let program = ill_typed("def f(n: Int): Int { true } main { f(1) }");
    let found = maty_checker::explore(&program, &State::initial(&program), &Default::default());
    let [violation] = &found.violations[..] else { panic!("{}", found.violations.len()) };
    assert_eq!(violation.property, Property::Preservation);
    assert!(!violation.trace.steps.is_empty(), "{}", violation.message);
}

#[test]
fn a_session_that_has_broken_its_type_must_still_go_on() {
    let program = ill_typed(
        "main {
          let ap = newAP[{ A: B ! m(). end, B: A ? m(). end }];
          spawn { register(ap, B, fun (st: Unit) { suspend(handler A st { m() => st }, st) }) };
          register(ap, A, fun (st: Unit) { B ! other() })
        }",
    );
    let found = explored(&program, |_| {});
    assert_eq!(found.properties[&Property::GlobalProgress], Status::Violated);
}

#[test]
fn a_start_that_uses_an_extension_which_the_program_lacks_is_ill_typed() {
    let mut program = program("use failure; main { monitor(spawn {}, fun (u: Unit) { u }) }");
    program.extensions = Default::default();
    assert_eq!(explored(&program, |_| {}).properties[&Property::Preservation], Status::Violated);
}
