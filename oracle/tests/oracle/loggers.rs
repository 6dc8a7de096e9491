//! Logs as real loggers write them.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use maty_oracle::log::Log;
use maty_oracle::verify::{Options, Report, against_protocols};
use maty_syntax::mix;
use serde_json::json;

use crate::support::{Events, PING_PONG, PINGED, brief, lines, program};

/// How each logger writes an event. `JSON` is the event, `KEYS` the same without its braces,
/// `TEXT` the same as a string, and `BYTES` the same in colour as an array.
const FORMS: &[&str] = &[
    "JSON",
    // Elixir's Logger, logback and Python's logging.
    "\x1b[22m10:15:00.120 event=send session=s [info] JSON\x1b[0m",
    "10:15:00.120 [main] INFO  c.e.App {user=zoë} -- JSON",
    "INFO:root:JSON",
    r#"{"@timestamp":"2026-01-05T10:15:00Z","@version":"1","message":TEXT,"level":"INFO"}"#,
    // tracing-subscriber, as text and as JSON.
    "\x1b[2m2026-01-05T10:15:00Z\x1b[0m  INFO run{name=\"a\" id=3}: app: JSON peer=4",
    r#"{"level":"INFO","fields":JSON,"span":{"session":"s","role":"A","actor":"a","name":"send"}}"#,
    r#"{"level":"INFO","fields":{"message":TEXT},"spans":[{"name":"run"}]}"#,
    // pino, structlog and logfmt.
    r#"{"level":30,"time":1767608100000,KEYS,"msg":"maty"}"#,
    r#"{"level":30,"maty":JSON,"msg":TEXT}"#,
    r#"{"event":TEXT,"level":"info"}"#,
    "time=2026-01-05T10:15:00Z level=INFO msg=TEXT",
    // journalctl -o json, with plain text and with colours.
    r#"{"__CURSOR":"s=1","MESSAGE":TEXT,"_CMDLINE":null}"#,
    r#"{"__CURSOR":"s=1","MESSAGE":BYTES}"#,
    r#"{"__CURSOR":"s=1","MESSAGE":["twice",BYTES]}"#,
    // kubectl logs --prefix, and docker compose logs.
    "[pod/shop-1/app] 2026-01-05T10:15:00Z JSON",
    r#"shop-1  | {"level":"INFO","fields":JSON}"#,
];

/// What a program may write besides its events.
const NOISE: &[&str] = &[
    "Listening on 127.0.0.1:4000",
    "\tat com.example.App.main(App.java:12)",
    "{",
    r#"  "port": 80,"#,
    "{}",
    "[1]",
    r#"{"init terminating in do_boot",{badarg,[]}}"#,
    r#"10:15:00 [debug] state: %{"user" => 1, session: :s}"#,
    r#"10:15:00 [warn] bad request body {"user": "#,
    "INFO:root:{'from': 1, 'to': 2} in the event: start of the day",
    r#"{"level":30,"session":"s","role":"A","actor":"a","msg":"connected"}"#,
    r#"{"event":"user logged in","session":"s","role":"admin","level":"info"}"#,
    r#"{"event":"started","port":80}"#,
    r#"{"__CURSOR":"s=1","MESSAGE":[27,91,109,255,104,105],"_CMDLINE":null}"#,
    r#"{"event":{"dataset":"app"},"format":2,"message":"ready"}"#,
];

fn written(form: &str, event: &str) -> String {
    let keys = event.trim_start_matches('{').trim_end_matches('}');
    let bytes = json!(format!("\x1b[32m{event}\x1b[0m").as_bytes()).to_string();
    form.replace("BYTES", &bytes)
        .replace("JSON", event)
        .replace("KEYS", keys)
        .replace("TEXT", &json!(event).to_string())
}

/// The ways in which a line may be stored: as it is, by Docker, and by Kubernetes.
const STORES: [fn(&str) -> String; 3] = [
    |line| format!("{line}\n"),
    |line| format!("{}\n", json!({ "log": format!("{line}\n"), "stream": "stdout", "time": "t" })),
    |line| format!("2026-01-05T10:15:00.1Z stderr F {line}\n"),
];

