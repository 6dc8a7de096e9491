//! Sessions between nodes whose connections work.

use std::net::Ipv4Addr;
use std::time::Duration;

use maty_runtime::example::counter::{Client, client};
use maty_runtime::prelude::*;
use maty_runtime::{Error, Security};

use crate::actors::*;
use crate::payloads::Parcel;
use crate::support::{FOR_EVER, Logs, Notes, Running, note_failures, patient};

#[test]
fn many_sessions_share_one_connection() {
    let (logs, notes) = (Logs::new(), Notes::default());
    let (first, second, copy) = (logs.path("server"), logs.path("client"), notes.clone());
    let (server, address) = Running::listen(|node| {
        node.limit(|limits| limits.connections = 1);
        node.log_to(first).unwrap();
        counter_node(&Notes::default())(node);
    });
    let client = Running::start(move |node| {
        node.log_to(second).unwrap();
        (0..200).for_each(|last| count_node(&copy, address, last)(node));
    });
    assert_eq!((client.join().sessions, server.shut_down().sessions), (200, 200));
    let totals = (0..200).map(|last| format!("total {}", last * (last + 1) / 2));
    assert_eq!(notes.all(), totals.collect::<Vec<_>>());
    assert!(logs.verify().contains("200 sessions"));
}

#[test]
fn three_nodes_meet_at_a_fourth() {
    let (logs, notes) = (Logs::new(), Notes::default());
    let (host, address) = Running::listen(|node| {
        node.publish("sale", &AccessPoint::<crate::protocols::sale::Sale>::new());
    });
    let roles: [fn(&mut Actor<Notes>, &_); 3] =
        [|actor, point| customer(actor, point, 2), shop, bank];
    let start = |(number, role): (usize, fn(&mut _, &_))| {
        let (log, notes) = (logs.path(number), notes.clone());
        Running::start(move |node| {
            node.log_to(log).unwrap();
            node.spawn(notes, move |actor| role(actor, &AccessPoint::remote(address, "sale")));
        })
    };
    let nodes: Vec<Running> = roles.into_iter().enumerate().map(start).collect();
    nodes.into_iter().for_each(|node| assert_eq!(node.join().crashes, 0));
    host.shut_down();
    notes.are(&["receipt 60"]);
    assert!(logs.verify().contains("11 events in 1 session"));
}

#[test]
fn a_registration_for_another_protocol_or_name_is_refused() {
    let (server, address) = Running::listen(post_node(&Notes::default()));
    let notes = Notes::default();
    let copy = notes.clone();
    Running::start(move |node| {
        node.spawn(copy, move |actor| {
            count(actor, &AccessPoint::remote(address, "post"), 1);
            count(actor, &AccessPoint::remote(address, "missing"), 1);
        });
    })
    .join();
    notes.are(&[
        "another protocol, or another version",
        "no access point is published as `missing`",
    ]);
    assert_eq!(server.shut_down().sessions, 0);
}

#[test]
fn access_points_and_pids_cross_connections() {
    let notes = Notes::default();
    let (server, address) = Running::listen(post_node(&notes));
    let seen = notes.clone();
    let client = Running::start(move |node| {
        node.spawn(Notes::default(), move |actor| {
            let (point, served) = (AccessPoint::new(), actor.pid());
            let child = actor.spawn((), |child| {
                let counted = tokio::task::spawn_blocking(move || seen.wait_for(1, "total 6"));
                child.when(counted, |child, _| child.raise("broken"));
            });
            let parcels =
                vec![Parcel::Pid(child), Parcel::Pid(served), Parcel::Point(point.clone())];
            send(actor, &AccessPoint::remote(address, "post"), parcels);
            // It outlives the shutdown, so the connection is lost while it is monitored.
            actor.after(FOR_EVER, |_| {});
            counter(actor, point);
        });
    });
    notes.wait_for(1, "down");
    client.shut_down();
    notes.wait_for(2, "down");
    server.shut_down();
    notes.are(&["stop", "total 6", "down: Raised", "down: Disconnected"]);
}

/// Sends each list of parcels in a session of its own, all on one connection.
fn post(limit: fn(&mut maty_runtime::Limits), sessions: fn() -> Vec<Vec<Parcel>>) -> Notes {
    let notes = Notes::default();
    let set_up = post_node(&notes);
    let (server, address) = Running::listen(move |node| {
        node.limit(limit);
        set_up(node);
    });
    let mut client = patient(Security::Loopback);
    client.spawn(Notes::default(), move |actor| {
        for parcels in sessions() {
            send(actor, &AccessPoint::remote(address, "post"), parcels);
        }
    });
    let outcome = client.run_blocking();
    assert_eq!(server.shut_down().crashes, 0);
    // Its sessions have finished, so only the run can tell the sender of a message that did not fit.
    let is_lost = notes.all().iter().any(|note| note.starts_with("Overflow"));
    assert_eq!(matches!(outcome, Err(Error::Undelivered(_))), is_lost, "{outcome:?}");
    assert_eq!(outcome.is_err(), is_lost);
    notes
}

