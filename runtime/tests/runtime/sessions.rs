//! Sessions within one node or simulator.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::rc::Rc;

use maty_runtime::example::counter::{Client, client};
use maty_runtime::prelude::*;

use crate::actors::{bank, count, counter, customer, read, receive, send, shop};
use crate::payloads::Parcel;
use crate::support::{Logs, Notes, note_failures};

/// A counter, and clients that count to 1, 2, 3 and 4. It gives the clients' notes.
fn four_clients(system: &mut System) -> Notes {
    let (point, totals) = (AccessPoint::new(), Notes::default());
    for last in 1..=4 {
        let point = point.clone();
        system.spawn(totals.clone(), move |actor| count(actor, &point, last));
    }
    system.spawn(Notes::default(), |actor| counter(actor, point));
    totals
}

#[test]
fn one_actor_keeps_its_sessions_apart_in_every_order() {
    let mut orders = BTreeSet::new();
    Simulator::try_seeds(0..1000, |simulator| {
        let totals = four_clients(simulator);
        let summary = simulator.run().unwrap();
        // 8 starts, and 10 adds, 4 reads and 4 totals, each sent and received.
        assert_eq!((summary.sessions, summary.events, summary.waiting), (4, 44, 0));
        let mut totals = totals.all();
        orders.insert(totals.clone());
        totals.sort();
        assert_eq!(totals, ["total 1", "total 10", "total 3", "total 6"]);
    });
    assert_eq!(orders.len(), 24);
}

#[test]
fn only_the_first_role_to_be_cancelled_has_abandoned_its_session() {
    let (mut simulator, point, notes) = (Simulator::new(0), AccessPoint::new(), Notes::default());
    let same = point.clone();
    simulator.spawn(notes.clone(), |actor| counter(actor, same));
    simulator.spawn((), move |actor| actor.register(&point, Client, |_, start| start.leave()));
    assert_eq!(simulator.run().unwrap().abandoned, 1);
    notes.are(&["Cancelled"]);
}

#[test]
fn a_seed_replays_its_log_which_conforms() {
    let log = |seed| {
        let (logs, mut simulator) = (Logs::new(), Simulator::new(seed));
        simulator.log_to(logs.path("run")).unwrap();
        four_clients(&mut simulator);
        simulator.run().unwrap();
        assert!(logs.verify().contains("4 sessions, to quiescence"));
        fs::read_to_string(logs.path("run")).unwrap()
    };
    assert_eq!(log(7), log(7));
    assert_ne!(log(7), log(8));
}

#[test]
fn a_node_runs_the_same_actors_to_quiescence() {
    let (logs, mut node) = (Logs::new(), Node::new());
    node.log_to(logs.path("run")).unwrap();
    let totals = four_clients(&mut node);
    assert!(node.run_blocking().unwrap().quiescent);
    totals.are(&["total 1", "total 3", "total 6", "total 10"]);
    assert!(logs.verify().contains("4 sessions, to quiescence"));
}

#[test]
fn one_actor_plays_every_role_of_two_protocols() {
    for (amount, answer) in [(3, "receipt 90"), (4, "sorry")] {
        Simulator::try_seeds(0..50, |simulator| {
            let notes = Notes::default();
            simulator.spawn(notes.clone(), move |actor| {
                let (sale, sums) = (AccessPoint::new(), AccessPoint::new());
                customer(actor, &sale, amount);
                shop(actor, &sale);
                bank(actor, &sale);
                count(actor, &sums, 0);
                counter(actor, sums);
            });
            simulator.run().unwrap();
            assert_eq!(BTreeSet::from_iter(notes.all()), [answer.into(), "total 0".into()].into());
        });
    }
}

