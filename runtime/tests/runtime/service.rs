//! A server among clients that fail, lie or come late.

use std::net::Shutdown;
use std::panic::catch_unwind;
use std::time::Duration;

use maty_runtime::example::counter::{Client, Counter, Server};
use maty_runtime::prelude::*;

use crate::actors::{count, count_node, counter, counter_node, read, serve};
use crate::support::{FOR_EVER, Notes, Running, note_failures};

const NEVER: Switch<()> = Switch::new("never");

#[test]
fn a_failed_accepted_session_costs_only_itself() {
    Simulator::try_seeds(0..50, |simulator| {
        let (point, notes) = (AccessPoint::new(), Notes::default());
        let (second, third) = (point.clone(), point.clone());
        simulator.spawn(Notes::default(), move |actor| {
            actor.accept(&point, Server, |actor, start| serve(actor, start, 0));
        });
        simulator.spawn((), move |actor| actor.register(&second, Client, |_, own| own.leave()));
        simulator.spawn(notes.clone(), move |actor| count(actor, &third, 3));
        assert_eq!(simulator.run().unwrap().crashes, 0);
        notes.are(&["total 6"]);
    });
}

#[test]
fn a_crash_that_nothing_monitors_makes_the_run_an_error() {
    for delay in [None, Some(Duration::ZERO), Some(Duration::from_millis(20))] {
        let mut node = Node::new();
        node.spawn((), move |actor| {
            let child = actor.spawn((), |child| child.raise("broken"));
            if let Some(delay) = delay {
                actor.after(delay, move |actor| actor.monitor(&child, |_, _| {}));
            }
        });
        let error = node.run_blocking().err().map(|error| error.to_string());
        assert_eq!(error.is_some_and(|own| own.contains("crashed: broken")), delay.is_none());
    }
}

#[test]
fn a_node_whose_last_actor_has_crashed_stops_listening() {
    let mut node = Node::new();
    node.listen(0).unwrap();
    node.spawn((), |actor| actor.raise("broken"));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let outcome = runtime.block_on(async { tokio::time::timeout(FOR_EVER, node.run()).await });
    assert!(matches!(outcome, Ok(Err(maty_runtime::Error::Crashed { .. }))), "{outcome:?}");
}

#[test]
fn no_client_waits_on_a_server_that_is_gone() {
    for (crashes, monitored) in [(true, false), (true, true), (false, false)] {
        let (tell, told) = std::sync::mpsc::channel();
        let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
        let server = std::thread::spawn(move || {
            let (mut node, point) = (Node::new(), AccessPoint::<Counter>::new());
            node.limit(|limits| limits.restart = Duration::from_millis(50));
            node.publish("counter", &point);
            tell.send(node.listen(0).unwrap()).unwrap();
            let pid = node.spawn((), move |actor| {
                actor.register(&point, Server, move |actor, start| {
                    if crashes { actor.raise("broken") } else { start.leave() }
                });
            });
            if monitored {
                node.spawn((), move |actor| actor.monitor(&pid, |_, _| {}));
            }
            if crashes {
                node.spawn((), |bystander| bystander.after(FOR_EVER, |_| {}));
            }
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            runtime.unwrap().block_on(node.run_until(stopped))
        });
        let (address, notes) = (told.recv().unwrap(), Notes::default());
        (0..2).for_each(|_| _ = Running::start(count_node(&notes, address, 1)).join());
        notes.are(&["Cancelled", "the actor that played Server is gone"]);
        drop(stop);
        assert_eq!(server.join().unwrap().is_err(), crashes && !monitored);
    }
}

#[test]
fn a_role_that_the_publishing_node_plays_is_closed_to_peers() {
    let (server, address) = Running::listen(counter_node(&Notes::default()));
    let notes = Notes::default();
    let copy = notes.clone();
    Running::start(move |node| {
        node.spawn(copy, move |actor| counter(actor, AccessPoint::remote(address, "counter")));
    })
    .join();
    server.shut_down();
    notes.are(&["the role Server is closed"]);
}

