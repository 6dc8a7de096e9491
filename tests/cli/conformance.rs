//! `maty conformance`.

use crate::support::{Folder, PING_PONG};

/// An implementation that finds every Scribble protocol ill-formed, as one of them is.
const PESSIMIST: &str = r#"while read -r line; do
  id=${line#*\"id\":\"}
  case $line in
    *'"hello"'*) echo '{"name": "pessimist", "levels": ["projection"]}';;
    *) echo "{\"id\": \"${id%%\"*}\", \"verdict\": \"ill-formed\"}";;
  esac
done"#;

#[test]
fn an_export_lists_its_files_and_replaces_nothing_else() {
    let folder = Folder::with(&[("README.md", "mine")]);
    folder.run("maty conformance export .").exits(2).tells("README.md already exists");
    assert_eq!(folder.names(), ["README.md"]);
    folder.run("maty conformance export a/suite").exits(0);
    let manifest = folder.run("cat a/suite/suite.json").json();
    for level in manifest["levels"].as_array().unwrap() {
        let cases = folder.lines(&format!("a/suite/{}", level["file"].as_str().unwrap()));
        assert!(!cases.is_empty() && level["cases"] == cases.len(), "{level}");
    }
}

#[test]
fn a_run_reports_its_failures_and_keeps_a_list_of_them() {
    let list = "# why\nprojection/turns.scr/Turns  # soon\nprojection/untold.scr/Untold\n";
    let folder = Folder::with(&[("it.sh", PESSIMIST), ("known", list)]);
    let run = |flags: &str| {
        folder.run(&format!("maty conformance run --level projection {flags} -- sh it.sh"))
    };
    let result = run("--json --junit out.xml").exits(1).json();
    assert_eq!((&result["implementation"], &result["passed"]), (&"pessimist".into(), &1.into()));
    assert_eq!(result["failed"], folder.read("out.xml").matches("<failure ").count());
    run("--known-failures known --update-known-failures")
        .exits(1)
        .prints("PASSED projection/untold");
    let known = folder.read("known");
    assert!(
        known.starts_with("# why\nprojection/turns.scr/Turns  # soon\n")
            && !known.contains("Untold")
    );
    run("--known-failures known").exits(0).prints("1 passed, 0 failed");
    run("--known-failures none").exits(2);
    run("--filter nothing").exits(3).prints("No case was answered");
}

#[test]
fn a_command_that_is_no_implementation_never_passes() {
    let folder = Folder::with(&[]);
    for command in ["true", "cat", "yes", "sleep 60"] {
        let ran = folder.run(&format!("maty conformance run --timeout 1 -- {command}"));
        ran.exits(1).prints("FAILED hello");
    }
    folder.run("maty conformance run --json -- ./none").exits(2).tells("cannot start").json();
}

#[test]
fn a_program_is_given_as_core_json() {
    let core =
        Folder::of(PING_PONG).run("maty conformance core p.maty --set first=1234").exits(0).json();
    assert!(core["main"].to_string().contains(r#"{"int":1234}"#));
}

#[test]
fn what_was_claimed_or_asked_for_must_be_answered() {
    let skip = r#";; *) echo "{\"id\": \"${id%%\"*}\", \"skip\": \"later\"}";; esac"#;
    let shirker =
        PESSIMIST.replace("*) echo \"{", "*Untold*) echo \"{").replace(";;\n  esac", skip);
    let folder = Folder::with(&[("it.sh", &shirker)]);
    let run = |flags: &str, status: i32| {
        let command = format!("maty conformance run --json --junit out.xml {flags} -- sh it.sh");
        let result = folder.run(&command).exits(status).json();
        assert_eq!(result["verdict"] == "conforms", status == 0);
        assert_eq!(folder.read("out.xml").contains("<error "), status == 3);
        result
    };
    let result = run("--level projection", 3);
    assert_eq!((&result["verdict"], &result["passed"]), (&"incomplete".into(), &1.into()));
    run("--level projection --known-failures known --update-known-failures", 3);
    run("--level projection --known-failures known", 0);
    let result = run("--level projection,protocols --known-failures known", 3);
    assert_eq!(result["outstanding"][0], "No case of the level protocols was answered.");
    let result = run("--level projection --filter turns --known-failures known", 3);
    assert_eq!(result["outstanding"][0], "No case passed.");
    run("--level projection --filter nothing", 3);
}
