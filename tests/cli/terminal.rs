//! Manners: help, usage errors, colour, completions, pipes and Ctrl-C.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::support::{COUNTER, Folder, PING_PONG, each};

const ENDLESS: &str = "maty-explore p.maty --max-depth 999999999 --max-states 999999999";

#[test]
fn every_command_has_help_with_examples() {
    let folder = Folder::with(&[]);
    let help = folder.run("maty --help");
    let list = help.exits(0).out.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let names = list.lines().filter_map(|line| line.split_whitespace().next());
    for name in names.filter(|&name| name != "help") {
        folder.run(&format!("maty {name} --help")).exits(0).prints("Examples:");
    }
    folder.run("maty-explore --help").exits(0).prints("Usage: maty-explore").prints("Examples:");
    let version = env!("CARGO_PKG_VERSION");
    folder.run("maty-explore --version").exits(0).prints(&format!("maty-explore {version}"));
    folder.run("maty --version").exits(0).prints(&format!("maty {version}"));
}

#[test]
fn a_mistake_in_the_arguments_is_unusable() {
    let folder = Folder::of(PING_PONG);
    for (command, cause) in [
        ("maty-explore", "<FILE>"),
        ("maty-explore p.maty --max-stats 1", "--max-stats"),
        ("maty-explore p.maty --max-states many", "many"),
        ("maty-explore p.maty --max-time nan", "seconds"),
        ("maty-explore p.maty --steps all", "all"),
        ("maty-explore lost.maty", "cannot read lost.maty"),
        ("maty chek p.maty", "chek"),
        ("maty run p.maty --step", "--json"),
    ] {
        let error = folder.run(&format!("{command} --json")).exits(2).tells(cause).json();
        assert!(error["error"]["message"].as_str().unwrap().contains(cause), "{error}");
    }
    assert_eq!(folder.run("maty").exits(2).tells("Usage").out, "");
}

#[test]
fn colour_is_off_in_a_pipe_and_obeys_no_color() {
    let folder = Folder::of("main { 1 + true }");
    for (variables, coloured) in
        [("", false), ("CLICOLOR_FORCE=1", true), ("CLICOLOR_FORCE=1 NO_COLOR=1", false)]
    {
        let ran = folder.run(&format!("{variables} maty-explore p.maty --unchecked"));
        assert_eq!([&ran.out, &ran.err].map(|text| text.contains('\u{1b}')), [coloured; 2]);
    }
}

#[test]
fn progress_is_shown_on_a_terminal_only() {
    let (folder, search) = (Folder::of(COUNTER), format!("{ENDLESS} --max-time 1"));
    if folder.run("script --version").status != Some(0) {
        return eprintln!("skipped: util-linux's `script` is not there to make a terminal");
    }
    let on_terminal =
        format!("TERM=xterm script -qec 'stty cols 120; {search} >/dev/null' /dev/null");
    let ran = folder.run(&format!("{search} >/dev/null & {on_terminal}; wait"));
    assert_eq!(ran.prints("a second, frontier").err, "");
}

