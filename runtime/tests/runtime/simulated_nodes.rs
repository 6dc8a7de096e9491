//! Nodes within a simulator, and the connections between them.

use maty_runtime::Exploration;
use maty_runtime::example::counter::Server;
use maty_runtime::prelude::*;

use crate::actors::{count, counter, receive, send, serve};
use crate::explore::outcomes;
use crate::faults::adds_in_order;
use crate::payloads::Parcel;
use crate::support::{Logs, Notes};

/// A counter on the node `desk`, and a client of it that counts to 2. It gives the notes of both.
fn desk_and_client(simulator: &mut Simulator) -> [Notes; 2] {
    let (point, notes) = (AccessPoint::new(), [(); 2].map(|()| Notes::default()));
    simulator.node("desk").publish("counter", &point);
    simulator.node("desk").spawn(notes[0].clone(), |actor| counter(actor, point));
    simulator
        .spawn(notes[1].clone(), |actor| count(actor, &AccessPoint::remote("desk", "counter"), 2));
    notes
}

#[test]
fn a_session_crosses_nodes_and_their_logs_conform() {
    let (logs, mut simulator) = (Logs::new(), Simulator::new(0));
    let [_, client] = desk_and_client(&mut simulator);
    for name in ["main", "desk"] {
        simulator.node(name).log_to(logs.path(name)).unwrap();
    }
    assert!(simulator.run().unwrap().quiescent);
    client.are(&["total 3"]);
    // Two starts, four messages that are each sent and received, and `quiescent`.
    assert!(logs.verify().contains("11 events in 1 session"));
}

#[test]
fn a_cut_at_any_moment_delivers_a_prefix_and_leaves_nobody_waiting() {
    let endings = |searches: bool| {
        let mut found = std::collections::BTreeSet::new();
        let test = |simulator: &mut Simulator| {
            let [desk, client] = desk_and_client(simulator);
            simulator.inject_cuts(1, 0.2);
            simulator.run().unwrap();
            assert_eq!(client.all().len(), 1);
            found.insert((adds_in_order(&desk.all()), client.all()[0] == "total 3"));
        };
        if searches {
            _ = Simulator::explore(test)
        } else {
            Simulator::try_seeds(0..300, test)
        }
        Vec::from_iter(found)
    };
    for searches in [false, true] {
        assert_eq!(endings(searches), [(0, false), (1, false), (2, false), (2, true)]);
    }
}

#[test]
fn a_remote_accept_comes_back_once_its_link_is_healed() {
    let test = |simulator: &mut Simulator| {
        let (point, notes) = (AccessPoint::new(), Notes::default());
        simulator.node("main").publish("counter", &point);
        simulator.node("worker").spawn(Notes::default(), |actor| {
            let point = AccessPoint::remote("main", "counter");
            actor.accept(&point, Server, |actor, start| serve(actor, start, 0));
        });
        simulator.run().unwrap();
        simulator.cut("main", "worker");
        simulator.run().unwrap();
        simulator.spawn(notes.clone(), move |actor| count(actor, &point, 1));
        simulator.run().unwrap();
        notes.are(&[]);
        simulator.heal("main", "worker");
        simulator.run().unwrap();
        notes.are(&["total 1"]);
    };
    Simulator::try_seeds(0..30, test);
    Simulator::explore(test);
}

#[test]
fn the_limits_of_a_connection_apply_and_access_points_cross_it() {
    let post = |simulator: &mut Simulator, parcel: Parcel| {
        let point = AccessPoint::new();
        simulator.node("office").publish("post", &point);
        simulator.node("office").limit(|limits| limits.frame = 100);
        simulator.node("office").spawn(Notes::default(), |actor| receive(actor, point));
        simulator.spawn(Notes::default(), |actor| {
            send(actor, &AccessPoint::remote("office", "post"), vec![parcel]);
        });
    };
    let mut simulator = Simulator::new(0);
    post(&mut simulator, Parcel::Text("x".repeat(100)));
    assert!(simulator.run().unwrap_err().to_string().contains("the limit is 100"));
    let (found, _) = outcomes(Exploration::new(), |simulator| {
        let point = AccessPoint::new();
        post(simulator, Parcel::Point(point.clone()));
        simulator.spawn(Notes::default(), |actor| counter(actor, point));
    });
    assert!(!found.is_empty() && found.iter().all(|notes| notes.contains("total 6")), "{found:?}");
}
