//! `maty protocol` and `maty project`.

use serde_json::json;

use crate::support::{Folder, PING_PONG, STANDOFF, each, edited};

#[test]
fn each_protocol_file_of_the_corpus_gets_its_verdict() {
    let folder = Folder::with(&[]);
    for it in maty_corpus::protocols() {
        folder.write(it.file.name, it.file.text);
        let ran = folder.run(&format!("maty protocol {} --json", it.file.name));
        let found = &ran.exits(i32::from(it.verdict != "compliant")).json()["protocols"][0];
        let answers = json!([found["verdict"], found["crash_robust"], found["live"]]);
        assert_eq!(answers, json!([it.verdict, it.crash_robust, it.live]), "{}", it.file.name);
    }
}

#[test]
fn a_counterexample_is_a_chart_that_ends_in_its_reason() {
    let folder = Folder::of("protocol P = { A: B ! Yes(). end, B: A ? No(). end };");
    let ran = folder.run("maty protocol p.maty");
    ran.exits(1).prints("P(A, B): unsafe").prints("+-- Yes ->|");
    let found = &folder.run("maty protocol p.maty --json").json()["protocols"][0];
    assert_eq!(
        found["trace"],
        json!([{ "rule": "Lbl-Send", "role": "A", "peer": "B", "label": "Yes" }])
    );
    assert!(ran.out.trim_end().ends_with(found["reason"].as_str().unwrap()));
}

#[test]
fn a_name_picks_one_protocol_of_an_ill_typed_program() {
    let folder = Folder::of(&edited(STANDOFF, "main { standoff() }", PING_PONG));
    let all = folder.run("maty protocol p.maty --json").exits(1).json();
    assert_eq!(each(&all["protocols"], "name"), ["Standoff", "PingPong"]);
    assert_eq!(each(&all["protocols"], "verdict"), ["deadlock", "compliant"]);
    folder.run("maty protocol p.maty --name PingPong").exits(0).prints("crash-robust  yes");
    folder.run("maty protocol p.maty --name Pingpong").exits(2).tells("did you mean `PingPong`?");
}

#[test]
fn a_global_type_with_no_projection_is_ill_formed_in_a_program_too() {
    let global = "global protocol G(role A, role B, role C) {
        choice at A { L() from A to B; L() from C to B; } or { R() from A to B; R() from C to B; }
    }";
    let folder = Folder::with(&[("g.scr", global), ("p.maty", &format!("{global} main {{}}"))]);
    for file in ["g.scr", "p.maty"] {
        let found = folder.run(&format!("maty protocol {file} --json")).exits(1).json();
        assert_eq!(each(&found["protocols"], "verdict"), ["ill-formed"]);
        folder.run(&format!("maty project {file}")).exits(1).tells("C cannot follow the choice");
        let projected = folder.run(&format!("maty project {file} --json")).exits(1).json();
        assert_eq!(projected["errors"][0]["message"], found["protocols"][0]["reason"]);
    }
}

#[test]
fn a_file_without_protocols_is_unusable() {
    let folder =
        Folder::with(&[("p.maty", "main {}"), ("empty.scr", ""), ("notes.txt", "milk, eggs")]);
    for file in ["p.maty", "empty.scr", "notes.txt", "lost.scr"] {
        folder.run(&format!("maty protocol {file} --json")).exits(2).tells(file).json();
    }
}

#[test]
fn programs_and_protocol_files_are_told_apart_by_content() {
    let folder = Folder::with(&[("p.txt", PING_PONG), ("g.txt", "A: B!m; end\nB: A?m; end")]);
    folder.run("maty protocol p.txt && maty protocol g.txt && maty check p.txt").exits(0);
    folder.run("maty-explore g.txt").exits(2).tells("`maty protocol` checks such a file");
}

#[test]
fn the_chat_protocols_are_compliant() {
    let folder = Folder::with(&[]);
    let found =
        folder.run("maty examples chat >&2; maty protocol chat/chat.scr --json").exits(0).json();
    assert_eq!(each(&found["protocols"], "verdict"), ["compliant"; 3]);
}

