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
    verify("empty --allow empty").exits(0);
    verify("prefix --allow prefix")
        .exits(0)
        .prints("as a prefix")
        .prints("1 session is still open")
        .prints("Ping from Pinger to Ponger");
    verify("crashed").exits(0).prints("2 crashes");
    verify("crashed --no-injected-crashes").exits(2).tells("--deny crashes");
    verify("run.jsonl --no-injected-crashes").exits(0).tells("has no effect");
    verify("noise run.jsonl").exits(0).prints("1 line held no event");
    for (log, denied) in
        [("empty", "empty"), ("noise", "empty"), ("prefix", "prefix"), ("crashed", "crashes")]
    {
        verify(&format!("{log} --deny {denied}")).exits(1).prints(&format!("--deny {denied}"));
    }
    let result = verify("empty --deny crashes,prefix --deny empty --json").exits(1).json();
    assert_eq!(result["denied"], serde_json::json!(["empty", "prefix"]));
    assert_eq!(verify("run.jsonl --deny empty,prefix,crashes,cancellations").exits(0).err, "");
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

/// The folder of a protocol with one message of type `ty`.
fn one(ty: &str) -> Folder {
    Folder::with(&[(
        "one.scr",
        &format!("global protocol One(role A, role B) {{ m({ty}) from A to B; }}"),
    )])
}

const STARTS: &str = r#"{"event":"start","session":1,"protocol":"One","role":"A","actor":"a"}
{"event":"start","session":1,"protocol":"One","role":"B","actor":"b"}
"#;

fn message(event: &str, payload: &str) -> String {
    format!(
        r#"{{"event":"{event}","session":1,"from":"A","to":"B","label":"m","payload":{payload}}}"#
    ) + "\n"
}

fn exchange(sent: &str, received: &str) -> String {
    format!("{STARTS}{}{}", message("send", sent), message("recv", received))
}

#[test]
fn a_log_with_no_quiescent_is_judged_as_if_it_ended_with_one() {
    let folder = logged();
    let outstanding = [
        "no session starts",
        "never started",
        "Pinger has yet to send",
        "Ping from Pinger was never handled by Ponger in s0",
        "Ponger has yet to send",
        "Pong from Ponger was never handled by Pinger in s0",
    ];
    for spec in ["p.scr", "p.maty", "p.scr --reorder"] {
        let verify = |lines: usize, flags: &str| {
            folder.run(&format!("head -n {lines} run.jsonl | maty verify {spec} - {flags}"))
        };
        for (lines, outstanding) in outstanding.into_iter().enumerate() {
            let (own, other) = if lines == 0 { ("empty", "prefix") } else { ("prefix", "empty") };
            verify(lines, "")
                .exits(3)
                .prints("incomplete: ")
                .prints(outstanding)
                .prints(&format!("--allow {own}"));
            let result = verify(lines, &format!("--json --allow {other}")).exits(3).json();
            assert_eq!(result["verdict"], "incomplete");
            assert!(result["outstanding"].to_string().contains(outstanding), "{result}");
            verify(lines, &format!("--allow {own}")).exits(0).prints("conforms");
        }
        verify(6, "").exits(0).prints("with nothing outstanding");
    }
    // A wrong event outranks a missing end.
    folder.run("head -n 5 wrong.jsonl | maty verify p.maty -").exits(1).prints("-:5");
    folder.run("tail -n 1 run.jsonl | maty verify p.scr -").exits(3).prints("no session starts");
}