#[test]
fn a_role_that_is_opened_is_shared_with_peers() {
    let (notes, served) = (Notes::default(), Notes::default());
    let (server, address) = Running::listen(|node| {
        let point = AccessPoint::<Counter>::new();
        point.open(Server);
        node.publish("counter", &point);
        node.spawn((), move |actor| actor.register(&point, Server, |_, start| start.leave()));
    });
    let copy = served.clone();
    let helper = Running::start(move |node| {
        node.spawn(copy, move |actor| counter(actor, AccessPoint::remote(address, "counter")));
    });
    (0..2).for_each(|_| _ = Running::start(count_node(&notes, address, 1)).join());
    helper.shut_down();
    server.shut_down();
    notes.are(&["Cancelled", "total 1"]);
    served.are(&["add 1"]);
}

#[test]
fn a_frozen_session_fails_with_its_peer_whichever_comes_first() {
    Simulator::try_seeds(0..50, |simulator| {
        let notes = Notes::default();
        simulator.spawn(notes.clone(), |actor| {
            let point = AccessPoint::new();
            actor.on_failure(|actor, failure| {
                actor.state.add(format!("{failure}, {} left", actor.frozen(NEVER)));
                assert!(!actor.ibecome(NEVER, ()));
            });
            actor.register(&point, Server, |_, start| start.leave());
            actor.register(&point, Client, |actor, start| {
                start.freeze(actor, NEVER, |actor, next, ()| read(actor, next))
            });
        });
        simulator.run().unwrap();
        notes.are(&["Client of Counter gave up on Server: it was cancelled, 0 left"]);
    });
}

#[test]
fn a_server_whose_sessions_are_all_frozen_stops_at_once() {
    let notes = Notes::default();
    let copy = notes.clone();
    let (server, address) = Running::listen(|node| {
        let point = AccessPoint::new();
        node.limit(|limits| limits.grace = 2 * FOR_EVER);
        node.publish("counter", &point);
        node.spawn(copy, move |actor| {
            actor.accept(&point, Client, |actor, start| {
                actor.state.add("frozen");
                start.freeze(actor, NEVER, |actor, next, ()| read(actor, next))
            });
        });
    });
    let copy = notes.clone();
    let worker = Running::start(move |node| {
        node.spawn(copy, move |actor| {
            note_failures(actor);
            let point = AccessPoint::remote(address, "counter");
            actor.register(&point, Server, |actor, start| serve(actor, start, 0));
        });
    });
    notes.wait_for(1, "frozen");
    server.shut_down();
    worker.join();
    notes.are(&["frozen", "Cancelled"]);
}

#[test]
fn a_remote_accept_comes_back_when_its_server_does() {
    // The listener stays bound, so that no other test takes the port between the two hosts.
    let front = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = front.local_addr().unwrap();
    let worker = Running::start(move |node| {
        let point = AccessPoint::remote(address, "counter");
        node.spawn(Notes::default(), move |actor| counter(actor, point));
    });
    for _ in 0..2 {
        let notes = Notes::default();
        let copy = notes.clone();
        let (host, behind) = Running::listen(|node| {
            let point = AccessPoint::new();
            node.publish("counter", &point);
            node.spawn(copy, move |actor| count(actor, &point, 3));
        });
        let passing = crate::faults::proxy(front.try_clone().unwrap(), behind, usize::MAX);
        notes.wait_for(1, "total 6");
        let closing = std::thread::spawn(|| passing.join().unwrap()[1].shutdown(Shutdown::Write));
        host.shut_down();
        _ = closing.join().unwrap();
    }
    assert_eq!(worker.shut_down().sessions, 2);
}

#[test]
fn a_panic_fails_a_test_that_only_steps() {
    let outcome = catch_unwind(|| {
        Simulator::try_seeds(0..1, |simulator| {
            simulator.spawn((), |_| panic!("out of tea"));
            while simulator.step() {}
        });
    });
    assert!(outcome.unwrap_err().downcast_ref::<String>().unwrap().contains("MATY_SEED=0"));
}
