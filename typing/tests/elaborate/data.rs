//! Records, variants, generics, loops and the prelude: what they compute, and their limits.

use maty_syntax::Extension;
use maty_syntax::json::data;
use serde_json::Value as Json;

use crate::meaning::run;
use crate::{accept, refuse, source, try_source};

const DECLARATIONS: &str = "
    type Shape = Dot | Line(Int) | Box(Int, Int);
    type Tree<A> = Leaf | Node(Tree<A>, A, Tree<A>);
    type Both<A> = { left: A, right: A };
    def flatten<A>(tree: Tree<A>): [A] {
      match tree { Leaf => [], Node(left, x, right) => flatten(left) ++ x :: flatten(right) }
    }
    def swap<A>({ left, right }: Both<A>): Both<A> { { left: right, right: left } }
    def is_odd(n: Int): Bool { n % 2 != 0 }
    def odd: [Int] = filter(range(0, 6), is_odd);
";

#[track_caller]
fn gives(text: &str, expected: &str) {
    let found = data(&run(&accept(text).program).0);
    assert_eq!(found, serde_json::from_str::<Json>(expected).unwrap(), "{text}");
}

#[test]
fn each_form_and_each_function_of_the_prelude_computes_its_result() {
    for (body, expected) in [
        ("let p = { y: 2, x: 1 }; { ..p, y: p.x + p.y }", r#"{"x": 1, "y": 3}"#),
        ("let (x, y) = (1, 2); { x, y } == { y: 2, x: 1 }", "true"),
        ("[Dot, Line(1), Box(2, 3)]", r#"["Dot", {"Line": 1}, {"Box": [2, 3]}]"#),
        ("map([1], Line)", r#"[{"Line": 1}]"#),
        ("flatten(Node(Node(Leaf, 1, Leaf), 2, Leaf))", "[1, 2]"),
        (
            r#"(swap({ left: 1, right: 2 }).left, swap({ left: "a", right: "b" }).left)"#,
            r#"[2, "b"]"#,
        ),
        (r#"match "b" { "a" => 1, "b" => 2, _ => 3 }"#, "2"),
        ("match [4, 5] { [] => 0, [x] => x, [x, y] => x - y, _ => 9 }", "-1"),
        ("odd", "[1, 3, 5]"),
        ("(range(-1, 2), range(2, 2), range(3, 0), [()])", "[[-1, 0, 1], [], [], [null]]"),
        ("(len(odd), len([]), sum(odd), sum([]), min(1, -2), max(1, -2))", "[3, 0, 9, 0, -2, 1]"),
        ("fold([1, 2, 3], 0, fun (so_far, x) { 10 * so_far + x })", "123"),
        ("(all(odd, is_odd), all([1, 2], is_odd), all([], is_odd))", "[true, false, true]"),
        ("(any([2, 1], is_odd), any([2], is_odd), any([], is_odd))", "[true, false, false]"),
        ("(count([1, 2, 3], is_odd), contains(odd, 3), contains(odd, 2))", "[2, true, false]"),
        ("(reverse(odd), nth(odd, 2), nth(odd, 3), nth(odd, -1))", "[[5, 3, 1], 5, null, null]"),
        (
            "sort([Box(1, 1), Line(10), Dot, Line(9)])",
            r#"["Dot", {"Line": 9}, {"Line": 10}, {"Box": [1, 1]}]"#,
        ),
        ("sort([[1], [], [0, 5], [0]])", "[[], [0], [0, 5], [1]]"),
        ("map(sort([{ b: 1, a: 2 }, { b: 2, a: 1 }]), fun (r) { r.a })", "[1, 2]"),
        (
            r#"sort([(true, "a"), (false, "b"), (false, "B")])"#,
            r#"[[false, "B"], [false, "b"], [true, "a"]]"#,
        ),
        ("insert(set([3, 1]), 2) == remove(set([4, 2, 1, 3, 1]), 4)", "true"),
        ("(member(set(odd), 3), items(set([2, 1, 2])))", "[true, [1, 2]]"),
        (
            r#"put(delete(dict([(2, "a"), (3, "b"), (2, "c")]), 3), 1, "d")"#,
            r#"[[1, "d"], [2, "c"]]"#,
        ),
        ("let m = dict([(1, 2)]); (get(m, 1), get(m, 2), entries(m))", "[2, null, [[1, 2]]]"),
        ("map([[1], []], len)", "[1, 0]"),
    ] {
        gives(&format!("{DECLARATIONS} main {{ {body} }}"), expected);
    }
}

#[test]
fn a_loop_goes_from_first_to_last_in_constant_space() {
    let asserted = |list: &str| {
        let text = format!("main {{ for (n, _) in {list} {{ assert(n == 1) }} (); }}");
        let (_, conditions, largest) = run(&accept(&text).program);
        (Vec::from_iter(conditions.iter().map(|condition| data(condition) == true)), largest)
    };
    let (short, long) =
        (asserted("[(1, 0), (2, 0)]"), asserted(&format!("[{}]", "(1, 0),".repeat(50))));
    assert_eq!((short.0, long.0.len(), long.1), (vec![true, false], 50, short.1));
}

#[test]
fn a_programs_own_names_hide_the_preludes() {
    gives(
        "type Option = None | Some(Int, Int); type Set = Int;
         def fold(n: Set): Int { n }
         main {
           let (set, for) = (1, 2);
           (fold(set + for), Some(1, 2), reverse([1, 2]), match nth([5], 0) { Some(x) => x, None => 0 })
         }",
        r#"[3, {"Some": [1, 2]}, [2, 1], 5]"#,
    );
}

#[test]
fn a_program_has_the_extension_just_if_its_core_has_one_of_its_forms() {
    let has_data = |text: &str| accept(text).program.extensions.has(Extension::Data);
    let plain = "def len(xs: [Int]): Int { match xs { _ :: rest => 1 + len(rest), [] => 0 } }
        def n: Int = 1 + 2; main { len([n]) }";
    assert_eq!(accept(plain).program.definitions.len(), 1);
    for sugar in [
        plain,
        "main { for _ in [] {} }",
        "main { match 1 { n => n } }",
        "type Unused = { x: Int }; main {}",
        "def same<A>(x: A): A { x } main {}",
        "def one(): Int { 1 } def n: Int = one(); main {}",
    ] {
        assert!(!has_data(sugar), "{sugar}");
    }
    for text in [
        "main { Some(1) }",
        "main { sort([2, 1]) }",
        "main { let none: [Set<Int>] = []; none }",
        "main { spawn Worker {} }",
        "def unused(s: Set<Int>): Unit {} main {}",
        "protocol P = { A: B ! m(Set<Int>). end, B: A ? m(Set<Int>). end }; main {}",
        "invariant fine { true } main {}",
    ] {
        assert!(has_data(text), "{text}");
    }
}

#[test]
fn what_needs_an_order_refuses_actors_and_code() {
    for body in [
        "set([spawn {}])",
        "sort([fun (n) { n }])",
        "dict([(spawn {}, 1)])",
        "contains([fun () {}], fun () {})",
    ] {
        let errors =
            try_source(&source(&format!("use failure; main {{ {body} }}"))).unwrap().errors;
        assert_eq!(errors[0].rule, Some("T-Prim"), "{body}");
    }
    accept("use failure; main { let pid = spawn {}; (contains([pid], pid), dict([(1, pid)])) }");
}

#[test]
fn what_would_have_no_end_is_refused_by_its_cause() {
    let doubling = (0..40).map(|n| format!("type A{}<X> = (A{n}<[X]>, A{n}<(X, X)>);", n + 1));
    let doubling = format!("type A0<X> = [X]; {}", String::from_iter(doubling));
    let row = |arm: usize| {
        Vec::from_iter((0..48).map(|at| if at % 24 == arm { "true" } else { "_" })).join(",")
    };
    let arms = String::from_iter((0..24).map(|arm| format!("({}) => 1,", row(arm))));
    for (declarations, cause) in [
        ("type T<A> = | More(T<[A]>);", "grows without end"),
        ("type T<A> = | In(U<(A, A)>); type U<A> = | Out(T<A>);", "grows without end"),
        ("type T<A> = (A, T<A>);", "is infinite"),
        ("type T = { next: T };", "is infinite"),
        ("type T<A> = T<A>;", "stands only for itself"),
        ("type T = A | B; type U = B | C;", "the case `B` is repeated"),
        ("def x: Option = None;", "takes 1 argument"),
        ("def f<A>(x: A): Int { f([x]) }", "more than 10000 types"),
        ("def f(): Int { c } def c: Int = f();", "in terms of itself"),
        ("def f(): Int { f() } def c: Int = f();", "1000000 steps"),
        ("def f(): Int { choose(0, 2) } def c: Int = f();", "must have no effect"),
        (&doubling, "limit of 500000 nodes"),
        (&format!("def f(v: _): Int {{ match v {{ {arms} _ => 0 }} }}"), "1000000 steps to check"),
    ] {
        let error = refuse(&format!("{declarations} main {{}}"));
        assert!(error.message.contains(cause), "{error}");
    }
    accept("type T<A> = Last(A) | More(T<[Int]>); main { More(Last([1])) }");
}
