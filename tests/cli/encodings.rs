//! Files as people save them give the same result as clean ones, in every reader.

use crate::support::{Folder, PING_PONG};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

/// `text` as various editors save it. A comment begins with `comment`.
fn savings(text: &str, comment: &str) -> [(&'static str, Vec<u8>); 9] {
    let (marked, windows) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
    [
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16 LE", utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        (
            "a legacy code page",
            [comment.as_bytes(), b" caf\xe9 \x93\xa3\x94\n", text.as_bytes()].concat(),
        ),
        ("CRLF", windows.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("blank lines", format!("\n\n{}", text.replace('\n', " \n\n")).into()),
        ("no final newline", text.trim_end().into()),
    ]
}

/// Checks that `command` prints the same however the file `name` is saved.
#[track_caller]
fn reads_alike(folder: &Folder, name: &str, comment: &str, command: &str) {
    let (text, clean) = (folder.read(name), folder.run(command));
    assert!(clean.json().get("error").is_none(), "{clean}");
    for (saving, bytes) in savings(&text, comment) {
        folder.write(name, bytes);
        let ran = folder.run(command);
        assert!(ran.status == clean.status && ran.out == clean.out, "{name} with {saving}: {ran}");
    }
    folder.write(name, text);
}

#[test]
fn configs_programs_imports_and_start_states() {
    let config = "{\n  \"program\": \"données/zoë.maty\",\n  \"start\": \"état.json\"\n}\n";
    let folder = Folder::with(&[
        ("my files/config.json", config),
        (
            "my files/données/zoë.maty",
            &format!("import \"ü.scr\";\ndef g(): AP(G) {{ newAP[G] }}\n{PING_PONG}"),
        ),
        ("my files/données/ü.scr", "global protocol G(role A, role B) {\n  Hi() from A to B;\n}\n"),
    ]);
    folder.run("cd 'my files'; maty-explore données/zoë.maty --dump - | head -n 1 > état.json");
    for name in ["config.json", "données/zoë.maty", "données/ü.scr", "état.json"] {
        reads_alike(&folder, &format!("my files/{name}"), "//", "maty-explore 'my files' --json");
    }
}

#[test]
fn protocol_files() {
    let folder = Folder::with(&[]);
    for it in maty_corpus::protocols().iter().filter(|it| it.verdict == "compliant") {
        let name = format!("é {}", it.file.name);
        let comment = match name.rsplit('.').next().unwrap() {
            "scr" => "//",
            "ctx" | "global" => "#",
            _ => "--",
        };
        folder.write(&name, it.file.text);
        reads_alike(&folder, &name, comment, &format!("maty project '{name}' --json"));
    }
}

#[test]
fn a_name_that_is_not_unicode() {
    let script = r#"n=$(printf 'caf\351'); mkdir "$n" && cp p.maty "$n" || exit 0
        maty-explore "$n/p.maty" --json --junit "$n/j.xml" && test -s "$n/j.xml""#;
    Folder::of(PING_PONG).run(script).exits(0);
}

/// Each `§` stands for the bytes of some text that is not UTF-8.
const NOT_IN_COMMENTS: [(&str, &str, &str, &str); 13] = [
    ("maty check", "p.maty", "// §\nmain { \"a§\" }", "2:10"),
    ("maty check", "p.maty", "main { let a§ = 1; }", "1:13"),
    ("maty check", "p.maty", "main { match \"\" { \"§\" => 1, _ => 2 } }", "1:20"),
    ("maty check", "p.maty", "session S = P ! \"§\"(). end; main {}", "1:18"),
    ("maty check", "p.maty", "import \"§.maty\"; main {}", "1:9"),
    ("maty check", "p.maty", "global P(role A, role B) { a§() from A to B; } main {}", "1:29"),
    ("maty protocol", "p.scr", "global protocol P(role A, role B) { a§() from A to B; }", "1:38"),
    ("maty protocol", "p.ctx", "# §\ns[p]: q(+){a§ . end}, s[q]: p&{a§ . end}", "2:13"),
    ("maty protocol", "p.kmc", "A: B!a§; end B: A?a§; end", "1:7"),
    ("maty check", "c.json", r#"{ "program": { "source": "main { \"§\" }" } }"#, "1:36"),
    ("maty check", "c.json", r#"{ "program": "ok.maty", "§": 1 }"#, "1:26"),
    ("maty check", "c.json", r#"{ "program": "ok.maty" § }"#, "1:24"),
    ("maty-explore ok.maty --start", "s.json", r#"{ "§": 1 }"#, "1:4"),
];

/// `é` in Windows-1252, `да` in Windows-1251, and `表` in Shift-JIS, which ends with a backslash.
const LEGACY: [&[u8]; 3] = [b"\xe9", b"\xe4\xe0", b"\x95\x5c"];

fn with_bytes(text: &str, bytes: &[u8]) -> Vec<u8> {
    Vec::from_iter(text.split('§').map(str::as_bytes)).join(bytes)
}

#[test]
fn outside_a_comment_a_byte_that_is_not_valid_is_an_error_at_its_place() {
    let folder = Folder::with(&[("ok.maty", "main {}")]);
    for (command, name, text, place) in NOT_IN_COMMENTS {
        for bytes in LEGACY {
            folder.write(name, with_bytes(text, bytes));
            let ran = folder.run(&format!("{command} {name}"));
            ran.exits(2).tells(&format!("{name}:{place}")).tells("not valid UTF-8").tells("iconv");
        }
    }
    let half_a_pair =
        [utf16("\u{feff}main { \"", u16::to_le_bytes), vec![0, 0xd8, b'"', 0, b'}', 0]];
    folder.write("p.maty", half_a_pair.concat());
    folder.run("maty check p.maty").exits(2).tells("p.maty:1:9").tells("not valid UTF-16LE");
}

#[test]
fn a_replacement_character_that_was_typed_is_text() {
    let folder = Folder::of("main{\"\u{fffd}\"}");
    folder.run("maty fmt p.maty").exits(0);
    assert_eq!(folder.explore("p.maty")["outcomes"][0][0], "\u{fffd}");
}

#[test]
fn utf_16_with_no_mark_is_refused_with_its_cause() {
    let folder = Folder::with(&[]);
    for (command, name, text) in [
        ("check", "p.maty", "main {}"),
        ("check", "p.maty", "// A comment\nmain {}"),
        ("fmt", "p.maty", "/* A comment */ main {}"),
        ("check", "c.json", "{ \"program\": \"p.maty\" }"),
        ("check", "c.json", "// A comment\n{}"),
        ("protocol", "p.scr", "global protocol P(role A) {}"),
        ("protocol", "p.ctx", "# A comment\ns[p]: end"),
    ] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            folder.write(name, utf16(text, order));
            folder.run(&format!("maty {command} {name}")).exits(2).tells("no byte-order mark");
        }
    }
}

#[test]
fn a_colour_code_is_refused_by_name() {
    let folder = Folder::with(&[("p", "\u{1b}[32mmain\u{1b}[0m {}"), ("c.json", "\u{1b}[1m{}")]);
    for command in ["maty check p", "maty protocol p", "maty check c.json"] {
        folder.run(command).exits(2).tells("colour code");
    }
}

/// The releases read both of these files, as the text that they are made from here.
#[test]
fn the_conversion_in_the_error_keeps_what_a_file_meant() {
    let windows = b"main { \"caf\xe9 \x80 \x93\xa3\x94\" }".to_vec();
    for bytes in [windows, utf16("main { \"café € “£”\" }", u16::to_le_bytes)] {
        let folder = Folder::with(&[]);
        folder.write("it's é.maty", bytes);
        let refusal = folder.run("maty check *.maty --json").exits(2).json();
        let note = refusal["error"]["notes"][0].as_str().unwrap();
        folder.run(note.split_once("convert it with: ").unwrap().1).exits(0);
        assert_eq!(folder.explore("*.utf8")["outcomes"][0][0], "café € “£”");
    }
}

#[test]
fn nothing_rewrites_a_file_that_did_not_decode_cleanly() {
    let folder = Folder::with(&[]);
    let update =
        "maty conformance run --filter none --known-failures f --update-known-failures -- true";
    for (command, text) in [
        ("maty fmt f", "main{\"§\"}"),
        ("maty fmt f", "main{} // §"),
        ("maty fmt --check f", "main{} /* § */"),
        ("maty fmt - < f", "main{} // §"),
        (update, "runs/fib # §\n"),
    ] {
        for bytes in LEGACY.map(|bytes| with_bytes(text, bytes)) {
            folder.write("f", &bytes);
            assert_eq!(folder.run(command).exits(2).tells("not valid UTF-8").out, "");
            assert_eq!(std::fs::read(folder.path("f")).unwrap(), bytes);
        }
    }
}
