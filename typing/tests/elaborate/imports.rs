//! Scribble in programs.

use maty_syntax::{DiagnosticKind, Source};

use crate::{accept, accept_source, refuse};

const ROOMS: &str = "
    global protocol Lobby(role C, role S) { Find(Name) from C to S; 200(Port) from S to C; }
    global protocol Room(role C, role R) { Say(Line, Port) from C to R; }
";

const UNTOLD: &str = "
    global protocol Untold(role A, role B, role C) {
        choice at A { l() from A to B; x() from C to B; } or { r() from A to B; y() from C to B; }
    }
";

const CLIENT: &str = "
    type Name = String;
    type Port = AP(Room);
    def say(port: Port, line: Line): Unit { register(port, C, fun st { R ! Say(line, port); st }) }
    def found: Handler(Lobby@C/Find, [Port]) = handler S st { 200(port) => port :: st };
    main { register(newAP[Lobby], C, fun st { S ! Find(\"a\"); suspend(found, st) }); [] }
";

#[test]
fn imported_and_inline_protocols_are_the_same() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("mes protocôles")).unwrap();
    std::fs::write(folder.path().join("mes protocôles/rooms.scr"), [ROOMS, UNTOLD].concat())
        .unwrap();
    let text = format!("import \"mes protocôles/rooms.scr\"; {CLIENT}");
    let imported = accept_source(&Source::new(folder.path().join("client.maty"), &text)).program;
    let inline = accept(&[ROOMS, CLIENT].concat()).program;
    assert_eq!(imported.protocols, inline.protocols);
    assert_eq!(imported.main, inline.main);

    let written = accept(
        "protocol Room = { C: R ! Say(Int, AP(Room)). end, R: C ? Say(Int, AP(Room)). end }; main {}",
    );
    let defined = accept(&[ROOMS, CLIENT, "type Line = Int;"].concat());
    assert_eq!(defined.program.protocols[1], written.program.protocols[0]);
}

#[test]
fn a_protocol_with_no_projection_is_a_negative_verdict() {
    assert_eq!(refuse(&format!("{UNTOLD} main {{}}")).kind, DiagnosticKind::Rejected);
}

#[test]
fn a_protocol_is_declared_once() {
    let error = refuse(&format!("{ROOMS} protocol Room = {{ A: end }}; main {{}}"));
    assert!(error.message.contains("`Room` is repeated"), "{error}");
}

#[test]
fn customary_payload_names_have_their_types_unless_the_program_says_otherwise() {
    let scribble = "global P(role A, role B) { m(int, Integer, Str, date, coin) from A to B; }";
    let program = accept(&format!(
        "{scribble} type Str = Bool; type Date = [Int];
         def f(n: Integer, coin: Coin): Int {{ n + 1 }} main {{}}"
    ));
    let written = accept(
        "type Coin; type M = (Int, Int, Bool, [Int], Coin);
         protocol P = { A: B ! m(M). end, B: A ? m(M). end }; main {}",
    );
    assert_eq!(program.program.protocols, written.program.protocols);
}

#[test]
fn lower_case_names_get_capitals_once_the_program_uses_their_protocol() {
    let scribble =
        "global protocol adder(role client, role server) { add() from client to server; }";
    let known = |rest: &str| -> Vec<String> {
        let protocols = accept(&format!("{scribble} {rest}")).program.protocols;
        protocols.iter().map(|(name, protocol)| format!("{name} {}", protocol.roles()[0])).collect()
    };
    assert_eq!(
        known("main { register(newAP[Adder], Client, fun st { Server ! add(); st }) }"),
        ["Adder Client"]
    );
    assert_eq!(known("main {}"), ["adder client"]);
    assert_eq!(
        known("protocol Adder = { Own: end }; main { newAP[Adder]; }"),
        ["adder client", "Adder Own"]
    );
}
