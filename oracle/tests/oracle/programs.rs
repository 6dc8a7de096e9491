//! Logs against programs.

use maty_oracle::verify::{Options, Verdict};

use crate::support::{PING_PONG, PINGED, brief, by_program, options, with_clients};

/// A worker may crash while it serves. It is restarted once, and the client tries twice.
const SUPERVISED: &str = "use failure;
    protocol P = { C: W ! Ask(). W ? Answer(Int). end, W: C ? Ask(). C ! Answer(Int). end };
    def supervise(ap: AP(P), n: Int): Unit {
      let worker = spawn { register(ap, W, fun (st) {
        suspend(handler C st { Ask() => if flip() { raise } else { C ! Answer(n); st } }, st)
      }) };
      monitor(worker, fun (st) { if n > 0 { supervise(ap, n - 1) } })
    }
    def ask(ap: AP(P), n: Int): Unit {
      register(ap, C, fun (st) {
        W ! Ask();
        suspend(handler W st { Answer(x) => st }, st, fun (st) { if n > 1 { ask(ap, n - 1) } })
      })
    }
    main { let ap = newAP[P]; spawn { supervise(ap, 1) }; spawn { ask(ap, 2) }; }";

const ASKED: &str = "start s P C c; start s P W w; send s C W Ask; recv s C W Ask;";
const RETRIED: &str = "start t P C c; start t P W v; send t C W Ask; recv t C W Ask;";

/// `BODY` is run as role `A`, which sends two numbers.
const TWO_NUMBERS: &str = "
    protocol P = { A: B ! N(Int). B ! N(Int). end, B: A ? N(Int). A ? N(Int). end };
    def count(n: Int): Int { if flip() { count(n + 1) } else { n } }
    def dither(): Int { if flip() { dither() } else { 0 } }
    def spin(): Int { spin() }
    def climb(n: Int): Int { climb(n + 1) }
    main {
      let ap = newAP[P];
      spawn { register(ap, A, fun (st) { BODY; st }) };
      register(ap, B, fun (st) { suspend(handler A st { N(x) => suspend(handler A st { N(y) => st }, st) }, st) })
    }";

#[track_caller]
fn check(source: &str, short: &str, expected: &str) {
    let report = by_program(source, short, options(|it| it.max_steps = 20_000));
    assert_eq!(brief(&report), expected, "{short}\n{report}");
}

#[test]
fn payloads_are_the_programs_own() {
    check(PING_PONG, PINGED, "conforms");
    check(PING_PONG, &PINGED.replace(" 41", "").replace(" 42", ""), "conforms");
    check(PING_PONG, &PINGED.replace("41", "40"), "0:3");
    check(PING_PONG, &PINGED.replace("Pong 42", "Pong").replace("Pong; q", "Pong 7; q"), "0:6");
    let report = by_program(PING_PONG, &PINGED.replace("42", "43"), Options::for_prefixes());
    let divergence = report.divergence.unwrap();
    assert_eq!(
        (divergence.line, divergence.expected),
        (5, vec!["B sends Pong(42) to A in s".into()])
    );
    assert!(divergence.chart.unwrap().contains("B receives Ping from A"));
}

#[test]
fn the_first_fault_is_blamed_whatever_its_kind() {
    check(PING_PONG, &PINGED.replace("41", "40").replace("A Pong 42", "A Pang"), "0:3");
    check(PING_PONG, &PINGED.replace("Ping 41", "Pang").replace("42", "43"), "0:3");
}

#[test]
fn actors_and_sessions_must_be_the_programs_own() {
    check(PING_PONG, "start s P A a; start t P A b", "0:2");
    check(PING_PONG, "start s P A a; start s P B a", "0:2");
    check(PING_PONG, &PINGED.replace("quiescent", "start t P A a"), "0:7");
    check(PING_PONG, "crash a; crash b; crash c", "0:3");
    check(PING_PONG, "", "conforms");
    check(PING_PONG, "quiescent", "0:1");
    check(PING_PONG, "start s P A a; send s A B Ping 41", "conforms");
}

