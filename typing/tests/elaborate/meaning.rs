//! The core program does what the surface program says.

use maty_semantics::{Configuration, Redex};
use maty_syntax::core::{Program, TermKind, Value};
use maty_syntax::surface::{parse, parse_expression};
use maty_syntax::{ActorName, Diagnostic, DiagnosticKind};
use maty_typing::elaborate;

use crate::{accept, source};

/// Runs `main`. Returns its result, the conditions that it asserted, and its largest context.
pub fn run(program: &Program) -> (Value, Vec<Value>, usize) {
    let (mut config, main) = (Configuration::initial(program), ActorName(0));
    let (mut asserted, mut largest) = (Vec::new(), 0);
    while let Some(thread) = config.actor(main).unwrap().running() {
        if let TermKind::Assert(condition, _) = thread.focus.kind() {
            asserted.push(condition.clone());
        }
        let frames =
            std::iter::successors(thread.context.innermost(), |it| it.kind().outer.innermost());
        largest = largest.max(frames.count());
        config = Redex::Thread(main).reduce(program, &config).remove(0).target;
    }
    (config.actor(main).unwrap().idle_state().unwrap().clone(), asserted, largest)
}

fn literal(text: &str) -> Value {
    match accept(&format!("main {{ {text} }}")).program.main.kind() {
        TermKind::Return(value) => value.clone(),
        other => panic!("{text} is not a value: {other:?}"),
    }
}

#[test]
fn programs_compute_their_results() {
    for (text, result) in [
        ("main { 1 + 2 * 3 - 8 / 4 % 3 }", "5"),
        ("main { let x = 1; let y = { let x = x + 1; x * 10 }; (x, y) }", "(1, 20)"),
        ("main { let (a, (b, c), d) = (1, (2, 3), 4, 5); (d, c, b, a) }", "((4, 5), 3, 2, 1)"),
        ("main { let (a, b) = (1, 2); let (a, b) = (b, a + 9); a :: b :: [a * b] }", "[2, 10, 20]"),
        ("main { let k = 7; let (f, n) = (fun x { x + k }, k + 1); f(n) }", "15"),
        ("main { (rec f(n, m) { if n == 0 { m } else { f(n - 1, m * n) } })(5, 1) }", "120"),
        ("main { match [(1, 2), (3, 4)] { [] => 0, (a, b) :: _ => a - b } }", "-1"),
        ("def f((a, b): (Int, Int), c: Int): Int { a - b - c } main { f((9, 2), 3) }", "4"),
        ("def x: Int = 1; main { let y = x; let x = 2; (x, y) }", "(2, 1)"),
        ("def a: Int = 2 * b; def b: Int = 3 + 4; main { (a, \"x\" ++ \"y\") }", "(14, \"xy\")"),
        ("main { if false { 1 } else if 1 < 2 && not false { 2 } else { 3 } }", "2"),
    ] {
        assert_eq!(run(&accept(text).program).0, literal(result), "{text}");
    }
}

#[test]
fn evaluation_goes_left_to_right_and_stops_short() {
    let text = "def say(b: Bool): Bool { assert(b); b }
        def both(a: Bool, b: [Bool]): Bool { a }
        main {
            ({ say(true); both })(say(false), [say(false), say(true)]);
            say(false) && say(true);
            say(true) || say(false);
            say(true) && say(false)
        }";
    let said = "[true, false, false, true, false, true, true, false]";
    let expected: Vec<Value> = literal(said).list_items().0.into_iter().cloned().collect();
    assert_eq!(run(&accept(text).program).1, expected);
}

#[test]
fn a_loop_of_tail_calls_keeps_its_context() {
    let largest = |rounds: u32| {
        let text = format!(
            "def spin(n: Int): Unit {{ if n > 0 {{ match [n] {{ [] => (), m :: _ => {{ spin(m - 1) }} }} }} }}
             main {{ spin({rounds}) }}"
        );
        run(&accept(&text).program).2
    };
    assert_eq!(largest(2), largest(50));
}

fn with_constant(name: &str, value: &str) -> Result<Value, Diagnostic> {
    let program = source(
        "def clients: Int = 1; def total: Int = clients + 1; def names: [String] = [\"a\"];
         def f(): Unit {} main { (total, names == []) }",
    );
    let constants = [(name.into(), parse_expression(&source(value))?)];
    Ok(run(&elaborate(&parse(&program)?, &program, &constants)?.program).0)
}

#[test]
fn constants_replace_the_values_of_definitions() {
    assert_eq!(with_constant("clients", "-4").unwrap(), literal("(-3, false)"));
    assert_eq!(with_constant("names", "[]").unwrap(), literal("(2, true)"));
    for (name, value, cause) in [
        ("client", "4", "did you mean `clients`?"),
        ("clients", "true", "test.maty:1:5: the value given for `clients` must have type Int"),
        ("names", "[1]", "must have type [String]"),
        ("names", "[alice]", "quoted strings"),
        ("f", "1", "is a function"),
    ] {
        let error = with_constant(name, value).unwrap_err();
        assert_eq!(error.kind, DiagnosticKind::Malformed);
        assert!(error.to_string().contains(cause), "{error}");
    }
}
