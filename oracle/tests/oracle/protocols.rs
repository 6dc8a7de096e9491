//! Logs against protocols.

use maty_oracle::verify::Options;

use crate::support::{PING_PONG, PINGED, brief, by_protocols, options};

const STARTED: &str = "start s P A a; start s P B b;";

#[track_caller]
fn check(source: &str, short: &str, expected: &str) {
    assert_eq!(brief(&by_protocols(source, short, Options::for_prefixes())), expected, "{short}");
}

#[track_caller]
fn after_start(short: &str, expected: &str) {
    check(PING_PONG, &format!("{STARTED} {short}"), expected);
}

#[test]
fn every_prefix_conforms_but_only_the_whole_is_quiescent() {
    let events: Vec<&str> = PINGED.split(';').collect();
    for length in 0..=6 {
        let prefix = events[..length].join(";");
        check(PING_PONG, &prefix, "conforms");
        let expected =
            if length % 6 == 0 { "conforms".into() } else { format!("0:{}", length + 1) };
        check(PING_PONG, &format!("{prefix}; quiescent"), &expected);
    }
}

#[test]
fn an_event_that_the_types_forbid_diverges_at_its_line() {
    after_start("send s A B Pong", "0:3");
    after_start("send s B A Pong", "0:3");
    after_start("send s A A Ping", "0:3");
    after_start("send s C B Ping", "0:3");
    after_start("send t A B Ping", "0:3");
    after_start("recv s A B Ping; send s A B Ping", "0:3");
    after_start("send s A B Ping; send s A B Ping", "0:4");
    after_start("send s A B Ping; recv s A B Pong", "0:4");
    after_start("send s A B Ping; recv s A B Ping; recv s A B Ping", "0:5");
    after_start("start s P A c", "0:3");
    after_start("start t Q A c", "0:3");
    after_start("start t P C c", "0:3");
    check(PING_PONG, "start s P B b; send s A B Ping", "0:2");
    check(PING_PONG, &format!("{PINGED}; quiescent; start t P A a"), "0:9");
    check(PING_PONG, &PINGED.replace("quiescent", "recv s B A Pong"), "0:7");
}

#[test]
fn a_divergence_says_what_was_allowed_and_charts_the_session() {
    let short = format!("{STARTED} send s A B Ping; recv s A B Ping; send s B A Pang");
    let divergence = by_protocols(PING_PONG, &short, Options::for_prefixes()).divergence.unwrap();
    assert_eq!(divergence.expected, ["B sends Pong(Int) to A in s"]);
    let chart = divergence.chart.unwrap();
    assert!(chart.contains("A sends Ping to B") && chart.contains("B receives Ping from A"));
}

#[test]
fn payloads_have_their_types_and_do_not_change() {
    let source = "protocol P = { A: B ! M(Int, [String], (Bool, Unit), Int -> Int [end => end; Int]). end,
                                 B: A ? M(Int, [String], (Bool, Unit), Int -> Int [end => end; Int]). end };
                  main { 0 }";
    let sent = |payload: &str| format!("{STARTED} send s A B M {payload}");
    let good = r#"[1,["x"],[true,null],{"opaque":"f"}]"#;
    check(source, &sent(good), "conforms");
    check(source, &sent(r#"[1.0,[],[true,null],"anything"]"#), "conforms");
    for (old, new) in [("1", "1.5"), ("\"x\"", "1"), ("true", "0"), (",null", ""), ("null", "0")] {
        check(source, &sent(&good.replace(old, new)), "0:3");
    }
    check(source, &sent("null"), "0:3");
    let received = |old, new| format!("{}; recv s A B M {}", sent(good), good.replace(old, new));
    check(source, &received("\"f\"", "\"g\""), "conforms");
    check(source, &received("\"x\"", "\"y\""), "0:4");
    check(source, &received("true", "false"), "0:4");
}

#[test]
fn cancellation_follows_the_transition_system() {
    after_start(
        "send s A B Ping; cancel s A; recv s A B Ping; send s B A Pong; quiescent",
        "conforms",
    );
    after_start("send s A B Ping; cancel s B; cancel s A; quiescent", "conforms");
    after_start("crash b; send s A B Ping; cancel s A; crash a; quiescent", "conforms");
    after_start("crash a; cancel s A; cancel s B; quiescent", "conforms");
    after_start("crash other", "conforms");
    after_start("cancel s A; send s A B Ping", "0:4");
    after_start("send s A B Ping; crash b; recv s A B Ping", "0:5");
    after_start("cancel s A; cancel s A", "0:4");
    after_start("crash a; start t P A a", "0:4");
    after_start("crash a; quiescent", "0:4");
    after_start("send s A B Ping; crash a; quiescent", "0:5");
    after_start("start t P A a; crash a; send t A B Ping", "0:5");
    check(PING_PONG, "crash b; start s P A a; send s A B Ping; cancel s A; quiescent", "conforms");
}

#[test]
fn roles_start_apart_unless_the_start_is_atomic() {
    let atomic = options(|it| it.atomic_start = true);
    for (short, line) in
        [("start s P A a; send s A B Ping; start s P B b", 2), ("start s P A a; start s P B a", 2)]
    {
        check(PING_PONG, short, "conforms");
        assert_eq!(brief(&by_protocols(PING_PONG, short, atomic)), format!("0:{line}"));
    }
    let apart = "start s P A a; send s A B Ping | start s P B b";
    assert_eq!(brief(&by_protocols(PING_PONG, apart, atomic)), "conforms");
}

#[test]
fn with_switching_a_role_may_owe_a_message_for_ever() {
    let switching = options(|it| it.switching = true);
    let verdict =
        |short: &str| brief(&by_protocols(PING_PONG, &format!("{STARTED} {short}"), switching));
    assert_eq!(verdict("quiescent"), "conforms");
    assert_eq!(verdict("send s A B Ping; quiescent"), "0:4");
}

#[test]
fn several_logs_have_no_common_clock() {
    let (a, b) =
        ("start s P A a; send s A B Ping; recv s B A Pong", "start s P B b; recv s A B Ping");
    check(PING_PONG, &format!("{b}; send s B A Pong; quiescent | {a}"), "conforms");
    check(PING_PONG, &format!("{a}; quiescent | {b}; send s B A Pong; quiescent"), "conforms");
    check(PING_PONG, &format!("{a} | {b}"), "0:3");
    check(PING_PONG, &format!("{a} | {b}; send s B A Pang"), "1:3");
    check(PING_PONG, "start s P A a; send s A B Ping | start s P B b; quiescent", "1:2");
    // The first log waits only because the second does.
    check(PING_PONG, &format!("{a} | {b}; start t P B b; recv t A B Ping; send s B A Pong"), "1:4");
}

#[test]
fn finished_sessions_are_forgotten_and_their_names_are_free() {
    let once = PINGED.replace("quiescent", "");
    let many: String =
        (0..1500).map(|n| once.replace(" s ", &format!(" s{} ", n % 1200))).collect();
    let report = by_protocols(
        PING_PONG,
        &format!("start open P A c; {many} send open A B Ping"),
        Options::for_prefixes(),
    );
    assert_eq!((brief(&report), report.sessions, report.events), ("conforms".into(), 1501, 9002));
}
