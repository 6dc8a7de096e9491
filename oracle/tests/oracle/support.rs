//! Programs and logs for the tests.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use maty_oracle::log::{Event, Log};
use maty_oracle::verify::{Options, Report, Verdict, against_program, against_protocols};
pub use maty_typing::testing::program;
use serde_json::{Value, json};

pub type Events = Vec<Event<'static>>;

pub const PING_PONG: &str = "
    protocol P = { A: B ! Ping(Int). B ? Pong(Int). end, B: A ? Ping(Int). A ! Pong(Int). end };
    main {
      let ap = newAP[P];
      spawn { register(ap, A, fun (st) { B ! Ping(41); suspend(handler B st { Pong(n) => n }, st) }); 0 };
      register(ap, B, fun (st) { suspend(handler A st { Ping(n) => { A ! Pong(n + 1); st } }, st) })
    }";

/// A whole run of [`PING_PONG`].
pub const PINGED: &str = "start s P A a; start s P B b; send s A B Ping 41; recv s A B Ping;
                          send s B A Pong 42; recv s B A Pong; quiescent";

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

pub fn scale() -> u64 {
    std::env::var("MATY_TEST_SCALE").ok().and_then(|scale| scale.parse().ok()).unwrap_or(1)
}

/// The source of a program of the corpus, with this many clients.
pub fn with_clients(name: &str, clients: usize) -> String {
    let source = maty_corpus::example(name).unwrap().source();
    assert!(source.contains("def clients: Int = 3;"));
    source.replace("def clients: Int = 3;", &format!("def clients: Int = {clients};"))
}

/// JSON Lines from events such as `send s A B Ping 41`, with `;` between them.
pub fn lines(short: &str) -> String {
    let line = |event: &str| {
        let words: Vec<&str> = event.split_whitespace().collect();
        let keys: &[&str] = match words[0] {
            "start" => &["event", "session", "protocol", "role", "actor"],
            "cancel" => &["event", "session", "role"],
            "crash" => &["event", "actor"],
            _ => &["event", "session", "from", "to", "label"],
        };
        let mut line =
            Value::from_iter(keys.iter().zip(&words).map(|(&key, word)| (key, json!(word))));
        if let Some(payload) = words.get(5) {
            line["payload"] = serde_json::from_str(payload).unwrap();
        }
        format!("{line}\n")
    };
    short.split(';').filter(|event| !event.trim().is_empty()).map(line).collect()
}

/// The logs `0`, `1` and so on, which have `|` between them.
pub fn logs(short: &str) -> Vec<Log<'static>> {
    let log = |(name, short): (usize, &str)| {
        Log::new(name.to_string(), std::io::Cursor::new(lines(short))).unwrap()
    };
    short.split('|').enumerate().map(log).collect()
}

/// `conforms`, `incomplete`, `bounded`, or the file and line of the divergence.
pub fn brief(report: &Report) -> String {
    match (&report.divergence, report.verdict) {
        (Some(divergence), _) => format!("{}:{}", divergence.file, divergence.line),
        (None, Verdict::Conforms) => "conforms".into(),
        (None, Verdict::Incomplete) => "incomplete".into(),
        (None, _) => "bounded".into(),
    }
}

pub fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::for_prefixes();
    change(&mut options);
    options
}

pub fn by_protocols(source: &str, short: &str, options: Options) -> Report {
    against_protocols(&program(source).protocols, logs(short), &options).unwrap()
}

pub fn by_program(source: &str, short: &str, options: Options) -> Report {
    against_program(&program(source), logs(short), &options).unwrap()
}

/// The events of each actor, with `quiescent` left to the first.
pub fn by_actor(events: &[Event<'static>]) -> Vec<Events> {
    let (mut players, mut parts) = (BTreeMap::new(), BTreeMap::<&str, Events>::new());
    for event in events {
        let actor: &str = match event {
            Event::Start { actor, .. } => players.entry(event.endpoint()).or_insert(actor),
            Event::Crash { actor } => actor,
            Event::Quiescent => parts.keys().next().copied().unwrap_or_default(),
            _ => players[&event.endpoint()],
        };
        parts.entry(actor).or_default().push(event.clone());
    }
    parts.into_values().collect()
}

pub fn files(parts: &[Events]) -> Vec<Log<'static>> {
    parts.iter().enumerate().map(|(name, events)| Log::of(name.to_string(), events)).collect()
}

/// Whether Python 3.10 or later is there. If not, the test says that it is skipped, unless
/// `MATY_REQUIRE_PYTHON` is set.
pub fn has_python() -> bool {
    let check = "import sys; sys.exit(sys.version_info < (3, 10))";
    let found = Command::new("python3").args(["-c", check]).status().is_ok_and(|it| it.success());
    if !found {
        assert!(std::env::var_os("MATY_REQUIRE_PYTHON").is_none(), "python3 is required");
        // Straight to standard error, which the test harness does not capture.
        _ = std::io::Write::write_all(&mut std::io::stderr(), b"skipped: there is no python3\n");
    }
    found
}
