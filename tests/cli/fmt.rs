//! `maty fmt`. The layout itself is tested in `editor/tests`.

use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;

use crate::support::Folder;

const MESSY: &str = "main{1+1}// two";
const TIDY: &str = "main { 1 + 1 } // two\n";

#[test]
fn check_lists_what_would_change_and_changes_nothing() {
    let folder = Folder::with(&[("a.maty", MESSY), ("b.maty", TIDY)]);
    assert_eq!(
        folder.run("maty fmt --check a.maty b.maty").exits(1).out,
        "a.maty is not formatted\n"
    );
    assert_eq!(folder.read("a.maty"), MESSY);
    assert_eq!(folder.run("maty fmt a.maty b.maty && maty fmt --check *.maty").exits(0).out, "");
    assert_eq!([folder.read("a.maty"), folder.read("b.maty")], [TIDY, TIDY]);
}

#[test]
fn standard_input_goes_to_standard_output() {
    let folder = Folder::with(&[("a.maty", MESSY)]);
    assert_eq!(folder.run("maty fmt - < a.maty | maty fmt -").exits(0).out, TIDY);
    folder.run("maty fmt --check - < a.maty").exits(1).prints("stdin is not formatted");
}

#[test]
fn a_bad_file_is_left_whole_and_the_others_are_formatted() {
    let folder = Folder::with(&[("bad.maty", "main{1+}"), ("good.maty", MESSY)]);
    let ran = folder.run("maty fmt bad.maty missing.maty . good.maty");
    ran.exits(2).tells("bad.maty:1:8").tells("cannot read missing.maty").tells("cannot read .");
    assert_eq!([folder.read("bad.maty"), folder.read("good.maty")], ["main{1+}", TIDY]);
    assert_eq!(folder.names(), ["bad.maty", "good.maty"]);
}

#[test]
fn a_link_and_permissions_are_kept() {
    let folder = Folder::with(&[("a.maty", MESSY)]);
    let script =
        "chmod 640 a.maty; ln -s a.maty b.maty; maty fmt b.maty && test -L b.maty && ls -l a.maty";
    folder.run(script).exits(0).prints("-rw-r-----");
    assert_eq!(folder.read("a.maty"), TIDY);
}

/// Only root can set this up.
#[test]
fn a_replaced_file_keeps_its_owner() {
    let folder = Folder::with(&[("a.maty", MESSY), ("g.dot", "old")]);
    if folder.run("chown 1234:5678 a.maty g.dot && chmod 4750 a.maty g.dot").status != Some(0) {
        return eprintln!("skipped: this user cannot give a file away");
    }
    let kept = |name| {
        let file = folder.path(name).metadata().unwrap();
        (file.uid(), file.gid(), file.mode() & 0o7777)
    };
    folder.run("maty fmt a.maty && maty-explore a.maty --dot g.dot").exits(0);
    assert_eq!([kept("a.maty"), kept("g.dot")], [(1234, 5678, 0o4750); 2]);
    assert!(folder.read("a.maty") == TIDY && folder.read("g.dot").starts_with("digraph"));

    // Another member of the group may write the file, but could not give a new one to its owner.
    folder.write("a.maty", format!("{MESSY}{}", "\n".repeat(99)));
    folder.run("cp \"$(command -v maty)\" . && chmod 777 . maty && chmod 660 a.maty").exits(0);
    assert!(folder.shell("./maty fmt a.maty").uid(4321).gid(5678).status().unwrap().success());
    assert_eq!((kept("a.maty"), folder.read("a.maty")), ((1234, 5678, 0o660), TIDY.into()));
    assert_eq!(folder.names(), ["a.maty", "g.dot", "maty"]);
}