#[test]
fn completions_know_the_flags() {
    let folder = Folder::with(&[]);
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        folder.run(&format!("maty completions {shell}")).exits(0).prints("derivation");
        let explore = folder.run(&format!("maty completions {shell} --explore"));
        explore.exits(0).prints("maty-explore").prints("max-states");
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_status() {
    let folder = Folder::with(&[("p.maty", COUNTER), ("false.maty", "main { assert(false) }")]);
    for (command, status) in [
        ("maty examples", 0),
        ("maty completions bash", 0),
        ("maty --help", 0),
        ("maty project p.maty", 0),
        ("maty run p.maty --step", 0),
        ("maty-explore false.maty --json", 1),
        ("maty run p.maty --max-depth 99", 3),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.shell(command).stdin(Stdio::null()).stdout(writer).output().unwrap();
        assert_eq!(
            (output.status.code(), &output.stderr[..]),
            (Some(status), &[][..]),
            "{command}"
        );
    }
}

#[test]
fn a_dump_into_a_closed_pipe_leaves_the_search_to_finish() {
    // Its dump is far more than a pipe holds.
    let flips = "if flip() { 1 } else { 0 }, ".repeat(9);
    let folder = Folder::of(&format!("main {{ [{flips} 0] }}"));
    let ran = folder.run("(maty-explore p.maty --dump -; echo status $? >&2) | head -n 1");
    ran.prints("\"id\":0").tells("every property holds").tells("status 0");
}

#[test]
fn a_dash_is_standard_input_and_its_imports_are_here() {
    let folder = Folder::with(&[
        ("p.maty", "import \"p.scr\"; main { newAP[P]; 1 }"),
        ("p.scr", "global protocol P(role A, role B) { M() from A to B; }"),
        ("c.json", r#"{ "program": "p.maty" }"#),
        ("d.json", r#"{ "program": "-" }"#),
    ]);
    // A socket cannot be opened again by a path under /dev.
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    ours.write_all(folder.read("p.maty").as_bytes()).unwrap();
    drop(ours);
    assert!(
        folder
            .shell("maty check -")
            .stdin(OwnedFd::from(theirs))
            .output()
            .unwrap()
            .status
            .success()
    );
    folder.run("cat c.json | maty-explore - && maty-explore d.json < p.maty").exits(0);
    folder.run("maty-explore - --start - < p.maty").exits(2).tells("only once");
}

fn signal(name: &str, child: &Child) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

#[test]
fn sigterm_leaves_no_adapter() {
    let folder = Folder::with(&[]);
    folder.run("mkfifo alive").exits(0);
    let run = "exec maty conformance run --timeout 500 -- sh -c 'sleep 500 > alive & wait'";
    let mut child = folder.shell(run).stdout(Stdio::null()).spawn().unwrap();
    // The pipe opens when the adapter's own child has begun, and ends when that is gone.
    let alive = std::fs::File::open(folder.path("alive")).unwrap();
    signal("TERM", &child);
    assert_eq!(child.wait().unwrap().code(), Some(3));
    assert_eq!(std::io::read_to_string(alive).unwrap(), "");
}

#[test]
fn a_signal_that_ends_the_process_leaves_no_draft() {
    let folder = Folder::of(COUNTER);
    let mut shell = folder.shell(&format!("exec {ENDLESS} --no-por --dump - --dot g.dot"));
    let mut child = shell.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    // Nothing more is read of the dump, so the search blocks and cannot stop by itself.
    let mut dump = child.stdout.take().unwrap();
    dump.read_exact(&mut [0]).unwrap();
    assert_eq!(folder.names().len(), 2);
    while child.try_wait().unwrap().is_none() {
        signal("TERM", &child);
        std::thread::sleep(std::time::Duration::from_millis(300));
    }
    assert_eq!(child.wait().unwrap().code(), Some(143));
    assert_eq!(folder.names(), ["p.maty"]);
}

#[test]
fn ctrl_c_and_sigterm_give_what_was_covered() {
    ["INT", "TERM"].into_iter().for_each(gives_what_was_covered);
}

#[test]
#[cfg(target_os = "linux")]
fn sighup_is_as_sigterm_unless_it_is_ignored() {
    let folder = Folder::of(COUNTER);
    // The dump is more than a pipe holds, so the search is still under way when the signal comes.
    let search = "maty-explore p.maty --no-por --max-states 2000 --dump - --dot g.dot";
    let mut shell = folder.shell(&format!("trap '' HUP; exec {search}"));
    let mut child = shell.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    signal("HUP", &child);
    let summary = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(summary.contains("--max-states") && !summary.contains("interrupt"), "{summary}");

    if folder.run("kill -HUP $$").status == Some(0) {
        return eprintln!("skipped: the tests themselves run with SIGHUP ignored");
    }
    gives_what_was_covered("HUP");
}

fn gives_what_was_covered(name: &str) {
    let folder = Folder::of(COUNTER);
    let mut shell =
        folder.shell(&format!("exec {ENDLESS} --no-por --json --dump d.jsonl --dot /dev/stderr"));
    let mut child = shell.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The graph shows that the search is under way, since without reduction it keeps up with it.
    let mut graph = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(graph.any(|line| line.contains("2 -> 3")));
    signal(name, &child);
    assert_eq!(graph.last().unwrap(), "}");

    let output = child.wait_with_output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        (output.status.code(), each(&result["bounds"], "name")),
        (Some(3), vec!["interrupt"])
    );
    let states = folder.lines("d.jsonl").iter().filter(|line| line["kind"] == "state").count();
    assert_eq!(result["states"], states);
    assert_eq!(folder.names(), ["d.jsonl", "p.maty"]);
}