#[test]
fn an_access_point_is_made_at_run_time_and_sent() {
    Simulator::try_seeds(0..50, |simulator| {
        let (post, notes) = (AccessPoint::new(), Notes::default());
        let same = post.clone();
        simulator.spawn(notes.clone(), |actor| receive(actor, same));
        simulator.spawn(Notes::default(), move |actor| {
            let point = AccessPoint::new();
            send(actor, &post, vec![Parcel::Point(point.clone())]);
            actor.spawn(Notes::default(), |actor| counter(actor, point));
        });
        simulator.run().unwrap();
        assert!(notes.all().contains(&"total 6".into()));
    });
}

#[test]
fn one_handler_may_send_more_than_a_queue_holds() {
    let (point, server, client) = (AccessPoint::new(), Notes::default(), Notes::default());
    let (mut simulator, same) = (Simulator::new(0), point.clone());
    simulator.limit(|limits| limits.queue = 3);
    simulator.spawn(server.clone(), |actor| counter(actor, same));
    simulator.spawn(client.clone(), move |actor| count(actor, &point, 5));
    assert_eq!(simulator.run().unwrap().waiting, 0);
    server.are(&["add 1", "add 2", "add 3", "add 4", "add 5"]);
    client.are(&["total 15"]);
}

#[test]
fn a_sender_that_pauses_is_held_to_the_pace_of_its_receiver() {
    fn burst<'s>(actor: &mut Actor<Notes>, next: client::SendAddOrRead<'s>, left: u32) -> Done<'s> {
        if left == 0 {
            return read(actor, next);
        }
        let next = [1; 10].into_iter().fold(next, client::SendAddOrRead::send_add);
        next.pause(actor, move |actor, next| burst(actor, next, left - 1))
    }
    let set_up = |system: &mut System| {
        let (point, notes) = (AccessPoint::new(), Notes::default());
        let same = point.clone();
        system.limit(|limits| limits.queue = 40);
        system.spawn(Notes::default(), |actor| counter(actor, same));
        system.spawn(notes.clone(), move |actor| {
            note_failures(actor);
            actor.register(&point, Client, |actor, start| burst(actor, start, 100));
        });
        notes
    };
    let mut node = Node::new();
    let notes = set_up(&mut node);
    node.run_blocking().unwrap();
    notes.are(&["total 1000"]);
    Simulator::try_seeds(0..50, |simulator| {
        let notes = set_up(simulator);
        simulator.run().unwrap();
        notes.are(&["total 1000"]);
    });
}

#[test]
fn a_run_stops_at_its_bound_with_a_log_that_is_a_prefix() {
    let (logs, mut simulator) = (Logs::new(), Simulator::new(0));
    simulator.limit(|limits| limits.events = 13);
    simulator.log_to(logs.path("run")).unwrap();
    four_clients(&mut simulator);
    assert!(!simulator.run().unwrap().quiescent);
    assert_eq!(fs::read_to_string(logs.path("run")).unwrap().lines().count(), 13);
    logs.verify_with(&["--allow", "prefix"]);
}

#[test]
fn a_log_that_cannot_be_written_is_an_error_after_the_run() {
    struct Full;
    impl Write for Full {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::ErrorKind::StorageFull.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut node = Node::new();
    node.log(Full);
    let totals = four_clients(&mut node);
    assert!(node.run_blocking().unwrap_err().to_string().starts_with("cannot write the log"));
    assert_eq!(totals.all().len(), 4);
}

#[test]
fn dropping_a_simulator_drops_all_that_its_actors_hold() {
    let held = Rc::new(());
    for steps in 0..6 {
        let (mut simulator, copy) = (Simulator::new(0), Rc::clone(&held));
        simulator.spawn(Rc::clone(&held), |actor| {
            let (point, other) = (AccessPoint::new(), Rc::clone(&copy));
            actor.when(std::future::pending(), move |_, ()| drop(other));
            actor.register(&point, Client, |_, start| {
                drop(copy);
                start.leave()
            });
        });
        (0..steps).for_each(|_| _ = simulator.step());
        drop(simulator);
        assert_eq!(Rc::strong_count(&held), 1);
    }
}