#[test]
fn a_program_knows_of_sessions_that_are_yet_to_come() {
    let folder = Folder::of(
        "protocol One = { A: B ! m(Int). end, B: A ? m(Int). end };
         def pair(): Unit {
           let ap = newAP[One];
           spawn { register(ap, A, fun (st) { B ! m(1); st }) };
           spawn { register(ap, B, fun (st) { suspend(handler A st { m(_) => st }, st) }) };
           ()
         }
         main { pair(); pair() }",
    );
    folder.write("log", exchange("1", "1"));
    folder.run("maty verify p.maty log --protocols").exits(0);
    folder.run("maty verify p.maty log").exits(3).prints("outstanding: a session of One starts");
    folder.run("maty verify p.maty log --allow prefix").exits(0);
    folder.run(r#"sed 's/"session":1/"session":2/; s/"[ab]"/"c"/; 2s/"c"/"d"/' log > more; maty verify p.maty log more"#).exits(0);
}

#[test]
fn a_log_that_is_cut_off_between_sessions_is_incomplete() {
    let folder = one("Int");
    folder.write("log", exchange("1", "1"));
    folder.write("torn", exchange("1", "1") + r#"{"event":"sta"#);
    folder
        .run("gzip < log > whole.gz; head -c $(($(wc -c < whole.gz) - 4)) whole.gz > half.gz")
        .exits(0);
    folder.run("maty verify one.scr whole.gz").exits(0);
    for cut in ["torn", "half.gz"] {
        folder.run(&format!("maty verify one.scr {cut}")).exits(3).prints("cut off");
        folder.run(&format!("maty verify one.scr {cut} --allow prefix")).exits(0).tells("cut off");
    }
}

#[test]
fn a_payload_of_a_named_type_may_not_change_on_the_way() {
    let folder = one("T");
    for (sent, received, status) in [
        (r#"{"from":1,"to":2,"amount":101}"#, r#"{"from":2,"to":1,"amount":-51}"#, 1),
        ("[1,2]", "[2,1]", 1),
        ("[1]", "[1,1]", 1),
        ("1", r#""1""#, 1),
        ("1", "null", 1),
        (r#"{"a":1}"#, r#"{"a":1,"b":2}"#, 1),
        (r#"{"opaque":true,"a":1}"#, r#"{"opaque":true,"a":2}"#, 1),
        ("9007199254740993", "9007199254740992", 1),
        ("9007199254740993", "9007199254740992.0", 1),
        (r#"{"a":[1,0.5],"b":"é"}"#, r#"{"b":"\u00e9","a":[1.0,5e-1],"c":null}"#, 0),
        (r#"[{"opaque":"f"}]"#, "[[1]]", 0),
    ] {
        folder.write("log", exchange(sent, received));
        let result = folder.run("maty verify one.scr log --json").exits(status).json();
        assert_eq!(result["line"] == 4, status == 1, "{sent}");
    }
}

#[test]
fn a_cancellation_can_be_denied_whatever_causes_it() {
    let folder = one("Int");
    let sent = format!("{STARTS}{}", message("send", "1"));
    let crash = |actor: &str| format!("{{\"event\":\"crash\",\"actor\":\"{actor}\"}}\n");
    let unstarted =
        format!("{}\n{}{}", STARTS.lines().next().unwrap(), message("send", "1"), crash("b"));
    for (log, line) in [
        (sent.clone() + r#"{"event":"cancel","session":1,"role":"B"}"#, Some(4)),
        (sent.clone() + &crash("b"), Some(4)),
        (unstarted, Some(3)),
        (sent + &crash("a") + &message("recv", "1"), None),
    ] {
        folder.write("log", log);
        folder.run("maty verify one.scr log").exits(0);
        let ran = folder.run("maty verify one.scr log --deny cancellations --json");
        let result = ran.exits(line.is_some().into()).json();
        assert_eq!(result["verdict"], if line.is_some() { "diverges" } else { "conforms" });
        assert_eq!(result["line"].as_u64(), line);
    }
}

#[test]
fn an_actor_that_crashed_long_ago_cannot_start() {
    let folder = one("Int");
    let crashes = (0..2000).map(|actor| format!("{{\"event\":\"crash\",\"actor\":{actor}}}\n"));
    folder.write("log", String::from_iter(crashes) + &edited(&exchange("1", "1"), r#""a""#, "0"));
    folder.run("maty verify one.scr log").exits(1).prints("log:2001: this actor has crashed");
}

#[test]
fn an_integer_must_fit_the_type_that_its_protocol_gives() {
    for (ty, right, wrong) in [
        ("u8", ["0", "255"], ["-1", "256"]),
        ("i8", ["-128", "127.0"], ["-129", "128"]),
        ("n: short", ["-32768", "32767"], ["-32769", "32768"]),
        ("u32", ["0", "4294967295"], ["-1", "4294967296"]),
        ("nat", ["0", "9223372036854775807"], ["-5", "0.5"]),
        ("u64", ["0", "18446744073709551615"], ["-1", "18446744073709551616"]),
        (
            "int, [(u8, i8)]",
            ["[-1,[]]", "[999,[[200,-1]]]"],
            ["[0,[[0,200]]]", "[0,[[0,0],[-1,0]]]"],
        ),
    ] {
        let folder = one(ty);
        folder.write("one.maty", "import \"one.scr\";");
        for (spec, (right, wrong)) in
            ["one.scr", "one.maty"].into_iter().cycle().zip(right.into_iter().zip(wrong))
        {
            folder.write("right", exchange(right, right));
            folder.write("wrong", exchange(wrong, wrong));
            folder.run(&format!("maty verify {spec} right")).exits(0);
            folder.run(&format!("maty verify {spec} wrong")).exits(1).prints("wrong:3");
            let received = format!("sed '3s/,\"payload\".*/}}/' wrong | maty verify {spec} -");
            folder.run(&received).exits(1).prints("-:4");
        }
    }
}

#[test]
fn a_range_belongs_to_its_place_in_the_protocol_in_every_format() {
    let folder = Folder::with(&[
        (
            "two.scr",
            "global protocol One(role A, role B) { m(i32) from A to B; m(u8) from A to B; }",
        ),
        ("One.kmc", "A: B!m<i32>; B!m<u8>; end\nB: A?m<i32>; A?m<u8>; end"),
        (
            "two.maty",
            "global protocol One(role A, role B) { m(i32) from A to B; m(u8) from A to B; }
             main {
               let ap = newAP[One];
               spawn { register(ap, A, fun (st) { B ! m(300); B ! m(300); st }) };
               let last = handler A st { m(_) => st };
               register(ap, B, fun (st) { suspend(handler A st { m(_) => suspend(last, st) }, st) })
             }",
        ),
    ]);
    folder.write("log", exchange("300", "300") + &message("send", "300"));
    for spec in ["two.scr", "One.kmc", "two.maty"] {
        folder
            .run(&format!("maty verify {spec} log"))
            .exits(1)
            .prints("log:5: the payload does not fit u8");
    }
}

#[test]
fn a_log_in_an_encoding_that_is_no_longer_guessed_is_converted_by_the_advice() {
    let folder = Folder::of(
        "protocol One = { A: B ! m(String). end, B: A ? m(String). end };
         main {
           let ap = newAP[One];
           spawn { register(ap, A, fun (st) { B ! m(\"é€\"); st }) };
           register(ap, B, fun (st) { suspend(handler A st { m(_) => st }, st) })
         }",
    );
    folder.write("clean", exchange("\"é€\"", "\"é€\""));
    let clean = folder.run("maty verify p.maty clean --json").exits(0).json();
    for (encoding, line) in [("WINDOWS-1252", 3), ("UTF-16LE", 1), ("UTF-16BE", 1)] {
        folder.run(&format!("iconv -f UTF-8 -t {encoding} clean > old.log")).exits(0);
        let refusal = folder.run("maty verify p.maty old.log");
        refusal.exits(2).tells(&format!("old.log:{line}: ")).tells(encoding);
        let advice = refusal.err.split('`').nth(1).unwrap().replace("UTF-16LE", encoding);
        let converted = folder.run(&format!("{advice} && maty verify p.maty new.log --json"));
        assert_eq!(converted.exits(0).json(), clean);
    }
}
