//! Logs in which only each actor's own order can be trusted.

use crate::support::{PING_PONG, PINGED, brief, by_program, by_protocols, options};

#[track_caller]
fn check(short: &str, expected: &str) {
    let reorder = options(|options| options.reorder = true);
    assert_eq!(brief(&by_protocols(PING_PONG, short, reorder)), expected, "{short}");
    assert_eq!(brief(&by_program(PING_PONG, short, reorder)), expected, "{short}");
}

/// Of the 720 orders of the six events, the 20 that keep each actor's three in order conform.
#[test]
fn exactly_the_orders_that_keep_each_actors_own_conform() {
    let events: Vec<&str> = PINGED.split(';').take(6).collect();
    let reorder = options(|options| options.reorder = true);
    let program = crate::support::program(PING_PONG);
    for mut number in 0..720 {
        let mut left: Vec<usize> = (0..6).collect();
        let draw = |size: usize| {
            let drawn = left.remove(number % size);
            number /= size;
            drawn
        };
        let order: Vec<usize> = (1..=6).rev().map(draw).collect();
        let keeps = |own: [usize; 3]| order.iter().filter(|event| own.contains(event)).is_sorted();
        let short =
            format!("quiescent; {}", Vec::from_iter(order.iter().map(|&at| events[at])).join(";"));
        let logs = crate::support::logs(&short);
        let report = maty_oracle::verify::against_protocols(&program.protocols, logs, &reorder);
        let conforms = brief(&report.unwrap()) == "conforms";
        assert_eq!(conforms, keeps([0, 2, 5]) && keeps([1, 3, 4]), "{short}");
    }
}

#[test]
fn an_actor_may_go_on_in_the_next_file() {
    let b = "start s P B b; recv s A B Ping | send s B A Pong 42";
    check(
        &format!("{b}; start s P A a | send s A B Ping 41; recv s B A Pong; quiescent"),
        "conforms",
    );
}

#[test]
fn what_no_order_explains_diverges_at_its_cause() {
    let (a, b) = ("start s P A a", "start s P B b; recv s A B Ping; send s B A Pong");
    check(&format!("{a}; {b}"), "0:3");
    check(&format!("{b}; {a}; send s A B Ping; quiescent"), "0:6");
    check(&format!("{b}; {a}; crash a; send s A B Ping"), "0:6");
    let reorder = options(|options| options.reorder = true);
    // `a` waits only because `b` does.
    let a = "start s P A a; send s A B Ping; recv s B A Pong";
    let b = "start s P B b; start t P B b; recv t A B Ping; recv s A B Ping; send s B A Pong";
    assert_eq!(brief(&by_protocols(PING_PONG, &format!("{a}; {b}"), reorder)), "0:6");
}

#[test]
fn a_name_may_be_used_again_before_its_first_session_is_seen_to_end() {
    let a = "start s P A a; send s A B Ping; recv s B A Pong;";
    let b = "start s P B b; recv s A B Ping; send s B A Pong;";
    let reorder = options(|options| options.reorder = true);
    let report = by_protocols(PING_PONG, &format!("{a} {a} {b} {b} quiescent"), reorder);
    assert_eq!((brief(&report), report.sessions), ("conforms".into(), 2));
}
