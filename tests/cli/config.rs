//! The keys of a config, their flags, and the place of each mistake.

use maty_reports::config::Config;
use serde_json::{Value, json};

use crate::support::{COUNTER, Folder, PING_PONG, each, edited};

fn configured(program: &str, config: &Value) -> Folder {
    Folder::with(&[("in here/p.maty", program), ("in here/config.json", &config.to_string())])
}

#[test]
fn paths_are_relative_to_the_config_and_flags_to_the_working_folder() {
    let output = json!({ "dump": "d.jsonl", "dot": "g.dot", "html": "r.html", "junit": "j.xml" });
    let folder = configured(PING_PONG, &json!({ "program": "p.maty", "output": output }));
    assert_eq!(folder.explore("'in here/config.json' --dot mine.dot")["verdict"], "holds");
    let written =
        ["in here/d.jsonl", "in here/r.html", "in here/j.xml", "mine.dot", "in here/g.dot"];
    assert_eq!(written.map(|name| folder.path(name).exists()), [true, true, true, true, false]);
}

#[test]
fn a_program_may_be_inline_and_import_from_beside_the_config() {
    let program = json!({ "source": "import \"g.scr\"; main { newAP[G]; 5 }" });
    let folder = configured("", &json!({ "format": 1, "program": program }));
    folder.write("in here/g.scr", "global protocol G(role A, role B) { Hi() from A to B; }");
    assert_eq!(folder.explore("'in here'")["outcomes"], json!([[5]]));
}

#[test]
fn every_key_has_a_flag() {
    let help = Folder::with(&[]).run("maty-explore --help").out;
    let keys = json!(Config::default());
    let sections = [&keys, &keys["bounds"], &keys["output"]];
    for key in sections.iter().flat_map(|section| section.as_object().unwrap().keys()) {
        let flag = match key.as_str() {
            "$schema" | "format" | "bounds" | "output" => continue,
            "constants" => "--set".to_owned(),
            key => format!("--{}", key.replace('_', "-")),
        };
        assert!(help.lines().any(|line| line.split_whitespace().next() == Some(&flag)), "{flag}");
    }
}

/// Checks that `keys` change the result as `same` does, and that `undo` wins over them.
#[track_caller]
fn key_and_flag(program: &str, mut keys: Value, same: &str, undo: &str) {
    keys["program"] = json!("p.maty");
    let folder = configured(program, &keys);
    let explore = |file: &str, flags: &str| folder.explore(&format!("'in here/{file}' {flags}"));
    let (plain, keyed) = (explore("p.maty", ""), explore("config.json", ""));
    assert_ne!(keyed, plain);
    assert_eq!(keyed, explore("p.maty", same));
    // A constant that is given its declared value is still a setting.
    let mut undone = explore("config.json", undo);
    if let Some(settings) = undone.as_object_mut().unwrap().remove("settings") {
        assert_eq!(each(&settings["constants"], "value"), each(&settings["constants"], "declared"));
        assert_eq!([&settings["crashes"], &settings["allow"]], [&json!(null), &json!([])]);
    }
    assert_eq!(plain, undone);
}

#[test]
fn a_key_does_what_its_flag_does_and_the_flag_wins() {
    key_and_flag(
        PING_PONG,
        json!({ "constants": { "first": 1 } }),
        "--set first=1",
        "--set first=41",
    );
    key_and_flag(PING_PONG, json!({ "steps": "rule" }), "--steps rule", "--steps event");
    key_and_flag(PING_PONG, json!({ "walks": 1 }), "--walks 1", "--walks 0");
    key_and_flag("use failure; main { 1 }", json!({ "crashes": 1 }), "--crashes 1", "--crashes 0");
    key_and_flag("main { 1 + true }", json!({ "unchecked": true }), "--unchecked", "--checked");
    let locks = maty_corpus::example("lock_server").unwrap().source();
    let locks = edited(&locks, "clients: Int = 3", "clients: Int = 2");
    key_and_flag(&locks, json!({ "por": false }), "--no-por", "--por");
    key_and_flag(&locks, json!({ "symmetry": false }), "--no-symmetry", "--no-symmetry --symmetry");
}

