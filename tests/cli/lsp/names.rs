//! The outline, references and rename.

use serde_json::{Value, json};

use super::client::{Editor, position};
use super::{SHOP, hover};
use crate::support::{each, edited};

const BANK: &str = "\
use failure;
durable log: [Int] = [];
ghost seen: Int = 0;
def logs(): [[Int]] { stored(Bank, log) }
step grows for (old, new) in Bank { old <= new }
eventually always saved { len(logs()) == seen }
main {
  spawn Bank restarts { later(fun (n) { log := n :: log; seen := seen + 1; print(n); if fair flip() { n } else { 1 } }); 0 };
}
";

/// `text`, with `edits` made. They are in order, and each is on one line.
fn applied(text: &str, edits: &Value) -> String {
    let mut lines =
        Vec::from_iter(text.split('\n').map(|line| Vec::from_iter(line.encode_utf16())));
    for edit in edits.as_array().unwrap().iter().rev() {
        let at = |end: &str, key: &str| edit["range"][end][key].as_u64().unwrap() as usize;
        let new = edit["newText"].as_str().unwrap().encode_utf16();
        lines[at("start", "line")].splice(at("start", "character")..at("end", "character"), new);
    }
    Vec::from_iter(lines.iter().map(|line| String::from_utf16(line).unwrap())).join("\n")
}

/// The edits of a rename by their files, or why it is refused.
fn rename_in(editor: &mut Editor, file: &str, text: &str, new: &str) -> Result<Value, String> {
    let response = editor.ask_in(file, "rename", text, json!({ "newName": new }));
    if let Some(error) = response.get("error") {
        assert_eq!(error["code"], -32803, "{error}");
        return Err(error["message"].as_str().unwrap().into());
    }
    Ok(response["result"]["changes"].clone())
}

fn rename(editor: &mut Editor, text: &str, new: &str) -> Result<String, String> {
    let changes = rename_in(editor, "p.maty", text, new)?;
    Ok(applied(&text.replace('‸', ""), &changes[editor.uri("p.maty")]))
}

/// Each reference, as `file:line:column`.
fn references(editor: &mut Editor, file: &str, text: &str, with_declaration: bool) -> Vec<String> {
    let params = json!({ "context": { "includeDeclaration": with_declaration } });
    let response = editor.ask_in(file, "references", text, params);
    let shown = |found: &Value| {
        let (uri, start) = (found["uri"].as_str().unwrap(), &found["range"]["start"]);
        format!(
            "{}:{}:{}",
            uri.strip_prefix(&editor.uri("")).unwrap(),
            start["line"],
            start["character"]
        )
    };
    response["result"]
        .as_array()
        .unwrap_or_else(|| panic!("{response}"))
        .iter()
        .map(shown)
        .collect()
}

#[test]
fn the_outline_has_each_declaration_even_of_a_half_written_program() {
    let mut editor = Editor::with(&[]);
    let outline = editor.ask("documentSymbol", &format!("‸{}", edited(SHOP, "2 * n }", "2 * (")));
    assert_eq!(each(&outline, "name"), ["Shop", "double", "serve", "ask", "main"]);
    assert_eq!(each(&outline[0]["children"], "name"), ["Client", "Server"]);
    assert_eq!(each(&outline[2]["children"], "name"), ["Ask", "Quit"]);
    assert_eq!(outline[2]["range"]["start"], position(SHOP, "def serve"));
    assert_eq!(outline[2]["selectionRange"]["start"], position(SHOP, "serve:"));

    let outline = editor.ask("documentSymbol", &format!("‸{BANK}"));
    assert_eq!(each(&outline, "name"), ["log", "seen", "logs", "grows", "saved", "main"]);
    assert_eq!(each(&outline, "detail"), ["durable", "ghost", "", "step", "eventually always", ""]);

    let mut plain = Editor::start(&[]);
    plain.request("initialize", json!({ "capabilities": {} }));
    let text = "‸type T = A | B; type R = { x: T }; def h: _ = handler P st { \"\"() => st };
        aux global protocol Hi(role A, role B) { hi() from A to B; }";
    let list = plain.ask("documentSymbol", text);
    assert_eq!(each(&list, "name"), ["T", "A", "B", "R", "x", "h", "\"\"", "Hi"]);
    assert_eq!(each(&list, "containerName"), ["", "T", "T", "", "R", "", "h", ""]);
}

