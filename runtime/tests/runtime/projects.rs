//! The projects that `maty new` writes build, run, and write logs that conform.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::support::{checkout, maty, succeed};

/// An empty folder. All are beside one target folder, so the dependencies are built once.
fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("projects").join(name);
    _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// Runs `script` in `folder`, with `maty` on the path and Cargo off the network.
#[track_caller]
fn shell(folder: &Path, script: &str) -> String {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("projects/target");
    let (own, built) = (maty().parent().unwrap(), target.join("debug"));
    let path = format!("{}:{}:{}", own.display(), built.display(), env::var("PATH").unwrap());
    let mut shell = Command::new("timeout");
    shell
        .args(["1800", "sh", "-ec", script])
        .current_dir(folder)
        .env("PATH", path)
        .env("CHECKOUT", checkout());
    shell.env("CARGO_PROFILE_DEV_DEBUG", "false");
    succeed(shell.env("CARGO_TARGET_DIR", target).env("CARGO_NET_OFFLINE", "true"))
}

/// Checks a project for each file, or for one protocol of it. They are built as one package.
fn check_all(name: &str, specs: &[(PathBuf, Option<&str>)]) {
    let (folder, mut binaries) = (scratch(name), String::new());
    for (number, (spec, protocol)) in specs.iter().enumerate() {
        let mut new = Command::new(maty());
        new.args(["new", &format!("{name}{number}"), "--protocol"]).arg(spec).current_dir(&folder);
        succeed(new.args(protocol.iter().flat_map(|protocol| ["--name", protocol])));
        let path = format!("../{name}{number}/src/main.rs");
        binaries += &format!("[[bin]]\nname = \"{name}{number}\"\npath = \"{path}\"\n");
    }
    let package = folder.join(format!("{name}0"));
    let manifest = fs::read_to_string(package.join("Cargo.toml")).unwrap();
    fs::write(package.join("Cargo.toml"), manifest + &binaries).unwrap();
    let build = "cp \"$CHECKOUT/Cargo.lock\" .
        cargo clippy -q --keep-going -- -D warnings; cargo fmt --check; cargo build -q";
    shell(&package, build);
    for (number, (spec, _)) in specs.iter().enumerate() {
        let run = format!(
            "for seed in 1 2; do
                {name}{number} --seed $seed --log run.jsonl
                test $(wc -l < run.jsonl) -le 1000
                maty verify --protocols --allow prefix '{0}' run.jsonl
            done
            {name}{number} --tcp --log-dir logs
            maty verify --protocols '{0}' logs/*.jsonl",
            spec.display()
        );
        let printed = shell(&folder.join(format!("{name}{number}")), &run);
        assert_eq!(printed.matches(" in 1 session").count(), 3, "{}: {printed}", spec.display());
    }
}

#[test]
#[ignore = "builds projects"]
fn awkward_names_and_payloads_work() {
    let file = checkout().join("runtime/tests/awkward.maty");
    check_all("awkward", &["Rt", "Main", "Option", "Data"].map(|name| (file.clone(), Some(name))));
}

/// `tests/released` has what `maty new` of the release 9c5f9b3 wrote, less the runtime's source.
#[test]
#[ignore = "builds projects"]
fn a_project_of_an_older_release_runs_on_the_new_runtime() {
    let script = r#"released="$CHECKOUT/runtime/tests/released"
        mkdir maty-runtime
        cp -R "$released/src" "$CHECKOUT/Cargo.lock" .
        cp "$released/project.toml" Cargo.toml
        cp "$released/runtime.toml" maty-runtime/Cargo.toml
        maty upgrade
        diff -r src "$released/src"
        cargo test -q
        cargo run -q -- --tcp --log-dir logs
        maty verify "$released/ask.scr" logs/*.jsonl
        maty codegen "$released/ask.scr" --out src/protocol.rs"#;
    assert!(shell(&scratch("released"), script).contains("conforms: 7 events"));
}

#[test]
#[ignore = "builds projects"]
fn a_session_that_fails_or_hangs_fails_the_commands_and_tests_of_a_project() {
    let folder = scratch("failing");
    let new = r#"maty new . --protocol "$CHECKOUT/runtime/tests/released/ask.scr"
        cp "$CHECKOUT/Cargo.lock" .
        cargo test -q; cargo run -q; cargo run -q -- --tcp"#;
    shell(&folder, new);
    let server = folder.join("src/actors/server.rs");
    let sound = fs::read_to_string(&server).unwrap();
    let answer = "finish(actor, state.send_answer(Default::default()))";
    let fails = |instead: &str, command: &str, cause: &str| {
        fs::write(&server, sound.replace(answer, instead)).unwrap();
        let printed = shell(&folder, &format!("if {command}; then exit 1; fi"));
        assert!(printed.contains(cause), "{printed}");
    };
    fails("state.leave()", "cargo run -q -- --tcp", "the session failed");
    fails("state.leave()", "cargo run -q", "a role did not finish");
    let never = "state.wait(actor, std::future::pending(), |_, state, ()| state.leave())";
    fails(never, "cargo test -q", "the session hangs");
    fails(never, "cargo test -q survive", "waits for ever");
}

#[test]
#[ignore = "builds projects"]
fn a_role_that_leaves_fails_a_project_whose_other_roles_go_on_to_their_bound() {
    let folder = scratch("leaving");
    let protocol = "global protocol Talk(role A, role B, role C) {
        hello() from C to A;
        rec Loop { ping() from A to B; pong() from B to A; continue Loop; }
    }";
    fs::write(folder.join("talk.scr"), protocol).unwrap();
    let new = r#"maty new talk --protocol talk.scr
        cd talk; cp "$CHECKOUT/Cargo.lock" .; cargo run -q -- --tcp; cargo test -q"#;
    shell(&folder, new);
    let (folder, role) = (folder.join("talk"), folder.join("talk/src/actors/c.rs"));
    fs::write(&role, fs::read_to_string(&role).unwrap().replace(".finish()", ".leave()")).unwrap();
    shell(&folder, "if cargo run -q -- --tcp || cargo run -q; then exit 1; fi");
}

/// Each twelfth compliant file, or with `MATY_ALL_PROTOCOLS` set, all of them.
#[test]
#[ignore = "builds projects, and needs ../shared"]
fn public_protocols_work() {
    let folder = checkout().join("../shared/protocols").canonicalize().unwrap();
    let table = fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let compliant = table.lines().filter_map(|line| line.strip_suffix("\tcompliant"));
    let step = if env::var_os("MATY_ALL_PROTOCOLS").is_some() { 1 } else { 12 };
    let specs: Vec<_> = compliant.step_by(step).map(|file| (folder.join(file), None)).collect();
    assert!(specs.len() >= 10);
    check_all("public", &specs);
}

/// Follows the manual: it saves each block that begins with a file's name, and runs each `sh` block.
/// Each line of a `text` block must have been printed, where `...` stands for the rest of it.
#[test]
#[ignore = "builds projects"]
fn the_manual_leads_to_two_processes_that_survive_a_crash() {
    let (folder, page) = (scratch("manual"), include_str!("../../../docs/rust.md"));
    let (mut printed, mut shown) = (String::new(), 0);
    for block in page.split("\n```").skip(1).step_by(2) {
        let (kind, text) = block.split_once('\n').unwrap();
        if let Some(name) = text.lines().next().and_then(|first| first.strip_prefix("// ")) {
            fs::write(folder.join(name), text).unwrap();
        } else if kind == "sh" {
            printed = shell(&folder, text);
        } else {
            for line in text.lines() {
                assert!(printed.contains(line.trim_end_matches("...")), "{line} in {printed}");
                shown += 1;
            }
        }
    }
    assert!(shown > 0);
}
