//! A form that stands for nothing is refused with its place.

use maty_checker::json::StateForm;
use maty_syntax::json::ProgramForm;
use serde_json::{Value as Json, json};

use crate::{documented_state, load};

const IDLE: &str = "/configuration/actors/a1/thread/idle";

/// Why the manual's state is refused once `change` is put at `pointer`, and given these `parts`.
fn refusal(pointer: &str, change: Json, parts: Json) -> String {
    let mut state = documented_state();
    *state.pointer_mut(pointer).unwrap() = change;
    state["parts"] = parts;
    match serde_json::from_value::<StateForm>(state) {
        Ok(form) => form.to_state(&load("main {}")).unwrap_err().to_string(),
        Err(error) => error.to_string(),
    }
}

#[test]
fn values_are_closed_and_known() {
    let function =
        json!({"fun": {"type": "Int", "param": "count", "body": {"return": {"var": "cont"}}}});
    let handler = json!({"handler": {"type": "Int", "from": "P", "state": "st", "clauses": {}}});
    let binding = json!({"let": {"bindings": [{"name": "x"}], "body": "flip"}});
    for (value, expected) in [
        (function, "fun.body.return.var: unknown variable `cont`; did you mean `count`?"),
        (json!({"pair": ["unit", {"def": "f"}]}), "pair[1].def: unknown definition `f`"),
        (json!({"nil": "end"}), "nil: expected a value type, but `end` is a session type"),
        (json!({"nil": "Strng"}), "nil: unknown type `Strng`; did you mean `String`?"),
        (handler, "handler.clauses: a handler needs a clause"),
        (json!({"part": 0}), "part: part 0 is not in `parts`"),
        (
            json!({"fun": {"type": "Int", "param": "x", "body": binding}}),
            "fun.body.let.bindings[0]: a binding has `name` and `term`, or `names` and `value`",
        ),
    ] {
        let expected = format!("configuration.actors.a1.thread.idle.{expected}");
        assert_eq!(refusal(IDLE, value, json!([])), expected);
    }
}

#[test]
fn a_part_cannot_contain_itself() {
    let parts = json!([{"value": {"pair": ["unit", {"part": 0}]}}]);
    let expected = "parts[0].value.pair[1].part: part 0 is used twice";
    assert_eq!(refusal(IDLE, json!({"part": 0}), parts), expected);
}

#[test]
fn types_are_well_formed() {
    let branches = json!({"Ping": {"payload": "Int", "next": "Int"}});
    for (ty, expected) in [
        (
            json!({"pair": ["Int", "t0"]}),
            "t0: unguarded recursion: this pair or record contains itself",
        ),
        (json!({"access_point": {}}), "t0.access_point: a protocol has from 1 to 256 roles"),
        (json!({"send": {"to": "Q", "branches": {}}}), "t0.send.branches: a choice needs a branch"),
        (
            json!({"send": {"to": "Q", "branches": branches}}),
            "t0.send.branches.Ping.next: expected a session type, but `Int` is a value type",
        ),
    ] {
        assert_eq!(refusal("/types/t0", ty, json!([])), format!("types.{expected}"));
    }
    let expected =
        "environment.sessions.s0.protocol: expected a protocol, which is an `access_point` type";
    assert_eq!(refusal("/types/t0", json!({"list": "Int"}), json!([])), expected);
}

#[test]
fn names_have_one_spelling_and_one_entry() {
    let refused = |name: &str| refusal(IDLE, json!({"pid": name}), json!([]));
    assert_eq!(refused("a01"), r#"expected an actor such as `a0`, found "a01""#);
    assert_eq!(refused("s1"), r#"expected an actor such as `a0`, found "s1""#);
    assert_eq!(refused("a4294967295"), "the number of `a4294967295` is over the limit of 10000000");

    let twice = documented_state().to_string().replace("\"a1\"", "\"a0\"");
    let error = serde_json::from_str::<StateForm>(&twice).unwrap_err();
    assert!(error.to_string().starts_with("`a0` is given twice"), "{error}");
    let session = json!({"protocol": "t0", "endpoints": {"P": "t1"}, "cancelled": ["P"]});
    let expected = "environment.sessions.s0.cancelled[0]: `P` is in `endpoints` too";
    assert_eq!(refusal("/environment/sessions/s0", session, json!([])), expected);
}

#[test]
fn clauses_are_sorted_on_reading() {
    let read = |labels: [&str; 2]| {
        let clauses = labels.map(|label| (label, json!({"param": "x", "body": "flip"})));
        let handler =
            json!({"type": "Int", "from": "P", "state": "st", "clauses": Json::from_iter(clauses)});
        let form = json!({"main": {"return": {"handler": handler}}, "state_type": "Unit"});
        serde_json::from_value::<ProgramForm>(form).unwrap().to_program().unwrap().main
    };
    assert_eq!(read(["B", "A"]), read(["A", "B"]));
}

#[test]
fn a_program_has_no_runtime_names() {
    let form = json!({"main": {"return": {"pid": "a0"}}, "state_type": "Unit"});
    let error = serde_json::from_value::<ProgramForm>(form).unwrap().to_program().unwrap_err();
    assert_eq!(error.to_string(), "main.return.pid: `a0` arises only at run time");
}
