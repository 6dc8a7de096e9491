//! The Python example, as it is and with a fault put in.

use std::process::Command;
use std::sync::LazyLock;

use maty_oracle::conformance::suite::{Case, Judgement, Level, cases};
use maty_oracle::log::{Event, Log};
use maty_oracle::verify::{Options, Report, Verdict, against_program};
use maty_syntax::json::ProgramForm;
use serde_json::json;

use crate::support::{
    Events, by_actor, files, has_python, in_repository, program, scale, with_clients,
};

/// The log of one threaded run of `source`, by the example or with `fault`.
fn threaded_run(source: &str, fault: Option<&str>) -> Events {
    let file = tempfile::NamedTempFile::new().unwrap();
    serde_json::to_writer(std::io::BufWriter::new(&file), &ProgramForm::new(&program(source)))
        .unwrap();
    let script =
        if fault.is_some() { "oracle/tests/faults/inject.py" } else { "examples/python/run.py" };
    let mut python = Command::new("python3");
    let output =
        python.arg("-B").arg(in_repository(script)).args(fault).arg(file.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Log::new("run", &output.stdout[..]).and_then(Log::events).unwrap()
}

fn verify(source: &str, parts: &[Events]) -> Report {
    against_program(&program(source), files(parts), &Options::default()).unwrap()
}

static RUNS: LazyLock<Vec<Case>> = LazyLock::new(|| cases(&[Level::Runs]));

/// Checks that the case `runs/NAME` passes without `fault`. With it the case fails, and the log
/// diverges at the event that is the first to be `wrong` after `skipped` like it.
fn is_caught(fault: &str, name: &str, skipped: usize, wrong: impl Fn(&Event) -> bool) {
    if !has_python() {
        return;
    }
    let case = RUNS.iter().find(|case| case.id == format!("runs/{name}")).unwrap();
    let request = case.request();
    let source = request["source"].as_str().unwrap();
    assert_eq!(case.judge(&json!({ "trace": threaded_run(source, None) })), Judgement::Right);
    let events = threaded_run(source, Some(fault));
    let line =
        (1..).zip(&events).filter(|entry| wrong(entry.1)).nth(skipped).expect("the fault shows").0;
    assert!(matches!(case.judge(&json!({ "trace": events })), Judgement::Wrong(_)));
    let report = verify(source, &[events]);
    assert_eq!(report.divergence.as_ref().map(|it| it.line), Some(line), "{report}");
}

fn is_receipt_of(label: &str) -> impl Fn(&Event) -> bool {
    move |event| matches!(event, Event::Recv(message) if message.label == label)
}

#[test]
fn dropping_an_early_message_is_caught_at_quiescence() {
    is_caught("drop_early_message", "early_message", 0, |event| *event == Event::Quiescent);
}

#[test]
fn reordering_a_channel_is_caught_at_the_first_receipt() {
    is_caught("reorder_channel", "fifo_order", 0, is_receipt_of("N"));
}

#[test]
fn delivering_to_the_wrong_session_is_caught_at_the_receipt() {
    is_caught("deliver_to_wrong_session", "right_session", 0, is_receipt_of("Answer"));
}

#[test]
fn running_a_handler_twice_is_caught_at_the_second_receipt() {
    is_caught("run_handler_twice", "handler_once", 1, is_receipt_of("Tick"));
}

#[test]
fn losing_a_state_update_is_caught_when_an_id_is_given_again() {
    let gives_id = |event: &Event| matches!(event, Event::Send(it) if it.label == "Ticket");
    is_caught("lose_state_update", "state_update", 1, gives_id);
}

#[test]
fn failing_with_a_message_queued_is_caught_at_the_cancellation() {
    is_caught("fail_with_message_queued", "message_before_failure", 0, |event| {
        matches!(event, Event::Cancel { .. })
    });
}

#[test]
fn not_propagating_a_crash_is_caught_at_quiescence() {
    is_caught("keep_crash_quiet", "crash_propagation", 0, |event| *event == Event::Quiescent);
}

#[test]
fn threaded_runs_of_the_corpus_conform_whole_and_split() {
    let chosen = ["all_extensions", "chat", "dining", "robot", "shop_supervised", "sieve"];
    let sources = chosen.map(|name| maty_corpus::example(name).unwrap().source());
    let sources =
        sources.into_iter().chain([with_clients("lock_server", 30)]).filter(|_| has_python());
    for source in sources {
        for events in (0..scale()).map(|_| threaded_run(&source, None)) {
            for parts in [by_actor(&events), vec![events]] {
                let report = verify(&source, &parts);
                assert!(
                    report.verdict == Verdict::Conforms && report.quiescent,
                    "{source}\n{report}"
                );
            }
        }
    }
}
