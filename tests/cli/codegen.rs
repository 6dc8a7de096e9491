//! `maty codegen`, `maty new` and `maty upgrade`. The runtime's tests build and run what they write.

use std::fs;

use crate::support::{Folder, STANDOFF, checkout};

const TWO: &str = "
    global protocol Ask(role A, role B) { ask(Question) from A to B; }
    global protocol Tell(role A, role B) { tell(int, Answer) from B to A; }";

#[test]
fn the_runtimes_generated_files_are_what_codegen_prints() {
    for (spec, api) in [
        ("runtime/src/example.scr", "runtime/src/example.rs"),
        ("runtime/tests/protocols.scr", "runtime/tests/runtime/protocols.rs"),
    ] {
        let ran =
            Folder::with(&[]).run(&format!("maty codegen '{}'", checkout().join(spec).display()));
        let is_fresh = ran.exits(0).out == fs::read_to_string(checkout().join(api)).unwrap();
        assert!(is_fresh, "renew it with: maty codegen {spec} --out {api}");
    }
}

#[test]
fn a_name_selects_a_protocol_and_payloads_come_from_the_module_given() {
    let folder = Folder::with(&[("two.scr", TWO)]);
    folder.run("maty codegen two.scr").prints("pub mod ask").prints("crate::payloads::Question");
    folder.run("maty codegen two.scr --name Tell --payloads types --out api.rs").exits(0);
    let api = folder.read("api.rs");
    assert!(api.contains("send_tell(self, number: i64, answer: types::Answer)"), "{api}");
    assert!(!api.contains("pub mod ask"));
    folder.run("maty codegen two.scr --name Tel").exits(2).tells("did you mean `Tell`?");
    folder.run("maty codegen two.scr --payloads 'a b'").exits(2).tells("module path");
    folder.run("maty codegen two.scr --out two.scr").exits(2).tells("it is also an input");
}

#[test]
fn states_with_the_same_labels_are_told_apart_by_peer_and_by_past() {
    let text = "global protocol P(role A, role B, role C) {
        go() from A to B; go() from A to C; wait() from B to A; go() from A to C; }";
    let ran = Folder::with(&[("p.scr", text)]).run("maty codegen p.scr");
    for name in ["SendGoToB", "SendGoToCAfterGo", "SendGoToCAfterWait", "AwaitWait"] {
        ran.prints(&format!("pub struct {name};"));
    }
}

#[test]
fn a_protocol_that_is_not_compliant_gets_no_code() {
    let folder = Folder::of(STANDOFF);
    folder.run("maty codegen p.maty --out api.rs").exits(1).tells("is not compliant");
    folder.run("maty new app --protocol p.maty").exits(1).tells("is not compliant");
    assert_eq!(folder.names(), ["p.maty"]);
}

#[test]
fn the_customary_names_of_numbers_are_types_of_rusts_own() {
    let text = "global protocol P(role A, role B) {
        m(u64, double, Float, usize, byte, char) from A to B; n(i128, [f64], Price) from B to A; }";
    let program =
        "type Double; protocol P = { A: B ! M(Set<Double>). end, B: A ? M(Set<Double>). end };";
    let folder = Folder::with(&[("p.scr", text), ("p.maty", program)]);
    let ran = folder.run("maty codegen p.scr");
    ran.prints("(u64, f64, f32, usize, u8, char, ")
        .prints("(i128, Vec<f64>, crate::payloads::Price, ");
    assert_eq!(ran.out.matches("\n// - ").count(), 1, "{}", ran.out);
    folder.run("maty codegen p.maty").exits(2).tells("floating-point");
}

#[test]
fn only_a_file_that_codegen_wrote_is_replaced() {
    let released =
        "// Written by `maty codegen` from old.scr. Change that, and not this.\r\nmod old {}";
    let folder = Folder::with(&[("two.scr", TWO), ("old.rs", released), ("empty.rs", "")]);
    folder.write("main.rs", "fn main() {}");
    folder.write("binary", [0xff, 0]);
    for name in ["main.rs", "binary"] {
        let ran = folder.run(&format!("maty codegen two.scr --out {name}"));
        ran.exits(2).tells("`maty codegen` did not write it");
    }
    assert_eq!(folder.read("main.rs"), "fn main() {}");
    for name in ["old.rs", "empty.rs", "new.rs", "new.rs"] {
        folder.run(&format!("maty codegen two.scr --out {name}")).exits(0);
        assert!(folder.read(name).contains("pub mod ask"));
    }
}

#[test]
fn an_upgrade_replaces_the_runtime_and_nothing_else() {
    let folder = Folder::with(&[("two.scr", TWO)]);
    folder.run("maty new app --protocol two.scr && echo // mine >> app/src/main.rs").exits(0);
    folder.run("cp -R app fresh && maty upgrade app").exits(0).prints("up to date");
    for (old, text) in [("maty-runtime.old", "first"), ("maty-runtime.old2", "second")] {
        folder.write("app/maty-runtime/src/lib.rs", text);
        folder.write("app/maty-runtime/src/stale.rs", text);
        folder.run("cd app && maty upgrade").exits(0).prints(old);
        folder.run("diff -r -x 'maty-runtime.old*' app fresh").exits(0);
        assert_eq!(folder.read(&format!("app/{old}/src/lib.rs")), text);
    }
    folder.write("own/maty-runtime/Cargo.toml", "[package]");
    for other in ["own", "nowhere"] {
        folder.run(&format!("maty upgrade {other}")).exits(2).tells("is no runtime that");
    }
    assert_eq!(folder.read("own/maty-runtime/Cargo.toml"), "[package]");
}

#[test]
fn a_new_project_stands_alone_and_replaces_nothing() {
    let folder = Folder::with(&[("two.scr", TWO)]);
    let ran = folder.run("maty new 'deep/My App' --protocol two.scr");
    ran.exits(0).prints("a project for Ask").prints("also has Tell").prints("cd 'deep/My App' ");
    assert!(folder.read("deep/My App/Cargo.toml").contains("name = \"my-app\""));
    assert!(folder.read("deep/My App/src/payloads.rs").contains("pub struct Question"));
    let own = |name: &str| fs::read_to_string(checkout().join("runtime").join(name)).unwrap();
    assert_eq!(folder.read("deep/My App/maty-runtime/src/lib.rs"), own("src/lib.rs"));
    let copied = folder.read("deep/My App/maty-runtime/Cargo.toml");
    let (_, tables) = copied.split_once("[features]").unwrap();
    assert!(own("Cargo.toml").contains(&format!("[features]{tables}\n[dev-dependencies]")));

    folder.write("mine/src/main.rs", "mine");
    folder.run("maty new mine --protocol two.scr").exits(2).tells("main.rs already exists");
    folder.write("half/src/actors", "a file where a folder must be");
    folder.run("maty new half --protocol two.scr").exits(2);
    let left = folder.run("find half mine | LC_ALL=C sort");
    assert_eq!(left.out, "half\nhalf/src\nhalf/src/actors\nmine\nmine/src\nmine/src/main.rs\n");
}
