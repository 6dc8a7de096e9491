//! Records, variants, imports and names, through the commands.

use std::fs;

use maty::corpus::{Outcome, example, normalise};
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
