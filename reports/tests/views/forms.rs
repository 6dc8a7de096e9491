//! What is written as JSON reads back as itself, through text and a reader of the usual depth.

use std::collections::BTreeSet;

use maty_checker::State;
use maty_checker::json::StateForm;
use maty_syntax::Type;
use maty_syntax::core::{Hint, Program, Term, TermKind, Value, ValueKind};
use maty_syntax::json::{ProgramForm, data};
use serde_json::json;

use crate::{documented_state, example, load, random_run};

fn round_trip(program: &Program) -> String {
    let text = serde_json::to_string(&ProgramForm::new(program)).unwrap();
    let back = serde_json::from_str::<ProgramForm>(&text).unwrap().to_program().unwrap();
    assert!(back.main == program.main && back.definitions == program.definitions);
    assert_eq!((back.main_state, back.extensions), (program.main_state, program.extensions));
    assert_eq!((&back.switches, &back.protocols), (&program.switches, &program.protocols));
    assert_eq!(serde_json::to_string(&ProgramForm::new(&back)).unwrap(), text);
    text
}

fn state_round_trip(program: &Program, state: &State) -> String {
    let text = serde_json::to_string(&StateForm::new(state)).unwrap();
    // A config holds its start one level down, and a test suite a few more.
    let [[[[form]]]]: [[[[StateForm; 1]; 1]; 1]; 1] =
        serde_json::from_str(&format!("[[[[{text}]]]]")).unwrap();
    assert!(form.to_state(program).unwrap() == *state, "{text}");
    text
}

fn int(number: i64) -> Value {
    ValueKind::Int(number).into()
}

fn binding(hint: &str, bound: Term, body: Term) -> Term {
    TermKind::Let(Hint(hint.into()), bound, body).into()
}

#[test]
fn every_example_and_its_states_read_back() {
    let mut keys = BTreeSet::new();
    for name in maty_corpus::examples().iter().map(|example| example.name) {
        let program = example(name);
        round_trip(&program);
        for step in
            random_run(&program, 200, 1).transitions().filter(|it| it.rule.lifted().is_none())
        {
            let text = state_round_trip(&program, &step.target);
            let optional = ["monitors", "suspended", "requests", "callers", "starting", "zappers"];
            keys.extend(optional.into_iter().filter(|key| text.contains(&format!("\"{key}\":"))));
        }
    }
    assert_eq!(keys.len(), 6, "only {keys:?} were tried");
}

#[test]
fn a_binder_never_captures() {
    // let x = return 1 in let x = return 2 in x₁ + x₂
    let [outer, inner] = [1, 0].map(|index| Value::from(ValueKind::Var(index)));
    let sum = TermKind::Binary(maty_syntax::core::BinaryOp::Add, outer, inner).into();
    let bound = |number| TermKind::Return(int(number)).into();
    let program = Program::new(binding("x", bound(1), binding("x", bound(2), sum)), Type::int());
    let form: serde_json::Value = serde_json::from_str(&round_trip(&program)).unwrap();
    let expected = json!({"let": {
        "bindings": [
            {"name": "x", "term": {"return": {"int": 1}}},
            {"name": "x#2", "term": {"return": {"int": 2}}},
        ],
        "body": {"binary": {"op": "+", "left": {"var": "x"}, "right": {"var": "x#2"}}},
    }});
    assert_eq!(form["main"], expected);
    let notation = maty_syntax::core::Notation::new(&program).term(&program.main);
    assert_eq!(notation, "let x = return 1 in let x₂ = return 2 in x + x₂");
}

#[test]
fn long_and_deep_terms_read_back() {
    const SIZE: i64 = 10_000;
    let flip = || Term::from(TermKind::Flip);
    let nil = Value::from(ValueKind::Nil(Type::int()));
    let list = (0..SIZE).fold(nil, |rest, item| ValueKind::Cons(int(item), rest).into());
    let chain = (0..SIZE).fold(TermKind::Return(list).into(), |rest, _| binding("_", flip(), rest));
    assert!(!round_trip(&Program::new(chain, Type::unit())).contains("parts"));

    // The variable is bound outside all the parts, and used in the innermost.
    let variable = TermKind::Return(ValueKind::Var(0).into()).into();
    let nest = (0..SIZE).fold(variable, |inner, _| binding("x", inner, flip()));
    let program = Program::new(binding("y", flip(), nest), Type::unit());
    round_trip(&program);
    state_round_trip(&program, &State::initial(&program));
}

#[test]
fn types_that_double_stay_linear() {
    let huge = (0..100).fold(Type::int(), |half, _| Type::pair(half, half));
    assert!(round_trip(&Program::new(TermKind::Flip.into(), huge)).len() < 4_000);
}

#[test]
fn a_start_never_takes_its_own_names_as_fresh() {
    let mut start = documented_state();
    let spawn = json!({"spawn": {"state_type": "Unit", "body": {"return": {"pid": "a7"}}}});
    start["configuration"]["actors"] = json!({"a0": {"thread": {"running": {"term": spawn}}}});
    let program = load("main {}");
    let mut child = |actors: serde_json::Value| {
        start["environment"]["actors"] = actors;
        let state = serde_json::from_value::<StateForm>(start.clone()).unwrap().to_state(&program);
        state.unwrap().successors(&program)[0].effect.to_string()
    };
    assert_eq!(child(json!({})), "spawns a8");
    assert_eq!(child(json!({"a20": "Unit"})), "spawns a21");
}

#[test]
fn data_is_flat() {
    let list = ValueKind::Cons(int(1), ValueKind::Nil(Type::int()).into()).into();
    let text = ValueKind::String("é".into()).into();
    let first = Value::pair(ValueKind::Bool(true).into(), Value::unit());
    let tuple = Value::pair(first, Value::pair(text, list));
    assert_eq!(data(&tuple), json!([[true, null], "é", [1]]));
    let pid = ValueKind::Pid(maty_syntax::ActorName(3)).into();
    assert_eq!(data(&pid), json!({"opaque": "a3"}));
}