#[test]
fn a_bound_does_what_its_flag_does_and_the_flag_wins() {
    let bounds = ["states", "depth", "actors", "messages", "value_size", "environments", "time"];
    for key in bounds.map(|name| format!("max_{name}")).into_iter().chain(["fuel".into()]) {
        let flag = format!("--{}", key.replace('_', "-"));
        let keys = json!({ "bounds": { key: 0 } });
        key_and_flag(PING_PONG, keys, &format!("{flag} 0"), &format!("{flag} 9999"));
    }
}

#[test]
fn the_program_flag_wins_too() {
    let folder = configured(COUNTER, &json!({ "program": "p.maty" }));
    folder.write("other.maty", "main { 3 }");
    assert_eq!(folder.explore("'in here' --program other.maty")["outcomes"], json!([[3]]));
}

const CONSTANTS: &str = r#"
    type Entry = (Int, (String, Bool));
    def n: Int = 0; def s: String = ""; def u: Unit = (); def t: Entry = (0, "", false);
    def xs: [(Int, [Int])] = [];
    main { (n, s, u, t, xs) }"#;

#[test]
fn constants_are_read_by_their_types() {
    let given =
        json!({ "n": i64::MIN, "s": "é\n", "u": null, "t": [1, "a", true], "xs": [[1, [2, 3]]] });
    let folder = configured(CONSTANTS, &json!({ "program": "p.maty", "constants": given }));
    let state = json!([i64::MIN, "é\n", null, [1, "a", true], [[1, [2, 3]]]]);
    assert_eq!(folder.explore("'in here'")["outcomes"], json!([[state]]));
    let flags = r#"--set 'n=2 * -3' --set s=a=b --set 't=[2, ["b", false]]' --set 'xs=[(4, [])]'"#;
    let state = json!([-6, "a=b", null, [2, "b", false], [[4, []]]]);
    assert_eq!(folder.explore(&format!("'in here' {flags}"))["outcomes"], json!([[state]]));
}

#[test]
fn a_bad_setting_is_unusable() {
    let folder = Folder::of(PING_PONG);
    for (setting, cause) in [
        ("frist=1", "did you mean `first`?"),
        ("first", "NAME=VALUE"),
        ("first=", "--set first:1:1"),
        ("first=true", "type Int"),
        ("first=1.5", "whole number"),
        ("first=many", "not data"),
        ("'first=(1, 2)'", "type Int"),
    ] {
        folder.run(&format!("maty-explore p.maty --set {setting}")).exits(2).tells(cause);
    }
}

#[test]
fn comments_trailing_commas_and_exponents_work() {
    let config = "// mine\n{ /* the\nprogram */ \"program\": \"p.maty\", // here\n\"bounds\": { \"max_states\": 2e1, }, }";
    let folder = Folder::with(&[("p.maty", COUNTER), ("settings", config)]);
    assert!(each(&folder.explore("settings")["bounds"], "message")[0].contains("over 20 states"));
}