#[test]
fn a_message_that_is_too_large_ends_its_session_and_no_other() {
    let notes = post(
        |limits| limits.frame = 1000,
        || vec![vec![Parcel::Number(1), Parcel::Text("x".repeat(2000)), Parcel::Number(2)], vec![]],
    );
    let mut all = notes.all();
    all.sort();
    assert!(all.len() == 3 && all[0] == "Number(1)" && all[2] == "stop", "{all:?}");
    assert!(all[1].starts_with("Overflow") && all[1].contains("the limit is 1000"), "{all:?}");
}

#[test]
fn a_payload_that_would_exhaust_the_decoder_ends_its_session() {
    fn nest() -> Vec<Vec<Parcel>> {
        vec![vec![(0..300).fold(Parcel::Number(0), |inner, _| Parcel::Nest(Box::new(inner)))]]
    }
    post(|_| {}, nest).are(&["nests more than 256 deep"]);
    // Every value takes a byte, so the limit on a frame bounds their number too.
    post(|limits| limits.frame = 1000, || vec![vec![Parcel::Units(vec![(); 1000])]])
        .are(&["the limit is 1000"]);
}

#[test]
fn a_large_frame_arrives_whole() {
    let notes = post(|_| {}, || vec![vec![Parcel::Text("x".repeat(900_000))]]);
    notes.are(&[&format!("\"{}\"", "x".repeat(900_000)), "stop"]);
}

#[test]
fn a_peer_gets_no_more_sessions_than_the_limit() {
    let (server, address) = Running::listen(|node| {
        node.limit(|limits| limits.sessions = 2);
        node.publish("counter", &AccessPoint::<maty_runtime::example::counter::Counter>::new());
    });
    let notes = Notes::default();
    let copy = notes.clone();
    let client =
        Running::start(move |node| (0..3).for_each(|_| count_node(&copy, address, 0)(node)));
    notes.wait_for(1, "Refused");
    server.shut_down();
    client.join();
    notes.are(&["2 sessions and registrations already", "shutting down", "shutting down"]);
}

#[test]
fn a_stream_is_read_no_faster_than_it_is_handled() {
    fn burst<'s>(actor: &mut Actor<Notes>, next: client::SendAddOrRead<'s>, left: u32) -> Done<'s> {
        if left == 0 {
            return read(actor, next);
        }
        let next = [1; 100].into_iter().fold(next, client::SendAddOrRead::send_add);
        next.pause(actor, move |actor, next| burst(actor, next, left - 1))
    }
    let (server, address) = Running::listen(|node| {
        node.limit(|limits| limits.queue = 10_000);
        counter_node(&Notes::default())(node);
    });
    let notes = Notes::default();
    let copy = notes.clone();
    let client = Running::start(move |node| {
        node.spawn(copy, move |actor| {
            note_failures(actor);
            let point = AccessPoint::remote(address, "counter");
            actor.register(&point, Client, |actor, start| burst(actor, start, 1000));
        });
    });
    client.join();
    server.shut_down();
    notes.are(&["total 100000"]);
}

#[test]
fn a_shutdown_lets_open_sessions_end_within_its_grace() {
    for (grace, delay, note) in [
        (FOR_EVER, Duration::from_millis(100), "total 7"),
        (Duration::from_millis(100), FOR_EVER, "gave up on Server"),
    ] {
        let (served, notes) = (Notes::default(), Notes::default());
        let (set_up, copy) = (counter_node(&served), notes.clone());
        let (server, address) = Running::listen(move |node| {
            node.limit(|limits| limits.grace = grace);
            set_up(node);
        });
        let (go, gone) = tokio::sync::oneshot::channel::<()>();
        let client = Running::start(move |node| {
            node.spawn(copy, move |actor| {
                note_failures(actor);
                actor.register(
                    &AccessPoint::remote(address, "counter"),
                    Client,
                    move |actor, start| {
                        let pause = tokio::time::timeout(delay, gone);
                        start.send_add(7).wait(actor, pause, |actor, next, _| read(actor, next))
                    },
                );
            });
        });
        served.wait_for(1, "add 7");
        server.shut_down();
        drop(go);
        client.join();
        notes.are(&[note]);
    }
}

#[test]
fn only_loopback_is_allowed_by_default() {
    let error = Node::new().listen_on((Ipv4Addr::UNSPECIFIED, 0).into()).unwrap_err();
    assert!(error.to_string().contains("not a loopback address"), "{error}");
}

#[test]
fn a_plaintext_node_has_a_session_with_a_default_one() {
    let (notes, set_up) = (Notes::default(), counter_node(&Notes::default()));
    let (server, address) = Running::listen(|node| {
        *node = crate::support::patient(maty_runtime::Security::Plaintext);
        set_up(node);
    });
    Running::start(count_node(&notes, address, 3)).join();
    server.shut_down();
    notes.are(&["total 6"]);
}
