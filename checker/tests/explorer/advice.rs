//! What a search that ends `bounded` says to try.

use maty_checker::Options;

use crate::{explored, lock_server, program};

/// The first two words of each piece of advice.
fn gist(program: &maty_syntax::core::Program, change: fn(&mut Options)) -> Vec<String> {
    let found = explored(program, |options| (options.bounds.max_states = 60, change(options)).1);
    let words = |line: &String| Vec::from_iter(line.split([' ', ',', ':']).take(2)).join(" ");
    found.advice.iter().map(words).collect()
}

#[test]
fn a_counter_is_pointed_out_by_its_kind_unless_a_violation_is_found() {
    let text = "def tick(ap: AP({ A: end })): Unit { register(ap, A, fun (n: Int) { tick(ap); assert(n != -1); n + 1 }) }
        main { spawn Clock { tick(newAP[{ A: end }]); 0 } }";
    let found = explored(&program(text), |options| options.bounds.max_states = 60);
    assert!(found.advice[0].contains("the state of `Clock`"), "{:?}", found.advice);
    assert!(gist(&program(&text.replace("-1", "3")), |_| {}).is_empty());
    assert!(gist(&program(&text.replace("n + 1", "(n + 1) % 4")), |_| {}).is_empty());
}

#[test]
fn what_defeats_reduction_is_named() {
    let server = lock_server(5);
    assert_eq!(gist(&server, |_| {}), ["a smaller"]);
    assert_eq!(gist(&server, |options| options.symmetry = false), ["every reduction", "a smaller"]);
    assert_eq!(gist(&server, |options| options.crashes = 1), ["fewer --crashes", "a smaller"]);
}

#[test]
fn the_settings_and_the_actors_that_multiply_the_states_are_named() {
    let text = "def nodes: Int = 5; def values: Int = 6;
        def tick(ap: AP({ A: end })): Unit { register(ap, A, fun (n: Int) { tick(ap); (n + 1) % values }) }
        invariant small { len(states(Node)) < 9 }
        main { for _ in range(0, nodes) { spawn Node { tick(newAP[{ A: end }]); 0 }; } }";
    let found = explored(&program(text), |options| {
        (options.bounds.max_states, options.symmetry) = (2_000, false)
    });
    assert!(found.advice[0].ends_with("multiply: 6 for each of 5 `Node`"), "{:?}", found.advice);
    assert!(found.advice.last().unwrap().contains("nodes=5"), "{:?}", found.advice);
}