#[test]
fn durables_and_ghosts_have_hovers_definitions_and_references() {
    let mut editor = Editor::with(&[]);
    for (old, new, target, shown) in [
        ("log :=", "l‸og :=", "log:", "durable log: [Int] = []"),
        (":: log", ":: ‸log", "log:", "durable log: [Int] = []"),
        ("Bank, log", "Bank, ‸log", "log:", "durable log: [Int] = []"),
        ("== seen", "== ‸seen", "seen:", "ghost seen: Int = 0"),
        ("<= new", "<= ‸new", "new)", "new: Int"),
        ("print(n)", "print(‸n)", "(n) {", "n: Int"),
        ("fun (n)", "fun (‸n)", "(n) {", "n: Int"),
    ] {
        let text = edited(BANK, old, new);
        assert_eq!(
            editor.ask("definition", &text)["range"]["start"],
            position(BANK, target),
            "{new}"
        );
        assert_eq!(hover(&mut editor, &text)[0], shown);
    }
    assert_eq!(hover(&mut editor, &edited(BANK, "fair", "‸fair"))[0], "Bool");
    let text = edited(BANK, "log :=", "log‸ :=");
    let uses = ["p.maty:1:8", "p.maty:3:35", "p.maty:7:40", "p.maty:7:52"];
    assert_eq!(references(&mut editor, "p.maty", &text, true), uses);
    assert_eq!(references(&mut editor, "p.maty", &text, false), uses[1..]);
    let renamed = BANK.replace("log", "disk").replace("disks", "logs");
    assert_eq!(rename(&mut editor, &text, "disk"), Ok(renamed));
    let text = edited(BANK, "ghost ", "ghost ‸");
    assert_eq!(rename(&mut editor, &text, "fair"), Ok(BANK.replace("seen", "fair")));
}

#[test]
fn a_rename_changes_the_uses_of_one_name_and_nothing_else() {
    let mut editor = Editor::with(&[]);
    // `#` is each use of the name, and the cursor is put at each in turn.
    for (text, old, new) in [
        ("main { let # = 1; /* 😀 x */ let x = # + ((#)); \"x\"; x }", "x", "y'"),
        ("main { rec #(n) { if n > 0 { #(n - 1) } }; 0 }", "go", "again"),
        ("def #(f: Int): Int { f } def g: { f: Int } = { f: 1 }; main { #(g.f) }", "f", "h"),
        ("type # = Int; session T = end; def f<T>(x: T): T { x } def n: [(#)] = [];", "T", "U"),
        ("type #<A> = Leaf | Node(#<A>); def t: #<Int> = Leaf;", "Tree", "Bush"),
        ("session # = P ! a(). rec X. P ! b(). X; session Y = P ! X(). #;", "X", "Z"),
        (
            "type K = | #(Int); invariant i { states(A) != [#(2)] } main { spawn A { #(1) }; }",
            "A",
            "B",
        ),
        // The type that is matched tells the prelude's `None` from the one that hides it.
        (
            "type K = # | B; def f(o: Option<K>): K { match o { Some(#) => B, None => #, _ => B } }",
            "None",
            "Nil",
        ),
        (
            "protocol # = { A: B ! a(). end, B: A ? a(). end }; session S = #@A; invariant i { sessions(#) == 0 } main { newAP[#]; }",
            "A",
            "Q",
        ),
        ("use switching; switch #[Int](): P ! a(). end; main { become(#[1], ()) }", "Go", "Resume"),
    ] {
        let expected = text.replace('#', new);
        for (at, _) in text.match_indices('#') {
            let marked = format!("{}‸{}", &text[..at], &text[at..]).replace('#', old);
            assert_eq!(rename(&mut editor, &marked, new).as_ref(), Ok(&expected), "{marked}");
        }
    }
    let short = "main { let { ‸x, y } = { x: 1, y: 2 }; let r = { x, y }; { ..r, x }.x + { x } }";
    let long =
        "main { let { x: n, y } = { x: 1, y: 2 }; let r = { x: n, y }; { ..r, x: n }.x + { n } }";
    assert_eq!(rename(&mut editor, short, "n").as_deref(), Ok(long));
    let text = edited(SHOP, "Yes(double", "Yes(dou‸ble");
    assert_eq!(editor.ask("prepareRename", &text)["start"], position(SHOP, "double(n))"));
}

