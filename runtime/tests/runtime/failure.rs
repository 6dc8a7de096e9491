//! Crashes, cancellation, monitors and timeouts.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use maty_runtime::example::counter::{Client, Counter, Server, server};
use maty_runtime::prelude::*;
use maty_runtime::{Error, FailureKind};

use crate::actors::{bank, count, counter, customer, shop};
use crate::protocols::sale::Bank;
use crate::support::{FOR_EVER, Logs, Notes};

/// A simulator with a counter, its access point and its notes.
fn with_counter(simulator: &mut Simulator) -> (AccessPoint<Counter>, Notes) {
    let (point, notes) = (AccessPoint::new(), Notes::default());
    let same = point.clone();
    simulator.spawn(notes.clone(), |actor| counter(actor, same));
    (point, notes)
}

#[test]
fn what_was_sent_before_a_raise_or_a_leave_is_delivered() {
    for raises in [false, true] {
        Simulator::try_seeds(0..50, |simulator| {
            let (point, notes) = with_counter(simulator);
            simulator.spawn((), move |actor| {
                actor.register(&point, Client, move |actor, start| {
                    let next = start.send_add(1).send_add(2);
                    if raises { actor.raise("enough") } else { next.leave() }
                });
            });
            assert_eq!(simulator.run().unwrap().crashes, u64::from(raises));
            notes.are(&["add 1", "add 2", "Cancelled: Server of Counter gave up on Client"]);
        });
    }
}

#[test]
fn a_panic_cancels_every_endpoint_of_its_actor_and_names_the_seed() {
    let mut simulator = Simulator::new(9);
    let (point, notes) = with_counter(&mut simulator);
    simulator.spawn((), move |actor| {
        for _ in 0..3 {
            actor.register(&point, Client, |actor, start| {
                start.wait(actor, std::future::pending(), |_, next, ()| next.leave())
            });
        }
        actor.after(Duration::from_secs(1), |_| panic!("out of tea"));
    });
    let error = simulator.run().unwrap_err();
    assert!(matches!(error, Error::Panicked { seed: 9, .. }));
    assert!(error.to_string().ends_with("crashed: out of tea"), "{error}");
    notes.are(&["Cancelled"; 3]);
}

#[test]
fn a_failure_with_no_callback_crashes_the_actor_and_spreads() {
    let (logs, mut simulator) = (Logs::new(), Simulator::new(0));
    let (point, notes) = (AccessPoint::new(), Notes::default());
    let (second, third) = (point.clone(), point.clone());
    simulator.log_to(logs.path("run")).unwrap();
    simulator.spawn(notes.clone(), move |actor| customer(actor, &point, 1));
    simulator.spawn(notes.clone(), move |actor| shop(actor, &second));
    simulator.spawn((), move |actor| actor.register(&third, Bank, |_, start| start.leave()));
    assert_eq!(simulator.run().unwrap().crashes, 1);
    notes.are(&["Cancelled: Customer of Sale gave up on Shop"]);
    assert!(logs.verify().contains("to quiescence"));
}

#[test]
fn a_monitor_hears_of_a_crash_once_even_if_it_comes_late_and_never_of_an_end() {
    Simulator::try_seeds(0..50, |simulator| {
        let notes = Notes::default();
        simulator.spawn(notes.clone(), |actor| {
            let tell = |actor: &mut Actor<Notes>, failure: Failure| actor.state.add(failure);
            let crashes = actor.spawn((), |child| child.raise("broken"));
            let ends = actor.spawn((), |_| {});
            actor.monitor(&crashes, tell);
            actor.monitor(&ends, tell);
            actor.after(Duration::from_secs(1), move |actor| actor.monitor(&crashes, tell));
        });
        assert!(simulator.run().unwrap().quiescent);
        notes.are(&["crashed: broken"; 2]);
    });
}

#[test]
fn a_crash_drops_the_state_and_the_work_of_its_actor() {
    let (mut simulator, held) = (Simulator::new(0), Rc::new(()));
    let pid = simulator.spawn(Rc::clone(&held), |actor| {
        let copy = Rc::clone(&actor.state);
        actor.when(std::future::pending(), move |_, ()| drop(copy));
    });
    assert!(!simulator.run().unwrap().quiescent);
    assert_eq!(Rc::strong_count(&held), 3);
    simulator.crash(&pid);
    assert_eq!(Rc::strong_count(&held), 1);
    assert!(simulator.run().unwrap().quiescent);
}