fn shop() -> Folder {
    Folder::of(&maty_corpus::example("shop").unwrap().source())
}

#[test]
fn the_shop_has_the_nine_states_of_the_papers_figure() {
    let folder = shop();
    let found = folder.run("maty project p.maty --role Shop --json").exits(0).json();
    assert_eq!(each(&found["machines"], "protocol"), ["Shopping"]);
    let machine = &found["machines"][0];
    assert_eq!([&machine["states"], &machine["end"]], [&json!(9), &json!(null)]);
    let first = json!({
        "from": 0, "to": 1, "action": "recv", "peer": "Customer", "label": "requestItems", "payload": "Unit"
    });
    assert_eq!(machine["transitions"][0], first);
    let dot = folder.run("maty project p.maty --role Shop --dot");
    dot.exits(0).prints(r#"m0_0 -> m0_1 [label="Customer ? requestItems()"]"#);
    assert_eq!(folder.run("maty project p.maty --role Shop --format dot").out, dot.out);
    folder.run("maty project p.maty --role Shopp").exits(2).tells("did you mean `Shop`?");
}

#[test]
fn projected_types_read_back_as_the_same_machines() {
    let folder = shop();
    folder.run("maty project p.maty > local.maty").exits(0);
    let machines = |file| folder.run(&format!("maty project {file} --json")).exits(0).json();
    assert_eq!(machines("local.maty"), machines("p.maty"));
}

#[test]
fn what_project_prints_is_a_protocol_file_under_any_name() {
    let scribble = "global till(role client, role shop) { pay(Coin, int) from client to shop; }
        global Till(role 0, role 1) { refund(Coin, coin) from 1 to 0; rec X { continue X; } }";
    let folder = Folder::with(&[("till.nuscr", scribble)]);
    let ran = folder.run("maty project till.nuscr | maty protocol - --json");
    ran.exits(0).tells("this loop can go round without a message");
    assert_eq!(each(&ran.json()["protocols"], "name"), ["Till'", "Till"]);
}

#[test]
fn the_summary_of_crash_closure_does_not_claim_preservation() {
    let folder = Folder::of(&maty_corpus::example("crash_closure").unwrap().source());
    folder.run("maty-explore p.maty").exits(1).prints("preservation     refuted by crash-closure");
    assert_eq!(folder.explore("p.maty")["properties"]["preservation"], "holds");
}

#[test]
fn an_ill_formed_import_has_a_verdict_though_the_program_does_not_use_it() {
    let scribble = "global protocol Good(role A, role B) { m() from A to B; }
        global protocol Bad(role A, role B) { m() from A to A; }";
    let folder = Folder::with(&[("p.scr", scribble), ("p.maty", "import \"p.scr\"; main {}")]);
    let result = folder.run("maty protocol p.maty --json").exits(1).json();
    assert_eq!(each(&result["protocols"], "verdict"), ["compliant", "ill-formed"]);
    folder.run("maty project p.maty --name Bad").exits(1).tells("to itself");
    for command in ["protocol p.maty --name Good", "check p.maty", "codegen p.maty"] {
        folder.run(&format!("maty {command}")).exits(0);
    }
}

#[test]
fn a_projected_protocol_needs_no_search_in_any_command() {
    let global = "global protocol P(role A, role B) { m(Coin) from A to B; }";
    let local = "protocol P = { A: B ! m(Int). end, B: A ? m(Int). end };";
    let main = "main { let ap = newAP[P]; }";
    let folder = Folder::with(&[
        ("p.scr", global),
        ("global.maty", &format!("import \"p.scr\"; type Coin = Int; {main}")),
        ("local.maty", &format!("{local} {main}")),
    ]);
    for command in ["check", "explore", "run", "protocol", "codegen"] {
        folder.run(&format!("maty {command} global.maty --max-environments 1")).exits(0);
        folder.run(&format!("maty {command} local.maty --max-environments 1")).exits(3);
    }
    for command in ["protocol", "codegen"] {
        folder.run(&format!("maty {command} p.scr --max-environments 1")).exits(0);
    }
}