#[test]
fn failure_is_explained_by_the_rules() {
    let supervised =
        |short: &str, expected| check(SUPERVISED, &format!("{ASKED} {short}"), expected);
    supervised("send s W C Answer 1; recv s W C Answer; quiescent", "conforms");
    supervised(&format!("crash w; cancel s C; {RETRIED} send t W C Answer 0"), "conforms");
    supervised(&format!("crash w; cancel s C; {RETRIED} send t W C Answer 1"), "0:11");
    supervised(
        &format!("crash w; cancel s C; {RETRIED} crash v; cancel t C; quiescent"),
        "conforms",
    );
    supervised("cancel s W; cancel s C", "conforms");
    supervised("crash w; cancel s W; cancel s C", "conforms");
    supervised("cancel s C", "0:5");
    supervised("send s W C Answer; crash w; cancel s C", "0:7");
    supervised("crash w; cancel s C; quiescent", "0:7");
    supervised(&format!("crash w; {RETRIED}"), "0:6");
    // The crash of a worker that was matched but never started.
    check(
        SUPERVISED,
        &format!("crash w; start s P C c; send s C W Ask; cancel s C; {RETRIED}"),
        "conforms",
    );
}

#[test]
fn a_crash_may_be_injected_unless_that_is_ruled_out() {
    let short = "start s P A a; start s P B b; crash a; cancel s B; crash b; quiescent";
    check(PING_PONG, short, "conforms");
    let strict = options(|it| it.injected_crashes = false);
    assert_eq!(brief(&by_program(PING_PONG, short, strict)), "0:3");
    assert_eq!(brief(&by_program(SUPERVISED, &format!("{ASKED} crash w"), strict)), "conforms");
}

#[test]
fn only_a_timed_handler_may_give_up_with_a_message_queued() {
    let short = format!("{ASKED} send s W C Answer; cancel s C");
    check(SUPERVISED, &short, "0:6");
    check(
        &SUPERVISED.replace("suspend(handler W", "suspend_timeout(handler W"),
        &short,
        "conforms",
    );
}

#[test]
fn an_atomic_start_needs_every_actor_at_once() {
    let source = "protocol P = { A: end, B: end };
        main {
          let ap = newAP[P];
          spawn { register(ap, A, fun (st) { st }); register(ap, A, fun (st) { st }) };
          register(ap, B, fun (st) { st }); register(ap, B, fun (st) { st })
        }";
    let atomic = |short| brief(&by_program(source, short, options(|it| it.atomic_start = true)));
    let crossed = "start s P A a; start t P A a | start t P B b; start s P B b";
    check(source, crossed, "conforms");
    assert_eq!(atomic(crossed), "0:1");
    assert_eq!(atomic("start s P A a; start t P A a | start s P B b; start t P B b"), "conforms");
}

#[test]
fn a_flip_may_be_told_only_later() {
    let source =
        TWO_NUMBERS.replace("BODY", "let n = if flip() { 1 } else { 2 }; B ! N(0); B ! N(n)");
    for (last, expected) in [(1, "conforms"), (2, "conforms"), (3, "0:3")] {
        check(&source, &format!("start s P A a; send s A B N 0; send s A B N {last}"), expected);
    }
}

#[test]
fn endless_runs_give_bounded_unless_they_repeat() {
    let sends = |first: &str, payload, expected| {
        let source = TWO_NUMBERS.replace("BODY", &format!("B ! N({first}); B ! N(0)"));
        check(&source, &format!("start s P A a; send s A B N {payload}"), expected);
    };
    sends("count(0)", 300, "conforms");
    sends("count(0)", -1, "bounded");
    sends("dither()", 1, "0:2");
    sends("spin()", 0, "0:2");
    sends("climb(0)", 0, "bounded");
}

#[test]
fn an_actor_that_never_stops_does_not_hide_what_the_others_do() {
    for next in
        ["n", "n + 1", "if flip() { 0 } else { 1 }", "{ flip(); n + 1 }", "{ spawn { 0 }; n }"]
    {
        let busy = format!("def busy(n: Int): Int {{ busy({next}) }} main {{ spawn {{ busy(0) }};");
        let source = PING_PONG.replace("main {", &busy);
        check(&source, "start s P A a; send s A B Ping 41", "conforms");
        let source = TWO_NUMBERS
            .replace("BODY", &format!("B ! N((rec f(n: Int) {{ f({next}) }})(0)); B ! N(0)"));
        check(&source, "start s P A a; crash a", "conforms");
    }
}

