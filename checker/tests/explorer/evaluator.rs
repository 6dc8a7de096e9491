//! The fast evaluator takes the same steps as the plain rules do, whatever breaks up its work.

use maty_checker::{Bound, Property, State, Status};

use crate::{agreed, explored, outcomes, program};

/// `x0` is 1, and each of `x1` to `x80` is one more than the last. `middle` comes after `x40`.
fn chain(middle: &str) -> String {
    let bind =
        |k: usize| format!("let x{k} = x{} + 1; {}", k - 1, if k == 40 { middle } else { "" });
    format!("let x0 = 1; {}", String::from_iter((1..=80).map(bind)))
}

#[test]
fn each_variable_gets_its_own_value_and_each_step_is_counted() {
    for (middle, wanted) in [
        ("", vec!["[1,41,81]"]),
        ("spawn { x40 };", vec!["41 [1,41,81]"]),
        ("let x0 = if flip() { 5 } else { x0 };", vec!["[1,41,81]", "[5,41,81]"]),
        ("let x0 = sum(range(0, x3));", vec!["[6,41,81]"]),
    ] {
        let program = program(&format!("main {{ {} [x0, x40, x80] }}", chain(middle)));
        let (found, plain) =
            (explored(&program, |_| {}), explored(&program, |options| options.evaluator = false));
        assert_eq!(outcomes(&found), wanted);
        assert_eq!((found.states, found.rules), (plain.states, plain.rules));
    }
}

#[test]
fn a_chain_in_a_session_can_send_and_fail() {
    let program = program(&format!(
        "main {{
          let ap = newAP[{{ A: B ! m(Int). end, B: A ? m(Int). end }}];
          spawn {{ register(ap, A, fun (n) {{ {} x80 }}); 0 }};
          register(ap, B, fun (n) {{ suspend(handler A n {{ m(x) => x }}, n) }});
          0
        }}",
        chain("assert(x40 == 40); B ! m(x40);")
    ));
    let found = agreed(&program, &State::initial(&program), |_| {});
    assert_eq!(outcomes(&found), ["41 81"]);
    let broken = found.properties.iter().filter(|(_, status)| **status != Status::Holds);
    assert_eq!(Vec::from_iter(broken), [(&Property::Assertions, &Status::Violated)]);
}

#[test]
fn a_chain_spends_fuel_and_a_loop_through_one_is_seen() {
    let once = program(&format!("main {{ {} x80 }}", chain("")));
    assert_eq!(explored(&once, |options| options.bounds.fuel = 100).bounds, [Bound::Fuel(100)]);
    let endless =
        program(&format!("def go(n: Int): Int {{ {} go(x80) }} main {{ go(0) }}", chain("")));
    let found = explored(&endless, |_| {});
    assert_eq!((found.bounds.len(), found.hangs().len()), (0, 1));
}

#[test]
fn a_value_that_grows_along_a_chain_meets_its_bound() {
    let program =
        program(&format!("main {{ let x = \"\"; {} 0 }}", "let x = x ++ \"a\";".repeat(60)));
    for (most, met) in [(59, vec![Bound::ValueSize(59)]), (60, vec![])] {
        // The last operand has 59 bytes in one node.
        assert_eq!(explored(&program, |options| options.bounds.max_value_size = most).bounds, met);
    }
}
