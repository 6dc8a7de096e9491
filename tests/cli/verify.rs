//! `maty verify`.

use crate::support::{Folder, PING_PONG, edited};

const SCRIBBLE: &str = "global protocol PingPong(role Pinger, role Ponger) {
  Ping(Int) from Pinger to Ponger;
  Pong(Int) from Ponger to Pinger;
}";

/// A folder with the program, its protocol, the log of a run, and that log with a wrong number.
fn logged() -> Folder {
    let folder = Folder::with(&[("p.maty", PING_PONG), ("p.scr", SCRIBBLE)]);
    folder
        .run("maty run p.maty --trace run.jsonl && sed s/42/43/ run.jsonl > wrong.jsonl")
        .exits(0);
    folder
}

#[test]
fn the_log_of_a_run_conforms_to_each_kind_of_spec() {
    let folder = logged();
    folder.write("config.json", r#"{"program": "p.maty"}"#);
    folder.write("types.maty", PING_PONG.split("def first").next().unwrap());
    for spec in ["p.maty", "p.maty --atomic-start", "config.json", "p.scr", "types.maty"] {
        let result =
            folder.run(&format!("maty verify {spec} - --json < run.jsonl")).exits(0).json();
        assert_eq!(
            (&result["verdict"], &result["events"]),
            (&"conforms".into(), &7.into()),
            "{spec}"
        );
    }
}

#[test]
fn a_divergence_has_its_file_and_line() {
    let folder = logged();
    let result = folder.run("maty verify p.maty wrong.jsonl --json").exits(1).json();
    assert_eq!((&result["file"], &result["line"]), (&"wrong.jsonl".into(), &5.into()));
    assert_eq!(result["expected"][0], "Ponger sends Pong(42) to Pinger in s0");
    folder.run("maty verify p.maty run.jsonl --set first=1").exits(1).prints("run.jsonl:3");
    folder.run("maty verify p.maty wrong.jsonl --protocols").exits(0);
}

#[test]
fn there_may_be_more_logs_than_open_files() {
    let folder = logged();
    let split = "for n in $(seq 200); do sed -e '$d' -e \"s/s0/s$n/\" run.jsonl > log$n; done";
    folder
        .run(&format!("{split}; ulimit -n 40; maty verify p.scr log*"))
        .exits(0)
        .prints("200 sessions");
}

#[test]
fn a_search_that_is_cut_off_is_bounded() {
    let folder = logged();
    let climbing = edited(PING_PONG, "Pong(n + 1)", "Pong(climb(n))")
        + "def climb(n: Int): Int { climb(n + 1) }";
    folder.write("p.maty", climbing);
    let result = folder.run("maty verify p.maty run.jsonl --max-steps 100 --json").exits(3).json();
    assert!(result["verdict"] == "bounded" && result["bound"].to_string().contains("--max-steps"));
}

#[test]
fn unusable_input_has_status_2() {
    let folder = logged();
    folder.write("bad.maty", edited(PING_PONG, "Ping(first)", "Ping(true)"));
    folder.write("bad.scr", edited(SCRIBBLE, "from Ponger to", "from Pinger to"));
    for (arguments, cause) in [
        ("p.scr p.maty", "p.maty: no line holds an event"),
        ("p.scr none.jsonl", "cannot read none.jsonl"),
        ("p.scr .", "cannot read ."),
        ("p.scr - -", "only once"),
        ("p.scr run.jsonl --set first=1", "--set applies only"),
        ("bad.maty run.jsonl", "does not type-check"),
        ("bad.scr run.jsonl", "no well-formed protocol"),
    ] {
        folder.run(&format!("maty verify {arguments} --json")).exits(2).tells(cause).json();
    }
}

#[test]
fn what_checks_little_is_pointed_out_and_can_be_denied() {
    let folder = logged();
    let crash = |start: &serde_json::Value| {
        format!("{{\"event\":\"crash\",\"actor\":{}}}\n", start["actor"])
    };
    let crashes: String = folder.lines("run.jsonl")[..2].iter().map(crash).collect();
    folder.write("crashes", crashes);
    folder.write("noise", "Listening\n");
    folder.run(
        ": > empty; head -n 3 run.jsonl > prefix; head -n 2 run.jsonl | cat - crashes > crashed",
    );
    let verify = |arguments: &str| folder.run(&format!("maty verify p.scr {arguments}"));
    verify("empty").exits(0).tells("nothing was checked");
    verify("prefix")
        .exits(0)
        .prints("1 session is still open")
        .prints("Ping from Pinger to Ponger");
    verify("crashed --no-injected-crashes").exits(0).prints("2 crashes").tells("has no effect");
    verify("noise run.jsonl").exits(0).prints("1 line held no event");
    for (log, denied) in
        [("empty", "empty"), ("noise", "empty"), ("prefix", "prefix"), ("crashed", "crashes")]
    {
        verify(&format!("{log} --deny {denied}")).exits(1).prints(&format!("--deny {denied}"));
    }
    let result = verify("empty --deny crashes,prefix --deny empty --json").exits(1).json();
    assert_eq!(result["denied"], serde_json::json!(["empty", "prefix"]));
    assert_eq!(verify("run.jsonl --deny empty,prefix,crashes").exits(0).err, "");
}

#[test]
fn payloads_that_stay_unchecked_are_pointed_out() {
    let folder = logged();
    folder.write("named.scr", edited(SCRIBBLE, "Pong(Int)", "Pong(Money)"));
    folder.run("maty verify named.scr run.jsonl").exits(0).tells("unchecked").tells("Money");
    let bare = r#"sed 's/,"payload":[0-9]*//' run.jsonl | maty verify p.scr -"#;
    folder.run(bare).exits(0).prints("2 payloads were not logged");
}

#[test]
fn another_order_is_suggested_only_if_it_explains_the_logs() {
    let folder = logged();
    // The fourth line is the `recv` of the third.
    folder.run("sed -e '3{h;d}' -e 4G run.jsonl > merged; sed 3d run.jsonl > lost").exits(0);
    folder.run("sed -n 1,3p run.jsonl | gzip > log.10.gz; sed -n 4,5p run.jsonl > log.9; sed 1,5d run.jsonl > log");
    for spec in ["p.scr", "p.maty"] {
        let verify = |arguments: &str| folder.run(&format!("maty verify {spec} {arguments}"));
        verify("merged").exits(1).prints("merged:3").prints("Another order").prints("--reorder");
        verify("- < merged").exits(1).prints("no other order was tried").prints("--reorder");
        verify("merged --reorder").exits(0).prints("7 events");
        verify("log log.10.gz log.9 --reorder").exits(0).tells("log.10.gz, log.9, log");
        assert!(!verify("lost").exits(1).out.contains("--reorder"));
        // Pinger goes on to receive without having sent, which no order mends.
        verify("lost --reorder").exits(1).prints("lost:5");
    }
    folder.run("sed 4q run.jsonl > old; sed 1,4d run.jsonl > new").exits(0);
    folder.run("maty verify p.scr old new").exits(1).prints("Another order");
}
