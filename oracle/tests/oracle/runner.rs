//! Driving implementations that misbehave. They are shell scripts.
#![cfg(unix)]

use std::time::Duration;

use maty_oracle::conformance::runner::{Options, Status, Summary, run};
use maty_oracle::conformance::suite::Level;
use maty_oracle::verify::Verdict;

/// Runs a script that says `hello`, and otherwise does as `cases` says or answers `ill-formed`.
/// That is the right answer to `projection/untold.scr/Untold` alone.
fn ask(hello: &str, cases: &str, change: impl FnOnce(&mut Options)) -> Summary {
    let script = format!(
        r#"say() {{ printf '{{"id": "%s", %s}}\n' "$id" "$1"; }}
        while read -r line; do
          id=${{line#*\"id\":\"}}; id=${{id%%\"*}}
          case $line in
            *'"hello"'*) echo '{hello}';;
            {cases}
            *) say '"verdict": "ill-formed"';;
          esac
        done"#
    );
    let mut options = Options::default();
    (options.levels, options.filter) = (vec![Level::Projection], "projection/t".into());
    change(&mut options);
    run(&["sh".into(), "-c".into(), script.into()], &options, |_| {}).unwrap()
}

const PROJECTS: &str = r#"{"levels": ["projection"]}"#;

#[test]
fn a_breakdown_fails_that_case_alone() {
    for (breakdown, reason) in [
        ("echo oh no >&2; exit 3", "(exit status: 3)\nits standard error ends:\noh no"),
        ("sleep 60 & exit 3", "exit status: 3"),
        ("exec >&-; sleep 60", "closed its standard output"),
        ("echo garbage", "not a JSON object: garbage"),
        ("echo {}", "not the `id`"),
        ("yes", "not a JSON object"),
        ("cat /dev/zero", "line length limit"),
        (r#"say '"verdict": "ill-formed"'; echo more"#, "after its answer"),
        (r#"say '"error": "unknown"'"#, "reports an error: unknown"),
    ] {
        let cases = format!(
            "*two_phase*) {breakdown};; *Untold*) say '\"verdict\": \"ill-formed\"';; *) say '\"skip\": \"no\"';;"
        );
        let summary = ask(PROJECTS, &cases, |options| options.filter.clear());
        let at = summary.cases.iter().position(|case| case.status == Status::Failed).unwrap();
        assert!(summary.cases[at].message.contains(reason), "{breakdown}: {summary}");
        assert_eq!(
            (summary.failed, summary.cases[at + 1].status),
            (1, Status::Passed),
            "{breakdown}"
        );
    }
}

#[test]
fn a_hang_is_ended_with_its_children() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("pid");
    let cases = format!(
        "*turns*) sleep 60 & echo $! > '{}'; wait;; *) say '\"skip\": \"no\"';;",
        file.display()
    );
    let summary = ask(PROJECTS, &cases, |options| options.timeout = Duration::from_secs(2));
    assert!(summary.cases[0].message.contains("no answer in 2 s"), "{summary}");
    assert_eq!((summary.failed, summary.skipped), (1, 1));
    // Where there is no /proc this shows nothing. A child that nobody has reaped is dead too.
    let pid = std::fs::read_to_string(file).unwrap();
    let state = std::fs::read_to_string(format!("/proc/{}/stat", pid.trim()));
    assert!(state.as_ref().map_or(true, |state| !state.contains("(sleep) S")), "{state:?}");
}

#[test]
fn what_is_not_supported_is_skipped_and_never_passed() {
    let summary = ask(r#"{"levels": []}"#, "", |_| {});
    assert_eq!((summary.verdict, summary.passed, summary.skipped), (Verdict::Bounded, 0, 2));
    let summary =
        ask(r#"{"levels": ["typing"]}"#, r#"*) say '"verdict": "well-typed"';;"#, |options| {
            (options.levels, options.filter) = (vec![Level::Typing], "typing/ping_".into());
        });
    let statuses: Vec<_> = summary.cases.iter().map(|case| (&*case.id, case.status)).collect();
    assert_eq!(
        statuses,
        [("typing/ping_pong", Status::Passed), ("typing/ping_self", Status::Skipped)]
    );
}

#[test]
fn cases_with_big_integers_can_be_left_out_by_either_side() {
    let left_out = |hello: &str, big_integers: bool| {
        let summary = ask(hello, "", |options| {
            (options.levels, options.filter) = (vec![Level::Typing], "seed-1".into());
            options.big_integers = big_integers;
        });
        summary.cases.iter().filter(|case| case.message.contains("2^53")).count()
    };
    let typing =
        r#"{"levels": ["typing"], "extensions": ["failure", "switching", "staged_start"]}"#;
    let declining = typing.replace('{', r#"{"big_integers": false, "#);
    assert_eq!(left_out(typing, true), 0);
    assert!(left_out(typing, false) > 0 && left_out(typing, false) == left_out(&declining, true));
}

#[test]
fn no_hello_fails_and_no_program_is_unusable() {
    for (hello, reason) in
        [("{}", "missing field `levels`"), (r#"{"levels": ["step"]}"#, "did it mean `steps`?")]
    {
        let summary = ask(hello, "", |_| {});
        assert!(
            summary.verdict == Verdict::Diverges && summary.cases[0].message.contains(reason),
            "{summary}"
        );
    }
    let error = run(&["no/such/program".into()], &Options::default(), |_| {}).unwrap_err();
    assert!(error.message.contains("cannot start `no/such/program`"));
}

#[test]
fn known_failures_do_not_fail_the_run() {
    let (untold, other) = ("projection/untold.scr/Untold".to_owned(), "typing/other".to_owned());
    let first = ask(PROJECTS, "", |options| options.filter.clear());
    let known = first.updated(&[untold.clone(), other.clone()].into());
    assert!(first.failed > 1 && known.contains(&other) && !known.contains(&untold));
    let second = ask(PROJECTS, "", |options| {
        (options.filter, options.known_failures) = (String::new(), known)
    });
    assert_eq!(
        (second.verdict, second.passed, second.known_failures),
        (Verdict::Conforms, 1, first.failed)
    );
}
