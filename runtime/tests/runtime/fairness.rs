//! Every connection and future of a node gets its turn.

use std::cell::Cell;
use std::future::poll_fn;
use std::io::Write;
use std::rc::Rc;
use std::task::Poll;

use maty_runtime::prelude::*;
use tokio::task::coop::consume_budget;

use crate::actors::{count_node, counter_node};
use crate::support::{Notes, Running};
use crate::wire::{ADD_21, Peer, frame};

#[test]
fn futures_that_are_always_ready_do_not_starve_the_rest() {
    let (mut node, done) = (Node::new(), Rc::new(Cell::new(0)));
    node.spawn((), move |actor| {
        for place in 0..400 {
            let done = Rc::clone(&done);
            // The first and the last are greedy, so that no order of polling spares the rest.
            if place % 399 > 0 {
                actor.when(consume_budget(), move |_, ()| done.set(done.get() + 1));
                continue;
            }
            let greedy = async move {
                for _ in 0..1_000_000 {
                    consume_budget().await;
                }
                done.get()
            };
            actor.when(greedy, |_, done| assert_eq!(done, 398));
        }
    });
    assert_eq!(node.run_blocking().unwrap().crashes, 0);
}

#[test]
fn a_future_that_is_woken_twice_is_polled_once() {
    let mut simulator = Simulator::new(0);
    simulator.spawn((), |actor| {
        let mut polls = 0;
        let restless = poll_fn(move |context| {
            polls += 1;
            (0..2).for_each(|_| context.waker().wake_by_ref());
            if polls < 100 { Poll::Pending } else { Poll::Ready(()) }
        });
        actor.when(restless, |_, ()| {});
    });
    // Its actor's first step, and the polls.
    assert_eq!(std::iter::from_fn(|| simulator.step().then_some(())).count(), 101);
}

#[test]
fn many_connections_are_served_beside_a_future_that_is_always_ready() {
    let served = Notes::default();
    let set_up = counter_node(&served);
    let (server, address) = Running::listen(|node| {
        node.limit(|limits| limits.grace = std::time::Duration::ZERO);
        let greedy = async {
            loop {
                consume_budget().await;
            }
        };
        node.spawn((), |actor| actor.when(greedy, |_, _| {}));
        set_up(node);
    });
    let mut peers: Vec<Peer> = (0..200).map(|_| Peer::in_session(address)).collect();
    peers.iter_mut().for_each(|peer| peer.0.write_all(&frame(ADD_21).repeat(10)).unwrap());
    let notes = Notes::default();
    Running::start(count_node(&notes, address, 3)).join();
    notes.are(&["total 6"]);
    served.wait_for(2000, "add 21");
    drop(peers);
    server.shut_down();
}
