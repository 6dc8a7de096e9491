//! `maty lsp`, driven as an editor drives it.

mod client;
mod names;

use serde_json::{Value, json};

use crate::support::{each, edited};
use client::{Editor, position};

const SHOP: &str = "\
protocol Shop = {
  Client: Server ! { Ask(Int, String). Server ? { Yes(Int). end, No(). end }, Quit(). end },
  Server: Client ? { Ask(Int, String). Client ! { Yes(Int). end, No(). end }, Quit(). end },
};

// Twice as much.
def double(n: Int): Int { 2 * n }

def serve: Handler(Shop@Server, Int) = handler Client served {
  Ask(n, name) => {
    /* 😀 */ Client ! Yes(double(n));
    served + 1
  },
  Quit() => served,
};

def ask(st: Int): Int [Shop@Client => end] {
  Server ! Ask(1, \"tea\");
  suspend(handler Server st { Yes(n) => n, No() => st }, st)
}

main { register(newAP[Shop], Client, ask); 0 }
";

const SEND: &str = "Client ! Yes(double(n));";

fn shop(old: &str, new: &str) -> String {
    edited(SHOP, old, new)
}

/// The lines of a hover, without its fences.
fn hover(editor: &mut Editor, text: &str) -> Vec<String> {
    let hover = editor.ask("hover", text);
    let lines = hover["contents"]["value"].as_str().unwrap_or_default().lines();
    lines.filter(|line| !line.is_empty() && !line.starts_with("```")).map(String::from).collect()
}

fn inserted(items: &Value) -> Vec<&str> {
    items
        .as_array()
        .unwrap()
        .iter()
        .map(|item| item["textEdit"]["newText"].as_str().unwrap())
        .collect()
}

#[test]
fn the_conversation_follows_the_protocol() {
    let mut editor = Editor::start(&[]);
    assert_eq!(editor.request("shutdown", Value::Null)["error"]["code"], -32002);
    let welcome = editor.request("initialize", json!({ "capabilities": {} }));
    assert_eq!(welcome["result"]["capabilities"]["positionEncoding"], "utf-16");
    assert_eq!(editor.request("textDocument/codeLens", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32602);
    editor.write("{ no JSON");
    editor.notify("textDocument/didOpen", json!(7));
    // Without snippets, there are no fields to fill in.
    assert_eq!(inserted(&editor.ask("completion", &shop(SEND, "Client ! ‸"))), ["No()", "Yes()"]);
    for name in ["p.maty", "unopened.maty"] {
        let far = json!({ "textDocument": { "uri": editor.uri(name) }, "position": { "line": 999, "character": 999 } });
        assert_eq!(editor.request("textDocument/hover", far).get("result"), Some(&Value::Null));
    }
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32600);
    assert_eq!(editor.exit(), Some(0));
    assert_eq!(Editor::with(&[]).exit(), Some(1));
}

#[test]
fn diagnostics_follow_the_typing_in_units_of_utf_16() {
    let mut editor = Editor::with(&[]);
    editor.open("p.maty", SHOP);
    assert_eq!(editor.diagnostics("p.maty"), [Value::Null; 0]);
    editor.change("p.maty", &shop(SEND, "Client ! Maybe();").replace('\n', "\r\n"));
    let found = editor.diagnostics("p.maty");
    // Four spaces, `/* `, two units for the face, and ` */ `.
    let range =
        json!({ "start": { "line": 10, "character": 13 }, "end": { "line": 10, "character": 29 } });
    assert_eq!(
        (&found[0]["range"], &found[0]["code"], &found[0]["severity"]),
        (&range, &json!("T-Send"), &json!(1))
    );
    assert!(
        found[0]["message"]
            .as_str()
            .unwrap()
            .contains("it allows only sending `No`, `Yes` to Client")
    );
    editor.change("p.maty", "\u{feff}main { nothing }");
    assert_eq!(
        editor.diagnostics("p.maty")[0]["range"]["start"],
        json!({ "line": 0, "character": 8 })
    );
    editor.change("p.maty", "main { newAP[{ A: B ? a(). end, B: A ? b(). end }] }");
    assert_eq!(editor.diagnostics("p.maty")[0]["code"], "T-NewAP");
    editor.close("p.maty");
    assert_eq!(editor.diagnostics("p.maty"), [Value::Null; 0]);
}

#[test]
fn each_fault_is_reported_once_beside_those_of_other_definitions() {
    let mut editor = Editor::with(&[]);
    let mut lines = |text: &str| {
        editor.open("p.maty", text);
        Vec::from_iter(
            editor
                .diagnostics("p.maty")
                .iter()
                .map(|found| found["range"]["start"]["line"].as_u64().unwrap()),
        )
    };
    let ill_typed = shop("\"tea\"", "7");
    assert_eq!(lines(&edited(&ill_typed, "2 * n", "2 * ")), [6, 17]);
    assert_eq!(lines(&edited(&ill_typed, "2 * n", "tw + ice")), [6, 6, 17]);
    assert_eq!(lines(&shop("2 * n", "m * m + max(m, 1)")), [6]);
    assert_eq!(lines(&shop("2 * n", "let k = 1; lost := k; lost")), [6]);
    assert_eq!(lines(&shop("2 * n", "let m = max(None, n); m * m + m")), [6]);
    // What only follows from a broken declaration is not reported.
    assert_eq!(lines(&shop("protocol Shop =", "protocol Shop")), [0]);
    assert_eq!(lines(&shop("(n: Int): Int", "(n: Itn): Int")), [6]);
}

#[test]
fn imports_are_read_from_unsaved_buffers() {
    let scribble = "global protocol Hi(role A, role B) { hi() from A to B; }";
    let mut editor = Editor::with(&[("lib.maty", "def one: Int = 1;"), ("hi.scr", scribble)]);
    let text = "import \"hi.scr\";\nimport \"lib.maty\";\nmain { newAP[Hi]; one + 1 }";
    editor.open("p.maty", text);
    assert_eq!(editor.diagnostics("p.maty"), [Value::Null; 0]);
    editor.open("lib.maty", "\ndef one: Int = true;");
    assert_eq!(editor.diagnostics("lib.maty").len(), 1);
    let found = editor.diagnostics("p.maty");
    assert_eq!(found[0]["range"]["start"], position(text, "import \"lib"));
    let location = &found[0]["relatedInformation"][0]["location"];
    assert_eq!(
        (&location["uri"], &location["range"]["start"]["line"]),
        (&json!(editor.uri("lib.maty")), &json!(1))
    );
    editor.close("lib.maty");
    assert_eq!(editor.diagnostics("p.maty"), [Value::Null; 0]);
    editor.open("hi.scr", &scribble.replace("Hi", "Bye"));
    assert_eq!(editor.diagnostics("p.maty")[0]["range"]["start"], position(text, "Hi]"));
    // Reading this would swallow the conversation.
    editor.change("p.maty", "import \"/dev/stdin\";");
    assert!(
        editor.diagnostics("p.maty")[0]["message"].as_str().unwrap().contains("not a regular file")
    );
}

#[test]
fn diagnostics_follow_the_disk_though_the_editor_tells_nothing() {
    let mut editor = Editor::with(&[("lib.maty", "import \"sub/one.maty\";")]);
    editor.open("p.maty", "import \"lib.maty\";\nmain { one + 1 }");
    let mut messages = |change: &dyn Fn(&Editor)| {
        change(&editor);
        each(&editor.diagnostics("p.maty").into(), "message").join("\n")
    };
    // The server must never see half of a file, or it would rightly report on that too.
    let save = |editor: &Editor, text: &str| {
        editor.folder.write("sub/draft", text);
        std::fs::rename(editor.folder.path("sub/draft"), editor.folder.path("sub/one.maty"))
            .unwrap();
    };
    assert!(messages(&|_| ()).contains("cannot read"));
    assert_eq!(messages(&|editor| save(editor, "def one: Int = 1;")), "");
    assert!(messages(&|editor| save(editor, "def one: Bool = true;")).contains("has type Bool"));
}

#[test]
fn hover_shows_types_and_the_session_type_at_each_point() {
    let mut editor = Editor::with(&[]);
    let (here, before) = ("Session type here:", "Client ! { No(). end, Yes(Int). end }");
    assert_eq!(
        hover(&mut editor, &shop("Ask(n, name)", "Ask(n, na‸me)")),
        ["name: String", here, before]
    );
    assert_eq!(hover(&mut editor, &shop("double(n));", "double(‸n));")), ["n: Int", here, before]);
    assert_eq!(hover(&mut editor, &shop("    /* 😀", " ‸   /* 😀")), [here, before]);
    assert_eq!(hover(&mut editor, &shop(SEND, "Client ! N‸o();")), [here, before]);
    assert_eq!(
        hover(&mut editor, &shop("served + 1", "ser‸ved + 1")),
        ["served: Int", here, "end"]
    );
    let signature = ["// Twice as much.", "def double(n: Int): Int", here, before];
    assert_eq!(hover(&mut editor, &shop("Yes(double", "Yes(dou‸ble")), signature);
    let waiting = "Server ? { No(). end, Yes(Int). end }";
    assert_eq!(hover(&mut editor, &shop("\"tea\");", "\"tea\");‸")), [here, waiting]);
    assert_eq!(hover(&mut editor, &shop("2 * n", "2 * ‸n")), ["n: Int"]);
    assert_eq!(hover(&mut editor, &shop("// Twice", "// Tw‸ice")), [""; 0]);
}

#[test]
fn only_what_the_protocol_allows_is_completed() {
    let mut editor = Editor::with(&[]);
    let mut offers =
        |old: &str, new: &str| inserted(&editor.ask("completion", &shop(old, new))).join(" | ");
    assert_eq!(offers(SEND, "‸"), "Client ! No() | Client ! Yes(${1:Int})");
    assert_eq!(offers(SEND, "Cl‸"), "Client ! No() | Client ! Yes(${1:Int})");
    assert_eq!(offers(SEND, "Client ! Y‸"), "No() | Yes(${1:Int})");
    assert_eq!(offers(SEND, "Client !‸"), " No() |  Yes(${1:Int})");
    assert_eq!(offers(SEND, "Client ! ‸Yes(1);"), "No | Yes");
    assert_eq!(
        offers(SEND, "if n > 0 { Client ! No() } else { Client ! ‸ }"),
        "No() | Yes(${1:Int})"
    );
    for nothing in [
        "Server ! ‸",
        "Client ! No(); ‸",
        "Client ! No(); Client ! ‸",
        "// Client ! ‸",
        "\"Client ! ‸\";",
        "let ‸",
        "1 + ‸",
    ] {
        assert_eq!(offers(SEND, nothing), "", "{nothing}");
    }
    assert_eq!(offers("Quit() => served,", "‸"), "Quit() => ${1:{\\}},");
    assert_eq!(
        offers("Yes(n) => n, No() => st", "‸"),
        "No() => ${1:{\\}}, | Yes(${1:_}) => ${2:{\\}},"
    );
    assert_eq!(offers("Yes(n) => n,", "Y‸"), "Yes(${1:_}) => ${2:{\\}},");
    assert_eq!(offers("No() => st", "No() => st, ‸"), "");
    let handler = "handler Server ${1:st} {\n  No() => ${2:st},\n  Yes(${3:_}) => ${4:st},\n\\}";
    let suspend = "suspend(handler Server st { Yes(n) => n, No() => st }, st)";
    assert_eq!(offers(suspend, "suspend(‸"), handler);
    assert_eq!(offers(suspend, "‸"), format!("suspend({handler}, ${{5:st}})"));
}

#[test]
fn half_written_code_keeps_its_completions() {
    let mut editor = Editor::with(&[]);
    let half = shop(SEND, "Client ! ‸");
    for text in [
        half[..half.find("\n    served + 1").unwrap()].to_owned(),
        edited(&half, "    served + 1\n  },\n", ""),
        edited(&half, "2 * n }", "2 * (n"),
        edited(&half, "def double(n: Int)", "def double(n: Unknown)"),
        edited(
            &half,
            "// Twice",
            "import \"missing.maty\"; type T = ; session S = Nothing; // Twice",
        ),
        edited(&half, "/* 😀 */", "let x = ; unknown(x); let y: Int = true;"),
    ] {
        let items = editor.ask("completion", &text);
        assert_eq!(each(&items, "label"), ["No", "Yes"], "{text}");
        assert_eq!(items[0]["textEdit"]["range"]["start"], position(&text, "‸"));
    }
}

#[test]
fn definitions_are_found_across_imports() {
    let library = "/* 😀 */ type Shape = Dot | Line(Int);\nsession Shape = end;\ndef area(s: Shape): Int { 0 }";
    let scribble = "\nglobal protocol Hi(role A, role B) { hi() from A to B; }";
    let mut editor = Editor::with(&[("sub/lib.maty", library), ("sub/hi.scr", scribble)]);
    let text = "use switching; import \"sub/lib.maty\"; import \"sub/hi.scr\"; switch Go(Int): Hi@A;
        def f(x: Shape): Int [Shape => end] { { let x = 1; x }; become(Go, len([])); area(x) + area(Line(2)) }";
    for (old, new, name, file, target) in [
        ("area(x)", "ar‸ea(x)", "sub/lib.maty", library, "area"),
        ("area(x)", "area(x‸)", "p.maty", text, "x: Shape"),
        ("1; x", "1; ‸x", "p.maty", text, "x = 1"),
        ("Line", "Li‸ne", "sub/lib.maty", library, "Line"),
        ("x: Shape", "x: ‸Shape", "sub/lib.maty", library, "Shape = Dot"),
        ("[Shape", "[‸Shape", "sub/lib.maty", library, "Shape = end"),
        ("(Go,", "(‸Go,", "p.maty", text, "Go(Int)"),
        ("sub/lib", "sub/‸lib", "sub/lib.maty", library, "/*"),
    ] {
        let found = editor.ask("definition", &edited(text, old, new));
        assert_eq!(
            (&found["uri"], &found["range"]["start"]),
            (&json!(editor.uri(name)), &position(file, target)),
            "{new}"
        );
    }
    let found = editor.ask("definition", &edited(text, "Hi@", "‸Hi@"));
    assert_eq!(
        (&found["uri"], &found["range"]["start"]["line"]),
        (&json!(editor.uri("sub/hi.scr")), &json!(1))
    );
    // The prelude is in no file, but hover shows it.
    assert_eq!(editor.ask("definition", &edited(text, "len", "‸len")), Value::Null);
    assert!(
        hover(&mut editor, &edited(text, "len", "‸len"))
            .contains(&"def len<A>(xs: [A]): Int".into())
    );
}

#[test]
fn formatting_replaces_the_text_and_keeps_its_line_endings() {
    let mut editor = Editor::with(&[]);
    let mut edits = |text: &str| {
        editor.open("p.maty", text);
        let options = json!({ "tabSize": 8, "insertSpaces": false });
        let params = json!({ "textDocument": { "uri": editor.uri("p.maty") }, "options": options });
        editor.request("textDocument/formatting", params)["result"].clone()
    };
    let range =
        json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 1, "character": 5 } });
    assert_eq!(
        edits("main{\r\n\"😀\"}"),
        json!([{ "range": range, "newText": "main {\r\n  \"😀\"\r\n}\r\n" }])
    );
    assert_eq!(edits(SHOP), json!([]));
    assert_eq!(edits("main{"), Value::Null);
}

