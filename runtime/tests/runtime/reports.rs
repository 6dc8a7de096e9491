//! What a failing test prints, and the setting that replays it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;

use maty_runtime::Exploration;
use maty_runtime::example::counter::{Client, Counter, Server, client, server};
use maty_runtime::prelude::*;

use crate::actors::{count, receive, send};
use crate::payloads::Parcel;
use crate::support::Notes;

/// The report of the first of `seeds` that fails.
fn report(seeds: u64, test: impl FnMut(&mut Simulator)) -> String {
    let failed = catch_unwind(AssertUnwindSafe(|| Simulator::try_seeds(0..seeds, test)));
    *failed.expect_err("no seed fails").downcast().unwrap()
}

/// The numbers of the callers that have been served, in order.
struct Desk(Vec<i64>);
struct Caller;

/// The desk fails if caller 0 finishes so many `calls` before caller 1 is served once.
fn slow_client(simulator: &mut Simulator, calls: usize) {
    fn call(actor: &mut Actor<Caller>, point: AccessPoint<Counter>, number: i64, left: usize) {
        actor.register(&point.clone(), Client, move |actor, start| {
            start.send_add(number).send_read().suspend(
                actor,
                move |actor, client::Total::Total(_, end)| {
                    if left > 1 {
                        call(actor, point, number, left - 1);
                    }
                    end.finish()
                },
            )
        });
    }
    fn serve<'s>(
        actor: &mut Actor<Desk>,
        next: server::AwaitAddOrRead<'s>,
        calls: usize,
    ) -> Done<'s> {
        next.suspend(actor, move |actor, request| match request {
            server::AddOrRead::Add(number, next) => {
                actor.state.0.push(number);
                assert!(actor.state.0 != vec![0; calls], "the second caller starves");
                serve(actor, next, calls)
            }
            server::AddOrRead::Read(next) => next.send_total(0).finish(),
        })
    }
    let point = AccessPoint::new();
    for (number, left) in [(0, calls), (1, 1)] {
        let point = point.clone();
        simulator.spawn(Caller, move |actor| call(actor, point, number, left));
    }
    simulator.spawn(Desk(Vec::new()), move |actor| {
        actor.accept(&point, Server, move |actor, start| serve(actor, start, calls));
    });
    simulator.run().unwrap();
}

#[test]
fn seeds_find_a_client_that_is_slow_for_twelve_calls_and_a_search_for_eight() {
    assert!(report(1000, |simulator| slow_client(simulator, 12)).contains("starves"));
    let verdict = Exploration::new().try_run(|simulator| slow_client(simulator, 8));
    assert!(verdict.unwrap_err().to_string().contains("starves"));
}

#[test]
fn a_report_has_a_line_for_each_event_of_a_shortest_run() {
    let searched = Exploration::new().try_run(|simulator| slow_client(simulator, 1)).unwrap_err();
    for report in [searched.to_string(), report(1000, |simulator| slow_client(simulator, 1))] {
        println!("{report}");
        let parts = Vec::from_iter(report.split("\n\n"));
        assert!(
            parts[0].starts_with("Desk-2 crashed: the second caller starves\n  at runtime/tests")
        );
        // Two actors start and join their session, and the desk receives.
        let lines = Vec::from_iter(parts[1].lines());
        assert_eq!(lines.len(), 5);
        assert!(lines.iter().all(|line| line.contains("reports.rs:")));
        assert!(parts[1].contains(
            "joins Counter s0 as Client; sends add(0) to Desk-2; sends read() to Desk-2"
        ));
        assert!(lines[4].contains("receives add from Caller-0 in Counter s0; crashes"));
    }
}

#[test]
fn the_setting_in_a_report_replays_it() {
    // No seed is tried and only one run searched, so only the setting can make these fail.
    if let Ok(setting) = std::env::var("MATY_SCHEDULE") {
        if setting.starts_with("explore") {
            Exploration::new().executions(1).run(|simulator| slow_client(simulator, 3));
        }
        return Simulator::try_seeds([], |simulator| slow_client(simulator, 3));
    }
    let searched = Exploration::new().try_run(|simulator| slow_client(simulator, 3)).unwrap_err();
    for report in [searched.to_string(), report(1000, |simulator| slow_client(simulator, 3))] {
        let (story, rest) = report.split_once("MATY_SCHEDULE=").unwrap();
        let mut test = Command::new(std::env::current_exe().unwrap());
        test.arg("the_setting_in_a_report").env("MATY_SCHEDULE", rest.lines().next().unwrap());
        let output = test.output().unwrap();
        assert!(
            !output.status.success() && String::from_utf8_lossy(&output.stdout).contains(story)
        );
    }
}

#[test]
fn a_run_that_ends_with_an_actor_waiting_fails_unless_that_is_allowed() {
    type Init = fn(&mut Actor<Notes>);
    let stuck: [(Init, &str); 3] = [
        (|actor| count(actor, &AccessPoint::new(), 1), "Notes-0 waits to play Client of Counter"),
        (|actor| actor.when(std::future::pending(), |_, ()| {}), "Notes-0 waits for async work"),
        (
            |actor| {
                let point = AccessPoint::new();
                count(actor, &point, 0);
                actor.register(&point, Server, |actor, start| {
                    start.suspend(actor, |actor, request| match request {
                        server::AddOrRead::Add(_, next) => next.leave(),
                        server::AddOrRead::Read(next) => {
                            next.freeze(actor, Switch::new("never"), |_, next, ()| next.leave())
                        }
                    })
                });
            },
            "Notes-0 waits for Notes-0 in Counter s0",
        ),
    ];
    for (init, words) in stuck {
        let test = |simulator: &mut Simulator| {
            simulator.spawn(Notes::default(), init);
            simulator.run().unwrap();
        };
        assert!(report(1, test).contains(words));
        assert!(Exploration::new().try_run(test).unwrap_err().to_string().contains(words));
        let failing = report(1, |simulator| {
            test(simulator);
            panic!("the test's own check fails first");
        });
        assert!(failing.starts_with("the test's own check") && failing.contains(words));
        Simulator::explore(|simulator| {
            simulator.allow_waiting();
            test(simulator);
        });
    }
}

#[test]
fn a_payload_that_could_not_cross_a_connection_fails_unless_payloads_are_moved() {
    let large = || Parcel::Text("x".repeat(2 << 20));
    let deep = || (0..300).fold(Parcel::Number(0), |inner, _| Parcel::Nest(Box::new(inner)));
    for (parcel, cause) in [(large as fn() -> Parcel, "the limit is 1048576"), (deep, "256 deep")] {
        let test = |simulator: &mut Simulator| {
            let point = AccessPoint::new();
            let same = point.clone();
            simulator.spawn(Notes::default(), |actor| receive(actor, same));
            simulator.spawn(Notes::default(), move |actor| send(actor, &point, vec![parcel()]));
            simulator.run().unwrap();
        };
        assert!(report(1, test).contains(cause));
        Simulator::explore(|simulator| {
            simulator.move_payloads();
            test(simulator);
        });
    }
}
