//! Records, variants, imports and names, through the commands.

use std::fs;

use maty_corpus::{Outcome, example, normalise};
use serde_json::{Value, json};

use crate::support::{Folder, edited, shared};

fn outcomes(result: &Value) -> Vec<Outcome> {
    normalise(&serde_json::from_value::<Vec<Outcome>>(result["outcomes"].clone()).unwrap())
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_commit_protocol_gives_its_expected_results() {
    let (language, folder) = (shared("language"), Folder::with(&[]));
    let expected = fs::read_to_string(language.join("expected.json")).unwrap();
    for expected in serde_json::from_str::<Vec<Value>>(&expected).unwrap() {
        let program = language.join(expected["program"].as_str().unwrap());
        folder.write(
            "c.json",
            json!({ "program": program, "constants": expected["constants"] }).to_string(),
        );
        let result = folder.explore("c.json");
        assert_eq!(outcomes(&result), outcomes(&expected));
        assert_eq!(result["declared"], expected["declared"]);
    }
}

#[test]
fn constants_are_read_as_serde_writes_them_or_as_maty() {
    let folder = Folder::of(
        "type Shape = Dot | Box(Int, Int);
         def plan: { shape: Shape, seen: Map<Int, Set<Int>>, last: Option<Int> } =
           { shape: Dot, seen: dict([]), last: Some(0) };
         main { plan }",
    );
    let expected = json!([[{ "shape": { "Box": [2, 3] }, "seen": [[1, [4, 5]]], "last": null }]]);
    for value in [
        r#"{"shape": {"Box": [2, 3]}, "seen": {"1": [5, 4]}}"#,
        &expected[0][0].to_string(),
        "{ shape: Box(2, 3), seen: dict([(1, set([5, 4]))]), last: None }",
    ] {
        assert_eq!(folder.explore(&format!("p.maty --set 'plan={value}'"))["outcomes"], expected);
    }
    let wrong = r#"maty-explore p.maty --set 'plan={"shape": "Line", "seen": []}'"#;
    folder.run(wrong).exits(2).tells(r#"write one of: "Dot", {"Box": …}"#);
}

#[test]
fn a_dumped_state_with_data_and_keys_is_a_start() {
    let folder = Folder::of(&example("auction").unwrap().source());
    let all = outcomes(&folder.explore("p.maty --no-por --dump d.jsonl"));
    let dump = folder.read("d.jsonl");
    let waiting = dump.lines().rfind(|line| line.contains("\"Tell[1]\"")).unwrap();
    assert!(waiting.contains("\"bids\""), "{waiting}");
    folder.write("start.json", waiting);
    let rest = outcomes(&folder.explore("p.maty --start start.json"));
    assert!(rest.len() == 1 && all.contains(&rest[0]), "{rest:?}");
}

#[test]
fn a_log_has_the_names_of_cases_and_is_judged_by_them() {
    let folder = Folder::of(&example("auction").unwrap().source());
    folder.run("maty run p.maty --seed 1 --trace run.jsonl").exits(0);
    let log = folder.read("run.jsonl");
    assert!(log.contains("{\"Won\":"), "{log}");
    folder.write("unknown.jsonl", log.replace("\"Lost\"", "\"Gone\""));
    folder.write("untrue.jsonl", log.replace("\"Lost\"", "\"Bidding\""));
    for (log, by_protocol, by_program) in [("run", 0, 0), ("unknown", 1, 1), ("untrue", 0, 1)] {
        folder.run(&format!("maty verify p.maty {log}.jsonl --protocols")).exits(by_protocol);
        folder.run(&format!("maty verify p.maty {log}.jsonl")).exits(by_program);
    }
}

#[test]
fn a_handler_that_only_searches_its_state_is_not_taken_to_ignore_it() {
    let folder = Folder::of(
        "protocol P = { A: B ! Go(). end, B: A ? Go(). end };
         def serve(clause: Handler(P@B, Int)): Unit {
           let ap = newAP[P];
           spawn { register(ap, A, fun (st) { B ! Go(); st }) };
           register(ap, B, fun (st) { suspend(clause, st) })
         }
         main {
           serve(handler A st { Go() => { assert(not contains([1], st)); st } });
           serve(handler A _ { Go() => 1 });
           0
         }",
    );
    assert_eq!(folder.explore("p.maty")["properties"]["assertions"], "violated");
}

#[test]
fn two_monitors_are_one_however_their_callback_is_written() {
    let declarations = "use failure;
        def one(): Int { 1 }
        def unit(): Int { 1 }
        def two(): Int { 2 }
        def up(n: Int): Int { if n < 0 { up(n + 1) } else { n + one() } }
        def rise(n: Int): Int { if n < 0 { rise(n + 1) } else { n + unit() } }";
    for (second, crashes) in [
        ("rise", 1),
        ("fun (n) { if n < 0 { up(n + 1) } else { n + (fun () { 1 })() } }", 1),
        ("rec again(n) { if n < 0 { again(n + 1) } else { n + one() } }", 1),
        ("rec again(n) { if n < 0 { again(n + 1) } else { n + two() } }", 3),
    ] {
        let main =
            format!("let pid = spawn {{ raise }}; monitor(pid, up); monitor(pid, {second}); 0");
        let folder = Folder::of(&format!("{declarations} main {{ {main} }}"));
        assert_eq!(folder.explore("p.maty")["outcomes"], json!([[crashes]]), "{second}");
    }
}

const LIBRARY: &str = r#"import "../sizes.maty";
import "greet.scr";
global protocol Part(role A, role B) { Bye(Size) from A to B; }
def double(n: Size): Size { assert(n < 5); 2 * n }
"#;

fn project() -> Folder {
    Folder::with(&[
        (
            "p.maty",
            r#"import "sizes.maty"; import "lib/all.maty"; main { newAP[Greet]; newAP[Part]; double(size) }"#,
        ),
        ("sizes.maty", "type Size = Int;\ndef size: Size = 2;"),
        ("lib/all.maty", LIBRARY),
        ("lib/greet.scr", "global protocol Greet(role A, role B) { Hi() from A to B; }"),
    ])
}

#[test]
fn imports_are_found_beside_their_file_and_count_once() {
    let folder = project();
    assert_eq!(folder.explore("p.maty")["outcomes"], json!([[4]]));
    folder.run("maty-explore p.maty --set size=7").exits(1).prints("all.maty:4:29");
    folder.run("maty protocol lib/all.maty").exits(0).prints("Greet").prints("Part");
    folder.run("maty-explore p.maty --dot sizes.maty").exits(2);
}

#[test]
fn a_fault_in_an_import_is_shown_in_its_own_file() {
    for (old, new, status, place, cause) in [
        (
            "../sizes.maty",
            "../p.maty",
            2,
            "all.maty:1:1",
            "import cycle: p.maty imports lib/all.maty imports p.maty",
        ),
        ("../sizes.maty", "sizes.maty", 2, "all.maty:1:1", "cannot read lib/sizes.maty"),
        ("def double", "def size", 2, "all.maty:4:5", "the definition `size` is repeated"),
        ("2 * n", "2 * ", 2, "all.maty:4:49", "expected an expression"),
        ("2 * n", "true", 1, "all.maty:4:44", "must have type Int"),
        ("def double", "main {} def double", 2, "p.maty:1:45", "a second `main`"),
    ] {
        let folder = project();
        folder.write("lib/all.maty", edited(LIBRARY, old, new));
        folder.run("maty check p.maty").exits(status).tells(place).tells(cause);
    }
}

#[test]
fn names_are_normalised_and_a_stray_byte_spoils_nothing_beside_it() {
    let folder =
        Folder::of("main { let cafe\u{301} = 1;\u{2003}let 变量\u{a0}= 2; caf\u{e9} + 变量 }");
    assert_eq!(folder.explore("p.maty")["outcomes"], json!([[3]]));
    folder.write("p.maty", ["main { \"naïve\" } // caf".as_bytes(), b"\xe9"].concat());
    assert_eq!(folder.explore("p.maty")["outcomes"], json!([["naïve"]]));
}

/// Libraries that have the outcome beside them, each with a declaration that has one of its names.
const CAPTURES: [(&str, &str, &str); 13] = [
    ("main { range(0, 2) }", "[0,1]", "def range(lo: Int, hi: Int): [Int] { [] }"),
    ("def n: Int = len([7]); main { n }", "1", "def len(xs: [Int]): Int { 9 }"),
    ("main { map([1], fun (x) { max(x, 5) }) }", "[5]", "def max: Int = 0;"),
    ("main { assert(true) }", "null", "def assert(p: Bool): Int { 0 }"),
    ("main { [Some(1), None] }", "[1,null]", "type Mine = None | Some(Int) | Other;"),
    ("def o: Option<Int> = Some(1); main { o }", "1", "type Option<A> = [A];"),
    ("def o: Option<Int> = Some(1); main { o }", "1", "type Option = Int;"),
    ("def s: Set<Int> = set([2, 1]); main { s }", "[1,2]", "type Set<A> = (A, A);"),
    ("def m: Map<Int, Int> = dict([]); main { m }", "[]", "type Map = Bool;"),
    (
        "import \"adder.scr\"; def n: Integer = 1;
         def add(): Unit [Adder@C => end] { S ! add(n) } main { 1 }",
        "1",
        "type Integer = String;",
    ),
    (
        "import \"adder.scr\"; def add(): Unit [Adder@C => end] { S ! add(1) } main { 1 }",
        "1",
        "protocol Adder = { Z: end };",
    ),
    (
        "import \"adder.scr\"; def add(): Unit [Adder@C => end] { S ! add(1) } main { 1 }",
        "1",
        "import \"other.scr\";",
    ),
    (
        "import \"adder.scr\"; global protocol Mine(role C, role S) { do Part(C, S); }
         def part(): Unit [Mine@C => end] { S ! part() } main { 1 }",
        "1",
        "import \"other.scr\";",
    ),
];

#[test]
fn no_file_changes_the_meaning_of_one_that_does_not_import_it() {
    let adder = "global protocol adder(role c, role s) { add(Integer) from c to s; }
        aux global protocol Part(role C, role S) { part() from C to S; }";
    let other = "global protocol Adder(role Y, role Z) { z() from Y to Z; }
        aux global protocol Part(role C, role S) { other() from C to S; }";
    let mut faults = Vec::new();
    for (library, outcome, rival) in CAPTURES {
        let folder = Folder::with(&[
            ("lib.maty", library),
            ("rival.maty", rival),
            ("adder.scr", adder),
            ("other.scr", other),
            ("above.maty", &format!("{rival} import \"lib.maty\";")),
            ("before.maty", "import \"rival.maty\"; import \"lib.maty\";"),
            ("after.maty", "import \"lib.maty\"; import \"rival.maty\";"),
        ]);
        for root in ["lib", "above", "before", "after"] {
            let ran = folder.run(&format!("maty-explore {root}.maty --json"));
            if ran.json()["outcomes"] != json!([[outcome.parse::<Value>().unwrap()]]) {
                faults.push(format!("{library}\n{rival}\n{ran}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_name_hides_the_preludes_in_its_own_file_and_in_those_that_import_it() {
    let folder = Folder::with(&[
        ("own.maty", "def max(a: Int, b: Int): Int { 100 } def own: Int = max(1, 2);"),
        ("middle.maty", "import \"own.maty\";"),
        ("near.maty", "import \"middle.maty\"; def near: Int = max(1, 2);"),
        ("far.maty", "def far: Int = max(1, given); def seen: Option<Set<Int>> = None;"),
        (
            "p.maty",
            "import \"own.maty\"; import \"far.maty\"; import \"near.maty\";
             def given: Int = 2; type Option = Bool; type Set = Int;
             main { (own, near, far, max(1, 2), seen) }",
        ),
    ]);
    let result = folder.explore("p.maty --set 'seen=[2, 1]'");
    assert_eq!(result["outcomes"], json!([[[100, 100, 2, 100, [1, 2]]]]));
}

#[test]
fn distinct_data_are_distinct_outcomes_and_read_back_as_constants() {
    let some = |json| json!({ "Some": json });
    let empty = Value::Null;
    for (ty, values) in [
        ("Option<Unit>", vec![("None", empty.clone()), ("Some(())", some(empty.clone()))]),
        (
            "Option<Option<Option<Int>>>",
            vec![
                ("None", empty.clone()),
                ("Some(None)", some(empty.clone())),
                ("Some(Some(None))", some(some(empty.clone()))),
                ("Some(Some(Some(5)))", json!(5)),
            ],
        ),
        (
            "{ x: [Option<Option<Int>>] }",
            vec![
                ("{ x: [None] }", json!({ "x": [null] })),
                ("{ x: [Some(None)] }", json!({ "x": [{ "Some": null }] })),
            ],
        ),
    ] {
        let all = Vec::from_iter(values.iter().map(|value| value.0)).join(", ");
        let folder = Folder::of(&format!(
            "def all: [{ty}] = [{all}];
             main {{ match pick(all) {{ Some(x) => x, None => {} }} }}",
            values[0].0
        ));
        let expected = Vec::from_iter(values.iter().map(|value| vec![value.1.clone()]));
        assert_eq!(outcomes(&folder.explore("p.maty")), normalise(&expected));
        for (_, json) in values {
            let result = folder.explore(&format!("p.maty --set 'all=[{json}]'"));
            assert_eq!(result["outcomes"], json!([[json]]));
        }
    }
}

#[test]
fn data_that_is_too_deep_for_json_is_still_told_apart() {
    let folder = Folder::of(
        "type Chain = End(Bool) | Link(Chain);
         main { fold(range(0, 300), End(flip()), fun (chain, _) { Link(chain) }) }",
    );
    assert_eq!(folder.explore("p.maty")["outcomes"].as_array().unwrap().len(), 2);
}

#[test]
fn what_serde_writes_for_a_nested_option_still_names_it() {
    let folder = Folder::of(
        "protocol P = { A: B ! M(Option<Option<Int>>). end, B: A ? M(Option<Option<Int>>). end };
         def sent: Option<Option<Int>> = Some(None);
         main {
           let ap = newAP[P];
           spawn { register(ap, A, fun (st) { B ! M(sent); st }); 0 };
           register(ap, B, fun (st) { suspend(handler A _ { M(x) => x }, st) });
           None
         }",
    );
    folder.run("maty-explore p.maty --outcome '[0, null]'").exits(0);
    folder.run("maty run p.maty --trace exact.jsonl").exits(0);
    folder.write("serde.jsonl", folder.read("exact.jsonl").replace(r#"{"Some":null}"#, "null"));
    for (arguments, status) in [
        ("exact.jsonl", 0),
        ("exact.jsonl --protocols", 0),
        ("exact.jsonl --set sent=None", 1),
        ("exact.jsonl --set 'sent=Some(Some(1))'", 1),
        ("serde.jsonl", 0),
        ("serde.jsonl --set sent=None", 0),
    ] {
        folder.run(&format!("maty verify p.maty {arguments}")).exits(status);
    }
}