#[test]
fn a_rename_that_could_change_the_meaning_is_refused() {
    let scribble = "global protocol Hi(role A, role B) { hi(Key) from A to B; }";
    let mut editor = Editor::with(&[("hi.scr", scribble)]);
    let captures = "means something else";
    for (text, new, why) in [
        ("main { let ‸x = 1; let y = 2; x + y }", "y", captures),
        ("def n: Int = 1; main { let ‸x = 2; n }", "n", captures),
        ("def ‸f(xs: [Int]): Int { 0 } main { len([1]) }", "len", captures),
        ("def ‸f(n: Int): Unit { } main { print(1) }", "print", captures),
        ("durable ‸n: Int = 0; main { let m = 1; n := m; n }", "m", "cannot be assigned"),
        ("type ‸T = Int; def f<A>(a: A, t: T): A { a }", "A", captures),
        ("session ‸S = end; session T = rec X. P ! a(). S;", "X", captures),
        ("import \"hi.scr\"; type ‸T = Int;", "Key", captures),
        ("def ‸f: Int = 1; def g: Int = 2;", "g", "is repeated"),
        ("main { let ‸x = 1; x }", "X", "would cause an error"),
        ("main { let ‸x = 1; x }", "let", "not a name"),
        ("main { let ‸x = 1; x }", "a + b", "not a name"),
        ("main { let ‸x = 1; x }", "", "not a name"),
        ("main { let ‸x = 1; Nope(x) }", "y", "correct it first"),
        ("def ‸f: Int = 1; main { f + }", "g", "correct it first"),
        ("main { ‸len([]) }", "length", "in the prelude"),
        ("import \"hi.scr\"; main { newAP[‸Hi]; }", "Ho", "in Scribble"),
        ("import \"hi.scr\"; type ‸Key = Int;", "Id", "a Scribble protocol uses"),
        (&format!("{scribble} type ‸Key = Int;"), "Id", "a Scribble protocol uses"),
        ("main { { x: 1 }.‸x }", "y", "only a variable"),
        ("type K = | A; main { spawn ‸A { A }; }", "B", "only a variable"),
    ] {
        let answer = rename(&mut editor, text, new);
        assert!(answer.as_ref().is_err_and(|own| own.contains(why)), "{text}: {answer:?}");
    }
}

#[test]
fn references_and_rename_reach_importers_that_are_not_open() {
    let (library, user) = (
        "def one: Int = limit;",
        "import \"../lib/l.maty\";\r\ndef limit: Int = 1;\r\nmain { one }",
    );
    let files = [
        ("lib/l.maty", library),
        ("app/a.maty", user),
        ("other.maty", "def one: Int = 2; main { one }"),
    ];
    let mut editor = Editor::with(&files);
    let (at_one, at_limit) = (edited(library, "one", "‸one"), edited(library, "limit", "‸limit"));
    assert_eq!(
        references(&mut editor, "lib/l.maty", &at_one, true),
        ["app/a.maty:2:7", "lib/l.maty:0:4"]
    );
    for (text, old) in [(&at_one, "one"), (&at_limit, "limit")] {
        let changes = rename_in(&mut editor, "lib/l.maty", text, "new").unwrap();
        assert_eq!(changes.as_object().unwrap().len(), 2);
        for (name, text) in &files[..2] {
            assert_eq!(applied(text, &changes[editor.uri(name)]), text.replace(old, "new"));
        }
    }
    // A second importer has its own `limit`, which the library would no longer name.
    editor.folder.write("app/b.maty", edited(user, "{ one }", "{ let new = 2; one }"));
    let why = rename_in(&mut editor, "lib/l.maty", &at_limit, "most").unwrap_err();
    assert!(why.contains("unknown name `most`"), "{why}");
    let why = rename_in(&mut editor, "lib/l.maty", &at_one, "new").unwrap_err();
    assert!(why.contains("means something else"), "{why}");
}
