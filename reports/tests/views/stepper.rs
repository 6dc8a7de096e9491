//! The stepper in the terminal.

use maty_checker::{Options, State, Trace};
use maty_reports::stepper::Stepper;

use crate::{PING_PONG, load};

fn session(text: &str, crashes: u32, input: &[u8]) -> (Trace, String) {
    let (program, mut screen) = (load(text), Vec::new());
    let trace = Stepper::new(&program).crashes(&Options { crashes, ..Options::default() }).run(
        State::initial(&program),
        input,
        &mut screen,
    );
    (trace.unwrap(), String::from_utf8(screen).unwrap())
}

#[test]
fn first_choices_run_ping_pong_to_its_end() {
    let (trace, screen) = session(PING_PONG, 0, &[b'\n'; 40]);
    assert!(trace.end().config.queues.is_empty());
    for expected in
        ["* s0 ▷ (Pinger, Ponger, Ping(41))", "* ⟨a1, idle(42), ε, ε⟩", "No rule applies."]
    {
        assert!(screen.contains(expected), "{expected} is not in {screen}");
    }
    assert!(screen.contains("\n  ⟨a0, idle(()), ε, ε⟩"), "what has not changed is not marked");
}

#[test]
fn undo_takes_back_a_choice_with_its_quiet_steps() {
    const COIN: &str = "main { if flip() { 1 } else { 2 } }";
    let states = ["1\r\n1\r\n", "2\n1\n", "1\n1\nu\nu\nu\n2\n1\nq\nu\n"]
        .map(|input| session(COIN, 0, input.as_bytes()).0.end().config.clone());
    assert_ne!(states[0], states[1]);
    assert_eq!(states[1], states[2]);
    assert_eq!(session(COIN, 0, b"e\n1\n").0.steps.len(), 1);
    assert!(session(COIN, 0, b"1\n").0.steps.len() > 1);
}

#[test]
fn a_bad_command_takes_no_step() {
    let (trace, screen) = session(PING_PONG, 0, b"0\n2\n-1\n\xff\x1b[2J\n99999999999999999999999");
    assert!(trace.steps.is_empty() && !screen.contains('\x1b'));
    assert_eq!(screen.matches("is no step or command here").count(), 5);
}

#[test]
fn crashes_are_offered_until_they_are_used_up() {
    let (trace, screen) = session("use failure; main { spawn { () }; () }", 1, b"1\n3\n");
    assert_eq!(trace.steps.last().unwrap().rule.name(), "E-Crash");
    assert!(!screen.rsplit("Enabled:").next().unwrap().contains("E-Crash"));
}

#[test]
fn a_thread_that_doubles_a_string_for_ever_is_stopped() {
    let text = r#"def grow(s: String): Unit { grow(s ++ s) } main { grow("x") }"#;
    assert!(session(text, 0, &[b'\n'; 30]).1.contains("over the stepper's limit"));
}