/// Each client in turn asks for an ID, and then each gets it and quits.
fn id_server_parts(clients: usize) -> Vec<(usize, String)> {
    let asks = (0..clients).flat_map(|n| {
        let client = format!("start s{n} IDServer Client c{n}; send s{n} Client Server IDRequest");
        [(n + 1, client), (0, format!("start s{n} IDServer Server server"))]
    });
    let answers = (0..clients).rev().enumerate().flat_map(|(id, n)| {
        let reply = format!("s{n} Server Client IDResponse {id}");
        let (ask, quit) =
            (format!("s{n} Client Server IDRequest"), format!("s{n} Client Server Quit"));
        [
            (0, format!("recv {ask}; send {reply}")),
            (n + 1, format!("recv {reply}; send {quit}")),
            (0, format!("recv {quit}")),
        ]
    });
    asks.chain(answers).collect()
}

/// With no steps to spare beyond 200 for each event, and one state, the search must be linear.
#[test]
fn identical_clients_need_no_search() {
    let (source, parts) = (with_clients("id_server", 100), id_server_parts(100));
    let whole: String = parts.iter().map(|part| format!("{};", part.1)).collect();
    let own = |actor| parts.iter().filter(move |it| it.0 == actor).map(|it| format!("{};", it.1));
    let split =
        (0..=100).rev().map(|actor| own(actor).collect()).collect::<Vec<String>>().join("|");
    let linear = options(|it| (it.max_steps, it.max_states) = (0, 1));
    let verdict = |short: &str| brief(&by_program(&source, &format!("{short} quiescent"), linear));
    assert_eq!(verdict(&whole), "conforms");
    assert_eq!(verdict(&split), "conforms");
    assert_eq!(
        verdict(&whole.replace("IDResponse 90", "IDResponse 89")),
        format!("0:{}", 300 + 5 * 90 + 2)
    );
    assert_eq!(
        verdict(&split.replace("IDResponse 90", "IDResponse 89")),
        format!("100:{}", 100 + 3 * 90 + 2)
    );
    assert_eq!(brief(&by_program(&with_clients("id_server", 99), &whole, linear)), "0:298");
    assert_eq!(
        brief(&by_program(&with_clients("id_server", 101), &format!("{whole} quiescent"), linear)),
        "0:801"
    );
}

#[test]
fn an_actor_may_be_matched_for_two_sessions_and_crash_before_it_starts_either() {
    let source = "use failure, staged_start;
        protocol P = { A: B ! a(). end, B: A ? a(). end };
        protocol Q = { A: end, B: end };
        main {
          let (p, q) = (newAP[P], newAP[Q]);
          spawn { register(p, A, fun (st: Unit) { raise }); register(q, A, fun (st) { st }); raise };
          register(p, B, fun (st) { suspend(handler A st { a() => st }, st, fun (st) { st }) });
          register(q, B, fun (st) { st })
        }";
    let log = "crash child; start s P B main; cancel s B; start t Q B main; quiescent";
    check(source, log, "conforms");
    // Without its second token, the child cannot have been matched for `t`.
    check(&source.replace("register(q, A, fun (st) { st });", ""), log, "0:4");
}

#[test]
fn a_session_that_ends_before_a_role_starts_frees_its_name() {
    let source = |times: usize| {
        format!(
            "use failure;
            protocol P = {{ A: B ! a(). end, B: A ? a(). end }};
            main {{
              let ap = newAP[P];
              spawn {{ for _ in range(0, {times}) {{ register(ap, A, fun (st: Unit) {{ raise }}) }} }};
              for _ in range(0, 2) {{ register(ap, B, fun (st) {{ suspend(handler A st {{ a() => st }}, st) }}) }}
            }}"
        )
    };
    // `b` is matched twice. It starts in one session, and its crash cancels the other.
    let log = "start s P A a; crash a; cancel s B; start s P B b; crash b";
    check(&source(2), log, "conforms");
    assert_eq!(by_program(&source(1), log, options(|_| {})).verdict, Verdict::Diverges);
}