fn read(bytes: impl AsRef<[u8]>) -> Result<Events, String> {
    Log::new("log", bytes.as_ref()).and_then(Log::events).map_err(|error| error.to_string())
}

fn verify(bytes: impl AsRef<[u8]>) -> Result<Report, String> {
    static PROGRAM: std::sync::LazyLock<maty_syntax::core::Program> =
        std::sync::LazyLock::new(|| program(PING_PONG));
    let verify = |log| against_protocols(&PROGRAM.protocols, vec![log], &Options::default());
    Log::new("log", bytes.as_ref()).and_then(verify).map_err(|error| error.to_string())
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// The log of [`PINGED`] by each logger in each store, with all the noise after its first line.
fn all_logs() -> impl Iterator<Item = String> {
    FORMS.iter().flat_map(|form| {
        let mut own: Vec<String> =
            lines(PINGED).lines().map(|event| written(form, event)).collect();
        own.splice(1..1, NOISE.iter().map(|&noise| noise.into()));
        STORES.map(|store| own.iter().map(|line| store(line)).collect())
    })
}

#[test]
fn every_logger_gives_the_same_events_and_other_lines_are_counted() {
    for log in all_logs() {
        assert_eq!(read(&log), read(lines(PINGED)), "{log}");
        assert_eq!(verify(&log).unwrap().skipped_lines, NOISE.len(), "{log}");
    }
}

#[test]
fn a_damaged_event_in_the_middle_is_refused_in_every_form() {
    let sent = lines("send s A B Ping 41");
    let sent = sent.trim_end();
    let damaged = [
        sent[..sent.len() - 1].to_owned(),
        sent[..5].to_owned(),
        sent[12..].to_owned(),
        sent.replace("send", "sned"),
        sent.replace("send", "deliver"),
        sent.replace("event", "evnt"),
        sent.replace("label", "lable"),
        sent.replace(",\"to\"", " \"to\""),
        sent.replace('"', "'"),
        format!("{}{sent}", &sent[..30]),
        format!("{sent}{sent}"),
        "event=send session=s from=A to=B label=Ping".into(),
    ];
    let forms = FORMS.iter().filter(|form| !form.contains(":JSON") || form.starts_with("INFO"));
    for form in forms.filter(|form| !form.contains("KEYS")) {
        for (event, store) in damaged.iter().flat_map(|event| STORES.map(|store| (event, store))) {
            let log = lines("start s P A a") + &store(&written(form, event)) + &lines("crash a");
            assert!(read(&log).is_err_and(|error| error.starts_with("log:2: ")), "{log}");
        }
    }
}

#[test]
fn a_last_line_may_be_cut_anywhere() {
    let (before, last) = (lines("start s P A a"), lines("send s A B Ping 41"));
    for (form, store) in FORMS.iter().flat_map(|form| STORES.map(|store| (form, store))) {
        let whole = store(&written(form, last.trim_end()));
        for length in 1..whole.len() {
            let log = [before.as_bytes(), &whole.as_bytes()[..length]].concat();
            let shown = String::from_utf8_lossy(&log);
            let report = verify(&log).unwrap_or_else(|error| panic!("{shown}\n{error}"));
            let is_told =
                report.outstanding.iter().any(|own| own.contains("log:2: the log is cut"));
            let is_skipped =
                report.skipped_lines == 1 && !shown[before.len()..].contains("session\"");
            assert!(report.events == 2 || is_told || is_skipped, "{shown}");
        }
    }
    assert!(read(before + r#"{"event": "crash"}"#).is_err(), "that is whole, and wrong");
}

#[test]
fn a_long_line_that_a_container_split_is_joined() {
    let event = lines(&format!("send s A B M \"{}\"", "x".repeat(40_000)));
    let pieces = || event.as_bytes().chunks(16 << 10).map(|piece| str::from_utf8(piece).unwrap());
    let docker = |log: &str, stream: &str| format!("{}\n", json!({ "log": log, "stream": stream }));
    let by_docker: String =
        pieces().map(|piece| docker(piece, "stdout") + &docker("hi\n", "stderr")).collect();
    let tag = |piece: &str| if piece.ends_with('\n') { "F" } else { "P" };
    let by_cri: String =
        pieces().map(|piece| format!("1 stdout {} {}\n", tag(piece), piece.trim_end())).collect();
    for log in [by_docker, by_cri] {
        assert_eq!(read(&log), read(&event));
        let first = log.split_inclusive('\n').next().unwrap();
        assert!(verify(first).unwrap().outstanding[0].contains("cut off"));
    }
}

#[test]
fn a_container_may_split_a_character() {
    let event = lines("crash é");
    let (first, rest) = event.as_bytes().split_at(event.find('é').unwrap() + 1);
    assert_eq!(read([b"1 stdout P ", first, b"\n1 stdout F ", rest].concat()), read(&event));
}

#[test]
fn what_journald_leaves_out_is_refused() {
    for line in [
        r#"{"__CURSOR":"s=1","MESSAGE":null}"#,
        r#"{"MESSAGE":["short",null]}"#,
        r#"{"__CURSOR":"s=1","MESSAGE":"maty","DATA":null}"#,
        "Jan 05 10:15:00 host app[7]: [1.2K blob data]",
        "\t\"MESSAGE\" : [",
        "\t\"MESSAGE\" : null,",
    ] {
        for end in ["", "\n"] {
            let error = read(lines("crash a") + line + end).unwrap_err();
            assert!(error.starts_with("log:2: ") && error.contains("journald"), "{error}");
        }
    }
}

#[test]
fn gzip_is_read_in_members_and_up_to_a_cut() {
    let text = lines(PINGED);
    let (first, second) = text.split_at(100);
    assert_eq!(read([gzip(first), gzip(second)].concat()), read(&text));
    let mut packed = gzip(&text);
    let report = verify(&packed[..packed.len() - 20]).unwrap();
    assert!(brief(&report) == "incomplete" && report.events > 2 && !report.quiescent);
    assert!(report.outstanding[0].contains("cut off"));
    for length in 0..packed.len() {
        assert!(
            !verify(&packed[..length]).is_ok_and(|report| brief(&report) == "conforms"),
            "{length}"
        );
    }
    let checksum = packed.len() - 6;
    packed[checksum] ^= 1;
    assert!(read(&packed).unwrap_err().contains("cannot read log"));
    assert!(read(b"\x28\xb5\x2f\xfd...").unwrap_err().contains("zstd"));
}

#[test]
fn what_is_still_packed_is_never_taken_for_other_text() {
    let text = lines(PINGED);
    let joined = [lines("crash a").into(), gzip(&text)].concat();
    assert!(read(joined).unwrap_err().starts_with("log:2: a gzip file"));
    assert!(read(gzip(gzip(&text))).unwrap_err().starts_with("log:1: a gzip file"));
    assert!(read(b"\x04\x22\x4d\x18...").unwrap_err().contains("lz4"));
}

#[test]
fn each_kind_of_line_end_counts_once() {
    let text = lines("start s P A a; start s P B b; send s A B Pong");
    for end in ["\r", "\r\n"] {
        assert_eq!(brief(&verify(text.replace('\n', end)).unwrap()), "log:3");
    }
}

/// One wrong byte may be refused, or may change what an event says. It must not lose one unnoticed.
#[test]
fn random_damage_never_panics_and_never_loses_an_event_in_silence() {
    for (number, log) in (0..).zip(all_logs()) {
        for seed in (0..40 * crate::support::scale()).map(|round| mix(number << 32 | round)) {
            let is_packed = seed >> 60 == 0;
            let mut bytes = if is_packed { gzip(&log) } else { log.clone().into_bytes() };
            let at = 4 + mix(seed) as usize % (bytes.len() - 4);
            match b"\"\\{}:,\n\r\0\x1b\xffx ".get(seed as usize % 16) {
                Some(&byte) => bytes[at] = byte,
                None => _ = bytes.remove(at),
            }
            let Ok(report) = verify(&bytes) else { continue };
            let is_noticed = brief(&report) != "conforms";
            let is_counted = report.skipped_lines > NOISE.len();
            assert!(
                report.events == 7 || is_noticed || is_counted,
                "{}",
                String::from_utf8_lossy(&bytes)
            );
        }
    }
}