fn formatted(editor: &mut Editor, uri: &str) -> Value {
    let options = json!({ "tabSize": 2, "insertSpaces": true });
    let params = json!({ "textDocument": { "uri": uri }, "options": options });
    editor.request("textDocument/formatting", params)["result"][0]["newText"].clone()
}

#[test]
fn a_uri_need_not_escape_what_editors_leave_as_it_is() {
    for name in ["[id]", "a|b", "a^b", "{a}", "é ü"] {
        let mut editor = Editor::with(&[(&format!("{name}/lib.maty"), "def n: Int = 1;")]);
        let uri = format!("{}{name}/p.maty", editor.uri(""));
        let text = "import \"lib.maty\"; main{n}";
        let document = json!({ "uri": uri, "languageId": "maty", "version": 1, "text": text });
        editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
        let place = json!({ "textDocument": { "uri": uri }, "position": position(text, "n}") });
        let found = editor.request("textDocument/definition", place);
        assert!(found["result"]["uri"].to_string().ends_with("/lib.maty\""), "{found}");
        assert!(formatted(&mut editor, &uri).to_string().contains("main { n }"));
    }
}

#[test]
fn text_that_is_not_unicode_is_followed_and_never_overwritten() {
    let mut editor = Editor::with(&[]);
    let uri = editor.uri("p.maty");
    let change = |change: &str| {
        let params = format!(
            r#"{{"textDocument":{{"uri":"{uri}","version":9}},"contentChanges":[{change}]}}"#
        );
        format!(r#"{{"jsonrpc":"2.0","method":"textDocument/didChange","params":{params}}}"#)
    };
    for half in [r"\ud83d", r"\uDE00"] {
        editor.open("p.maty", "main{1}");
        editor.write(&change(&format!(r#"{{"text":"main{{\"{half}\";true}}"}}"#)));
        assert_eq!(formatted(&mut editor, &uri), Value::Null);
        let place =
            json!({ "textDocument": { "uri": uri }, "position": { "line": 0, "character": 9 } });
        let hover = editor.request("textDocument/hover", place);
        assert!(hover["result"]["contents"].to_string().contains("Bool"), "{hover}");
    }
    editor.write(&change(r#"{"text":"main{\"\ud83d\ude00\"}// \\ud83d"}"#));
    assert_eq!(formatted(&mut editor, &uri), "main { \"😀\" } // \\ud83d\n");

    let start = json!({ "line": 0, "character": 0 });
    let partial = json!({ "range": { "start": start, "end": start }, "text": "def n:Int=1;" });
    for unusable in [partial, json!({ "text": 7 })] {
        editor.open("p.maty", "main{1}");
        editor.write(&change(&unusable.to_string()));
        assert_eq!(formatted(&mut editor, &uri), Value::Null);
    }
}