/// A server that waits for `patience`, and a client that reads after `delay`.
fn race(system: &mut System, patience: Duration, delay: Duration) -> Notes {
    let notes = Notes::default();
    system.spawn(notes.clone(), move |actor| {
        let point = AccessPoint::new();
        actor.register(&point, Server, move |actor, start| {
            let began = actor.now();
            start.suspend_timeout(
                actor,
                patience,
                |actor, request| match request {
                    server::AddOrRead::Add(_, next) => next.leave(),
                    server::AddOrRead::Read(next) => {
                        actor.state.add("in time");
                        next.send_total(0).finish()
                    }
                },
                move |actor, failure| {
                    let waited = actor.now() - began >= patience;
                    actor.state.add(format!("{:?} {waited}", failure.kind()));
                    actor.raise("the client need not go on")
                },
            )
        });
        actor.register(&point, Client, move |actor, start| {
            start.wait(actor, actor.sleep(delay), |_, next, ()| next.send_read().leave())
        });
    });
    notes
}

#[test]
fn a_timeout_and_a_message_race_and_just_one_wins() {
    let (hour, mut winners) = (Duration::from_secs(3600), BTreeSet::new());
    Simulator::try_seeds(0..200, |simulator| {
        let notes = race(simulator, hour, hour);
        simulator.run().unwrap();
        winners.insert(notes.all());
    });
    assert_eq!(winners, [vec!["Timeout true".into()], vec!["in time".into()]].into());
}

#[test]
fn timeouts_follow_the_real_clock_on_a_node() {
    let soon = Duration::from_millis(20);
    for (patience, delay, note) in
        [(soon, FOR_EVER, "Timeout true"), (Duration::MAX, soon, "in time")]
    {
        let mut node = Node::new();
        let notes = race(&mut node, patience, delay);
        // The server raises at its timeout, and nothing monitors it.
        assert_eq!(node.run_blocking().is_err(), patience == soon);
        notes.are(&[note]);
    }
}

#[test]
fn work_on_another_thread_does_not_block_its_actor() {
    let (mut node, notes) = (Node::new(), Notes::default());
    node.spawn(notes.clone(), |actor| {
        let (point, seen) = (AccessPoint::new(), actor.state.clone());
        let work = tokio::task::spawn_blocking(move || seen.wait_for(1, "total"));
        actor.when(work, |actor, result| actor.state.add(result.is_ok()));
        count(actor, &point, 1);
        counter(actor, point);
    });
    node.run_blocking().unwrap();
    notes.are(&["add 1", "total 1", "true"]);
}

#[test]
fn after_injected_crashes_nobody_waits_and_the_log_conforms() {
    let mut crashes = BTreeSet::new();
    Simulator::try_seeds(0..1000, |simulator| {
        let logs = (simulator.seed() % 50 == 0).then(Logs::new);
        logs.iter().for_each(|logs| simulator.log_to(logs.path("run")).unwrap());
        simulator.inject_crashes::<Notes>(2, 0.1);
        for _ in 0..2 {
            let point = AccessPoint::new();
            let (second, third) = (point.clone(), point.clone());
            simulator.spawn(Notes::default(), move |actor| customer(actor, &point, 1));
            simulator.spawn(Notes::default(), move |actor| shop(actor, &second));
            simulator.spawn(Notes::default(), move |actor| bank(actor, &third));
        }
        let summary = simulator.run().unwrap();
        assert_eq!((summary.waiting, summary.quiescent), (0, true));
        crashes.insert(summary.crashes);
        logs.iter().for_each(|logs| _ = logs.verify_with(&["--allow", "empty"]));
    });
    // With three, one was not injected but spread.
    assert!(crashes.is_superset(&[0, 1, 2, 3].into()), "{crashes:?}");
}

#[test]
fn the_simulator_refuses_a_remote_access_point() {
    let mut simulator = Simulator::new(0);
    simulator.spawn(None, |actor| {
        let point = AccessPoint::remote("127.0.0.1:0", "counter");
        let refused = |actor: &mut Actor<_>, failure: Failure| actor.state = Some(failure.kind());
        actor.register_or(&point, Client, |_, start| start.leave(), refused);
    });
    simulator.run().unwrap();
    assert_eq!(*simulator.states::<Option<FailureKind>>()[0], Some(FailureKind::Refused));
}