#[test]
fn each_mistake_has_its_line_and_column() {
    let folder = Folder::of(CONSTANTS);
    // Each follows `{"program": "p.maty",` on a line of its own, and `^` marks the place.
    for (line, cause) in [
        (r#"^"constant": {}"#, "did you mean `constants`?"),
        (r#""bounds": {^"max_sates": 1}"#, "did you mean `max_states`?"),
        (r#""bounds": {^"max-depth": 1}"#, "did you mean `max_depth`?"),
        (r#""output": {^"htlm": "r"}"#, "did you mean `html`?"),
        (r#"^"max_states": 1"#, "`max_states`, inside `bounds`"),
        (r#""bounds": {^"threads": 1}"#, "`threads`, at the top level"),
        (r#"^"colour": 1"#, "the keys here are"),
        (r#"^"program": "q.maty""#, "given twice"),
        (r#""format": ^2"#, "only format 1"),
        (r#""steps": ^"rules""#, "`rule` or `event`"),
        (r#""unchecked": ^"yes""#, "expected a boolean"),
        (r#""bounds": ^[1, 2]"#, "expected an object"),
        (r#""bounds": {"max_states": ^-1}"#, "a whole number, 0 or more"),
        (r#""bounds": {"fuel": ^"é"}"#, "a whole number, 0 or more"),
        (r#""bounds": {"max_time": ^-1}"#, "seconds"),
        (r#""bounds": {"max_time": ^1e999}"#, "not a usable number"),
        (r#""constants": {"s": "é", ^"m": 1}"#, "no constant `m`"),
        (r#""constants": {"n": ^"1"}"#, "type Int"),
        (r#""constants": {"n": ^9223372036854775808}"#, "64 bits"),
        (r#""constants": {"t": ^[1, "a", true, 4]}"#, "type Entry"),
        (r#""constants": {"xs": [[1, [2, ^null]]]}"#, "type Int"),
        (r#""start": ^5"#, "a state of a dump"),
        (r#""start": ^"lost.json""#, "cannot read lost.json"),
        (r#""start": ^{}"#, "missing key `configuration`"),
        (r#""start": {"configuration": {}, "environment": {"actors": {"a0": ^"t9"}}}"#, "t9"),
        (r#""output": {"dump": ^"no/such/folder"}"#, "cannot write"),
        (r#""steps": ^rule"#, "double quotes"),
        (r#""steps": ^“rule”"#, "unexpected `“`"),
        (r#""start": "C:^\dump""#, "backslash"),
        (r#""seed": 1^ "walks": 1"#, "expected comma"),
    ] {
        let column = line[..line.find('^').unwrap()].chars().count() + 1;
        folder.write("c.json", format!("{{\"program\": \"p.maty\",\n{}}}", line.replace('^', "")));
        let ran = folder.run("maty-explore c.json --json");
        let error =
            &ran.exits(2).tells(&format!("c.json:2:{column} ")).tells(cause).json()["error"];
        assert_eq!(
            json!([error["file"], error["line"], error["column"]]),
            json!(["c.json", 2, column])
        );
    }
}

#[test]
fn a_config_needs_a_program() {
    let folder = Folder::with(&[]);
    for (config, cause) in [
        ("", "the file is empty"),
        ("[]", "expected a JSON object"),
        ("{}", "missing key `program`"),
        (r#"{"program": 3}"#, "expected a path"),
        (r#"{"program": {"sorce": ""}}"#, "did you mean `source`?"),
        (r#"{"program": "lost.maty"}"#, "cannot read lost.maty"),
        (r#"{"program": {"source": "main { ) }"}}"#, "c.json#program:1:8"),
    ] {
        folder.write("c.json", config);
        assert_eq!(
            folder.run("maty-explore c.json --json").exits(2).tells(cause).json()["error"]["line"],
            1
        );
    }
}

#[test]
fn a_windows_path_works_or_its_backslash_is_named() {
    let folder = Folder::with(&[("a/new.maty", "main { 1 }"), ("sub/p.maty", "main { 1 }")]);
    let run = |keys: &str| {
        folder.write("c.json", format!("{{ {keys} }}"));
        folder.run("maty-explore c.json")
    };
    run(r#""program": "a\new.maty""#).exits(0);
    run(r#""program": ".\\sub\\p.maty", "output": { "dot": "sub\result.dot" }"#).exits(0);
    assert!(folder.read("sub/result.dot").starts_with("digraph"));
    for path in [r"sub\p.maty", r"sub\util.maty", r"C:\\work\\p.maty", r"a\test.maty", r"sub\"] {
        run(&format!(r#""program": "{path}""#)).exits(2).tells("backslash");
    }
}
